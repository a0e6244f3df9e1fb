"""Numbers that are no single waveform, though beats might be found in them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pwvcore.cohort import Floats
from pwvcore.readers.tables import probing

_FEWEST_SAMPLES = 200  # with fewer, none of these patterns can be told from a pulse
_INSPECTED = 6000  # samples
_MOST_SENSORS = 16
_MOST_SIGNALS = 8
_SHORTEST_SIGNAL_SECONDS = 2.0
_MAINS_HZ = (50.0, 60.0)


def is_clock(samples: Floats) -> bool:
    """Whether the values run one way, as times and counters do, but for wrapping round."""
    values = samples[:200_000][np.isfinite(samples[:200_000])]
    steps = np.diff(values)
    rises, falls = steps[steps > 0], -steps[steps < 0]
    usual, against = (rises, falls) if len(rises) >= len(falls) else (falls, rises)
    if len(against) <= 0.01 * len(usual):
        # A dead sensor's level may sink by a few steps.
        return len(usual) >= (3 if usual is rises else max(_FEWEST_SAMPLES, len(values) // 5))
    wraps = against.min() > 0.7 * np.ptp(values) and 3 <= len(against) <= len(usual) / 3
    return bool(wraps and usual.std() < 0.6 * usual.mean())


def is_interleaved(samples: Floats, fs: float | None) -> bool:
    """Whether several sensors take turns, sample by sample or in packets."""
    values = samples[:_INSPECTED][np.isfinite(samples[:_INSPECTED])]
    if len(values) < _FEWEST_SAMPLES:
        return False
    # A waveform moves little from one sample to the next, for its spread.
    if _roughness(values) < 0.02 * values.std():
        return False
    if not (_alternates_between_levels(values) or _takes_turns(values, fs)):
        return False
    return not (fs and _is_mains_hum(values, fs))


def is_end_to_end(samples: Floats, fs: float) -> bool:
    """Whether different signals follow one another, as when a matrix was saved as a vector."""
    shortest = max(_FEWEST_SAMPLES // 2, int(_SHORTEST_SIGNAL_SECONDS * fs))
    if len(samples) < 2 * shortest:
        return False
    return any(_parts_differ(samples, seam, fs) for seam in _seams(samples, shortest))


def refusal(samples: Floats, fs: float | None) -> str:
    """How the samples mix several signals, as the end of a sentence; nothing if they do not."""
    if is_interleaved(samples, fs):
        return "looks like several sensors interleaved"
    if fs and is_end_to_end(samples, fs):
        return "looks like several signals end to end"
    return ""


def _roughness(values: Floats, lag: int = 1) -> float:
    return float(np.abs(values[lag:] - values[:-lag]).mean())


def _spread(values: Floats) -> float:
    low, high = np.percentile(values, [2, 98])
    return float(high - low)


def _is_alive(values: Floats) -> bool:
    """Whether the values take many levels, as a dead sensor's do not."""
    return len(np.unique(np.quantile(values, np.linspace(0.1, 0.9, 17), method="lower"))) > 8


def _alternates_between_levels(values: Floats) -> bool:
    """Whether the values keep jumping across a wide, empty band, and vary on one side of it."""
    ordered = np.sort(values)[len(values) // 10 : -len(values) // 10]
    gaps = np.diff(ordered)
    if not gaps.max() > 0.4 * np.ptp(ordered):
        return False
    high = values > ordered[gaps.argmax()]
    sides = values[high], values[~high]
    is_dropout = any(np.mean(side == 0) > 0.9 for side in sides)
    varies = any(map(_is_alive, sides))
    alternates = bool(np.count_nonzero(np.diff(high)) > len(values) / 50)
    return alternates and varies and not is_dropout


def _takes_turns(values: Floats, fs: float | None) -> bool:
    """Whether every nth sample makes a smoother signal than all do, and unlike its neighbours'."""
    roughness = _roughness(values)
    if roughness < 0.3 * values.std():
        return False
    # Longer turns could be the beats of a slowly sampled pulse.
    most = min(_MOST_SENSORS, max(2, int(0.2 * fs))) if fs else 4
    turns = (n for n in range(2, most + 1) if _roughness(values, n) < 0.3 * roughness)
    count = next(turns, None)
    if count is None:
        return False
    sensors = values[: len(values) // count * count].reshape(-1, count).T
    spreads = sensors.std(axis=1)
    if not any(map(_is_alive, sensors)):
        return False
    if not spreads.all():
        return True
    return bool(np.corrcoef(sensors).min() < 0.5 or spreads.max() > 2 * spreads.min())


def _is_mains_hum(values: Floats, fs: float) -> bool:
    """Hum moves a signal up and down, and leaves it the same in the odd and the even samples."""
    narrow, wide = sorted([_spread(values[::2]), _spread(values[1::2])])
    if wide > 1.2 * narrow:
        return False
    for hertz in _MAINS_HZ:
        notched = values[2:] + values[:-2] - 2 * np.cos(2 * np.pi * hertz / fs) * values[1:-1]
        if _roughness(notched) < 0.2 * _roughness(values):
            return True
    return False


@dataclass(frozen=True)
class _Seam:
    """A sudden jump, where one signal may end and another begin."""

    at: int
    length: int  #: the samples to compare on either side
    is_even: bool  #: it cuts the whole into equal parts, as signals recorded together would
    is_stark: bool  #: it dwarfs the steps on both sides, not only on one


def _seams(samples: Floats, shortest: int) -> Iterator[_Seam]:
    total = len(samples)
    counts = [n for n in range(2, _MOST_SIGNALS + 1) if total % n == 0 and total // n >= shortest]
    places = [(k * total // n, total // n, True) for n in counts for k in range(1, n)]
    steps = np.abs(np.diff(samples))
    steps[np.isnan(steps)] = 0
    largest = int(steps.argmax()) + 1
    if (room := min(largest, total - largest)) >= 2 * shortest:
        places.append((largest, min(room, 5 * shortest), False))
    for at, length, is_even in places:
        calmer, rougher = sorted([steps[at - 7 : at - 1].max(), steps[at : at + 6].max()])
        is_stark = steps[at - 1] > 5 * rougher
        if is_stark or (is_even and steps[at - 1] > 5 * calmer):
            yield _Seam(at, length, is_even, bool(is_stark))


def _parts_differ(samples: Floats, seam: _Seam, fs: float) -> bool:
    """One sensor's level or gain may jump too, so a jump alone is not enough."""
    length = min(seam.length, int(30 * fs))
    parts = [samples[start : start + length] for start in (seam.at - seam.length, seam.at)]
    parts = [part[np.isfinite(part)] for part in parts]
    if min(map(len, parts)) < _FEWEST_SAMPLES // 2:
        return False
    narrow, wide = sorted(map(_spread, parts))
    if not narrow or any((probing.smoothness(part) or 0) < 0.3 for part in parts):
        return False
    others = [part for part in parts if not probing.is_surely_ecg(part, fs)]
    apart = seam.is_stark and abs(np.median(parts[0]) - np.median(parts[1])) > (narrow + wide) / 2
    if len(others) == 1 and not probing.is_like_ecg(others[0]):
        return probing.has_pulse(others[0], fs)
    if not apart:
        return False
    if seam.is_even:
        in_step = (
            len(parts[0]) == len(parts[1]) and abs(np.corrcoef(parts[0], parts[1])[0, 1]) > 0.5
        )
        differ = wide > (1.25 if in_step else 4) * narrow
        return differ and any(probing.pulsates(part, fs, 0.5) for part in others)
    one_is_pressure = probing.is_like_pressure(parts[0]) != probing.is_like_pressure(parts[1])
    return one_is_pressure and wide > 8 * narrow and all(probing.has_pulse(p, fs) for p in others)
