"""Moving one item between its vector of symbols and the sheets of slots."""

from typing import Any, NamedTuple

import numpy as np

from adjoin.engine.kernels.concat import Lines
from adjoin.engine.kernels.jit import inlined, routine
from adjoin.engine.kernels.layout import FRONT_HI, FRONTS, PREDICTIONS, Slots, Tables
from adjoin.engine.kernels.packets import (
    LANES,
    Floats,
    Ints,
    exceeds,
    keep_above,
    load,
    pointer_to,
    store,
    times,
)
from adjoin.engine.kernels.sheets import FULL, Sheet, cell, reserve, row_of
from adjoin.engine.kernels.slots import add_chunk, read_chunk

Place = tuple[int, int, int]
"""Where an item lies in a sheet: i, and its row (k, l)."""


class Log(NamedTuple):
    """The inside weights of a column's items, in the order in which they were finished."""

    items: Ints
    """[item] -> i, k, l, and where its packets stop. Line 0 is all zeros, and is no item."""
    places: Ints
    """[packet] -> place in the vector"""
    values: Floats
    used: Ints
    """the number of lines of `items`, or -1 once the log overflows"""


class Workspace(NamedTuple):
    """The tables, and the scratch space of one thread."""

    tables: Tables
    lines: Lines
    log: Log
    fronts: Floats
    """[i, front] for the new column"""
    predicted: Ints
    """[k] for the position in hand"""
    parent: Sheet
    later: Sheet
    wanted: Sheet
    fresh: Sheet
    """what the new column will keep: earlier operands, and then forward weights"""
    forward: Sheet
    """the forward weights of all the columns"""
    x: Floats
    y: Floats


@inlined
def kinds(tables: Tables, first: int, last: int) -> tuple[int, int]:
    """Where the chunks of these kinds of rule, and of those between them, start and stop."""
    return tables.chunks[first, 0], tables.chunks[last, PREDICTIONS]


@inlined
def overflowed(work: Workspace) -> bool:
    """Whether anything ran out of room, which voids the results."""
    full = work.parent.used[FULL] | work.later.used[FULL] | work.wanted.used[FULL]
    return bool(full | work.fresh.used[FULL] | work.forward.used[FULL]) or work.log.used[0] < 0


@inlined
def first_front(directory: Ints) -> int:
    """The first column in which a left side ends. No context ends before it."""
    for k in range(1, len(directory)):
        if directory[k, FRONT_HI]:
            return k
    return len(directory)


@inlined
def collect(
    slots: Slots, chunks: tuple[int, int], sheet: Sheet, place: Place, x: Floats, best: bool
) -> bool:
    """x[the symbol of each slot] += the item's weight in that slot. False if it has none."""
    i, k, l = place
    row, found = row_of(sheet, k, l), False
    for chunk in range(chunks[0], chunks[1] if row else 0):
        base, lo, hi = cell(sheet, row, chunk)
        if lo <= i < hi:
            weights = load(sheet.values, (base + i) * LANES)
            if exceeds(weights, 0.0):
                add_chunk(slots, chunk, weights, x, best)
                found = True
    return found


@inlined
def deal(slots: Slots, chunks: tuple[int, int], x: Floats, sheet: Sheet, place: Place) -> None:
    """The item's weight in each slot := x[the symbol of that slot]."""
    i, k, l = place
    for chunk in range(*chunks):
        weights = read_chunk(slots, chunk, x)
        if exceeds(weights, 0.0):
            store(sheet.values, (reserve(sheet, k, l, chunk, i, i + 1) + i) * LANES, weights)


@inlined
def sift(x: Floats, start: int, stop: int, test: Any, shift: int, floor: float) -> bool:
    """Zero each x[n] unless test[n - shift] > 0 and, given a floor, their product is above it.

    Gives False if nothing is left.
    """
    left = False
    for at in range(start, stop, LANES):
        weights = load(x, at)
        if exceeds(weights, 0.0):
            other = load(test, at - shift)
            weights = keep_above(
                keep_above(weights, other, 0.0), times(weights, other), floor or -1.0
            )
            store(x, at, weights)
            left |= exceeds(weights, 0.0)
    return left


@inlined
def sift_contexts(tables: Tables, directory: Ints, i: int, k: int, x: Floats) -> bool:
    """Keep only the contexts whose left side can span (i, k). Gives False if none is left."""
    fronts = pointer_to(directory[k, FRONTS], np.float64)
    shift = tables.contexts - i * (tables.contexts - tables.fronts)
    return sift(x, tables.contexts, tables.operands, fronts, shift, 0.0)


@routine
def record(log: Log, place: Place, x: Floats, start: int, stop: int) -> None:
    """Add an item to the log."""
    n = log.used[0]
    if n < 0:
        return
    filled = log.items[n - 1, 3]
    if n == len(log.items) or filled + (stop - start) // LANES > len(log.places):
        log.used[0] = -1
        return
    for at in range(start, stop, LANES):
        if exceeds(load(x, at), 0.0):
            log.places[filled] = at
            store(log.values, filled * LANES, load(x, at))
            filled += 1
    log.items[n, 0], log.items[n, 1], log.items[n, 2] = place
    log.items[n, 3] = filled
    log.used[0] = n + 1
