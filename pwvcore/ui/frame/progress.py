"""The running jobs, polled from the one timed fragment that a page has."""

from __future__ import annotations

import streamlit as st

from pwvcore.store.runs import RunInfo
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts.upload.files import clear_abandoned
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.study import KINDS
from pwvcore.ui.frame.display import escape

_POLL_SECONDS = 1.0


def show_jobs(workspace: Workspace, runs: list[RunInfo], page: str, *, slim: bool = False) -> None:
    """Progress bars. The page is redrawn when a job ends or has a new partial result.

    A ``slim`` one has no frame, and does not list the jobs that wait.
    """
    if drawn := _outcomes(runs):
        _watch(workspace, drawn, page, slim)


def _outcomes(runs: list[RunInfo]) -> set[tuple[str, int]]:
    return {(run.id, run.saves) for run in runs if run.active}


@st.fragment(run_every=_POLL_SECONDS)
def _watch(workspace: Workspace, drawn: set[tuple[str, int]], page: str, slim: bool) -> None:
    runs = jobs.list_runs(workspace)
    if not drawn <= _outcomes(runs):
        st.rerun()
    active = [run for run in reversed(runs) if run.active]
    shown = [r for r in active if r.state == "running" or page in ("runs", KINDS[r.kind].page)]
    shown = shown or active[:1]
    with st.container(border=not slim, gap="xsmall"):
        for run in shown:
            stage, fraction = jobs.read_progress(workspace, run.id)
            name = f"**{KINDS[run.kind].label}** · {escape(run.cohort or run.title)}"
            with st.container(horizontal=True, vertical_alignment="center"):
                st.progress(fraction, f"{name} · {escape(stage)}")
                if st.button("Cancel", key=f"cancel-{run.id}"):
                    jobs.cancel(workspace, run.id)
                    clear_abandoned(workspace)
                    st.rerun()
        waiting = [KINDS[run.kind].label for run in active if run not in shown]
        if waiting and not slim:
            st.caption(f"Also waiting: {', '.join(waiting)}")
