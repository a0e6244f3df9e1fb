"""The Explore page's list of recordings, from which any person can be opened."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pwvcore.signals.settings import IRREGULAR
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.explore.quality import recording_table
from pwvcore.ui.explore.state import drawn, pick_subjects
from pwvcore.ui.frame.display import show_table
from pwvcore.ui.frame.page import widget_key
from pwvcore.ui.frame.people import Focus, open_person
from pwvcore.words import counted

_FILTERS: Mapping[str, Callable[[pd.DataFrame], pd.Series]] = {
    "All recordings": lambda listed: pd.Series(True, index=listed.index),
    "Without a usable pulse": lambda listed: (listed["reason"] != "") & (listed["signal"] != "ecg"),
    # The two beats that the edges cut short do not count.
    "Under half of the beats kept": lambda listed: 2 * listed["kept"] < listed["beats"] - 2,
    "Irregular rhythm": lambda listed: listed["rhythm"] == IRREGULAR,
    "Flipped": lambda listed: listed["inverted"] | listed["flipped"],
    "Excluded": lambda listed: listed["excluded"],
}
RECORDING_TOOLTIPS = {
    "Kept": "The beats that were good enough to be averaged into the pulse.",
    "Rhythm": "A flag, not a diagnosis. Empty where the recording is too short or noisy to tell.",
    "SNR (dB)": "Signal-to-noise ratio: the pulse's power over that of the hiss. Movement and "
    "drift do not count.",
    "Flipped": "Whether the signal is turned upside down before it is analysed.",
}
_MOST_LISTED = 20_000


def show_recordings(cohort: CohortData, row: DeltaGenerator) -> None:
    data = pick_subjects(cohort)
    with row:
        wanted = st.selectbox(
            "Show", _FILTERS, key=widget_key(cohort, "explore-filter"), persist_state="session"
        )
        _offer_search(data)
    listed = data.recordings[_FILTERS[wanted](data.recordings)]
    if listed.empty:
        st.info("There is no such recording here.")
        return
    subjects = counted(listed["subject"].nunique(), "subject")
    sentence = f"{counted(len(listed), 'recording')} of {subjects}."
    if len(listed) > _MOST_LISTED:
        sentence += f" The first {_MOST_LISTED:,} are listed; the Cohorts page exports them all."
    st.markdown(f"{sentence} Open one to see its beats, or to exclude or flip it.")
    table = drawn(data, ("recordings", wanted), lambda: recording_table(listed[:_MOST_LISTED]))
    show_table(table, key=wanted, tooltips=RECORDING_TOOLTIPS)


def _offer_search(data: CohortData) -> None:
    key = widget_key(data, "explore-subject")

    def found() -> None:
        open_person(Focus(person=st.session_state[key] or ""))
        st.session_state[key] = None

    subjects = data.recordings["subject"].unique().tolist()
    st.selectbox(
        "Open a person", subjects, index=None, placeholder="Type an ID", key=key, on_change=found
    )
