"""Participant flow: from the files to each visit and analysis, who was lost and why.

A step holds its subjects, not their number, so its counts add up, in each arm too.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pwvcore.cohort import channel_label
from pwvcore.errors import InputError
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import KINDS, Run
from pwvcore.studies.explore.quality import subject_verdicts
from pwvcore.studies.report.table_one import arm_groups
from pwvcore.words import counted, listing, visit_name

LISTED = "In the files or the clinical table"
RECORDED = "With recordings"
USABLE = "With a usable pulse"
ANALYSED = "Analysed in"
UNRECORDED = "no recording that could be read"
_OTHER = "left out for another reason (see the analysis's warnings)"


@dataclass(frozen=True, eq=False)
class Step:
    title: str
    source: str  #: the title of the step whose subjects it starts from
    verdicts: pd.Series  #: for each of those, why they were lost here; empty if they were not

    @property
    def kept(self) -> pd.Index:
        return self.verdicts.index[self.verdicts == ""]

    def losses(self, among: pd.Index | None = None) -> dict[str, int]:
        """How many were lost for each reason, the commonest first."""
        own = self.verdicts if among is None else self.verdicts[self.verdicts.index.isin(among)]
        return dict(own[own != ""].value_counts().items())


@dataclass(frozen=True, kw_only=True, eq=False)
class Flow:
    unrecorded: int | None  #: people with clinical values alone; None if they were not counted
    arms: Mapping[str, pd.Index]  #: each arm's subjects; empty if the cohort has no arms
    usable: Step
    visits: Sequence[Step]
    analyses: Sequence[Step]
    notes: Sequence[str]

    @property
    def recorded(self) -> pd.Index:
        return self.usable.verdicts.index

    def table(self) -> pd.DataFrame:
        """A row for each step, then one for each reason that it lost subjects for."""
        rows: list[list[object]] = []

        def add(step: str, source: str, reason: str, subjects: pd.Index) -> None:
            by_arm = [int(subjects.isin(members).sum()) for members in self.arms.values()]
            rows.append([step, source, reason, len(subjects), *by_arm])

        if self.unrecorded is not None:
            rows.append([LISTED, "", "", len(self.recorded) + self.unrecorded])
        add(RECORDED, LISTED if rows else "", "", self.recorded)
        if self.unrecorded:
            rows.append([RECORDED, LISTED, UNRECORDED, self.unrecorded])
        for step in (self.usable, *self.visits, *self.analyses):
            for reason in ("", *step.losses()):
                add(step.title, step.source, reason, step.verdicts.index[step.verdicts == reason])
        counts = ["Subjects", *self.arms]
        columns = ["Step", "Starts from", "Lost because", *counts]
        table = pd.DataFrame([dict(zip(columns, row, strict=False)) for row in rows])
        return table.astype(dict.fromkeys(counts, "Int64"))


def participant_flow(data: CohortData, runs: Sequence[Run[Any, Any]] = ()) -> Flow:
    """The flow of a cohort, as far as its visits and ``runs``."""
    everyone, details = data.clinical.table.index, data.info.details
    pulses = data.recordings[data.recordings["signal"] != "ecg"]
    usable = Step(USABLE, RECORDED, subject_verdicts(pulses, everyone, "only an ECG was recorded"))
    notes, analyses = [], []
    if details.unrecorded is None and not data.subgroup:
        notes.append("People in the clinical table without a recording were not counted at import.")
    if details.skipped and not data.subgroup:
        skipped = counted(len(details.skipped), "file")
        notes.append(f"People who appear only in the {skipped} skipped at import are not counted.")
    if stale := [KINDS[run.info.kind].label for run in runs if run.info.outdated]:
        notes.append(f"Not shown, being made from earlier data: {listing(stale)}.")
    for run in (run for run in runs if not run.info.outdated):
        if step := _analysis(data, run, usable):
            analyses.append(step)
        else:
            label = KINDS[run.info.kind].label
            notes.append(f"{label} is not shown, as its run does not record whom it took.")
    return Flow(
        unrecorded=None if data.subgroup else details.unrecorded,
        arms=_arms(data),
        usable=usable,
        visits=list(_visits(data, pulses, usable.kept)),
        analyses=analyses,
        notes=notes,
    )


def _arms(data: CohortData) -> dict[str, pd.Index]:
    groups = arm_groups(data.clinical)
    if groups.variable is None:
        return {}
    found = {f"{groups.title}: {name}": groups.members(i) for i, name in enumerate(groups.names)}
    if len(unknown := data.clinical.table.index.difference(groups.codes.index)):
        found[f"{groups.title} not known"] = unknown
    return found


def _visits(data: CohortData, pulses: pd.DataFrame, subjects: pd.Index) -> Iterator[Step]:
    recorded = [visit for visit in data.clinical.visits if (pulses["visit"] == visit).any()]
    for visit in recorded if len(recorded) > 1 else ():
        own = pulses[pulses["visit"] == visit]
        verdicts = subject_verdicts(own, subjects, "no recording at this visit")
        yield Step(f"Usable at {visit_name(visit)}", USABLE, verdicts)


def _analysis(data: CohortData, run: Run[Any, Any], usable: Step) -> Step | None:
    """Each subject whom a run did not take gets the first reason that applies to them."""
    everyone = usable.verdicts.index
    try:
        reasons = list(_reasons(data.within(run.settings.subgroup), run))
    except InputError:  # its subgroup has been deleted
        return None
    verdicts = pd.Series(_OTHER, everyone)
    for reason, passed in reversed(reasons):
        verdicts[~everyone.isin(passed)] = reason
    taken = _taken(run, expected=everyone[verdicts == _OTHER])
    if taken is None:
        return None
    verdicts[everyone.isin(taken)] = ""
    target = _target(run)
    title = f"{ANALYSED} {KINDS[run.info.kind].label}" + (f" ({target})" if target else "")
    # An analysis of clinical variables alone needs no pulse.
    if taken.isin(usable.kept).all():
        return Step(title, USABLE, verdicts[usable.kept])
    return Step(title, RECORDED, verdicts)


def _target(run: Run[Any, Any]) -> str:
    if run.info.kind == "change":
        return str(run.result.outcome.name)
    variable = getattr(run.result, "target", None) if run.info.kind != "transit" else None
    return variable.title if variable else ""


def _reasons(data: CohortData, run: Run[Any, Any]) -> Iterator[tuple[str, pd.Index]]:
    """Each reason to be left out of a run, with the subjects to whom it does not apply."""
    kind, result = run.info.kind, run.result
    yield f"not in the subgroup {run.settings.subgroup}", data.clinical.table.index
    if kind == "agreement":
        yield "no pair of readings", pd.Index(result.pairs["subject"])
        return
    if kind == "change":
        pairs = result.pairs.set_index("subject")
        if result.group:
            yield f"{result.group.title} not known", pairs.index
        for column, visit in (("before", result.start), ("after", result.end)):
            yield f"no value at {visit_name(visit)}", pairs[column].dropna().index
        return
    usable = data.recordings[data.recordings["usable"]]
    channels = [result.source, result.target] if kind == "transit" else [run.settings.channel]
    for channel in map(data.channel, channels):
        own = usable[usable["channel"] == channel]
        yield f"no usable pulse in {channel_label(channel)}", pd.Index(own["subject"])
    if kind == "transit":
        yield "no transit time could be measured", pd.Index(result.visits["subject"])
    elif _target(run):
        values = data.clinical.at(own)[result.target.name]
        is_known = values.notna() | _blank_is_no(run)
        yield f"{result.target.title} not known", pd.Index(own.loc[is_known, "subject"])
    if name := getattr(run.settings, "folds_by", None):
        yield f"{name} not known", data.clinical.values(name).dropna().index


def _blank_is_no(run: Run[Any, Any]) -> bool:
    if run.info.kind == "features":
        return bool(run.result.targets.notna().all(axis=None))
    return bool(run.result.aim.blank_is_no)


def _taken(run: Run[Any, Any], *, expected: pd.Index) -> pd.Index | None:
    """The subjects of a run. One that kept only their number must agree with ``expected``."""
    result = run.result
    match run.info.kind:
        case "features":
            if result.values.index.unique("subject").size < result.subjects:  # a sample was kept
                return expected if len(expected) <= result.subjects else None
            rows = result.targets.dropna() if result.target else result.values
            return rows.index.unique("subject")
        case "noise":
            return expected if len(expected) == result.levels["subjects"].iloc[0] else None
        case "train":
            return result.model.training.index.union(result.trial.predictions["subject"]).unique()
        case "cluster":
            rows = result.origin
        case "estimate":
            rows = result.estimates
        case "transit":
            rows = result.visits.dropna(subset="transit_ms")
        case "agreement":
            rows = result.pairs
        case "change":
            rows = result.pairs.dropna(subset="change")
        case _:
            return None
    return pd.Index(rows["subject"].unique())
