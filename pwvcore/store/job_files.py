"""What a running job shows to other processes: that it lives, its progress, and a cancel flag.

These are small files, so that progress never waits for the database.
"""

from __future__ import annotations

import json
from contextlib import suppress

from filelock import BaseFileLock, FileLock

from pwvcore.store.scratch import is_held
from pwvcore.store.workspace import Workspace


class JobFiles:
    def __init__(self, workspace: Workspace, run: str) -> None:
        base = workspace.folder("jobs") / run
        self._lock = base.with_suffix(".lock")
        self._progress = base.with_suffix(".progress")
        self._cancel = base.with_suffix(".cancel")
        self.log = base.with_suffix(".log")

    def lifeline(self) -> BaseFileLock:
        """The lock that a job holds for as long as it lives."""
        return FileLock(self._lock)

    @property
    def alive(self) -> bool:
        return is_held(self._lock)

    @property
    def has_started(self) -> bool:
        return self._progress.exists()

    @property
    def cancelled(self) -> bool:
        return self._cancel.exists()

    def cancel(self) -> None:
        self._cancel.touch()

    def write_progress(self, stage: str, fraction: float) -> None:
        partial = self._progress.with_suffix(".partial")
        with suppress(OSError):  # progress is not worth a job
            partial.write_text(json.dumps([stage, fraction]), encoding="utf-8")
            partial.replace(self._progress)

    def read_progress(self) -> tuple[str, float]:
        try:
            stage, fraction = json.loads(self._progress.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return "Starting", 0.0
        return stage, fraction

    def clear(self, *, keep_log: bool = False) -> None:
        for file in (self._lock, self._progress, self._cancel, *([] if keep_log else [self.log])):
            with suppress(OSError):
                file.unlink()
