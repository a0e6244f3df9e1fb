"""Cohorts as wholes: their names, details, clinical tables and subgroups."""

from __future__ import annotations

import secrets
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import pyarrow as pa
from duckdb import DuckDBPyConnection

from pwvcore.clinical import Clinical, Subgroup, visit_index
from pwvcore.cohort import Account, Skipped
from pwvcore.errors import InputError
from pwvcore.signals.calibration import CUFF_CALIBRATED
from pwvcore.signals.settings import Processing
from pwvcore.store import codec, runs
from pwvcore.store.cache import clear_caches
from pwvcore.store.inputs import content_of
from pwvcore.store.workspace import Workspace

_LONGEST_NAME = 120


@dataclass(frozen=True, kw_only=True)
class CohortDetails:
    """What is known about how a cohort came to be."""

    processing: Processing = field(default_factory=Processing)
    simulated: bool = False
    files: int = 0
    #: People in the clinical tables with no recording that could be read; None if not counted.
    unrecorded: int | None = None
    credit: str = ""
    warnings: tuple[str, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    accounts: tuple[Account, ...] = ()
    #: Format 1 kept one value per subject, the mean over their visits.
    visits_averaged: bool = field(default=False, metadata={"if_absent": True})


@dataclass(frozen=True, kw_only=True)
class CohortCounts:
    """Totals over PPG and pressure; an ECG only serves them."""

    subjects: int
    usable_subjects: int
    recordings: int
    beats: int
    kept_beats: int
    channels: Mapping[str, int]  #: usable subjects by channel


@dataclass(frozen=True, kw_only=True)
class CohortInfo:
    id: str
    name: str
    created: float
    revision: int  #: rises with every change to the data
    content: str  #: a fingerprint of that data; see ``inputs.content_of``
    details: CohortDetails
    counts: CohortCounts
    subgroups: tuple[Subgroup, ...]


def check_name(name: str, what: str) -> str:
    """A user's name for something, trimmed."""
    name = name.strip()
    if not name or len(name) > _LONGEST_NAME or not name.isprintable():
        raise InputError(f"The {what} needs a name: one line of 1 to {_LONGEST_NAME} characters.")
    return name


def check_new_name(workspace: Workspace, name: str) -> str:
    with workspace.reading() as db:
        return _free_name(db, name)


def _free_name(db: DuckDBPyConnection, name: str) -> str:
    name = check_name(name, "cohort")
    if db.execute("SELECT 1 FROM cohorts WHERE name = ?", [name]).fetchall():
        raise InputError(
            f"A cohort named '{name}' already exists. Choose another name, or delete that one."
        )
    return name


def cohort_schema(db: DuckDBPyConnection, cohort_id: str) -> str:
    """The SQL name of a cohort's schema. Ids are ours, and never a user's text."""
    if not db.execute("SELECT 1 FROM cohorts WHERE id = ?", [cohort_id]).fetchall():
        raise InputError("This cohort has been deleted. Choose another.")
    return f"cohort_{cohort_id}"


def list_cohorts(workspace: Workspace) -> list[CohortInfo]:
    """Oldest first."""
    with workspace.reading() as db:
        rows = db.execute(
            "SELECT id, name, created, revision, content, details, counts, subgroups "
            "FROM cohorts ORDER BY created"
        ).fetchall()
    return [
        CohortInfo(
            id=cohort_id,
            name=name,
            created=created,
            revision=revision,
            content=content,
            details=codec.from_json(CohortDetails, details),
            counts=codec.from_json(CohortCounts, counts),
            subgroups=codec.from_json(tuple[Subgroup, ...], subgroups),
        )
        for cohort_id, name, created, revision, content, details, counts, subgroups in rows
    ]


def find_cohort(workspace: Workspace, name: str) -> CohortInfo:
    """The cohort with this name or id."""
    cohorts = list_cohorts(workspace)
    for cohort in cohorts:
        if name.strip() in (cohort.name, cohort.id):
            return cohort
    names = ", ".join(cohort.name for cohort in cohorts)
    remedy = f"Choose from: {names}." if names else "Import or simulate one first."
    raise InputError(f"There is no cohort named '{name}'. {remedy}")


def add_cohort(
    workspace: Workspace,
    name: str,
    *,
    tables: Mapping[str, pa.RecordBatchReader],
    clinical: Clinical,
    details: CohortDetails,
    subgroups: tuple[Subgroup, ...] = (),
) -> CohortInfo:
    """Store a whole cohort in one transaction."""
    cohort_id = secrets.token_hex(6)
    with workspace.writing() as db:
        name = _free_name(db, name)
        db.execute(f"CREATE SCHEMA cohort_{cohort_id}")
        for table, batches in tables.items():
            db.register("incoming", batches)
            db.execute(f"CREATE TABLE cohort_{cohort_id}.{table} AS FROM incoming")
        db.execute(
            "INSERT INTO cohorts VALUES (?, ?, ?, -1, ?, '', ?, ?, '')",
            [
                cohort_id,
                name,
                time.time(),
                codec.to_json(details),
                codec.to_json(subgroups),
                codec.to_bytes(clinical),
            ],
        )
        mark_changed(db, cohort_id)
    return find_cohort(workspace, cohort_id)


def check_unchanged(db: DuckDBPyConnection, info: CohortInfo) -> None:
    """Refuse to store what was worked out from a cohort that has been edited since."""
    cohort_schema(db, info.id)
    [(revision,)] = db.execute("SELECT revision FROM cohorts WHERE id = ?", [info.id]).fetchall()
    if revision != info.revision:
        raise InputError(
            f"'{info.name}' was edited while it was being processed, so it is left as it is. "
            "Do this again."
        )


def replace_cohort(
    workspace: Workspace,
    info: CohortInfo,
    *,
    tables: Mapping[str, pa.RecordBatchReader],
    clinical: Clinical,
    details: CohortDetails,
) -> CohortInfo:
    """Store the same recordings processed anew, in one transaction. Exclusions and flips stay.

    ``tables`` has the recordings in their stored order. ``info`` is the cohort as it was read.
    """
    with workspace.writing() as db:
        schema = cohort_schema(db, info.id)
        check_unchanged(db, info)
        choices = db.execute(
            "SELECT row_number() OVER (ORDER BY id) - 1 AS id, excluded, flipped "
            f"FROM {schema}.recordings"
        ).df()
        for table, batches in tables.items():
            db.register("incoming", batches)
            db.execute(f"CREATE OR REPLACE TABLE {schema}.{table} AS FROM incoming")
        db.register("choices", choices)
        # Calibration turns the samples themselves upright.
        db.execute(
            f"""UPDATE {schema}.recordings AS new
            SET excluded = choices.excluded, flipped = choices.flipped AND new.unit != ?
            FROM choices WHERE new.id = choices.id""",
            [CUFF_CALIBRATED],
        )
        db.execute(
            "UPDATE cohorts SET details = ?, clinical = ? WHERE id = ?",
            [codec.to_json(details), codec.to_bytes(clinical), info.id],
        )
        mark_changed(db, info.id)
    return find_cohort(workspace, info.id)


def mark_changed(db: DuckDBPyConnection, cohort_id: str) -> None:
    """Recount a cohort and take its fingerprint, so that older runs show as such."""
    waves = f"""(
        SELECT *, duration IS NOT NULL AND NOT excluded AS usable
        FROM {cohort_schema(db, cohort_id)}.recordings WHERE signal != 'ecg'
    )"""
    usable = "count(DISTINCT subject) FILTER (usable)"
    subjects, usable_subjects, recordings, beats, kept = db.execute(
        f"SELECT count(DISTINCT subject), {usable}, count(*), sum(beats), sum(kept) FROM {waves}"
    ).fetchall()[0]
    channels = db.execute(
        f"SELECT site || '_' || signal, {usable} FROM {waves} GROUP BY 1 ORDER BY 1"
    ).fetchall()
    counts = CohortCounts(
        subjects=subjects,
        usable_subjects=usable_subjects,
        recordings=recordings,
        beats=beats or 0,
        kept_beats=kept or 0,
        channels=dict(channels),
    )
    content = content_of(db, cohort_schema(db, cohort_id), _clinical(db, cohort_id))
    db.execute(
        "UPDATE cohorts SET revision = revision + 1, counts = ?, content = ? WHERE id = ?",
        [codec.to_json(counts), content, cohort_id],
    )


def load_clinical(workspace: Workspace, cohort_id: str) -> Clinical:
    with workspace.reading() as db:
        return _clinical(db, cohort_id)


def _clinical(db: DuckDBPyConnection, cohort_id: str) -> Clinical:
    """The stored variables, with a row for each visit that has a recording.

    A subject's summary of a visit's variable covers their visits with a usable pulse.
    """
    recorded = db.execute(f"""
        SELECT subject, visit, bool_or(duration IS NOT NULL AND NOT excluded) AS usable
        FROM {cohort_schema(db, cohort_id)}.recordings
        WHERE visit != '' AND signal != 'ecg' GROUP BY ALL
    """).df()
    [(stored,)] = db.execute("SELECT clinical FROM cohorts WHERE id = ?", [cohort_id]).fetchall()
    clinical = codec.from_bytes(Clinical, stored).including(visit_index(recorded))
    return clinical.averaged_over(visit_index(recorded[recorded["usable"]]))


def change_clinical(
    workspace: Workspace, cohort_id: str, change: Callable[[Clinical], Clinical]
) -> None:
    """Change the variables in one transaction, so that two users' edits cannot undo each other."""
    with workspace.writing() as db:
        store_clinical(db, cohort_id, change)


def store_clinical(
    db: DuckDBPyConnection, cohort_id: str, change: Callable[[Clinical], Clinical]
) -> None:
    data = codec.to_bytes(change(_clinical(db, cohort_id)))
    db.execute("UPDATE cohorts SET clinical = ? WHERE id = ?", [data, cohort_id])
    mark_changed(db, cohort_id)


def replace_subgroup(
    workspace: Workspace, cohort_id: str, name: str, subgroup: Subgroup | None
) -> None:
    """Set the subgroup of this name, or with ``None`` remove it."""
    with workspace.writing() as db:
        cohort_schema(db, cohort_id)
        rows = db.execute("SELECT subgroups FROM cohorts WHERE id = ?", [cohort_id]).fetchall()
        kept = [s for s in codec.from_json(tuple[Subgroup, ...], rows[0][0]) if s.name != name]
        text = codec.to_json([*kept, subgroup] if subgroup else kept)
        db.execute("UPDATE cohorts SET subgroups = ? WHERE id = ?", [text, cohort_id])


def rename_cohort(workspace: Workspace, cohort_id: str, name: str) -> None:
    with workspace.writing() as db:
        db.execute("UPDATE cohorts SET name = ? WHERE id = ?", [_free_name(db, name), cohort_id])


def delete_cohort(workspace: Workspace, cohort_id: str) -> None:
    """Remove a cohort with its runs and caches."""
    with workspace.writing() as db:
        db.execute(f"DROP SCHEMA {cohort_schema(db, cohort_id)} CASCADE")
        db.execute("DELETE FROM cohorts WHERE id = ?", [cohort_id])
        for (run,) in db.execute("SELECT id FROM runs WHERE cohort_id = ?", [cohort_id]).fetchall():
            runs.remove_run(db, run)
    clear_caches(workspace)
