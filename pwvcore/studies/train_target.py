"""What a model can predict: a clinical variable, or the pressure recorded beside each beat."""

from __future__ import annotations

import pandas as pd

from pwvcore.cohort import ROLES, Variable, channel_signal
from pwvcore.errors import InputError
from pwvcore.studies.data import CohortData

PRESSURES = ("sbp", "dbp")


def recorded_pressures(data: CohortData) -> list[Variable]:
    """The pressures that the clinical table lacks, but a pressure channel can supply."""
    if not any(channel_signal(channel) == "bp" for channel in data.channels):
        return []
    taken = {name for v in data.clinical.variables for name in (v.role, v.name.casefold())}
    return [
        Variable(name=role, role=role, unit=ROLES[role][1])
        for role in PRESSURES
        if role not in taken
    ]


def find_target(data: CohortData, name: str) -> Variable:
    """The numeric variable with this name or role."""
    recorded = {variable.name: variable for variable in recorded_pressures(data)}
    target = recorded.get(name.strip().casefold()) or data.clinical.find(name)
    if not target.numeric:
        numeric = ", ".join(v.role or v.name for v in data.clinical.variables if v.numeric)
        remedy = f"Choose from: {numeric}." if numeric else "Add one on the Explore page."
        raise InputError(f"'{target.name}' holds text, and a target must be a number. {remedy}")
    return target


def subject_targets(data: CohortData, target: Variable, channel: str) -> pd.Series:
    """By subject: the clinical value, or else the mean over the channel's labelled beats."""
    if target.name in data.clinical.table:
        return data.clinical.table[target.name]
    return _beat_means(data, target.name, channel)


def has_beat_labels(data: CohortData, target: Variable, channel: str) -> bool:
    return target.role in PRESSURES and _beat_means(data, target.role, channel).notna().any()


def _beat_means(data: CohortData, role: str, channel: str) -> pd.Series:
    beats, listed = data.beats(channel), data.recordings
    owners = beats["id"].map(listed.loc[~listed["excluded"], "subject"])
    return beats[role].astype(float).groupby(owners).mean()
