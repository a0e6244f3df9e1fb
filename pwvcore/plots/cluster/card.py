"""The first page's card of a cluster run: the map, and the radar beside it."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go

from pwvcore.clustering.choice import STABLE
from pwvcore.clustering.shapes import evenly
from pwvcore.plots.card import FONT_SIZE, MOST_POINTS, TITLE_ROOM, Card, small
from pwvcore.plots.cluster.clinical import LEAST_SPOKES, default_spokes, radar_figure
from pwvcore.plots.cluster.map import BEAT_AXIS, BEAT_PERCENT
from pwvcore.plots.style import colour
from pwvcore.studies.cluster.result import ClusterResult, ClusterView
from pwvcore.studies.cluster.text import finding


def card(result: ClusterResult) -> Card:
    view = result.view()
    warnings = result.warnings
    if unstable := int((view.stability < STABLE).sum()):
        which = "These" if unstable == view.partition.k else f"{unstable} of the"
        warnings = (f"{which} clusters might not be found again in other people.", *warnings)
    return Card(finding=finding(view), pictures=(_map(view), _profile(view)), warnings=warnings)


def _map(view: ClusterView) -> go.Figure:
    sample = view.result.sample
    shown = evenly(np.arange(len(sample)), MOST_POINTS)
    places, labels = view.analysis.places[shown], view.partition.labels[sample[shown]]
    size = float(np.clip(80 / np.sqrt(len(shown)), 4, 10))
    points = [
        go.Scatter(
            x=places[labels == cluster, 0],
            y=places[labels == cluster, 1],
            mode="markers",
            marker={"color": colour(cluster, 0.8), "size": size},
        )
        for cluster in range(view.partition.k)
    ]
    figure = small(go.Figure(points), x="Each dot is a pulse, and near ones are alike")
    return figure.update_layout(
        showlegend=False, xaxis_showticklabels=False, yaxis_visible=False, margin_b=TITLE_ROOM
    )


def _profile(view: ClusterView) -> go.Figure:
    """The radar or, without enough clinical variables for one, each cluster's typical pulse."""
    if len(spokes := default_spokes(view)) >= LEAST_SPOKES:
        return small(radar_figure(view, spokes, adjusted=True)).update_layout(
            showlegend=False,
            margin={"l": 58, "r": 58, "t": 30, "b": 34},
            polar_angularaxis_tickfont_size=FONT_SIZE,
        )
    medoids = [
        go.Scatter(x=BEAT_PERCENT, y=view.result.shapes[row], line_color=colour(cluster))
        for cluster, row in enumerate(view.partition.medoids)
    ]
    figure = small(go.Figure(medoids), x=BEAT_AXIS)
    return figure.update_layout(showlegend=False, yaxis_visible=False)
