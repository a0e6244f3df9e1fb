"""The Explore page's view of the signals' quality, where a cohort can be processed again."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pwvcore.errors import InputError
from pwvcore.plots.explore.quality import funnel_section, snr_section
from pwvcore.signals.calibration import CUFF_CALIBRATED
from pwvcore.studies.cohorts.calibrating import CalibrateSettings, calibratable, cuff_pressures
from pwvcore.studies.cohorts.reprocessing import ReprocessSettings, has_earlier_beats
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import Settings
from pwvcore.studies.explore.quality import quality_funnel, recordings_in_use, rhythm_counts
from pwvcore.ui.explore.state import drawn, pick_subjects
from pwvcore.ui.explore.views import wide_column
from pwvcore.ui.frame.display import escape, show_section, show_table, show_warnings
from pwvcore.ui.frame.page import pick_channel
from pwvcore.ui.runs.launch import cohort_runs, show_failure, start_run
from pwvcore.words import counted

_ROWS_IN_VIEW = 30


def show_quality(cohort: CohortData, row: DeltaGenerator) -> None:
    with st.container():
        _offer_processing(cohort)
    with row, st.container(width=320):
        data, channel = pick_subjects(cohort), pick_channel(cohort, "explore")
    listed = recordings_in_use(data, channel)
    funnel = drawn(
        data,
        ("funnel", channel),
        lambda: funnel_section(quality_funnel(data, channel), channel, rhythm_counts(listed)),
    )
    show_section(replace(funnel, table=None), heading=False)
    if funnel.table is not None:
        reasons = {"Reason": wide_column(funnel.table["Reason"], 650)}
        height = "content" if len(funnel.table) <= _ROWS_IN_VIEW else 700
        show_table(funnel.table, key="Losses", height=height, column_config=reasons)
    show_warnings(data.notes)
    if snr := drawn(data, ("snr", channel), lambda: snr_section(listed)):
        show_section(snr)
    if skipped := data.info.details.skipped:
        with st.expander(f"Files skipped at import ({len(skipped):,})"):
            table = pd.DataFrame([(s.file, s.reason) for s in skipped], columns=["File", "Reason"])
            show_table(table, key="Files skipped")


def _offer_processing(data: CohortData) -> None:
    if has_earlier_beats(data):
        text = (
            "An earlier release found these beats. Processing them again adds each recording's "
            "rhythm and signal-to-noise ratio, accepts pressure in any unit, and drops beats that "
            "are only noise. Exclusions and flips stay, and earlier runs keep their numbers."
        )
        _offer(data, ReprocessSettings(), "Process again", text)
    elif not (waves := calibratable(data)).empty:
        _offer_calibration(data, done=bool((waves["unit"] == CUFF_CALIBRATED).any()))


def _offer_calibration(data: CohortData, *, done: bool) -> None:
    settings = CalibrateSettings()
    try:
        cuff = cuff_pressures(data, settings)
    except InputError as error:
        if not done:
            st.info(f"Some pressure is not in mmHg. {escape(error)}")
        return
    recordings = counted(len(cuff.values), "recording")
    if done:
        text = f"If the cuff pressures have changed, scale {recordings} to {cuff.source} again."
    else:
        text = f"Some pressure is not in mmHg. {recordings} can be scaled to {cuff.source}."
    _offer(data, settings, "Calibrate again" if done else "Calibrate", text)


def _offer(data: CohortData, settings: Settings, label: str, text: str) -> None:
    runs = cohort_runs(data, settings.kind)
    if runs and runs[0].active:
        return
    if runs and runs[0].state in ("failed", "interrupted"):
        show_failure(data.workspace, runs[0])
        return
    with st.container(horizontal=True, vertical_alignment="center", border=True, wrap=False):
        st.markdown(escape(text), width="stretch")
        clicked = st.button(label, icon=":material/refresh:")
    if clicked:
        start_run(data, settings)
