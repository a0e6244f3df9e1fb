"""What the benchmarks share: where the public recordings are, and a clock."""

import os
import time
from collections.abc import Callable
from pathlib import Path

DATA = Path(os.environ.get("PWV_TEST_DATA", Path(__file__).resolve().parents[2] / "shared/data"))


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start
