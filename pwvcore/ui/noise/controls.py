"""The options of a noise study as widgets, and what to expect of them before it starts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from pwvcore.cohort import channel_label, channel_signal
from pwvcore.features import FAMILIES
from pwvcore.modelling.protocol import MODELS
from pwvcore.plots.noise.signals import signals_section
from pwvcore.signals.noise import KINDS, REFERENCES, Noise, default_levels
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.noise import vargas
from pwvcore.studies.noise.preview import example_traces, expected_seconds
from pwvcore.studies.noise.settings import REGIMES, NoiseSettings, defaults_of
from pwvcore.studies.train.presets import PRESETS
from pwvcore.studies.train.settings import DEFAULT_FOLDS
from pwvcore.ui.frame.choice import chosen_subgroup
from pwvcore.ui.frame.display import show_section
from pwvcore.ui.frame.page import pick_seed, widget_key
from pwvcore.ui.train.controls import needs_positive, pick_condition
from pwvcore.words import counted

_PROTOCOLS = {"": "Default", vargas.PRESET: PRESETS[vargas.PRESET].label}
_SPLITS = {None: f"{DEFAULT_FOLDS} folds", 0.3: "One 70/30 split"}
_NOISE_HELP = (
    "White noise is a sensor's hiss. Baseline wander is slow drift, as from breathing. Motion "
    "bursts are short, strong swings at the pulse's own frequencies. Each is tried on its own."
)


def pick_settings(data: CohortData, target: str) -> tuple[NoiseSettings, str]:
    """The settings in the widgets, and the levels as they were typed."""
    settings = NoiseSettings(target=target)
    # The values to detect take the noise's place, so that no more controls are in view.
    in_view, hidden = _pick_noises, _pick_condition
    if needs_positive(data, target):
        in_view, hidden = hidden, in_view
    settings = in_view(data, settings)
    with st.popover("Advanced"), st.container(width=460):
        settings = _pick_preset(data, hidden(data, settings))
        signal, models = st.tabs(["Channels and levels", "Features and models"])
        with signal:
            settings, levels = _pick_signal(data, settings)
        with models:
            return _pick_models(data, settings), levels


def _pick_noises(data: CohortData, settings: NoiseSettings) -> NoiseSettings:
    return replace(settings, noises=_several("Noise", KINDS, ["white"], data, "kinds", _NOISE_HELP))


def _pick_condition(data: CohortData, settings: NoiseSettings) -> NoiseSettings:
    return pick_condition(data, settings, "noise")


def _pick_preset(data: CohortData, settings: NoiseSettings) -> NoiseSettings:
    """The settings with a protocol, and its defaults for the widgets that follow."""
    preset = st.selectbox(
        "Protocol",
        _PROTOCOLS,
        format_func=_PROTOCOLS.__getitem__,
        help="Vargas 2023 runs that paper's features, models, levels and split, and lays the "
        "result out as its tables, beside the published values.",
        **_kept(data, "preset"),
    )
    kept = {name: getattr(settings, name) for name in ("target", "noises", "positive", "threshold")}
    return replace(defaults_of(preset or None), preset=preset or None, **kept)


def _pick_signal(data: CohortData, settings: NoiseSettings) -> tuple[NoiseSettings, str]:
    channels = {channel: channel_label(channel) for channel in data.channels}
    first, *more = _several("Channels", channels, data.channels[:1], data, "channels")
    reference = st.radio(
        "SNR reference",
        REFERENCES,
        list(REFERENCES).index(settings.reference or ""),
        format_func=str.capitalize,
        captions=[f"Noise against {meaning}" for meaning in REFERENCES.values()],
        help="The same number of dB is a different noise under each. Vargas 2023 used unit.",
        **_kept(data, f"{settings.preset}-reference"),
    )
    levels = st.text_input(
        "SNR levels (dB)",
        placeholder=_listed(default_levels(reference, channel_signal(first))),
        help="Separated by commas. Lower is noisier. The clean signal is always scored too.",
        **_kept(data, f"{reference}-levels"),
    )
    regimes = _several(
        "Training",
        REGIMES,
        settings.regimes,
        data,
        f"{settings.preset}-regimes",
        "Retraining shows the best that a signal of that quality allows. Training clean shows "
        "what happens when a model from the laboratory meets noisier recordings.",
    )
    chosen = replace(
        settings, channel=first, more_channels=tuple(more), reference=reference, regimes=regimes
    )
    return chosen, levels


def _pick_models(data: CohortData, settings: NoiseSettings) -> NoiseSettings:
    preset = settings.preset
    families = _several("Feature families", FAMILIES, settings.families, data, f"{preset}-families")
    models = _several("Models", MODELS, settings.models, data, f"{preset}-models")
    split = st.segmented_control(
        "Hold out subjects",
        _SPLITS.values(),
        default=_SPLITS[settings.paper.holdout],
        required=True,
        help="Folds test every subject, and one split is quicker. Every level uses the same.",
        **_kept(data, f"{preset}-split"),
    )
    by_visit = data.clinical.has_visits and st.toggle(
        "One row per visit",
        help="Pairs each visit's pulse with that visit's values, instead of averaging a person's "
        "visits. Each person still counts once.",
        **_kept(data, "by-visit"),
    )
    holdout = next(share for share, name in _SPLITS.items() if name == split)
    return replace(
        settings,
        families=families,
        models=models,
        holdout=holdout,
        folds=None if holdout else DEFAULT_FOLDS,
        level="visit" if by_visit else None,
        subgroup=chosen_subgroup(data.info),
        seed=pick_seed(data, "noise"),
    )


def _kept(data: CohortData, name: str) -> dict[str, Any]:
    return {"key": widget_key(data, f"noise-{name}"), "persist_state": "session"}


def _several(
    label: str,
    choices: Mapping[str, str],
    default: Sequence[str],
    data: CohortData,
    name: str,
    tooltip: str | None = None,
) -> tuple[str, ...]:
    """A choice of several that is never empty: emptied, it shows the default and means it."""
    chosen = st.multiselect(
        label,
        choices,
        default,
        format_func=choices.__getitem__,
        placeholder=", ".join(choices[key] for key in default),
        help=tooltip,
        **_kept(data, name),
    )
    return tuple(chosen or default)


def _listed(levels: Sequence[float]) -> str:
    return ", ".join(f"{level:g}" for level in levels)


def show_plan(data: CohortData, settings: NoiseSettings, *, expanded: bool) -> None:
    """What resolved settings will run and for how long, over a recording at each level."""
    counts = {"channel": len(settings.channels), "model": len(settings.entries())}
    what = " × ".join(counted(n, name) for name, n in counts.items() if n > 1)
    levels = " or ".join(
        dict.fromkeys(
            _listed(list(dict.fromkeys(noise.snr for noise in settings.levels(channel))))
            for channel in settings.channels
        )
    )
    label = (
        f"Preview the noise. {what or 'One model'} at {levels} dB will take "
        f"**about {_duration(expected_seconds(data, settings))}**."
    )
    key = f"noise-preview-{expanded}"
    with st.expander(label, expanded, key=key, type="compact", on_change="rerun") as box:
        if box.open:
            _show_preview(data, settings)


def _show_preview(data: CohortData, settings: NoiseSettings) -> None:
    cases = [(channel, kind) for channel in settings.channels for kind in settings.noises]
    with st.container(horizontal=True):
        channel, kind = cases[0]
        if len(cases) > 1:
            channel, kind = st.selectbox(
                "Show",
                cases,
                format_func=lambda case: f"{channel_label(case[0])}, {KINDS[case[1]].lower()}",
                width=300,
            )
        listed = data.recordings
        subjects = listed.loc[listed["usable"] & (listed["channel"] == channel), "subject"].unique()
        subject = st.selectbox("Subject", subjects, width=200, **_kept(data, "subject"))
    noises = tuple(noise for noise in settings.levels(channel) if noise.kind == kind)
    content = str(data.workspace.path), data.stamp
    traces = _traces(content, channel, noises, subject, data)
    section = signals_section(traces, channel, kind, settings.reference or "")
    show_section(section, key="noise preview", heading=False)


@st.cache_data(max_entries=16, show_spinner="Adding noise to one recording")
def _traces(
    content: object, channel: str, noises: tuple[Noise, ...], subject: str | None, _data: CohortData
) -> pd.DataFrame:
    return example_traces(_data, channel, noises, subject)


def _duration(seconds: float) -> str:
    if seconds < 75:
        return f"{max(5, 5 * round(seconds / 5))} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
