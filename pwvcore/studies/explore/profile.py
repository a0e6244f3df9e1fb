"""A cohort at a glance: its variables and pulses by subject, alone or beside another's."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pwvcore.clinical import Clinical, Variable
from pwvcore.cohort import PULSE_SAMPLES, Floats, channel_signal
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.explore.groups import Groups
from pwvcore.studies.explore.quality import share_kept
from pwvcore.words import listing, visit_name

#: The samples of a pulse that are drawn.
PHASES = np.linspace(0, PULSE_SAMPLES - 1, 126).round().astype(int)
_FEWEST_PAIRS = 5


@dataclass(frozen=True, kw_only=True, eq=False)
class Profile:
    """What is known of each subject in one channel."""

    clinical: Clinical  #: the user's variables, then those measured from the recordings
    waves: pd.DataFrame  #: a row for each usable subject, at PHASES: mmHg, or else from 0 to 1
    channel: str
    in_mmhg: bool = False

    def without(self, subjects: pd.Index) -> Profile:
        table = self.clinical.table.drop(subjects, errors="ignore")
        waves = self.waves.drop(subjects, errors="ignore")
        return replace(self, clinical=Clinical(table, self.clinical.variables), waves=waves)


@dataclass(frozen=True, kw_only=True, eq=False)
class Band:
    """The median pulse of a group, between its quartiles."""

    position: int
    subjects: int
    low: Floats
    median: Floats
    high: Floats


def load_profile(data: CohortData, channel: str) -> Profile:
    listed = data.recordings
    own = listed[(listed["channel"] == channel) & ~listed["excluded"]]
    waves = pd.DataFrame(np.empty((0, len(PHASES))))
    if own["usable"].any():
        pulses = data.pulses(channel)
        values = pulses.waves[:, PHASES]
        waves = pd.DataFrame(values, index=pulses.subjects)
    in_mmhg = data.in_mmhg(channel)
    table, variables = data.clinical.table.copy(), list(data.clinical.variables)
    for variable, measured in _measures(data, own):
        if variable.name not in table and measured.notna().any():
            table[variable.name] = measured.reindex(table.index).astype(float)
            variables.append(variable)
    return Profile(
        clinical=Clinical(table, tuple(variables)),
        waves=waves if in_mmhg else from_0_to_1(waves),
        channel=channel,
        in_mmhg=in_mmhg,
    )


def at_baseline(data: CohortData) -> tuple[Clinical, str]:
    """Each subject's values at the first visit with recordings, and a sentence that says so.

    A mean over the visits would mix the effect of a treatment into the baseline.
    """
    clinical = data.clinical
    if not clinical.has_visits or clinical.by_visit.columns.empty:
        return clinical, ""
    recorded = set(data.recordings["visit"])
    start = next((i for i, visit in enumerate(clinical.visits) if visit in recorded), 0)
    # What was not measured then comes from the visit before, such as screening, or else after.
    order = [*clinical.visits[start::-1], *clinical.visits[start + 1 :]]
    table, elsewhere = clinical.table.copy(), []
    for variable in (v for v in clinical.variables if v.name in clinical.by_visit):
        known = set(clinical.by_visit[variable.name].dropna().index.unique("visit"))
        visit = next((visit for visit in order if visit in known), order[0])
        rows = pd.DataFrame({"subject": table.index, "visit": visit}, index=table.index)
        table[variable.name] = clinical.at(rows)[variable.name]
        if visit != order[0]:
            elsewhere.append(f"{variable.title} at {visit_name(visit)}")
    but = f", but for {listing(elsewhere)}" if elsewhere else ""
    return Clinical(table, clinical.variables), f" Values are those at {visit_name(order[0])}{but}."


def with_baseline(profile: Profile, data: CohortData) -> tuple[Profile, str]:
    """The profile of ``data`` with the values of ``at_baseline``, and any note on that."""
    first, when = at_baseline(data)
    if not when:
        return profile, ""
    table = profile.clinical.table.copy()
    table[first.table.columns] = first.table
    note = f"{when.strip()} The pulse, and what is measured on the recordings, cover all visits."
    return replace(profile, clinical=Clinical(table, profile.clinical.variables)), note


def from_0_to_1(waves: pd.DataFrame) -> pd.DataFrame:
    above_foot = waves.sub(waves.min(axis=1), axis=0)
    return above_foot.div(above_foot.max(axis=1).clip(lower=np.finfo(float).tiny), axis=0)


def _measures(data: CohortData, own: pd.DataFrame) -> Iterator[tuple[Variable, pd.Series]]:
    rates = own[own["usable"]].groupby("subject")["hr"].mean()
    yield Variable(name="Pulse rate in the recordings", unit="bpm"), rates
    if not own["single_beat"].all():
        yield Variable(name="Whole beats kept", unit="%"), share_kept(data, own)


def default_split(clinical: Clinical) -> str | None:
    """Age, where it varies: it is what changes the pulse most."""
    age = clinical.with_role("age")
    return age.name if age and clinical.table[age.name].nunique() > 1 else None


def pulse_bands(profile: Profile, groups: Groups) -> list[Band]:
    """A band for each group that has a usable subject."""
    bands = []
    for position in range(len(groups.names)):
        waves = profile.waves.to_numpy()[profile.waves.index.isin(groups.members(position))]
        if len(waves):
            low, median, high = np.percentile(waves, [25, 50, 75], axis=0)
            bands.append(
                Band(position=position, subjects=len(waves), low=low, median=median, high=high)
            )
    return bands


def correlations(clinical: Clinical, names: list[str]) -> pd.DataFrame:
    """Spearman's rho for each pair, over the subjects who have both; NaN under five of them."""
    return clinical.table[names].corr("spearman", min_periods=_FEWEST_PAIRS)


def side_by_side(sides: tuple[Profile, Profile], names: tuple[str, str]) -> tuple[Profile, Groups]:
    """Two sets of subjects as two groups of one, with the variables that both have.

    Variables match by role, or else by name and unit. Pulses are kept if of the same signal.
    """

    def identity(variable: Variable) -> tuple[str, str, bool]:
        return variable.role or f" {variable.name.casefold()}", variable.unit, variable.numeric

    first, second = sides
    theirs = {identity(variable): variable.name for variable in second.clinical.variables}
    by_name = {variable.name: variable for variable in second.clinical.variables}
    shared = tuple(v for v in first.clinical.variables if identity(v) in theirs)
    own = [variable.name for variable in shared]
    matched = [v.name if by_name.get(v.name) == v else theirs[identity(v)] for v in shared]
    tables = [first.clinical.table[own], second.clinical.table[matched].set_axis(own, axis=1)]
    alike = channel_signal(first.channel) == channel_signal(second.channel)
    waves = [side.waves if alike else side.waves[:0] for side in sides]
    in_mmhg = first.in_mmhg and second.in_mmhg
    if not in_mmhg:
        waves = [from_0_to_1(part) for part in waves]

    def stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
        return pd.concat([f.set_axis([f"{i}:{s}" for s in f.index]) for i, f in enumerate(frames)])

    table = stacked(tables)
    codes = pd.Series(np.repeat([0, 1], [len(part) for part in tables]), index=table.index)
    both = Profile(
        clinical=Clinical(table, shared),
        waves=stacked(waves),
        channel=first.channel,
        in_mmhg=in_mmhg,
    )
    return both, Groups(names=names, codes=codes)
