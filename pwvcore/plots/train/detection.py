"""A classifier's ROC and calibration curves."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pwvcore.modelling.detection import DETECTION_METRICS, calibration_bins, roc_points
from pwvcore.modelling.protocol import BASELINE, MEAN, Entry
from pwvcore.modelling.subjects import subject_weights
from pwvcore.plots.style import NEUTRAL, Section, plain, styled, translucent
from pwvcore.plots.train.style import model_colour, with_ends
from pwvcore.studies.train.result import TrainResult
from pwvcore.studies.train.text import performance
from pwvcore.studies.train.trial import Trial
from pwvcore.words import number, span

_ROC_HOVER = "Sensitivity %{y:.0%}<br>1 − specificity %{x:.0%}"
_SHARE_AXIS = {"range": [-0.02, 1.02], "tickformat": ".0%"}


def roc(result: TrainResult, trial: Trial, key: str) -> Section:
    """An entry's curve beside the baselines', with the point of its cut-off."""
    entry, score = Entry.from_key(key), trial.score(key)
    curve = roc_points(trial.predictions, entry)
    figure = roc_figure(curve, score, model_colour(entry.model), name=result.label(key))
    baselines = trial.scores.loc[trial.scores["family"] == BASELINE, "key"]
    others = [other for other in baselines if other not in (key, MEAN.key)]
    for other, dash in zip(others, ("solid", "dash"), strict=False):
        curve = roc_points(trial.predictions, Entry.from_key(other))
        line = {"color": NEUTRAL, "width": 1.5, "dash": dash}
        figure.add_trace(_roc_line(curve, result.label(other), line))
    sentence = (
        f"“{result.label(key)}” detects {result.aim.phrase} {performance(result, trial, key)}. At "
        "a cut-off chosen inside training, its sensitivity is "
        f"{share_with_interval(score, 'sensitivity')} and its "
        f"specificity {share_with_interval(score, 'specificity')}."
    )
    table = pd.DataFrame(
        [
            (name, score[metric], span(*score[with_ends(metric)[1:]], ratio=True))
            for metric, name in DETECTION_METRICS.items()
        ],
        columns=["Measure", "Value", "95% CI"],
    )
    return Section(title="ROC curve", sentence=sentence, figure=figure, table=table)


def calibration(result: TrainResult, trial: Trial, key: str) -> Section:
    rows, entry = trial.predictions, Entry.from_key(key)
    bins = calibration_bins(rows, entry)
    figure = calibration_figure(bins, model_colour(entry.model))
    predicted, observed = np.average(
        rows[[key, "measured"]], axis=0, weights=subject_weights(rows["subject"])
    )
    brier, by_chance = (number(trial.score(k)["brier"], ratio=True) for k in (key, MEAN.key))
    sentence = (
        f"It gives a mean probability of {predicted:.0%}, and {observed:.0%} are positive. Points "
        f"on the diagonal are probabilities that hold. The Brier score is {brier}, against "
        f"{by_chance} for giving everyone the same one."
    )
    return Section(title="Calibration", sentence=sentence, figure=figure)


def share_with_interval(score: Mapping[str, float], metric: str) -> str:
    """Such as "80% (72% to 86%)"."""
    share, low, high = (score[name] for name in with_ends(metric))
    return f"{share:.0%} ({low:.0%} to {high:.0%})"


def roc_figure(
    curve: pd.DataFrame, score: Mapping[str, float], colour: str, *, name: str
) -> go.Figure:
    """A curve of ``roc_points``, with the point of the cut-off that ``score`` was taken at."""
    figure = _square().add_trace(_roc_line(curve, name, {"color": colour, "width": 2.5}))
    figure.add_scatter(
        x=[1 - score["specificity"]],
        y=[score["sensitivity"]],
        mode="markers",
        marker={"color": colour, "size": 12, "symbol": "diamond"},
        name="Cut-off",
        hovertemplate=_ROC_HOVER,
    )
    styled(figure, x="1 − specificity", y="Sensitivity", height=420)
    return figure.update_xaxes(_SHARE_AXIS).update_yaxes(_SHARE_AXIS)


def calibration_figure(bins: pd.DataFrame, colour: str) -> go.Figure:
    """The points of ``calibration_bins``, with their intervals."""
    figure = _square()
    figure.add_scatter(
        x=bins["predicted"],
        y=bins["observed"],
        mode="lines+markers",
        line={"color": colour},
        marker_size=9,
        error_y={
            "array": bins["high"] - bins["observed"],
            "arrayminus": bins["observed"] - bins["low"],
            "color": NEUTRAL,
            "thickness": 1.5,
            "width": 0,
        },
        customdata=bins["subjects"],
        hovertemplate="Predicted %{x:.0%}<br>Observed %{y:.0%}<br>%{customdata} subjects"
        "<extra></extra>",
    )
    styled(figure, x="Predicted probability", y="Share that is positive", height=420)
    figure.update_xaxes(_SHARE_AXIS).update_yaxes(_SHARE_AXIS).update_layout(showlegend=False)
    return figure


def _roc_line(curve: pd.DataFrame, name: str, line: Mapping[str, object]) -> go.Scatter:
    return go.Scatter(
        x=1 - curve["specificity"],
        y=curve["sensitivity"],
        mode="lines",
        line=line,
        name=plain(name),
        hovertemplate=_ROC_HOVER,
    )


def _square() -> go.Figure:
    """A figure with the diagonal from (0, 0) to (1, 1)."""
    line = {"color": translucent(NEUTRAL, 0.6), "width": 1, "dash": "dot"}
    return go.Figure().add_shape(type="line", x0=0, y0=0, x1=1, y1=1, line=line)
