"""Sparse storage for the operands of the rules that wrap.

A *run* holds one packet for each start position i in [lo, hi), for one chunk of slots and one
*row*. The row of a context (i, k, l, j) is (k, l), and that of a string is (0, 0). A `Sheet` is
scratch space where runs can be looked up and can grow; keeping it gives the `Runs` of a column.
"""

from typing import Any, NamedTuple

import numpy as np

from adjoin.engine.kernels.jit import inlined, routine
from adjoin.engine.kernels.packets import LANES, Floats, Ints, erase, load, pointer_to, store
from adjoin.engine.kernels.programs import wipe

ROWS, PACKETS, RUNS, STRING_WIDTH, FULL = range(5)
"""What `Sheet.used` counts. FULL is set, and the results are void, once a sheet overflows."""


class Sheet(NamedTuple):
    """Runs under construction. Row number 0 stays empty, and stands for any absent row."""

    rows: Ints
    """[k, l] -> row number"""
    keys: Ints
    """[row number] -> k, l"""
    cells: Ints
    """[row number, chunk] -> the packet for i = 0, lo, hi"""
    values: Floats
    used: Ints


class Runs(NamedTuple):
    """Finished runs, in order of chunk. The arrays are bare pointers."""

    starts: Any
    """[chunk] -> first run"""
    runs: Any
    """five numbers a run: k, l, the packet for i = 0, lo, hi"""
    values: Any


@inlined
def stored(directory: Ints, column: int, field: int) -> Runs:
    """The runs that a finished column keeps under `field`."""
    return Runs(
        pointer_to(directory[column, field], np.int32),
        pointer_to(directory[column, field + 1], np.int32),
        pointer_to(directory[column, field + 2], np.float64),
    )


@inlined
def run_at(runs: Runs, n: int) -> tuple[int, int, int, int, int]:
    """k, l, the packet for i = 0, lo and hi of the nth run."""
    r = runs.runs
    return r[5 * n] + 0, r[5 * n + 1] + 0, r[5 * n + 2] + 0, r[5 * n + 3] + 0, r[5 * n + 4] + 0


@inlined
def cell(sheet: Sheet, row: int, chunk: int) -> tuple[int, int, int]:
    """The packet for i = 0, lo and hi of a run; lo = hi = 0 if there is none."""
    cells, row, chunk = sheet.cells, np.uint64(row), np.uint64(chunk)  # type: ignore[assignment]
    return cells[row, chunk, 0] + 0, cells[row, chunk, 1] + 0, cells[row, chunk, 2] + 0


@inlined
def row_of(sheet: Sheet, k: int, l: int) -> int:
    """The number of row (k, l), or 0 if it is absent."""
    return sheet.rows[np.uint64(k), np.uint64(l)] + 0


@routine
def _open_run(sheet: Sheet, k: int, l: int, chunk: int) -> int:
    """Find room for a new run. Gives the number of its row, or 0 if there is no room."""
    used, row = sheet.used, row_of(sheet, k, l)
    stop = used[PACKETS] + (k if k else used[STRING_WIDTH])
    if stop * LANES > len(sheet.values):
        used[FULL] |= 1 << PACKETS
        return 0
    if row == 0:
        row = used[ROWS]
        if row == len(sheet.keys):
            used[FULL] |= 1 << ROWS
            return 0
        used[ROWS] += 1
        sheet.rows[k, l], sheet.keys[row, 0], sheet.keys[row, 1] = row, k, l
    sheet.cells[row, chunk, 0] = used[PACKETS]
    used[PACKETS] = stop
    used[RUNS] += 1
    return row


@inlined
def reserve(sheet: Sheet, k: int, l: int, chunk: int, lo: int, hi: int) -> int:
    """Make a run cover [lo, hi), with zeros where it is new, and give its packet for i = 0."""
    row = row_of(sheet, k, l)
    base, old_lo, old_hi = cell(sheet, row, chunk)
    if old_lo <= lo and hi <= old_hi:
        return base
    if old_hi == 0:
        row = _open_run(sheet, k, l, chunk)
        if row == 0:
            return 0
        base, old_lo, old_hi = cell(sheet, row, chunk)[0], hi, hi
    if lo == old_lo - 1 and hi <= old_hi:  # as when items come one by one
        erase(sheet.values, (base + lo) * LANES)
    else:
        wipe(sheet.values, (base + lo) * LANES, (base + old_lo) * LANES)
        wipe(sheet.values, (base + old_hi) * LANES, (base + hi) * LANES)
    line = sheet.cells[np.uint64(row), np.uint64(chunk)]
    line[0], line[1], line[2] = base, min(lo, old_lo), max(hi, old_hi)
    return base


@inlined
def clear(sheet: Sheet, string_width: int) -> None:
    """Empty a sheet, whose strings may then start at any i below `string_width`."""
    for row in range(1, sheet.used[ROWS]):
        sheet.rows[sheet.keys[row, 0], sheet.keys[row, 1]] = 0
    cells, length = pointer_to(sheet.cells.ctypes.data, np.int32), sheet.cells.shape[1] * 3
    for at in range(length, sheet.used[ROWS] * length):
        cells[at] = 0
    sheet.used[ROWS], sheet.used[PACKETS], sheet.used[RUNS] = 1, 0, 0
    sheet.used[STRING_WIDTH] = string_width


@inlined
def unpack(packed: Runs, sheet: Sheet) -> None:
    """Copy finished runs into a sheet."""
    for chunk in range(sheet.cells.shape[1]):
        for n in range(packed.starts[chunk], packed.starts[chunk + 1]):
            k, l, source, lo, hi = run_at(packed, n)
            base = reserve(sheet, k, l, chunk, lo, hi)
            for i in range(lo, hi):
                store(sheet.values, (base + i) * LANES, load(packed.values, (source + i) * LANES))
