"""Importing a cohort from files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pwvcore.options import Option
from pwvcore.readers.options import ImportOptions
from pwvcore.signals.settings import FILTERS, POLARITIES, PULSES, Processing
from pwvcore.store import runs
from pwvcore.store.scratch import scratch_folder
from pwvcore.studies.cohorts.ingest import CohortResult, store_cohort
from pwvcore.studies.cohorts.upload import files as uploaded_files
from pwvcore.studies.engine.processing import prepare_workers
from pwvcore.studies.engine.study import Job, NewCohortSettings, Study

COHORT_SUFFIX = ".pwvcohort"
_READING_SHARE = 0.3


@dataclass(frozen=True, kw_only=True)
class ImportSettings(NewCohortSettings, ImportOptions):
    """Files, folders and zips, with any corrections and the choices of ``Processing``."""

    kind: ClassVar[str] = "import"

    paths: Annotated[
        tuple[str, ...],
        Option(
            "Files",
            "Files, folders, zips, or one .pwvcohort file.",
            metavar="PATH...",
            repeated=True,
            given_as="argument",
        ),
    ]
    filter: Annotated[
        str, Option("Filter", "The filter before beats are found.", choices=FILTERS)
    ] = "default"
    pulse: Annotated[
        str, Option("Pulse", "Average all good beats, or the best 20 s.", choices=PULSES)
    ] = "all"
    polarity: Annotated[str, Option("Polarity", "Which way up the PPG is.", choices=POLARITIES)] = (
        "auto"
    )

    def processing(self) -> Processing:
        chosen: dict[str, Any] = {
            "filter": self.filter,
            "pulse": self.pulse,
            "polarity": self.polarity,
        }
        return Processing(**chosen)


def import_files(
    job: Job,
    name: str,
    paths: Sequence[str | Path],
    options: ImportOptions,
    *,
    processing: Processing | None = None,
    credit: str = "",
    start: float = 0.0,
    confined: bool = False,
) -> CohortResult:
    """Read files into a stored cohort. The bar fills from ``start``.

    With ``confined``, the clinical tables that ``options`` names must be among the files.
    """
    from pwvcore.readers import plan, scan
    from pwvcore.readers.instruments import pwdb

    middle = start + _READING_SHARE * (1 - start)
    with scratch_folder(job.workspace) as scratch:
        found = scan.scan_files(
            paths,
            options,
            confined=confined,
            scratch=scratch,
            progress=job.stage("Reading the files", start, middle),
            counted=prepare_workers,
        )
        cohort = plan.plan_import(found, options).cohort()
        credit = credit or (pwdb.CREDIT if found.is_pwdb else "")
        return store_cohort(job, name, cohort, processing=processing, credit=credit, start=middle)


def _run(job: Job, settings: ImportSettings) -> CohortResult:
    # Only the dashboard starts jobs in the background, and it may not name the server's files.
    if any(info.background for info in runs.list_runs(job.workspace) if info.id == job.id):
        with uploaded_files.consumed(job.workspace, settings.paths):
            return _import(job, settings, confined=True)
    return _import(job, settings, confined=False)


def _import(job: Job, settings: ImportSettings, *, confined: bool) -> CohortResult:
    paths = settings.paths
    if len(paths) == 1 and paths[0].lower().endswith(COHORT_SUFFIX):
        from pwvcore.studies.cohorts.transfer import import_cohort_file

        return import_cohort_file(job, Path(paths[0]), settings.name)
    processing = settings.processing()
    return import_files(
        job, settings.name, paths, settings, processing=processing, confined=confined
    )


STUDY = Study(settings=ImportSettings, result=CohortResult, run=_run)
