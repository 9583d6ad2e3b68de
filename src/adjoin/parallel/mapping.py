"""One ordered, streaming map that runs in this process, on all cores or on a Dask cluster."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, TypeVar

from adjoin.errors import InputError, warn
from adjoin.extras import require
from adjoin.parallel.batches import Batch, Workers
from adjoin.parallel.processes import local_workers, usable_cores

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

SOLO_SECONDS = 0.5
"""How long the work must have lasted before workers are started unasked."""

_BATCH_SECONDS = 0.1
_LARGEST_BATCH = 256
# Enough batches under way that one long sentence does not leave the other workers idle.
_BATCHES_PER_WORKER = 8


def ordered_map(
    function: Callable[[S, T], R],
    shared: S,
    items: Iterable[T],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[R]:
    """Yield `function(shared, item)` for each item, in order, holding few items at a time.

    `shared` is anything that pickles, and is sent to each worker once. Results, warnings and errors
    come just as they would from a plain loop. Without `jobs`, all cores are used once the work has
    proved long. A `scheduler` is the address of a Dask cluster.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"the number of jobs must be at least 1, not {jobs}")
    work, rest = partial(function, shared), iter(items)
    if scheduler is not None:
        require("distributed", "a Dask cluster")
        from adjoin.parallel.cluster import cluster_workers

        with cluster_workers(work, scheduler) as workers:
            yield from _spread(workers, rest)
        return
    patience = SOLO_SECONDS if jobs is None else 0.0
    spent, cores = 0.0, None
    for count, item in enumerate(rest):
        if cores is None and count > 0 and spent >= patience:
            cores = usable_cores(jobs)
            if cores > 1:
                with local_workers(work, cores) as workers:
                    yield from _spread(workers, rest, [item])
                return
        began = time.perf_counter()
        result = work(item)
        if count > 0:  # the first item pays for loading the kernels, which workers then inherit
            spent += time.perf_counter() - began
        yield result


def _spread(workers: Workers, items: Iterator[Any], first: Iterable[Any] = ()) -> Iterator[Any]:
    """Send the items in batches, sized to last `_BATCH_SECONDS`, and yield results in order."""
    pending: deque[Callable[[], Batch]] = deque()
    size = 1

    def collect() -> Iterator[Any]:
        nonlocal size
        results, error, seconds = pending.popleft()()
        for result, notices in results:
            for notice in notices:
                warn(notice)
            yield result
        if error is not None:
            raise error
        fitting = int(len(results) * _BATCH_SECONDS / max(seconds, 1e-9))
        size = max(1, min(fitting, 2 * size, _LARGEST_BATCH))

    batch = list(first)
    unreadable = None
    while True:
        try:
            batch.append(next(items))
        except StopIteration:
            break
        except Exception as error:  # held back until the items before it have been answered
            unreadable = error
            break
        if len(batch) >= size:
            pending.append(workers.submit(batch))
            batch = []
            while len(pending) >= _BATCHES_PER_WORKER * workers.size():
                yield from collect()
    if batch:
        pending.append(workers.submit(batch))
    while pending:
        yield from collect()
    if unreadable is not None:
        raise unreadable
