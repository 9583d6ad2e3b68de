"""Prediction: the forward weights of all that can begin after the new word."""

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.buffers import Workspace
from adjoin.engine.kernels.machinery.jit import inlined, kernel, spliced
from adjoin.engine.kernels.machinery.layout import (
    CONCAT,
    CONTEXT_CORNERS,
    EXPECTED,
    FIRST_WAITING,
    FORWARD,
    FRONT_HI,
    FRONT_LO,
    FRONTS,
    LEFT_CORNERS,
    PREDICT,
    PREDICTIONS,
    SHEET,
    SHEET_START,
    SHEET_STOP,
    SUMS,
    WITHIN_CATEGORIES,
    ZERO,
)
from adjoin.engine.kernels.machinery.lexicon import weigh_words
from adjoin.engine.kernels.machinery.links import copy_down
from adjoin.engine.kernels.machinery.packets import (
    ALL_LANES,
    LANES,
    above,
    address_of,
    load,
    pointer_to,
    store,
)
from adjoin.engine.kernels.machinery.programs import run, run_transposed, wipe
from adjoin.engine.kernels.machinery.sheets import (
    Sheet,
    enter_strip,
    has_sheet,
    matrix_room,
    sheet_at,
    strip,
    strips_of,
)
from adjoin.engine.kernels.recurrences.concat import concat, drain, fill_line, forward_line
from adjoin.engine.kernels.recurrences.joins import inner_right, pair, plug
from adjoin.engine.kernels.recurrences.left_sides import gather, inner_left, outer_left, scatter
from adjoin.engine.kernels.recurrences.nest import extend_contexts


@inlined
def _lay_out_sheet(work: Workspace, directory: Ints) -> bool:
    """Give the new column a sheet with a place for every left side that has been read.

    Gives whether there is room for it.
    """
    sheets, j, count = work.sheets, len(directory) - 1, work.tables.links.contexts
    line, size = directory[j], 0
    for s in range(strips_of(j) if count else 0):
        lo, hi = j, 0
        for k in range(s * LANES, min(s * LANES + LANES, j + 1)):
            if directory[k, FRONT_HI]:
                lo, hi = min(lo, directory[k, FRONT_LO]), max(hi, directory[k, FRONT_HI])
        size = enter_strip(sheets.strips, s, min(lo, hi), hi, size)
    for context in range(count):
        sheets.places[context] = context * matrix_room(size)
    line[SHEET_START] = directory[j - 1, SHEET_STOP] if j else 0
    sheets.needed[0] = count * matrix_room(size)
    line[SHEET_STOP] = line[SHEET_START] + sheets.needed[0]
    line[SHEET], line[SHEET + 1] = address_of(sheets.strips), address_of(sheets.places)
    line[SHEET + 2] = address_of(sheets.masks)
    line[SHEET + 3] = address_of(sheets.y)
    return sheets.needed[0] <= len(sheets.x)


@inlined
def _read_fronts(work: Workspace, directory: Ints, sheet: Sheet) -> None:
    """Set the sheet's masks, and its live contexts, to the left sides that have been read."""
    tables, line, live = work.tables, directory[sheet.l], work.sheets.live
    for packet in range((line[SHEET_STOP] - line[SHEET_START]) // LANES):
        sheet.masks[packet] = 0
    for context in range(tables.links.contexts):
        live[context] = False
    for k in range(1, sheet.l + 1):
        fronts = pointer_to(directory[k, FRONTS], np.float64)
        for i in range(directory[k, FRONT_LO], directory[k, FRONT_HI]):
            at = strip(sheet, k // LANES)[0] + i * LANES
            for context in range(tables.links.contexts):
                read = fronts[i * (tables.contexts - tables.fronts) + context] > 0
                sheet.masks[(sheet.places[context] + at) // LANES] |= read << k % LANES
                live[context] |= read


@spliced
def _predict_contexts(work: Workspace, directory: Ints) -> None:
    """G(i, k, j), from the widest left side inwards, and what it gives to the strings at j."""
    j = len(directory) - 1
    tables, y, sheet = work.tables, work.y, sheet_at(PREDICT, work, directory, j)
    wipe(work.sheets.y, ZERO, directory[j, SHEET_STOP] - directory[j, SHEET_START])
    _read_fronts(work, directory, sheet)
    extend_contexts(PREDICT, work, directory, j, y)
    inner_right(PREDICT, work, directory, j)
    plug(PREDICT, work, directory, j)
    for s in range(strips_of(j) - 1, -1, -1):
        base, lo, hi = strip(sheet, s)
        for i in range(lo, hi):
            outer_left(PREDICT, work, directory, sheet, s, i)
            inner_left(PREDICT, work, directory, sheet, s, i)
            if gather(tables, sheet, sheet.y, base + i * LANES, y):
                copy_down(tables, CONTEXT_CORNERS, y)
                scatter(tables, sheet, sheet.y, base + i * LANES, y)
    pair(PREDICT, work, directory, j)


@kernel
def predict(work: Workspace, directory: Ints, first: float, best: bool) -> bool:
    """Fill in the forward weights of the last column j, by symbol and by slot.

    F[X](j) is the weight of all surroundings in which X starts at j, and G[W](i, k, j) that of
    all in which W has its left side at (i, k) and starts its right side at j, given the words so
    far. A category gets only the weight that comes from outside the categories. F[root](0) is
    `first`. Gives whether there was room.
    """
    j = len(directory) - 1
    tables, lines, y = work.tables, work.lines, work.y
    if not _lay_out_sheet(work, directory):
        return False
    wipe(y, ZERO, tables.contexts)
    y[tables.root] = 0.0 if j else first
    if has_sheet(directory, j):
        _predict_contexts(work, directory)
    for i in range(j - 1, directory[j, FIRST_WAITING] - 1, -1):
        concat(PREDICT, lines, directory, forward_line(tables, directory, i), i, j, PREDICTIONS)
    chunks = tables.chunks[CONCAT, PREDICTIONS]
    drain(tables.later, lines.wanted, chunks, y, SUMS)
    run(tables.programs, LEFT_CORNERS, y, best)
    forward = pointer_to(directory[j, FORWARD], np.float64)
    expected = pointer_to(directory[j, EXPECTED], np.uint8)
    for at in range(0, tables.contexts, LANES):
        store(forward, at, load(y, at))
        expected[at // LANES] = above(load(y, at), 0.0) == ALL_LANES
    fill_line(tables.parent, y, forward, tables.contexts, chunks)
    return True


@kernel
def weigh_all(work: Workspace, directory: Ints, by_row: Floats, weights: Floats) -> None:
    """weights[a] := the sum of F[X] * weight(X → a), after F has spread through the categories."""
    tables, forward = work.tables, work.y
    kept = pointer_to(directory[-1, FORWARD], np.float64)
    for at in range(0, tables.contexts, LANES):
        store(forward, at, load(kept, at))
    run_transposed(tables.programs, WITHIN_CATEGORIES, forward)
    weigh_words(tables.lexicon, forward, by_row, weights)
