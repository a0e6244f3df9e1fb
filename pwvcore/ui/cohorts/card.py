"""The chosen cohort at a glance, with what can be done to it, and the list of all."""

from __future__ import annotations

from collections.abc import Collection

import pandas as pd
import streamlit as st

from pwvcore.cohort import channel_label
from pwvcore.store import cohorts
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts import curation
from pwvcore.studies.cohorts.demo import quick_analysis
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import ANALYSES
from pwvcore.ui.cohorts.accounts import show_accounts
from pwvcore.ui.cohorts.export_menu import export_menu
from pwvcore.ui.frame.choice import choose_cohort
from pwvcore.ui.frame.display import escape, show_errors
from pwvcore.ui.frame.navigation import PAGES, page_path
from pwvcore.ui.frame.page import pick_target, show_simulated
from pwvcore.ui.runs.launch import when

_NOTES_SHOWN = 50


def show_cohort(data: CohortData) -> None:
    counts = data.info.counts
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader(escape(data.name), anchor=False, width="stretch")
            with st.popover("Export", icon=":material/download:"):
                export_menu(data)
            if st.button("Rename", icon=":material/edit:"):
                _rename(data)
            if st.button("Delete", icon=":material/delete:"):
                _delete(data)
        show_simulated(data)
        channels = ", ".join(channel_label(channel) for channel in data.channels)
        visits = f"{len(data.clinical.visits)} visits; " if data.clinical.has_visits else ""
        st.markdown(
            f"**{counts.usable_subjects:,} of {counts.subjects:,} subjects** have a usable pulse, "
            f"from {counts.recordings:,} recordings and {counts.kept_beats:,} good beats of "
            f"{counts.beats:,}. {escape(channels)}; {visits}"
            f"{len(data.clinical.variables) or 'no'} clinical variables."
        )
        _quick_analysis(data)
        _latest_results(data)
        _import_notes(data)


def _quick_analysis(data: CohortData) -> None:
    runs = jobs.list_runs(data.workspace)
    busy = any(run.active and run.cohort_id == data.info.id for run in runs)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=280):
            target = pick_target(data, "quick")
        what = "Shapes, features, models and a noise study" if target else "Shapes and features"
        clicked = st.button(
            "Quick analysis",
            type="primary",
            icon=":material/bolt:",
            disabled=busy,
            help=f"{what}, with the default settings.",
        )
    key = f"refusals-{data.info.id}"
    if clicked:
        st.session_state[key] = quick_analysis(data, target)
        st.rerun()
    for refusal in st.session_state.get(key, ()):
        st.warning(escape(refusal), icon=":material/warning:")


def _latest_results(data: CohortData) -> None:
    runs = jobs.list_runs(data.workspace)
    done = [run for run in runs if (run.cohort_id, run.state) == (data.info.id, "done")]
    for key, kind in ANALYSES.items():
        if run := next((r for r in done if r.kind == key), None):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                icon = f":material/{PAGES[kind.page].icon}:"
                st.page_link(
                    page_path(kind.page),
                    label=kind.label,
                    icon=icon,
                    width=140,
                    query_params={"run": run.id},
                )
                st.caption(escape(run.message), width="stretch")


def _import_notes(data: CohortData) -> None:
    details = data.info.details
    notes = [*data.notes, *(f"Skipped {s.file}: {s.reason}" for s in details.skipped)]
    if notes or details.accounts:
        title = f"Notes from the import ({len(notes):,})" if notes else "How the files were read"
        with st.expander(title, icon=":material/warning:" if notes else ":material/table:"):
            if notes:
                st.markdown("\n".join(f"- {escape(note)}" for note in notes[:_NOTES_SHOWN]))
            if len(notes) > _NOTES_SHOWN:
                st.caption("The report, under Export, lists every skipped file.")
            if details.accounts:
                show_accounts(details.accounts, key="cohort columns")
    if details.credit:
        st.caption(escape(details.credit))


@st.dialog("Rename the cohort")
def _rename(data: CohortData) -> None:
    with st.form("rename", border=False):
        name = st.text_input("New name", data.name)
        if st.form_submit_button("Save", type="primary"):
            with show_errors():
                if name.strip() != data.name:
                    cohorts.rename_cohort(data.workspace, data.info.id, name)
                st.rerun()


@st.dialog("Delete this cohort?")
def _delete(data: CohortData) -> None:
    runs = [run for run in jobs.list_runs(data.workspace) if run.cohort_id == data.info.id]
    analyses = sum(run.kind in ANALYSES for run in runs)
    st.markdown(
        f"**{escape(data.name)}** will be removed for everyone who uses this dashboard, with its "
        f"caches and its runs ({analyses}). This cannot be undone."
    )
    with st.container(horizontal=True):
        if st.button("Delete for good", type="primary"):
            with show_errors():
                curation.delete_cohort(data.workspace, data.info.id)
                st.rerun()
        if st.button("Keep it"):
            st.rerun()


def _channels(names: Collection[str]) -> str:
    return f"{len(names)} channels" if len(names) > 2 else ", ".join(map(channel_label, names))


def show_all_cohorts(workspace: Workspace) -> None:
    stored = cohorts.list_cohorts(workspace)
    if len(stored) < 2:
        return
    st.subheader("All cohorts", anchor=False)
    table = pd.DataFrame(
        {
            "Cohort": info.name,
            "Source": "Simulated" if info.details.simulated else "Recorded",
            "Subjects": info.counts.subjects,
            "Usable": info.counts.usable_subjects,
            "Recordings": info.counts.recordings,
            "Channels": _channels(info.counts.channels),
            "Added": when(info.created),
        }
        for info in stored
    )

    def choose() -> None:
        for row, _ in st.session_state["all_cohorts"].selection.cells:
            choose_cohort(stored[row].id)

    st.dataframe(
        table, hide_index=True, key="all_cohorts", on_select=choose, selection_mode="single-cell"
    )
