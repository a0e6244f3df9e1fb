"""The first page's first screen: the chosen cohort at a glance."""

from __future__ import annotations

import streamlit as st

from pwvcore.studies.cohorts.demo import quick_analysis
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.explore.glance import facts
from pwvcore.ui.cohorts.accounts import show_accounts
from pwvcore.ui.cohorts.cards import show_cards, show_other_results
from pwvcore.ui.cohorts.export_menu import export_menu
from pwvcore.ui.cohorts.managing import show_managing
from pwvcore.ui.explore.state import drawn, pick_subjects
from pwvcore.ui.frame.display import as_list, escape, show_warnings
from pwvcore.ui.frame.navigation import PAGES
from pwvcore.ui.frame.page import pick_target, show_simulated
from pwvcore.ui.frame.progress import show_jobs
from pwvcore.words import counted

_NOTES_SHOWN = 50


def show_glance(cohort: CohortData) -> None:
    """Who is in the cohort or its chosen subgroup, and what has been found."""
    data, everything = pick_subjects(cohort), jobs.list_runs(cohort.workspace)
    runs = [run for run in everything if run.cohort_id == cohort.info.id]
    is_busy = any(run.active for run in runs)
    with st.container(gap="xsmall"):
        _show_title(cohort)
        with st.container(horizontal=True, vertical_alignment="center"):
            _show_facts(data)
            with st.container(width=400, horizontal=True, horizontal_alignment="right"):
                if is_busy:
                    show_jobs(cohort.workspace, everything, "cohorts", slim=True)
                else:
                    _offer_quick_analysis(data)
        show_warnings(st.session_state.get(_refusals_key(data), ()))
        show_cards(data, runs)
    with st.container():
        if not is_busy:  # other cohorts' jobs
            show_jobs(cohort.workspace, everything, "cohorts")
        show_other_results(data, runs)
    show_managing(cohort)


def _show_title(data: CohortData) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.title(PAGES["cohorts"].title, anchor=False, width="content")
        st.subheader(escape(data.name), anchor=False, width="content")
        if data.simulated:
            show_simulated(data)
        else:
            st.space("stretch")
        _offer_notes(data)
        with st.popover("Export", icon=":material/download:"):
            export_menu(data)


def _show_facts(data: CohortData) -> None:
    with st.container(horizontal=True, gap="medium", key="facts"):
        for value, words in drawn(data, ("facts",), lambda: list(facts(data))):
            st.markdown(f"**{value}**  \n:small[{words or '&nbsp;'}]", width="content")


def _offer_quick_analysis(data: CohortData) -> None:
    target = pick_target(data, "quick", most_values=2, labelled=False)
    what = "Shapes, features, models and a noise study" if target else "Shapes and features"
    if st.button(
        "Quick analysis",
        type="primary",
        icon=":material/bolt:",
        help=f"{what}, with the default settings.",
    ):
        st.session_state[_refusals_key(data)] = quick_analysis(data, target)
        st.rerun()


def _refusals_key(data: CohortData) -> str:
    return f"refusals-{data.info.id}"


def _offer_notes(data: CohortData) -> None:
    """What the import found, skipped and read."""
    details = data.info.details
    notes = [*data.notes, *(f"Skipped {item.file}: {item.reason}" for item in details.skipped)]
    if not (notes or details.accounts):
        return
    label = counted(len(notes), "import note") if notes else "How it was read"
    with st.popover(label, icon=":material/info:"), st.container(width=640):
        if notes:
            st.markdown(as_list(notes[:_NOTES_SHOWN]))
        if len(notes) > _NOTES_SHOWN:
            st.caption("The report, under Export, lists every skipped file.")
        if details.accounts:
            show_accounts(details.accounts, key="cohort columns")
