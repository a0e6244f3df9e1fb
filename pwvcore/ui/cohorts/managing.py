"""Renaming and deleting the chosen cohort, and the list of all."""

from __future__ import annotations

from collections.abc import Collection

import pandas as pd
import streamlit as st

from pwvcore.cohort import channel_label
from pwvcore.store import cohorts
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts import curation
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import ANALYSES
from pwvcore.ui.frame.choice import choose_cohort
from pwvcore.ui.frame.display import escape, show_errors
from pwvcore.ui.frame.page import ADDING
from pwvcore.ui.runs.launch import when


def show_managing(data: CohortData) -> None:
    """The cohort's credit, and the buttons that rename and delete it."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(escape(data.info.details.credit), width="stretch")
        if st.button("Rename cohort", icon=":material/edit:"):
            _rename(data)
        if st.button("Delete cohort", icon=":material/delete:"):
            _delete(data)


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
            st.query_params.pop(ADDING, None)

    st.dataframe(
        table, hide_index=True, key="all_cohorts", on_select=choose, selection_mode="single-cell"
    )
