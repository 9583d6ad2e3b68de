"""Copying a finished column out of the workspace, into one block of memory of its own."""

from typing import Any

import numpy as np

from adjoin.engine.kernels.handles import Handle, content
from adjoin.engine.kernels.items import Workspace
from adjoin.engine.kernels.jit import inlined, kernel, routine
from adjoin.engine.kernels.layout import (
    CONCAT,
    EARLIER_RUNS,
    EXPECTED,
    FORWARD,
    FORWARD_RUNS,
    FRONTS,
    PREDICTIONS,
    WAITING,
    ZERO,
)
from adjoin.engine.kernels.packets import LANES, PACKET_BYTES, Ints, load, pointer_to, store
from adjoin.engine.kernels.sheets import ROWS, RUNS, Sheet, cell, stored


@inlined
def _address(memory: Ints) -> Any:
    return np.int64(memory.ctypes.data)


@inlined
def _place(line: Ints, field: int, at: int, size: int) -> int:
    """Enter the next address that starts a packet, and give the one `size` bytes after it."""
    line[field] = -(-at // PACKET_BYTES) * PACKET_BYTES
    return line[field] + size


@inlined
def _copy(to: Any, at: int, values: Any, start: int, packets: int) -> None:
    for n in range(packets):
        store(to, (at + n) * LANES, load(values, (start + n) * LANES))


@routine
def _keep_runs(sheet: Sheet, directory: Ints, field: int, start: int, write: bool) -> int:
    """Place a sheet's runs from address `start` on, and give the address at which they stop."""
    j, chunks = len(directory) - 1, sheet.cells.shape[1]
    at = _place(directory[j], field, start, 4 * (chunks + 1))
    at = _place(directory[j], field + 1, at, 4 * 5 * sheet.used[RUNS])
    at = _place(directory[j], field + 2, at, ZERO)
    starts, runs, values = stored(directory, j, field)
    n = filled = ZERO
    for chunk in range(chunks + 1):
        if write:
            starts[chunk] = n
        for row in range(1, sheet.used[ROWS] if chunk < chunks else 0):
            base, lo, hi = cell(sheet, row, chunk)
            if write and hi:
                runs[5 * n], runs[5 * n + 1] = sheet.keys[row, 0], sheet.keys[row, 1]
                runs[5 * n + 2], runs[5 * n + 3], runs[5 * n + 4] = filled - lo, lo, hi
                _copy(values, filled, sheet.values, base + lo, hi - lo)
                n += 1
            filled += hi - lo
    return at + filled * PACKET_BYTES


@kernel
def keep_inside(handle: Handle[Workspace], directory: Ints, memory: Ints) -> int:
    """Keep what `complete` made, and leave room for F. Gives the number of bytes that it takes.

    With an empty `memory` it only measures.
    """
    work, j = content(handle), len(directory) - 1
    tables, waiting, line = work.tables, work.lines.waiting, directory[j]
    write, start = len(memory) > 0, _address(memory)
    entries = waiting.spans[0, PREDICTIONS] if j else 0
    fronts = j * (tables.contexts - tables.fronts)
    at = _place(line, FORWARD, start, 8 * tables.contexts)
    at += tables.chunks[CONCAT, PREDICTIONS] * PACKET_BYTES
    at = _place(line, EXPECTED, at, tables.contexts // LANES)
    at = _place(line, FRONTS, at, 8 * fronts)
    at = _place(line, WAITING, at, 4 * 4 * j)
    at = _place(line, WAITING + 1, at, 4 * entries)
    at = _place(line, WAITING + 2, at, entries * PACKET_BYTES)
    if write:
        _copy(pointer_to(line[FRONTS], np.float64), ZERO, work.fronts, ZERO, fronts // LANES)
        _copy(pointer_to(line[WAITING + 2], np.float64), ZERO, waiting.values, ZERO, entries)
        spans, chunks = pointer_to(line[WAITING], np.int32), pointer_to(line[WAITING + 1], np.int32)
        for n in range(4 * j):
            spans[n] = waiting.spans[n // 4, n % 4]
        for n in range(entries):
            chunks[n] = waiting.chunks[n]
    return _keep_runs(work.fresh, directory, EARLIER_RUNS, at, write) - start + PACKET_BYTES


@kernel
def keep_forward(handle: Handle[Workspace], directory: Ints, memory: Ints) -> int:
    """The same for the runs that `predict` made."""
    start, fresh = _address(memory), content(handle).fresh
    return _keep_runs(fresh, directory, FORWARD_RUNS, start, len(memory) > 0) - start + PACKET_BYTES
