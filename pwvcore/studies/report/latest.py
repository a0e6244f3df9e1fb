"""The runs that stand for a cohort, and what a reader of one must know."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import ANALYSES, Run


def latest_runs(data: CohortData) -> list[Run[Any, Any]]:
    """The newest finished run of each analysis."""
    listed = jobs.list_runs(data.workspace)
    done = [info for info in listed if (info.cohort_id, info.state) == (data.info.id, "done")]
    newest = {info.kind: info for info in reversed(done)}
    return [jobs.open_run(data.workspace, newest[kind]) for kind in ANALYSES if kind in newest]


def caveats(run: Run[Any, Any]) -> Iterator[str]:
    if run.info.state != "done":
        yield f"This result is partial: the run is {run.info.state}."
    if run.info.outdated:
        yield "Made from earlier data: the cohort has changed since."
    if run.info.subjects:
        yield f"Only the subgroup {run.info.subjects}."
    yield from run.result.warnings
