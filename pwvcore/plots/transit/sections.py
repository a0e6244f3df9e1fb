"""Two waves with their tangents, and every recording's transit time and spread."""

from __future__ import annotations

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from pwvcore.cohort import channel_label
from pwvcore.plots.people import people
from pwvcore.plots.style import NEUTRAL, Section, colour, plain, scatter, styled
from pwvcore.studies.engine.study import Run
from pwvcore.studies.transit.result import WIDEST_SPREAD, TransitResult
from pwvcore.words import counted, number, visit_name

_HEIGHT = 340


def sections(run: Run[Any, TransitResult]) -> list[Section]:
    result = run.result
    return [
        waves_section(result, result.example, result.traces),
        spread_section(result),
        Section(title="Transit time by recording", table=result.recordings_table()),
    ]


def waves_section(result: TransitResult, row: int, traces: pd.DataFrame) -> Section:
    """A typical beat of one row of ``result.recordings``."""
    pair, figure, feet = result.recordings.loc[row], go.Figure(), []
    for position, (end, channel) in enumerate((("from", result.source), ("to", result.target))):
        own = traces[traces["end"] == end]
        wave, tangent = (own[own["part"] == part] for part in ("wave", "tangent"))
        feet.append(tangent["ms"].iloc[0])
        figure.add_scatter(
            x=wave["ms"],
            y=wave["value"],
            mode="lines",
            name=plain(channel_label(channel)),
            line={"color": colour(position), "width": 2.5},
            hovertemplate="%{x:.0f} ms<extra></extra>",
        )
        figure.add_scatter(
            x=tangent["ms"],
            y=tangent["value"],
            mode="lines+markers",
            line={"color": NEUTRAL, "width": 1.5},
            marker={"color": colour(position), "size": [10, 0], "opacity": 1},
            showlegend=False,
            hoverinfo="skip",
        )
    figure.add_hline(0, line={"color": NEUTRAL, "width": 1, "dash": "dash"})
    figure.add_vrect(*feet, fillcolor=NEUTRAL, opacity=0.15, line_width=0)
    figure.add_annotation(
        x=sum(feet) / 2, y=-0.1, text=f"{number(feet[1] - feet[0])} ms", showarrow=False
    )
    origin = "the first foot" if pair["simultaneous"] else "the R peak"
    styled(figure, x=f"Time from {origin} (ms)", y="Foot (0) to peak (1)", height=_HEIGHT)
    visit = f" at {visit_name(pair['visit'])}" if pair["visit"] else ""
    sentence = (
        f"A typical beat of subject {pair['subject']}{visit}. Each foot is where the steepest "
        "tangent meets the level of the minimum."
    )
    return Section(title="The two waves", sentence=sentence, figure=figure)


def spread_section(result: TransitResult) -> Section:
    """Each recording's transit time against its spread."""
    rows, figure = result.recordings, go.Figure()
    spread = 100 * rows["sd_ms"] / rows["transit_ms"].abs()
    flagged = rows["flags"] != ""
    for name, chosen, marker in (
        ("No flag", ~flagged, {"color": colour(2), "symbol": "circle"}),
        ("Flagged", flagged, {"color": colour(4), "symbol": "x"}),
    ):
        own = rows[chosen]
        figure.add_trace(
            scatter(
                x=own["transit_ms"],
                y=spread[chosen],
                mode="markers",
                name=name,
                showlegend=True,
                marker={**marker, "size": 8, "opacity": 0.8},
                meta=people(own.assign(recording=own["recording_from"])),
                text=[
                    plain(f"Subject {row.subject} {row.visit}: {counted(row.beats, 'beat')}")
                    for row in own.itertuples()
                ],
                hovertemplate="%{text}<br>%{x:.1f} ms, spread %{y:.1f}%<extra></extra>",
            )
        )
    figure.add_hline(100 * WIDEST_SPREAD, line={"color": NEUTRAL, "width": 1, "dash": "dash"})
    styled(figure, x="Transit time (ms)", y="Spread between beats (%)", height=_HEIGHT)
    figure.update_yaxes(rangemode="tozero")
    sentence = (
        f"Flagged: {flagged.sum():,} of {counted(len(rows), 'recording')}. The spread is the SD "
        f"between beats as a share of the transit time, and should be under {WIDEST_SPREAD:.0%}."
    )
    return Section(title="Spread between beats", sentence=sentence, figure=figure)
