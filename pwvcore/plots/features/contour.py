"""One pulse with its fiducial points, and the same pulse after wavelet enhancement."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from pwvcore.cohort import Floats
from pwvcore.features.modwt.agreement import ROWS
from pwvcore.features.modwt.enhance import Enhanced
from pwvcore.plots.style import NEUTRAL, Section, colour, styled
from pwvcore.signals.fiducials import POINTS, Points
from pwvcore.signals.fiducials_curves import Curves
from pwvcore.words import counted

_AXES = ("Pulse (0 to 1)", "Slope (1/s)", "2nd deriv. (1/s²)", "3rd deriv. (1/s³)")
_BELOW = ("dn", "v", "b", "d", "f", "p2")
#: Points that often fall on a neighbour have their label on another side.
_SIDES = {"p1_tangent": "top left", "sp": "top right", "y": "top center"}
_LABELS = {"p1_tangent": "tangent p1"}
_EDGE_SECONDS = 0.03
_PULSE, _POINT, _TANGENT, _ENHANCED = colour(0), colour(4), colour(2), colour(1)


def points_figure(points: Points) -> go.Figure:
    """The first pulse and its three derivatives, one above the other, with the p1 tangent."""
    figure = make_subplots(rows=len(_AXES), shared_xaxes=True, vertical_spacing=0.025)
    times = _first(points.times)
    stand_ins = [name for name in POINTS if points.stand_in[name][0]]
    start, stop = times["on"] - _EDGE_SECONDS, times["off"] + _EDGE_SECONDS
    for order, (curve, title) in enumerate(zip(points.curves, _AXES, strict=True)):
        shown = (curve.times[0] >= start) & (curve.times[0] <= stop)
        own = {name: time for name, time in times.items() if POINTS[name].order == order}
        traces = [_line(curve.times[0, shown], curve.values[0, shown], title, _PULSE)]
        if order == 1 and "p1_tangent" in times:
            traces.append(_tangent(curve, times))
        figure.add_traces([*traces, _markers(curve, own, stand_ins)], rows=order + 1, cols=1)
        low, high = curve.values[0, shown].min(), curve.values[0, shown].max()
        room = 0.2 * (high - low)
        figure.update_yaxes(title_text=title, range=(low - room, high + room), row=order + 1)
    if "p1_tangent" in times:
        guide = {"color": _TANGENT, "width": 1, "dash": "dot"}
        for row in (1, 2):
            figure.add_vline(1000 * times["p1_tangent"], line=guide, row=row, col=1)
    styled(figure, height=640)
    figure.update_traces(showlegend=False)
    figure.update_xaxes(title_text="Time (ms)", row=len(_AXES))
    figure.update_xaxes(range=(1000 * start, 1000 * stop))
    figure.update_yaxes(zeroline=True, zerolinewidth=1, zerolinecolor=NEUTRAL, title_font_size=12)
    return figure


def enhanced_figure(enhanced: Enhanced) -> go.Figure:
    """The first pulse before and after enhancement, with the three wavelet points."""
    plain, pulse, circular = enhanced.plain, enhanced.echo_free, enhanced.pulse
    with_echo = _line(circular.times[0], circular.values[0], "With its echo", _ENHANCED)
    figure = go.Figure(
        [
            _line(plain.times[0], plain.values[0], "Plain", _PULSE),
            _line(pulse.times[0], pulse.values[0], "Enhanced", _ENHANCED),
            with_echo.update(line={"dash": "dot", "width": 1}),
            _markers(pulse, _first(enhanced.echo_free_times), ()),
        ]
    )
    return styled(figure, x="Time (ms)", y="Share of the plain pulse's range", height=320)


def points_table(points: Points, enhanced: Enhanced) -> pd.DataFrame:
    """Every point of the first pulse in time order, and last those that it lacks."""
    times, wavelet = _first(points.times), _first(enhanced.echo_free_times)

    def note(name: str) -> str:
        if points.stand_in[name][0]:
            return "Stand-in"
        return "" if name in times else "Missing"

    rows = [
        (
            _LABELS.get(name, name),
            point.name[0].upper() + point.name[1:] if name not in "abcdef" else point.name,
            np.round(1000 * times.get(name, np.nan)),
            np.round(1000 * wavelet.get(name, np.nan)),
            note(name),
        )
        for name, point in POINTS.items()
    ]
    columns = ["Point", "Meaning", "Time (ms)", "In the enhanced pulse (ms)", "Note"]
    return pd.DataFrame(rows, columns=columns).sort_values("Time (ms)", kind="stable")


def agreement_section(agreement: pd.DataFrame, *, simulated: bool) -> Section:
    """The table of ``point_agreement`` in words, beside the published values."""
    title, beats = "Wavelet against derivative-based points", int(agreement["beats"].max())
    if not beats:
        sentence = (
            "No beat passes the paper's filter and quality rules, which refuse a pulse with a "
            "late, broad peak. Try another channel."
        )
        return Section(title=title, sentence=sentence)

    def mean_and_sd(means: pd.Series, sds: pd.Series) -> list[str]:
        texts = (f"{mean:z.0f} ± {sd:.0f}" for mean, sd in zip(means, sds, strict=True))
        return ["" if "nan" in text else text.replace("-", "−") for text in texts]

    table = pd.DataFrame(
        {
            "Point": agreement["point"].map(ROWS),
            "Beats": agreement["beats"],
            "Share of beats (%)": agreement["percent"].round().astype(int),
            "Difference (ms)": mean_and_sd(agreement["mean_ms"], agreement["sd_ms"]),
            "Published (ms)": mean_and_sd(agreement["paper_mean_ms"], agreement["paper_sd_ms"]),
        }
    )
    sentence = (
        f"The derivative-based time minus the wavelet one, as mean ± SD over "
        f"{counted(beats, 'simulated beat' if simulated else 'beat')}. The published values are of "
        "intensive-care patients. Neither method is the truth, so this is agreement, not accuracy."
    )
    return Section(title=title, sentence=sentence, table=table)


def _first(times: Mapping[str, Floats]) -> dict[str, float]:
    """The points that the first pulse has."""
    return {name: float(time[0]) for name, time in times.items() if np.isfinite(time[0])}


def _line(times: Floats, values: Floats, name: str, line_colour: str) -> go.Scatter:
    return go.Scatter(
        x=1000 * times,
        y=values,
        name=name,
        mode="lines",
        line={"color": line_colour, "width": 2},
        hovertemplate="%{x:.0f} ms: %{y:.3~r}<extra></extra>",
    )


def _markers(curve: Curves, times: Mapping[str, float], stand_ins: Collection[str]) -> go.Scatter:
    seconds = np.array([list(times.values())], dtype=float)
    return go.Scatter(
        x=1000 * seconds[0],
        y=curve.at(seconds)[0],
        mode="markers+text",
        text=[_LABELS.get(name, name).replace(" ", "<br>") for name in times],
        textposition=[
            _SIDES.get(name, "bottom center" if name in _BELOW else "top center") for name in times
        ],
        marker={
            "size": 9,
            "line": {"width": 2, "color": [_TANGENT if n in _LABELS else _POINT for n in times]},
            "color": [_TANGENT if name in _LABELS else _POINT for name in times],
            "symbol": ["circle-open" if name in stand_ins else "circle" for name in times],
        },
        hovertext=[
            f"{POINTS[name].name} (stand-in)" if name in stand_ins else POINTS[name].name
            for name in times
        ],
        hovertemplate="%{hovertext}: %{x:.0f} ms<extra></extra>",
        cliponaxis=False,
        showlegend=False,
    )


def _tangent(slope: Curves, times: Mapping[str, float]) -> go.Scatter:
    """The slope's tangent at the b wave, from the height of the steepest rise down to zero."""
    at_b, top = slope.at(np.array([[times["b"], times["u"]]]))[0]
    zero = times["p1_tangent"]
    start = zero - (zero - times["b"]) * top / at_b if at_b else times["u"]
    return go.Scatter(
        x=[1000 * start, 1000 * zero],
        y=[top, 0],
        mode="lines",
        line={"color": _TANGENT, "width": 2},
        name="Tangent at b",
        hoverinfo="name",
    )
