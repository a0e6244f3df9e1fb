"""Figures of how the pulses changed: their median, their clusters, and their features."""

from __future__ import annotations

import textwrap

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pwvcore.plots.change.outcome import error_bars, group_colour, group_panels, panel
from pwvcore.plots.style import NEUTRAL, PALETTE, colour, plain, styled, translucent
from pwvcore.statistics.repeatability import GOOD_ICC
from pwvcore.studies.change.result import SIGNIFICANT, ChangeResult
from pwvcore.words import visit_name

MOST_LISTED = 15
_LABEL_WIDTH = 60
_EMPTY_CELL = "#F2F2F2"  # opaque, or Plotly picks a text colour that a dark page hides
_TIME_TITLE = "Time from the onset (s)"


def pulse_figure(result: ChangeResult) -> go.Figure:
    """Each group's median pulse at the two visits, with the middle half of its subjects shaded."""
    by_group = list(result.pulses.groupby("group", sort=False))
    titles = [f"{result.group_name(g)} (n = {rows['n'].iloc[0]:,})" for g, rows in by_group]
    figure = group_panels(titles)
    for position, (group, rows) in enumerate(by_group):
        own = PALETTE[result.groups.index(group)]
        for visit, shade, dash in ((result.start, NEUTRAL, "dash"), (result.end, own, "solid")):
            curve = rows[rows["visit"] == visit]
            figure.add_scatter(
                x=np.r_[curve["seconds"], curve["seconds"][::-1]],
                y=np.r_[curve["low"], curve["high"][::-1]],
                fill="toself",
                fillcolor=translucent(shade, 0.18),
                mode="none",
                hoverinfo="skip",
                showlegend=False,
                **panel(position),
            )
            figure.add_scatter(
                x=curve["seconds"],
                y=curve["median"],
                line={"color": shade, "dash": dash},
                name=plain(visit_name(visit)),
                legendgroup=dash,
                showlegend=position == 0,
                **panel(position),
            )
    figure.update_xaxes(title_text=_TIME_TITLE)
    figure.update_yaxes(title_text=_height_title(result), col=1)
    return figure.update_layout(legend={"y": 1.1}, margin_t=60)


def clusters_figure(result: ChangeResult) -> go.Figure:
    """Each cluster's median pulse."""
    figure = go.Figure()
    for cluster, curve in result.cluster_pulses.groupby("cluster"):
        figure.add_scatter(
            x=curve["seconds"],
            y=curve["median"],
            line_color=colour(cluster - 1),
            name=f"Cluster {cluster}",
        )
    return styled(figure, x=_TIME_TITLE, y=_height_title(result), height=300)


def _height_title(result: ChangeResult) -> str:
    return f"Pressure ({result.pulse_unit})" if result.pulse_unit else "Height (0 to 1)"


def moves_figure(result: ChangeResult) -> go.Figure:
    """For each group, how many went from each cluster to each. The diagonal stayed."""
    clusters = list(range(1, result.moves[["before", "after"]].to_numpy().max() + 1))
    groups = [group for group in result.groups if (result.moves["group"] == group).any()]
    figure = group_panels([result.group_name(group) for group in groups])
    for position, group in enumerate(groups):
        rows = result.moves[result.moves["group"] == group]
        counts = pd.crosstab(rows["before"], rows["after"])
        counts = counts.reindex(index=clusters, columns=clusters, fill_value=0)
        figure.add_heatmap(
            z=counts.to_numpy(),
            x=clusters,
            y=clusters,
            zmin=0,
            text=counts.map(lambda count: str(count or "")).to_numpy(),
            texttemplate="%{text}",
            textfont={"size": 14},
            colorscale=[[0, _EMPTY_CELL], [1, group_colour(result, group)]],
            showscale=False,
            xgap=2,
            ygap=2,
            hovertemplate="From %{y} to %{x}: %{z}<extra></extra>",
            **panel(position),
        )
    figure.update_xaxes(
        title_text=plain(f"Cluster at {visit_name(result.end)}"), dtick=1, showgrid=False
    )
    figure.update_yaxes(dtick=1, autorange="reversed", showgrid=False)
    return figure.update_yaxes(title_text=plain(f"Cluster at {visit_name(result.start)}"), col=1)


def features_figure(result: ChangeResult) -> go.Figure:
    """The surest changes, in SDs between subjects. Those that may be chance are hollow."""
    listed = list(result.features["measure"].unique()[:MOST_LISTED])
    rows = result.features[result.features["measure"].isin(listed)]
    figure, groups = go.Figure(), [g for g in result.groups if (rows["group"] == g).any()]
    for position, group in enumerate(groups):
        own = rows[rows["group"] == group]
        value, low, high = (own[name] / own["spread"] for name in ("difference", "low", "high"))
        offset = 0.6 * ((position + 0.5) / len(groups) - 0.5)
        figure.add_scatter(
            x=value,
            y=own["measure"].map(listed.index) + offset,
            error_x=error_bars(value, low, high) | {"width": 0},
            mode="markers",
            marker={
                "color": group_colour(result, group),
                "size": 9,
                "symbol": np.where(own["q"] < SIGNIFICANT, "circle", "circle-open"),
            },
            name=plain(result.group_name(group)),
            text=own["q"],
            hovertemplate="%{x:.2f} SDs, corrected p = %{text:.2g}",
        )
    figure.add_vline(0, line={"color": NEUTRAL, "dash": "dot"})
    what = "Change"
    if len(result.groups) > 1:
        what = f"Difference from {result.group_name(result.reference)}"
    return _listing(result, figure, listed, f"{what}, in SDs at {visit_name(result.start)}")


def icc_figure(result: ChangeResult, rows: pd.DataFrame) -> go.Figure:
    """The ICC of the first few measures of a retest, with its interval."""
    rows = rows.head(MOST_LISTED)
    figure = go.Figure()
    figure.add_scatter(
        x=rows["icc"],
        y=np.arange(len(rows)),
        error_x=error_bars(rows["icc"], rows["icc_low"], rows["icc_high"]) | {"width": 0},
        mode="markers",
        marker={"color": colour(0), "size": 9},
        hovertemplate="ICC %{x:.2f}<extra></extra>",
    )
    figure.add_vline(GOOD_ICC, line={"color": NEUTRAL, "dash": "dot"})
    return _listing(result, figure, list(rows.index), "ICC, with its 95% interval")


def _listing(result: ChangeResult, figure: go.Figure, columns: list[str], x: str) -> go.Figure:
    """Name the rows 0, 1, ... of a figure after some measures."""
    names = [textwrap.shorten(result.measures[column].name, _LABEL_WIDTH) for column in columns]
    figure.update_yaxes(
        tickvals=list(range(len(names))),
        ticktext=[plain(name) for name in names],
        range=[len(names) - 0.4, -0.6],
    )
    return styled(figure, x=x, height=110 + 24 * len(names))
