"""The transit times' sheets in the workbook."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pwvcore.studies.engine.sheets import PERSON, Column, Columns, Sheet
from pwvcore.studies.engine.study import Run
from pwvcore.studies.transit.result import TransitResult

_COLUMNS: Columns = {
    **PERSON,
    "recording_from": Column("First recording", "The recording of the site nearer the heart."),
    "recording_to": Column("Second recording", "The recording of the farther site."),
    "simultaneous": Column("Simultaneous", "Whether they were made together, or timed by ECGs."),
    "transit_ms": Column("Transit time", unit="ms"),
    "sd_ms": Column("SD between beats", "How much the transit time varies between beats.", "ms"),
    "beats": Column("Beats", "How many beats were timed."),
    "recordings": Column("Recordings", "How many pairs of recordings were timed."),
    "hr_from": Column("Rate, first", "The pulse rate in the first recording.", "bpm"),
    "hr_to": Column("Rate, second", "The pulse rate in the second recording.", "bpm"),
    "distance_m": Column("Path length", "The distance between the two sites.", "m"),
    "factor": Column("Factor", "What the measured distance is multiplied by."),
    "pwv": Column("PWV", unit="m/s"),
    "flags": Column("Flags", "Reasons to doubt this row. Empty if there is none."),
}


def sheets(run: Run[Any, TransitResult]) -> Iterator[Sheet]:
    result = run.result
    about = f"From {result.path}, one row per"
    yield Sheet("Transit times", f"{about} visit.", result.visits, _COLUMNS)
    yield Sheet("Transit by recording", f"{about} pair of recordings.", result.recordings, _COLUMNS)
