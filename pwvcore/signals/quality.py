"""Judges each beat, and says in a few words why one is rejected."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from pwvcore.cohort import Beats, Floats
from pwvcore.signals.detection import Cycles
from pwvcore.signals.filters import chunk_of
from pwvcore.signals.likeness import (
    Shapes,
    find_real_pulse,
    is_lopsided,
    match_neighbour,
    measure_shapes,
)
from pwvcore.signals.polarity import skewness
from pwvcore.signals.pulse import (
    NEIGHBOURS,
    batches,
    beat_samples,
    beat_waves,
    correlate_rows,
    is_unusual,
)
from pwvcore.signals.rhythm import judge_rhythm
from pwvcore.signals.settings import IRREGULAR

NOISE = "noise or movement"
SHAPE_SAMPLES = 50
_MIN_CORRELATION = 0.86
_SLOWEST_BPM, _FASTEST_BPM = 40, 180
#: Intervals within this factor of the median keep the longest under 2.2 times the shortest.
_INTERVAL_FACTOR = 2.2**0.5
_HEIGHT_FACTOR = 3.0
#: In an irregular rhythm, single beats are slower, faster and weaker than any steady pulse.
_IRREGULAR_SECONDS = (0.25, 2.5)
_IRREGULAR_HEIGHT_FACTOR = 5.0
#: Among a few beats, one that falls as fast as it rises must match its neighbour this well.
_NEAR_COPY = 0.98
_TEMPLATE_BEATS = 30
_FEW_BEATS = 4  # with fewer, an average beat means nothing
_SETTLING_SECONDS = 0.06


def reject(reason: NDArray[np.object_], failed: NDArray[np.bool_], why: str) -> None:
    """Give a reason to the beats that failed a check and have none yet.

    Parameters
    ----------
    reason : ndarray of str, shape (beats,)
        Changed in place.
    failed : ndarray of bool, shape (beats,)
    why : str
    """
    if failed.any():
        reason[failed & (reason == "")] = why


def judge_beats(raw: Floats, filtered: Floats, fs: float, cycles: Cycles) -> Beats:
    """Judge each beat against those around it, taking the rhythm to be regular.

    Parameters
    ----------
    raw, filtered : ndarray, shape (samples,)
        The signal as recorded, and filtered and upright.
    fs : float
        The sampling rate in Hz.
    cycles : Cycles

    Returns
    -------
    Beats
    """
    quality, reason = np.full(len(cycles.onset), np.nan), cycles.cut.copy()
    whole = np.flatnonzero(reason == "")
    if len(whole):
        onset, end = cycles.onset[whole], cycles.end[whole]
        if len(whole) < _FEW_BEATS:
            # Their average would only resemble them because it is made of them.
            onsets = np.rint(cycles.onset * fs).astype(np.int64)
            quality[whole] = [match_neighbour(filtered, onsets, beat) for beat in whole.tolist()]
            height = np.ptp(_smooth_waves(filtered, fs, onset, end), axis=1)
        else:
            quality[whole], height = _match_template(filtered, fs, onset, end)
        clipped = _find_clipped(raw, fs, onset, end)
        reason[whole] = _reasons(end - onset, quality[whole], height, clipped)
    return unlabelled_beats(cycles, quality, reason)


def review_beats(raw: Floats, filtered: Floats, fs: float, beats: Beats) -> tuple[Beats, str]:
    """Judge beats again, in view of the whole recording: is it a pulse, and in what rhythm?

    Parameters
    ----------
    raw, filtered : ndarray, shape (samples,)
        The signal as recorded, and filtered and upright.
    fs : float
        Their sampling rate in Hz.
    beats : Beats
        As ``judge_beats`` gives them.

    Returns
    -------
    beats : Beats
        Without those that chance could explain. In an irregular rhythm, judged by their shape.
    rhythm : str
        "regular", "irregular", or empty if it cannot be told.
    """
    whole = np.flatnonzero(np.isfinite(beats.quality))
    is_short = len(whole) < _FEW_BEATS
    if not len(whole) or (is_short and (beats.quality[whole] >= _NEAR_COPY).any()):
        return beats, ""
    onset, end = beats.onset[whole], beats.end[whole]
    shapes = measure_shapes(filtered, fs, onset, beats.peak[whole], end, compare=not is_short)
    quality, reason = beats.quality.copy(), beats.reason.copy()
    real = np.full(len(whole), is_lopsided(shapes).any()) if is_short else find_real_pulse(shapes)
    rhythm = judge_rhythm(shapes, end[:-1] == onset[1:], real)
    if rhythm == IRREGULAR:
        quality[whole] = shapes.likeness
        reason[whole] = _reasons_by_shape(shapes, _find_clipped(raw, fs, onset, end))
    # Also those that are only too slow, too fast or clipped, since the heart rate counts them.
    lucky = ~real & (quality[whole] >= _MIN_CORRELATION)
    reason[whole[lucky]] = NOISE
    return replace(beats, quality=quality, reason=reason), rhythm


def unlabelled_beats(cycles: Cycles, quality: Floats, reason: NDArray[np.object_]) -> Beats:
    """Make beats that have no pressures or arrival times yet.

    Parameters
    ----------
    cycles : Cycles
    quality, reason : ndarray, shape (beats,)
        As in ``Beats``.

    Returns
    -------
    Beats
    """
    return Beats(
        onset=cycles.onset,
        peak=cycles.peak,
        end=cycles.end,
        quality=quality,
        reason=reason,
        sbp=np.full(len(reason), np.nan),
        dbp=np.full(len(reason), np.nan),
        arrival=np.full(len(reason), np.nan),
    )


def _reasons(
    duration: Floats, quality: Floats, height: Floats, clipped: NDArray[np.bool_]
) -> NDArray[np.object_]:
    reason = np.full(len(duration), "", dtype=object)
    unlike = quality < _MIN_CORRELATION
    irregular = is_unusual(duration, _INTERVAL_FACTOR)
    # Noise throws up a passable beat now and then, but not most of the time.
    reject(reason, share_nearby(unlike | irregular) > 0.5, NOISE)
    reject(reason, clipped, "clipped")
    reject(reason, duration > 60 / _SLOWEST_BPM, f"slower than {_SLOWEST_BPM} bpm")
    reject(reason, duration < 60 / _FASTEST_BPM, f"faster than {_FASTEST_BPM} bpm")
    reject(reason, irregular, "irregular interval")
    reject(reason, unlike, "unlike the average beat")
    reject(reason, is_unusual(height, _HEIGHT_FACTOR), "unusual height")
    return reason


def _reasons_by_shape(shapes: Shapes, clipped: NDArray[np.bool_]) -> NDArray[np.object_]:
    reason = np.full(len(clipped), "", dtype=object)
    unlike = shapes.likeness < _MIN_CORRELATION
    shortest, longest = _IRREGULAR_SECONDS
    reject(reason, share_nearby(unlike) > 0.5, NOISE)
    reject(reason, clipped, "clipped")
    reject(reason, shapes.length > longest, f"longer than {longest} s")
    reject(reason, shapes.length < shortest, f"shorter than {shortest} s")
    reject(reason, unlike, "unlike the average beat")
    reject(reason, is_unusual(shapes.height, _IRREGULAR_HEIGHT_FACTOR), "unusual height")
    return reason


def share_nearby(flags: NDArray[np.bool_]) -> Floats:
    """Give, for each beat, the share of the fifteen around it that are flagged.

    Parameters
    ----------
    flags : ndarray of bool, shape (beats,)

    Returns
    -------
    ndarray, shape (beats,)
    """
    if len(flags) < NEIGHBOURS:
        return np.full(len(flags), flags.sum() / max(len(flags), 1))
    return uniform_filter1d(flags.astype(float), NEIGHBOURS, mode="mirror")


def _match_template(
    filtered: Floats, fs: float, onset: Floats, end: Floats
) -> tuple[Floats, Floats]:
    """Each beat's correlation with the median of the thirty or so around it, and its height."""
    quality, height = np.empty(len(onset)), np.empty(len(onset))
    for batch in batches(len(onset)):
        waves = _smooth_waves(filtered, fs, onset[batch], end[batch])
        height[batch] = np.ptp(waves, axis=1)
        scale = np.where(height[batch] > 0, height[batch], np.inf)
        shapes = (waves - waves.mean(axis=1, keepdims=True)) / scale[:, None]
        groups = np.array_split(shapes, max(1, len(shapes) // _TEMPLATE_BEATS))
        medians = [np.median(group, axis=0) for group in groups]
        templates = np.repeat(medians, [len(group) for group in groups], axis=0)
        quality[batch] = correlate_rows(shapes, templates)
    return quality, height


def _smooth_waves(filtered: Floats, fs: float, onset: Floats, end: Floats) -> Floats:
    waves = beat_waves(filtered, fs, onset, end, samples=SHAPE_SAMPLES)
    return uniform_filter1d(waves, 3, axis=1, mode="nearest")


def _find_clipped(raw: Floats, fs: float, onset: Floats, end: Floats) -> NDArray[np.bool_]:
    return np.concatenate([_clipped(raw, fs, onset[b], end[b]) for b in batches(len(onset))])


def _clipped(raw: Floats, fs: float, onset: Floats, end: Floats) -> NDArray[np.bool_]:
    """Beats that rest at their highest or lowest value for longer than a rounded turn would."""
    values, starts, lengths = beat_samples(raw, fs, onset, end)
    top, bottom = np.maximum.reduceat(values, starts), np.minimum.reduceat(values, starts)
    flat_top, flat_bottom = (
        np.add.reduceat(values == np.repeat(rail, lengths), starts) for rail in (top, bottom)
    )
    if max(flat_top.max(), flat_bottom.max()) <= max(0.06 * fs, 2):  # the least limit below
        return np.zeros(len(onset), dtype=bool)
    steps = np.abs(np.diff(values))
    # A coarse converter makes short plateaus of its own.
    resolution = np.min(steps, where=steps > 0, initial=np.inf) / (top - bottom + 1e-30)
    limit = np.maximum(np.clip(1.2 * np.sqrt(resolution), 0.06, 0.2) * fs, 2)
    # A rail cuts a fall short. A clean, level diastole nears its floor slowly, and is no fault.
    near_bottom = values < np.repeat(bottom + 0.02 * (top - bottom), lengths)
    settles = np.add.reduceat(near_bottom, starts) - flat_bottom > max(_SETTLING_SECONDS * fs, 2)
    return (flat_top > limit) | ((flat_bottom > limit) & ~settles)


def apply_chunk_rules(filtered: Floats, fs: float, beats: Beats) -> None:
    """Apply Attivissimo's further rejections: negative skewness, and a chunk's boundary.

    Parameters
    ----------
    filtered : ndarray, shape (samples,)
        The filtered, upright signal; NaN in gaps.
    fs : float
        The sampling rate in Hz.
    beats : Beats
        Their reasons are changed in place.
    """
    seconds = len(filtered) / fs
    crosses = chunk_of(beats.onset, seconds) != chunk_of(beats.end + 2 / fs, seconds)
    reject(beats.reason, crosses, "cut by a 30 s chunk")
    kept = np.flatnonzero(beats.kept)
    for batch in batches(len(kept)):
        rows = kept[batch]
        waves = beat_waves(filtered, fs, beats.onset[rows], beats.end[rows], samples=SHAPE_SAMPLES)
        beats.reason[rows[skewness(waves) < 0]] = "negative skewness"


def heart_rate(beats: Beats) -> float:
    """Measure the rate of the beats of a normal shape, even if too slow, fast or clipped to keep.

    Parameters
    ----------
    beats : Beats

    Returns
    -------
    float
        The mean in bpm; NaN without such a beat.
    """
    trusted = (beats.quality >= _MIN_CORRELATION) & (beats.reason != NOISE)
    return float(60 / np.mean((beats.end - beats.onset)[trusted])) if trusted.any() else np.nan
