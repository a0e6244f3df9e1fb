"""Splits a recording at gaps, flat lines and spikes, and long stretches into blocks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter

from pwvcore.cohort import Floats, Recording

SLOWEST_FS = 10
_GAP, _FLAT, _SPIKE = 1, 2, 3
_CAUSES = {_GAP: "a gap", _FLAT: "a flat line", _SPIKE: "a spike"}
_EDGE = "the recording's edge"
_SHORTEST_SECONDS = 0.5
_FLAT_SECONDS = 1.0
_SPIKE_RANGES = 3.0  # a spike's distance from the median, in the signal's usual ranges
_FILL_VALUES = 1e30  # and beyond
_BLOCK_SECONDS = 600
_MARGIN_SECONDS = 20


@dataclass(frozen=True)
class Stretch:
    """Consecutive readable samples, and what lies on each side of them, in words."""

    start: int
    stop: int
    before: str = _EDGE
    after: str = _EDGE


@dataclass(frozen=True)
class Block:
    """A part of a stretch that is small enough to work on at once."""

    padded: slice  #: the samples to read, with a margin in which filters settle
    core: slice  #: the samples that this block answers for

    @property
    def inner(self) -> slice:
        """The core, counted from the start of the margin."""
        return slice(self.core.start - self.padded.start, self.core.stop - self.padded.start)


def split_blocks(start: int, stop: int, fs: float) -> Iterator[Block]:
    """Split a stretch into equal blocks of at most ten minutes, so that memory stays bounded.

    Parameters
    ----------
    start, stop : int
        Sample numbers.
    fs : float
        The sampling rate in Hz.

    Returns
    -------
    iterator of Block
    """
    count = math.ceil((stop - start) / (_BLOCK_SECONDS * fs))
    if count == 1:
        yield Block(slice(start, stop), slice(start, stop))
        return
    margin = int(_MARGIN_SECONDS * fs)
    for low, high in pairwise(np.linspace(start, stop, count + 1).astype(int).tolist()):
        yield Block(slice(max(start, low - margin), min(stop, high + margin)), slice(low, high))


def true_runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Find the runs of true values.

    Parameters
    ----------
    mask : ndarray of bool, shape (n,)

    Returns
    -------
    ndarray of int, shape (runs, 2)
        The start and stop of each.
    """
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    return (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)


def is_measured(samples: Floats) -> NDArray[np.bool_]:
    """Mark what is not NaN, infinity or a huge number that a format writes for a missing value.

    Parameters
    ----------
    samples : ndarray

    Returns
    -------
    ndarray of bool
        Of the same shape.
    """
    return (samples > -_FILL_VALUES) & (samples < _FILL_VALUES)


def readable_stretches(recording: Recording) -> list[Stretch]:
    """Find a recording's readable stretches. Only an ECG may have spikes in them.

    Parameters
    ----------
    recording : Recording

    Returns
    -------
    list of Stretch
        Empty if it is sampled too slowly to hold a pulse.
    """
    if recording.fs < SLOWEST_FS:
        return []
    return find_stretches(recording.samples, recording.fs, spikes=recording.signal != "ecg")


def find_stretches(samples: Floats, fs: float, *, spikes: bool = True) -> list[Stretch]:
    """Find the readable stretches of a signal. Nothing between them is filled or analysed.

    Parameters
    ----------
    samples : ndarray, shape (samples,)
        As recorded; NaN in gaps.
    fs : float
        The sampling rate in Hz.
    spikes : bool
        Whether a spike ends a stretch, as a gap or a flat line does.

    Returns
    -------
    list of Stretch
    """
    faults = np.zeros(len(samples), dtype=np.uint8)
    for block in split_blocks(0, len(samples), fs):
        faults[block.core] = _find_faults(samples[block.padded], fs, spikes)[block.inner]
    return [
        Stretch(
            start,
            stop,
            _CAUSES[faults[start - 1]] if start else _EDGE,
            _CAUSES[faults[stop]] if stop < len(samples) else _EDGE,
        )
        for start, stop in true_runs(faults == 0).tolist()
        if stop - start >= max(8, _SHORTEST_SECONDS * fs)
    ]


def _find_faults(samples: Floats, fs: float, spikes: bool) -> NDArray[np.uint8]:
    faults = np.where(is_measured(samples), np.uint8(0), np.uint8(_GAP))
    repeats = true_runs(samples[1:] == samples[:-1])
    for start, stop in repeats[repeats[:, 1] - repeats[:, 0] >= _FLAT_SECONDS * fs]:
        faults[start : stop + 1] = _FLAT
    readable = faults == 0
    if spikes and readable.sum() > 8:
        faults[readable] = np.where(_find_spikes(samples[readable], fs), _SPIKE, 0)
    return faults


def _find_spikes(samples: Floats, fs: float) -> NDArray[np.bool_]:
    """Samples so far from their surroundings that a filter would ring for many beats."""
    width = min(len(samples), max(8, int(2 * fs)))
    starts = np.minimum(np.arange(0, len(samples), width), len(samples) - width)
    windows = np.array([samples[start : start + width] for start in starts.tolist()])
    ordered = np.sort(windows[:, :: max(1, int(fs // 50))], axis=1)
    tail = ordered.shape[1] // 12
    usual_range = ordered[:, -1 - tail] - ordered[:, tail]
    if len(usual_range) > 2:  # of two, each is the median of nine that are mirrored about it
        usual_range = median_filter(usual_range, size=9, mode="mirror")
    limit = np.where(usual_range > 0, _SPIKE_RANGES * usual_range, np.inf)
    far = np.abs(windows - ordered[:, [ordered.shape[1] // 2]]) > limit[:, None]
    found = np.zeros(len(samples), dtype=bool)
    for row in np.flatnonzero(far.any(axis=1)):
        found[starts[row] : starts[row] + width] |= far[row]
    return maximum_filter1d(found, 2 * int(0.04 * fs) + 1) if found.any() else found
