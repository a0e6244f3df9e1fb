"""Temporary folders inside the workspace, cleared even after a crash."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from pwvcore.store.workspace import Workspace


def is_held(lock: Path) -> bool:
    """Whether a live process holds this lock. The system frees a dead one's, however it died."""
    if not lock.exists():
        return False
    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True


@contextmanager
def scratch_folder(workspace: Workspace) -> Iterator[Path]:
    clear_scratch(workspace)
    folder = workspace.folder("scratch") / secrets.token_hex(8)
    with FileLock(folder.with_suffix(".lock"), thread_local=False):
        folder.mkdir()
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    folder.with_suffix(".lock").unlink(missing_ok=True)


def clear_scratch(workspace: Workspace) -> None:
    """Remove the folders whose owners have died."""
    for folder in workspace.folder("scratch").iterdir():
        if folder.is_dir() and not is_held(folder.with_suffix(".lock")):
            shutil.rmtree(folder, ignore_errors=True)
            folder.with_suffix(".lock").unlink(missing_ok=True)
