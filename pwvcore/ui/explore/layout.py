"""Explore's tabs each hold a few views. The address names the open tab and view."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeAlias

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.ui.runs.launch import RUN_IN_ADDRESS

#: By name, what draws a view. It gets the cohort, and the row in which to put its controls.
Views: TypeAlias = dict[str, Callable[[CohortData, DeltaGenerator], None]]

TAB_KEY = "explore-tab"
#: The view that shows each kind of run.
_VIEW_OF_RUN = {"transit": "Transit time", "agreement": "Agreement"}


def view_key(tab: str) -> str:
    return f"{tab.lower()}-view"


def follow_run(data: CohortData, tabs: Mapping[str, Views]) -> None:
    """A link to a run opens the view that shows it, unless the link names a tab."""
    linked = st.query_params.get("run")
    if linked in (None, st.session_state.get(RUN_IN_ADDRESS)) or TAB_KEY in st.query_params:
        return
    kind = next((info.kind for info in jobs.list_runs(data.workspace) if info.id == linked), "")
    for tab, views in tabs.items():
        if (view := _VIEW_OF_RUN.get(kind)) in views:
            _open_view({TAB_KEY: tab, view_key(tab): view})


def _open_view(choices: Mapping[str, str]) -> None:
    if TAB_KEY in st.session_state:
        st.session_state.update(choices)
    else:  # a new widget's state would not reach the address, so opening a person would lose it
        st.query_params.update(choices)
        st.rerun()


def show_views(tab: str, views: Views, data: CohortData) -> None:
    """The choice between a tab's views, and the chosen one."""
    row = st.container(horizontal=True, vertical_alignment="bottom")
    name = next(iter(views))
    if len(views) > 1:
        name = row.segmented_control(
            "View",
            views,
            default=name,
            required=True,
            label_visibility="collapsed",
            key=view_key(tab),
            bind="query-params",
            persist_state="session",
        )
    if name not in _VIEW_OF_RUN.values():
        st.query_params.pop("run", None)
        st.session_state.pop(RUN_IN_ADDRESS, None)
    views[name](data, row)
