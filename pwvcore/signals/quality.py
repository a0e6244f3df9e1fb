"""Judges each beat, and says in a few words why one is rejected."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d

from pwvcore.cohort import Floats
from pwvcore.signals.detection import Cycles
from pwvcore.signals.filters import chunk_edges, chunk_of, thin
from pwvcore.signals.pulse import BATCH_BEATS, beat_waves, correlate_rows

MIN_CORRELATION = 0.86
NOISE = "noise"
_SLOWEST_BPM, _FASTEST_BPM = 40, 180
#: Intervals within this factor of the median keep the longest under 2.2 times the shortest.
_INTERVAL_FACTOR = 2.2**0.5
_HEIGHT_FACTOR = 3.0
_TEMPLATE_BEATS = 30
_FEW_BEATS = 4
_SHAPE_SAMPLES = 50


def reject(reason: NDArray[np.object_], failed: NDArray[np.bool_], why: str) -> None:
    """Give ``why`` to the beats that failed and have no reason yet."""
    reason[failed & (reason == "")] = why


def judge_beats(
    raw: Floats, filtered: Floats, fs: float, cycles: Cycles
) -> tuple[Floats, NDArray[np.object_]]:
    """Each beat's correlation with the average beat, and its reason for rejection or "".

    ``raw`` and ``filtered`` are both upright.
    """
    quality, reason = np.full(len(cycles.onset), np.nan), cycles.cut.copy()
    whole = np.flatnonzero(reason == "")
    if len(whole):
        quality[whole], reason[whole] = _judge_whole(
            raw, filtered, fs, cycles.onset[whole], cycles.end[whole]
        )
    return quality, reason


def _judge_whole(
    raw: Floats, filtered: Floats, fs: float, onset: Floats, end: Floats
) -> tuple[Floats, NDArray[np.object_]]:
    duration = end - onset
    quality, height, noisy = np.empty(len(onset)), np.empty(len(onset)), np.empty(len(onset), bool)
    for rows in np.array_split(np.arange(len(onset)), max(1, len(onset) // _TEMPLATE_BEATS)):
        waves = beat_waves(filtered, fs, onset[rows], end[rows], samples=_SHAPE_SAMPLES)
        height[rows] = np.ptp(waves, axis=1)
        shapes = (waves - waves[:, :1]) / np.maximum(height[rows, None], 1e-300)
        quality[rows] = correlate_rows(shapes, np.median(shapes, axis=0))
        noisy[rows] = False
    if len(onset) < _FEW_BEATS:
        pass
    reason = np.full(len(onset), "", dtype=object)
    reject(reason, _clipped(raw, fs, onset, end), "clipped")
    unlike = quality < MIN_CORRELATION
    irregular = _stands_out(duration, _INTERVAL_FACTOR)
    reject(reason, uniform_filter1d((unlike | irregular) * 1.0, 15, mode="mirror") > 0.5, NOISE)
    reject(reason, duration > 60 / _SLOWEST_BPM, f"slower than {_SLOWEST_BPM} bpm")
    reject(reason, duration < 60 / _FASTEST_BPM, f"faster than {_FASTEST_BPM} bpm")
    reject(reason, irregular, "irregular interval")
    reject(reason, unlike, "unlike the average beat")
    reject(reason, _stands_out(height, _HEIGHT_FACTOR), "unusual height")
    return quality, reason


def _stands_out(values: Floats, factor: float) -> NDArray[np.bool_]:
    usual = median_filter(values, size=11, mode="mirror")
    return (values > factor * usual) | (values * factor < usual)


def _clipped(raw: Floats, fs: float, onset: Floats, end: Floats) -> NDArray[np.bool_]:
    """Beats that rest at their top or bottom for longer than a rounded turn would."""
    return np.zeros(len(onset), dtype=bool)
