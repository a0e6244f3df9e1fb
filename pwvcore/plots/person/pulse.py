"""One person's pulse over those of others of their age."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go

from pwvcore.cohort import channel_label
from pwvcore.plots.explore.overview import BEAT_PERCENT
from pwvcore.plots.style import NEUTRAL, colour, plain, styled, translucent
from pwvcore.studies.person.peers import AmongPeers
from pwvcore.words import visit_name

_FEWEST_FOR_BAND = 5
_MOST_NAMED = 4  # visits in the legend; the hover names any others


def pulse_figure(pulses: AmongPeers, *, height: int = 240) -> go.Figure:
    """A line per visit, over the peers' median and the band that holds 80% of them."""
    figure = go.Figure()
    if len(pulses.peers):
        low, median, high = np.percentile(pulses.peers, [10, 50, 90], axis=0)
        if len(pulses.peers) >= _FEWEST_FOR_BAND:
            figure.add_scatter(
                x=np.r_[BEAT_PERCENT, BEAT_PERCENT[::-1]],
                y=np.r_[high, low[::-1]],
                mode="none",
                fill="toself",
                fillcolor=translucent(NEUTRAL, 0.25),
                name="80% of the others",
                hoverinfo="skip",
            )
        line = {"color": NEUTRAL, "width": 1.5, "dash": "dash"}
        figure.add_scatter(x=BEAT_PERCENT, y=median, line=line, name="Others' median")
    for position, (visit, wave) in enumerate(pulses.own.iterrows()):
        figure.add_scatter(
            x=BEAT_PERCENT,
            y=wave,
            line={"color": colour(position), "width": 2.5},
            name=plain(f"At {visit_name(visit)}") if visit else "This person",
            showlegend=position < _MOST_NAMED,
        )
    figure.update_traces({"hovertemplate": "%{y:.3~r} at %{x:.0f}%"}, {"fill": None})
    unit = "mmHg" if pulses.in_mmhg else "0 to 1"
    styled(figure, x="Time (% of the beat)", y=f"{channel_label(pulses.channel)} ({unit})")
    corner = {"orientation": "v", "x": 1, "xanchor": "right", "y": 1, "yanchor": "top"}
    return figure.update_layout(
        height=height,
        margin_t=0,
        showlegend=True,
        legend={**corner, "traceorder": "reversed", "bgcolor": "rgba(0,0,0,0)", "font_size": 11},
        xaxis_title_standoff=4,
    )
