"""The caller and one worker process share a list of tasks."""

import os
import time
from concurrent.futures.process import BrokenProcessPool

import pytest

from pwvcore.errors import InputError
from pwvcore.parallel import parallel_map
from pwvcore.processes import stop_workers


@pytest.fixture(autouse=True)
def _two_workers(monkeypatch):
    monkeypatch.setenv("PWV_WORKERS", "2")
    yield
    stop_workers()


def meet(task):
    """The caller waits until a worker has taken a task, which may then go wrong."""
    number, caller, sign, fault = task
    if os.getpid() != caller:
        sign.touch()
        if fault == "refuses":
            raise InputError("Refused in the worker.")
        if fault == "dies":
            os._exit(1)
    deadline = time.monotonic() + 120
    while not sign.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    return number, os.getpid()


def run(sign, fault=""):
    tasks = [(number, os.getpid(), sign, fault) for number in range(40)]
    return list(parallel_map(meet, tasks, processes=True))


def test_results_keep_their_order_and_a_workers_fault_reaches_the_caller(tmp_path):
    numbers, processes = zip(*run(tmp_path / "a"), strict=True)
    assert numbers == tuple(range(40))
    assert len(set(processes)) == 2 and os.getpid() in processes
    with pytest.raises(InputError, match="in the worker"):
        run(tmp_path / "b", "refuses")
    with pytest.raises(BrokenProcessPool):
        run(tmp_path / "c", "dies")
    assert list(parallel_map(abs, [-1, -2, -3], processes=True)) == [1, 2, 3]
