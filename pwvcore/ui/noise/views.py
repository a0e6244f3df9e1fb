"""The tabs of the Noise page."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from pwvcore.cohort import channel_label
from pwvcore.plots.noise import sections as plots
from pwvcore.plots.noise.curves import curves_section, heat_map_section
from pwvcore.plots.noise.signals import losses_section, signals_section
from pwvcore.plots.style import Section
from pwvcore.signals.noise import KINDS
from pwvcore.studies.engine.study import Run
from pwvcore.studies.noise.result import CLEAN, NoiseResult, Scenario
from pwvcore.studies.noise.settings import REGIMES
from pwvcore.ui.frame.display import explain_terms, show_section, show_sentence, show_table
from pwvcore.ui.frame.tabs import show_tabs


def show_result(run: Run[Any, NoiseResult]) -> None:
    """What to look at, then the one tab in view."""
    result = run.result
    with st.container(horizontal=True, vertical_alignment="center"):
        shown = st.empty()
        with st.popover("Change", type="tertiary"):
            view, metric = _pick_view(result)
        shown.caption(f"{view.label}. Scored by {result.metrics[metric]}.", width="content")
    show_tabs(_TABS, result, view, metric, key="noise-tab")


def _pick_view(result: NoiseResult) -> tuple[Scenario, str]:
    """The set of curves to show, and the score."""
    views = result.views()
    channel = _pick("Channel", {view.channel: channel_label(view.channel) for view in views})
    views = [view for view in views if view.channel == channel]
    noise = _pick("Noise added", {view.noise: KINDS[view.noise] for view in views})
    regime = _pick("Models were", {view.regime: REGIMES[view.regime] for view in views})
    tooltip = explain_terms(", ".join(result.metrics.values()))
    return Scenario(channel, noise, regime), _pick("Score", result.metrics, tooltip)


def _pick(label: str, choices: Mapping[str, str], tooltip: str | None = None) -> str:
    """No widget where there is no choice."""
    first = next(iter(choices))
    if len(choices) == 1:
        return first
    return st.segmented_control(
        label,
        choices,
        default=first,
        format_func=choices.__getitem__,
        required=True,
        help=tooltip,
        key=f"noise-view-{'-'.join(choices)}",
        persist_state="session",
    )


def _show_curves(result: NoiseResult, view: Scenario, metric: str) -> None:
    show_section(curves_section(result, view, metric), key="noise curves", heading=False)
    losses = losses_section(result, view.channel, view.noise)
    if losses:
        show_section(losses, key="noise losses")


def _show_level(result: NoiseResult, view: Scenario, metric: str) -> None:
    quality = result.quality(view.channel)
    choices = {CLEAN: f"Mine: {quality.label}" if quality else "Mine, as recorded"}
    for level in result.curves(view)["level"].unique()[1:]:
        choices[level] = f"Noise added at {level}"
    level = _pick(
        "Signal quality",
        choices,
        "Yours is the median measured SNR of the recordings in this study. The others show what "
        "worse recordings would cost.",
    )
    section = plots.level_section(result, view, metric, level)
    show_section(section, key="noise level", heading=False)


def _show_ranking(result: NoiseResult, view: Scenario, metric: str) -> None:
    section = plots.ranking_section(result, view, metric)
    show_sentence(section.sentence)
    compared = result.metrics[result.verdicts(metric).metric]
    tooltips = {
        plots.reach_header(result): f"The lowest SNR down to which the {compared} is surely (95%, "
        f"paired by subject) better than that of {result.no_skill}."
    }
    show_table(section.table, key="noise ranking", tooltips=tooltips, height="content")
    show_section(heat_map_section(result, view, metric), key="noise map")


def _show_signals(result: NoiseResult, view: Scenario, metric: str) -> None:
    section = signals_section(result.examples, view.channel, view.noise, result.reference)
    show_section(section, key="noise signals", heading=False)


def _show_scores(result: NoiseResult, view: Scenario, metric: str) -> None:
    for section in plots.paper_sections(result):
        show_section(section)
    every = Section(title="Every score", table=result.full_table())
    show_section(every, key="noise scores", heading=bool(result.paper_source))


_TABS: dict[str, Callable[[NoiseResult, Scenario, str], None]] = {
    "Curves": _show_curves,
    "At my quality": _show_level,
    "Ranking": _show_ranking,
    "Signals": _show_signals,
    "Tables": _show_scores,
}
