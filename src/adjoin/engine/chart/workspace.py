"""Scratch space for the kernels, which cannot allocate: it grows here when they overflow it."""

from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from adjoin.arrays import Floats
from adjoin.engine.kernels.machinery.buffers import Sheets, Workspace
from adjoin.engine.kernels.machinery.handles import handle
from adjoin.engine.kernels.machinery.item_lists import Log
from adjoin.engine.kernels.machinery.layout import CONCAT, PREDICTIONS, Tables
from adjoin.engine.kernels.machinery.packets import LANES, PACKET_BYTES, aligned
from adjoin.engine.kernels.recurrences.concat import BLOCK, Lines, Waiting
from adjoin.errors import LimitError

_MOST_PLACES = 2**31 - 1
_LOGS = "strings", "contexts", "items"
_LEAST_ROOM = {"positions": 32, "sheets": 1024} | dict.fromkeys(_LOGS, 1024)
"""In packets, but for the positions."""

_REFUSAL = (
    "the chart would pass the memory limit: raise it with --max-memory (in Python, "
    "model.max_memory), or split the sentence. "
    "Scoring and parsing can also approximate, with --beam"
)


def require(needed: int, budget: int) -> None:
    """Refuse to take more memory than is left."""
    if needed > budget:
        raise LimitError(_REFUSAL)


def _log(packets: int) -> Log:
    # An item has at least one packet, and lines that are never written take no memory.
    lines = np.empty((packets + 1, 4), np.int32)
    lines[0] = 0
    return Log(lines, np.empty(packets, np.int32), aligned(packets * LANES), np.ones(1, np.int64))


def _zeros(size: int) -> Floats:
    array = aligned(size)
    array[:] = 0.0
    return array


def _lines(positions: int, chunks: int) -> Lines:
    entries, slots = positions * chunks + 1, chunks * LANES
    return Lines(
        _zeros(positions * slots).reshape(positions, slots),
        np.zeros(positions, bool),
        _zeros(BLOCK * slots).reshape(BLOCK, slots),
        np.zeros((BLOCK, chunks), bool),
        _zeros(slots),
        Waiting(
            np.zeros((positions, 4), np.int32),
            np.zeros(entries, np.uint32),
            aligned(entries * LANES),
        ),
    )


def _sheets(positions: int, contexts: int, packets: int) -> Sheets:
    strips, trimmed = np.zeros((2, 3 * (positions // LANES + 1)), np.int64)
    return Sheets(
        x=aligned(packets * LANES),
        y=aligned(packets * LANES),
        masks=np.empty(packets, np.uint8),
        needed=np.zeros(1, np.int64),
        opened=np.zeros(positions, bool),
        live=np.zeros(contexts, bool),
        strips=strips,
        places=np.zeros(contexts, np.int64),
        trimmed=trimmed,
    )


class Scratch:
    """The workspace of one thread."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._chunks = int(tables.chunks[CONCAT, PREDICTIONS])
        self._start_afresh()

    def _start_afresh(self) -> None:
        tables, self._room = self._tables, _LEAST_ROOM
        self.size = self._size(_LEAST_ROOM)
        self.work = handle(
            Workspace(
                tables,
                x=_zeros(tables.size),
                y=_zeros(tables.size),
                spans=np.zeros((tables.scratch - tables.operands, 3), np.int64),
                **self._parts(_LEAST_ROOM, _LEAST_ROOM),
            )
        )

    def _size(self, room: Mapping[str, int]) -> int:
        """Roughly, in bytes."""
        packets = room["positions"] * self._chunks + room["sheets"]
        return PACKET_BYTES * (2 * packets + sum(room[log] for log in _LOGS))

    def _parts(self, room: Mapping[str, int], changed: Container[str]) -> dict[str, Any]:
        """New arrays for the parts of the workspace whose room has changed."""
        tables, positions = self._tables, room["positions"]
        parts: dict[str, Any] = {log: _log(room[log]) for log in _LOGS if log in changed}
        if "positions" in changed:
            parts["lines"] = _lines(positions, self._chunks)
            parts["fronts"] = aligned(positions * (tables.contexts - tables.fronts))
        if "positions" in changed or "sheets" in changed:
            parts["sheets"] = _sheets(positions, tables.links.contexts, room["sheets"])
        return parts

    def _resize(self, changes: dict[str, int], budget: int) -> None:
        room = self._room | changes
        if self._size(room) > budget or max(room.values()) * LANES > _MOST_PLACES:
            self._start_afresh()
            raise LimitError(_REFUSAL)
        self.work = handle(self.work._replace(**self._parts(room, changes)))
        self._room, self.size = room, self._size(room)

    def cover(self, position: int, budget: int) -> None:
        """Make ready for a column at `position`."""
        if position == 1 and self.size > budget // 8 and self._room != _LEAST_ROOM:
            self._start_afresh()  # so that a long sentence does not count against the next one
        if position >= self._room["positions"]:
            self._resize({"positions": position * 3 // 2}, budget)

    def grow(self, budget: int) -> None:
        """Make more room wherever the last kernel ran out of it."""
        work = self.work
        changes = {log: 3 * self._room[log] for log in _LOGS if getattr(work, log).used[0] < 0}
        if work.sheets.needed[0] > len(work.sheets.x):
            changes["sheets"] = 2 * int(work.sheets.needed[0]) // LANES
        self._resize(changes, budget)
