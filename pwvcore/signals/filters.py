"""Zero-phase filters that keep the first and last beat of a short recording."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter

from pwvcore.cohort import Floats, Recording
from pwvcore.kernels import compiled
from pwvcore.signals.stretches import Stretch, split_blocks

CHUNK_SECONDS = 30
_HIGHEST_SHARE_OF_RATE = 0.4


@lru_cache(maxsize=64)
def _design(order: int, cutoff: float, kind: str, fs: float) -> Floats:
    """Second-order sections in pairs, of shape (pairs, 2, 6). A last one may change nothing."""
    sections = butter(order, min(cutoff, _HIGHEST_SHARE_OF_RATE * fs), kind, fs=fs, output="sos")
    if len(sections) % 2:
        sections = np.vstack([sections, [1, 0, 0, 1, 0, 0]])
    return np.ascontiguousarray(sections.reshape(-1, 2, 6))


def _both_ways(pairs: Floats, padded: Floats, pad: int) -> Floats:
    padded = padded.astype(float, copy=False)
    for pair in pairs:
        _run_pair(pair, padded, 0, len(padded), 1)
    for pair in pairs:
        _run_pair(pair, padded, len(padded) - 1, pad - 1, -1)
    return padded[pad:-pad]


@compiled()
def _run_pair(pair: Floats, values: Floats, start: int, stop: int, step: int) -> None:
    """SciPy's ``sosfilt`` in place, to the last digit, without its cost for each call."""
    b0, b1, b2, a1, a2 = pair[0, 0], pair[0, 1], pair[0, 2], pair[0, 4], pair[0, 5]
    d0, d1, d2, c1, c2 = pair[1, 0], pair[1, 1], pair[1, 2], pair[1, 4], pair[1, 5]
    first = first_later = second = second_later = 0.0
    for at in range(start, stop, step):
        x = values[at]
        y = b0 * x + first
        first, first_later = b1 * x - a1 * y + first_later, b2 * x - a2 * y
        z = d0 * y + second
        second, second_later = d1 * y - c1 * z + second_later, d2 * y - c2 * z
        values[at] = z


def low_pass(samples: Floats, fs: float, cutoff: float, *, order: int = 4) -> Floats:
    """Apply a Butterworth low-pass filter, forwards and backwards.

    Parameters
    ----------
    samples : ndarray, shape (samples,)
        Evenly spaced, without gaps.
    fs : float
        The sampling rate in Hz.
    cutoff : float
        In Hz. It is lowered to 0.4 ``fs`` if need be.
    order : int
        Of one pass.

    Returns
    -------
    ndarray, shape (samples,)
    """
    level = samples.mean()
    pad = int(6 * fs / cutoff) + 24
    # Turning the signal about each end keeps its slope there. The pivots are smoothed, or the
    # noise of one sample would pass the filter whole.
    reach = min(len(samples), int(0.5 * fs / cutoff))
    centred = samples - level
    if pad < len(samples):  # what np.pad would give, several times as fast
        padded = np.concatenate([centred[pad:0:-1], centred, centred[-2 : -pad - 2 : -1]])
    else:
        padded = np.pad(centred, pad, mode="reflect")
    padded[:pad] = 2 * (_end_value(samples, reach) - level) - padded[:pad]
    padded[-pad:] = 2 * (_end_value(samples[::-1], reach) - level) - padded[-pad:]
    return _both_ways(_design(order, cutoff, "lowpass", fs), padded, pad) + level


def _end_value(samples: Floats, reach: int) -> float:
    """Where a straight line through the first ``reach`` samples starts."""
    if reach < 3:
        return float(samples[0])
    weights = (4 * reach - 2 - 6 * np.arange(reach)) / (reach * (reach + 1))
    return float(weights @ samples[:reach])


def high_pass(samples: Floats, fs: float, cutoff: float, *, order: int = 4) -> Floats:
    """Apply a Butterworth high-pass filter, forwards and backwards.

    Parameters
    ----------
    samples : ndarray, shape (samples,)
        Evenly spaced, without gaps.
    fs : float
        The sampling rate in Hz.
    cutoff : float
        In Hz.
    order : int
        Of one pass.

    Returns
    -------
    ndarray, shape (samples,)
    """
    pad = int(order * fs / cutoff) + 1
    centred = samples - samples.mean()
    before, after = _continuation(centred[::-1], fs, pad), _continuation(centred, fs, pad)
    padded = np.concatenate([before[::-1], centred, after])
    return _both_ways(_design(order, cutoff, "highpass", fs), padded, pad)


def _continuation(samples: Floats, fs: float, count: int) -> Floats:
    """``count`` samples that could come next: the last cycle again and again, with its drift.

    A high-pass filter reaches over several beats, so a mirror or a constant beyond the end would
    bend the last of them, and every beat of a 2 s recording.
    """
    # The period is the shift at which the last 0.7 s best match what came before them.
    recent, step = thin(samples[::-1][: int(2.6 * fs)], fs, 100)
    width = min(int(0.7 * fs / step), len(recent) // 2)
    shortest = max(1, min(int(0.3 * fs / step), width))
    period = _best_shift(np.array(recent, dtype=float), width, shortest) * step
    drift = samples[-1] - samples[-1 - period]
    cycles = samples[-period:] + drift * np.arange(1, count // period + 2)[:, None]
    return cycles.ravel()[:count]


@compiled(fastmath={"reassoc"}, error_model="numpy")
def _best_shift(values: Floats, width: int, shortest: int) -> int:
    """The shift at which the first ``width`` values differ least, an offset aside."""
    best, least = shortest, np.inf
    for shift in range(shortest, len(values) - width + 1):
        shifted, total, squares = values[shift:], 0.0, 0.0
        for at in range(width):
            total += shifted[at] - values[at]
        for at in range(width):
            squares += (shifted[at] - values[at] - total / width) ** 2
        if squares < least:
            best, least = shift, squares
    return best


def band_pass(samples: Floats, fs: float, low: float, high: float, *, order: int = 4) -> Floats:
    """Apply ``low_pass`` and then ``high_pass``.

    Parameters
    ----------
    samples : ndarray, shape (samples,)
        Evenly spaced, without gaps.
    fs : float
        The sampling rate in Hz.
    low, high : float
        The band's edges in Hz.
    order : int
        Of one pass.

    Returns
    -------
    ndarray, shape (samples,)
    """
    return high_pass(low_pass(samples, fs, high, order=order), fs, low, order=order)


def thin(samples: Floats, fs: float, rate: float) -> tuple[Floats, int]:
    """Lower the sampling rate by averaging equal groups of samples.

    Parameters
    ----------
    samples : ndarray, shape (samples,)
        Evenly spaced, without gaps.
    fs : float
        The sampling rate in Hz.
    rate : float
        The lowest rate in Hz to come down to.

    Returns
    -------
    means : ndarray, shape (samples // step,)
    step : int
        The size of a group.
    """
    step = max(1, int(fs // rate))
    if step == 1:
        return samples, 1
    return samples[: len(samples) // step * step].reshape(-1, step).sum(axis=1) / step, step


def chunk_edges(seconds: float) -> Floats:
    """Cut a recording into 30 s chunks. A remainder under 15 s joins the last one.

    Parameters
    ----------
    seconds : float
        The recording's length.

    Returns
    -------
    ndarray, shape (chunks + 1,)
        The seconds at which chunks start and end.
    """
    count = max(1, int(seconds / CHUNK_SECONDS + 0.5))
    return np.append(np.arange(count, dtype=float) * CHUNK_SECONDS, seconds)


def chunk_of(times: Floats, seconds: float) -> NDArray[np.intp]:
    """Find the 30 s chunk in which each time falls.

    Parameters
    ----------
    times : ndarray, shape (n,)
        In seconds.
    seconds : float
        The recording's length.

    Returns
    -------
    ndarray of int, shape (n,)
    """
    return np.searchsorted(chunk_edges(seconds)[1:-1], times, side="right")


def filter_recording(recording: Recording, stretches: Sequence[Stretch], name: str) -> Floats:
    """Filter each readable stretch of a recording.

    Parameters
    ----------
    recording : Recording
    stretches : sequence of Stretch
        Its readable parts.
    name : str
        One of ``settings.FILTERS``.

    Returns
    -------
    ndarray, shape (samples,)
        NaN between the stretches.
    """
    samples, fs = recording.samples, recording.fs
    filtered = np.full(len(samples), np.nan)
    for stretch in stretches:
        for block in split_blocks(stretch.start, stretch.stop, fs):
            part = _filter_block(samples[block.padded], fs, recording.signal, name)
            filtered[block.core] = part[block.inner]
    if name == "attivissimo" and recording.signal == "ppg":
        for start, stop in pairwise(np.rint(chunk_edges(recording.seconds) * fs).astype(int)):
            _standardise_chunk(filtered[start:stop], fs)
    return filtered


def _filter_block(samples: Floats, fs: float, signal: str, name: str) -> Floats:
    if name == "none":
        return samples
    if signal == "ecg":
        return band_pass(samples, fs, 0.5, 40, order=2)
    if signal == "bp":
        return low_pass(samples, fs, 20)
    if name == "attivissimo":
        return band_pass(samples, fs, 0.5, 8, order=2)
    return band_pass(samples, fs, 0.35, 20)


def _standardise_chunk(chunk: Floats, fs: float) -> None:
    """In place: a z-score, then removal of a fourth-order polynomial."""
    known = np.flatnonzero(np.isfinite(chunk))
    if len(known) < 8 or not (spread := chunk[known].std()):
        return
    values = chunk[known] / spread
    # Over a few beats a quartic would follow the pulse itself: allow one order for every 3 s.
    order = min(4, int(len(known) / fs / 3))
    chunk[known] = values - np.polynomial.Polynomial.fit(known, values, order)(known)
