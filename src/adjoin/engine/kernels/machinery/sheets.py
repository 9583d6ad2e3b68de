"""Where the rules that wrap find their operands.

A *sheet* holds the contexts (i, k, l, j) of one l and j: for each symbol, a matrix over the left
sides (i, k). A matrix is cut into *strips* of LANES values of k, and a strip has one packet for
each i in some range. Only what is predicted at l has a place, so every sheet for l is laid out like
the forward weights G(i, k, l) that column l keeps, and sparse grammars stay small.
"""

from typing import Any, NamedTuple

import numpy as np

from adjoin.arrays import Ints
from adjoin.engine.kernels.machinery.buffers import Workspace
from adjoin.engine.kernels.machinery.jit import inlined
from adjoin.engine.kernels.machinery.layout import BEST, PREDICT, SHEET, SHEET_START, SHEET_STOP
from adjoin.engine.kernels.machinery.packets import LANES, address_of, has_weight, load, pointer_to
from adjoin.engine.kernels.machinery.programs import wipe


class Sheet(NamedTuple):
    """Bare pointers. W(i, k) lies at `places[W] + strip's base + i * LANES + k % LANES`."""

    l: int
    strips: Any
    """three numbers a strip: its base, and the range of i"""
    places: Any
    """[context] -> its matrix, or -1 if it is not predicted"""
    masks: Any
    """[packet] -> the lanes that may have weight: those predicted, or in PREDICT those read"""
    x: Any
    """inside weights"""
    y: Any
    """outside weights, or in PREDICT the forward weights"""


@inlined
def sheet_at(mode: int, work: Workspace, directory: Ints, l: int) -> Sheet:
    """The sheet of the contexts whose right sides start at l."""
    line = directory[np.uint64(l)]
    skip = 8 * line[SHEET_START]
    y = line[SHEET + 3] if mode == PREDICT else address_of(work.sheets.y) + skip
    return Sheet(
        l,
        pointer_to(line[SHEET], np.int64),
        pointer_to(line[SHEET + 1], np.int64),
        pointer_to(line[SHEET + 2], np.uint8),
        pointer_to(address_of(work.sheets.x) + skip, np.float64),
        pointer_to(y, np.float64),
    )


@inlined
def strip(sheet: Sheet, s: int) -> tuple[int, int, int]:
    """The base of a strip, and the start and stop of its range of i."""
    return sheet.strips[3 * s], sheet.strips[3 * s + 1], sheet.strips[3 * s + 2]


@inlined
def mask_at(sheet: Sheet, at: int) -> int:
    """The mask of the packet that holds a place."""
    return sheet.masks[np.uint64(at) // np.uint64(LANES)]


@inlined
def enter_strip(strips: Any, s: int, lo: int, hi: int, size: int) -> int:
    """Put a strip after those that take `size` places in a matrix, and give the new size."""
    strips[3 * s], strips[3 * s + 1], strips[3 * s + 2] = size - lo * LANES, lo, hi
    return size + (hi - lo) * LANES


@inlined
def matrix_room(size: int) -> int:
    """An odd number of packets, so that the matrices do not compete for one set of the cache."""
    return size | LANES if size else 0


@inlined
def strips_of(l: int) -> int:
    """How many strips hold the left sides that end at l or before."""
    return l // LANES + 1


@inlined
def has_sheet(directory: Ints, l: int) -> bool:
    """Whether any right side is predicted to start at l."""
    line = directory[np.uint64(l)]
    return line[SHEET_STOP] > line[SHEET_START]


@inlined
def begin_column(work: Workspace, directory: Ints) -> bool:
    """Put the sheets of all earlier columns out of use. Gives whether there is room for them."""
    j, sheets = len(directory) - 1, work.sheets
    sheets.needed[0] = directory[j - 1, SHEET_STOP] if j else 0
    for l in range(j):
        sheets.opened[l] = False
    return sheets.needed[0] <= len(sheets.x)


@inlined
def ready(mode: int, work: Workspace, directory: Ints, l: int) -> bool:
    """Whether the sheet for l can hold the parents of a join. Completion opens it if need be."""
    sheets, line = work.sheets, directory[np.uint64(l)]
    if mode == PREDICT:
        return has_sheet(directory, l)
    if mode <= BEST and not sheets.opened[np.uint64(l)] and has_sheet(directory, l):
        wipe(sheets.x, line[SHEET_START], line[SHEET_STOP])
        sheets.opened[l] = True
    return sheets.opened[np.uint64(l)]


@inlined
def mark_live(work: Workspace, sheet: Sheet, weights: Any) -> None:
    """Note which contexts have any of these weights."""
    for context in range(work.tables.links.contexts):
        place, live = sheet.places[context], False
        for s in range(strips_of(sheet.l) if place >= 0 else 0):
            base, i, hi = strip(sheet, s)
            while i < hi and not live:
                live, i = has_weight(load(weights, place + base + i * LANES)), i + 1
        work.sheets.live[context] = live
