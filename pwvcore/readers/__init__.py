"""Files in, a cohort out.

``scan_files`` reads every file once, ``plan_import`` works out whose recordings they are, and
``read_cohort`` does both. ``read_clinical`` reads a table for subjects that are already known.
"""

from pwvcore.readers.joining import read_clinical
from pwvcore.readers.options import ImportOptions
from pwvcore.readers.plan import Plan, plan_import, read_cohort
from pwvcore.readers.scan import Scan, scan_files

__all__ = [
    "ImportOptions",
    "Plan",
    "Scan",
    "plan_import",
    "read_clinical",
    "read_cohort",
    "scan_files",
]
