"""The workspace folder, and short locked transactions on its database."""

from __future__ import annotations

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection
from filelock import FileLock, Timeout
from platformdirs import user_data_dir

from pwvcore.errors import InputError
from pwvcore.store import schema

_LOCK_SECONDS = 600
_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "storage_compatibility_version": schema.STORAGE_VERSION,
    "autoinstall_known_extensions": False,
    "memory_limit": "768MB",
}


class Workspace:
    """A folder of cohorts and runs: ``path``, else ``PWV_HOME``, else the user's data directory.

    An open DuckDB file locks every other process out, so none is kept open: each operation takes
    a file lock, connects, runs one transaction and closes.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        chosen = path or os.environ.get("PWV_HOME") or user_data_dir("pwv-explorer", False)
        self.path = Path(chosen).expanduser().resolve()
        self.database = self.path / "workspace.duckdb"
        with self._locked():
            self._upgrade()

    def folder(self, *names: str) -> Path:
        """A folder inside the workspace, made if need be."""
        folder = self.path.joinpath(*names)
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    @contextmanager
    def reading(self) -> Iterator[DuckDBPyConnection]:
        with self._locked(), self._connect(read_only=True) as db:
            yield db

    @contextmanager
    def writing(self) -> Iterator[DuckDBPyConnection]:
        """One transaction: all of it is stored, or none."""
        with self._locked(), self._connect(read_only=False) as db:
            db.begin()
            yield db
            db.commit()

    def claim(self, key: str) -> bool:
        """True for the first caller ever to claim ``key`` in this workspace."""
        with self.writing() as db:
            if db.execute("FROM meta WHERE key = ?", [key]).fetchall():
                return False
            db.execute("INSERT INTO meta VALUES (?, 'claimed')", [key])
            return True

    def _connect(self, *, read_only: bool) -> closing[DuckDBPyConnection]:
        return closing(duckdb.connect(self.database, read_only=read_only, config=_CONFIG))

    @contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            with FileLock(self.path / "workspace.lock").acquire(_LOCK_SECONDS, 0.005):
                yield
        except Timeout:
            raise InputError(
                f"The workspace {self.path} has been busy for ten minutes. "
                "Close the program that is using it, and try again."
            ) from None
        except (OSError, duckdb.IOException, duckdb.TransactionException) as error:
            raise storage_error(self.path, error) from error

    def _upgrade(self) -> None:
        current, found = len(schema.MIGRATIONS), 0
        if self.database.exists():
            with self._connect(read_only=True) as db:
                found = schema.read_format(db)
        if found == current:
            return
        if found > current:
            raise InputError(
                f"The workspace {self.path} has format {found}, and this release reads up to "
                f"{current}. It was left untouched. Upgrade PWV Explorer, or set PWV_HOME to "
                "another folder."
            )
        # A new file is built aside, so that a crash cannot leave a half-written header.
        target = self.database if found else self.path / "new.duckdb"
        if found:
            self._back_up(found)
        else:
            for leftover in self.path.glob("new.duckdb*"):
                leftover.unlink()
        with closing(duckdb.connect(target, config=_CONFIG)) as db:
            db.begin()
            schema.migrate(db, found)
            db.commit()
        if not found:
            target.replace(self.database)

    def _back_up(self, found: int) -> None:
        backup = self.folder("backups", f"format-{found}-{time.strftime('%Y%m%d-%H%M%S')}")
        # After a crash the write-ahead log holds committed data too.
        for file in (self.database, self.path / f"{self.database.name}.wal"):
            if file.exists():
                shutil.copy2(file, backup)


def storage_error(path: Path, error: Exception) -> InputError:
    cause = (getattr(error, "strerror", None) or str(error)).splitlines()[0].rstrip(".")
    return InputError(
        f"The workspace {path} could not be read or written: {cause}. What was already stored is "
        "unchanged. Check the free disk space and the folder's permissions, or set PWV_HOME."
    )
