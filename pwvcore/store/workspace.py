"""The workspace folder, and short locked transactions on its database."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import datetime
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection
from filelock import Timeout
from platformdirs import user_data_dir

from pwvcore.errors import InputError
from pwvcore.store import schema
from pwvcore.store.connections import connect
from pwvcore.store.files import (
    FILE_MODE,
    FOLDER_MODE,
    file_lock,
    make_private,
    private_folder,
    replace_file,
    written_whole,
)

_LOCK_SECONDS = 600


#: What the workspace makes in its folder, which may also hold other things of the user's.
_OWN_NAMES = ("workspace.*", "backups", "cache", "downloads", "jobs", "scratch", "uploads")
#: How DuckDB says that a file is not, or is not wholly, one of its databases.
_DAMAGE_SIGNS = re.compile(
    "corrupt|checksum|not a valid|not read (enough|all) bytes|serializ|replaying|version number"
    "|invalid database|block size",
    re.IGNORECASE,
)


class DamagedError(InputError):
    """A database that cannot be read."""


class Workspace:
    """A folder of cohorts and runs: ``path``, else ``PWV_HOME``, else the user's data directory.

    An open DuckDB file locks every other process out, so none is kept open: each operation takes
    a file lock, connects, runs one transaction and closes. Without ``upgrade`` the database is not
    opened, so that a damaged one can be replaced.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None, *, upgrade: bool = True) -> None:
        chosen = path or os.environ.get("PWV_HOME") or user_data_dir("pwv-explorer", False)
        self.path = Path(chosen).expanduser().resolve()
        self.database = self.path / "workspace.duckdb"
        self.log = self.path / "workspace.duckdb.wal"  #: after a crash, it holds committed data
        with self.locked():
            for pattern in _OWN_NAMES:
                for own in self.path.glob(pattern):
                    make_private(own)
            if upgrade:
                self._upgrade()

    def folder(self, *names: str) -> Path:
        """A private folder inside the workspace, made if need be."""
        folder = self.path
        for name in names:
            folder = private_folder(folder / name)
        return folder

    @contextmanager
    def reading(self) -> Iterator[DuckDBPyConnection]:
        with self.locked(), self._connect(self.database, read_only=True) as db:
            yield db

    @contextmanager
    def writing(self) -> Iterator[DuckDBPyConnection]:
        """One transaction: all of it is stored, or none."""
        with self.locked(), self._transaction() as db:
            yield db

    def claim(self, key: str) -> bool:
        """True for the first caller ever to claim ``key`` in this workspace."""
        with self.writing() as db:
            if db.execute("FROM meta WHERE key = ?", [key]).fetchall():
                return False
            db.execute("INSERT INTO meta VALUES (?, 'claimed')", [key])
            return True

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep every other thread and process away from the database. Never nest this."""
        try:
            self.path.mkdir(mode=FOLDER_MODE, parents=True, exist_ok=True)
            with file_lock(self.path / "workspace.lock").acquire(_LOCK_SECONDS, 0.005):
                yield
        except Timeout:
            raise InputError(
                f"The workspace {self.path} has been busy for ten minutes. "
                "Close the program that is using it, and try again."
            ) from None
        except (OSError, duckdb.Error) as error:
            if isinstance(error, duckdb.Error) and _is_damage(error):
                raise self.damaged() from error
            if isinstance(error, OSError | duckdb.IOException | duckdb.TransactionException):
                raise storage_error(self.path, error) from error
            raise

    def copy_database(self, folder: Path) -> None:
        """Copy the database, with any log, into a folder. The caller holds the lock."""
        for file in (self.database, self.log):
            if file.exists():
                with file.open("rb") as source, written_whole(folder / file.name) as copy:
                    shutil.copyfileobj(source, copy)

    def keep_copy(self, name: str) -> Path:
        """Copy the database to a new folder in ``backups``. The caller holds the lock."""
        partial = self.folder("backups") / ".partial"
        shutil.rmtree(partial, ignore_errors=True)
        backup = partial.with_name(f"{name}-{datetime.now():%Y%m%d-%H%M%S-%f}")
        try:
            self.copy_database(private_folder(partial))
            replace_file(partial, backup)
        finally:
            shutil.rmtree(partial, ignore_errors=True)
        return backup

    def _connect(
        self, file: Path, *, read_only: bool
    ) -> AbstractContextManager[DuckDBPyConnection]:
        return connect(file, self.folder("scratch") / "database.tmp", read_only=read_only)

    @contextmanager
    def _transaction(self) -> Iterator[DuckDBPyConnection]:
        with self._connect(self.database, read_only=False) as db:
            self.log.touch(FILE_MODE)  # or DuckDB would make it readable by everyone
            db.begin()
            yield db
            db.commit()

    def _upgrade(self) -> None:
        if not self.database.exists():
            self._create()
            return
        with self._connect(self.database, read_only=True) as db:
            found = schema.read_format(db)
        if not found:
            raise self.damaged()
        if found > len(schema.MIGRATIONS):
            raise InputError(
                f"The workspace {self.path} has format {found}, and this release reads up to "
                f"{len(schema.MIGRATIONS)}. It was left untouched. Upgrade PWV Explorer, or set "
                "PWV_HOME to another folder."
            )
        if found < len(schema.MIGRATIONS):
            self.keep_copy(f"format-{found}")
            with self._transaction() as db:
                schema.migrate(db, found)

    def _create(self) -> None:
        """A new file is built aside, so that a crash cannot leave a half-written header."""
        new = self.path / "new.duckdb"
        for leftover in self.path.glob("new.duckdb*"):
            leftover.unlink()
        with self._connect(new, read_only=False) as db:
            db.begin()
            schema.migrate(db, 0)
            db.commit()
        make_private(new)
        replace_file(new, self.database)

    def damaged(self) -> DamagedError:
        """The error for a database that cannot be read, with the way back."""
        copies = sorted(self.path.glob("backups/format-*"), key=lambda copy: copy.stat().st_mtime)
        own = f" The copy from before its last upgrade is {copies[-1]}." if copies else ""
        return DamagedError(
            f"The database {self.database} is damaged, and could not be read. Nothing was changed. "
            f"Go back to a backup with pwv restore FILE.{own} Without one, set PWV_HOME to a new "
            "folder, and import your cohorts again."
        )


def _is_damage(error: duckdb.Error) -> bool:
    return bool(_DAMAGE_SIGNS.search(str(error).partition("\n")[0]))


def storage_error(path: Path, error: Exception) -> InputError:
    cause = (getattr(error, "strerror", None) or str(error)).splitlines()[0].rstrip(".")
    return InputError(
        f"The workspace {path} could not be read or written: {cause}. What was already stored is "
        "unchanged. Check the free disk space and the folder's permissions, or set PWV_HOME."
    )
