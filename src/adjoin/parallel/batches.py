"""Batches of items: what the map asks of any kind of worker, and how a worker does one."""

import threading
import time
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from adjoin.errors import AdjoinWarning

Work = Callable[[Any], Any]
"""What is done to each item."""


class Batch(NamedTuple):
    """Each item's result with its warnings, the error that cut the batch short, and the time."""

    results: list[tuple[Any, list[Warning]]]
    error: Exception | None
    seconds: float


class Workers(NamedTuple):
    """Where batches are sent, and how many can run at once."""

    submit: Callable[[list[Any]], Callable[[], Batch]]
    """Hands over a batch, and gives a function that waits for its answer."""
    size: Callable[[], int]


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


def run_batch(work: Work, items: list[Any]) -> Batch:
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
