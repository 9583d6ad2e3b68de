"""Scratch space for the kernels, which cannot allocate: it grows here when they overflow it."""

import sys

import numpy as np

from adjoin.engine.kernels.concat import BLOCK, Lines, Waiting
from adjoin.engine.kernels.handles import Handle
from adjoin.engine.kernels.items import Log, Workspace
from adjoin.engine.kernels.layout import CONCAT, PREDICTIONS, Tables
from adjoin.engine.kernels.packets import LANES, PACKET_BYTES, Floats, aligned
from adjoin.engine.kernels.sheets import FULL, PACKETS, ROWS, Sheet
from adjoin.errors import LimitError

_MOST_PACKETS = 2**31 - 1
_SHEETS = 5
_REFUSAL = (
    "the chart would pass the memory limit: raise it with --max-memory (in Python, "
    "model.max_memory), split the sentence, or approximate with --beam"
)


def require(needed: int, budget: int) -> None:
    """Refuse to take more memory than is left."""
    if needed > budget:
        raise LimitError(_REFUSAL)


def _log(items: int, packets: int) -> Log:
    lines = np.zeros((items, 4), np.int32)
    return Log(lines, np.empty(packets, np.int32), aligned(packets * LANES), np.ones(1, np.int64))


def _zeros(size: int) -> Floats:
    array = aligned(size)
    array[:] = 0.0
    return array


class Scratch:
    """The workspace of one thread."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self.wraps = tables.operands > tables.contexts
        self.loaded: object = None
        """stands for the last column whose forward weights are in the sheet for them"""
        self._forget()
        self.cover(0, sys.maxsize)

    def _forget(self) -> None:
        self._positions = 0
        self._shapes = np.array([[2, 0]] * _SHEETS)
        """[sheet] -> room for rows, room for packets"""
        self._log_shape = np.array([64, 1024])

    def _allocate(self, positions: int, budget: int) -> None:
        side = positions if self.wraps else 1
        chunks = int(self._tables.chunks[-1, -1]) * self.wraps
        line = int(self._tables.chunks[CONCAT, PREDICTIONS])
        # A kernel that finds no room writes its run at the start, so one must always fit.
        self._shapes[:, PACKETS] = np.maximum(self._shapes[:, PACKETS], positions)
        rows, packets = self._shapes.sum(axis=0).tolist()
        packets += 2 * positions * line + int(self._log_shape[1])
        size = PACKET_BYTES * packets + 12 * rows * chunks + 4 * _SHEETS * side**2
        if size > budget or packets > _MOST_PACKETS:
            self._forget()
            self.cover(0, sys.maxsize)
            raise LimitError(_REFUSAL)
        self._positions, self.size, self.loaded = positions, size, None
        self._used = np.tile([1, 0, 0, 0, 0], (_SHEETS, 1))
        parent, later, wanted, fresh, forward = [
            Sheet(
                np.zeros((side, side), np.int32),
                np.zeros((rows, 2), np.int32),
                np.zeros((rows, chunks, 3), np.int32),
                aligned(packets * LANES),
                used,
            )
            for (rows, packets), used in zip(self._shapes, self._used, strict=True)
        ]
        entries = positions * line + 1
        lines = Lines(
            _zeros(positions * line * LANES).reshape(positions, line * LANES),
            np.zeros(positions, bool),
            _zeros(BLOCK * line * LANES).reshape(BLOCK, line * LANES),
            np.zeros((BLOCK, line), bool),
            _zeros(line * LANES),
            Waiting(
                np.zeros((positions, 4), np.int32),
                np.zeros(entries, np.uint32),
                aligned(entries * LANES),
            ),
        )
        fronts = aligned(positions * (self._tables.contexts - self._tables.fronts))
        x, y = _zeros(self._tables.size), _zeros(self._tables.size)
        log, predicted = _log(*self._log_shape), np.zeros(positions, bool)
        self.handle = Handle(
            Workspace(
                self._tables,
                lines,
                log,
                fronts,
                predicted,
                parent,
                later,
                wanted,
                fresh,
                forward,
                x,
                y,
            )
        )

    def cover(self, position: int, budget: int) -> None:
        """Make ready for a column at `position`."""
        if position == 1 and self.size > budget // 8:
            self._forget()  # so that a long sentence does not count against the next one's limit
        if position >= self._positions:
            self._allocate(max(32, position * 3 // 2), budget)

    def grow(self, budget: int) -> None:
        """Make more room wherever the last kernel ran out of it."""
        if self.handle.value.log.used[0] < 0:
            self._log_shape *= 2
        for what, least in (ROWS, 16), (PACKETS, 1024):
            short = self._used[:, FULL] >> what & 1 == 1
            self._shapes[short, what] = np.maximum(2 * self._shapes[short, what], least)
        self._allocate(self._positions, budget)
