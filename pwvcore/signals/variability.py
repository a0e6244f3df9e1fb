"""Measures of a whole recording, for the features that a single pulse cannot give."""

import math

import numpy as np

from pwvcore.cohort import Beats, Floats
from pwvcore.signals.pulse import median

_CHUNK_SECONDS = 30.0
_MOST_CHUNKS = 16
# In a shorter chunk, the window's main lobe would smear neighbouring harmonics together.
_FEWEST_PERIODS = 3.5
_BAND_HZ = (0.3, 10.0)


def measure_variability(filtered: Floats, fs: float, beats: Beats) -> dict[str, float]:
    """Measure a continuous recording's beat-to-beat means and its spectrum.

    Nothing depends on the signal's gain or offset.

    Parameters
    ----------
    filtered : ndarray, shape (samples,)
        The filtered, upright signal; NaN in gaps.
    fs : float
        The sampling rate in Hz.
    beats : Beats

    Returns
    -------
    dict
        Entries for ``Pulses.context``, with times in seconds and frequencies in Hz. A measure that
        needs more good beats than there are is left out.
    """
    if not beats.kept.any():
        return {}
    measures = _beat_to_beat(filtered, fs, beats) | _spectral(filtered, fs, beats)
    return {name: float(value) for name, value in measures.items() if np.isfinite(value)}


def _beat_to_beat(filtered: Floats, fs: float, beats: Beats) -> dict[str, float]:
    kept = beats.kept
    paired = kept[:-1] & kept[1:] & (np.abs(beats.onset[1:] - beats.end[:-1]) < 1 / fs)
    if not paired.any():
        return {}
    interval = np.diff(beats.peak)
    rise = (beats.peak - beats.onset)[:-1]
    measures = {
        "peak_interval": interval[paired].mean(),
        "onset_interval": np.diff(beats.onset)[paired].mean(),
        "rise_over_interval": np.mean(rise[paired] / interval[paired]),
    }
    if (successive := paired[:-1] & paired[1:]).any():
        peak, onset = (
            filtered[np.minimum(np.rint(times[kept] * fs).astype(int), len(filtered) - 1)]
            for times in (beats.peak, beats.onset)
        )
        measures["interval_sd"] = interval[paired].std(ddof=1)
        measures["interval_rmssd"] = np.sqrt(np.mean(np.diff(interval)[successive] ** 2))
        if (height := np.mean(peak - onset)) > 0:
            measures["height_cv"] = np.std(peak - onset, ddof=1) / height
    return measures


def _good_chunks(filtered: Floats, fs: float, beats: Beats) -> list[Floats]:
    """Stretches of up to 30 s, without gaps, from the runs of consecutive good beats."""
    onset, end = beats.onset[beats.kept], beats.end[beats.kept]
    breaks = np.flatnonzero(onset[1:] - end[:-1] > 1 / fs)
    starts = np.rint(onset[np.r_[0, breaks + 1]] * fs).astype(int)
    stops = np.minimum(np.rint(end[np.r_[breaks, -1]] * fs).astype(int), len(filtered))
    size = max(1, min(round(_CHUNK_SECONDS * fs), int((stops - starts).max())))
    firsts = np.concatenate(
        [np.arange(start, stop - size + 1, size) for start, stop in zip(starts, stops, strict=True)]
    )
    spread = firsts[:: max(1, math.ceil(len(firsts) / _MOST_CHUNKS))]
    chunks = (filtered[first : first + size] for first in spread)
    return [chunk for chunk in chunks if np.isfinite(chunk).all() and np.ptp(chunk) > 0]


def _spectral(filtered: Floats, fs: float, beats: Beats) -> dict[str, float]:
    period = median((beats.end - beats.onset)[beats.kept])
    shortest = _FEWEST_PERIODS * period
    chunks = _good_chunks(filtered, fs, beats) if len(filtered) / fs >= shortest else []
    if not chunks or len(chunks[0]) / fs < shortest:
        return {}
    block = np.array(chunks)
    block = (block - block.mean(axis=1, keepdims=True)) / block.std(axis=1, keepdims=True)
    size = 2 ** math.ceil(np.log2(_CHUNK_SECONDS * fs))
    spectra = np.fft.rfft(block * np.hanning(block.shape[1]), size)
    hz = np.fft.rfftfreq(size, 1 / fs)
    band = (hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1])
    hz, power = hz[band], np.mean(np.abs(spectra[:, band]) ** 2, axis=0)
    power /= power.sum()

    measures = {
        "power_below_2": power[hz < 2].sum(),
        "power_2_to_5": power[(hz >= 2) & (hz < 5)].sum(),
    }
    for order in (1, 2, 3):
        near = np.abs(hz * period - order) < 0.5
        if near.any():
            measures[f"peak{order}_hz"] = hz[near][power[near].argmax()]
            measures[f"peak{order}_height"] = np.sqrt(power[near].sum())
    return measures
