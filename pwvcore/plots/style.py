"""One look for every figure, and the unit in which results are shown."""

from __future__ import annotations

import html
from dataclasses import dataclass
from typing import Any

import pandas as pd
import plotly.graph_objects as go

#: Okabe and Ito's colours, then Tol's: colour-blind safe, and legible on white and on near-black.
PALETTE = (
    "#1F83C4", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#999933", "#8B6FD0",
    "#44AA99", "#CC6677", "#AA4499", "#C9B826", "#6699CC", "#A6761D", "#7F8C99",
)  # fmt: skip
#: The same hues for white paper, where they can differ more in lightness, and so in grey.
PRINT_PALETTE = (
    "#0B4F9C", "#E8A317", "#1FA27C", "#5A0F3C", "#C2480A", "#8CCFF5", "#646C3C", "#A48BE0",
    "#0E5F55", "#F0A0AC", "#AA4499", "#D9CB4A", "#6699CC", "#7A5210", "#33404D",
)  # fmt: skip
NEUTRAL = "#8A919C"  #: for baselines, guides and whatever is not the point
SEQUENTIAL = "Viridis"
DIVERGING = [[0.0, "#2166AC"], [0.5, "#F2F2F2"], [1.0, "#B2182B"]]
_WEBGL_ABOVE = 2000


@dataclass(frozen=True, kw_only=True)
class Section:
    """A part of a result, drawn alike on a page and in a report. Its text is plain."""

    title: str
    sentence: str = ""
    figure: go.Figure | None = None
    table: pd.DataFrame | None = None  #: readable headers with units; the index is not shown


def colour(position: int, opacity: float = 1.0) -> str:
    return translucent(PALETTE[position % len(PALETTE)], opacity)


def translucent(hex_colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def plain(text: object) -> str:
    """A user's text for a figure. Plotly reads some HTML, and ``%{...}`` in hover templates."""
    escaped = html.escape(str(text), quote=False).replace("%{", "%&#123;")
    return escaped.replace("#0000", "&#35;0000")  # or Streamlit turns "#000001" into a colour


def scatter(**options: Any) -> go.Scatter | go.Scattergl:
    """A scatter trace, in WebGL where there are many points."""
    return (go.Scattergl if len(options["x"]) > _WEBGL_ABOVE else go.Scatter)(**options)


def add_meta(figure: go.Figure, **entries: Any) -> go.Figure:
    """Tell the scripts of ``plots.paper`` something about a figure."""
    figure.layout.meta = {**(figure.layout.meta or {}), **entries}
    return figure


def with_origin(figure: go.Figure, *simulated: bool) -> go.Figure:
    """Say whether each source of a figure's data is simulated. Its files then carry a note."""
    note = "Simulated data, not people" if all(simulated) else "Includes simulated data"
    return add_meta(figure, note=note if any(simulated) else "")


def styled(figure: go.Figure, *, x: str = "", y: str = "", height: int = 380) -> go.Figure:
    """The common layout, with axis titles (escaped here). Backgrounds are left to the theme."""
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 36, "b": 10},
        legend={"orientation": "h", "yanchor": "bottom", "y": 1.02, "x": 0},
        colorway=PALETTE,
    )
    figure.update_xaxes(automargin=True, zeroline=False)
    figure.update_yaxes(automargin=True, zeroline=False)
    if x:
        figure.update_layout(xaxis_title_text=plain(x))
    if y:
        figure.update_layout(yaxis_title_text=plain(y))
    return figure
