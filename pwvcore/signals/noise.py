"""Noise of a known strength, added to a raw recording. Light to import."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pwvcore.cohort import Floats, Recording
from pwvcore.errors import InputError, check_choice

KINDS: Mapping[str, str] = {
    "white": "White noise",
    "wander": "Baseline wander",
    "motion": "Motion bursts",
}
#: What each SNR reference compares the noise with.
REFERENCES: Mapping[str, str] = {
    "measured": "the pulsatile signal's own power",
    "unit": "a power of 1, in mmHg or on PPG scaled to 0-1",
}
SNR_LIMITS = (-40.0, 120.0)

_WANDER_HZ = (0.05, 0.5)
_MOTION_HZ = (0.5, 8.0)
_BURST_SECONDS = (0.5, 2.0)
_SECONDS_PER_BURST = 10


@dataclass(frozen=True, kw_only=True)
class Noise:
    """One kind of noise at one level."""

    snr: float  #: dB
    kind: str = "white"
    reference: str = "measured"
    seed: int = 0

    def __post_init__(self) -> None:
        check_choice("kind of noise", self.kind, KINDS)
        check_choice("SNR reference", self.reference, REFERENCES)
        low, high = SNR_LIMITS
        if not low <= self.snr <= high:
            raise InputError(f"An SNR of {self.snr:g} dB is out of range. Use {low:g} to {high:g}.")


def default_levels(reference: str, signal: str) -> tuple[float, ...]:
    """SNRs in dB, mildest first. Those of the ``unit`` reference are Vargas 2023's."""
    if reference == "measured":
        return 30.0, 20.0, 10.0, 5.0
    return (20.0, 10.0, 5.0) if signal == "bp" else (65.0, 45.0, 30.0)


def reference_amplitude(recording: Recording, reference: str) -> float:
    """The noise's standard deviation at 0 dB, in the recording's own units."""
    if reference == "unit" and recording.signal == "bp":
        return 1.0
    pulsatile = _pulsatile(recording)
    if not len(pulsatile):
        return 0.0
    if reference == "measured":
        return float(pulsatile.std())
    # One artefact must not set the height of a long recording's pulses.
    return float(np.ptp(pulsatile if recording.single_beat else np.percentile(pulsatile, [1, 99])))


def add_noise(recording: Recording, noise: Noise, *, amplitude: float | None = None) -> Recording:
    """The recording with noise added to its raw samples. Gaps stay gaps.

    The draw depends on the seed and on which recording this is, and not on the level or on what
    else is processed. So levels differ in strength alone. ``amplitude`` is the recording's
    ``reference_amplitude``, where that is known already.
    """
    if amplitude is None:
        amplitude = reference_amplitude(recording, noise.reference)
    identity = repr((noise.seed, *recording.session, recording.channel)).encode()
    random = np.random.default_rng(int.from_bytes(hashlib.sha256(identity).digest()[:16]))
    std = amplitude * 10 ** (-noise.snr / 20)
    if not std:
        return recording
    draw = _DRAWS[noise.kind](len(recording.samples), recording.fs, random)
    return replace(recording, samples=recording.samples + std * draw)


def _pulsatile(recording: Recording) -> Floats:
    """The known samples, without the drift and hiss that a continuous recording already has."""
    samples = recording.samples
    if not recording.single_beat:
        from pwvcore.signals.process import filtered_signal
        from pwvcore.signals.settings import DEFAULT_PROCESSING

        # As PPG whatever it is: the filter for pressure keeps the slow changes of its level.
        samples = filtered_signal(
            replace(recording, signal="ppg"), DEFAULT_PROCESSING, inverted=False
        )
    return samples[np.isfinite(samples)]


def _white(count: int, fs: float, random: np.random.Generator) -> Floats:
    return random.standard_normal(count)


def _sinusoids(
    times: Floats, band: tuple[float, float], count: int, random: np.random.Generator
) -> Floats:
    """Equal sinusoids of random frequency and phase, with an expected power of 1."""
    waves = zip(random.uniform(*band, count), random.random(count), strict=True)
    total = sum(np.sin(2 * np.pi * (frequency * times + phase)) for frequency, phase in waves)
    return np.asarray(total * np.sqrt(2 / count))


def _wander(count: int, fs: float, random: np.random.Generator) -> Floats:
    return _sinusoids(np.arange(count) / fs, _WANDER_HZ, 3, random)


def _motion(count: int, fs: float, random: np.random.Generator) -> Floats:
    """Tapered bursts in the pulse's own band, with a power of 1 over the whole recording."""
    bursts = np.zeros(count)
    for _ in range(max(1, round(count / fs / _SECONDS_PER_BURST))):
        length = max(1, min(int(random.uniform(*_BURST_SECONDS) * fs), count // 2))
        start = random.integers(count - length + 1)
        shake = _sinusoids(np.arange(length) / fs, _MOTION_HZ, 6, random)
        bursts[start : start + length] += shake * np.hanning(length + 2)[1:-1]
    return np.asarray(bursts / np.sqrt(np.mean(bursts**2)))


_DRAWS: Mapping[str, Callable[[int, float, np.random.Generator], Floats]] = {
    "white": _white,
    "wander": _wander,
    "motion": _motion,
}
