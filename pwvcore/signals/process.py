"""Recordings -> beats and pulses: the whole path, for one session at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pwvcore.cohort import PULSE_SAMPLES, Beats, Floats, ProcessedRecording, Recording
from pwvcore.errors import InputError
from pwvcore.signals.calibration import (
    CUFF_CALIBRATED,
    MMHG,
    MMHG_UNITS,
    pressure_unit,
    with_pulse_pressures,
)
from pwvcore.signals.detection import Cycles, detect_beats
from pwvcore.signals.ecg import arrival_times, detect_r_peaks, ecg_rate
from pwvcore.signals.filters import filter_recording
from pwvcore.signals.noise import measure_snr, pulsatile_signal
from pwvcore.signals.polarity import is_inverted, is_inverted_beat
from pwvcore.signals.pressure import Trace, label_beats, measure_pressure
from pwvcore.signals.pulse import average_pulse, beat_waves, best_window, of_like_length
from pwvcore.signals.quality import (
    apply_chunk_rules,
    heart_rate,
    judge_beats,
    review_beats,
    unlabelled_beats,
)
from pwvcore.signals.settings import DEFAULT_PROCESSING, IRREGULAR, Processing
from pwvcore.signals.stretches import SLOWEST_FS, is_measured, readable_stretches
from pwvcore.signals.variability import measure_variability

__all__ = ["Processing", "beat_waves", "filtered_signal", "process_recording", "process_session"]

_FEWEST_SAMPLES = 8
_CENTRAL_SITES = ("carotid", "aort", "central")
_HIDDEN_BY_HISS_DB = 12  # below this SNR, white noise alone may cost a recording its beats


def process_session(
    recordings: Sequence[Recording],
    settings: Processing = DEFAULT_PROCESSING,
    *,
    inverted: Mapping[str, bool] | None = None,
    snr: bool = True,
) -> list[ProcessedRecording]:
    """Process the simultaneous channels of one session.

    PPG beats get their SBP and DBP from the first pressure in mmHg with good beats, and all beats
    get arrival times from the ECG lead with the most.

    Parameters
    ----------
    recordings : sequence of Recording
    settings : Processing
    inverted : mapping, optional
        By channel, a polarity that is not to be detected. Pressure in mmHg is never flipped.
    snr : bool
        Whether to measure each recording's SNR, on which nothing else depends.

    Returns
    -------
    list of ProcessedRecording
        In the same order. A signal that cannot be used has a reason, and is no error.
    """
    results: dict[int, ProcessedRecording] = {}
    r_peaks: Beats | None = None
    reference: tuple[Trace, NDArray[np.bool_]] | None = None
    # An ECG and a pressure label the channels that come after them.
    order = {"ecg": 0, "bp": 1, "ppg": 2}
    for position, recording in sorted(enumerate(recordings), key=lambda r: order[r[1].signal]):
        _check_rate(recording)
        if recording.signal == "ecg":
            results[position] = lead = _process_ecg(recording)
            if r_peaks is None or lead.beats.kept.sum() > r_peaks.kept.sum():
                r_peaks = lead.beats
            continue
        unit = _pressure_unit(recording, settings)
        flip = _forced_polarity(recording, unit, settings, inverted or {})
        if recording.single_beat:
            result = _process_single_beat(recording, flip, in_mmhg=unit in MMHG_UNITS)
            filtered = recording.samples
        else:
            trace, flip = _trace(recording, settings, flip)
            beats, filtered = trace.beats, trace.filtered
            if unit in ("", MMHG):
                central = settings.version > 1 and recording.site.startswith(_CENTRAL_SITES)
                beats, abnormal = measure_pressure(recording.samples, trace, central=central)
                if reference is None and beats.kept.any():
                    reference = replace(trace, beats=beats), abnormal
            elif recording.signal == "ppg" and reference:
                beats = label_beats(trace, *reference)
            if r_peaks is not None:
                beats = replace(beats, arrival=arrival_times(beats.onset, r_peaks))
            result = _summarise(recording, replace(trace, beats=beats), settings, flip)
        if settings.version > 1:
            result = _with_unit(result, unit)
            if snr:
                result = _with_snr(result, filtered, settings)
        results[position] = result
    return [results[position] for position in range(len(recordings))]


def process_recording(
    recording: Recording, settings: Processing = DEFAULT_PROCESSING
) -> ProcessedRecording:
    """Process one channel on its own.

    Parameters
    ----------
    recording : Recording
    settings : Processing

    Returns
    -------
    ProcessedRecording
    """
    return process_session([recording], settings)[0]


def filtered_signal(recording: Recording, settings: Processing, *, inverted: bool) -> Floats:
    """Make the upright signal in which beats are found.

    Parameters
    ----------
    recording : Recording
    settings : Processing
    inverted : bool
        Whether the recording is upside down.

    Returns
    -------
    ndarray, shape (samples,)
        NaN in gaps.
    """
    if recording.single_beat:
        filtered = np.array(recording.samples, dtype=float)
    else:
        filtered = filter_recording(recording, readable_stretches(recording), settings.filter)
    return np.negative(filtered, out=filtered) if inverted else filtered


def _check_rate(recording: Recording) -> None:
    if not 0 < recording.fs < np.inf:
        raise InputError(
            f"The sampling rate of '{recording.name}' is {recording.fs} Hz. "
            "Give the number of samples per second, such as 125."
        )


def _pressure_unit(recording: Recording, settings: Processing) -> str | None:
    """The unit by which a pressure is judged; None for a PPG."""
    if recording.signal != "bp":
        return None
    return pressure_unit(recording) if settings.version > 1 else MMHG


def _forced_polarity(
    recording: Recording, unit: str | None, settings: Processing, inverted: Mapping[str, bool]
) -> bool | None:
    """Whether to flip, or None if the signal must show it."""
    if unit in MMHG_UNITS:
        return False
    if recording.channel in inverted:
        return inverted[recording.channel]
    if recording.signal == "bp" or settings.polarity == "auto":
        return None
    return settings.polarity == "inverted"


def _with_unit(item: ProcessedRecording, unit: str | None) -> ProcessedRecording:
    """Record a pressure's unit. Without a pulse, its values say nothing of that."""
    if unit is None or item.pulse is None:
        return item
    beats = with_pulse_pressures(item.beats, item.pulse) if unit == CUFF_CALIBRATED else item.beats
    return replace(item, recording=replace(item.recording, unit=unit), beats=beats)


def _with_snr(
    item: ProcessedRecording, filtered: Floats, settings: Processing
) -> ProcessedRecording:
    recording = item.recording
    if not np.isfinite(item.beats.quality).any():
        return item
    is_band_passed = recording.signal == "ppg" and settings.filter == "default"
    pulsatile = filtered if is_band_passed else pulsatile_signal(recording)
    snr_db = measure_snr(recording, pulsatile, item.beats)
    # Where movement hides the pulse, the ratio would only say how large the movement is.
    has_meaning = np.isfinite(item.hr) or snr_db < _HIDDEN_BY_HISS_DB
    return replace(item, snr_db=snr_db) if has_meaning else item


def _trace(recording: Recording, settings: Processing, flip: bool | None) -> tuple[Trace, bool]:
    """The upright signal with its judged beats, and whether it was flipped."""
    samples, fs = recording.samples, recording.fs
    stretches = readable_stretches(recording)
    flipped = is_inverted(samples, fs, stretches) if flip is None else flip
    filtered = filter_recording(recording, stretches, settings.filter)

    def judge() -> Beats:
        return judge_beats(samples, filtered, fs, detect_beats(filtered, fs, stretches))

    if flipped:
        filtered *= -1
    beats = judge()
    if flipped and flip is None and np.isnan(heart_rate(beats)):
        # What holds no pulse either way up is left as it was recorded.
        filtered *= -1
        if not (as_recorded := judge()).kept.any():
            beats, flipped = as_recorded, False
        else:
            filtered *= -1
    rhythm = ""
    if settings.version > 1:
        beats, rhythm = review_beats(samples, filtered, fs, beats)
    if settings.filter == "attivissimo" and recording.signal == "ppg":
        apply_chunk_rules(filtered, fs, beats)
    return Trace(filtered, fs, beats, rhythm), flipped


def _summarise(
    recording: Recording, trace: Trace, settings: Processing, flipped: bool
) -> ProcessedRecording:
    beats = trace.beats
    result = _without_pulse(recording, beats, heart_rate(beats), flipped)
    result = replace(result, rhythm=trace.rhythm)
    if not beats.kept.any():
        return result
    rows = best_window(beats) if settings.pulse == "best20" else np.flatnonzero(beats.kept)
    if trace.rhythm == IRREGULAR:
        rows = of_like_length(beats, rows)
    context = measure_variability(trace.filtered, trace.fs, beats)
    arrival = beats.arrival[rows]
    if np.isfinite(arrival).any():
        context["arrival"] = float(np.nanmedian(arrival))
    return replace(
        result,
        pulse=average_pulse(trace.filtered, trace.fs, beats.onset[rows], beats.end[rows]),
        duration=float(np.mean(beats.end[rows] - beats.onset[rows])),
        context=context,
    )


def _process_ecg(recording: Recording) -> ProcessedRecording:
    r_peaks = detect_r_peaks(recording.samples, recording.fs, readable_stretches(recording))
    return _without_pulse(recording, r_peaks, ecg_rate(r_peaks), False)


def _process_single_beat(
    recording: Recording, flip: bool | None, *, in_mmhg: bool
) -> ProcessedRecording:
    """The beat as it is: filtering would bend it, and there is nothing to compare it with."""
    samples, seconds = recording.samples, recording.seconds
    if len(samples) < _FEWEST_SAMPLES or not is_measured(samples).all() or np.ptp(samples) == 0:
        none = np.empty(0)
        cycles = Cycles(none, none, none, np.empty(0, dtype=object))
        return _without_pulse(recording, unlabelled_beats(cycles, none, cycles.cut), np.nan, False)
    flip = is_inverted_beat(samples) if flip is None else flip
    upright = -samples if flip else samples
    crest = int(upright.argmax())
    beats = Beats(
        onset=np.zeros(1),
        peak=np.array([crest / recording.fs]),
        end=np.array([seconds]),
        quality=np.ones(1),
        reason=np.array([""], dtype=object),
        sbp=np.array([upright[crest] if in_mmhg else np.nan]),
        dbp=np.array([upright.min() if in_mmhg else np.nan]),
        arrival=np.array([np.nan]),
    )
    positions = np.linspace(0, len(samples) - 1, PULSE_SAMPLES)
    return ProcessedRecording(
        recording=recording,
        beats=beats,
        pulse=np.interp(positions, np.arange(len(samples)), upright),
        duration=seconds,
        hr=60 / seconds,
        inverted=flip,
    )


def _without_pulse(
    recording: Recording, beats: Beats, hr: float, flipped: bool
) -> ProcessedRecording:
    return ProcessedRecording(
        recording=recording,
        beats=beats,
        pulse=None,
        duration=np.nan,
        hr=hr,
        inverted=flipped,
        reason="" if beats.kept.any() else _why_unusable(recording, beats),
    )


def _why_unusable(recording: Recording, beats: Beats) -> str:
    judged = beats.reason[np.isfinite(beats.quality)]
    if len(judged):
        return str(Counter(judged).most_common(1)[0][0])
    samples = recording.samples
    if recording.fs < SLOWEST_FS:
        return f"sampled below {SLOWEST_FS} Hz"
    if is_measured(samples).sum() < 0.5 * len(samples):
        return "mostly missing values"
    if len(samples) > 1 and np.mean(samples[1:] == samples[:-1]) > 0.7:
        return "flat line"
    if not is_measured(samples).all():
        return "no whole beat between gaps"
    return "too short for a whole beat" if recording.seconds < 3 else "no beats found"
