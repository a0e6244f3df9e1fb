"""The first page's card of a noise study: one model's curve over the baselines."""

from __future__ import annotations

import plotly.graph_objects as go

from pwvcore.modelling.protocol import AGE_SEX, MEAN
from pwvcore.plots.card import LEGEND_ROOM, Card, small
from pwvcore.plots.style import NEUTRAL, colour, plain
from pwvcore.studies.noise.result import NoiseResult
from pwvcore.studies.noise.text import finding


def card(result: NoiseResult) -> Card:
    # The Models card beside it has the same score.
    metric = "auc" if result.detection else "mae"
    curves = result.curves(result.views()[0])
    lines = {
        result.featured: ("The pulse", {"color": colour(0), "width": 2.5}),
        AGE_SEX.key: (
            result.labels.get(AGE_SEX.key, ("", ""))[1].removesuffix(" alone"),
            {"color": NEUTRAL, "dash": "dot"},
        ),
        MEAN.key: (
            "Chance" if result.detection else "The mean",
            {"color": NEUTRAL, "dash": "dash"},
        ),
    }
    figure = go.Figure()
    for key, (name, line) in lines.items():
        if len(rows := curves[curves["key"] == key]):
            mode = "lines+markers" if key == result.featured or len(rows) == 1 else "lines"
            levels = rows["level"].str.removesuffix(" dB")
            figure.add_scatter(x=levels, y=rows[metric], name=name, line=line, mode=mode)
    axis = result.metric_label(metric).replace("MAE", "Error")
    small(figure, x="Signal-to-noise ratio (dB)", y=plain(axis)).update_layout(margin_r=LEGEND_ROOM)
    figure.update_xaxes(type="category", tickangle=0).update_yaxes(nticks=4)
    return Card(finding=finding(result), pictures=(figure,), warnings=result.warnings)
