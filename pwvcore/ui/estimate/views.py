"""The Estimate page's choice of model, and its views of a cohort's estimates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import streamlit as st

from pwvcore.clinical import Subgroup
from pwvcore.cohort import channel_label
from pwvcore.plots.estimate import sections as plots
from pwvcore.store.runs import RunInfo
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import Run
from pwvcore.studies.estimate.model import (
    find_model,
    model_pipeline,
    nearest_channel,
    pulse_shapes,
    training_shapes,
)
from pwvcore.studies.estimate.result import EstimateResult
from pwvcore.studies.estimate.settings import EstimateSettings
from pwvcore.studies.estimate.sheets import DISTANCE
from pwvcore.studies.estimate.text import mismatch
from pwvcore.ui.estimate.simulated import shared_simulated_model, show_save_button
from pwvcore.ui.frame.choice import chosen_subgroup
from pwvcore.ui.frame.display import (
    escape,
    figures_are_of,
    show_errors,
    show_figure,
    show_section,
    show_table,
)
from pwvcore.ui.frame.page import widget_key
from pwvcore.ui.frame.tabs import show_tabs
from pwvcore.ui.runs.launch import cohort_label, load_run, run_label

_Run: TypeAlias = Run[EstimateSettings, EstimateResult]


def pick_model(data: CohortData) -> RunInfo | None:
    """A finished train run of any cohort; at first, the one last used or made here."""
    runs = jobs.list_runs(data.workspace)
    models = {info.id: info for info in runs if (info.kind, info.state) == ("train", "done")}
    if not models:
        return None
    own = (r for r in runs if (r.kind, r.cohort_id) == ("estimate", data.info.id))
    used = [jobs.stored_settings(info).model for info in own]
    made_here = [info.id for info in models.values() if info.cohort_id == data.info.id]
    first = next(run for run in [*used, *made_here, *models] if run in models)

    def label(run: str) -> str:
        info = models[run]
        return f"{cohort_label(info)}: {run_label(info)}"

    chosen = st.selectbox(
        "Model",
        models,
        index=list(models).index(first),
        format_func=label,
        key=widget_key(data, "estimate-model"),
        persist_state="session",
        help="A run from the Models page, on any cohort. Its headline model is used.",
    )
    return models[chosen]


def confirm_mismatch(trained_on: str, channel: str, *, key: str) -> bool:
    """Whether the model may be applied: the channel is its own, or the user has said so."""
    if channel == trained_on:
        return True
    st.warning(escape(mismatch(trained_on, channel)), icon=":material/warning:")
    return st.checkbox(
        "Apply it anyway. The estimates may be biased, and the intervals do not hold.",
        key=f"mismatch-{key}-{channel}",
    )


def pick_settings(data: CohortData, model: RunInfo) -> EstimateSettings:
    """The settings for this cohort, with an Advanced button only where there is a choice."""
    trained_on = jobs.stored_settings(model).channel
    channel, by_visit = nearest_channel(trained_on, data.channels), False
    if len(data.channels) > 1 or data.clinical.has_visits:
        with st.popover("Advanced"):
            if len(data.channels) > 1:
                channel = st.selectbox(
                    "Channel",
                    data.channels,
                    index=data.channels.index(channel),
                    format_func=channel_label,
                    key=widget_key(data, f"estimate-channel-{trained_on}"),
                    persist_state="session",
                    help=f"The model learned from {channel_label(trained_on)}.",
                )
            by_visit = data.clinical.has_visits and st.toggle(
                "One estimate per visit",
                key=widget_key(data, "estimate-by-visit"),
                persist_state="session",
                help="Otherwise each person gets one estimate, from all their visits.",
            )
    return EstimateSettings(
        model=model.id,
        channel=channel,
        level="visit" if by_visit else "subject",
        subgroup=chosen_subgroup(data.info),
        allow_mismatch=channel != trained_on,
    )


def show_estimates(data: CohortData, run: _Run) -> None:
    """The tabs that the run has something for, and the one in view."""
    figures_are_of(data.simulated, run.result.model.simulated)
    result = run.result
    views: dict[str, Callable[[], None]] = {"Estimates": partial(_show_table, result)}
    if result.checked["measured"].nunique() >= (2 if result.model.detects else 1):
        views["Against measurements"] = partial(_show_checks, result)
    if by_age := plots.against_age(result):
        views["Against age"] = partial(show_section, by_age, heading=False)
    views["Unlike the training data"] = partial(_show_familiarity, data, run)
    key = "estimate-tab"
    if result.model.without_reference:
        # Whether to believe them comes before the estimates themselves.
        key = "estimate-simulated-tab"
        views = {name: views[name] for name in sorted(views, key=lambda n: "Against" not in n)}
        show_save_button(data, run)
    show_tabs(views, key=key)


def _show_table(result: EstimateResult) -> None:
    section = plots.estimates(result)
    show_section(replace(section, table=None), heading=False)
    # The page gives the notice above; the column carries it into the downloads.
    show_table(
        section.table,
        key="estimates",
        tooltips={"Distance": DISTANCE},
        column_config={"Model": None},
    )


def _show_checks(result: EstimateResult) -> None:
    sections = plots.checks(result)
    widths = [1.0 if section.table is None else 1.35 for section in sections]
    for column, section in zip(st.columns(widths, gap="medium"), sections, strict=True):
        with column:
            show_section(section, heading=False)


def _show_familiarity(data: CohortData, run: _Run) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        show_section(plots.familiarity(run.result), heading=False)
    with right, show_errors():
        _show_pulse(data, run)


def _show_pulse(data: CohortData, run: _Run) -> None:
    """One pulse among those of the model's run, since an estimate keeps none of them."""
    if run.result.model.without_reference:
        trained = shared_simulated_model(data.workspace)
    else:
        trained = load_run(data.workspace, find_model(data.workspace, run.settings.model)).result
    rows = run.result.estimates.sort_values("distance", ascending=False)
    names = plots.row_names(rows)
    labels = {
        row.Index: f"{name} · distance {row.distance:.2f}{' · flagged' if row.distance > 1 else ''}"
        for name, row in zip(names, rows.itertuples(), strict=True)
    }
    chosen = st.selectbox(
        run.result.unit.capitalize(),
        labels,
        format_func=labels.__getitem__,
        key=f"estimate-subject-{run.info.id}",
        persist_state="session",
        help="The furthest from the training data come first. Type to search.",
    )
    subject, visit = rows.at[chosen, "subject"], rows.loc[chosen].get("visit")
    pipeline = model_pipeline(trained, run.result.channel, data.processing, run.settings.level)
    own = Subgroup(name=subject, subjects=(subject,), visits=(visit,) if visit else ())
    alone = CohortData(data.workspace, replace(data.info, subgroups=(own,)), subject)
    shape = pulse_shapes(pipeline.pulses(alone)).mean()
    figure = plots.pulse_among_training(shape, training_shapes(trained), names[chosen])
    show_figure(figure, key="pulse among training")
