"""Who is in each cluster: the radar of their means, and one variable in detail."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from pwvcore.clinical import Variable
from pwvcore.clustering.shapes import Indices
from pwvcore.plots.people import people
from pwvcore.plots.style import NEUTRAL, PALETTE, Section, colour, plain, styled, translucent
from pwvcore.statistics.groups import Difference
from pwvcore.studies.cluster.result import ClusterView
from pwvcore.studies.cluster.tables import pairs_table
from pwvcore.studies.cluster.text import describe_difference, format_value

LEAST_SPOKES = 3
_DEFAULT_SPOKES = 6
_GUIDE = translucent(NEUTRAL, 0.3)
_SELECTED = PALETTE[7]  # which the first clusters do not use
_HEIGHT = 380


def default_spokes(view: ClusterView) -> list[Variable]:
    """The radar's variables: recognised ones first, so that it keeps them when k changes."""
    tested = [difference.variable for difference in view.tested]
    usable = [v for v in view.result.clinical.variables if v.numeric and v in tested]
    order = {"age": 0, "pwv": 1, "sbp": 2, "dbp": 3, "hr": 4, "bmi": 5, None: 9}
    return sorted(usable, key=lambda v: order.get(v.role, 6))[:_DEFAULT_SPOKES]


def radar_figure(
    view: ClusterView, variables: Sequence[Variable], *, adjusted: bool = False
) -> go.Figure:
    """Each cluster's means, in standard deviations from the cohort's; real values on hover."""
    means = np.array([view.means(variable, adjusted=adjusted) for variable in variables]).T
    measures = [
        "adjusted mean" if adjusted and view.result.adjustment(variable) else "mean"
        for variable in variables
    ]
    rings = [_Ring(str(c + 1), f"Cluster {c + 1}", PALETTE[c], own) for c, own in enumerate(means)]
    return _radar(view, variables, rings, measures).update_layout(legend_title="Cluster")


def selection_radar(view: ClusterView, variables: Sequence[Variable], rows: Indices) -> go.Figure:
    """The means of the subjects behind some pulses, and of the rest; by visit, of these visits."""
    chosen, rings = view.result.compared(rows), []
    for name, shade, is_chosen in (("The rest", NEUTRAL, False), ("Selected", _SELECTED, True)):
        sides = [own[own.index.isin(chosen) == is_chosen] for own in map(view.values, variables)]
        means = [side.groupby(level="subject").mean().mean() for side in sides]
        rings.append(_Ring(name, name, shade, np.array(means)))
    figure = _radar(view, variables, rings, ["mean"] * len(variables))
    return figure.update_layout(legend_traceorder="reversed")


class _Ring(NamedTuple):
    """One outline on the radar."""

    short_name: str  #: for the legend
    name: str
    shade: str
    means: np.ndarray  #: by spoke


def _radar(
    view: ClusterView, variables: Sequence[Variable], rings: Sequence[_Ring], measures: list[str]
) -> go.Figure:
    values, means = [view.values(v) for v in variables], np.array([ring.means for ring in rings])
    scores = (means - [v.mean() for v in values]) / [v.std() or 1 for v in values]
    reach = 1.15 * max(np.nanmax(np.abs(scores), initial=0), 0.5)
    angles = np.linspace(0, 360, len(variables), endpoint=False)
    figure = go.Figure(
        go.Scatterpolar(
            r=np.zeros(73),
            theta=np.linspace(0, 360, 73),
            showlegend=False,
            mode="lines",
            line={"color": NEUTRAL, "dash": "dot", "width": 1.5},
            hoverinfo="skip",
        )
    )
    for ring, own in zip(rings, scores, strict=True):
        known = np.flatnonzero(np.isfinite(own))
        closed = np.r_[known, known[:1]]
        figure.add_scatterpolar(
            r=own[closed],
            theta=angles[closed],
            name=ring.short_name,
            mode="lines+markers",
            line={"color": ring.shade, "width": 2},
            fill="toself",
            fillcolor=translucent(ring.shade, 0.3 / len(rings)),
            hoveron="points",
            hoverinfo="text",
            hovertext=[
                f"{ring.name}<br>{plain(variables[i].label)}: {measures[i]} "
                f"{format_value(ring.means[i])}<br>{own[i]:+z.1f} SD from the cohort"
                for i in closed
            ],
        )
    return styled(figure, height=_HEIGHT).update_layout(
        margin={"l": 75, "r": 75, "t": 30, "b": 70},
        legend={"yref": "container", "y": 0, "x": 0.5, "xanchor": "center"},
        polar={
            "bgcolor": "rgba(0,0,0,0)",
            "angularaxis": {
                "tickvals": angles,
                "ticktext": [wrapped(variable.title, 12) for variable in variables],
                "rotation": 90,
                "direction": "clockwise",
                "gridcolor": _GUIDE,
                "linecolor": _GUIDE,
            },
            "radialaxis": {"range": [-1.2 * reach, reach], "visible": False},
        },
    )


def variable_section(view: ClusterView, difference: Difference) -> Section:
    """A box plot with tests between pairs of clusters, or the shares of some categories."""
    variable = difference.variable
    values = view.values(variable)
    clusters = view.groups[values.index]
    if variable.numeric:
        figure, table = _boxes(variable, values, clusters), pairs_table(view, variable)
    else:
        counts = pd.crosstab(values, clusters + 1)
        figure = _shares(counts, "Visits" if view.result.level == "visit" else "Subjects")
        table = counts.add_prefix("Cluster ").rename_axis(index=variable.title).reset_index()
    return Section(
        title=variable.title,
        sentence=describe_difference(view, difference),
        figure=figure.update_xaxes(type="category"),
        table=table,
    )


def _boxes(variable: Variable, values: pd.Series, clusters: pd.Series) -> go.Figure:
    boxes = [
        go.Box(
            y=own.to_numpy(),
            name=str(cluster + 1),
            meta=people(own.index),
            text=[f"Subject {plain(subject)}" for subject in own.index.get_level_values(0)],
            boxpoints="all" if len(values) <= 1000 else "outliers",
            pointpos=0,
            jitter=0.6,
            marker={"color": colour(cluster, 0.45), "size": 4},
            line={"color": colour(cluster), "width": 1.5},
            fillcolor=colour(cluster, 0.15),
            hoverinfo="y+text",
            showlegend=False,
        )
        for cluster, own in values.groupby(clusters)
    ]
    figure = styled(go.Figure(boxes), x="Cluster", y=variable.label, height=_HEIGHT)
    return figure.update_layout(yaxis_hoverformat=".4~r", margin_t=16)


def _shares(counts: pd.DataFrame, counted: str) -> go.Figure:
    # One ramp, since the palette's colours mean clusters here.
    shades = sample_colorscale("Cividis", np.linspace(0.15, 0.9, len(counts)).tolist())
    bars = [
        go.Bar(
            x=counts.columns.astype(str),
            y=100 * row / counts.sum(),
            name=plain(name),
            customdata=row,
            marker_color=shade,
            hovertemplate=f"{plain(name)}: %{{y:.0f}}% (n = %{{customdata}})<extra></extra>",
        )
        for (name, row), shade in zip(counts.iterrows(), shades, strict=True)
    ]
    figure = styled(go.Figure(bars), x="Cluster", y=f"{counted} (%)", height=_HEIGHT)
    return figure.update_layout(barmode="stack", legend_traceorder="normal")


def wrapped(text: str, width: int) -> str:
    """A user's text for a figure, on up to three lines."""
    return "<br>".join(map(plain, textwrap.wrap(text, width, max_lines=3, placeholder="…")))
