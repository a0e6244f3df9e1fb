"""The Estimate page's view of one uploaded recording."""

from __future__ import annotations

from collections.abc import Sequence

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from pwvcore.cohort import channel_label
from pwvcore.plots.estimate.sections import pulse_among_training
from pwvcore.plots.explore.recording import recording_figure
from pwvcore.plots.style import with_origin
from pwvcore.readers.options import HIGHEST_RATE, LOWEST_RATE, ImportOptions, RateNeeded
from pwvcore.store.runs import RunInfo
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts.upload.files import staged
from pwvcore.studies.estimate.estimator import Estimator
from pwvcore.studies.estimate.model import pulse_shapes, training_shapes
from pwvcore.studies.estimate.recording import (
    Reading,
    estimate_recording,
    needed_variables,
    read_recording,
)
from pwvcore.studies.estimate.text import describe_model
from pwvcore.studies.train.pipeline import Pipeline
from pwvcore.ui.estimate.views import confirm_mismatch
from pwvcore.ui.frame.display import (
    download_buttons,
    escape,
    show_errors,
    show_figure,
    show_headline,
    show_warnings,
)
from pwvcore.ui.runs.launch import load_run

_SIGNALS = {"ppg": "PPG", "bp": "Pressure"}
_OTHER = "Another value"


def show_recording(workspace: Workspace, model: RunInfo) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        files = st.file_uploader(
            "Recording",
            accept_multiple_files=True,
            key="estimate-files",
            help="One person's recording, in any format that the Cohorts page reads. For a WFDB "
            "record, give its header and its signal file.",
        )
        fs = st.number_input(
            "Sampling rate (Hz)",
            min_value=LOWEST_RATE,
            max_value=HIGHEST_RATE,
            value=None,
            step=1.0,
            format="%g",
            placeholder="From the file",
            key="estimate-fs",
            persist_state="session",
            width=190,
            help="Needed only where the file does not give it.",
        )
        with st.popover("Advanced"):
            column, signal, site = _ask_corrections()
    if not files:
        return
    with show_errors():
        estimator = _estimator(model.id, workspace, model)
        options = ImportOptions(fs=fs, column=column, signal=signal, site=site)
        try:
            reading = _read(workspace, estimator, files, options)
        except RateNeeded:
            st.info("This file does not give its sampling rate. Enter it above.")
            return
        item = max(reading.recordings, key=lambda item: item.beats.kept.sum())
        outcome = st.container()
        left, right = st.columns([3, 2], gap="medium")
        with left:
            st.caption(
                f"Read as {escape(channel_label(reading.channel))} at {item.recording.fs:.4g} Hz: "
                f"{item.beats.kept.sum():,} of {len(item.beats):,} beats kept. If that is wrong, "
                "correct it above."
            )
            figure = with_origin(recording_figure(item, height=380), False)
            show_figure(figure, key="uploaded recording")
        with outcome, show_errors():
            values = _ask_covariates(estimator.trained.model.pipeline)
            allowed = confirm_mismatch(
                estimator.card.channel, reading.channel, key=files[0].file_id
            )
            if values is None or not allowed:
                return
            result, pulses = estimate_recording(estimator, reading, values, allow_mismatch=True)
            show_headline(result.headline)
            show_warnings(result.warnings)
            shapes = pulse_shapes(pulses).mean(), training_shapes(estimator.trained)
            with right:
                st.caption(escape(describe_model(result.model)))
                figure = pulse_among_training(*shapes, "This pulse")
                show_figure(
                    with_origin(figure, False, result.model.simulated), key="uploaded pulse"
                )
            download_buttons(result.table(), key="estimate")


# A fitted model holds its training table, which should not long outlive a deleted cohort.
@st.cache_resource(max_entries=2, ttl=600, show_spinner="Fitting the model")
def _estimator(run: str, _workspace: Workspace, _info: RunInfo) -> Estimator:
    return Estimator(load_run(_workspace, _info).result)


def _read(
    workspace: Workspace,
    estimator: Estimator,
    files: Sequence[UploadedFile],
    options: ImportOptions,
) -> Reading:
    with staged(workspace, [(f.name, f) for f in files]) as paths, st.spinner("Finding the beats"):
        return read_recording(estimator, paths, options)


def _ask_corrections() -> tuple[str, str, str]:
    st.caption("Whatever is left empty is worked out from the file.")
    column = st.text_input("Column with the pulse", key="estimate-column")
    signal = st.selectbox(
        "Signal", _SIGNALS, index=None, format_func=_SIGNALS.__getitem__, key="estimate-signal"
    )
    site = st.text_input("Site", placeholder="Such as digital or radial", key="estimate-site")
    return column.strip(), signal or "", site.strip()


def _ask_covariates(pipeline: Pipeline) -> dict[str, str | float] | None:
    """The values that the model takes beside the pulse; ``None`` until all are given."""
    values: dict[str, str | float] = {}
    variables = needed_variables(pipeline)
    with st.container(horizontal=True):
        for variable in variables:
            label, key = escape(variable.label), f"estimate-value-{variable.name}"
            named = [c.category for c in pipeline.covariates if c.variable == variable]
            choices = ["F", "M"] if variable.role == "sex" else [*named, _OTHER]
            value = (
                st.number_input(label, value=None, format="%g", key=key, width=220)
                if variable.numeric
                else st.selectbox(label, choices, index=None, key=key, width=220)
            )
            if value is not None:
                values[variable.name] = value
    if len(values) < len(variables):
        st.info("This model takes these values as well as the pulse. Fill them in.")
        return None
    return values
