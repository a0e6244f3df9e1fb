"""The first page's card of a change run: each group's mean change."""

from __future__ import annotations

import plotly.graph_objects as go

from pwvcore.plots.card import Card, small
from pwvcore.plots.change.outcome import group_colour
from pwvcore.plots.style import NEUTRAL, plain
from pwvcore.studies.change.result import ChangeResult, in_unit
from pwvcore.studies.change.text import finding
from pwvcore.words import shortened, visit_name

_LONGEST_NAME = 18


def card(result: ChangeResult) -> Card:
    rows = result.changes.dropna(subset="change")
    means = go.Scatter(
        x=rows["change"],
        y=list(range(len(rows))),
        mode="markers",
        marker={"color": [group_colour(result, group) for group in rows["group"]], "size": 11},
        error_x={
            "array": rows["high"] - rows["change"],
            "arrayminus": rows["change"] - rows["low"],
            "color": NEUTRAL,
            "width": 0,
        },
    )
    axis = in_unit(
        f"Change from {visit_name(result.start)} to {visit_name(result.end)}", result.outcome
    )
    figure = small(go.Figure(means), x=plain(axis))
    figure.add_vline(0, line={"color": NEUTRAL, "dash": "dot", "width": 1})
    names = [plain(shortened(result.group_name(group), _LONGEST_NAME)) for group in rows["group"]]
    figure.update_yaxes(tickvals=means.y, ticktext=names, range=[len(rows) - 0.5, -0.5])
    return Card(finding=finding(result), pictures=(figure,), warnings=result.warnings)
