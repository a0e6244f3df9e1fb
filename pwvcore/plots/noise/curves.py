"""Scores against noise, as curves and as heat maps."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from pwvcore.cohort import Floats
from pwvcore.modelling.protocol import BASELINE, MEAN
from pwvcore.plots.style import NEUTRAL, SEQUENTIAL, Section, plain, styled, translucent
from pwvcore.plots.train.style import model_colour
from pwvcore.studies.noise.quality import Quality
from pwvcore.studies.noise.result import (
    AT_A_CUTOFF,
    IN_UNITS,
    LOWER_IS_BETTER,
    NoiseResult,
    Scenario,
    contenders,
)
from pwvcore.words import number, span

_PANELS_PER_ROW = 3
_ROW_GAP_PIXELS = 95
#: Errors beyond this many times that of predicting the mean are off the scale: all are useless.
_USELESS_ERROR_RATIO = 1.6
_LOWEST_R2 = -0.5
_BASELINE_DASHES = {"mean": "dash", "age_sex": "dot", "epwv": "dashdot", "epwv_fit": "longdashdot"}
#: The score of having no skill, where the baseline's own does not show it.
_NO_SKILL = {"r2": 0.0, "sensitivity": 0.5, "specificity": 0.5}


def curves_section(result: NoiseResult, view: Scenario, metric: str) -> Section:
    """One panel per family and one line per model, over the baselines.

    Bands that overlap cannot be read, so only each panel's most robust model has one.
    """
    curves = _with_words(result, comparable(result.curves(view), metric))
    real, baselines = contenders(curves), _main_baselines(curves, metric)
    figure, places = _panels(list(real["source"].unique()), gap=0.03, row_height=270)
    ranked = result.ranking(view, metric).index
    for panel, (source, place) in enumerate(places.items()):
        own = real[real["source"] == source]
        most_robust = ranked[ranked.isin(own["key"])][0]
        figure.add_trace(_band(own[own["key"] == most_robust], metric), *place)
        for _, line in baselines.groupby("key", sort=False):
            figure.add_trace(_line(line, metric, legend=not panel), *place)
        for _, line in own.groupby("key", sort=False):
            figure.add_trace(_line(line, metric, legend=not panel), *place)
    low, high = scale(curves, metric)
    figure.update_xaxes(type="category")
    for column, row in {column: row for row, column in places.values()}.items():
        figure.update_xaxes(title_text=f"Noise added ({result.snr_label})", row=row, col=column)
    figure.update_yaxes(range=[low, high])
    figure.update_yaxes(title_text=plain(result.metric_label(metric)), col=1)
    figure.update_layout(margin_t=70, legend={"yref": "container", "y": 1, "yanchor": "top"})
    sentence = "A model is of use only while it beats the grey baselines."
    if metric in AT_A_CUTOFF:
        sentence = "Each cut-off was chosen inside training."
    sentence += " A band is the 95% interval of its panel's best model."
    if not real[metric].between(low, high).all():
        sentence += f" A line that leaves the frame is far worse than {result.no_skill}."
    if view.noise == "white" and (quality := result.quality(view.channel)):
        sentence += " " + _mark_own_noise(figure, quality, curves["snr"].dropna().unique())
    title = "Detection against noise" if result.detection else "Error against noise"
    return Section(title=title, sentence=sentence, figure=figure)


def _main_baselines(curves: pd.DataFrame, metric: str) -> pd.DataFrame:
    """The mean, and the hardest other baseline to beat. More would lie on top of each other."""
    baselines = curves[curves["family"] == BASELINE]
    others = baselines[baselines["key"] != MEAN.key]
    hardest = others.sort_values(metric, ascending=metric in LOWER_IS_BETTER)["key"].head(1)
    return baselines[baselines["key"].isin([MEAN.key, *hardest])]


def _mark_own_noise(figure: go.Figure, quality: Quality, levels: Floats) -> str:
    """Draw a line where the added noise is as strong as the recordings' own, and explain it."""
    own = f"Your recordings' own SNR is {quality.label}, and Clean includes that noise"
    if not len(levels):
        return f"{own}."
    # Each level is one step of the axis. Between them it goes by the noise's size, 0 at Clean.
    sizes, own_size = np.r_[0, 10 ** (-levels / 20)], 10 ** (-quality.equal_level / 20)
    position = 0 if quality.is_noiseless else np.interp(own_size, sizes, np.arange(len(sizes)))
    is_beyond = own_size > sizes[-1] and not quality.is_noiseless
    figure.add_vline(position, line={"color": NEUTRAL, "width": 1.5})
    is_late = position > len(levels) / 2
    figure.add_annotation(
        text=f"Own SNR: {quality.label}" + (" →" if is_beyond else ""),
        x=position,
        y=1,
        yref="y domain",
        xanchor="right" if is_late else "left",
        yanchor="top",
        showarrow=False,
        font={"size": 12, "color": NEUTRAL},
    )
    if quality.is_noiseless:
        return f"{own}."
    if is_beyond:
        return f"{own}. It is stronger than any that was added."
    return f"{own}. Left of the upright line, the added noise is weaker than their own."


def heat_map_section(result: NoiseResult, view: Scenario, metric: str) -> Section:
    """One panel per level, of family by model, on one colour scale."""
    curves = _with_words(result, result.curves(view))
    real = contenders(curves)
    sources, names = list(real["source"].unique()), list(real["name"].unique())
    figure, places = _panels(
        list(real["level"].unique()), gap=0.02, row_height=110 + 32 * len(names)
    )
    for level, place in places.items():
        cells = real[real["level"] == level].pivot(index="name", columns="source", values=metric)
        cells = cells.loc[names, sources]
        text = cells.map(
            lambda value: number(value, ratio=metric not in IN_UNITS), na_action="ignore"
        )
        heat = go.Heatmap(
            z=cells.to_numpy(),
            x=[source.replace(" ", "<br>", 1) for source in sources],
            y=names,
            text=text.fillna("").to_numpy(),
            texttemplate="%{text}",
            textfont_size=12,
            hovertemplate=f"%{{y}}<br>%{{x}}<br>{level}: %{{text}}<extra></extra>",
            hoverongaps=False,
            coloraxis="coloraxis",
            xgap=2,
            ygap=2,
        )
        figure.add_trace(heat, *place)
    useless = _NO_SKILL.get(metric, curves.loc[curves["key"] == MEAN.key, metric].max())
    least, most = real[metric].min(), real[metric].max()
    # Where nothing beats the baseline, the models' own range is all there is to show.
    if metric in LOWER_IS_BETTER:
        ends = least, useless if least < useless else most
    else:
        ends = useless if most > useless else least, most
    figure.update_xaxes(showgrid=False).update_yaxes(autorange="reversed", showgrid=False)
    figure.update_layout(
        coloraxis={
            "colorscale": SEQUENTIAL,
            "reversescale": metric in LOWER_IS_BETTER,
            "cmin": ends[0],
            "cmax": ends[1],
            "colorbar": {"title": plain(result.metric_label(metric)), "thickness": 12},
        }
    )
    return Section(
        title="Family by model",
        sentence=f"{result.metrics[metric]} at each level ({result.snr_label}). Yellow is the "
        f"best, and the darkest is no better than {result.no_skill}.",
        figure=figure,
    )


def comparable(scores: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Chance calls everyone positive, so its sensitivity and specificity are no yardstick."""
    return scores[scores["key"] != MEAN.key] if metric in AT_A_CUTOFF else scores


def _with_words(result: NoiseResult, scores: pd.DataFrame) -> pd.DataFrame:
    sources, names = zip(*map(result.labels.__getitem__, scores["key"]), strict=True)
    return scores.assign(source=sources, name=names)


def _panels(
    titles: list[str], *, gap: float, row_height: int
) -> tuple[go.Figure, dict[str, tuple[int, int]]]:
    """Panels that share a vertical axis, and each title's row and column."""
    columns = 2 if len(titles) == 4 else min(len(titles), _PANELS_PER_ROW)
    rows = math.ceil(len(titles) / columns)
    figure = make_subplots(
        rows,
        columns,
        shared_yaxes=True,
        subplot_titles=titles,
        horizontal_spacing=gap,
        vertical_spacing=_ROW_GAP_PIXELS / (rows * row_height),
    )
    styled(figure, height=90 + rows * row_height).update_annotations(font_size=14)
    return figure, {title: (i // columns + 1, i % columns + 1) for i, title in enumerate(titles)}


def scale(curves: pd.DataFrame, metric: str) -> tuple[float, float]:
    """The range that holds every score worth reading. R² may be undefined throughout."""
    low, high = np.nan_to_num([curves[f"{metric}_low"].min(), curves[f"{metric}_high"].max()])
    if metric == "r2":
        low = max(low, _LOWEST_R2)
    elif metric in IN_UNITS:
        high = min(high, _USELESS_ERROR_RATIO * curves.loc[curves["key"] == MEAN.key, metric].max())
    margin = 0.04 * (high - low)
    return float(low - margin), float(high + margin)


def _line(scores: pd.DataFrame, metric: str, *, legend: bool) -> go.Scatter:
    model, name, ratio = scores["model"].iloc[0], scores["name"].iloc[0], metric not in IN_UNITS
    values = scores[[metric, f"{metric}_low", f"{metric}_high", "subjects"]].itertuples(index=False)
    return go.Scatter(
        x=scores["level"],
        y=scores[metric],
        name=name,
        legendgroup=model,
        showlegend=legend,
        legendrank=2 if model in _BASELINE_DASHES else 1,
        mode="lines" if model in _BASELINE_DASHES and len(scores) > 1 else "lines+markers",
        line={"color": model_colour(model), "dash": _BASELINE_DASHES.get(model), "width": 2},
        text=[
            f"{number(value, ratio=ratio)} ({span(low, high, ratio=ratio)}), {subjects:,} subjects"
            for value, low, high, subjects in values
        ],
        hovertemplate=f"{name}<br>%{{x}}: %{{text}}<extra></extra>",
    )


def _band(scores: pd.DataFrame, metric: str) -> go.Scatter:
    model = scores["model"].iloc[0]
    return go.Scatter(
        x=[*scores["level"], *scores["level"][::-1]],
        y=[*scores[f"{metric}_low"], *scores[f"{metric}_high"][::-1]],
        mode="none",
        fill="toself",
        fillcolor=translucent(model_colour(model), 0.15),
        legendgroup=model,
        showlegend=False,
        hoverinfo="skip",
    )
