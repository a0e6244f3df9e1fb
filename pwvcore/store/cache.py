"""Costly intermediate results, as files beside the database. Any of them can be deleted."""

import secrets
import shutil
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

import numpy as np

from pwvcore.store import codec
from pwvcore.store.files import written_whole
from pwvcore.store.workspace import Workspace

_T = TypeVar("_T")


def cached(
    workspace: Workspace,
    cohort_id: str,
    revision: int,
    kind: type[_T],
    key: object,
    compute: Callable[[], _T],
) -> _T:
    """``compute()``, or what it gave before for a key of the same content.

    It is not kept if the cohort has been changed or deleted since ``revision``.
    """
    path = _path(workspace, cohort_id, key)
    if (found := _read(path, kind)) is not None:
        return found

    value = compute()
    with workspace.reading() as db:
        query = "SELECT 1 FROM cohorts WHERE id = ? AND revision = ?"
        if not db.execute(query, [cohort_id, revision]).fetchall():
            return value
        workspace.folder("cache", cohort_id)
    # A full disk costs only the reuse. The folder is missing if the cohort was deleted just now.
    with suppress(OSError), written_whole(path) as file:
        if kind is np.ndarray:
            np.save(file, np.asarray(value), allow_pickle=False)
        else:
            file.write(codec.to_bytes(value))
    return value


def recall(workspace: Workspace, cohort_id: str, kind: type[_T], key: object) -> _T | None:
    """What ``cached`` has kept under a key, if anything."""
    return _read(_path(workspace, cohort_id, key), kind)


def _path(workspace: Workspace, cohort_id: str, key: object) -> Path:
    return workspace.path / "cache" / cohort_id / codec.fingerprint(key)


def _read(path: Path, kind: type[_T]) -> _T | None:
    with suppress(OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile):
        if kind is np.ndarray:
            return cast(_T, np.load(path))
        return codec.from_bytes(kind, path.read_bytes())
    return None


def cached_for_all(
    workspace: Workspace, name: str, kind: type[_T], key: object, compute: Callable[[], _T]
) -> _T:
    """As ``cached``, for a dataclass that owes nothing to any cohort. Only the newest is kept."""
    path = workspace.folder("shared-cache", name) / codec.fingerprint(key)
    if (found := _read(path, kind)) is not None:
        return found
    value = compute()
    with suppress(OSError):
        for stale in path.parent.iterdir():
            stale.unlink()
        with written_whole(path) as file:
            file.write(codec.to_bytes(value))
    return value


def clear_caches(workspace: Workspace) -> None:
    """Remove the caches of cohorts that are gone."""
    with workspace.reading() as db:
        stored = {cohort_id for (cohort_id,) in db.execute("SELECT id FROM cohorts").fetchall()}
        orphans = [path for path in workspace.folder("cache").iterdir() if path.name not in stored]
        for folder in orphans:
            # Renamed first, so that a job which is still writing cannot add a file to it.
            with suppress(OSError):
                folder = folder.rename(folder.with_name(f"deleted-{secrets.token_hex(4)}"))
            shutil.rmtree(folder, ignore_errors=True)
