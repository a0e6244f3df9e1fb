"""The Visits page's choices: what to follow, in which groups, and between which visits."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from pwvcore.features import FAMILIES
from pwvcore.studies.change.measures import (
    current_features,
    find_outcome,
    variable_measure,
    visit_variables,
)
from pwvcore.studies.change.plan import default_outcome, default_visits, known_visits
from pwvcore.studies.change.settings import DEFAULT_FAMILIES, ChangeSettings
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.arms import (
    grouping_variables,
    likely_arm,
    ordered_groups,
    subject_groups,
)
from pwvcore.studies.engine.data import CohortData
from pwvcore.ui.frame.page import pick_channel, widget_key
from pwvcore.ui.runs.launch import cohort_label, run_label

_NONE = ""  # a choice, since a box whose value is None shows its placeholder


def pick_settings(data: CohortData) -> ChangeSettings:
    """Draw the controls into the current row."""
    first, second = st.container(width=340), st.container(width=200)
    with second:
        group = _pick_group(data)
    with st.popover("Advanced"):
        visits = st.container()
        settings = _pick_advanced(data, group)
    with first:
        settings = _pick_outcome(data, settings)
    if len(data.clinical.visits) <= 2:
        return settings
    with visits:
        return _pick_visits(data, settings)


def _pick_outcome(data: CohortData, settings: ChangeSettings) -> ChangeSettings:
    """The variables, then this cohort's models and others', then the features."""
    choices = {
        ("outcome", variable.name): variable_measure(variable).label
        for variable in visit_variables(data.clinical)
    }
    models = [r for r in jobs.list_runs(data.workspace) if (r.kind, r.state) == ("train", "done")]
    for info in sorted(models, key=lambda info: info.cohort_id != data.info.id):
        if jobs.stored_settings(info).channel in data.channels:
            source = "" if info.cohort_id == data.info.id else f" from {cohort_label(info)}"
            choices["model", info.id] = f"Estimates{source}: {run_label(info)}"
    families = "+".join(dict.fromkeys([*DEFAULT_FAMILIES, *settings.families]))
    for measure in current_features(families, hr_adjust=settings.hr_adjust):
        choices.setdefault(("outcome", measure.key), f"Feature: {measure.name}")
    field, name = st.selectbox(
        "Outcome",
        choices,
        index=list(choices).index(("outcome", default_outcome(data))),
        format_func=choices.__getitem__,
        key=widget_key(data, "visits-outcome"),
        persist_state="session",
        help="A measured variable, a model's estimates or a feature of the pulse. Type to search.",
    )
    if field == "model":
        return replace(settings, model=name, channel=None)
    return replace(settings, outcome=name)


def _pick_group(data: CohortData) -> str | None:
    labels = {variable.name: variable.title for variable in grouping_variables(data.clinical)}
    labels = {_NONE: "No groups", **labels}
    arm = likely_arm(data.clinical)
    chosen = st.selectbox(
        "Groups",
        labels,
        index=list(labels).index(arm.name if arm else _NONE),
        format_func=labels.__getitem__,
        key=widget_key(data, f"visits-group-{arm.name if arm else _NONE}"),
        persist_state="session",
        help="The groups to compare, such as a trial's arms.",
    )
    return chosen or None


def _pick_visits(data: CohortData, settings: ChangeSettings) -> ChangeSettings:
    visits = data.clinical.visits
    outcome = find_outcome(data, settings.outcome) if settings.outcome else None
    usual = default_visits(
        data.clinical, known_visits(data, outcome, data.channel(settings.channel))
    )
    pairs = [(start, end) for i, start in enumerate(visits) for end in visits[i + 1 :]]
    start, end = st.selectbox(
        "Visits",
        pairs,
        index=pairs.index((usual[0], usual[-1])),
        format_func=" to ".join,
        key=widget_key(data, f"visits-ends-{usual}"),
        persist_state="session",
        help="The two visits to compare. The course over time uses them all.",
    )
    return replace(settings, start=start, end=end)


def _pick_advanced(data: CohortData, group: str | None) -> ChangeSettings:
    clinical, reference = data.clinical, None
    if group:
        names = ordered_groups(subject_groups(clinical, clinical.find(group)).dropna().unique())
        chosen = st.selectbox(
            "Reference group",
            names,
            key=widget_key(data, f"visits-reference-{group}"),
            persist_state="session",
            help="Each difference is a group minus this one.",
        )
        reference = None if chosen == names[0] else chosen
    labels = {_NONE: "The model's target, else PWV"}
    labels |= {variable.name: variable.label for variable in visit_variables(clinical)}
    against = st.selectbox(
        "Compare with",
        labels,
        format_func=labels.__getitem__,
        key=widget_key(data, "visits-against"),
        persist_state="session",
        help="A measurement that the outcome should track, such as a second device's PWV.",
    )
    families = st.multiselect(
        "Feature families",
        FAMILIES,
        default=DEFAULT_FAMILIES,
        format_func=FAMILIES.__getitem__,
        key=widget_key(data, "visits-families"),
        persist_state="session",
        help="These are screened for change and repeatability, and offered as outcomes.",
    )
    hr_adjust = st.toggle(
        "Also divide the features by heart rate",
        key=widget_key(data, "visits-hr"),
        persist_state="session",
    )
    return ChangeSettings(
        group=group,
        reference=reference,
        against=against or None,
        families=tuple(families),
        hr_adjust=hr_adjust,
        channel=pick_channel(data, "visits"),
        subgroup=data.subgroup.name if data.subgroup else None,
    )
