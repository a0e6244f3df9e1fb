"""One person's clinical values and recordings, in words."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pwvcore.clinical import ROLES, Clinical, Variable
from pwvcore.cohort import ProcessedRecording
from pwvcore.signals.calibration import MMHG, is_uncalibrated
from pwvcore.signals.noise import CLEANEST_DB
from pwvcore.signals.settings import IRREGULAR
from pwvcore.studies.engine.data import CohortData
from pwvcore.words import counted, visit_name

SESSION = ["subject", "visit", "recording"]
_SEXES = {"F": "Female", "M": "Male"}
_FIRST_ROLES = list(dict.fromkeys(["pwv", "sbp", "dbp", "hr", *ROLES]))


def own_recordings(data: CohortData, subject: str) -> pd.DataFrame:
    """A subject's rows of ``data.recordings``: the main channel first, and then by visit."""
    own = data.recordings[data.recordings["subject"] == subject]
    orders = {"visit": list(data.clinical.visits), "channel": data.channels}
    keys = [
        pd.Index(names).get_indexer(own[key]) % (len(names) + 1) for key, names in orders.items()
    ]
    return own.iloc[np.lexsort(keys)]


def summary(clinical: Clinical, own: pd.DataFrame) -> str:
    """Such as "Female · 61 years · 2 visits · 3 of 4 recordings usable"."""
    subject, parts = own["subject"].iloc[0], []
    if clinical.with_role("sex"):
        parts.append(_SEXES.get(clinical.values("sex").get(subject), ""))
    if pd.notna(age := age_of(clinical).get(subject)):
        parts.append(f"{age:.0f} years")
    if (visits := own["visit"][own["visit"] != ""].nunique()) > 1:
        parts.append(counted(visits, "visit"))
    pulsatile = own[own["signal"] != "ecg"]
    parts.append(f"{pulsatile['usable'].sum():,} of {counted(len(pulsatile), 'recording')} usable")
    return " · ".join(filter(None, parts))


def age_of(clinical: Clinical) -> pd.Series:
    """The known ages, by subject."""
    age = clinical.with_role("age")
    return clinical.table[age.name].dropna() if age else pd.Series(dtype=float)


def values_table(clinical: Clinical, subject: str) -> pd.DataFrame:
    """One row per variable and one column per visit, as text. PWV and pressures come first."""
    subjects = clinical.by_visit.index.get_level_values("subject")
    visits = clinical.by_visit.index[subjects == subject].get_level_values("visit").tolist()
    rows = clinical.at(pd.DataFrame({"subject": subject, "visit": visits or [""]}))
    variables = sorted(clinical.variables, key=_prominence)
    cells = [[_cell(value) for value in rows[variable.name]] for variable in variables]
    headers = [f"At {visit_name(visit)}" for visit in visits] or ["Value"]
    table = pd.DataFrame(cells, columns=headers, dtype=str)
    table.insert(0, "Variable", [variable.label for variable in variables])
    return table


def _prominence(variable: Variable) -> int:
    return _FIRST_ROLES.index(variable.role) if variable.role else len(_FIRST_ROLES)


def _cell(value: float | str) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, str):
        return value
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def describe_recording(item: ProcessedRecording, own: pd.DataFrame, number: int) -> str:
    """The verdict on the row ``number`` of a subject's recordings, then how it was recorded."""
    recording, beats, row = item.recording, item.beats, own.loc[number]
    source = f", from the column “{recording.source}”" if recording.source else ""
    rate = f", at {item.hr:.0f} bpm" if np.isfinite(item.hr) else ""
    parts = []
    if row["excluded"]:
        parts.append("Excluded: no new analysis uses it")
    if item.reason:
        parts.append(f"Not usable: {item.reason}")
    kept = f"{beats.kept.sum():,} of {counted(len(beats), 'beat')} kept{rate}"
    parts.append(kept if len(beats) else "No beat was found")
    if item.rhythm == IRREGULAR:
        parts.append("The rhythm is irregular, so only beats of similar length are averaged")
    elif item.rhythm:
        parts.append("The rhythm is regular")
    if np.isfinite(item.snr_db):
        over = "over " if item.snr_db >= CLEANEST_DB else ""
        parts.append(f"The signal-to-noise ratio is {over}{item.snr_db:.0f} dB")
    unit, size = time_unit(recording.seconds)
    parts.append(
        f"It holds {recording.seconds / size:.3g} {unit} at {recording.fs:,.5g} Hz{source}"
    )
    if is_uncalibrated(recording.signal, recording.unit):
        parts.append("It is not in mmHg, so only its shape is used")
    if row["flipped"]:
        parts.append("A user flipped it" if item.inverted else "A user undid the automatic flip")
    elif item.inverted:
        parts.append("It was upside down, and has been flipped")
    beside = own[(own[SESSION] == row[SESSION]).all(axis=1)]
    has_pressure = ((beside["signal"] == "bp") & beside["unit"].isin(["", MMHG])).any()
    if has_pressure and recording.signal == "ppg" and not recording.single_beat:
        labelled = int(np.isfinite(beats.sbp).sum())
        parts.append(
            f"The arterial pressure is known for {counted(labelled, 'beat')}"
            if labelled
            else "Its beats have no pressure values, which need 30 s of matching arterial pressure"
        )
    return ". ".join(parts) + "."


def time_unit(seconds: float) -> tuple[str, int]:
    """The unit in which a length of time reads best, and its size in seconds."""
    if seconds > 7200:
        return "h", 3600
    return ("min", 60) if seconds > 180 else ("s", 1)
