"""Scratch space for the kernels, which cannot allocate: it grows here when they overflow it."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from adjoin.engine.kernels.items import Log, Workspace
from adjoin.engine.kernels.joins import Operands
from adjoin.engine.kernels.layout import Tables
from adjoin.engine.kernels.packets import LANES, aligned
from adjoin.engine.kernels.sheets import FULL, PACKETS, ROWS, Sheet
from adjoin.errors import LimitError

R = TypeVar("R")

_PACKET_BYTES = 8 * LANES
_MOST_PACKETS = 2**31 - 1
_PARENT, _LATER, _WANTED, _EARLIER = range(4)


def size_of(arrays: Iterable[Any]) -> int:
    """The bytes in the arrays."""
    return sum(array.nbytes for array in arrays)


def require(needed: int, budget: int) -> None:
    """Refuse to take more memory than is left."""
    if needed > budget:
        raise LimitError(
            "the chart would pass the memory limit: raise it with --max-memory (in Python,"
            " model.max_memory), split the sentence, or approximate with --beam"
        )


def _log(items: int, packets: int) -> Log:
    lines = np.zeros((items, 4), np.int32)
    return Log(lines, np.empty(packets, np.int32), aligned(packets * LANES), np.ones(1, np.int64))


NO_LOG = _log(1, 0)


class Scratch:
    """The workspace of one thread."""

    def __init__(self, tables: Tables) -> None:
        self._chunks = (tables.scratch - tables.operands) // LANES
        self._wraps = tables.operands > tables.contexts
        self._vector = aligned(tables.size)
        self._vector[:] = 0.0
        self._positions = 0
        self._shapes = [[2, 0] for _ in range(4)]
        self._log_shape = [64, 1024]
        self.log = _log(*self._log_shape)
        self._allocate(1, np.iinfo(np.int64).max)

    def _allocate(self, positions: int, budget: int) -> None:
        side = positions if self._wraps else 1
        for shape in self._shapes:
            # A kernel that finds no room writes its run at the start, so one must always fit.
            shape[PACKETS] = max(shape[PACKETS], positions)
            require(shape[PACKETS], _MOST_PACKETS)
        size = sum(
            4 * side**2 + 12 * rows * self._chunks + _PACKET_BYTES * packets
            for rows, packets in self._shapes
        )
        size += _PACKET_BYTES * self._log_shape[1]
        if size > budget:
            self._shapes, self._log_shape = [[2, 0] for _ in range(4)], [64, 1024]
            require(size, budget)
        self._positions, self.size = positions, size
        self._sheets = [
            Sheet(
                np.zeros((side, side), np.int32),
                np.zeros((rows, 2), np.int32),
                np.zeros((rows, self._chunks, 3), np.int32),
                aligned(packets * LANES),
                np.array([1, 0, 0, 0, 0]),
            )
            for rows, packets in self._shapes
        ]
        self.log = _log(*self._log_shape)
        self.work = Workspace(
            Operands(*self._sheets[:_EARLIER]), self._sheets[_EARLIER], self._vector
        )

    def attempt(self, job: Callable[[], R], words: int, budget: int) -> R:
        """Run a kernel at a position, again with more room for as long as it overflows."""
        if words >= self._positions:
            self._allocate(max(32, words * 3 // 2), budget)
        while True:
            self.log.used[0] = 1
            result = job()
            overflowed = self.log.used[0] < 0
            if overflowed:
                self._log_shape = [2 * size for size in self._log_shape]
            for sheet, shape in zip(self._sheets, self._shapes, strict=True):
                if full := sheet.used[FULL]:
                    overflowed, sheet.used[FULL] = True, 0
                    for what in ROWS, PACKETS:
                        if full >> what & 1:
                            shape[what] = max(2 * shape[what], 1024 if what == PACKETS else 16)
            if not overflowed:
                return result
            self._allocate(self._positions, budget)
