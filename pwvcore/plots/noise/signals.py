"""What noise does to the signals: one recording at each level, and the subjects it costs."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from pwvcore.cohort import channel_label, channel_signal
from pwvcore.plots.style import NEUTRAL, Section, colour, styled
from pwvcore.signals.noise import KINDS, REFERENCES
from pwvcore.studies.noise.result import NoiseResult, level_label
from pwvcore.words import in_sentence


def signals_section(traces: pd.DataFrame, channel: str, noise: str, reference: str) -> Section:
    """One column per level: the raw samples and, if they hold many beats, their pulse."""
    traces = traces[(traces["channel"] == channel) & traces["noise"].isin(["", noise])]
    traces = traces.assign(level=traces["snr"].map(level_label))
    levels, parts = list(traces["level"].unique()), list(traces["part"].unique())
    figure = make_subplots(
        len(parts),
        len(levels),
        shared_yaxes=True,
        column_titles=levels,
        horizontal_spacing=0.015,
        vertical_spacing=0.14,
    )
    figure.update_annotations(font_size=14)
    # Runs that were stored without the column knew pressure in mmHg only.
    in_mmhg = traces["in_mmhg"].all() if "in_mmhg" in traces else channel_signal(channel) == "bp"
    unit = "mmHg" if in_mmhg else "arb. units"
    for row, part in enumerate(parts, 1):
        by_level = dict(list(traces[traces["part"] == part].groupby("level")))
        for column, level in enumerate(levels, 1):
            if level in by_level:
                figure.add_trace(_trace(by_level[level], colour(0)), row, column)
            if column > 1 and (part == "pulse" or len(parts) == 1):
                figure.add_trace(_trace(by_level[levels[0]], NEUTRAL), row, column)
            if level not in by_level:
                figure.add_annotation(
                    text="No usable beat",
                    showarrow=False,
                    x=0.5,
                    y=0.5,
                    xref="x domain",
                    yref="y domain",
                    row=row,
                    col=column,
                )
        name = "Raw" if part == "raw" else "Pulse"
        figure.update_yaxes(title_text=f"{name} ({unit})", row=row, col=1)
    figure.update_xaxes(title_text="Time (s)", row=len(parts))
    figure.update_layout(showlegend=False)
    below = " Below is the pulse that its good beats average into." if len(parts) > 1 else ""
    return Section(
        title=f"{KINDS[noise]} on {in_sentence(channel_label(channel))}",
        sentence=f"Subject {traces['subject'].iloc[0]} at each SNR, with the clean pulse in grey."
        f"{below} The {reference} reference compares the noise with {REFERENCES[reference]}.",
        figure=styled(figure, height=90 + 150 * len(parts)),
    )


def losses_section(result: NoiseResult, channel: str, noise: str) -> Section | None:
    """How many subjects and beats each level leaves. Single beats are never rejected."""
    levels = result.levels
    levels = levels[(levels["channel"] == channel) & levels["noise"].isin(["", noise])]
    if levels["beats"].isna().all():
        return None
    table = pd.DataFrame(
        {
            result.snr_label: levels["snr"].map(level_label),
            "Subjects left": levels["subjects"],
            "Subjects lost": levels["lost"],
            "Good beats": levels["beats"].astype(int),
            "Main reason for losing a recording": levels["reason"].str.capitalize(),
        }
    )
    if "visits" in levels:
        table.insert(3, "Visits left", levels["visits"])
    return Section(
        title=f"Subjects lost to {KINDS[noise].lower()} on {in_sentence(channel_label(channel))}",
        sentence="Beats are found and judged again at each level. A subject with no good beat "
        "left gets no estimate, and is not in the scores.",
        table=table,
    )


def _trace(points: pd.DataFrame, line_colour: str) -> go.Scatter:
    return go.Scatter(
        x=points["seconds"].to_numpy("float32"),
        y=points["value"].to_numpy("float32"),
        mode="lines",
        line={"color": line_colour, "width": 1.2},
        hovertemplate="%{x:.2f} s<br>%{y:.4g}<extra></extra>",
    )
