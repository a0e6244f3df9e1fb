"""Cuts beats out of a signal, and averages the good ones into a pulse."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from pwvcore.cohort import PULSE_SAMPLES, Beats, Floats
from pwvcore.kernels import compiled
from pwvcore.signals.stretches import true_runs

#: How many beats make up a beat's surroundings.
NEIGHBOURS = 15
_BATCH_BEATS = 256
_LIKE_LENGTH_FACTOR = 1.15
_BEST_SECONDS = 20
_PREFERRED_VARIABILITY = (0.05, 0.10)


def batches(count: int) -> list[slice]:
    """Split beats into nearly equal groups, small enough that their waves take little memory.

    Parameters
    ----------
    count : int
        The number of beats.

    Returns
    -------
    list of slice
    """
    if 0 < count <= _BATCH_BEATS:
        return [slice(0, count)]
    edges = np.linspace(0, count, math.ceil(count / _BATCH_BEATS) + 1).astype(int)
    return [slice(start, stop) for start, stop in pairwise(edges)]


def beat_samples(
    signal: Floats, fs: float, onsets: Floats, ends: Floats
) -> tuple[Floats, NDArray[np.intp], NDArray[np.intp]]:
    """Gather the samples of some beats in one array.

    Parameters
    ----------
    signal : ndarray, shape (samples,)
    fs : float
        The sampling rate in Hz.
    onsets, ends : ndarray, shape (beats,)
        In seconds from the signal's start.

    Returns
    -------
    values : ndarray, shape (sum of lengths,)
    starts, lengths : ndarray of int, shape (beats,)
        Where each beat lies in ``values``.
    """
    first = np.rint(onsets * fs).astype(np.intp)
    lengths = np.rint(ends * fs).astype(np.intp) - first + 1
    starts = np.cumsum(lengths) - lengths
    return signal[np.arange(lengths.sum()) + np.repeat(first - starts, lengths)], starts, lengths


def beat_waves(
    filtered: Floats, fs: float, onsets: Floats, ends: Floats, *, samples: int = PULSE_SAMPLES
) -> Floats:
    """Resample beats from onset to end.

    Each is tilted about its middle until both ends are level, so pressure keeps its mean.

    Parameters
    ----------
    filtered : ndarray, shape (samples,)
        The filtered, upright signal; NaN in gaps.
    fs : float
        The sampling rate in Hz.
    onsets, ends : ndarray, shape (beats,)
        In seconds from the signal's start.
    samples : int
        The length of each wave.

    Returns
    -------
    ndarray, shape (beats, samples)
    """
    phase = np.linspace(0, 1, samples)
    onsets, ends = np.asarray(onsets, dtype=float), np.asarray(ends, dtype=float)
    waves = np.empty((len(onsets), samples))
    for rows in batches(len(onsets)):
        first, last = onsets[rows, None], ends[rows, None]
        block = interpolate(filtered, (first + (last - first) * phase) * fs)
        waves[rows] = block - (block[:, -1:] - block[:, :1]) * (phase - 0.5)
    return waves


def interpolate(signal: Floats, positions: Floats) -> Floats:
    """Read a signal between its samples, by Catmull-Rom cubics.

    Straight lines would put corners in slow recordings.

    Parameters
    ----------
    signal : ndarray, shape (samples,)
    positions : ndarray
        Fractional sample numbers, of any shape.

    Returns
    -------
    ndarray
        Of the same shape.
    """
    values = np.array(positions, dtype=float, order="C")
    _interpolate_in_place(signal, values.reshape(-1))
    return values


@compiled()
def _interpolate_in_place(signal: Floats, positions: Floats) -> None:
    last = len(signal) - 1
    for at in range(len(positions)):
        index = int(positions[at] + 1e-6)
        share = positions[at] - index
        before, left = signal[min(max(index - 1, 0), last)], signal[min(max(index, 0), last)]
        right, after = signal[min(max(index + 1, 0), last)], signal[min(max(index + 2, 0), last)]
        # Beside a gap, the nearest readable sample stands in for a missing neighbour.
        before = left if math.isnan(before) else before
        right = left if math.isnan(right) else right
        after = right if math.isnan(after) else after
        cubic = 3 * (left - right) + after - before
        square = 2 * before - 5 * left + 4 * right - after
        positions[at] = left + 0.5 * share * (right - before + share * (square + share * cubic))


def correlate_rows(first: Floats, second: Floats) -> Floats:
    """Compute Pearson's r between matching rows.

    Parameters
    ----------
    first, second : ndarray, shape (n, samples) or (samples,)

    Returns
    -------
    ndarray, shape (n,)
        0 where either row is constant.
    """
    first = first - first.mean(axis=-1, keepdims=True)
    second = second - second.mean(axis=-1, keepdims=True)
    scale = np.sqrt((first * first).sum(axis=-1)) * np.sqrt((second * second).sum(axis=-1))
    return np.clip((first * second).sum(axis=-1) / np.where(scale > 0, scale, np.inf), -1, 1)


def median(values: Floats) -> float:
    """Give what ``np.median`` gives, which is many times slower for a few beats' values.

    Parameters
    ----------
    values : ndarray, shape (n,)

    Returns
    -------
    float
    """
    ordered, count = np.sort(values), len(values)
    if not count or math.isnan(ordered[-1]):
        return math.nan
    return float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2


def is_unusual(values: Floats, factor: float) -> NDArray[np.bool_]:
    """Mark the beats whose value is far from the median of the fifteen around them.

    Parameters
    ----------
    values : ndarray, shape (beats,)
        Positive, such as lengths or heights.
    factor : float
        How many times larger or smaller is too far.

    Returns
    -------
    ndarray of bool, shape (beats,)
    """
    few = len(values) < NEIGHBOURS
    usual = median(values) if few else median_filter(values, NEIGHBOURS, mode="mirror")
    return (values > factor * usual) | (values * factor < usual)


def of_like_length(beats: Beats, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """Choose the beats that can be averaged in an irregular rhythm.

    Stretching a short beat and a long one to the same length would smear their systoles.

    Parameters
    ----------
    beats : Beats
    rows : ndarray of int, shape (candidates,)
        Positions in ``beats``; at least one.

    Returns
    -------
    ndarray of int
        Those of ``rows`` whose length is within 15% of the middle one's.
    """
    lengths = (beats.end - beats.onset)[rows]
    middle = np.sort(lengths)[len(lengths) // 2]
    return rows[np.abs(np.log(lengths / middle)) <= np.log(_LIKE_LENGTH_FACTOR)]


def average_pulse(filtered: Floats, fs: float, onsets: Floats, ends: Floats) -> Floats:
    """Average some beats' waves into a pulse.

    Parameters
    ----------
    filtered : ndarray, shape (samples,)
        The filtered, upright signal; NaN in gaps.
    fs : float
        The sampling rate in Hz.
    onsets, ends : ndarray, shape (beats,)
        In seconds from the signal's start.

    Returns
    -------
    ndarray, shape (PULSE_SAMPLES,)
    """
    total = np.zeros(PULSE_SAMPLES)
    for rows in batches(len(onsets)):
        total += beat_waves(filtered, fs, onsets[rows], ends[rows]).sum(axis=0)
    return total / len(onsets)


def best_window(beats: Beats) -> NDArray[np.intp]:
    """Choose Hellqvist's best 20 s: consecutive beats, all good, and most alike.

    Windows whose rate varies by 5-10% come first. Without 20 s of consecutive good beats, the
    longest run of them is taken.

    Parameters
    ----------
    beats : Beats
        At least one is kept.

    Returns
    -------
    ndarray of int
        Positions in ``beats``.
    """
    runs = true_runs(beats.kept)
    run_stop = np.zeros(len(beats), dtype=np.intp)
    run_stop[beats.kept] = np.repeat(runs[:, 1], runs[:, 1] - runs[:, 0])
    stops = np.searchsorted(beats.end, beats.onset + _BEST_SECONDS) + 1
    starts = np.flatnonzero(stops <= run_stop)
    if not len(starts):
        seconds = beats.end[runs[:, 1] - 1] - beats.onset[runs[:, 0]]
        return np.arange(*runs[seconds.argmax()])
    stops = stops[starts]

    def window_means(values: Floats) -> Floats:
        sums = np.append(0, np.cumsum(np.where(beats.kept, values, 0)))
        return (sums[stops] - sums[starts]) / (stops - starts)

    rate = 1 / np.maximum(beats.end - beats.onset, 1e-9)
    variability = np.sqrt(np.maximum(window_means(rate**2) / window_means(rate) ** 2 - 1, 0))
    low, high = _PREFERRED_VARIABILITY
    # A correlation is at most 1, so this bonus puts the preferred windows first.
    bonus = np.where((variability >= low) & (variability <= high), 1, 0)
    best = np.argmax(window_means(beats.quality) + bonus)
    return np.arange(starts[best], stops[best])
