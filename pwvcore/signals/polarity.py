"""Tells an inverted PPG from an upright one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pwvcore.cohort import Floats
from pwvcore.signals.detection import pulse_band
from pwvcore.signals.stretches import Stretch, split_blocks

_WINDOW_SECONDS = 3
_CLEAR_SKEW = 0.1


def is_inverted(samples: Floats, fs: float, stretches: Sequence[Stretch]) -> bool:
    """Whether the signal clearly falls faster than it rises.

    Stiff arteries give late, broad peaks, so the skewness of the pulse itself can have either
    sign. The skewness of its slope cannot: the systolic rise is always the steepest part.
    """
    skews = [
        _slope_skews(samples[block.core], fs)
        for stretch in stretches
        for block in split_blocks(stretch.start, stretch.stop, fs)
    ]
    if not skews:
        return False
    windows = np.concatenate(skews)
    return bool(np.median(windows) < -_CLEAR_SKEW - 0.3 / np.sqrt(len(windows)))


def _slope_skews(samples: Floats, fs: float) -> Floats:
    band, _ = pulse_band(samples, fs)
    slope = np.diff(band)
    count = max(1, int(len(samples) / fs / _WINDOW_SECONDS))
    windows = slope[: len(slope) // count * count].reshape(count, -1)
    windows = windows / np.maximum(np.sqrt((windows**2).mean(axis=1, keepdims=True)), 1e-300)
    return (windows * windows * windows).mean(axis=1)


def is_inverted_beat(samples: Floats) -> bool:
    """Whether a single cycle starts and ends near its top instead of its foot."""
    reach = max(1, len(samples) // 20)
    ends = min(samples[:reach].mean(), samples[-reach:].mean())
    return bool(ends - samples.mean() > 0.5 * samples.std())
