"""A result in brief, for the first page: a small picture and one finding."""

from __future__ import annotations

from dataclasses import dataclass

import plotly.graph_objects as go

#: More points than this are slow to draw, and add nothing to so small a picture.
MOST_POINTS = 250
FONT_SIZE = 11
#: Margins in pixels: for a legend, and under an axis that has a title but no numbers.
LEGEND_ROOM, TITLE_ROOM = 96, 18


@dataclass(frozen=True, kw_only=True)
class Card:
    """Its text is plain."""

    finding: str
    pictures: tuple[go.Figure, ...]
    warnings: tuple[str, ...] = ()


def small(figure: go.Figure, *, x: str = "", y: str = "") -> go.Figure:
    """Lay a figure out as a card's picture. The axis titles must be escaped already."""
    font = {"size": FONT_SIZE}
    axis = {"tickfont": font, "title_font": font, "automargin": True}
    figure.update_xaxes(
        showgrid=False, zeroline=False, title_text=x or None, title_standoff=8, **axis
    )
    figure.update_yaxes(
        showgrid=False, zeroline=False, title_text=y or None, title_standoff=14, **axis
    )
    return figure.update_layout(
        height=None,
        # Room for the usual labels, since a margin that must grow has the picture drawn again.
        margin={"l": 48 if y else 0, "r": 0, "t": 2, "b": 42},
        legend={
            "orientation": "v",
            "x": 1.01,
            "xanchor": "left",
            "y": 1,
            "yanchor": "top",
            "font": font,
            "title_font": font,
            "tracegroupgap": 0,
        },
    )
