"""Comparing two subgroups or two cohorts."""

from __future__ import annotations

from dataclasses import dataclass, replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pwvcore.cohort import channel_label, channel_signal
from pwvcore.plots.explore.overview import baseline_section, pulse_section
from pwvcore.plots.style import Section, with_origin
from pwvcore.store.cohorts import CohortInfo, list_cohorts
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import SIMULATED_NOTICE
from pwvcore.studies.explore.baseline import baseline
from pwvcore.studies.explore.profile import Profile, side_by_side, with_baseline
from pwvcore.ui.explore.state import content_key, drawn, profile_of, remembered
from pwvcore.ui.explore.views import show_baseline
from pwvcore.ui.frame.display import show_section, show_warnings
from pwvcore.ui.frame.page import pick_channel, widget_key
from pwvcore.words import counted


@dataclass(frozen=True)
class _Side:
    """One side of a comparison: a cohort, a subgroup of it, or the rest of it."""

    cohort: CohortInfo
    subgroup: str | None = None
    rest: bool = False  #: everyone outside the subgroup

    @property
    def key(self) -> str:
        return repr((self.cohort.id, self.subgroup, self.rest))

    def name(self, home: CohortData) -> str:
        if not self.subgroup:
            return self.cohort.name
        within = f"Not {self.subgroup}" if self.rest else self.subgroup
        return within if self.cohort.id == home.info.id else f"{self.cohort.name}: {within}"


def _sides(data: CohortData) -> list[_Side]:
    """The chosen cohort's subgroups first, so that the first two make a sensible pair."""
    sides = []
    for info in sorted(list_cohorts(data.workspace), key=lambda info: info.id != data.info.id):
        parts = []
        for subgroup in info.subgroups:
            parts.append(_Side(info, subgroup.name))
            if subgroup.conditions or subgroup.subjects:
                parts.append(_Side(info, subgroup.name, rest=True))
        sides += [*parts, _Side(info)] if info.id == data.info.id else [_Side(info), *parts]
    return sides


def show_comparison(data: CohortData, row: DeltaGenerator) -> None:
    sides = {side.key: side for side in _sides(data)}
    if len(sides) < 2:
        st.info("There is nothing to compare yet. Make a subgroup, or add a second cohort.")
        return
    with row:
        first, second = (
            sides[
                st.selectbox(
                    label,
                    sides,
                    index=position,
                    format_func=lambda key: sides[key].name(data),
                    key=widget_key(data, f"explore-side-{position}-{len(data.info.subgroups)}"),
                    persist_state="session",
                )
            ]
            for position, label in enumerate(("Compare", "With"))
        )
        channel = pick_channel(data, "explore")
    sources = [
        content_key(CohortData(data.workspace, s.cohort, s.subgroup)) for s in (first, second)
    ]
    pulse, table, warnings = drawn(
        data,
        ("comparison", sources, first.key, second.key, channel),
        lambda: _compare(data, first, second, channel),
    )
    show_warnings(warnings)
    show_section(pulse, heading=False)
    show_baseline(table)


def _profile(home: CohortData, side: _Side, channel: str) -> tuple[Profile, str]:
    """A side's subjects at their first visit, with any note on that."""
    whole = remembered(CohortData(home.workspace, side.cohort))
    # The same channel, else the same signal, else whatever the cohort has.
    signal = channel_signal(channel)
    own = min(whole.channels, key=lambda c: (c != channel, channel_signal(c) != signal))
    inside = remembered(whole.within(side.subgroup))
    data = whole if side.rest else inside
    profile, note = with_baseline(profile_of(data, own), data)
    return profile.without(inside.clinical.table.index) if side.rest else profile, note


def _compare(
    data: CohortData, first: _Side, second: _Side, channel: str
) -> tuple[Section, Section, list[str]]:
    (a, a_note), (b, b_note) = _profile(data, first, channel), _profile(data, second, channel)
    names = first.name(data), second.name(data)
    shared = 0
    if first.cohort.id == second.cohort.id:
        shared = len(a.clinical.table.index.intersection(b.clinical.table.index))
    both, groups = side_by_side((a, b), names)
    warnings = [
        f"{side.cohort.name}: {SIMULATED_NOTICE}"
        for side in (first, second)
        if side.cohort.details.simulated and side.cohort.id != data.info.id
    ]
    if shared:
        warnings.append(
            f"The two sides share {counted(shared, 'subject')}, so no difference is tested."
        )
    pulse = pulse_section(both, groups)
    if pulse.figure:
        with_origin(pulse.figure, first.cohort.details.simulated, second.cohort.details.simulated)
    if a.channel != b.channel:
        ours, theirs = channel_label(a.channel), channel_label(b.channel)
        outcome = pulse.sentence if pulse.figure else "Their pulses cannot be compared."
        sentence = f"{names[0]} has {ours} and {names[1]} has {theirs}. {outcome}"
        pulse = replace(pulse, sentence=sentence)
    found = baseline(both.clinical, groups, overall=False, test=not shared)
    notes = [f"{name}: {note}" for name, note in zip(names, (a_note, b_note), strict=True) if note]
    table = baseline_section(found)
    sentence = " ".join([table.sentence, *([a_note] if a_note == b_note else notes)]).strip()
    return pulse, replace(table, sentence=sentence), warnings
