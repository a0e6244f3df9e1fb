"""What to expect of a noise study: one recording at each level, and the time it will take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pwvcore.cohort import Floats, Recording, channel_label
from pwvcore.errors import InputError
from pwvcore.features import get_family, split_families
from pwvcore.parallel import worker_count
from pwvcore.signals.noise import Noise, add_noise
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.noise.settings import RETRAINED, TRAINED_CLEAN, NoiseSettings
from pwvcore.studies.train.pipeline import MOST_BEATS
from pwvcore.studies.train.settings import DEFAULT_FOLDS

_STRETCH_SECONDS = 10
_SHOWN_SECONDS = 4
_MOST_POINTS = 1200

# Rough seconds of one core, for ``expected_seconds``.
_START = 4.0
_PER_RECORDING = 4e-4
_PER_CONTINUOUS_RECORDING = 2e-3
_PER_SAMPLE = 4e-7
#: To tune a model on a search's largest sample, and to fit it to a thousand rows.
_MODEL_SECONDS = {
    "mlr": (0.04, 0.01),
    "lasso": (0.08, 0.01),
    "krr": (0.2, 0.08),
    "svr": (0.45, 0.15),
    "rf": (0.25, 0.12),
    "gbr": (0.12, 0.03),
    "mlp": (0.12, 0.05),
}
_SEARCH_ROWS = 1000


def example_traces(
    data: CohortData, channel: str, noises: Sequence[Noise], subject: str | None = None
) -> pd.DataFrame:
    """One recording, clean and with each noise: its raw samples, and the pulse made of them.

    Columns: channel, noise, snr, subject, part ("raw" or "pulse"), seconds, value. A level that
    leaves no usable pulse has no such part, and nor has a single beat, which is its own pulse.
    """
    from pwvcore.signals.process import process_session

    clean, inverted = _example(data, channel, subject)
    versions = [("", np.nan, clean), *((n.kind, n.snr, add_noise(clean, n)) for n in noises)]
    shown = _noisiest(versions[-1][2].samples - clean.samples, clean.fs)
    parts = []
    for kind, snr, recording in versions:
        traces = {
            "raw": (np.arange(len(clean.samples))[shown] / clean.fs, recording.samples[shown])
        }
        if not clean.single_beat:
            (made,) = process_session([recording], data.processing, inverted={channel: inverted})
            if made.pulse is not None:
                traces["pulse"] = np.linspace(0, made.duration, len(made.pulse)), made.pulse
        known = {"channel": channel, "noise": kind, "snr": snr, "subject": clean.subject}
        parts += [
            pd.DataFrame(known | {"part": part, "seconds": x, "value": y})
            for part, (x, y) in traces.items()
        ]
    return pd.concat(parts, ignore_index=True).assign(in_mmhg=data.in_mmhg(channel))


def _example(data: CohortData, channel: str, subject: str | None) -> tuple[Recording, bool]:
    """A stretch of a subject's best recording, from about its first good beat."""
    listed = data.recordings
    rows = listed[listed["usable"] & (listed["channel"] == channel)]
    if rows.empty:
        raise InputError(
            f"No subject has a usable pulse in {channel_label(channel)}. See why on the Explore "
            "page, or choose another channel or subgroup."
        )
    own = rows[rows["subject"] == (subject or rows["subject"].iloc[0])]
    item = next(data.load(own.nlargest(1, "kept")))
    recording, length = item.recording, round(_STRETCH_SECONDS * item.recording.fs)
    first = int(item.beats.onset[item.beats.kept][0] * recording.fs)
    start = max(0, min(first, len(recording.samples) - length))
    return replace(recording, samples=recording.samples[start : start + length]), item.inverted


def _noisiest(noise: Floats, fs: float) -> slice:
    """The few seconds around the largest of the noise, so that a burst is in view."""
    length = round(_SHOWN_SECONDS * fs)
    centre = int(np.abs(np.nan_to_num(noise)).argmax())
    start = max(0, min(centre - length // 2, len(noise) - length))
    return slice(start, start + length, math.ceil(min(length, len(noise)) / _MOST_POINTS))


def expected_seconds(data: CohortData, settings: NoiseSettings) -> float:
    """Roughly how long resolved settings take on this machine's cores, with nothing cached."""
    entries, listed, total = settings.entries(), data.recordings, 0.0
    families = {key for family in settings.families for key in split_families(family)}
    per_pulse = sum(get_family(key).seconds_per_pulse for key in families)
    splits = 1 if settings.holdout else settings.folds or DEFAULT_FOLDS
    for channel in settings.channels:
        own = listed[listed["usable"] & (listed["channel"] == channel)]
        subjects, beats = own["subject"].nunique(), min(own["kept"].sum(), MOST_BEATS)
        visits = len(own.drop_duplicates(["subject", "visit"]))
        counts = {"subject": subjects, "visit": visits, "recording": len(own), "beat": beats}
        pulses = counts[settings.level or "subject"]
        share = 1 - (settings.holdout or 1 / splits)
        rows = share * (subjects if settings.level == "recording" else pulses)
        tuning, fitting = splits * np.sum([_MODEL_SECONDS[e.model] for e in entries], axis=0)
        fitting *= rows / 1000
        training = tuning * (0.3 + 0.7 * min(rows / _SEARCH_ROWS, 1)) + fitting
        # Simultaneous channels are processed along with the one that gets the noise.
        continuous = listed[~listed["single_beat"] & listed["subject"].isin(own["subject"])]
        level = len(continuous) * _PER_CONTINUOUS_RECORDING
        level += continuous["samples"].sum() * _PER_SAMPLE
        level += len(own) * _PER_RECORDING * worker_count() + pulses * per_pulse
        if RETRAINED in settings.regimes:
            level += training
        if TRAINED_CLEAN in settings.regimes:
            total += fitting
        total += pulses * per_pulse + training + level * len(settings.levels(channel))
    return float(_START + total / worker_count())
