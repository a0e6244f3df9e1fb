"""The tabs of the Visits page."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from pwvcore.plots.change import sections as plots
from pwvcore.plots.style import Section
from pwvcore.studies.change.result import ChangeResult
from pwvcore.studies.change.settings import ChangeSettings
from pwvcore.studies.change.tables import repeatability_table, retests
from pwvcore.studies.engine.study import Run
from pwvcore.ui.frame.display import download_buttons, show_section, show_table
from pwvcore.ui.frame.tabs import show_tabs


def show_result(run: Run[ChangeSettings, ChangeResult]) -> None:
    result = run.result
    views: dict[str, Callable[[ChangeResult], None]] = {"Change": _show_change}
    if result.comparison:
        views["Against measurements"] = partial(_show_all, plots.tracking_sections)
    if not result.pulses.empty:
        views["Pulse shape"] = partial(_show_all, plots.pulse_sections)
    if not result.features.empty:
        views["Features"] = partial(_show_all, plots.feature_sections)
    views["Repeatability"] = partial(_show_repeatability, run.info.id)
    show_tabs(views, result, key="visits-tab")


def _show(section: Section, *, heading: bool = False) -> None:
    show_section(replace(section, table=None), heading=heading)
    if section.table is not None:
        show_table(section.table, key=section.title)


def _show_all(make: Callable[[ChangeResult], list[Section]], result: ChangeResult) -> None:
    for position, section in enumerate(make(result)):
        _show(section, heading=position > 0)


def _show_change(result: ChangeResult) -> None:
    _show_all(plots.change_sections, result)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Each subject's values:", width="content")
        download_buttons(result.export(), key="Change by subject")


def _show_repeatability(run: str, result: ChangeResult) -> None:
    choices = retests(result)
    if not choices:
        st.info(
            "Repeatability needs three subjects of one group with both visits, or with repeats."
        )
        return
    words, position = [choice.words(result) for choice in choices], 0
    if len(choices) > 1:
        position = st.selectbox(
            "Between",
            range(len(choices)),
            format_func=words.__getitem__,
            key=f"visits-between-{run}",
            width=360,
            help="A treated group's real change would pass for poor repeatability, so each group "
            "stands alone.",
        )
    retest, above = choices[position], st.container()
    st.caption("Click a row to see that measure above.")
    event = show_table(
        repeatability_table(result, retest),
        key=f"Repeatability {run} {words[position]}",
        column_config={"Measure": st.column_config.Column(width=260, pinned=True)},
        on_select="rerun",
        selection_mode="single-cell",
    )
    columns = retest.rows(result).index
    clicked = (result.measures[columns[row]] for row, _ in event.selection.cells)
    section = plots.repeatability_section(result, retest, next(clicked, result.outcome))
    with above:
        show_section(replace(section, table=None), heading=False)
