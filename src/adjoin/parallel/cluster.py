"""Workers on a Dask cluster, for `ordered_map`."""

import logging
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import distributed

from adjoin.errors import AdjoinError
from adjoin.parallel.mapping import Batch, Workers, run_batch

_CONNECT_SECONDS = 10


class _Work(distributed.WorkerPlugin):
    """Carries the model. The scheduler gives it once to each worker, even one that joins late."""

    def __init__(self, work: Callable[[Any], Any]) -> None:
        self.work = work


def _run(plugin: str, items: list[Any]) -> Batch:
    carrier = distributed.get_worker().plugins[plugin]
    assert isinstance(carrier, _Work)
    return run_batch(carrier.work, items)


@contextmanager
def cluster_workers(work: Callable[[Any], Any], address: str) -> Iterator[Workers]:
    """The cluster's workers, each ready to do `work`. Dask reruns the batches of one that dies."""
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise AdjoinError(f"no Dask scheduler answers at {address}") from error
    plugin = f"adjoin-{uuid.uuid4().hex}"

    def submit(items: list[Any]) -> distributed.Future:
        # Inside a partial, Dask does not search the items for keys and tasks of its own.
        return client.submit(partial(_run, plugin, items), key=f"adjoin-{uuid.uuid4().hex}")

    def threads() -> int:
        return max(1, sum(client.nthreads().values()))

    with client:
        try:
            if not client.nthreads():
                logging.getLogger("adjoin").info("waiting for a worker to join %s", address)
            client.register_plugin(_Work(work), name=plugin)
            yield Workers(submit, threads)
        except distributed.KilledWorker as error:
            raise AdjoinError(
                "the same sentences ended several workers, perhaps for lack of memory"
            ) from error
        except (CancelledError, distributed.comm.CommClosedError) as error:
            raise AdjoinError(f"lost the Dask scheduler at {address}") from error
        finally:
            with suppress(Exception):  # a cluster that is gone needs no tidying
                client.unregister_worker_plugin(plugin)
