"""Figures of the outcome: each person's line, the course, and how it tracks a measurement."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from pwvcore.plots.people import people
from pwvcore.plots.style import NEUTRAL, colour, plain, scatter, styled
from pwvcore.studies.change.measures import Measure
from pwvcore.studies.change.result import ChangeResult, Comparison, in_unit
from pwvcore.words import visit_name

_GUIDE = {"color": NEUTRAL, "dash": "dot", "width": 1}
_DODGE = 0.06  # of the distance between visits, so that the groups' intervals do not overlap
_PANELS_IN_ROW = 4
_LINE_STEPS = 12
_MOST_STEPPED = 1000  # subjects; more lines are too dense to pick one from


def group_panels(titles: list[str]) -> go.Figure:
    """A panel for each group, on shared axes. Draw into it with ``**panel(position)``."""
    columns = min(len(titles), _PANELS_IN_ROW)
    rows = math.ceil(len(titles) / columns)
    figure = make_subplots(
        rows=rows,
        cols=columns,
        shared_yaxes="all",
        horizontal_spacing=0.03,
        subplot_titles=[plain(title) for title in titles],
    )
    figure.update_annotations(font_size=14)
    return styled(figure, height=60 + 300 * rows)


def panel(position: int) -> dict[str, int]:
    row, column = divmod(position, _PANELS_IN_ROW)
    return {"row": row + 1, "col": column + 1}


def group_colour(result: ChangeResult, group: str, opacity: float = 1.0) -> str:
    return colour(result.groups.index(group), opacity)


def error_bars(value: pd.Series, low: pd.Series, high: pd.Series) -> dict[str, Any]:
    return {"array": high - value, "arrayminus": value - low, "thickness": 1.5, "width": 4}


def people_figure(result: ChangeResult) -> go.Figure:
    """A thin line for each subject with both visits, and a thick one for the group's mean."""
    means = result.changes[result.changes["n"] > 0]
    titles = [f"{result.group_name(row.group)} (n = {row.n:,})" for row in means.itertuples()]
    figure = group_panels(titles)
    complete = result.pairs.dropna(subset="change")
    for position, row in enumerate(means.itertuples()):
        members = complete[complete["group"] == row.group]
        shade = group_colour(result, row.group, float(np.clip(2.5 / np.sqrt(row.n), 0.08, 0.5)))
        lines = _subject_lines(members, shade)
        mean = type(lines)(  # of the same kind, since WebGL would cover it
            x=[0, 1],
            y=[row.before, row.after],
            line={"color": group_colour(result, row.group), "width": 5},
            marker={"size": 12, "symbol": "diamond", "line": {"color": "white", "width": 1}},
            name="Mean",
            hovertemplate="Mean: %{y:.4g}<extra></extra>",
        )
        figure.add_trace(lines, **panel(position)).add_trace(mean, **panel(position))
    _name_visits(figure, [result.start, result.end])
    figure.update_yaxes(title_text=plain(result.outcome.label), col=1)
    return figure.update_layout(showlegend=False, hoverdistance=40)


def _subject_lines(members: pd.DataFrame, shade: str) -> go.Scatter | go.Scattergl:
    """One trace with a gap after each subject, which draws far quicker than a trace for each."""
    # Plotly finds only points under the mouse, so unseen ones let a line be clicked anywhere.
    steps = _LINE_STEPS if len(members) <= _MOST_STEPPED else 1
    along = np.append(np.linspace(0, 1, steps + 1), np.nan)
    before, after = (members[[column]].to_numpy() for column in ("before", "after"))
    texts = [f"{plain(m.subject)}: {m.before:.4g} to {m.after:.4g}" for m in members.itertuples()]
    return scatter(
        x=np.tile(along, len(members)),
        y=(before + along * (after - before)).ravel(),
        meta=people(members["subject"].repeat(len(along))),
        text=np.repeat(texts, len(along)),
        mode="lines+markers",
        line={"color": shade, "width": 1},
        marker={
            "color": shade,
            "size": np.tile(4 * np.isin(along, (0, 1)), len(members)),
            "opacity": 1,
            "line_width": 0,
        },
        name="Subjects",
        hovertemplate="%{text}<extra></extra>",
    )


def course_figure(result: ChangeResult) -> go.Figure:
    """The mixed model's mean for each group at each visit, with its 95% interval."""
    figure = go.Figure()
    for position, group in enumerate(result.groups):
        rows = result.course[result.course["group"] == group]
        offset = _DODGE * (position - (len(result.groups) - 1) / 2)
        figure.add_scatter(
            x=rows["visit"].map(result.visits.index) + offset,
            y=rows["mean"],
            error_y=error_bars(rows["mean"], rows["low"], rows["high"]),
            mode="lines+markers",
            line_color=group_colour(result, group),
            marker_size=8,
            name=plain(result.group_name(group)),
            text=rows["n"],
            hovertemplate="%{y:.4g} (n = %{text})",
        )
    _name_visits(figure, list(result.visits))
    return styled(figure, y=result.outcome.label)


def _name_visits(figure: go.Figure, visits: list[str]) -> None:
    figure.update_xaxes(
        tickvals=list(range(len(visits))),
        ticktext=[plain(visit_name(visit)) for visit in visits],
        range=[-0.3, len(visits) - 0.7],
        showgrid=False,
    )


def tracking_figure(result: ChangeResult, compared: Comparison) -> go.Figure:
    """Each subject's change in the outcome against their change in the measurement."""
    own, measured = _in_both(result, compared)
    x, y = (rows["after"] - rows["before"] for rows in (measured, own))
    figure = _points(result, x, y, own["group"])
    figure.add_hline(0, line=_GUIDE).add_vline(0, line=_GUIDE)
    if compared.agreement:
        ends = [min(x.min(), y.min()), max(x.max(), y.max())]
        line = {"color": NEUTRAL, "dash": "dash", "width": 1}
        figure.add_scatter(x=ends, y=ends, mode="lines", line=line, name="Equal changes")
    titles = (in_unit(f"Change in {m.phrase}", m) for m in (compared.measure, result.outcome))
    return styled(figure, x=next(titles), y=next(titles), height=420)


def agreement_figure(result: ChangeResult, compared: Comparison) -> go.Figure:
    """Bland and Altman's plot of the outcome and the measurement, each averaged over the visits."""
    own, measured = _in_both(result, compared)
    first, second = (rows[["before", "after"]].mean(axis="columns") for rows in (measured, own))
    figure = _points(result, (first + second) / 2, second - first, own["group"])
    _add_limits(figure, pd.Series(compared.agreement))
    return styled(
        figure,
        x=in_unit("Mean of the two", result.outcome),
        y=in_unit("Difference", result.outcome),
    )


def retest_figure(result: ChangeResult, measure: Measure, found: pd.Series) -> go.Figure:
    """Bland and Altman's plot of the two visits in one group. ``found`` is its row of figures."""
    rows = result.paired(measure)
    rows = rows[rows["group"] == found["group"]]
    mean, change = (rows["before"] + rows["after"]) / 2, rows["after"] - rows["before"]
    figure = _points(result, mean, change, rows["group"]).update_layout(showlegend=False)
    _add_limits(figure, found)
    difference = f"{visit_name(result.end)} − {visit_name(result.start)}"
    return styled(
        figure, x=f"{measure.label}, mean of the two visits", y=in_unit(difference, measure)
    )


def _in_both(result: ChangeResult, compared: Comparison) -> tuple[pd.DataFrame, pd.DataFrame]:
    own, measured = result.paired(result.outcome), result.paired(compared.measure)
    return own.align(measured, join="inner", axis="index")


def _points(result: ChangeResult, x: pd.Series, y: pd.Series, groups: pd.Series) -> go.Figure:
    figure = go.Figure()
    for group in result.groups:
        if len(members := groups.index[groups == group]):
            points = scatter(
                x=x[members],
                y=y[members],
                mode="markers",
                marker={"color": group_colour(result, group, 0.75), "size": 7},
                name=plain(result.group_name(group)),
                meta=people(members),
                text=[plain(subject) for subject in members],
                hovertemplate="%{text}<br>%{x:.3g}, %{y:.3g}<extra></extra>",
            )
            figure.add_trace(points)
    return figure


def _add_limits(figure: go.Figure, found: pd.Series) -> None:
    lines = {"bias": "Mean", "limit_low": "−1.96 SD", "limit_high": "+1.96 SD"}
    for key, text in lines.items():
        line = _GUIDE | {"dash": "solid" if key == "bias" else "dash"}
        label = {"text": text, "textposition": "end", "yanchor": "bottom", "font": {"size": 11}}
        figure.add_hline(found[key], line=line, label=label)
