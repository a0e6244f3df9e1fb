"""The downloads of a whole cohort."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import Any

import streamlit as st

from pwvcore.studies.cohorts import exports, transfer
from pwvcore.studies.engine import tables
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.report.workbook import write_workbook

_TABLES = {
    "subjects": "Subjects and their variables",
    "visits": "Visits and their variables",
    "recordings": "Recordings",
    "beats": "Beats",
    "points": "Fiducial points",
}


def export_menu(data: CohortData) -> None:
    """A download button for each thing that a cohort can be saved as."""

    def report() -> str:
        from pwvcore.plots.report.contents import cohort_report

        return cohort_report(data.workspace, data.info.id)

    def workbook() -> io.BytesIO:
        write_workbook(data.within(None), file := io.BytesIO())
        return file

    def whole() -> io.BytesIO:
        transfer.export_cohort(data, file := io.BytesIO())
        return file

    offers: list[tuple[str, Callable[[], Any], str, str]] = [
        ("Report with the latest results (HTML)", report, "report", ".html"),
        ("Workbook with all tables (Excel)", workbook, "", ".xlsx"),
        ("The whole cohort, for another workspace", whole, "", transfer.SUFFIX),
    ]
    for table, label in _TABLES.items():
        if table == "visits" and not data.clinical.visits:
            continue

        def rows(table: str = table) -> bytes:
            return tables.spreadsheet_csv(exports.export_parts(data, table))

        offers.append((f"{label} (CSV)", rows, table, ".csv"))
    menu = st.container(gap=None)
    for label, make, part, suffix in offers:
        name = tables.file_name(data.name, part, suffix=suffix)
        menu.download_button(label, make, name, on_click="ignore", type="tertiary")
