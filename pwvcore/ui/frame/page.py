"""The frame around every page: sign-in, the cohort picker, the title and the running jobs.

Streamlit can run a page's script without ``app.py``, so each page asks for all of this itself.
"""

from __future__ import annotations

import os

import streamlit as st

from pwvcore.cohort import channel_label
from pwvcore.store.cohorts import list_cohorts
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts import demo
from pwvcore.studies.cohorts.housekeeping import tidy
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import SIMULATED_NOTICE
from pwvcore.ui.frame.access import require_access
from pwvcore.ui.frame.choice import follow_address, pick_cohort
from pwvcore.ui.frame.display import escape, figures_are_of
from pwvcore.ui.frame.navigation import PAGES, page_path, require_menu
from pwvcore.ui.frame.progress import show_jobs

#: In the first page's address, this puts the ways to add a cohort at its top.
ADDING = "add"
_MOST_CATEGORIES = 30


@st.cache_resource(show_spinner=False)
def _opened(home: str | None) -> Workspace:
    workspace = Workspace(home)
    tidy(workspace)
    demo.offer_demo(workspace)
    return workspace


def current_workspace() -> Workspace:
    return _opened(os.environ.get("PWV_HOME"))


def open_sidebar() -> tuple[Workspace, CohortData | None]:
    """Ask for any password, and draw the menu and the cohort picker."""
    require_menu()
    require_access()
    figures_are_of()
    workspace = current_workspace()
    runs = jobs.list_runs(workspace)
    cohorts = list_cohorts(workspace)
    broken_link = follow_address(cohorts, runs)
    with st.sidebar:
        cohort = pick_cohort(cohorts, runs)
        st.container(key="add-cohort").page_link(
            page_path("cohorts"),
            width="stretch",
            label="**Add a cohort**",
            icon=":material/add_circle:",
            query_params={ADDING: "cohort"},
        )
        st.caption("A research tool, not a medical device.")
    if broken_link:
        st.warning(escape(broken_link), icon=":material/link_off:")
    data = CohortData(workspace, cohort) if cohort else None
    if data and st.query_params.get("person"):
        from pwvcore.ui.person.view import show_person  # here, since it imports this module

        show_person(data)
    return workspace, data


def show_title(workspace: Workspace, page: str, data: CohortData | None = None) -> None:
    """A page's title and question, whether ``data`` is simulated, and the running jobs."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.title(PAGES[page].title, anchor=False, width="content")
        st.caption(PAGES[page].question, width="content")
        if data:
            show_simulated(data)
    with st.container():
        show_jobs(workspace, jobs.list_runs(workspace), page)


def open_page(page: str) -> CohortData:
    """Draw a page's frame and return the chosen cohort. Without one, the page ends here."""
    workspace, data = open_sidebar()
    show_title(workspace, page, data)
    if data is None:
        st.info("There is no cohort yet. Upload, simulate or download one first.")
        st.page_link(page_path("cohorts"), label="Go to Cohorts", icon=":material/folder_open:")
        st.stop()
    figures_are_of(data.simulated)
    return data


def show_simulated(data: CohortData) -> None:
    if data.simulated:
        st.caption(f":violet-badge[:material/science: Simulated] {SIMULATED_NOTICE}")


def widget_key(data: CohortData, name: str) -> str:
    """A key of this cohort's own. With ``persist_state="session"``, a choice survives the page."""
    return f"{name}-{data.info.id}"


def pick_channel(data: CohortData, page: str) -> str:
    """The channel to analyse; no widget where there is only one."""
    if len(data.channels) == 1:
        return data.channels[0]
    return st.selectbox(
        "Channel",
        data.channels,
        format_func=channel_label,
        key=widget_key(data, f"{page}-channel"),
        persist_state="session",
        help="The artery and the kind of signal.",
    )


def target_choices(data: CohortData, *, most_values: int) -> dict[str, str]:
    """The label of each number, and of each text with at most so many values, by its name."""
    counts = data.clinical.table.nunique()
    return {
        variable.name: variable.label
        for variable in data.clinical.variables
        if counts[variable.name] and (variable.numeric or counts[variable.name] <= most_values)
    }


def pick_target(
    data: CohortData, page: str, *, most_values: int = _MOST_CATEGORIES, labelled: bool = True
) -> str | None:
    """One of ``target_choices``; ``None``, and no widget, where there is none."""
    labels = target_choices(data, most_values=most_values)
    if not labels:
        return None
    default = data.default_target()
    return st.selectbox(
        "Target",
        labels,
        index=list(labels).index(default) if default else 0,
        format_func=labels.__getitem__ if labelled else lambda name: f"Target: {labels[name]}",
        label_visibility="visible" if labelled else "collapsed",
        key=widget_key(data, f"{page}-target"),
        persist_state="session",
        help="The clinical variable to relate the pulse to.",
    )


def pick_seed(data: CohortData, page: str) -> int:
    return st.number_input(
        "Seed",
        min_value=0,
        max_value=2**31 - 1,
        key=widget_key(data, f"{page}-seed"),
        persist_state="session",
        help="Decides the random choices. The same seed gives the same numbers.",
    )
