"""The first page's card of the pulse by age."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from pwvcore.cohort import PULSE_SAMPLES, channel_label
from pwvcore.plots.card import LEGEND_ROOM, Card, small
from pwvcore.plots.style import plain
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.explore.glance import age_finding, pulse_cautions
from pwvcore.studies.explore.groups import split
from pwvcore.studies.explore.profile import PHASES, default_split, load_profile, pulse_bands

_YOUNG_TO_OLD = ["#56B4E9", "#8B6FD0", "#D55E00"]


def card(data: CohortData) -> Card:
    """Each age group's median pulse, in the main channel."""
    channel, age = data.channel(), default_split(data.clinical)
    pulses, groups = data.pulses(channel), split(data.clinical, age)
    bands = pulse_bands(load_profile(data, channel), groups)
    colours = sample_colorscale(_YOUNG_TO_OLD, np.linspace(0, 1, len(bands)).tolist())
    lines = [
        go.Scatter(
            x=100 * PHASES / (PULSE_SAMPLES - 1),
            y=band.median,
            mode="lines",
            line={"color": colour, "width": 2},
            name=plain(groups.names[band.position]),
        )
        for band, colour in zip(bands, colours, strict=True)
    ]
    figure = small(go.Figure(lines), x=f"{channel_label(channel)}, % of the beat")
    figure.update_layout(yaxis_visible=False, legend_title_text="Age", margin_r=LEGEND_ROOM)
    ages = data.clinical.values(age) if age else pd.Series(dtype=float)
    return Card(
        finding=age_finding(pulses, ages, groups),
        pictures=(figure,),
        warnings=tuple(pulse_cautions(data, channel)),
    )
