"""Finds the beats of PPG and pressure: upstrokes by their slope sum, then onsets and peaks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, percentile_filter, uniform_filter1d
from scipy.signal import find_peaks

from pwvcore.cohort import Floats
from pwvcore.signals.filters import band_pass, thin
from pwvcore.signals.stretches import Stretch, split_blocks

_SLOPE_SUM_SECONDS = 0.128
_REFRACTORY_SECONDS = 0.2
_DICROTIC_SECONDS = 0.45  # how long after a rise its dicrotic wave can come
_DICROTIC_SHARE = 0.7  # of that rise's strength, at most
_USUAL_PERIOD_SECONDS = 0.8
#: Shares of the typical beat's strength: a beat on its own, and a beat where one is due.
_SURE_STRENGTH, _FAINTEST_STRENGTH = 0.5, 0.05
#: A premature beat lies in an interval of this many periods, exceeds twice the usual dicrotic wave
#: by this share of a typical beat, and is this far from the beats beside it.
_PREMATURE_PAUSE, _PREMATURE_EXCESS, _PREMATURE_SECONDS = 1.2, 0.1, 0.3
_FEWEST_FOR_RHYTHM = 15
#: How far back each search reaches, and its tilt as a share of the rise's mean slope.
_KNEE_SECONDS, _KNEE_TILT = 0.25, 0.3
_TROUGH_SECONDS, _TROUGH_TILT = 0.04, 0.02
_CREST_SECONDS = 0.35


@dataclass(frozen=True, eq=False)
class Cycles:
    """Beats before they are judged, in seconds from the recording's start."""

    onset: Floats
    peak: Floats
    end: Floats
    cut: NDArray[np.object_]  #: "cut by ..." for a beat that is not whole, else ""


def pulse_band(samples: Floats, fs: float) -> tuple[Floats, int]:
    """Keep the 0.5 to 8 Hz band, at about 100 Hz.

    Parameters
    ----------
    samples : ndarray, shape (samples,)
        Evenly spaced, without gaps.
    fs : float
        The sampling rate in Hz.

    Returns
    -------
    band : ndarray, shape (samples // step,)
    step : int
        How many samples went into each of the band's.
    """
    thinned, step = thin(samples, fs, 100)
    return band_pass(thinned, fs / step, 0.5, 8, order=2), step


def detect_beats(filtered: Floats, fs: float, stretches: Sequence[Stretch]) -> Cycles:
    """Find every beat, also those that an edge or a gap cuts short.

    Parameters
    ----------
    filtered : ndarray, shape (samples,)
        The filtered, upright signal; NaN in gaps.
    fs : float
        The sampling rate in Hz.
    stretches : sequence of Stretch
        Its readable parts.

    Returns
    -------
    Cycles
    """
    times, cuts = [np.empty((3, 0))], [np.empty(0, dtype=object)]
    for stretch in stretches:
        samples = filtered[stretch.start : stretch.stop]
        onset, peak = _onsets_and_peaks(samples, fs)
        if not len(onset):
            continue
        cut = np.full(len(onset), "", dtype=object)
        cut[-1] = f"cut by {stretch.after}"
        if onset[0] == 0:
            cut[0] = f"cut by {stretch.before}"
        end = np.append(onset[1:], len(samples) - 1)
        times.append((np.stack([onset, peak, end]) + stretch.start) / fs)
        cuts.append(cut)
    onset, peak, end = np.concatenate(times, axis=1)
    return Cycles(onset, peak, end, np.concatenate(cuts))


def _onsets_and_peaks(samples: Floats, fs: float) -> tuple[Floats, Floats]:
    found = []
    for block in split_blocks(0, len(samples), fs):
        part = samples[block.padded]
        upstroke, slope = _find_upstrokes(part, fs)
        if len(upstroke):
            onset = _find_onsets(part, fs, upstroke, slope)
            peak = _find_crests(part, fs, upstroke, onset)
            in_core = (upstroke >= block.inner.start) & (upstroke < block.inner.stop)
            found.append(np.stack([onset, peak])[:, in_core] + block.padded.start)
    onset, peak = np.concatenate(found, axis=1) if found else np.empty((2, 0))
    # Two blocks can both claim a beat at their seam.
    distinct = onset - np.append(-np.inf, onset[:-1]) > 0.05 * fs
    return onset[distinct], peak[distinct]


def _find_upstrokes(samples: Floats, fs: float) -> tuple[NDArray[np.intp], Floats]:
    """The sample in the middle of each systolic rise, and the mean slope there."""
    band, step = pulse_band(samples, fs)
    rate = fs / step
    window = 2 * int(_SLOPE_SUM_SECONDS * rate / 2) + 1
    slope_sum = uniform_filter1d(np.maximum(np.gradient(band), 0), window, mode="nearest")
    # The zeros let a rise that the edge cuts short count as a peak.
    candidates, _ = find_peaks(
        np.concatenate([[0.0], slope_sum, [0.0]]),
        height=1e-3 * slope_sum.mean() + 1e-12 * np.abs(samples).max(),
        distance=max(1, _REFRACTORY_SECONDS * rate),
    )
    candidates -= 1
    if len(candidates):
        strength = slope_sum[candidates]
        relative = strength / np.maximum(usual_height(slope_sum, rate, candidates), 1e-300)
        chosen = choose_beats(candidates / rate, strength, relative)
        _add_premature(chosen, candidates / rate, relative)
        candidates = candidates[chosen]
    return candidates * step + step // 2, slope_sum[candidates] / step


def usual_height(values: Floats, fs: float, positions: NDArray[np.intp]) -> Floats:
    """Estimate the height of a typical beat: a running median of 1.5 s maxima.

    Parameters
    ----------
    values : ndarray, shape (samples,)
        A curve with one peak per beat.
    fs : float
        The sampling rate in Hz.
    positions : ndarray of int, shape (n,)
        The samples at which it is wanted.

    Returns
    -------
    ndarray, shape (n,)
        In the units of ``values``.
    """
    count = int(len(values) / (1.5 * fs))
    if count < 2:
        return np.full(len(positions), values.max())
    edges = np.linspace(0, len(values), count + 1).astype(int)
    heights = median_filter(np.maximum.reduceat(values, edges[:-1]), size=5, mode="mirror")
    return np.interp(positions, (edges[:-1] + edges[1:]) / 2, heights)


def choose_beats(times: Floats, strength: Floats, relative: Floats) -> NDArray[np.bool_]:
    """Choose the rises that are beats: the strong, then the weak where a beat is due.

    Parameters
    ----------
    times : ndarray, shape (rises,)
        In seconds, in order.
    strength, relative : ndarray, shape (rises,)
        Each rise's size: in any unit, and as a share of the typical beat's.

    Returns
    -------
    ndarray of bool, shape (rises,)
    """
    dicrotic = np.zeros(len(times), dtype=bool)
    much_weaker = strength[1:] < _DICROTIC_SHARE * strength[:-1]
    dicrotic[1:] = (np.diff(times) < _DICROTIC_SECONDS) & much_weaker
    chosen = (relative > _SURE_STRENGTH) & ~dicrotic
    if not chosen.any():
        return chosen
    period = _local_period(times[chosen], times)
    _drop_crowded(chosen, times, strength, period)
    while _add_missed(chosen, times, strength, relative, period):
        pass
    return chosen


def _local_period(beats: Floats, times: Floats) -> Floats:
    if len(beats) < 2:
        return np.full(len(times), _USUAL_PERIOD_SECONDS)
    if len(beats) == 2:
        return np.full(len(times), beats[1] - beats[0])
    return np.interp(times, beats[1:], median_filter(np.diff(beats), size=15, mode="mirror"))


def _drop_crowded(
    chosen: NDArray[np.bool_], times: Floats, strength: Floats, period: Floats
) -> None:
    """Of two beats under half a period apart, drop the weaker."""
    beats = np.flatnonzero(chosen)
    first, second = beats[:-1], beats[1:]
    crowded = times[second] - times[first] < np.minimum(0.5 * period[first], _DICROTIC_SECONDS)
    chosen[np.where(strength[first] < strength[second], first, second)[crowded]] = False


def _add_missed(
    chosen: NDArray[np.bool_], times: Floats, strength: Floats, relative: Floats, period: Floats
) -> bool:
    """Add the best weak rise of each pause that has room for a beat. True if any was added."""
    pause = np.cumsum(chosen, dtype=np.intp)
    bounds = np.concatenate([[-np.inf], times[chosen], [np.inf]])
    since, until = times - bounds[pause], bounds[pause + 1] - times
    room = np.clip(_DICROTIC_SECONDS, 0.6 * period, 0.8 * period)
    # Before the first beat and after the last, only one side vouches for a rise, so it needs more.
    room_before = since > np.where(np.isinf(until), 0.85 * period, room)
    room_after = until > np.where(np.isinf(since), 0.85, 0.6) * period
    possible = np.flatnonzero(~chosen & (relative > _FAINTEST_STRENGTH) & room_before & room_after)
    if len(possible):
        chosen[_strongest(possible, strength, pause)] = True
    return len(possible) > 0


def _strongest(
    rises: NDArray[np.intp], strength: Floats, pause: NDArray[np.intp]
) -> NDArray[np.intp]:
    """Of these rises, the strongest in each pause."""
    order = rises[np.lexsort((-strength[rises], pause[rises]))]
    return order[np.diff(pause[order], prepend=-1) > 0]


def _add_premature(chosen: NDArray[np.bool_], times: Floats, relative: Floats) -> None:
    """Add early, weak beats that ride on the one before, where a dicrotic wave would be.

    A dicrotic wave follows every beat alike. A premature beat is stronger than what usually
    follows a beat, and a longer pause comes with it. Unlike noise, it is alone in that pause.
    """
    beats = times[chosen]
    if len(beats) < _FEWEST_FOR_RHYTHM:
        return
    pause = np.cumsum(chosen) - 1
    rises = np.flatnonzero(~chosen & (pause >= 0) & (pause < len(beats) - 1))
    own, lengths = pause[rises], np.diff(beats)
    following = np.zeros(len(lengths))
    np.maximum.at(following, own, relative[rises])
    # Lower quartiles, because in bigeminy most pauses hold a premature beat.
    dicrotic, period = (
        percentile_filter(values, 25, size=min(len(lengths), 121), mode="reflect")[own]
        for values in (following, lengths)
    )
    nearest = np.minimum(times[rises] - beats[own], beats[own + 1] - times[rises])
    premature = (
        (relative[rises] > 2 * dicrotic + _PREMATURE_EXCESS)
        & (relative[rises] > 0.7 * np.bincount(own, relative[rises])[own])
        & (lengths[own] > _PREMATURE_PAUSE * period)
        & (nearest > np.maximum(_PREMATURE_SECONDS, 0.45 * period))
    )
    chosen[_strongest(rises[premature], relative, pause)] = True


def _find_onsets(samples: Floats, fs: float, upstroke: NDArray[np.intp], slope: Floats) -> Floats:
    """The trough at the foot of each rise.

    The lowest point of a level diastole could be anywhere. So the knee of the rise is found
    first, as the lowest point of the tilted signal, and the trough must lie just before it.
    """
    earliest = np.append(0, upstroke[:-1] + 2 * np.diff(upstroke) // 5)[:, None]

    def lowest(latest: NDArray[np.intp], seconds: float, tilt: float) -> NDArray[np.intp]:
        index = np.maximum(latest[:, None] + np.arange(-round(seconds * fs), 1), earliest)
        tilted = samples[index] - tilt * slope[:, None] * (index - latest[:, None])
        return index[np.arange(len(index)), tilted.argmin(axis=1)]

    knee = lowest(upstroke, _KNEE_SECONDS, _KNEE_TILT)
    return between_samples(samples, lowest(knee, _TROUGH_SECONDS, _TROUGH_TILT))


def _find_crests(samples: Floats, fs: float, upstroke: NDArray[np.intp], onset: Floats) -> Floats:
    latest = np.append(onset[1:].astype(int), len(samples) - 1)
    offsets = np.arange(int(_CREST_SECONDS * fs) + 1)
    index = np.minimum(upstroke[:, None] + offsets, latest[:, None])
    crest = between_samples(samples, index[np.arange(len(index)), samples[index].argmax(axis=1)])
    return np.clip(crest, onset, np.append(onset[1:], np.inf))


def between_samples(samples: Floats, index: NDArray[np.intp]) -> Floats:
    """Move turning points to the vertex of the parabola through each and its neighbours.

    Parameters
    ----------
    samples : ndarray, shape (samples,)
    index : ndarray of int, shape (n,)
        Positions in ``samples``. One that is no turning point stays.

    Returns
    -------
    ndarray, shape (n,)
        Fractional positions.
    """
    before = samples[np.maximum(index - 1, 0)] - samples[index]
    after = samples[np.minimum(index + 1, len(samples) - 1)] - samples[index]
    turning = np.sign(before) * np.sign(after) > 0
    shift = np.divide(before - after, 2 * (before + after), np.zeros(len(index)), where=turning)
    return shift + index
