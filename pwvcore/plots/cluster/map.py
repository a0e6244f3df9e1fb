"""The map of pulse shapes, the medoids, and the pulses that were picked on the map."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pwvcore.clinical import Variable
from pwvcore.clustering.shapes import SHAPE_SAMPLES, Indices, Singles, evenly
from pwvcore.plots.people import people
from pwvcore.plots.style import NEUTRAL, SEQUENTIAL, colour, plain, styled, translucent
from pwvcore.statistics.groups import MOST_CATEGORIES
from pwvcore.studies.cluster.result import ClusterView
from pwvcore.studies.cluster.text import format_value, pulse_labels

BEAT_PERCENT = np.linspace(0, 100, SHAPE_SAMPLES).round(1)
BEAT_AXIS = "Time (% of the beat)"
_WEBGL_ABOVE = 2000
_MOST_LINES = 80
_MEDOID_ROW_HEIGHT = 120
_INK = "#262B33"
#: Categories take the palette's later colours, so as not to be read as clusters.
_FIRST_CATEGORY_COLOUR = 4


def map_figure(
    view: ClusterView, variable: Variable | None = None, *, marked: Sequence[int] = ()
) -> go.Figure:
    """The t-SNE map, coloured by cluster or by a variable. A point's custom data is its row."""
    result, places = view.result, view.analysis.places
    sample, labels = result.sample, view.partition.labels[result.sample]
    origin = result.origin.iloc[sample]
    notes = np.array(
        [
            f"{plain(n)}<br>Cluster {c + 1}"
            for n, c in zip(pulse_labels(origin), labels, strict=True)
        ],
        dtype=object,
    )
    layers: list[tuple[str, np.ndarray, dict[str, Any]]]
    if variable is None:
        layers = [
            (f"Cluster {c + 1}", labels == c, {"color": colour(c)}) for c in range(view.partition.k)
        ]
    else:
        values = view.values(variable).reindex(result.compared(sample))
        texts = values.map(format_value if variable.numeric else plain, na_action="ignore")
        notes += (
            f"<br>{plain(variable.label)}: " + texts.astype(object).fillna("unknown").to_numpy()
        )
        layers = _layers_by_value(variable, values)
    size = float(np.clip(170 / np.sqrt(len(sample)), 3, 13))
    trace = go.Scattergl if len(sample) > _WEBGL_ABOVE else go.Scatter

    def points(which: np.ndarray, **options: Any) -> dict[str, Any]:
        chosen = np.flatnonzero(np.isin(sample[which], marked)).tolist() if len(marked) else None
        return {
            "x": places[which, 0],
            "y": places[which, 1],
            "customdata": sample[which].tolist(),
            "meta": people(origin.iloc[which]),
            "hovertext": notes[which].tolist(),
            "hoverinfo": "text",
            "selectedpoints": chosen,
            **options,
        }

    traces = [
        trace(
            points(which, name=name, showlegend=bool(name and variable), mode="markers"),
            marker={"size": size, "opacity": 0.82, "line": {"width": 0}, **marker},
            selected={"marker": {"opacity": 1, "size": size + 2}},
            unselected={"marker": {"opacity": 0.22}},
        )
        for name, which, marker in layers
        if which.any()
    ]
    clusters = range(view.partition.k)
    medoids = trace(
        points(np.searchsorted(sample, view.partition.medoids), mode="markers+text"),
        showlegend=False,
        text=[str(c + 1) for c in clusters],
        textfont={"color": "white", "size": 13 if len(clusters) < 10 else 11, "weight": "bold"},
        marker={
            "size": 24 if len(clusters) < 10 else 20,
            "opacity": 1,
            "color": [_INK if variable else colour(c) for c in clusters],
            "line": {"color": "white", "width": 2},
        },
        selected={"textfont": {"color": "white"}},
        unselected={"marker": {"opacity": 0.6}, "textfont": {"color": "white"}},
    )
    figure = styled(go.Figure([*traces, medoids]), height=460)
    return figure.update_layout(
        xaxis_visible=False,
        yaxis_visible=False,
        hovermode="closest",
        margin={"l": 0, "r": 26, "t": 0, "b": 0},
        modebar={"orientation": "v", "remove": ["autoScale2d"]},  # clear of the points
        legend={"yanchor": "top", "y": 0, "itemsizing": "constant"},
    )


def _layers_by_value(
    variable: Variable, values: pd.Series
) -> list[tuple[str, np.ndarray, dict[str, Any]]]:
    """Each layer's name in the legend, its points and its marker."""
    known = values.notna().to_numpy()
    layers = [("Unknown", ~known, {"color": translucent(NEUTRAL, 0.35)})]
    if variable.numeric and known.any():
        numbers = values[known].to_numpy()
        low, high = np.quantile(numbers, [0.01, 0.99])  # an outlier must not use up the colours
        title = {"text": plain(variable.label), "side": "right", "font": {"size": 12}}
        bar = {"title": title, "thickness": 10, "len": 0.9, "x": 0, "xanchor": "right"}
        scale = {"colorscale": SEQUENTIAL, "cmin": low, "cmax": high, "colorbar": bar}
        return [*layers, ("", known, {"color": numbers, **scale})]
    names = sorted(values.value_counts().index[:MOST_CATEGORIES])
    layers.append(("Other", known & ~values.isin(names).to_numpy(), {"color": NEUTRAL}))
    for position, name in enumerate(names, _FIRST_CATEGORY_COLOUR):
        layers.append((plain(name), values.isin([name]).to_numpy(), {"color": colour(position)}))
    return layers


def medoids_figure(view: ClusterView, *, averages: bool = False) -> go.Figure:
    """One panel per cluster: its medoid over the middle 50% and 90% of its members."""
    k, shapes = view.partition.k, view.result.shapes
    columns = math.ceil(math.sqrt(k))
    rows = math.ceil(k / columns)
    known = view.result.clinical.with_role("age")
    ages = view.medians(known).dropna() if known else {}
    traces: list[go.Scatter] = []
    layout: dict[str, Any] = {"annotations": []}
    for cluster, medoid in enumerate(view.partition.medoids):
        row, column = divmod(cluster, columns)
        number = str(cluster + 1) if cluster else ""
        panel = _bands(shapes[view.members(cluster)], cluster)
        panel.append(_line(shapes[medoid], "Medoid", color=colour(cluster), width=3))
        if averages:
            panel.append(_line(view.averages[cluster], "DTW average", color=NEUTRAL, dash="dot"))
        traces += [trace.update(xaxis=f"x{number}", yaxis=f"y{number}") for trace in panel]
        layout[f"xaxis{number}"] = {
            "domain": [(column + 0.03) / columns, (column + 0.92) / columns],
            "anchor": f"y{number}",
            "tickvals": [50],
            "ticktext": ["one beat"],
            "tickangle": 0,
            "showticklabels": cluster + columns >= k,
            "showgrid": False,
            "fixedrange": True,
        }
        layout[f"yaxis{number}"] = {
            "domain": [1 - (row + 1) / rows, 1 - (row + 0.07 + 0.04 * rows) / rows],
            "range": [-0.02, 1.04],
            "visible": False,
            "fixedrange": True,
        }
        place = {"xref": f"x{number} domain", "yref": f"y{number} domain", "showarrow": False}
        title = _panel_title(view, cluster, short=columns > 2)
        notes = [{"text": title, "x": 0, "yanchor": "bottom", "font": {"size": 13}}]
        if cluster in ages:
            age = f"{'median<br>' if columns < 3 else ''}age {ages[cluster]:.0f}"
            notes.append({"text": age, "x": 1, "yanchor": "top", "align": "right"})
        layout["annotations"] += [place | note | {"y": 1} for note in notes]
    figure = styled(go.Figure(traces, layout), height=max(400, _MEDOID_ROW_HEIGHT * rows))
    return figure.update_layout(showlegend=False, margin={"l": 0, "r": 0, "t": 4, "b": 24})


def _panel_title(view: ClusterView, cluster: int, *, short: bool) -> str:
    size = int(view.partition.sizes[cluster])
    name = f"{cluster + 1}" if short else f"Cluster {cluster + 1}"
    count = "" if short else f" · n = {size:,}"
    return f'<span style="color:{colour(cluster)}">●</span> <b>{name}</b>{count}'


def picked_figure(view: ClusterView, rows: Indices) -> go.Figure:
    """Some pulses in their clusters' colours, over the median of the rest."""
    shapes, labels = view.result.shapes, view.partition.labels
    shown, rest = evenly(rows, _MOST_LINES), np.setdiff1d(view.result.sample, rows)
    opacity = float(np.clip(2 / np.sqrt(len(shown)), 0.3, 1))
    traces = [
        go.Scatter(
            x=np.tile(np.append(BEAT_PERCENT, np.nan), len(own)),
            y=np.pad(shapes[own], ((0, 0), (0, 1)), constant_values=np.nan).ravel(),
            name=f"Cluster {cluster + 1}",
            showlegend=False,
            mode="lines",
            line={"color": colour(cluster, opacity), "width": 1.2},
            hoverinfo="skip",
        )
        for cluster in range(view.partition.k)
        if len(own := shown[labels[shown] == cluster])
    ]
    if len(rest):
        median = np.median(shapes[rest], axis=0)
        traces.append(_line(median, "Median of the rest", color=NEUTRAL, dash="dash", width=3))
    figure = styled(go.Figure(traces), x=BEAT_AXIS).update_yaxes(visible=False)
    return figure.update_layout(
        margin_t=24, showlegend=True, legend_traceorder="normal", xaxis_title_standoff=4
    )


def _bands(members: Singles, cluster: int) -> list[go.Scatter]:
    lowest, low, high, highest = np.quantile(members, [0.05, 0.25, 0.75, 0.95], axis=0)
    return [
        go.Scatter(
            x=np.r_[BEAT_PERCENT, BEAT_PERCENT[::-1]],
            y=np.r_[upper, lower[::-1]],
            mode="none",
            fill="toself",
            fillcolor=colour(cluster, opacity),
            hoverinfo="skip",
            showlegend=False,
        )
        for lower, upper, opacity in ((lowest, highest, 0.2), (low, high, 0.28))
    ]


def _line(shape: np.ndarray, name: str, **line: Any) -> go.Scatter:
    return go.Scatter(
        x=BEAT_PERCENT,
        y=shape,
        name=name,
        mode="lines",
        line=line,
        hovertemplate=f"{name}<br>%{{y:.2f}} at %{{x:.0f}}% of the beat<extra></extra>",
    )
