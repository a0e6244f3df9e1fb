"""The ways to get a cohort without uploading one: the demo, the simulator and downloads."""

from __future__ import annotations

import re
from itertools import count

import streamlit as st

from pwvcore.store.cohorts import list_cohorts
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts import curation
from pwvcore.studies.cohorts.demo import DEMO_NAME, DemoSettings
from pwvcore.studies.cohorts.public.catalogue import PUBLIC_COHORTS
from pwvcore.studies.cohorts.public.downloading import DownloadSettings
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import KINDS
from pwvcore.ui.frame.choice import AWAITED_RUN
from pwvcore.ui.frame.display import escape, show_errors
from pwvcore.ui.frame.navigation import app_folder, page_path
from pwvcore.ui.frame.page import ADDING
from pwvcore.ui.runs.launch import show_failure, start_run

_DESIGNS = {
    "realistic": "Realistic people and sensors",
    "random": "Random ages and parameters",
    "grid": "The Pulse Wave Database's grid",
}
_TEMPLATE_ROW = re.compile(r"^\| `([^`]+)` \| (.+) \|$", re.MULTILINE)


def show_welcome(workspace: Workspace) -> None:
    with st.container(border=True):
        st.markdown(
            "**Bring pulse recordings (PPG or pressure) and a table of clinical variables.** "
            "You will see whether the signals are usable, which pulse shapes occur and in whom, "
            "how well the pulse predicts stiffness or pressure, and whether that survives noise."
        )
        if not any(run.active for run in jobs.list_runs(workspace)):
            _demo_button(workspace, key="demo-welcome")


def is_adding(workspace: Workspace) -> bool:
    """Whether this user is adding a cohort, which the chosen one could be taken for."""
    awaited = st.session_state.get(AWAITED_RUN)
    coming = any(
        r.id == awaited and r.active and not r.cohort_id for r in jobs.list_runs(workspace)
    )
    if coming:
        st.query_params.pop(ADDING, None)  # so that the new cohort is shown when it is ready
    return coming or ADDING in st.query_params or "upload_draft" in st.session_state


def show_way_back(data: CohortData) -> None:
    """A link to the chosen cohort, until a new one is on its way."""
    if ADDING in st.query_params and "upload_draft" not in st.session_state:
        label = f"Back to {escape(data.name)}"
        st.page_link(page_path("cohorts"), label=label, icon=":material/arrow_back:")


def show_failed_attempt(workspace: Workspace) -> None:
    """Why the latest attempt to add a cohort gave none."""
    attempts = [run for run in jobs.list_runs(workspace) if KINDS[run.kind].page == "cohorts"]
    if attempts and not attempts[0].active and attempts[0].cohort_id is None:
        with st.container(horizontal=True, vertical_alignment="center"):
            show_failure(workspace, attempts[0])
            if st.button("Dismiss"):
                for run in attempts:
                    if not run.active and run.cohort_id is None:
                        curation.delete_run(workspace, run.id)
                st.rerun()


def simulate_panel(workspace: Workspace) -> None:
    st.caption(
        "A physical model of the arteries gives PPG and pressure at three sites, with a known "
        "pulse wave velocity. It is for trying methods, and says nothing about people."
    )
    with st.form("simulate", border=False):
        left, middle, right = st.columns([2, 1, 2])
        name = left.text_input("Name of the simulated cohort", _free_name(workspace, "Simulated"))
        subjects = middle.number_input("Subjects", 1, 100_000, 300, step=100)
        design = right.selectbox(
            "Design",
            _DESIGNS,
            format_func=_DESIGNS.__getitem__,
            help="Realistic people have a sex, a height and their own tissue and sensor, so they "
            "are the hardest test. The others have clean waves. The grid has 4,374 subjects: six "
            "ages, and three levels of six parameters.",
        )
        with st.expander("Advanced"):
            continuous = st.toggle(
                "Continuous recordings", help="30 s with breathing, noise and an ECG, not one beat."
            )
            visits = 2 if st.toggle("Two visits", help="Allows repeatability.") else 1
            seed = st.number_input(
                "Seed", 0, 2**31 - 1, help="The same seed gives the same cohort."
            )
        if st.form_submit_button("Simulate", icon=":material/science:"):
            from pwvcore.studies.cohorts.simulating import SimulateSettings

            with show_errors():
                settings = SimulateSettings(
                    name=name,
                    subjects=subjects,
                    design=design,
                    continuous=continuous,
                    visits=visits,
                    seed=seed,
                )
                start_run(workspace, settings)
    if DEMO_NAME not in _taken_names(workspace):
        _demo_button(workspace, key="demo-simulate")


def download_panel(workspace: Workspace) -> None:
    for column, (source, public) in zip(st.columns(2), PUBLIC_COHORTS.items(), strict=True):
        with column.container(border=True, height="stretch"):
            st.markdown(f"**{public.title}**  \n{public.description}")
            st.caption(f"Cite {escape(public.credit)}")
            if st.button(f"Download {public.title}", icon=":material/cloud_download:"):
                name = _free_name(workspace, source)
                start_run(workspace, DownloadSettings(source=source, name=name))


def templates_panel() -> None:
    st.caption("Small simulated examples, one for each layout. Any of them uploads as it is.")
    folder, rows = app_folder() / "data", st.container(gap=None)
    for name, description in _TEMPLATE_ROW.findall((folder / "README.md").read_text("utf-8")):
        left, right = rows.columns([1, 3], vertical_alignment="center")
        left.download_button(
            escape(name),
            (folder / name).read_bytes,
            name,
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )
        right.caption(description)


def _demo_button(workspace: Workspace, *, key: str) -> None:
    tooltip = "A simulated trial of 150 people at two visits, with every analysis already run."
    if st.button("Make the demo", key=key, help=tooltip, icon=":material/play_circle:"):
        start_run(workspace, DemoSettings())


def _taken_names(workspace: Workspace) -> set[str]:
    making = {run.title for run in jobs.list_runs(workspace) if run.active and not run.cohort_id}
    return making | {cohort.name for cohort in list_cohorts(workspace)}


def _free_name(workspace: Workspace, stem: str) -> str:
    taken = _taken_names(workspace)
    names = (stem if number == 1 else f"{stem} {number}" for number in count(1))
    return next(name for name in names if name not in taken)
