"""Text, figures and tables on a page."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from pwvcore.errors import InputError
from pwvcore.plots.paper import saveable
from pwvcore.plots.style import Section
from pwvcore.studies.engine import tables
from pwvcore.studies.engine.glossary import explain_header
from pwvcore.studies.engine.terms import terms_in
from pwvcore.ui.frame.people import ROW_HINT, row_clicks
from pwvcore.words import NOTE, counted, first_sentence, grave

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Links, emoji, icons and arrows are found after escapes are read. A word joiner stops them.
_CONVERTED = re.compile(r"(?<=[:@])(?=\S)|(?<=www)(?=\.)|(?<=[-<>~])(?=[-=>])", re.IGNORECASE)
_WARNINGS_IN_VIEW = 4


def escape(text: object) -> str:
    """Text for anything that Streamlit reads as Markdown: labels, captions, alerts, tooltips."""
    joined = _CONVERTED.sub("\u2060", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", joined)


@contextmanager
def show_errors() -> Iterator[None]:
    """Show a user's mistake as a message, and carry on after the block."""
    try:
        yield
    except InputError as error:
        st.error(escape(error), icon=":material/error:")


def show_warnings(warnings: Iterable[str]) -> None:
    """Those that change the reading in one box, and the notes one click away."""
    warnings = list(warnings)
    in_view = grave(warnings)[:_WARNINGS_IN_VIEW]
    if in_view:
        st.warning(as_list(in_view), icon=":material/warning:" if len(in_view) == 1 else None)
    if rest := [text for text in warnings if text not in in_view]:
        label = counted(len(rest), "more warning" if grave(rest) else "note")
        with st.expander(label, type="compact"):
            st.markdown(as_list([text.removeprefix(NOTE) for text in rest]))


def as_list(texts: Sequence[str]) -> str:
    """Plain texts as Markdown: one as it is, and several with bullets."""
    return escape(texts[0]) if len(texts) == 1 else "\n".join(f"- {escape(t)}" for t in texts)


def explain_terms(text: str) -> str | None:
    """A tooltip on the terms of art in a text, if it has any."""
    return (
        "\n\n".join(f"**{term.name}.** {escape(term.meaning)}" for term in terms_in(text)) or None
    )


def show_sentence(text: str) -> None:
    st.markdown(escape(text), help=explain_terms(text))


def show_headline(headline: str) -> None:
    """The finding in bold, and its figures after it."""
    finding = first_sentence(headline)
    figures = escape(headline.removeprefix(finding))
    st.markdown(f"**{escape(finding)}** {figures}", help=explain_terms(headline), width="stretch")


def figures_are_of(*simulated: bool) -> None:
    """Say of each source of the page's next figures whether it is simulated, for their files."""
    st.session_state["figure_sources"] = simulated


def show_figure(figure: go.Figure, *, key: str, **options: Any) -> Any:
    """``st.plotly_chart``, with "Save figure" under it."""
    saveable(figure, key, *st.session_state.get("figure_sources", ()))
    config = {
        "displaylogo": False,
        "modeBarButtonsToRemove": ["toImage"],
        "plotGlPixelRatio": 1,  # the default of 2 is slow without a graphics card
    }
    return st.plotly_chart(figure, key=key, config=config, **options)


def show_table(
    table: pd.DataFrame,
    *,
    key: str,
    tooltips: Mapping[str, str] | None = None,
    hint: str = "",
    cohort: str = "",
    **options: Any,
) -> Any:
    """``st.dataframe`` with sensible precision, and downloads. ``tooltips`` go before the glossary.

    With a Subject column, a click on a row opens that person: of ``cohort``, or else the page's.
    """
    if "Subject" in table:
        options |= row_clicks(table, key, cohort, ticks="on_select" in options)
        hint = ROW_HINT
    columns = {}
    for name, column in table.items():
        tooltip = escape((tooltips or {}).get(name) or explain_header(str(name))) or None
        if pd.api.types.is_float_dtype(column):
            places = tables.decimals(column)
            pattern = "%.3g" if places is None else f"%.{places}f"
            columns[name] = st.column_config.NumberColumn(format=pattern, help=tooltip)
        else:
            columns[name] = st.column_config.Column(help=tooltip)
    columns |= options.pop("column_config", {})
    event = st.dataframe(
        table, key=key, hide_index=True, column_config=columns, placeholder="", **options
    )
    download_buttons(table, key=key, hint=hint)
    return event


def download_buttons(table: pd.DataFrame, *, key: str, hint: str = "") -> None:
    formats = {
        "CSV": lambda: tables.spreadsheet_csv([table]),
        "Parquet": lambda: tables.parquet_bytes(table),
    }
    with st.container(horizontal=True, vertical_alignment="center"):
        for name, make in formats.items():
            st.download_button(
                name,
                make,
                tables.file_name(key, suffix=f".{name.lower()}"),
                key=f"{key}-{name}",
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )
        if hint:
            st.caption(hint)


def show_section(section: Section, *, key: str | None = None, heading: bool = True) -> None:
    """The sentence, then the figure, then the table."""
    key = key or section.title
    if heading:
        st.subheader(escape(section.title), anchor=False)
    if section.sentence:
        show_sentence(section.sentence)
    if section.figure is not None:
        show_figure(section.figure, key=f"{key} figure")
    if section.table is not None:
        show_table(section.table, key=f"{key} table")
