"""Jobs for the shared test server, forked from a process that has done their imports.

Each is still a process of its own that runs the real worker. Tests of how a job starts and dies
use neither this nor that server.
"""

import json
import os
import subprocess
import sys
from importlib import import_module
from types import SimpleNamespace

_HEAVY = (
    "pwvcore.studies.engine.worker",
    "pwvcore.studies.cohorts.importing",
    "pwvcore.signals.process",
    "pwvcore.modelling.evaluation",
    "pwvcore.clustering.sweep",
    "pwvcore.statistics.correlation",
)


def forking_subprocess():
    """What ``jobs`` needs of the module ``subprocess``."""
    parent = subprocess.Popen([sys.executable, "-m", "tests.forking"], stdin=subprocess.PIPE)

    def start(command, **_):
        parent.stdin.write(f"{json.dumps(command[-2:])}\n".encode())
        parent.stdin.flush()
        return SimpleNamespace(wait=lambda: 0)

    return SimpleNamespace(Popen=start, DEVNULL=None)


if __name__ == "__main__":
    worker, *_ = [import_module(name) for name in _HEAVY]
    del os.nice  # or the job would yield to every other test, while its own waits for it
    for line in sys.stdin:
        if not os.fork():
            worker._main(*json.loads(line))
            os._exit(0)
