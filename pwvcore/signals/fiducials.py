"""Fiducial points of PPG and pressure pulses, named as by Charlton and pyPPG."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates

from pwvcore.cohort import PULSE_SAMPLES, Beats, Floats
from pwvcore.signals.fiducials_curves import MARGIN, Curves, Turns, smooth_derivatives


@dataclass(frozen=True)
class Point:
    """What a fiducial point is."""

    name: str
    order: int  #: the derivative it is a landmark of; 0 is the pulse


POINTS: Mapping[str, Point] = {
    "on": Point("onset", 0),
    "sp": Point("systolic peak", 0),
    "dn": Point("dicrotic notch", 0),
    "dp": Point("diastolic peak", 0),
    "off": Point("end of the pulse", 0),
    "u": Point("steepest rise", 1),
    "v": Point("steepest systolic fall", 1),
    "w": Point("diastolic inflection", 1),
    "a": Point("a wave", 2),
    "b": Point("b wave", 2),
    "c": Point("c wave", 2),
    "d": Point("d wave", 2),
    "e": Point("e wave", 2),
    "f": Point("f wave", 2),
    "p1": Point("early systolic component", 3),
    "p2": Point("late systolic component", 3),
    "p1_tangent": Point("first systolic peak by the tangent method", 0),
    "y": Point("first trough of the slope after the tangent's zero", 1),
}

_BATCH = 500


@dataclass(frozen=True, kw_only=True, eq=False)
class Points:
    """The points of some pulses, and the curves they were found on."""

    #: For each of ``POINTS``, seconds from the pulse's first sample; NaN where it does not exist.
    times: Mapping[str, Floats]
    #: True where the wave itself is absent and the time is that of its usual stand-in.
    stand_in: Mapping[str, NDArray[np.bool_]]
    #: The smoothed pulse, 0 at ``on`` and 1 at ``sp``, and its first three derivatives.
    curves: tuple[Curves, ...]


def find_points(waves: Floats, durations: Floats) -> Points:
    """The points of pulses of shape (n, PULSE_SAMPLES) that last ``durations`` seconds."""
    windows = np.pad(waves, ((0, 0), (MARGIN, MARGIN)), constant_values=np.nan)
    return _locate(windows, durations)


def recording_points(filtered: Floats, fs: float, beats: Beats) -> pd.DataFrame:
    """The points of a recording's kept beats: ``beat``, ``point``, ``time_s`` and ``stand_in``.

    ``beat`` is the position in ``beats``, and times count from the recording's start. A missing
    point has no row. Each beat is read as it lies between its neighbours, without detrending.
    """
    kept = np.flatnonzero(beats.kept)
    times = np.empty((len(kept), len(POINTS)))
    stand_in = np.empty(times.shape, dtype=bool)
    for start in range(0, len(kept), _BATCH):
        rows = slice(start, start + _BATCH)
        onsets, ends = beats.onset[kept[rows]], beats.end[kept[rows]]
        points = _locate(_cut_windows(filtered, fs, onsets, ends), ends - onsets)
        times[rows] = np.column_stack([points.times[name] + onsets for name in POINTS])
        stand_in[rows] = np.column_stack([points.stand_in[name] for name in POINTS])
    row, column = np.nonzero(np.isfinite(times))
    return pd.DataFrame(
        {
            "beat": kept[row],
            "point": np.array(list(POINTS))[column],
            "time_s": times[row, column],
            "stand_in": stand_in[row, column],
        }
    )


def _cut_windows(filtered: Floats, fs: float, onsets: Floats, ends: Floats) -> Floats:
    """Beats with their margins, by cubic spline; NaN in gaps and beyond the recording."""
    shares = np.arange(-MARGIN, PULSE_SAMPLES + MARGIN) / (PULSE_SAMPLES - 1)
    positions = fs * (onsets[:, None] + shares * (ends - onsets)[:, None])
    first = max(0, int(positions.min()) - 8)
    samples = filtered[first : int(positions.max()) + 9]
    positions -= first
    index, known = np.arange(len(samples)), np.isfinite(samples)
    if not known.all():
        samples = np.interp(index, index[known], samples[known])
    windows = map_coordinates(samples, positions[None], order=3, mode="nearest")
    unknown = np.interp(positions, index, ~known, left=1, right=1) > 0
    unknown[:, MARGIN:-MARGIN] = False
    return np.where(unknown, np.nan, windows)


def _or(preferred: Floats, fallback: Floats) -> Floats:
    return np.where(np.isnan(preferred), fallback, preferred)


def _locate(windows: Floats, durations: Floats) -> Points:
    curves = smooth_derivatives(windows, durations)
    pulse, slope, bend, _ = curves
    peaks = [curve.peaks() for curve in curves]
    troughs = [curve.troughs() for curve in curves]
    length = pulse.step * (PULSE_SAMPLES - 1)

    u = peaks[1].highest(0, 0.5 * length)
    on = np.where(np.isnan(u), np.nan, 0.0)
    off = on + length
    a = peaks[2].highest(u - 0.2 * np.sqrt(length), u)
    b = troughs[2].first(u, 0.75 * length)
    e = _e_wave(peaks[2], u, b, length)
    late = 0.9 * length
    f = troughs[2].first(e, late)
    w = peaks[1].first(e, late)
    systole = _or(e, late)
    sp = _or(peaks[0].highest(u, systole), peaks[0].highest(u, length))
    v = troughs[1].lowest(u, systole)

    c = peaks[2].first(b, e - 1e-6)
    d = troughs[2].first(c, e)
    p1 = peaks[3].first(b, systole)
    shoulder = troughs[3].lowest(p1, e - 0.03)
    p2 = _or(troughs[3].last(b, d), shoulder)

    notch = troughs[0].last(np.fmax(sp, e - 0.05), w)
    dp = peaks[0].first(notch, late)
    p1_tangent = b - slope.at(b) / bend.at(b)
    p1_tangent = np.where((p1_tangent > u) & (p1_tangent < late), p1_tangent, np.nan)
    y = troughs[1].first(p1_tangent, late)

    found = {"on": on, "sp": sp, "dn": notch, "dp": dp, "off": off, "u": u, "v": v, "w": w}
    found |= {"a": a, "b": b, "c": c, "d": d, "e": e, "f": f, "p1": p1, "p2": p2}
    found |= {"p1_tangent": p1_tangent, "y": y}
    usual = {"dn": e + 0.38 * (w - e), "dp": w, "c": shoulder, "d": shoulder}
    times = found | {name: _or(found[name], time) for name, time in usual.items()}
    return Points(
        times=times,
        stand_in={name: np.isnan(found[name]) & ~np.isnan(times[name]) for name in POINTS},
        curves=_rescale(curves, on, sp),
    )


def _e_wave(bends: Turns, u: Floats, b: Floats, length: Floats) -> Floats:
    """The upward bend that ends systole: the strongest near the expected end of ejection."""
    ejection = 0.305 * np.sqrt(length)[:, None]
    lateness = (bends.times - u[:, None]) / ejection - 1
    scores = np.where(bends.values > 0, bends.values, np.nan) * np.exp(-0.5 * (lateness / 0.2) ** 2)
    return bends.best(scores, b, 0.8 * length)


def _rescale(curves: tuple[Curves, ...], on: Floats, sp: Floats) -> tuple[Curves, ...]:
    foot = curves[0].at(on)
    height = curves[0].at(sp) - foot
    curves[0].values[:] -= foot[:, None]
    for curve in curves:
        curve.values[:] /= np.where(height > 0, height, np.nan)[:, None]
    return curves
