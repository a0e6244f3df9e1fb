"""A cohort's feature values as one table, made in parts so that memory stays flat."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial

import pandas as pd

from pwvcore.cohort import ProcessedRecording, Pulses, channel_signal
from pwvcore.parallel import Progress, ignore_progress
from pwvcore.studies import tables
from pwvcore.studies.data import CohortData
from pwvcore.studies.feature_results import FeatureSettings
from pwvcore.studies.pulses import beat_pulses, with_height

_PART = 2000  # rows; the size of the feature cache's blocks, so that those are reused


def feature_tables(
    data: CohortData, settings: FeatureSettings, *, progress: Progress = ignore_progress
) -> Iterator[pd.DataFrame]:
    """Parts of a table with a row a subject, recording or beat: its origin, then its features."""
    channel = data.channel(settings.channel)
    pulses = data.pulses(channel, level="subject" if settings.level == "subject" else "recording")
    groups: Iterable[Pulses] = [pulses]
    done, total = 0, len(pulses)
    if settings.level == "beat":
        groups, total = _beats(data, channel), int(pulses.origin["kept"].sum())

    def report(rows: int, fraction: float) -> None:
        progress((done + rows * fraction) / total)

    for group in groups:
        for start in range(0, len(group), _PART):
            part = group.take(slice(start, start + _PART))
            values = data.features(part, settings.family_set, progress=partial(report, len(part)))
            yield pd.concat([part.origin.drop(columns="kept", errors="ignore"), values], axis=1)
            done += len(part)


def csv_parts(parts: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    """The parts as one CSV file, with the header once."""
    for position, part in enumerate(parts):
        text = tables.csv_bytes(part)
        yield text.partition(b"\n")[2] if position else text


def _beats(data: CohortData, channel: str) -> Iterator[Pulses]:
    def pulses_of(items: list[ProcessedRecording]) -> Pulses:
        pulses = beat_pulses(items, channel_signal(channel), data.processing)
        return with_height(pulses, data.clinical)

    waiting, beats = [], 0
    for item in data.processed(channel):
        waiting.append(item)
        beats += len(item.beats)
        if beats >= _PART:
            yield pulses_of(waiting)
            waiting, beats = [], 0
    yield pulses_of(waiting)
