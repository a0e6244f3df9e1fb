"""The options of a model run, as widgets."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar, cast

import streamlit as st

from pwvcore.cohort import Level
from pwvcore.features import FAMILIES
from pwvcore.modelling.protocol import MODELS, model_name
from pwvcore.modelling.selection import SELECTORS
from pwvcore.store.cohorts import list_cohorts
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.train.centres import NO_CENTRE
from pwvcore.studies.train.presets import DEFAULT_PRESET, PRESETS
from pwvcore.studies.train.settings import (
    ADDED_TO,
    DEFAULT_FOLDS,
    ModelSettings,
    TrainSettings,
    has_ecg,
)
from pwvcore.studies.train.target import values_to_choose
from pwvcore.ui.frame.adjusting import pick_adjust
from pwvcore.ui.frame.choice import chosen_subgroup
from pwvcore.ui.frame.display import escape
from pwvcore.ui.frame.page import pick_channel, pick_seed, widget_key

#: Gives the keywords that make a widget of this name remember its value.
_Kept: TypeAlias = Callable[[str], dict[str, Any]]

_LEVELS = {
    "": "As the protocol and the target suggest",
    "subject": "Each subject's averaged pulse",
    "visit": "Each visit's averaged pulse",
    "recording": "Each recording, then averaged",
    "beat": "Each beat",
}
_USUAL_HOLDOUT = 0.3

_S = TypeVar("_S", bound=ModelSettings)


def needs_positive(data: CohortData, target: str) -> bool:
    """Whether the target is a category with so many values that the user must choose."""
    is_text = not data.clinical.find(target).numeric
    return is_text and len(values_to_choose(data.clinical, target)) > 2


def pick_settings(data: CohortData, target: str) -> TrainSettings:
    """A run's settings: the few that need an answer in view, and the rest under Advanced."""
    settings = TrainSettings(target=target)
    # The values to detect take the protocol's place, so that no more controls are in view.
    in_view: Callable[[CohortData, TrainSettings], TrainSettings] = _pick_preset
    hidden: Callable[[CohortData, TrainSettings], TrainSettings] = pick_condition
    if needs_positive(data, target):
        in_view, hidden = hidden, in_view
    settings = in_view(data, settings)
    with st.popover("Advanced"), st.container(width=460):
        settings = hidden(data, replace(settings, channel=pick_channel(data, "models")))
        preset = settings.preset  # each remembers its own options

        def kept(name: str) -> dict[str, Any]:
            return _remembered(data, f"{preset}-{name}")

        tabs = {
            "Features": _features,
            "Models": _models,
            "Testing": _testing,
            "Confounders": _confounders,
        }
        for tab, pick in zip(st.tabs(list(tabs)), tabs.values(), strict=True):
            with tab:
                settings = pick(data, settings, kept)
    return replace(settings, subgroup=chosen_subgroup(data.info))


def _remembered(data: CohortData, name: str, page: str = "models") -> dict[str, Any]:
    return {"key": widget_key(data, f"{page}-{name}"), "persist_state": "session"}


def _labels(data: CohortData) -> dict[str, str]:
    return {variable.name: variable.label for variable in data.clinical.variables}


def _pick_preset(data: CohortData, settings: TrainSettings) -> TrainSettings:
    presets = {"": DEFAULT_PRESET, **PRESETS}
    key = st.selectbox(
        "Protocol",
        presets,
        format_func=lambda key: presets[key].label,
        help="\n\n".join(f"**{p.label}.** {escape(p.description)}" for p in presets.values()),
        **_remembered(data, "preset"),
    )
    return replace(settings, preset=key or None)


def pick_condition(data: CohortData, settings: _S, page: str = "models") -> _S:
    """What counts as yes: some values of a category, or a number over a threshold."""
    variable = data.clinical.find(settings.target)
    values = values_to_choose(data.clinical, variable.name)
    if variable.numeric and (variable.role or len(values) != 2):
        threshold = st.number_input(
            escape(
                f"Detect values over ({variable.unit})" if variable.unit else "Detect values over"
            ),
            value=None,
            format="%g",
            placeholder="No threshold: estimate the value",
            help="Turns the question into yes or no, such as PWV over 10 m/s.",
            **_remembered(data, f"threshold-{variable.name}", page),
        )
        return replace(settings, threshold=threshold)
    positive = st.multiselect(
        "Values to detect",
        values,
        placeholder="Choose which count as yes" if len(values) > 2 else "The one that reads as yes",
        select_all=False,
        help="Subjects with any other value count as no.",
        **_remembered(data, f"positive-{variable.name}", page),
    )
    return replace(settings, positive=tuple(positive))


def _features(data: CohortData, settings: TrainSettings, kept: _Kept) -> TrainSettings:
    preset = settings.paper
    families = st.multiselect(
        "Feature families",
        FAMILIES,
        preset.families,
        format_func=FAMILIES.__getitem__,
        placeholder="As in the protocol",
        help="Waveform is the pulse itself. Contour, Wavelet and Shape measure times, heights "
        "and areas on it. Moments, Laws and SCSA describe its spectrogram.",
        **kept("families"),
    )
    families = families or list(preset.families)
    joined = st.toggle("Join the families into one set", **kept("joined"))
    level = st.selectbox(
        "Compute features on",
        [level for level in _LEVELS if level != "visit" or data.clinical.has_visits],
        format_func=_LEVELS.__getitem__,
        help="A visit takes its own values, and a beat its own pressure where that was recorded. "
        "A subject's visits and beats always stay in one fold.",
        **kept("level"),
    )
    hr_adjust = st.toggle("Add each feature divided by heart rate", preset.hr_adjust, **kept("hr"))
    use_ecg = None
    if has_ecg(data):
        use_ecg = st.toggle(
            "Add the arrival time from the ECG",
            preset.use_ecg,
            help="The models are then scored with and without it.",
            **kept("ecg"),
        )
    wscv = st.number_input(
        "Repeatability limit (WSCV, %)",
        0.0,
        value=preset.wscv,
        step=5.0,
        format="%g",
        help="Keep only features that vary less than this between a subject's visits or "
        "recordings. 0 keeps all.",
        **kept("wscv"),
    )
    return replace(
        settings,
        families=("+".join(families),) if joined else tuple(families),
        level=cast(Level, level) or None,
        hr_adjust=hr_adjust,
        use_ecg=None if use_ecg == preset.use_ecg else use_ecg,
        wscv=wscv,
    )


def _models(data: CohortData, settings: TrainSettings, kept: _Kept) -> TrainSettings:
    preset, labels = settings.paper, _labels(data)
    models = st.multiselect(
        "Models",
        MODELS,
        preset.models,
        format_func=model_name,
        placeholder="As in the protocol",
        help="For a yes or no, each is used as its classifier.",
        **kept("models"),
    )
    with st.container(horizontal=True):
        selectors = st.multiselect(
            "Feature selection",
            [*SELECTORS, "none"],
            preset.selectors,
            format_func=lambda key: SELECTORS.get(key, "No selection"),
            placeholder="As in the protocol",
            help="Ranks the features inside each training set. Choose several to compare them.",
            **kept("selectors"),
        )
        count = st.number_input(
            "Features to keep",
            0,
            value=preset.n_features,
            help="0 chooses the number by cross-validation.",
            **kept("count"),
        )
    covariates = st.multiselect(
        "Clinical covariates",
        labels,
        format_func=labels.__getitem__,
        placeholder="None: the pulse alone",
        help="Variables that every model is given beside the pulse.",
        **kept("covariates"),
    )
    return replace(
        settings,
        models=tuple(models),
        selectors=tuple(selectors),
        n_features=count,
        covariates=tuple(covariates),
    )


def _testing(data: CohortData, settings: TrainSettings, kept: _Kept) -> TrainSettings:
    holdout, labels = settings.paper.holdout, _labels(data)
    split = st.segmented_control(
        "Hold out subjects",
        ("Folds", "Holdout", "By variable"),
        default="Holdout" if holdout else "Folds",
        required=True,
        help="Folds test every subject once. A holdout tests one random share. By variable "
        "holds out each site, device or age group in turn.",
        **kept("split"),
    )
    if split == "Folds":
        folds = st.number_input("Number of folds", 2, value=DEFAULT_FOLDS, **kept("folds"))
        settings = replace(settings, folds=folds)
    elif split == "Holdout":
        usual = round(100 * (holdout or _USUAL_HOLDOUT))
        percent = st.slider("Share held out (%)", 10, 50, usual, 5, **kept("holdout"))
        settings = replace(settings, holdout=percent / 100)
    else:
        by = st.selectbox("Variable", labels, format_func=labels.__getitem__, **kept("by"))
        settings = replace(settings, folds_by=by)
    others = [c.name for c in list_cohorts(data.workspace) if c.id != data.info.id]
    validate_on = st.selectbox(
        "Also validate on",
        others,
        None,
        placeholder="No second cohort",
        disabled=not others,
        help="Another cohort with the same channel and target, which the models never see.",
        **kept("validate"),
    )
    return replace(settings, validate_on=validate_on, seed=pick_seed(data, "models"))


def _confounders(data: CohortData, settings: TrainSettings, kept: _Kept) -> TrainSettings:
    labels = _labels(data)
    adjust = pick_adjust(data, "models", ADDED_TO)
    centres = {**labels, NO_CENTRE: "Look for none"}
    centre = st.selectbox(
        "Centre, device or operator",
        centres,
        None,
        format_func=centres.__getitem__,
        placeholder="Any likely variable",
        help="If the pulse reveals it and the target differs by it, a model can score by "
        "recognising it.",
        **kept("centre"),
    )
    return replace(settings, adjust=adjust, centre=centre)
