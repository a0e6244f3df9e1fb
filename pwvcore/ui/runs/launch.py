"""Starting a run from a page, and showing the right one."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import streamlit as st

from pwvcore.cohort import channel_label
from pwvcore.store.runs import RunInfo
from pwvcore.store.workspace import Workspace
from pwvcore.studies.engine import jobs, tables
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import Run, Settings, command_line
from pwvcore.ui.frame.choice import AWAITED_RUN, chosen_subgroup
from pwvcore.ui.frame.display import escape, show_errors, show_headline, show_warnings
from pwvcore.words import in_sentence

#: The analyses whose whole result is of one channel, which their headline does not name.
_OF_ONE_CHANNEL = ("features", "train", "cluster", "estimate")
#: In the session: the run that a page put in the address itself. Any other came by a link.
RUN_IN_ADDRESS = "run_in_address"


def start_run(source: CohortData | Workspace, settings: Settings) -> None:
    """Queue a study and redraw the page, or show why it was refused.

    Give the cohort to analyse, or the workspace for a study that makes a cohort, which becomes the
    chosen one when it is ready.
    """
    with show_errors():
        if isinstance(source, CohortData):
            jobs.submit(source.workspace, source.info.id, settings)
            st.session_state.pop(_pin_key(source, settings.kind), None)
        else:
            st.session_state[AWAITED_RUN] = jobs.submit(source, None, settings)
        st.rerun()


def shown_run(
    data: CohortData, kind: str, headline: Callable[[Run[Any, Any]], str] | None = None
) -> Run[Any, Any] | None:
    """Draw the head of the run to show (its headline, warnings and details), and return it.

    That is the linked or picked run, else the chosen subgroup's newest with a result, which may be
    partial, else the cohort's. If the newest attempt failed, that is said first. ``headline``
    stands in for the stored one.
    """
    runs = cohort_runs(data, kind)
    with st.container():
        if runs and not runs[0].active and runs[0].state != "done":
            show_failure(data.workspace, runs[0])
    with_result = {info.id: info for info in runs if info.saves}
    if not with_result:
        st.query_params.pop("run", None)
        return None
    subgroup = chosen_subgroup(data.info)
    state, pin = st.session_state, _pin_key(data, kind)
    linked = st.query_params.get("run")
    if linked in with_result and linked != state.get(RUN_IN_ADDRESS):
        state[pin] = linked
    info = with_result.get(state.get(pin, "")) or newest_for(subgroup, with_result.values())
    state[RUN_IN_ADDRESS] = info.id
    if linked != info.id:
        st.query_params["run"] = info.id
    run = load_run(data.workspace, info)
    with st.container():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            sentences = headline(run) if headline else run.result.headline
            show_headline(f"{sentences} {_scope(data, run)}".strip())
            with st.popover("This run", icon=":material/history:"):
                _pick_run(with_result, info, pin)
                show_details(data.workspace, info)
        if subgroup_of(info) != subgroup:
            shown, wanted = (
                f"“{name}”" if name else "everyone" for name in (subgroup_of(info), subgroup)
            )
            st.info(escape(f"This result is for {shown}. The next run will be for {wanted}."))
        if info.state != "done":
            rest = "The rest is being computed." if info.active else "Run it again for the rest."
            st.info(f"This result is partial. {rest}", icon=":material/hourglass_top:")
        if info.outdated:
            st.info("Made from earlier data: the cohort has changed since. Run it again to update.")
        show_warnings(run.result.warnings)
    return run


def _scope(data: CohortData, run: Run[Any, Any]) -> str:
    """The run's channel, where the cohort has several, and its subgroup."""
    parts = []
    if len(data.channels) > 1 and run.info.kind in _OF_ONE_CHANNEL:
        parts.append(f"The channel is {in_sentence(channel_label(run.settings.channel))}.")
    if run.info.subjects:
        parts.append(f"The subgroup is {run.info.subjects}.")
    return " ".join(parts)


def _pin_key(data: CohortData, kind: str) -> str:
    return f"pinned-{kind}-{data.info.id}-{chosen_subgroup(data.info)}"


def newest_for(subgroup: str | None, runs: Iterable[RunInfo]) -> RunInfo:
    """Of some runs, newest first, the first on this subgroup; or else the first."""
    return min(runs, key=lambda info: subgroup_of(info) != subgroup)


def subgroup_of(info: RunInfo) -> str | None:
    """The name of the subgroup that an analysis was run on; ``None`` for everyone."""
    return jobs.stored_settings(info).subgroup or None


def cohort_runs(data: CohortData, kind: str) -> list[RunInfo]:
    """This cohort's runs of one kind, newest first."""
    return [
        r for r in jobs.list_runs(data.workspace) if (r.cohort_id, r.kind) == (data.info.id, kind)
    ]


def load_run(workspace: Workspace, info: RunInfo) -> Run[Any, Any]:
    """A run with its result, which browsers share: never change it in place."""
    return replace(_opened(str(workspace.path), info.id, info.saves, workspace, info), info=info)


@st.cache_resource(max_entries=12, show_spinner=False)
def _opened(
    home: str, run: str, saves: int, _workspace: Workspace, _info: RunInfo
) -> Run[Any, Any]:
    return jobs.open_run(_workspace, _info)


def cohort_label(info: RunInfo) -> str:
    """A run's cohort, marked as simulated unless its name says so."""
    name = info.cohort or ""
    if info.simulated and "simulated" not in name.casefold():
        return f"{name} (simulated)"
    return name


def run_label(info: RunInfo) -> str:
    return f"{info.title} · {when(info.created)}"


def when(timestamp: float) -> str:
    return time.strftime("%d %b %H:%M:%S", time.localtime(timestamp))


def _pick_run(runs: dict[str, RunInfo], shown: RunInfo, pin: str) -> None:
    if len(runs) > 1:
        key = f"pick-{pin}"
        st.session_state[key] = shown.id
        st.selectbox(
            "Show",
            runs,
            format_func=lambda run: run_label(runs[run]),
            key=key,
            on_change=lambda: st.session_state.update({pin: st.session_state[key]}),
        )


def show_failure(workspace: Workspace, info: RunInfo) -> None:
    """Why a run has no result, and a way on."""
    with st.container(horizontal=True, vertical_alignment="center"):
        if info.state == "cancelled":
            st.info(f"The run “{escape(info.title)}” was cancelled.")
        else:
            verb = "failed" if info.state == "failed" else "was interrupted"
            st.error(f"The run “{escape(info.title)}” {verb}. {escape(info.message)}")
        # An upload is gone once its import has ended.
        if info.kind != "import" and st.button("Run again", key=f"again-{info.id}"):
            source = CohortData(workspace, info.cohort_id) if info.cohort_id else workspace
            start_run(source, jobs.stored_settings(info))


def show_details(workspace: Workspace, info: RunInfo) -> None:
    """The command that reproduces a run, and its report."""
    st.caption("The command that reproduces it:")
    st.code(command_line(info, jobs.stored_settings(info)), language=None, wrap_lines=True)
    if info.saves and info.cohort_id:

        def report() -> str:
            from pwvcore.plots.report.contents import run_report

            return run_report(workspace, info.id)

        st.download_button(
            "Report (HTML)",
            report,
            tables.file_name(info.cohort or "", info.id, suffix=".html"),
            "text/html",
            key=f"report-{info.id}",
            on_click="ignore",
            icon=":material/description:",
        )
