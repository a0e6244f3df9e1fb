"""A person's recordings: one with its beats, to exclude or flip, and the quality of them all."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from pwvcore.cohort import ProcessedRecording, channel_label
from pwvcore.plots.explore.recording import outline_beat, recording_figure, timeline_figure
from pwvcore.plots.style import with_origin
from pwvcore.signals.calibration import is_uncalibrated
from pwvcore.studies.cohorts import curation
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.explore.quality import recording_table
from pwvcore.studies.person.facts import describe_recording
from pwvcore.ui.explore.recordings import RECORDING_TOOLTIPS
from pwvcore.ui.explore.state import content_key
from pwvcore.ui.frame.display import escape, show_figure, show_table
from pwvcore.ui.frame.people import Focus, open_person
from pwvcore.words import visit_name

_WINDOWS = {10: "10 s", 30: "30 s", 120: "2 min", 600: "10 min", 3600: "1 h"}
_WHOLE_UP_TO_SECONDS = 30
_LEAD_SECONDS = 4  # before a clicked beat
_HEIGHT = 230


def chosen_recording(data: CohortData, own: pd.DataFrame, focus: Focus) -> int:
    """The recording that was clicked, or else the first usable one of the page's channel."""
    channel = focus.channel or _channel_of_run(data)
    is_channel = (own["channel"] == channel) | (own["channel"].map(channel_label) == channel)
    # Each clue narrows the choice, unless nothing would be left.
    for clue in (own["visit"] == focus.visit, own["recording"] == focus.recording, is_channel):
        if clue[own.index].any():
            own = own[clue[own.index]]
    # An excluded one counts as usable here, so that it stays in view to be put back.
    return int(own["duration"].notna().idxmax())


def _channel_of_run(data: CohortData) -> str | None:
    runs = (
        info for info in jobs.list_runs(data.workspace) if info.id == st.query_params.get("run")
    )
    return next((getattr(jobs.stored_settings(info), "channel", None) for info in runs), None)


def _choose(own: pd.DataFrame, number: int, focus: Focus) -> None:
    row = own.loc[number]
    parts = {name: row[name] for name in ("visit", "recording", "channel")}
    open_person(replace(focus, **parts, beat=""))


def show_recordings(data: CohortData, own: pd.DataFrame, number: int, focus: Focus) -> None:
    """``own`` has the person's recordings, and ``number`` is the one to draw."""
    item = _loaded((content_key(data), number), data, number)
    labels = {key: _label(row) for key, row in own.iterrows()}
    key = f"person-recording-{number}"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Recording**", width="content")
        st.selectbox(
            "Recording",
            labels,
            index=list(labels).index(number),
            format_func=labels.__getitem__,
            key=key,
            on_change=lambda: _choose(own, st.session_state[key], focus),
            label_visibility="collapsed",
        )
        start, seconds = _pick_window(item, focus)
        _offer_changes(data, own.loc[number])
    verdict = escape(describe_recording(item, own, number))
    is_left_out = own.at[number, "excluded"] or item.reason
    st.markdown(f":orange[{verdict}]" if is_left_out else verdict)
    figure = recording_figure(item, start=start, seconds=seconds, height=_HEIGHT)
    if beat := _clicked_beat(item, focus):
        outline_beat(figure, *beat)
    show_figure(with_origin(figure, data.simulated), key="person's recording")
    if item.recording.seconds > _WHOLE_UP_TO_SECONDS:
        _show_timeline(item, focus, start, seconds)
    if len(own) > 1:
        _show_list(own, number, focus)


def _label(row: pd.Series) -> str:
    return " · ".join(
        filter(None, [row["recording"], visit_name(row["visit"]), channel_label(row["channel"])])
    )


@st.cache_resource(max_entries=1, show_spinner="Reading the recording")
def _loaded(key: object, _data: CohortData, _number: int) -> ProcessedRecording:
    return next(_data.load(_data.recordings.loc[[_number]]))


def _offer_changes(data: CohortData, row: pd.Series) -> None:
    can_flip = row["signal"] == "ppg" or is_uncalibrated(row["signal"], row["unit"])
    if can_flip and st.button(
        "Undo flip" if row["flipped"] else "Flip",
        icon=":material/swap_vert:",
        help="Turn the signal the other way up, and find its beats again.",
    ):
        with st.spinner("Finding the beats"):
            curation.flip_recording(data, row.name)
        st.rerun()
    if row["signal"] != "ecg" and st.button(
        "Include again" if row["excluded"] else "Exclude",
        icon=":material/undo:" if row["excluded"] else ":material/block:",
        help="An excluded recording stays stored, but no new analysis uses it. Earlier runs keep "
        "their numbers.",
    ):
        curation.exclude_recording(data, row.name, excluded=not row["excluded"])
        st.rerun()


def _start_key(item: ProcessedRecording, focus: Focus) -> str:
    """Simultaneous channels share their place, so that one moment can be seen in each."""
    return f"person-start-{item.recording.session}-{focus.beat}"


def _clicked_beat(item: ProcessedRecording, focus: Focus) -> tuple[float, float] | None:
    """Its start and end, in seconds."""
    if not focus.beat.isdecimal() or int(focus.beat) >= len(item.beats):
        return None
    return item.beats.onset[int(focus.beat)], item.beats.end[int(focus.beat)]


def _pick_window(item: ProcessedRecording, focus: Focus) -> tuple[float, float]:
    """The start and length of the part to draw, in seconds. It opens on a clicked beat."""
    length, beat = item.recording.seconds, _clicked_beat(item, focus)
    if length <= _WHOLE_UP_TO_SECONDS:
        return 0.0, length
    if beat:
        st.session_state.setdefault(_start_key(item, focus), max(int(beat[0]) - _LEAD_SECONDS, 0))
    windows = {s: label for s, label in _WINDOWS.items() if s < length} | {0: "All"}
    with st.popover("Part shown"):
        window = st.segmented_control(
            "Length",
            windows,
            default=30,
            format_func=windows.__getitem__,
            required=True,
            key="person-window",
            persist_state="session",
        )
        seconds = window or length
        start = st.number_input(
            "Start (s)", 0, int(length), step=int(seconds), key=_start_key(item, focus)
        )
    return max(0.0, min(start, length - seconds)), seconds


def _show_timeline(item: ProcessedRecording, focus: Focus, start: float, seconds: float) -> None:
    key = f"Timeline {item.recording.name} {item.recording.channel}"

    def jump() -> None:
        if points := st.session_state[key].selection.points:
            st.session_state[_start_key(item, focus)] = int(points[0]["customdata"])

    st.caption("The whole recording. Click a bar to see that part above.")
    timeline = timeline_figure(item, start=start, seconds=seconds)
    show_figure(timeline, key=key, on_select=jump, selection_mode="points")


def _show_list(own: pd.DataFrame, number: int, focus: Focus) -> None:
    key = f"Recordings of {focus.person} {number}"
    st.space("small")
    show_table(
        recording_table(own).drop(columns="Subject"),
        key=key,
        tooltips=RECORDING_TOOLTIPS,
        hint="Click a row to see that recording above.",
        on_select=partial(_choose_row, own, key, focus),
        selection_mode="single-cell",
    )


def _choose_row(own: pd.DataFrame, key: str, focus: Focus) -> None:
    for row, _ in st.session_state[key].selection.cells:
        _choose(own, own.index[row], focus)
