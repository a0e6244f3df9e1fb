"""Recordings -> beats and pulses: the whole path, for one session at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from pwvcore.cohort import PULSE_SAMPLES, Beats, Floats, ProcessedRecording, Recording
from pwvcore.signals.detection import detect_beats
from pwvcore.signals.filters import filter_recording
from pwvcore.signals.polarity import is_inverted, is_inverted_beat
from pwvcore.signals.pulse import average_pulse, beat_waves, best_window
from pwvcore.signals.quality import judge_beats
from pwvcore.signals.settings import DEFAULT_PROCESSING, Processing
from pwvcore.signals.stretches import find_stretches

__all__ = ["Processing", "beat_waves", "filtered_signal", "process_recording", "process_session"]


def process_session(
    recordings: Sequence[Recording],
    settings: Processing = DEFAULT_PROCESSING,
    *,
    inverted: Mapping[str, bool] | None = None,
) -> list[ProcessedRecording]:
    """Process the simultaneous channels of one session; one result for each, in order."""
    return [_process(r, settings, (inverted or {}).get(r.channel)) for r in recordings]


def process_recording(
    recording: Recording, settings: Processing = DEFAULT_PROCESSING
) -> ProcessedRecording:
    return process_session([recording], settings)[0]


def filtered_signal(recording: Recording, settings: Processing, *, inverted: bool) -> Floats:
    """The upright signal in which beats are found: as long as the recording, NaN in gaps."""
    if recording.single_beat:
        filtered = recording.samples
    else:
        stretches = find_stretches(recording.samples, recording.fs)
        filtered = filter_recording(recording, stretches, settings.filter)
    return -filtered if inverted else filtered


def _process(recording: Recording, settings: Processing, flip: bool | None) -> ProcessedRecording:
    x, fs = recording.samples, recording.fs
    if recording.signal != "ppg":
        flip = False
    elif flip is None and settings.polarity != "auto":
        flip = settings.polarity == "inverted"
    if recording.single_beat:
        flip = is_inverted_beat(x) if flip is None else flip
        x = -x if flip else x
        one, bp = np.ones(1), recording.signal == "bp"
        beats = Beats(
            onset=0 * one,
            peak=one * x.argmax() / fs,
            end=one * recording.seconds,
            quality=one,
            reason=np.array([""], dtype=object),
            sbp=one * (x.max() if bp else np.nan),
            dbp=one * (x.min() if bp else np.nan),
            arrival=one * np.nan,
        )
        pulse = np.interp(np.linspace(0, len(x) - 1, PULSE_SAMPLES), np.arange(len(x)), x)
        return ProcessedRecording(
            recording=recording,
            beats=beats,
            pulse=pulse,
            duration=recording.seconds,
            hr=60 / recording.seconds,
            inverted=flip,
        )
    stretches = find_stretches(x, fs)
    flip = is_inverted(x, fs, stretches) if flip is None else flip
    filtered = filter_recording(recording, stretches, settings.filter) * (-1 if flip else 1)
    cycles = detect_beats(filtered, fs, stretches)
    quality, reason = judge_beats(x, filtered, fs, cycles)
    nan = np.full(len(quality), np.nan)
    beats = Beats(
        onset=cycles.onset,
        peak=cycles.peak,
        end=cycles.end,
        quality=quality,
        reason=reason,
        sbp=nan,
        dbp=nan,
        arrival=nan,
    )
    if not beats.kept.any() or recording.signal == "ecg":
        why = Counter(reason).most_common(1)[0][0] if len(reason) else "no beats"
        return ProcessedRecording(
            recording=recording,
            beats=beats,
            pulse=None,
            duration=np.nan,
            hr=np.nan,
            inverted=flip,
            reason=why,
        )
    rows = best_window(beats) if settings.pulse == "best20" else np.flatnonzero(beats.kept)
    duration = float(np.mean((beats.end - beats.onset)[rows]))
    return ProcessedRecording(
        recording=recording,
        beats=beats,
        duration=duration,
        hr=60 / duration,
        inverted=flip,
        pulse=average_pulse(filtered, fs, beats.onset[rows], beats.end[rows]),
    )
