"""The Explore page's views of a cohort as a whole: its overview and its variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pwvcore.clinical import Clinical, Variable
from pwvcore.plots.explore import variables as figures
from pwvcore.plots.explore.overview import baseline_section, pulse_section
from pwvcore.plots.style import Section
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.explore.baseline import EFFECT, SUMMARIES, baseline
from pwvcore.studies.explore.groups import Groups, split
from pwvcore.studies.explore.profile import default_split, with_baseline
from pwvcore.ui.explore.state import drawn, pick_subjects, profile_of
from pwvcore.ui.frame.display import show_section, show_table
from pwvcore.ui.frame.page import pick_channel, widget_key

_NOTHING_TO_DRAW = "There is no variable to draw. Choose some, or add them under Edit variables."
_SHOWN_AT_FIRST, _MOST_SHOWN = 12, 36
_ROWS_IN_VIEW = 30
_TOOLTIPS = {
    "n": "Subjects with a value.",
    "Missing": "Subjects with a blank cell. Some tables leave a cell blank to mean 'no'.",
    EFFECT: "The second group minus the first, in standard deviations. About 0.2 is small and 0.8 "
    "is large.",
    "p": "Under 0.05, the groups differ by more than chance would explain. The test is "
    "Kruskal-Wallis for numbers and chi-squared for categories, with Holm's correction for the "
    "number of variables.",
}


def show_overview(cohort: CohortData, row: DeltaGenerator) -> None:
    with row:
        split_place = st.container(width=320)
        data, channel = pick_subjects(cohort), pick_channel(cohort, "explore")
        profile, note = with_baseline(profile_of(data, channel), data)
        with split_place:
            groups = _pick_groups(data, profile.clinical)
        with st.popover("Advanced"):
            summary = st.radio(
                "Summarise numbers by",
                SUMMARIES,
                format_func=SUMMARIES.__getitem__,
                key="explore-summary",
                persist_state="session",
                help="A variable counts as skewed if its skewness is beyond ±1. The interquartile "
                "range (IQR) holds the middle half of the subjects.",
            )
    choices = (channel, groups.variable)
    pulse = drawn(data, ("pulse", *choices), lambda: pulse_section(profile, groups))
    show_section(pulse, heading=False)
    table = drawn(
        data,
        ("baseline", summary, *choices),
        lambda: baseline_section(baseline(profile.clinical, groups, summary=summary)),
    )
    show_baseline(replace(table, sentence=f"{table.sentence} {note}".strip()))
    if not data.clinical.variables:
        st.info("This cohort has no clinical variables. Add them on the Variables tab.")


def show_baseline(section: Section) -> None:
    show_section(replace(section, table=None))
    if section.table is not None:
        show_table(
            section.table,
            key=section.title,
            tooltips=_TOOLTIPS,
            height="content" if len(section.table) <= _ROWS_IN_VIEW else 700,
            row_height=30,
            column_config={"Variable": wide_column(section.table["Variable"], 330, pinned=True)},
        )


def wide_column(texts: pd.Series, most: int, *, pinned: bool = False) -> Any:
    """A column in which its longest text fits, which the grid does not see to."""
    return st.column_config.Column(
        width=int(min(24 + 6.2 * texts.str.len().max(), most)), pinned=pinned
    )


def _pick_groups(data: CohortData, clinical: Clinical) -> Groups:
    options = [None, *(variable.name for variable in clinical.variables)]
    name = st.selectbox(
        "Split by",
        options,
        index=options.index(default_split(clinical)),
        format_func=lambda name: clinical.find(name).label if name else "Nothing",
        placeholder="Nothing",
        key=widget_key(data, "explore-split"),
        persist_state="session",
        help="Age is split at whole decades, and other numbers into about four equal groups. For "
        "other limits, make subgroups on the Groups tab.",
    )
    return split(clinical, name)


def _described(cohort: CohortData) -> tuple[CohortData, Clinical, list[Variable]]:
    """The chosen subjects, their values, and the variables that have any: recognised ones first."""
    data = pick_subjects(cohort)
    clinical = profile_of(data, data.channel()).clinical
    if data.clinical.has_visits:
        st.caption(
            "Each subject counts once, with the mean over their visits. To see one visit, make it "
            "a subgroup on the Groups tab."
        )
    variables = [v for v in clinical.variables if clinical.table[v.name].notna().any()]
    return data, clinical, sorted(variables, key=lambda variable: variable.role is None)


def show_distributions(cohort: CohortData, row: DeltaGenerator) -> None:
    data, clinical, variables = _described(cohort)
    with row:
        groups = _pick_groups(data, clinical)
        variables = _pick_variables(data, "distributions", variables)
    if not variables:
        st.info(_NOTHING_TO_DRAW)
        return
    section = drawn(
        data,
        ("distributions", variables, groups.variable),
        lambda: figures.distributions_section(clinical, variables, groups),
    )
    show_section(section, heading=False)


def show_correlations(cohort: CohortData, row: DeltaGenerator) -> None:
    data, clinical, variables = _described(cohort)
    with row:
        variables = _pick_variables(data, "correlations", [v for v in variables if v.numeric])
    if not variables:
        st.info(_NOTHING_TO_DRAW)
        return
    section = drawn(
        data, ("correlations", variables), lambda: figures.correlation_section(clinical, variables)
    )
    show_section(section, heading=False)


def _pick_variables(data: CohortData, view: str, variables: Sequence[Variable]) -> list[Variable]:
    by_name = {variable.name: variable for variable in variables}
    with st.popover("Variables"):
        names = st.multiselect(
            f"Up to {_MOST_SHOWN} of {len(variables):,} variables",
            by_name,
            default=list(by_name)[:_SHOWN_AT_FIRST],
            format_func=lambda name: by_name[name].label,
            max_selections=_MOST_SHOWN,
            width=480,
            key=widget_key(data, f"explore-{view}-{len(variables)}"),
            persist_state="session",
        )
    return [by_name[name] for name in names]


def show_scatter(cohort: CohortData, row: DeltaGenerator) -> None:
    data, clinical, variables = _described(cohort)
    if not variables:
        st.info(_NOTHING_TO_DRAW)
        return
    labels = {variable.name: variable.label for variable in variables}
    names = list(labels)
    usual = [name for name in (default_split(clinical), data.default_target()) if name in labels]
    defaults = [*dict.fromkeys(usual + names), names[0]]
    with row:
        x, y = (
            clinical.find(
                st.selectbox(
                    axis,
                    names,
                    index=names.index(default),
                    format_func=labels.__getitem__,
                    key=widget_key(data, f"explore-{axis}"),
                    persist_state="session",
                )
            )
            for axis, default in zip(("Horizontal axis", "Vertical axis"), defaults, strict=False)
        )
        groups = _pick_groups(data, clinical)
    section = drawn(
        data,
        ("scatter", x, y, groups.variable),
        lambda: figures.scatter_section(clinical, x, y, groups),
    )
    show_section(section, heading=False)
