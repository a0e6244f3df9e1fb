"""Compares beats in real time, whatever their length, and tells a pulse from lucky noise."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from pwvcore.cohort import Floats
from pwvcore.kernels import compiled
from pwvcore.signals.pulse import batches, correlate_rows, interpolate, is_unusual, median

#: Where beats are compared, in median periods from the middle of their rise.
_OFFSETS = np.arange(-0.14, 1.2, 0.02)
_FEWEST_COMPARED = 12  # samples, even of a beat that ends sooner
_SMOOTHED_SAMPLES = 5
_RISE_SAMPLES = 24
_TEMPLATE_BEATS = 30

_MIN_LIKENESS = 0.9
_LOPSIDED = 1.25  # the steepest rise over the steepest fall
_HEIGHT_FACTOR = 2.0
_STEADY_LENGTH_FACTOR, _STEADY_HEIGHT_FACTOR = 1.12, 1.2
#: The share of beats that pass for a heartbeat in noise that has the pulse's own band.
_CHANCE_SHARE = 0.4
_CONVINCING_SHARE = 0.7  # of a whole recording, which then needs no search for its good parts
_STRETCH_BEATS = (16, 64)
_FEWEST_REAL = 20  # beats


@dataclass(frozen=True, eq=False)
class Shapes:
    """Measures of a recording's whole beats, each of shape (beats,)."""

    rise_time: Floats  #: seconds at which the rise is half done; noise moves it less than an onset
    length: Floats  #: seconds
    height: Floats  #: in the signal's units
    likeness: Floats  #: correlation with the beats around it, for as long as it lasts
    rise_over_fall: Floats  #: the steepest rise over the steepest fall


def measure_shapes(
    filtered: Floats, fs: float, onset: Floats, peak: Floats, end: Floats, *, compare: bool = True
) -> Shapes:
    """Compare each beat with those around it, aligned at their rises and not stretched.

    Systole lasts about as long in a short beat as in a long one, so a short beat looks like the
    start of a long one, and not like a squeezed copy of it.

    Parameters
    ----------
    filtered : ndarray, shape (samples,)
        The upright signal.
    fs : float
        Its sampling rate in Hz.
    onset, peak, end : ndarray, shape (beats,)
        The times of its whole beats, in seconds.
    compare : bool
        Without it, ``likeness`` is NaN.

    Returns
    -------
    Shapes
    """
    rise_time, height, likeness, rise_over_fall = np.empty((4, len(onset)))
    for rows in batches(len(onset)):
        rise_time[rows], height[rows] = _half_rise(filtered, fs, onset[rows], peak[rows])
        times = rise_time[rows, None] + _OFFSETS * median(end[rows] - onset[rows])
        lasts = times <= end[rows, None]
        lasts[:, :_FEWEST_COMPARED] = True
        slopes = _slopes(filtered, fs, times) * lasts[:, 1:]
        rise_over_fall[rows] = slopes.max(axis=1) / np.maximum(-slopes.min(axis=1), 1e-300)
        likeness[rows] = _match_template(slopes, lasts) if compare else np.nan
    return Shapes(rise_time, end - onset, height, likeness, rise_over_fall)


def _half_rise(filtered: Floats, fs: float, onset: Floats, peak: Floats) -> tuple[Floats, Floats]:
    """The mean time at which each rise crosses the middle half of its height; and that height."""
    phase = np.linspace(0, 1, _RISE_SAMPLES)
    rises = interpolate(filtered, fs * (onset[:, None] + (peak - onset)[:, None] * phase))
    height = rises[:, -1] - rises[:, 0]
    done = (rises - rises[:, :1]) / np.where(height > 0, height, np.inf)[:, None]
    share_above = np.trapezoid(np.clip(2 * done - 0.5, 0, 1), phase, axis=1)
    return peak - (peak - onset) * share_above, height


def _slopes(filtered: Floats, fs: float, times: Floats) -> Floats:
    """The smoothed steps between the signal's values at these times; 0 in a gap."""
    waves = interpolate(filtered, np.clip(times * fs, 0, len(filtered) - 1))
    return uniform_filter1d(
        np.nan_to_num(np.diff(waves, axis=1)), _SMOOTHED_SAMPLES, axis=1, mode="nearest"
    )


def _match_template(slopes: Floats, lasts: NDArray[np.bool_]) -> Floats:
    """Each beat's correlation with the median of some thirty, of those that last as long."""
    steepest = np.abs(slopes).max(axis=1, keepdims=True)
    slopes = slopes / np.where(steepest > 0, steepest, np.inf)
    templates = np.empty(slopes.shape)
    for group in np.array_split(np.arange(len(slopes)), max(1, len(slopes) // _TEMPLATE_BEATS)):
        templates[group] = _median_where(slopes[group], lasts[group, 1:])
    # A beat that comes early rides on the fall of the one before, so a tilt is no fault.
    waves, expected = (_levelled(np.cumsum(s, axis=1), lasts[:, 1:]) for s in (slopes, templates))
    return correlate_rows(waves, expected)


def _median_where(values: Floats, known: NDArray[np.bool_]) -> Floats:
    """The median of each column's known values, or 0. ``np.nanmedian`` is many times slower."""
    ordered = np.sort(np.where(known, values, np.inf), axis=0)
    counts, columns = known.sum(axis=0), np.arange(values.shape[1])
    middle = (ordered[(counts - 1) // 2, columns] + ordered[counts // 2, columns]) / 2
    return np.where(counts > 0, middle, 0)


def _levelled(waves: Floats, known: NDArray[np.bool_]) -> Floats:
    """Each row less the straight line through its known values, and 0 elsewhere."""

    def centred(values: Floats) -> Floats:
        return (values - np.mean(values, axis=1, where=known, keepdims=True)) * known

    waves, ramp = centred(waves), centred(np.cumsum(known, axis=1, dtype=float))
    tilt = (waves * ramp).sum(axis=1) / (ramp * ramp).sum(axis=1)
    return waves - tilt[:, None] * ramp


@compiled(error_model="numpy")
def match_neighbour(filtered: Floats, onsets: NDArray[np.int64], beat: int) -> float:
    """Give a beat's best correlation with what was recorded of the beats before and after it.

    Parameters
    ----------
    filtered : ndarray, shape (samples,)
        The upright signal; NaN in gaps.
    onsets : ndarray of int, shape (beats,)
        In samples, of whole and cut beats alike.
    beat : int
        The position of a whole one.

    Returns
    -------
    float
        From 0 to 1.
    """
    own, length = onsets[beat], onsets[beat + 1] - onsets[beat]
    first, second = np.empty(2 * length + 2), np.empty(2 * length + 2)
    best = 0.0
    for neighbour in range(max(0, beat - 1), beat + 2):
        other, count = onsets[neighbour], 0
        if other == own:
            continue
        start = max(-length // 2, -min(own, other))
        for offset in range(start, min(3 * length // 4, len(filtered) - max(own, other))):
            first[count], second[count] = filtered[own + offset], filtered[other + offset]
            count += math.isfinite(first[count]) and math.isfinite(second[count])
        if count > max(length / 3, 1):
            scale = _remove_drift(first, count) * _remove_drift(second, count)
            product = 0.0
            for at in range(count):
                product += first[at] * second[at]
            if scale > 0:
                best = max(best, min(product / scale, 1.0))
    return best


@compiled(error_model="numpy")
def _remove_drift(values: Floats, count: int) -> float:
    """Take their straight line from the first so many values, and give the norm of what is left."""
    middle, total, moment, ramp_squares, squares = (count - 1) / 2, 0.0, 0.0, 0.0, 0.0
    for at in range(count):
        total += values[at]
        moment += values[at] * (at - middle)
        ramp_squares += (at - middle) ** 2
    mean, slope = total / count, moment / ramp_squares
    for at in range(count):
        values[at] -= mean + slope * (at - middle)
        squares += values[at] * values[at]
    return math.sqrt(squares)


def is_lopsided(shapes: Shapes) -> NDArray[np.bool_]:
    """Mark the beats that rise clearly faster than they fall.

    Parameters
    ----------
    shapes : Shapes

    Returns
    -------
    ndarray of bool, shape (beats,)
    """
    return shapes.rise_over_fall > _LOPSIDED


def find_real_pulse(shapes: Shapes) -> NDArray[np.bool_]:
    """Mark the beats that lie in a stretch which chance cannot explain.

    Any smooth noise has bumps that resemble each other. But noise rises as fast as it falls, and
    its bumps vary in height and length. A heartbeat is either lopsided or steady.

    Parameters
    ----------
    shapes : Shapes
        A recording's whole beats; at least one.

    Returns
    -------
    ndarray of bool, shape (beats,)
    """
    steady = ~is_unusual(shapes.length, _STEADY_LENGTH_FACTOR)
    steady &= ~is_unusual(shapes.height, _STEADY_HEIGHT_FACTOR)
    lopsided = is_lopsided(shapes) & ~is_unusual(shapes.height, _HEIGHT_FACTOR)
    heartbeats = (shapes.likeness >= _MIN_LIKENESS) & (lopsided | steady)

    count = len(heartbeats)
    if heartbeats.mean() >= _CONVINCING_SHARE:
        return np.ones(count, dtype=bool)
    real = np.zeros(count, dtype=bool)
    for width in {min(width, count) for width in _STRETCH_BEATS}:
        share = np.convolve(heartbeats, np.ones(width), "valid") / width
        # Hoeffding's bound: the more stretches there are, the better the luckiest of them is.
        luck = np.sqrt((1 + np.log(count / width)) / (2 * width))
        # Each beat is judged by the stretch around it, or by the first or the last one.
        real |= (share >= _CHANCE_SHARE + luck).take(np.arange(count) - width // 2, mode="clip")
    # A lucky stretch only just passes, so that few beats have it around them.
    return real if real.sum() >= min(_FEWEST_REAL, count / 2) else np.zeros(count, dtype=bool)
