"""The one seam through which work spreads over cores, or over a Dask cluster."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain, islice
from typing import Any, Generic, TypeAlias, TypeVar

from pwvcore.errors import InputError
from pwvcore.processes import is_running, prepare, share

#: Told the share of a task that is done, from 0 to 1.
Progress: TypeAlias = Callable[[float], None]

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_CONNECT_SECONDS = 5


def ignore_progress(fraction: float) -> None:
    """The default ``Progress``."""


def worker_count() -> int:
    """How many local workers to use: ``PWV_WORKERS``, or else every core."""
    from joblib import cpu_count

    text = os.environ.get("PWV_WORKERS", "")
    if text and not (text.isdecimal() and int(text) > 0):
        raise InputError(f"PWV_WORKERS is '{text}'. Set it to a whole number above 0, or unset it.")
    return int(text) if text else int(cpu_count())


def parallel_map(
    function: Callable[[_Item], _Result], items: Iterable[_Item], *, processes: bool = False
) -> Iterator[_Result]:
    """Yield ``function(item)`` in order, reading ``items`` lazily.

    Threads suit work that releases the interpreter lock, and ``processes=True`` the rest. With
    ``PWV_DASK_SCHEDULER`` set both run on that cluster, so ``function`` must pickle, return its
    whole result and touch no file. Do not nest calls.
    """
    if address := os.environ.get("PWV_DASK_SCHEDULER"):
        yield from _cluster_map(address, function, iter(items))
        return
    workers = worker_count()
    if workers == 1 or (isinstance(items, list | tuple | range) and len(items) < 2):
        yield from map(function, items)
        return
    if processes and isinstance(items, list):
        yield from share(function, items, workers - 1)
        return
    # Rounds bound the memory, and keep lazy readers and their errors on the caller's thread.
    source = iter(items)
    for first in source:
        batch = chain([first], islice(source, 16 * workers - 1))
        if processes:
            yield from share(function, batch, workers - 1)
        else:
            from joblib import Parallel, delayed

            pool = Parallel(workers, backend="threading", return_as="generator", batch_size=1)
            yield from pool([delayed(function)(item) for item in batch])


def start_workers(*modules: str) -> None:
    """Have the worker processes import these modules now, while the caller does something else."""
    if not os.environ.get("PWV_DASK_SCHEDULER") and (workers := worker_count()) > 1:
        prepare(modules, workers - 1)


def has_workers() -> bool:
    """Whether worker processes have been started, so that using them costs nothing more."""
    return is_running()


class _Task(Generic[_Item, _Result]):
    """Hides the data from joblib, which would scatter it: scattered data dies with a worker."""

    def __init__(self, function: Callable[[_Item], _Result], item: _Item) -> None:
        self.function, self.item = function, item

    def __call__(self) -> _Result:
        return self.function(self.item)


@cache
def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "PWV_DASK_SCHEDULER is set, but Dask is not installed. "
            'Run pip install ".[cluster]" in the project folder, or unset it.'
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"The Dask scheduler at {address} cannot be reached. Start it, correct "
            "PWV_DASK_SCHEDULER, or unset that to work on this machine."
        ) from error


def _cluster_map(
    address: str, function: Callable[[_Item], _Result], items: Iterator[_Item]
) -> Iterator[_Result]:
    from joblib import Parallel, delayed, parallel_config

    client = _connect(address)
    threads = sum(client.nthreads().values())
    if not threads:
        raise InputError(f"The Dask scheduler at {address} has no workers. Start at least one.")
    while batch := list(islice(items, 16 * threads)):
        with parallel_config(backend="dask", client=client):
            results = Parallel(batch_size=1)(delayed(_Task(function, item))() for item in batch)
        yield from results
