"""Worker processes that help the caller with a list of tasks. Used through ``parallel``.

The caller works too, so two cores need one more process, and nothing waits for a worker that is
still importing its libraries.
"""

from __future__ import annotations

import atexit
import gc
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from importlib import import_module
from operator import length_hint
from typing import TYPE_CHECKING, Any, TypeVar, cast

if TYPE_CHECKING:
    from joblib.externals.loky import ProcessPoolExecutor

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_IDLE_SECONDS = 300  # after which a worker ends
_JOIN_SECONDS = 1.0
_POLL_SECONDS = 0.005
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
#: Python looks for garbage after 700 new objects, which slows the import of large libraries.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_pools: dict[int, ProcessPoolExecutor] = {}  # by their number of workers


def share(
    function: Callable[[_Item], _Result], items: Iterable[_Item], helpers: int
) -> Iterator[_Result]:
    """Yield ``function(item)`` in order, from this process and so many others.

    The others begin while this one is still reading ``items``.
    """
    waiting: deque[tuple[Future[_Result], _Item]] = deque()
    results: deque[Future[_Result]] = deque()
    all_read = threading.Event()
    for _ in range(min(helpers, length_hint(items, helpers))):
        ready = _submit(helpers, _load, getattr(function, "func", function))
        # A worker's next task is sent while it does one, except where another could do it sooner.
        for leave in (0, 2 * helpers):
            feeding = _pools[helpers], function, ready, waiting, all_read, leave
            threading.Thread(target=_feed, args=feeding, daemon=True).start()
    try:
        for item in items:
            results.append(Future())
            waiting.append((results[-1], item))
        all_read.set()
        while results:
            if not results[0].done() and (task := _take(waiting)):
                task[0].set_result(function(task[1]))
                continue
            result = results[0].result()
            results.popleft()
            yield result
    finally:
        waiting.clear()
        all_read.set()
        if results:  # after an error or a cancel, a task could run on for minutes
            stop_workers()


def prepare(modules: Sequence[str], helpers: int) -> None:
    """Start the workers, and have them import some modules. It does not wait."""
    for _ in range(helpers):
        _submit(helpers, _import, modules)


def is_running() -> bool:
    return bool(_pools)


def stop_workers() -> None:
    """End the workers at once. The next tasks start new ones."""
    while _pools:
        _pools.popitem()[1].shutdown(kill_workers=True)
        # The last to hold a queue's locks removes them. Cut short by an exit, it leaves a warning.
        for thread in threading.enumerate():
            if thread.name == "QueueFeederThread":
                thread.join(_JOIN_SECONDS)


def collect_garbage_rarely() -> None:
    """For a process of our own, before it imports much."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)  # the last collection would only delay the exit


def _submit(helpers: int, function: Callable[[Any], None], item: object) -> Future[None]:
    """Give a task to the workers, who are started if there are none or one has died."""
    from joblib.externals.loky import ProcessPoolExecutor

    with suppress(KeyError, RuntimeError):
        return cast(Future[None], _pools[helpers].submit(function, item))
    _pools[helpers] = ProcessPoolExecutor(
        helpers,
        timeout=_IDLE_SECONDS,
        initializer=_start_worker,
        initargs=(os.getpid(),),
        env=dict.fromkeys(_THREAD_LIMITS, "1"),
    )
    return cast(Future[None], _pools[helpers].submit(function, item))


def _take(waiting: deque[_Item]) -> _Item | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None


def _feed(
    pool: ProcessPoolExecutor,
    function: Callable[[_Item], _Result],
    ready: Future[None],
    waiting: deque[tuple[Future[_Result], _Item]],
    all_read: threading.Event,
    leave: int,
) -> None:
    """Hand the workers one task at a time, until only ``leave`` are left."""
    ready.exception()  # only waits: what broke a worker will fail its task too
    while not all_read.is_set() or len(waiting) > leave:
        if len(waiting) <= leave or not (task := _take(waiting)):
            all_read.wait(_POLL_SECONDS)
            continue
        try:
            task[0].set_result(pool.submit(function, task[1]).result())
        except BaseException as error:  # noqa: BLE001 - the caller raises it
            task[0].set_exception(error)
            return


def _load(function: object) -> None:
    """Unpickling the function has imported its module."""


def _import(modules: Sequence[str]) -> None:
    for module in modules:
        import_module(module)


def _start_worker(parent: int) -> None:
    """Keep a worker from outliving a job that was killed or cancelled."""

    def watch() -> None:
        if sys.platform == "win32":  # it keeps a dead parent's id, and starts us by a launcher
            import psutil

            with suppress(psutil.NoSuchProcess):
                psutil.Process(parent).wait()
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        os._exit(1)

    collect_garbage_rarely()
    threading.Thread(target=watch, daemon=True).start()
