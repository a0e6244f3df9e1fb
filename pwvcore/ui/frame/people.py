"""Who is open. The address says so, which gives a person a link, a reload and the back button.

A click on a table's row writes the address here, and one on a figure's point in ``people.js``.
"""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from typing import Any

import pandas as pd
import streamlit as st

from pwvcore.ui.frame.address import write_address

ROW_HINT = "Click a row to open that person."
#: The headers by which a table names a person, and the part of them that a row is about.
_HEADERS = {"Subject": "person", "Visit": "visit", "Recording": "recording", "Channel": "channel"}


@dataclass(frozen=True)
class Focus:
    """A person, and what of theirs was clicked. The fields are named as in the address."""

    person: str = ""  #: the subject's ID; empty while nobody is open
    visit: str = ""
    recording: str = ""
    channel: str = ""  #: its name or its label
    beat: str = ""
    of: str = ""  #: their cohort, where it is not the page's


def focus_in_address() -> Focus:
    return Focus(**{field.name: st.query_params.get(field.name, "") for field in fields(Focus)})


def open_person(focus: Focus) -> None:
    write_address(**asdict(focus))


def close_person() -> None:
    open_person(Focus())


def row_clicks(table: pd.DataFrame, key: str, cohort: str, *, ticks: bool) -> dict[str, Any]:
    """The options of ``st.dataframe`` with which a click opens a row's subject.

    ``ticks`` leaves the box at the start of each row to the page.
    """

    def clicked() -> None:
        selection = st.session_state[key]["selection"]
        rows = [row for row, _ in selection["cells"]] or ([] if ticks else selection["rows"])
        if rows:
            row = table.iloc[rows[0]]
            parts = {name: str(row[header]) for header, name in _HEADERS.items() if header in row}
            open_person(Focus(**parts, of=cohort))
            # The row stays ticked for the way back. The cell is let go, or it could not be clicked
            # a second time.
            st.session_state[key] = {"selection": {"rows": rows[:1], "columns": [], "cells": []}}

    return {"on_select": clicked, "selection_mode": ["single-row", "single-cell"]}
