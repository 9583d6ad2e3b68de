"""One ordered, streaming map that runs in this process, on all cores or on a Dask cluster."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, NamedTuple, Protocol, TypeVar

from adjoin.errors import AdjoinError, AdjoinWarning, InputError, warn
from adjoin.extras import require

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

SOLO_SECONDS = 0.5
"""How long the work must have lasted before workers are started unasked."""

_BATCH_SECONDS = 0.1
_LARGEST_BATCH = 256
# Enough batches under way that one long sentence does not leave the other workers idle.
_BATCHES_PER_WORKER = 8


class Batch(NamedTuple):
    """Each item's result with its warnings, the error that cut the batch short, and the time."""

    results: list[tuple[Any, list[Warning]]]
    error: Exception | None
    seconds: float


class Pending(Protocol):
    """A batch that a worker has been given."""

    def result(self) -> Batch: ...


class Workers(NamedTuple):
    """Where batches are sent, and how many can run at once."""

    submit: Callable[[list[Any]], Pending]
    size: Callable[[], int]


def ordered_map(
    function: Callable[[S, T], R],
    shared: S,
    items: Iterable[T],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[R]:
    """Yield `function(shared, item)` for each item, in order, holding few items at a time.

    `shared` is sent to each worker once. Results, warnings and errors come just as they would
    from a plain loop. Without `jobs`, all cores are used once the work has proved long. A
    `scheduler` is the address of a Dask cluster.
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
    cores = jobs or _usable_cores()
    patience = SOLO_SECONDS if jobs is None else 0.0
    spent = 0.0
    for count, item in enumerate(rest):
        if cores > 1 and count > 0 and spent >= patience:
            with _local_workers(work, cores) as workers:
                yield from _spread(workers, rest, [item])
            return
        began = time.perf_counter()
        result = work(item)
        if count > 0:  # the first item pays for loading the kernels, which workers then inherit
            spent += time.perf_counter() - began
        yield result


_batch_thread = threading.local()


@cache
def _divert_warnings() -> None:
    """From now on, keep the warnings of a thread that is running a batch, to send them back.

    `warnings.catch_warnings` would not do: a Dask worker runs batches in several threads at once.
    """
    show = warnings.showwarning

    def divert(message: Warning, *rest: Any) -> None:
        kept = getattr(_batch_thread, "warnings", None)
        if kept is None:
            show(message, *rest)
        else:
            kept.append(message)

    warnings.simplefilter("always", AdjoinWarning)
    warnings.showwarning = divert  # type: ignore[assignment]


def run_batch(work: Callable[[Any], Any], items: list[Any]) -> Batch:
    """Do a batch, in a worker."""
    _divert_warnings()
    results = []
    began = time.perf_counter()
    try:
        for item in items:
            _batch_thread.warnings = []
            results.append((work(item), _batch_thread.warnings))
    except Exception as error:
        return Batch(results, error, 0.0)
    finally:
        _batch_thread.warnings = None
    return Batch(results, None, time.perf_counter() - began)


def _spread(workers: Workers, items: Iterator[Any], first: Iterable[Any] = ()) -> Iterator[Any]:
    pending: deque[Pending] = deque()
    size = 1

    def collect() -> Iterator[Any]:
        nonlocal size
        results, error, seconds = pending.popleft().result()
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


def _usable_cores() -> int:
    import multiprocessing

    if multiprocessing.current_process().daemon:  # which may have no children
        return 1
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def _local_workers(work: Callable[[Any], Any], count: int) -> Iterator[Workers]:
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    setup: dict[str, Any] = {"initializer": _become_worker, "initargs": (work, os.getpid())}
    if sys.platform == "linux" and threading.active_count() == 1:
        # Forked workers start at once and share the model's memory, but threads make it unsafe.
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), **setup)
    else:
        # Unlike the standard library's fresh processes, loky's do not run the user's script again.
        import loky

        pool = loky.ProcessPoolExecutor(count, **setup)
    try:
        yield Workers(lambda items: pool.submit(_run_own_batch, items), lambda: count)
    except BrokenExecutor as error:
        raise AdjoinError(
            "a worker process was killed, perhaps for lack of memory: try fewer jobs"
        ) from error
    except BaseException:
        # Without this, Ctrl-C would wait for the sentences under way, or for half a result.
        for process in list(pool._processes.values()):
            process.terminate()
        pool._result_queue._writer.close()  # type: ignore[attr-defined]
        raise
    finally:
        pool.shutdown()


_own_work: Callable[[Any], Any]


def _become_worker(work: Callable[[Any], Any], parent: int) -> None:
    global _own_work
    _own_work = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """End this worker if its parent is killed, rather than wait for work for ever."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _run_own_batch(items: list[Any]) -> Batch:
    return run_batch(_own_work, items)
