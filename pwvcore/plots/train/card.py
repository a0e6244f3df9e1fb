"""The first page's card of a model run: the model beside its baselines."""

from __future__ import annotations

import plotly.graph_objects as go

from pwvcore.modelling.protocol import BASELINE, Entry
from pwvcore.plots.card import TITLE_ROOM, Card, small
from pwvcore.plots.style import NEUTRAL, colour, plain, translucent
from pwvcore.plots.train.style import with_ends
from pwvcore.studies.train.headline import finding
from pwvcore.studies.train.result import TrainResult
from pwvcore.words import number

_FORMULAS = (Entry(BASELINE, "epwv").key, Entry(BASELINE, "epwv_fit").key)


def card(result: TrainResult) -> Card:
    scores = result.trial.scores.set_index("key")
    # Of the formula's two forms, the better one stands for both.
    formulas = [key for key in scores.index if key in _FORMULAS]
    baselines = [
        key for key in scores.index[scores["family"] == BASELINE] if key not in formulas[1:]
    ]
    names = [
        "Age and pressure (ePWV)" if key in formulas else result.label(key) for key in baselines
    ]
    shown = scores.loc[[result.featured, *baselines], with_ends(result.trial.metric)]
    values, lows, highs = shown.to_numpy().T
    own = "Pulse and covariates" if result.model.pipeline.covariates else "The pulse"
    bars = go.Bar(
        x=values,
        y=[f"<b>{own}</b>", *map(plain, names)],
        orientation="h",
        marker_color=[colour(0, 0.5), *(translucent(NEUTRAL, 0.35) for _ in baselines)],
        error_x={
            "array": highs - values,
            "arrayminus": values - lows,
            "color": NEUTRAL,
            "thickness": 1.5,
            "width": 0,
        },
    )
    # A bar's own text would be dark in the dark theme too.
    labels = go.Scatter(
        x=[0] * len(values),
        y=bars.y,
        mode="text",
        text=[f" {number(value, ratio=result.detects)}" for value in values],
        textposition="middle right",
    )
    axis = "AUC: longer is better" if result.detects else result.in_unit("Mean absolute error")
    figure = small(go.Figure([bars, labels]), x=plain(axis))
    figure.update_xaxes(range=[0, 1.02 * highs.max()], showticklabels=False)
    figure.update_layout(
        yaxis_range=[len(values) - 0.5, -0.5],
        bargap=0.3,
        showlegend=False,
        margin={"l": 124, "b": TITLE_ROOM},
    )
    return Card(finding=finding(result), pictures=(figure,), warnings=result.warnings)
