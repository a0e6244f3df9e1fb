"""One recording with its kept and rejected beats, in figures of a bounded size."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go

from pwvcore.cohort import SIGNAL_NAMES, Floats, ProcessedRecording
from pwvcore.plots.style import NEUTRAL, PALETTE, styled, translucent
from pwvcore.studies.person.facts import time_unit

KEPT_COLOUR, REJECTED_COLOUR = PALETTE[2], PALETTE[4]
_COLUMNS = 2000
_MOST_MARKED = 600
_TIMELINE_BINS = 240


def recording_figure(
    item: ProcessedRecording, *, start: float = 0.0, seconds: float = 20.0, height: int = 320
) -> go.Figure:
    """The raw samples from ``start`` on. A flipped recording keeps its values, on a reversed axis.

    Beats are marked at their peaks while few enough are in view to tell apart.
    """
    recording, beats = item.recording, item.beats
    start = max(0.0, min(start, recording.seconds - seconds))
    stop = min(start + seconds, recording.seconds)
    first = int(start * recording.fs)
    index, values = _envelope(recording.samples[first : int(np.ceil(stop * recording.fs)) + 1])
    figure = go.Figure(
        go.Scatter(
            x=(first + index) / recording.fs,
            y=values,
            mode="lines",
            line={"color": PALETTE[0], "width": 1.4},
            hoverinfo="skip",
            showlegend=False,
        )
    )
    in_view = (beats.end >= start) & (beats.onset <= stop)
    if in_view.sum() <= _MOST_MARKED:
        _mark_beats(figure, item, np.flatnonzero(in_view))
    unit = "as recorded"
    if recording.signal == "bp" and (recording.unit or item.pulse is not None):
        unit = recording.unit or "mmHg"
    name = SIGNAL_NAMES[recording.signal]
    label = f"{name[0].upper()}{name[1:]} ({'axis flipped' if item.inverted else unit})"
    styled(figure, x="Time (s)", y=label, height=height)
    return figure.update_layout(
        xaxis={"range": [start, stop], "tickformat": ",~f"},
        yaxis_autorange="reversed" if item.inverted else True,
        yaxis2={"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
    )


def outline_beat(figure: go.Figure, onset: float, end: float) -> None:
    """Point out one beat in a ``recording_figure``."""
    line = {"color": NEUTRAL, "width": 1.5, "dash": "dot"}
    figure.add_vrect(onset, end, line=line, name="This beat", showlegend=True)


def _envelope(samples: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest sample of each column of the screen, so that no spike is lost."""
    samples = np.where(np.isinf(samples), np.nan, samples) if np.isinf(samples).any() else samples
    if len(samples) <= 2 * _COLUMNS:
        return np.arange(len(samples), dtype=float), samples
    edges = np.linspace(0, len(samples), _COLUMNS + 1).astype(int)
    low, high = np.fmin.reduceat(samples, edges[:-1]), np.fmax.reduceat(samples, edges[:-1])
    rising = samples[edges[1:] - 1] >= samples[edges[:-1]]
    values = np.where(rising, [low, high], [high, low]).T.ravel()
    return np.linspace(0, len(samples) - 1, len(values)), values


def _mark_beats(figure: go.Figure, item: ProcessedRecording, rows: np.ndarray) -> None:
    beats, recording = item.beats, item.recording
    kept, rejected = rows[beats.kept[rows]], rows[~beats.kept[rows]]
    onset, end, gap = beats.onset[rejected], beats.end[rejected], np.full(len(rejected), np.nan)
    figure.add_scatter(
        x=np.column_stack([onset, onset, end, end, onset, gap]).ravel(),
        y=np.tile([0, 1, 1, 0, 0, np.nan], len(rejected)),
        yaxis="y2",
        mode="none",
        fill="toself",
        fillcolor=translucent(REJECTED_COLOUR, 0.12),
        hoverinfo="skip",
        showlegend=False,
    )
    marks = (
        ("Kept beat", kept, beats.peak, {"color": KEPT_COLOUR, "size": 9}),
        (
            "Rejected beat",
            rejected,
            beats.peak,
            {"color": REJECTED_COLOUR, "size": 9, "symbol": "x"},
        ),
        ("Onset", kept, beats.onset, {"color": NEUTRAL, "size": 7, "symbol": "triangle-up"}),
    )
    for name, chosen, times, marker in marks:
        if len(chosen):
            index = np.rint(times[chosen] * recording.fs).astype(int)
            figure.add_scatter(
                x=times[chosen],
                y=recording.samples.take(index, mode="clip"),
                mode="markers",
                name=name,
                marker=marker,
                text=[_describe(item, beat) for beat in chosen],
                hovertemplate="%{x:,.2f} s<br>%{text}<extra></extra>",
                showlegend=True,
            )


def _describe(item: ProcessedRecording, beat: int) -> str:
    beats = item.beats
    lines = [f"Rejected: {beats.reason[beat]}" if beats.reason[beat] else "Kept"]
    if np.isfinite(beats.quality[beat]) and not item.recording.single_beat:
        lines.append(f"Correlation with the average beat {beats.quality[beat]:.2f}")
    if np.isfinite(beats.sbp[beat]):
        lines.append(f"{beats.sbp[beat]:.0f}/{beats.dbp[beat]:.0f} mmHg")
    return "<br>".join(lines)


def timeline_figure(item: ProcessedRecording, *, start: float, seconds: float) -> go.Figure:
    """How much of each part of a long recording is kept or rejected, with the window in view.

    Each bar's ``customdata`` is the second at which its part starts.
    """
    beats, length = item.beats, max(item.recording.seconds, 1)
    edges = np.linspace(0, length, int(np.clip(length / 5, 1, _TIMELINE_BINS)) + 1)
    unit, scale = time_unit(length)
    figure = go.Figure()
    kinds = (("Kept", beats.kept, KEPT_COLOUR), ("Rejected", ~beats.kept, REJECTED_COLOUR))
    for name, chosen, shade in kinds:
        onset, end = beats.onset[chosen], beats.end[chosen]
        # The time covered so far rises through each beat, and stands still between them.
        covered = np.cumsum(np.column_stack([np.zeros(len(onset)), end - onset]))
        times = np.column_stack([onset, end]).ravel()
        share = np.diff(np.interp(edges, np.append(0, times), np.append(0, covered))) / edges[1]
        figure.add_bar(
            x=(edges[:-1] + edges[1:]) / 2 / scale,
            y=100 * share,
            customdata=edges[:-1].tolist(),
            width=edges[1] / scale,
            name=name,
            marker={"color": translucent(shade, 0.75), "line_width": 0},
            unselected_marker_opacity=1,
            hovertemplate=f"%{{x:.1f}} {unit}: %{{y:.0f}}% {name.lower()}<extra></extra>",
        )
    stop = min(start + seconds, length)
    figure.add_vrect(start / scale, stop / scale, line={"color": PALETTE[0], "width": 3})
    styled(figure, x=f"Time ({unit})", y="% of time", height=170)
    return figure.update_layout(
        barmode="stack",
        legend_traceorder="normal",
        xaxis={"range": [0, length / scale], "fixedrange": True},
        yaxis={"range": [0, 100], "fixedrange": True},
    )
