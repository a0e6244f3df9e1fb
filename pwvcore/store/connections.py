"""Connections to a database file. None outlasts its ``with``, since an open file is locked."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from pwvcore.store.schema import STORAGE_VERSION

#: The bar would print into a command's JSON.
_NO_PROGRESS_BAR = "SET enable_progress_bar = false"
#: By process id, an engine with no file open. A fork never uses its parent's.
_idle_engines: dict[int, DuckDBPyConnection] = {}


@contextmanager
def connect(file: Path, spill_folder: Path, *, read_only: bool) -> Iterator[DuckDBPyConnection]:
    """Attach the file to an engine that is kept, which is several times quicker than a new one."""
    engine = _idle_engines.pop(os.getpid(), None) or _new_engine()
    mode = "READ_ONLY" if read_only else "READ_WRITE"
    try:
        engine.execute(f"SET temp_directory = {_quoted(spill_folder)}")
        engine.execute(f"ATTACH {_quoted(file)} AS workspace (TYPE duckdb, {mode})")
        with closing(engine.cursor()) as db:
            db.execute(f"USE workspace; {_NO_PROGRESS_BAR}")
            yield db
    except BaseException:
        engine.close()
        raise
    # An engine that has spilled holds that folder until it closes.
    if _detached(engine) and not spill_folder.exists():
        _idle_engines[os.getpid()] = engine
    else:
        engine.close()


def _detached(engine: DuckDBPyConnection) -> bool:
    try:
        engine.execute("DETACH workspace")
    except duckdb.Error:  # as on a full disk; what was committed is safe in the log
        return False
    return True


def _new_engine() -> DuckDBPyConnection:
    engine = duckdb.connect(
        config={
            "storage_compatibility_version": STORAGE_VERSION,
            "autoinstall_known_extensions": False,
            "memory_limit": "768MB",
        }
    )
    return engine.execute(_NO_PROGRESS_BAR)


def _quoted(path: Path) -> str:
    return "'{}'".format(str(path).replace("'", "''"))
