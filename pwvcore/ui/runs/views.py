"""The Runs page's views: the list, one run, and several side by side."""

from __future__ import annotations

import time
from collections.abc import Sequence

import pandas as pd
import streamlit as st

from pwvcore.store.runs import RunInfo
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts import curation
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.describe import settings_in_words
from pwvcore.studies.engine.study import ANALYSES, KINDS, SIMULATED_NOTICE
from pwvcore.ui.frame.display import escape, show_errors, show_headline, show_table, show_warnings
from pwvcore.ui.frame.navigation import page_path
from pwvcore.ui.runs.editor import rerun_with_changes
from pwvcore.ui.runs.launch import (
    cohort_label,
    load_run,
    show_details,
    show_failure,
    subgroup_of,
    when,
)

_ROWS_IN_VIEW = 7
_ROW_PIXELS = 35


def pick_runs(runs: Sequence[RunInfo], linked: str | None) -> list[RunInfo]:
    """The table of runs. Returns the ticked ones; else the linked one, or the newest."""
    table = pd.DataFrame(
        {
            "Kind": KINDS[run.kind].label,
            "Title": run.title,
            "Cohort": cohort_label(run),
            "State": run.state.capitalize() + (", earlier data" if run.outdated else ""),
            "Made": when(run.created),
            "Took (s)": round((run.finished or time.time()) - run.started) if run.started else None,
        }
        for run in runs
    ).astype({"Took (s)": "Int64"})
    event = st.dataframe(
        table,
        hide_index=True,
        on_select="rerun",
        selection_mode="multi-row",
        height=_ROW_PIXELS * (1 + min(len(runs), _ROWS_IN_VIEW)),
        row_height=_ROW_PIXELS,
        placeholder="",
        # Ticks are by position, so they must not outlive a change of the list.
        key=f"runs-{hash(tuple(run.id for run in runs))}",
    )
    ticked = [runs[row] for row in event.selection.rows]
    return ticked or [next((run for run in runs if run.id == linked), runs[0])]


def show_run(workspace: Workspace, info: RunInfo) -> None:
    kind = KINDS[info.kind]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(escape(info.title), anchor=False, width="stretch")
        if info.kind in ANALYSES and info.saves:
            address = {"cohort": info.cohort or "", "run": info.id}
            if subgroup := subgroup_of(info):
                address["subgroup"] = subgroup
            label, icon = f"Open in {kind.label}", ":material/open_in_new:"
            st.page_link(page_path(kind.page), label=label, icon=icon, query_params=address)
        if info.kind in ANALYSES and st.button("Rerun with changes", icon=":material/replay:"):
            rerun_with_changes(CohortData(workspace, info.cohort_id or ""), info)
        if st.button("Rename", icon=":material/edit:"):
            _rename(workspace, info)
        if st.button("Delete", icon=":material/delete:"):
            _delete(workspace, [info])
    if info.state == "done":
        show_headline(info.message)
    elif not info.active:
        show_failure(workspace, info)
    _show_caveats(info)
    if info.saves:
        show_warnings(load_run(workspace, info).result.warnings)
    show_details(workspace, info)
    if info.saves and not (table := load_run(workspace, info).result.table()).empty:
        show_table(table, key=info.id, cohort=info.cohort or "")
    with st.expander("Settings and versions"):
        lines = _settings(workspace, info).items()
        st.markdown("\n".join(f"- {escape(name)}: {escape(value)}" for name, value in lines))
        versions = ", ".join(f"{name} {version}" for name, version in info.versions.items())
        st.caption(escape(f"Run {info.id}, made with {versions}."))


def compare_runs(workspace: Workspace, runs: Sequence[RunInfo]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(f"{len(runs)} runs side by side", anchor=False, width="stretch")
        if st.button("Delete them", icon=":material/delete:"):
            _delete(workspace, runs)
    names = [f"{number}. {run.title}" for number, run in enumerate(runs, 1)]
    settings = pd.DataFrame([_settings(workspace, run) for run in runs], index=names).T
    differing = settings[settings.nunique(axis=1, dropna=False) > 1]
    if differing.empty:
        st.markdown("Their settings are the same.")
    else:
        st.markdown("They differ in these settings:")
        st.dataframe(differing.reset_index(names="Setting"), hide_index=True, placeholder="")
    for position, (name, info) in enumerate(zip(names, runs, strict=True)):
        if position % 2 == 0:
            columns = st.columns(2)
        with columns[position % 2].container(border=True, height="stretch"):
            st.markdown(f"**{escape(name)}**  \n{escape(info.message or info.state.capitalize())}")
            _show_caveats(info)
            if info.saves and not (table := load_run(workspace, info).result.table()).empty:
                show_table(table, key=info.id, cohort=info.cohort or "")


def _settings(workspace: Workspace, info: RunInfo) -> dict[str, str]:
    words = {"Kind": KINDS[info.kind].label, "Cohort": info.cohort or "None"}
    if info.kind in ANALYSES and info.cohort_id:
        words |= settings_in_words(
            CohortData(workspace, info.cohort_id), jobs.stored_settings(info)
        )
    return words


def _show_caveats(info: RunInfo) -> None:
    caveats = []
    if info.simulated:
        caveats.append(SIMULATED_NOTICE)
    if info.outdated:
        caveats.append("Made from earlier data: the cohort has changed since.")
    if info.subjects:
        caveats.append(f"Subgroup {info.subjects}.")
    if caveats:
        st.caption(escape(" ".join(caveats)))


@st.dialog("Rename the run")
def _rename(workspace: Workspace, info: RunInfo) -> None:
    with st.form("rename", border=False):
        title = st.text_input("New title", info.title)
        if st.form_submit_button("Save", type="primary"):
            with show_errors():
                curation.rename_run(workspace, info.id, title)
                st.rerun()


@st.dialog("Delete for good?")
def _delete(workspace: Workspace, runs: Sequence[RunInfo]) -> None:
    st.markdown("\n".join(f"- {escape(run.title)}" for run in runs))
    st.caption("Only the runs and their results are deleted. The cohorts stay.")
    with st.container(horizontal=True):
        if st.button("Delete for good", type="primary"):
            with show_errors():
                for run in runs:
                    curation.delete_run(workspace, run.id)
                st.rerun()
        if st.button("Keep"):
            st.rerun()
