"""The first look at a cohort, and the simulated one that an empty workspace starts with."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, ClassVar

from pwvcore.errors import InputError
from pwvcore.options import Option
from pwvcore.simulation import DESIGNS, TRIAL_SUBJECTS
from pwvcore.simulation.subjects import PATH
from pwvcore.store import cohorts
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts.ingest import CohortResult
from pwvcore.studies.cohorts.simulating import SimulateSettings, simulate
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import (
    ANALYSES,
    AnalysisSettings,
    Job,
    NewCohortSettings,
    Study,
    get_study,
)

DEMO_NAME = "Demo (simulated)"
_SUBJECTS = TRIAL_SUBJECTS
_RANDOM_SUBJECTS = 600  # in the demo of release 0f92b1f
#: The defaults would keep a newcomer waiting for minutes.
_FEWER_MODELS: Mapping[str, Mapping[str, object]] = {
    "train": {"families": ("waveform", "contour"), "models": ("lasso", "krr")},
    "noise": {
        "families": ("waveform", "contour"),
        "models": ("krr",),
        "snr": (20.0, 5.0),
    },
}


@dataclass(frozen=True, kw_only=True)
class DemoSettings(NewCohortSettings):
    kind: ClassVar[str] = "demo"
    name: Annotated[str, Option("Name", "The demo cohort's name.")] = DEMO_NAME
    design: Annotated[str, Option("Design", "As in pwv simulate.", choices=DESIGNS)] = field(
        default="trial", metadata={"if_absent": "random"}
    )

    def command(self, cohort: str) -> list[str]:
        return self.simulation().command(cohort)

    def simulation(self) -> SimulateSettings:
        subjects = _SUBJECTS if self.design == "trial" else _RANDOM_SUBJECTS
        return SimulateSettings(name=self.name, subjects=subjects, design=self.design)


def offer_demo(workspace: Workspace) -> None:
    """Build the demo at a workspace's first start, if it is empty. ``PWV_DEMO=0`` declines."""
    wanted = os.environ.get("PWV_DEMO") != "0"
    if wanted and workspace.claim("demo") and not cohorts.list_cohorts(workspace):
        jobs.submit(workspace, None, DemoSettings())


def quick_analysis(
    data: CohortData, target: str | None, options: Mapping[str, Mapping[str, object]] | None = None
) -> list[str]:
    """Queue every analysis, the quickest first. Returns why any was refused.

    Each has its defaults, but for what ``options`` gives under its kind.
    """
    refusals = []

    def submit(settings: AnalysisSettings) -> str | None:
        if data.subgroup:
            settings = replace(settings, subgroup=data.subgroup.name)
        try:
            return jobs.submit(data.workspace, data.info.id, settings)
        except InputError as error:
            refusals.append(str(error))
            return None

    def queue(kind: str, **given: object) -> str | None:
        return submit(get_study(kind).settings(**given, **(options or {}).get(kind, {})))

    queue("cluster")
    queue("features", target=target)
    for study in map(get_study, ANALYSES):
        if study.first_look and (settings := study.first_look(data, target)):
            submit(settings)
    if target:
        if model := queue("train", target=target):
            queue("estimate", model=model)
        queue("noise", target=target)
    return list(dict.fromkeys(refusals))


def _run(job: Job, settings: DemoSettings) -> CohortResult:
    result = simulate(job, settings.simulation())
    data = CohortData(job.workspace, result.cohort)
    quick_analysis(data, "pwv", _FEWER_MODELS)
    if PATH in data.clinical.variables:
        transit = get_study("transit").settings(distance=PATH.name, factor=1.0)
        jobs.submit(job.workspace, data.info.id, transit)
    return result


STUDY = Study(settings=DemoSettings, result=CohortResult, run=_run)
