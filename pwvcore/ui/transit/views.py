"""Measuring the transit time between two sites, looking at it, and saving it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pwvcore.cohort import channel_label
from pwvcore.plots.transit.sections import spread_section, waves_section
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import Run
from pwvcore.studies.transit.distance import likely_distances
from pwvcore.studies.transit.pairing import channel_pairs
from pwvcore.studies.transit.result import TransitResult
from pwvcore.studies.transit.saving import measured_variable, save_measurement
from pwvcore.studies.transit.settings import TAPE_FACTOR, TransitSettings
from pwvcore.ui.explore.state import drawn, finish_change, pick_subjects
from pwvcore.ui.frame.display import escape, show_section, show_table
from pwvcore.ui.frame.page import widget_key
from pwvcore.ui.runs.launch import cohort_runs, shown_run, start_run
from pwvcore.words import in_sentence


def offers_transit(data: CohortData) -> bool:
    """Whether the cohort has two sites that can be timed, or has been measured before."""
    return bool(_pairs(data) or cohort_runs(data, TransitSettings.kind))


def _pairs(data: CohortData) -> list[tuple[str, str]]:
    return drawn(data, ("channel pairs",), lambda: channel_pairs(data.recordings))


def show_transit(cohort: CohortData, row: DeltaGenerator) -> None:
    if pairs := _pairs(cohort):
        _show_controls(pick_subjects(cohort), pairs, row)
    if run := shown_run(cohort, TransitSettings.kind):
        _show_result(cohort, run)
    else:
        st.info(
            "Press Measure to time the pulse from one site to the other, beat by beat. With the "
            "distance between them, that gives pulse wave velocity."
        )


def _show_controls(data: CohortData, pairs: Sequence[tuple[str, str]], row: DeltaGenerator) -> None:
    labels = {v.name: v.label for v in data.clinical.variables if v.numeric and not v.role}
    likely = [variable.name for variable in likely_distances(data.clinical)]
    distances = [None, *labels]
    with row:
        source, target = st.selectbox(
            "Path",
            pairs,
            format_func=lambda pair: (
                f"{channel_label(pair[0])} to {in_sentence(channel_label(pair[1]))}"
            ),
            key=widget_key(data, "transit-path"),
            persist_state="session",
        )
        distance = st.selectbox(
            "Distance",
            distances,
            # A distance belongs to one path, so it is suggested for the likeliest path alone.
            index=distances.index(likely[0])
            if len(likely) == 1 and (source, target) == pairs[0]
            else 0,
            format_func=lambda name: labels.get(name, "None: transit time only"),
            placeholder="None: transit time only",
            key=widget_key(data, f"transit-distance-{source}-{target}"),
            persist_state="session",
            help="The variable with the length of this path, in m, cm, mm or inches.",
        )
        factor = st.number_input(
            "Factor",
            min_value=0.1,
            max_value=2.0,
            value=None,
            step=0.1,
            format="%g",
            placeholder="1",
            disabled=distance is None,
            width=90,
            key=widget_key(data, f"transit-factor-{distance}"),
            persist_state="session",
            help=f"The distance is multiplied by this. Give {TAPE_FACTOR} for a distance that was "
            "measured with a tape, straight from the carotid to the femoral site.",
        )
        started = st.button("Measure", type="primary")
    if started:
        subgroup = data.subgroup.name if data.subgroup else None
        start_run(
            data,
            TransitSettings(
                channel=source, to=target, distance=distance, factor=factor, subgroup=subgroup
            ),
        )


def _show_result(data: CohortData, run: Run[Any, TransitResult]) -> None:
    result = run.result
    left, right = st.columns(2)
    _offer_saving(data, run)
    event = show_table(
        result.recordings_table(),
        key=f"Transit time {run.info.id}",
        on_select="rerun",
    )
    row = next(iter(event.selection.rows), result.example)
    with left:
        traces = result.traces
        if row != result.example:
            from pwvcore.studies.transit.measure import pair_traces

            traces = pair_traces(data, result.recordings.loc[[row]])
        show_section(waves_section(result, row, traces), heading=False)
    with right:
        show_section(spread_section(result), heading=False)


def _offer_saving(data: CohortData, run: Run[Any, TransitResult]) -> None:
    variable = measured_variable(data.clinical, run.result)
    verb = "Update" if variable.name in data.clinical.table else "Save as"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Tick the box of a row to see its two waves above.", width="stretch")
        if st.button(
            f"{verb} “{escape(variable.name)}”",
            icon=":material/save:",
            help="Store each visit's value as a variable, to use as a target or an outcome. "
            "That includes flagged ones: to leave one out, exclude it and measure again.",
        ):
            save_measurement(data.workspace, run)
            finish_change(f"{variable.name} is saved as a variable.")
