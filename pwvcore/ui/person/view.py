"""One person, in a dialog over the page. The page stays as it was, for the way back."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from pwvcore.cohort import channel_label
from pwvcore.plots.person.pulse import pulse_figure
from pwvcore.plots.style import with_origin
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.person.facts import own_recordings, summary, values_table
from pwvcore.studies.person.peers import ENOUGH_PEERS, SIMILAR_YEARS, among_peers
from pwvcore.ui.explore.state import profile_of, remembered
from pwvcore.ui.explore.views import wide_column
from pwvcore.ui.frame.display import escape, show_errors, show_figure
from pwvcore.ui.frame.people import close_person, focus_in_address
from pwvcore.ui.person.findings import show_cluster, show_estimates
from pwvcore.ui.person.recordings import chosen_recording, show_recordings
from pwvcore.words import in_sentence

_HEIGHT, _ROW_HEIGHT = 230, 27
_PEERS_NOTE = (
    f"The others are within {SIMILAR_YEARS} years of this person's age or, where those are fewer "
    f"than {ENOUGH_PEERS}, the nearest in age. The channel is that of the recording below."
)


def show_person(data: CohortData) -> None:
    """Open the person whom the address names. ``data`` is the page's cohort."""
    title = escape(f"Subject {focus_in_address().person}")
    st.dialog(title, width="large", on_dismiss=close_person)(_show)(data)


def _show(data: CohortData) -> None:
    focus = focus_in_address()
    if not focus.person:
        return
    with st.container(gap="xsmall"), show_errors():
        data = remembered(CohortData(data.workspace, focus.of) if focus.of else data)
        own = own_recordings(data, focus.person)
        if own.empty:
            st.info(escape(f"There is no subject {focus.person} in {data.name}."))
            return
        simulated = " :violet-badge[:material/science: Simulated]" if data.simulated else ""
        st.markdown(escape(f"{summary(data.clinical, own)} · in {data.name}") + simulated)
        number = chosen_recording(data, own, focus)
        pulse, values, found = st.columns([13, 14, 14], gap="medium")
        with pulse.container(gap="xxsmall"):
            _show_pulse(data, own, own.at[number, "channel"])
        with values.container(gap="xxsmall"):
            _show_values(data, focus.person)
        show_recordings(data, own, number, focus)
        # Last, since opening a run takes the longest.
        with found.container(gap="xxsmall"):
            show_cluster(data, focus)
            show_estimates(data, focus)


def _show_pulse(data: CohortData, own: pd.DataFrame, channel: str) -> None:
    if channel not in data.channels:  # an ECG has no pulse
        channel = data.channel()
    pulses = among_peers(data, profile_of(data, channel), own)
    against = f" against {pulses.who}" if len(pulses.peers) and len(pulses.own) else ""
    st.markdown(f"**Pulse**{against}", help=_PEERS_NOTE if against else None)
    if pulses.own.empty:
        st.info(
            f"This person has no usable pulse in the {in_sentence(channel_label(channel))}, so new "
            "analyses of it leave them out. The reason is given below."
        )
    else:
        figure = with_origin(pulse_figure(pulses, height=_HEIGHT), data.simulated)
        show_figure(figure, key="pulse against others of their age")
    st.space("xsmall")  # for "Save figure"


def _show_values(data: CohortData, subject: str) -> None:
    table = values_table(data.clinical, subject)
    st.markdown("**Values** by visit" if len(table.columns) > 2 else "**Values**")
    if table.empty:
        st.caption("This cohort has no clinical variables.")
        return
    height = min(_HEIGHT, 36 + _ROW_HEIGHT * len(table))
    pinned = {"Variable": wide_column(table["Variable"], 200, pinned=True)}
    st.dataframe(
        table, hide_index=True, height=height, row_height=_ROW_HEIGHT, column_config=pinned
    )
