"""The first page's card of a model run: the model beside its baselines."""

from __future__ import annotations

import plotly.graph_objects as go

from pwvcore.modelling.protocol import BASELINE
from pwvcore.plots.card import Card, small
from pwvcore.plots.style import NEUTRAL, colour, plain, translucent
from pwvcore.plots.train.style import with_ends
from pwvcore.studies.train.headline import finding
from pwvcore.studies.train.result import TrainResult
from pwvcore.words import number


def card(result: TrainResult) -> Card:
    scores = result.trial.scores.set_index("key")
    baselines = list(scores.index[scores["family"] == BASELINE])
    shown = scores.loc[[result.featured, *baselines], with_ends(result.trial.metric)]
    values, lows, highs = shown.to_numpy().T
    own = "Pulse and covariates" if result.model.pipeline.covariates else "The pulse"
    bars = go.Bar(
        x=values,
        y=[f"<b>{own}</b>", *(plain(result.label(key)) for key in baselines)],
        orientation="h",
        marker_color=[colour(0, 0.5), *(translucent(NEUTRAL, 0.35) for _ in baselines)],
        error_x={
            "array": highs - values,
            "arrayminus": values - lows,
            "color": NEUTRAL,
            "thickness": 1.5,
            "width": 0,
        },
        text=[number(value, ratio=result.detects) for value in values],
        textposition="auto",
        insidetextanchor="start",
        constraintext="none",
        textangle=0,
        textfont_size=12,
    )
    axis = "AUC: longer is better" if result.detects else result.in_unit("Mean absolute error")
    figure = small(go.Figure(bars), x=plain(axis))
    figure.update_layout(yaxis_autorange="reversed", xaxis_showticklabels=False, bargap=0.2)
    return Card(finding=finding(result), pictures=(figure,), warnings=result.warnings)
