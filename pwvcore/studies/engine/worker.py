"""A background job's process: wait for its turn, run, and stop at once when cancelled."""

import os
import sys
import threading
import time

from pwvcore.errors import InputError
from pwvcore.processes import collect_garbage_rarely, stop_workers
from pwvcore.store.job_files import JobFiles
from pwvcore.store.scratch import clear_scratch
from pwvcore.store.workspace import Workspace
from pwvcore.studies.engine import jobs

_POLL_SECONDS = 0.2


def _exit_when_cancelled(workspace: Workspace, files: JobFiles) -> None:
    while not files.cancelled and workspace.path.exists():
        time.sleep(_POLL_SECONDS)
    # A fit cannot be asked to stop. Exiting is safe: every write is a transaction or a rename.
    files.clear()
    os._exit(0)


def _wait_for_turn(workspace: Workspace, run: str) -> None:
    """Analyses queue behind analyses, and new cohorts behind new cohorts."""
    own = jobs.find_run(workspace, run)
    for other in jobs.list_runs(workspace):
        same_queue = other.background and (other.cohort_id is None) == (own.cohort_id is None)
        if other.active and same_queue and other.created < own.created:
            files = JobFiles(workspace, other.id)
            # Without its lifeline a job is over or still starting, which only the database knows.
            while files.alive or _is_active(workspace, other.id):
                time.sleep(_POLL_SECONDS)


def _is_active(workspace: Workspace, run: str) -> bool:
    return any(info.id == run and info.active for info in jobs.list_runs(workspace))


def _main(path: str, run: str) -> None:
    collect_garbage_rarely()
    workspace = Workspace(path)
    files = JobFiles(workspace, run)
    with files.lifeline():
        files.write_progress("Waiting for earlier jobs", 0.0)
        threading.Thread(target=_exit_when_cancelled, args=(workspace, files), daemon=True).start()
        if hasattr(os, "nice"):
            os.nice(5)  # pages stay quick while a job has every core
        try:
            _wait_for_turn(workspace, run)
            jobs.execute(workspace, run, None)
        except (InputError, KeyboardInterrupt):
            pass  # the run holds the message; any other error leaves its traceback in the log
        finally:
            stop_workers()
    files.clear()
    clear_scratch(workspace)


if __name__ == "__main__":
    _main(*sys.argv[1:])
