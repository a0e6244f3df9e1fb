"""Figures of a feature study."""

from __future__ import annotations

import textwrap
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from pwvcore.plots.features.effects import effects_section
from pwvcore.plots.features.repeats import repeatability_section
from pwvcore.plots.people import people
from pwvcore.plots.style import (
    DIVERGING,
    NEUTRAL,
    PALETTE,
    Section,
    colour,
    plain,
    scatter,
    styled,
    translucent,
)
from pwvcore.studies.engine.study import Run
from pwvcore.studies.features.result import DESCRIPTIVE, MOST_MISSING, TOP, FeatureResult

_HEAT_MAP_ROWS = 25
_HEAT_MAP_COLUMNS = 20
_UPRIGHT_COLUMNS = 8
_AGREEMENT = {
    3: ("Chosen by three or more", PALETTE[0]),
    2: ("By two", PALETTE[1]),
    1: ("By one", NEUTRAL),
}
_SCORES = {"mRMR": "relevance / redundancy", "CFS": "merit so far", "LASSO": "penalty on entry"}


def sections(run: Run[Any, FeatureResult]) -> list[Section]:
    result = run.result
    parts = [
        Section(
            title="Features",
            sentence=DESCRIPTIVE,
            figure=feature_figure(result, result.leading),
            table=result.table(),
        )
    ]
    if effects := effects_section(result):
        parts.append(effects)
    if not result.correlations.empty:
        parts.append(heat_map_section(result))
    if not result.rankings.empty:
        parts += [selectors_section(result), overlap_section(result)]
    if result.repeats:
        parts.append(repeatability_section(result))
    return parts


def feature_figure(result: FeatureResult, key: str) -> go.Figure:
    """A feature against the target, with the least-squares line; without a target, its spread."""
    values = result.values[key].dropna()
    if result.target is None:
        figure = go.Figure(go.Histogram(x=values, marker_color=colour(0)))
        return styled(figure.update_layout(bargap=0.05), x=result.label(key), y="Subjects")
    targets = result.targets[result.target.name].loc[values.index].dropna()
    x, y = values.loc[targets.index].to_numpy(), targets.to_numpy()
    figure = go.Figure(
        scatter(
            x=x,
            y=y,
            mode="markers",
            marker={"color": colour(0, 0.55), "size": 7 if len(x) < 500 else 4},
            meta=people(targets.index),
            text=[plain(subject) for subject in targets.index.get_level_values(0)],
            hovertemplate="Subject %{text}<br>%{x:.3g}, %{y:.3g}<extra></extra>",
        )
    )
    if pd.notna(result.features.at[key, "r"]) and x.std() > 0 and not result.categories:
        ends = np.array([x.min(), x.max()])
        line = y.mean() + np.cov(x, y, ddof=0)[0, 1] / x.var() * (ends - x.mean())
        figure.add_scatter(x=ends, y=line, mode="lines", line_color=colour(4), hoverinfo="skip")
    figure.update_layout(showlegend=False)
    if result.categories:
        figure.update_yaxes(tickvals=[0, 1], ticktext=[plain(name) for name in result.categories])
    return styled(figure, x=result.label(key), y=result.target.label)


def heat_map_section(result: FeatureResult) -> Section:
    """The target's closest features and each other variable's, against the clinical variables."""
    # The strongest r of all would often be luck, in a feature that a handful of subjects have.
    common = result.features.index[result.features["missing"] <= MOST_MISSING]
    strength = result.correlations.loc[common].abs().fillna(0)
    variables = list(strength.columns)
    if len(variables) > _HEAT_MAP_COLUMNS:
        variables = list(strength.max().nlargest(_HEAT_MAP_COLUMNS).index)
    if result.target_label in strength:
        variables = list(dict.fromkeys([result.target_label, *variables]))
    order = strength[variables[0]].sort_values(ascending=False, kind="stable").index
    wanted = list(dict.fromkeys([*strength[variables].idxmax(), *order]))[:_HEAT_MAP_ROWS]
    keys = strength.loc[wanted, variables[0]].sort_values(ascending=False, kind="stable").index
    names = result.features["name"]
    r = result.correlations.loc[keys, variables]
    figure = go.Figure(
        go.Heatmap(
            z=r.to_numpy(),
            text=r.map(lambda v: "" if np.isnan(v) else f"{v:.2f}".replace("-", "−")).to_numpy(),
            texttemplate="%{text}",
            customdata=[[f"{plain(names[k])}<br>{plain(v)}" for v in variables] for k in keys],
            hovertemplate="%{customdata}<br>r = %{text}<extra></extra>",
            hoverongaps=False,
            colorscale=DIVERGING,
            zmin=-1,
            zmax=1,
            xgap=1,
            ygap=1,
            colorbar={"title": "r", "thickness": 12},
        )
    )
    upright = len(variables) <= _UPRIGHT_COLUMNS
    heads = [_wrapped(label) if upright else _short(label, 28) for label in variables]
    _label_axis(figure.layout.xaxis, heads, side="top", tickangle=0 if upright else -90)
    _label_axis(figure.layout.yaxis, [_short(name, 44) for name in names[keys]])
    figure.update_yaxes(autorange="reversed")
    table = result.correlations.loc[names.index].round(3)
    return Section(
        title="Clinical variables",
        sentence=f"Pearson's r, unadjusted, for the features closest to {variables[0]} and to "
        "each other variable. A row that is strong in several columns is not specific to one.",
        figure=styled(figure, height=170 + 22 * len(keys)),
        table=pd.concat([names.rename("Feature"), table.add_prefix("r with ")], axis=1),
    )


def selectors_section(result: FeatureResult) -> Section:
    """Each selector's ranking as bars, coloured by how many of the selectors agree."""
    chosen, names = result.chosen(), result.features["name"]
    votes = Counter(key for keys in chosen.values() for key in keys)
    scores = [
        rows["score"].to_numpy() for _, rows in result.rankings.groupby("selector", sort=False)
    ]
    titles = [f"<b>{name}</b><br>{_SCORES.get(name, 'weight')}" for name in chosen]
    figure = make_subplots(1, len(chosen), subplot_titles=titles, horizontal_spacing=0.02)
    figure.update_annotations(font_size=13)
    in_legend, labels = set(), []
    for column, (keys, score) in enumerate(zip(chosen.values(), scores, strict=True), 1):
        for least, (band, paint) in _AGREEMENT.items():
            places = [i for i, key in enumerate(keys) if min(votes[key], 3) == least]
            bars = go.Bar(
                x=score[places],
                y=places,
                orientation="h",
                width=0.85,
                marker_color=translucent(paint, 0.35),
                name=band,
                legendrank=-least,
                showlegend=bool(places) and band not in in_legend,
                hovertext=[plain(names[keys[i]]) for i in places],
                hovertemplate="%{hovertext}<br>%{x:.3g}<extra></extra>",
            )
            figure.add_trace(bars, 1, column)
            if places:
                in_legend.add(band)
        # Names lie on their bars, which leaves room for every selector in one row.
        axis = column if column > 1 else ""
        labels += [
            {
                "text": _short(names[key], 38),
                "x": 0,
                "y": place,
                "xref": f"x{axis} domain",
                "yref": f"y{axis}",
                "xanchor": "left",
                "showarrow": False,
                "font_size": 11,
            }
            for place, key in enumerate(keys)
        ]
    # All at once, since Plotly checks every earlier label again for each one that is added.
    figure.layout.annotations = [*figure.layout.annotations, *labels]
    styled(figure, height=150 + 22 * TOP)
    figure.update_yaxes(range=[TOP - 0.5, -0.5], visible=False)
    figure.update_layout(
        barmode="overlay",
        margin_t=48,
        legend={"y": -0.08, "yanchor": "top", "itemclick": False, "itemdoubleclick": False},
    )
    table = pd.DataFrame({name: pd.Series(list(names[keys])) for name, keys in chosen.items()})
    table.insert(0, "Rank", table.index + 1)
    return Section(
        title="Selectors",
        sentence=f"The top {TOP} of each selector, best first, without adjustment. They differ "
        "because many features say the same thing; a feature that several choose is a firmer "
        "finding.",
        figure=figure,
        table=table,
    )


def overlap_section(result: FeatureResult) -> Section:
    chosen = result.chosen()
    ranks = pd.DataFrame(
        {name: pd.Series(range(1, len(keys) + 1), keys) for name, keys in chosen.items()}
    )
    present = ranks.notna().astype(int)
    shared = (present.T @ present).mask(np.eye(len(chosen), dtype=bool))
    figure = go.Figure(
        go.Heatmap(
            z=shared.to_numpy(),
            x=list(chosen),
            y=list(chosen),
            text=shared.map(lambda count: "" if np.isnan(count) else f"{count:.0f}").to_numpy(),
            texttemplate="%{text}",
            hovertemplate="%{x} and %{y} share %{z}<extra></extra>",
            hoverongaps=False,
            colorscale="Blues",
            zmin=0,
            zmax=TOP,
            xgap=2,
            ygap=2,
            colorbar={"title": "Shared", "thickness": 12},
        )
    )
    figure.update_yaxes(autorange="reversed", showgrid=False)
    votes = ranks.count(axis=1)
    order = (ranks.mean(axis=1) - TOP * votes)[votes > 1].sort_values(kind="stable").index
    table = ranks.loc[order].astype("Int64").add_suffix(" rank")
    table.insert(0, "Feature", result.features["name"])
    return Section(
        title="Overlap",
        sentence=f"Of the {len(ranks)} features in these lists, {len(order)} are in two or more, "
        f"and {(votes == len(chosen)).sum()} in all.",
        figure=styled(figure, height=260),
        table=table,
    )


def _label_axis(axis: Any, texts: list[str], **options: Any) -> None:
    """Name positions 0, 1, ... rather than categories, which would merge labels cut to one text."""
    axis.update(tickvals=list(range(len(texts))), ticktext=texts, showgrid=False, **options)


def _short(label: str, width: int) -> str:
    """Cut from the middle, since many names differ only at their ends."""
    cut = f"{label[: width - 17]}…{label[-16:]}"
    return plain(label if len(label) <= width else cut)


def _wrapped(label: str) -> str:
    return "<br>".join(map(plain, textwrap.wrap(label, 12, max_lines=4, placeholder="…")))
