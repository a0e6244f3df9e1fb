"""The first page's cards: for each analysis a small picture and one finding, linked to its page."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import streamlit as st

from pwvcore.errors import InputError
from pwvcore.plots.card import Card
from pwvcore.plots.explore.card import card as pulse_card
from pwvcore.store.runs import RunInfo
from pwvcore.store.workspace import Workspace
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import ANALYSES
from pwvcore.ui.explore.state import drawn
from pwvcore.ui.frame.display import as_list, escape, explain_terms, show_headline
from pwvcore.ui.frame.navigation import PAGES, page_path
from pwvcore.ui.frame.page import target_choices
from pwvcore.ui.runs.launch import load_run, newest_for, subgroup_of
from pwvcore.words import first_sentence, grave

_STYLE = Path(__file__).with_name("cards.css")
_HEIGHT = 256  # pixels; the style sheet lets it grow with the window
_SECOND_WIDTH = 260  # pixels, which the radar needs for its labels
#: The analyses that have ``plots/KEY/card.py``, and what each will show once it has been run.
_PROMISES: Mapping[str, str] = {
    "cluster": "which pulse shapes occur, and in whom",
    "train": "how well the pulse predicts the target, beside age and sex",
    "noise": "whether that survives noisier recordings",
    "change": "what changed between the visits",
    "features": "which property of the pulse goes most closely with the target",
}
_NEED_TARGET = ("train", "noise")


def show_cards(data: CohortData, runs: Sequence[RunInfo]) -> None:
    """Two rows of cards. ``runs`` are this cohort's."""
    st.html(_STYLE)
    columns = [*st.columns([1, 2.01], gap="xsmall"), *st.columns(3, gap="xsmall")]
    with columns[0]:
        _show_pulse(data)
    for column, kind in zip(columns[1:], _carded(data), strict=True):
        with column:
            _show_analysis(data, kind, [run for run in runs if run.kind == kind])


def show_other_results(data: CohortData, runs: Sequence[RunInfo]) -> None:
    """The latest headline of each analysis that has no card here."""
    for kind in [kind for kind in ANALYSES if kind not in _carded(data)]:
        if done := [run for run in runs if (run.kind, run.state) == (kind, "done")]:
            info = newest_for(_subgroup(data), done)
            with st.container(horizontal=True, wrap=False):
                with st.container(width=140):
                    _link(ANALYSES[kind].page, ANALYSES[kind].label, info)
                with st.container(gap="xxsmall"):
                    show_headline(info.message)
                    result = load_run(data.workspace, info).result
                    _show_warnings([*_about_run(data, info, done), *result.warnings])


def _carded(data: CohortData) -> tuple[str, ...]:
    return "cluster", "train", "noise", "change" if data.clinical.has_visits else "features"


def _subgroup(data: CohortData) -> str | None:
    return data.subgroup.name if data.subgroup else None


def _show_pulse(data: CohortData) -> None:
    try:
        card = drawn(data, ("pulse card",), lambda: pulse_card(data))
    except InputError as error:
        card = Card(finding=str(error), pictures=())
    title = "Pulse by age" if data.clinical.with_role("age") else "Typical pulse"
    _show_card("explore", title, card)


def _show_analysis(data: CohortData, kind: str, runs: Sequence[RunInfo]) -> None:
    """The card of the newest result among some runs of one kind, or why there is none."""
    page, title = ANALYSES[kind].page, ANALYSES[kind].label
    with_result = [run for run in runs if run.saves]
    if not with_result:
        _show_card(page, title, Card(finding=_why_empty(data, kind, runs), pictures=()))
        return
    info = newest_for(_subgroup(data), with_result)
    card = _card_of(str(data.workspace.path), info.id, info.saves, data.workspace, info)
    warnings = (*_about_run(data, info, runs), *card.warnings)
    _show_card(page, title, replace(card, warnings=warnings), info)


@st.cache_resource(max_entries=40, show_spinner=False)
def _card_of(home: str, run: str, saves: int, _workspace: Workspace, _info: RunInfo) -> Card:
    module = import_module(f"pwvcore.plots.{_info.kind}.card")
    card: Card = module.card(load_run(_workspace, _info).result)
    return card


def _why_empty(data: CohortData, kind: str, runs: Sequence[RunInfo]) -> str:
    promise = _PROMISES[kind]
    if runs and runs[0].active:
        return f"{'Finding' if runs[0].state == 'running' else 'Waiting to find'} out {promise}…"
    if runs and runs[0].state == "failed":
        return f"The last run failed. {runs[0].message}"
    if kind in _NEED_TARGET and not data.clinical.variables:
        return "This needs a clinical variable to predict. Add one on the Explore page."
    if kind in _NEED_TARGET and not target_choices(data, most_values=2):
        return f"Choose what to predict on the {ANALYSES[kind].label} page."
    return f"Quick analysis will show {promise}."


def _about_run(data: CohortData, info: RunInfo, runs: Sequence[RunInfo]) -> Iterator[str]:
    """Why a stored result may not be the whole answer for what is on screen."""
    if subgroup_of(info) != _subgroup(data):
        whom = f"the subgroup “{subgroup_of(info)}”" if subgroup_of(info) else "everyone"
        yield f"This result is for {whom}."
    if info.outdated:
        yield "Made from earlier data. The cohort has changed since."
    if info.state != "done":
        yield "Partial: the rest is being computed." if info.active else "This result is partial."
    elif runs[0].active:
        yield "A newer result is being computed."


def _show_card(page: str, title: str, card: Card, run: RunInfo | None = None) -> None:
    with st.container(border=True, height=_HEIGHT, gap="xxsmall", key=f"card-{page}"):
        if len(card.pictures) > 1:
            with st.container(horizontal=True, height="stretch", wrap=False):
                with st.container(width=190, gap="xxsmall"):
                    _link(page, title, run)
                    _show_words(card)
                _show_pictures(page, card)
        else:
            _link(page, title, run)
            _show_words(card)
            _show_pictures(page, card)


def _link(page: str, label: str, run: RunInfo | None) -> None:
    st.page_link(
        page_path(page),
        label=f"**{label}**",
        icon=f":material/{PAGES[page].icon}:",
        query_params={"run": run.id} if run else None,
    )


def _show_words(card: Card) -> None:
    if card.pictures:
        st.markdown(escape(card.finding), help=explain_terms(card.finding))
        _show_warnings(card.warnings)
    else:
        st.caption(escape(card.finding))


def _show_warnings(warnings: Sequence[str]) -> None:
    """The first of those that change the reading, with all of them in its tooltip."""
    if texts := grave(warnings):
        first = first_sentence(texts[0])
        more = f" (+{len(texts) - 1} more)" if len(texts) > 1 else ""
        st.markdown(
            f":orange[:material/warning: {escape(first + more)}]",
            help=None if texts == [first] else as_list(texts),
        )


def _show_pictures(page: str, card: Card) -> None:
    for position, figure in enumerate(card.pictures):
        st.plotly_chart(
            figure,
            key=f"{page} picture {position}",
            width=_SECOND_WIDTH if position else "stretch",
            height="stretch",
            config={"staticPlot": True},
            alt=card.finding,
        )
