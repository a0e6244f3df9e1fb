"""A sheet of the workbook: a table, and what each of its columns means."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from pwvcore.statistics.agreement import Agreement
from pwvcore.studies.engine.glossary import explain_header


@dataclass(frozen=True)
class Column:
    title: str
    meaning: str = ""  #: by default the glossary's, for the title
    unit: str = ""

    @property
    def header(self) -> str:
        repeats_unit = any(f"{a}{self.unit}{b}" in self.title for a, b in ("()", "[]"))
        return f"{self.title} ({self.unit})" if self.unit and not repeats_unit else self.title


#: Columns by their names in a frame. A text stands for the column with that title.
Columns = dict[str, Column | str]
PERSON: Columns = {"subject": "Subject", "visit": "Visit", "recording": "Recording", "beat": "Beat"}


@dataclass(frozen=True, eq=False)
class Sheet:
    """Those of ``wanted`` that the frame has, in that order. So no column goes unexplained."""

    name: str
    about: str  #: one sentence on what a row is
    frame: pd.DataFrame
    wanted: Columns

    @cached_property
    def columns(self) -> dict[str, Column]:
        """Each with its meaning, and a header of its own."""
        found: dict[str, Column] = {}
        headers = set()
        for key, given in self.wanted.items():
            if key not in self.frame or (key == "visit" and (self.frame[key] == "").all()):
                continue
            column = Column(given) if isinstance(given, str) else given
            column = replace(column, meaning=column.meaning or explain_header(column.title))
            title, number = column.title, 1
            while column.header.casefold() in headers:
                number += 1
                column = replace(column, title=f"{title}, {number}")
            headers.add(column.header.casefold())
            found[key] = column
        return found

    def table(self) -> pd.DataFrame:
        headers = [column.header for column in self.columns.values()]
        return self.frame[list(self.columns)].set_axis(headers, axis="columns")


def with_interval(
    key: str, column: Column, *, ends: str | None = None, level: int = 95
) -> dict[str, Column]:
    """A column, and the two of its interval: ``low`` and ``high`` after ``ends``, or its key."""
    prefix = f"{key}_" if ends is None else ends
    columns = {key: column}
    for end, word, side in (("low", "from", "lower"), ("high", "to", "upper")):
        meaning = f"The {side} end of the {level}% interval of “{column.title}”."
        columns[prefix + end] = Column(f"{column.title}, {level}% {word}", meaning, column.unit)
    return columns


def agreement_sheet(name: str, difference: str, found: Agreement, unit: str) -> Sheet:
    measures = {
        ("Bias", unit): found.bias,
        ("Lower limit of agreement", unit): found.lower_limit,
        ("Upper limit of agreement", unit): found.upper_limit,
        ("Proportional bias (slope)", ""): found.proportional_bias,
        ("Calibration slope", ""): found.calibration_slope,
    }
    rows = [{"name": text, "unit": own, **vars(line)} for (text, own), line in measures.items()]
    meaning = "The bias is the mean difference, and the limits hold 95% of the differences."
    columns: Columns = {
        "name": Column("Measure", meaning),
        "unit": "Unit",
        **with_interval("value", Column("Value", "Its value over all levels."), ends=""),
    }
    return Sheet(name, f"Bland and Altman's figures for {difference}.", pd.DataFrame(rows), columns)
