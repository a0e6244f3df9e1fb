"""The tabs of the Features page that show a run."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeAlias

import pandas as pd
import streamlit as st

from pwvcore.plots.features import sections as plots
from pwvcore.plots.features.effects import effects_section
from pwvcore.plots.features.repeats import REPEAT_MEASURES, repeatability_section
from pwvcore.studies.engine import tables
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.glossary import explain_header
from pwvcore.studies.engine.study import Run
from pwvcore.studies.features.export import feature_tables
from pwvcore.studies.features.result import DESCRIPTIVE, HEADERS, FeatureResult
from pwvcore.studies.features.settings import FeatureSettings
from pwvcore.studies.features.text import effect_words
from pwvcore.ui.frame.display import escape, show_figure, show_section, show_sentence, show_table
from pwvcore.words import format_p, number

FeatureRun: TypeAlias = Run[FeatureSettings, FeatureResult]

_FORMATS = {
    "%.2f": ("r", "low", "high", "rho", "r_given_age", "icc", "icc_low", "icc_high"),
    "%.1f": ("cv", "wscv", "missing"),
    "%.2g": ("p", "q", "adjusted_q"),
    "%.3g": ("effect", "adjusted_effect", "adjusted_low", "adjusted_high"),
    "%.4g": ("mean", "sd"),
}
_SEARCHED = ["name", "family", "type", "phase", "definition", "source"]
_SELECTORS = (
    "mRMR and CFS seek features that track the target but not each other. RReliefF also sees "
    "curves and interactions, but ranks copies together. LASSO seeks those that work well in one "
    "linear formula."
)
_NO_TARGET = "Add clinical variables on the Explore page, then analyse the features again."


def show_features(data: CohortData, run: FeatureRun) -> None:
    """A searchable table, and a plot of the feature that was clicked."""
    result = run.result
    left, right = st.columns([3, 2], gap="medium")
    with left:
        query = st.text_input(
            "Search the features",
            placeholder="Search names and definitions, such as notch or ratio",
            icon=":material/search:",
            label_visibility="collapsed",
            key="feature-search",
        )
        found = _matching(result.features, query)
        if found.empty:
            st.info("No feature matches every word. Try fewer.")
            return
        event = _feature_table(
            result,
            result.readable().loc[found],
            key=f"{data.name} {run.info.id} {query}",
            on_select="rerun",
            selection_mode="single-cell",
            height=min(430, 38 + 35 * len(found)),
        )
    clicked = (found[row] for row, _ in event.selection.cells if row < len(found))
    key = next(clicked, result.leading if result.leading in found else found[0])
    with right:
        feature = result.features.loc[key]
        st.markdown(f"**{escape(feature['name'])}**  \n{escape(feature['definition'])}")
        show_figure(plots.feature_figure(result, key).update_layout(margin_t=8), key="feature")
        st.caption(escape(_caption(result, feature)))
    st.caption(DESCRIPTIVE)
    _download_values(data, run)


def show_heat_map(data: CohortData, run: FeatureRun) -> None:
    if run.result.correlations.empty:
        st.info(f"No clinical variable is known for five or more of these subjects. {_NO_TARGET}")
    else:
        if effects := effects_section(run.result):
            show_section(effects)
        show_section(plots.heat_map_section(run.result), heading=effects is not None)


def show_selectors(data: CohortData, run: FeatureRun) -> None:
    if run.result.rankings.empty:
        st.info(
            f"The selectors need a target that is known for five or more subjects. {_NO_TARGET}"
        )
        return
    section = plots.selectors_section(run.result)
    show_section(replace(section, table=None), heading=False)
    st.caption(_SELECTORS)
    show_section(plots.overlap_section(run.result))
    with st.expander("The rankings as a table"):
        show_table(section.table, key="Selector rankings")


def show_repeatability(data: CohortData, run: FeatureRun) -> None:
    if not run.result.repeats:
        st.info(
            "Repeatability needs three or more subjects with two visits or recordings each. "
            "To see what it shows, simulate a cohort with two visits on the Cohorts page."
        )
        return
    above = st.container()
    measure = st.segmented_control(
        "Measure",
        REPEAT_MEASURES,
        default="wscv",
        required=True,
        format_func=REPEAT_MEASURES.__getitem__,
        key="repeat-measure",
        help=f"{explain_header('WSCV')}\n\n{explain_header('ICC')}",
    )
    section = repeatability_section(run.result, measure)
    with above:
        show_sentence(section.sentence)
    show_section(replace(section, sentence="", table=None), heading=False)
    _feature_table(run.result, section.table, key="Repeatability")


def _feature_table(result: FeatureResult, table: pd.DataFrame, **options: Any) -> Any:
    config = {
        HEADERS["name"]: st.column_config.Column(width=290, pinned=True),
        **{
            HEADERS[column]: st.column_config.NumberColumn(
                format=pattern, help=explain_header(HEADERS[column]) or None
            )
            for pattern, columns in _FORMATS.items()
            for column in columns
        },
    }
    config |= {"Corrected p": config[HEADERS["q"]], "p": config[HEADERS["p"]]}
    config["Effect"] = config[HEADERS["effect"]]
    if result.target and result.target.unit:
        for header in ("Effect", HEADERS["effect"], HEADERS["adjusted_effect"]):
            config[header] = config[header] | {"label": f"{header} ({result.target.unit})"}
    return show_table(table, column_config=config, **options)


def _matching(features: pd.DataFrame, query: str) -> pd.Index:
    text = features.index.to_series().str.cat(features[_SEARCHED], sep=" ").str.casefold()
    words = query.casefold().split()
    return features.index[[all(word in line for word in words) for line in text]]


def _caption(result: FeatureResult, feature: pd.Series) -> str:
    parts = []
    if pd.notna(feature.get("r")):
        r, low, high = (number(feature[key], ratio=True) for key in ("r", "low", "high"))
        parts.append(f"As drawn, r = {r} (95% CI {low} to {high}) in {feature['n']:,} subjects.")
    if result.adjustment and pd.notna(feature["adjusted_effect"]):
        effect = effect_words(result, feature)
        parts.append(f"Adjusted: {effect}, corrected {format_p(feature['adjusted_q'])}.")
    if len(result.values) < result.subjects:
        parts.append(f"A random {len(result.values):,} are drawn.")
    return " ".join([*parts, f"Source: {feature['source']}.", "Click a row to plot another."])


def _download_values(data: CohortData, run: FeatureRun) -> None:
    def values() -> bytes:
        parts = feature_tables(data.within(run.settings.subgroup), run.settings, sample=True)
        return tables.spreadsheet_csv(parts)

    st.download_button(
        f"Feature values by {run.settings.level} (CSV)",
        values,
        tables.file_name(data.name, "features", suffix=".csv"),
        on_click="ignore",
        icon=":material/download:",
    )
