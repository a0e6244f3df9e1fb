"""The sheets of the cohort itself in the workbook."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from pwvcore.clinical import Variable
from pwvcore.cohort import channel_label
from pwvcore.studies.cohorts import exports, reference
from pwvcore.studies.cohorts.accounts import accounts_table
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.sheets import PERSON, Column, Columns, Sheet
from pwvcore.studies.engine.study import Run
from pwvcore.studies.explore.baseline import EFFECT
from pwvcore.studies.report.flow import participant_flow
from pwvcore.studies.report.table_one import table_one
from pwvcore.words import in_sentence

_RECORDINGS: Columns = {
    **PERSON,
    "channel": "Channel",
    "fs": Column("Sampling rate", "Samples per second.", "Hz"),
    "seconds": Column("Length", "How long the recording is.", "s"),
    "unit": Column("Signal's unit", "The unit of its samples, where the file gave one."),
    "beats": Column("Beats", "How many beats were found."),
    "kept": Column("Beats kept", "How many of them passed the quality rules."),
    "hr": Column("Pulse rate", "The rate of the kept beats.", "bpm"),
    "rhythm": "Rhythm",
    "snr_db": Column("SNR", "The pulse's power over that of the hiss. Lower is noisier.", "dB"),
    "inverted": "Flipped",
    "usable": Column("Usable", "Whether it has a pulse that the analyses use."),
    "excluded": Column("Excluded", "Whether a user has left it out."),
    "reason": Column("Reason", "Why no pulse could be made of it. Empty if one could."),
    "source": Column("File", "Where it was read from."),
}
_CENTILES: Columns = {
    **PERSON,
    "age": Column("Age", "The subject's age.", "years"),
    "pwv": Column("PWV", "The measured carotid-femoral pulse wave velocity.", "m/s"),
    "pressure_class": Column("Pressure class", "By blood pressure. If empty, normal is assumed."),
    "centile": Column("Centile", "The share of reference people who have a lower PWV.", "%"),
    "above_10": Column("Above 10 m/s", "Whether PWV is over the usual limit for a stiff aorta."),
}
_ACCOUNTS: Columns = {
    name: Column(name, meaning)
    for name, meaning in {
        "Files": "The files that were read alike.",
        "Layout": "A code that files with the same columns share.",
        "Sheet": "The sheet of a spreadsheet.",
        "Column": "The column or channel, as the file names it.",
        "Unit": "Its unit, as the file or the user gave it.",
        "Read as": "What it was used as, or why it was left out.",
    }.items()
}


def cohort_sheets(data: CohortData, runs: Sequence[Run[Any, Any]]) -> Iterator[Sheet]:
    clinical, details = data.clinical, data.info.details
    yield _baseline(data)
    yield _flow(data, runs)
    yield _variables(data, "subjects")
    if clinical.visits:
        yield _variables(data, "visits")
    (listed,) = exports.export_parts(data, "recordings")
    listed = listed.assign(channel=listed["channel"].map(channel_label))
    yield Sheet("Recordings", "One row per recording of PPG or pressure.", listed, _RECORDINGS)
    if reference.has_reference(clinical):
        about = f"PWV for age and blood pressure. {reference.HOLDS_FOR}"
        yield Sheet("PWV centiles", about, reference.centile_table(clinical), _CENTILES)
    if details.accounts:
        about = "What the import made of each sheet, column and channel."
        yield Sheet("How files were read", about, accounts_table(details.accounts), _ACCOUNTS)
    yield Sheet(
        "Files skipped",
        "The files that the import left out.",
        pd.DataFrame(map(vars, details.skipped)),
        {"file": Column("File", "The file's name."), "reason": Column("Reason", "Why it was.")},
    )


def _variables(data: CohortData, table: str) -> Sheet:
    keys = ["subject", "visit"] if table == "visits" else ["subject"]

    def column(variable: Variable) -> Column:
        meaning = f"The cohort's variable “{variable.name}”"
        meaning += f", taken as {in_sentence(variable.title)}." if variable.role else "."
        if variable.role == "sex":
            meaning += " F is female, and M is male."
        if variable.name in data.clinical.by_visit and table == "subjects":
            summary = "The mean" if variable.numeric else "The earliest value"
            meaning += f" {summary} of the visits with a usable pulse; the sheet Visits has each."
        return Column(variable.title, meaning, variable.unit)

    (rows,) = exports.export_parts(data, table)
    columns: list[Column | str] = [*map(PERSON.__getitem__, keys)]
    columns += map(column, data.clinical.variables)
    about = f"One row per {keys[-1]}, with the clinical variables."
    return Sheet(table.capitalize(), about, rows, dict(zip(rows.columns, columns, strict=True)))


def _baseline(data: CohortData) -> Sheet:
    found = table_one(data)
    rows = found.found.table
    cells = "Mean ± SD, median [first, third quartile], or count (share of this column)."
    figures = {
        "n": "Subjects with a value.",
        "Missing": "Subjects with a blank cell. Some tables leave a cell blank to mean “no”.",
        EFFECT: "The second group minus the first, in standard deviations.",
        "p": "Kruskal-Wallis or chi-squared, with Holm's correction for the number of variables.",
    }
    meanings = {"Variable": "A variable with its unit, or one of its categories.", **figures}
    columns: Columns = {name: Column(name, meanings.get(name, cells)) for name in rows}
    numbers = {name: rows[name].map(_as_number) for name in figures if name in rows}
    return Sheet("Baseline table", found.note, rows.assign(**numbers), columns)


def _as_number(cell: str) -> float | str:
    try:
        return float(cell.replace(",", ""))
    except ValueError:  # such as "< 0.001"
        return cell


def _flow(data: CohortData, runs: Sequence[Run[Any, Any]]) -> Sheet:
    flow = participant_flow(data, runs)
    meanings = {
        "Step": "How far the subjects got.",
        "Starts from": "The earlier step, whose count is the sum of this step's rows.",
        "Lost because": "Why these subjects did not reach the step. Empty for those who did.",
        "Subjects": "How many people.",
        **{name: f"How many of them have this: {name}." for name in flow.arms},
    }
    about = " ".join(["Who was lost between the files and each analysis, and why.", *flow.notes])
    columns: Columns = {name: Column(name, meaning) for name, meaning in meanings.items()}
    return Sheet("Participant flow", about, flow.table(), columns)
