"""Finding the beats of many recordings, spread over the cores, in bounded memory."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, groupby
from typing import TypeAlias, TypeVar

import pandas as pd

from pwvcore.cohort import ProcessedRecording, Recording
from pwvcore.parallel import parallel_map, start_workers
from pwvcore.signals.settings import Processing

#: Polarities that are not to be detected: whether it is inverted, by session and then channel.
Polarities: TypeAlias = Mapping[tuple[str, str, str], Mapping[str, bool]]
_Session: TypeAlias = tuple[list[Recording], Mapping[str, bool] | None]
_T = TypeVar("_T")

_TASK_SAMPLES = 50_000
_ROUND_SAMPLES = 4_000_000
#: So many recordings in a round are short ones. Their time goes to Python, which threads take
#: turns at, so they go to processes.
_MANY_RECORDINGS = 100


def process_batches(
    recordings: Iterable[Recording],
    settings: Processing,
    polarities: Polarities | None = None,
    *,
    excluded: Collection[tuple[str, str, str, str]] = (),
    processes: bool = False,
    snr: bool = True,
) -> Iterator[list[ProcessedRecording]]:
    """Process recordings in order. The channels of a session must be next to each other.

    An ``excluded`` pressure or ECG, named by session and channel, labels no other channel's beats.
    Without ``snr``, none is measured.
    """
    sessions = (
        (list(channels), (polarities or {}).get(key))
        for key, channels in groupby(recordings, lambda recording: recording.session)
    )
    sized = ((session, sum(len(r.samples) for r in session[0])) for session in sessions)
    # A task is worth a worker's while, and a round of tasks fits in memory.
    all_tasks, work = _packs(sized, _TASK_SAMPLES), partial(_process, settings, excluded, snr)
    for first in all_tasks:
        tasks: Iterable[list[_Session]] = _round(chain([first], all_tasks))
        if not processes:
            tasks = list(tasks)
            continuous = sum(not channels[0].single_beat for task in tasks for channels, _ in task)
            processes = continuous >= _MANY_RECORDINGS
        yield from parallel_map(work, tasks, processes=processes)


def _round(tasks: Iterator[tuple[_T, int]]) -> Iterator[_T]:
    """The next tasks, until they have a round's samples."""
    total = 0
    for task, samples in tasks:
        yield task
        total += samples
        if total >= _ROUND_SAMPLES:
            return


def prepare_workers(recordings: int) -> None:
    """If the recordings are many, get processes ready while the caller is still reading them."""
    if recordings >= _MANY_RECORDINGS:
        start_workers(__name__, "pwvcore.signals.process")


def _packs(items: Iterable[tuple[_T, int]], size: int) -> Iterator[tuple[list[_T], int]]:
    """Group weighted items until they weigh ``size``. Each group comes with its own weight."""
    pack, total = [], 0
    for item, weight in items:
        pack.append(item)
        total += weight
        if total >= size:
            yield pack, total
            pack, total = [], 0
    if pack:
        yield pack, total


def _process(
    settings: Processing,
    excluded: Collection[tuple[str, str, str, str]],
    snr: bool,
    sessions: Sequence[_Session],
) -> list[ProcessedRecording]:
    from pwvcore.signals.process import process_session

    results = []
    for channels, inverted in sessions:
        apart = [r for r in channels if r.signal != "ppg" and (*r.session, r.channel) in excluded]
        groups = [[r for r in channels if r not in apart], *([r] for r in apart)]
        processed = {
            recording: item
            for group in groups
            for recording, item in zip(
                group, process_session(group, settings, inverted=inverted, snr=snr), strict=True
            )
        }
        results += [processed[recording] for recording in channels]
    return results


def channels_that_are(flag: str, listed: pd.DataFrame) -> set[tuple[str, str, str, str]]:
    """The session and channel of the rows of ``CohortData.recordings`` that have this flag."""
    names = listed.loc[listed[flag], ["subject", "visit", "recording", "channel"]]
    return set(names.itertuples(index=False, name=None))
