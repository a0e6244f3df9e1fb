"""What a study is: settings in, a result out, with progress on the way.

Settings and results are frozen dataclasses, stored field by field. A field may be a number, text,
path, ``None``, tuple, mapping, another such dataclass and, in a result, a frame (with text column
names) or an array. A stored run must open in every later release: add fields with defaults, and
never rename or remove one.
"""

from __future__ import annotations

import shlex
import subprocess
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Annotated, Any, ClassVar, Generic, TypeVar

import pandas as pd

from pwvcore.errors import InputError, check_choice
from pwvcore.options import Option, command_words
from pwvcore.parallel import Progress
from pwvcore.store.runs import RunInfo
from pwvcore.store.workspace import Workspace
from pwvcore.studies.engine.data import CohortData

SIMULATED_NOTICE = "These waves are simulated. Results say nothing about accuracy in people."


MOST_SEED = 2**31 - 1


@dataclass(frozen=True)
class Kind:
    """A kind of run: its name, and the page that shows it."""

    label: str
    page: str = "cohorts"
    module: str = ""  #: in ``pwvcore.studies``, holding ``STUDY``; an analysis's is ``KEY.run``


#: An analysis has its key as its name in ``studies``, ``plots``, ``ui``, ``cli`` and ``_api``.
ANALYSES: Mapping[str, Kind] = {
    "features": Kind("Features", "features"),
    "train": Kind("Models", "models"),
    "cluster": Kind("Shapes", "shapes"),
    "noise": Kind("Noise", "noise"),
    "estimate": Kind("Estimate", "estimate"),
    "transit": Kind("Transit time", "explore"),
    "agreement": Kind("Agreement", "explore"),
    "change": Kind("Visits", "visits"),
}
KINDS: Mapping[str, Kind] = {
    "import": Kind("Import", module="cohorts.importing"),
    "simulate": Kind("Simulation", module="cohorts.simulating"),
    "download": Kind("Download", module="cohorts.public.downloading"),
    "demo": Kind("Demo", module="cohorts.demo"),
    "reprocess": Kind("Processing", "explore", "cohorts.reprocessing"),
    "calibrate": Kind("Calibration", "explore", "cohorts.calibrating"),
    **ANALYSES,
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything that decides a run's outcome. Each field has an ``options.Option``."""

    kind: ClassVar[str]  #: a key of KINDS, and the name of the command

    def title(self) -> str:
        """A few words that tell this run from others of its kind."""
        return KINDS[self.kind].label

    def command(self, cohort: str) -> list[str]:
        """The arguments after ``pwv`` that reproduce the run."""
        return [self.kind, *command_words(self, "argument"), cohort, *command_words(self, "flag")]


@dataclass(frozen=True, kw_only=True)
class NewCohortSettings(Settings):
    """The settings of a study that makes a cohort. The name is checked before the run starts."""

    name: Annotated[str, Option("Name", "The new cohort's name.")]

    def title(self) -> str:
        return self.name

    def command(self, cohort: str) -> list[str]:
        return [self.kind, *command_words(self, "argument"), *command_words(self, "flag")]


SUBGROUP = Option(
    "Subjects", "Only this saved subgroup, or this visit.", names="subgroup", empty="Everyone"
)
SEED = Option("Seed", "The same seed gives the same numbers.")


@dataclass(frozen=True, kw_only=True)
class AnalysisSettings(Settings):
    """What every analysis of a stored cohort accepts."""

    channel: Annotated[
        str | None,
        Option("Channel", "Such as digital_ppg; by default the main one.", names="channel"),
    ] = None
    subgroup: Annotated[str | None, SUBGROUP] = None
    seed: Annotated[int, SEED] = 0


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a run found. All its text is plain, never Markdown."""

    headline: str  #: one sentence of what it means
    warnings: tuple[str, ...] = ()

    def summary(self) -> dict[str, Any]:
        """What ``--json`` prints, beside ``run``, ``headline`` and ``warnings``."""
        return {}

    def table(self) -> pd.DataFrame:
        """The main table, with readable headers: for the terminal, and for comparing runs."""
        return pd.DataFrame()


_S = TypeVar("_S", bound=Settings)
_R = TypeVar("_R", bound=Result)


@dataclass(frozen=True, kw_only=True)
class Job:
    """What a running study can use."""

    id: str
    workspace: Workspace
    cohort: CohortData | None
    report: Callable[[str, float], None]  #: takes a stage's name and the share of the whole done
    publish: Callable[[Result], None]  #: shows a partial result, which outlives a cancel

    @property
    def data(self) -> CohortData:
        """The cohort under analysis, cut to the settings' subgroup."""
        assert self.cohort is not None, "this study makes a cohort, and has none to analyse"
        return self.cohort

    def stage(self, name: str, start: float, end: float) -> Progress:
        """Begin a stage that fills the bar from ``start`` to ``end``; report on what it returns."""
        self.report(name, start)
        return lambda fraction: self.report(name, start + fraction * (end - start))


@dataclass(frozen=True, kw_only=True)
class Study(Generic[_S, _R]):
    """A kind of run: its settings, its result, and the function between them."""

    settings: type[_S]
    result: type[_R]
    run: Callable[[Job, _S], _R]
    #: For analyses: quickly refuse bad settings and fill in defaults, before a run is recorded.
    resolve: Callable[[CohortData, _S], _S] | None = None
    #: For analyses: a methods paragraph on what was really run. It cites as "(Vargas 2023)", with
    #: the keys of ``citations.REFERENCES``.
    methods: Callable[[_S, _R], str] | None = None
    #: The table that scripts get: the command's ``-o`` file, and ``Run.rows()`` in Python.
    rows: Callable[[_R], pd.DataFrame] | None = None
    #: For analyses that only some cohorts allow: the settings with which the quick analysis runs
    #: it, from the cohort and the target, or ``None`` if it does not apply.
    first_look: Callable[[CohortData, str | None], _S | None] | None = None


@dataclass(frozen=True)
class Run(Generic[_S, _R]):
    """A stored run with its result, which is partial unless ``info.state`` is "done"."""

    info: RunInfo
    settings: _S
    result: _R


def result_rows(run: Run[Any, Any]) -> pd.DataFrame:
    """A run's table for scripts."""
    rows = get_study(run.info.kind).rows
    if rows is None:
        raise InputError(f"A run of the kind '{run.info.kind}' has no rows. Use its summary.")
    return rows(run.result)


def get_study(kind: str) -> Study[Any, Any]:
    check_choice("kind of run", kind, KINDS)
    module = KINDS[kind].module or f"{kind}.run"
    study: Study[Any, Any] = import_module(f"pwvcore.studies.{module}").STUDY
    return study


def command_line(info: RunInfo, settings: Settings) -> str:
    """The ``pwv`` command that reproduces a run, quoted for this system's shell."""
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    return join(["pwv", *settings.command(info.cohort or "COHORT")])
