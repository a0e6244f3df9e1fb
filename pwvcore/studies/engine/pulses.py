"""Processed recordings -> the pulses of subjects, visits, recordings or beats."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pwvcore.clinical import Clinical
from pwvcore.cohort import PULSE_SAMPLES, SESSION, Floats, Level, ProcessedRecording, Pulses
from pwvcore.signals.settings import Processing


def recording_pulses(processed: Iterable[ProcessedRecording], signal: str) -> Pulses:
    """A pulse for each usable recording. ``origin`` also has ``kept``, its number of good beats."""
    waves, durations, origin, context = [], [], [], []
    for item in processed:
        if item.pulse is not None:
            waves.append(item.pulse)
            durations.append(item.duration)
            origin.append((*item.recording.session, int(item.beats.kept.sum())))
            context.append(dict(item.context))
    return Pulses(
        waves=np.array(waves, dtype=float).reshape(-1, PULSE_SAMPLES),
        durations=np.array(durations, dtype=float),
        signal=signal,
        origin=pd.DataFrame(origin, columns=[*SESSION, "kept"]),
        context=pd.DataFrame(context, dtype=float),
    )


def averaged_pulses(pulses: Pulses, level: Level) -> Pulses:
    """Average recordings' pulses by subject or by visit, weighted by their good beats.

    PPG has no scale, so its recordings are first brought to their mean amplitude. At any other
    level the pulses stay as they are.
    """
    if level not in ("subject", "visit"):
        return pulses
    keys = ["subject"] if level == "subject" else ["subject", "visit"]
    codes = pulses.origin.groupby(keys, sort=False).ngroup().to_numpy()
    origin = pulses.origin[keys].drop_duplicates(ignore_index=True)
    averaged = pulses.origin[["subject", "visit"]]
    if len(origin) == len(pulses):
        return replace(pulses, origin=origin, averaged=averaged)
    weights = np.maximum(pulses.origin["kept"].to_numpy(dtype=float), 1)[:, None]

    def average(values: Floats) -> Floats:
        known = np.isfinite(values)
        sums, totals = np.zeros((2, len(origin), values.shape[1]))
        np.add.at(sums, codes, np.where(known, values, 0) * weights)
        np.add.at(totals, codes, known * weights)
        return sums / np.where(totals > 0, totals, np.nan)

    waves = pulses.waves
    if pulses.signal == "ppg":
        heights = np.maximum(np.ptp(waves, axis=1, keepdims=True), np.finfo(float).tiny)
        waves = (waves - waves.min(axis=1, keepdims=True)) / heights * average(heights)[codes]
    context = pulses.context.reindex(range(len(pulses)))
    return Pulses(
        waves=average(waves),
        durations=average(pulses.durations[:, None])[:, 0],
        signal=pulses.signal,
        origin=origin,
        averaged=averaged,
        context=pd.DataFrame(average(context.to_numpy(dtype=float)), columns=context.columns),
    )


def beat_pulses(
    processed: Iterable[ProcessedRecording],
    signal: str,
    settings: Processing,
    *,
    limit: int | None = None,
    seed: int = 0,
) -> Pulses:
    """Every good beat or, past ``limit``, a uniform sample that never holds many more in memory."""
    rng = np.random.default_rng(seed)
    parts: list[Pulses] = []
    tickets, threshold = np.empty(0), 1.0
    for item in processed:
        if item.pulse is None:
            continue
        good = np.flatnonzero(item.beats.kept)
        drawn = rng.random(len(good))
        # The beats with the lowest tickets stay, so the threshold only ever falls.
        if limit and len(tickets) + len(drawn) > limit:
            threshold = min(threshold, np.partition(np.r_[tickets, drawn], limit - 1)[limit - 1])
        if (wanted := drawn <= threshold).any():
            parts.append(_beats_of(item, good[wanted], settings))
            tickets = np.r_[tickets, drawn[wanted]]
        if limit and len(tickets) > 1.2 * limit:
            parts, tickets = _below(parts, tickets, threshold), tickets[tickets <= threshold]
    return _joined(_below(parts, tickets, threshold), signal)


def _below(parts: list[Pulses], tickets: Floats, threshold: float) -> list[Pulses]:
    ends = np.cumsum([len(part) for part in parts])
    for i, keep in enumerate(np.split(tickets <= threshold, ends)[:-1]):
        if not keep.all():
            parts[i] = parts[i].take(keep)
    return [part for part in parts if len(part)]


def _beats_of(item: ProcessedRecording, rows: np.ndarray, settings: Processing) -> Pulses:
    from pwvcore.signals.process import beat_waves, filtered_signal

    recording, beats = item.recording, item.beats
    if recording.single_beat:
        waves, durations = np.array([item.pulse]), np.array([item.duration])
    else:
        filtered = filtered_signal(recording, settings, inverted=item.inverted)
        waves = beat_waves(filtered, recording.fs, beats.onset[rows], beats.end[rows])
        durations = beats.end[rows] - beats.onset[rows]
    labels = {"beat": rows, "sbp": beats.sbp[rows], "dbp": beats.dbp[rows]}
    return Pulses(
        waves=waves,
        durations=durations,
        origin=pd.DataFrame(dict(zip(SESSION, recording.session, strict=True)) | labels),
        context=pd.DataFrame({**item.context, "arrival": beats.arrival[rows]}),
    )


def _joined(parts: Sequence[Pulses], signal: str) -> Pulses:
    if not parts:
        return recording_pulses([], signal)
    return Pulses(
        waves=np.concatenate([part.waves for part in parts]),
        durations=np.concatenate([part.durations for part in parts]),
        signal=signal,
        origin=pd.concat([part.origin for part in parts], ignore_index=True),
        context=pd.concat([part.context for part in parts], ignore_index=True),
    )


def with_height(pulses: Pulses, clinical: Clinical) -> Pulses:
    """Add each subject's height to the context, where the cohort has it."""
    variable = clinical.with_role("height")
    if variable is None:
        return pulses
    height = pulses.clinical_rows(clinical)[variable.name].to_numpy(dtype=float)
    return replace(pulses, context=pulses.context.reindex(range(len(pulses))).assign(height=height))
