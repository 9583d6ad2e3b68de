"""Moving one item between its vector of symbols and the sheets of slots."""

from typing import Any, NamedTuple

import numpy as np

from adjoin.engine.kernels.jit import inlined, routine
from adjoin.engine.kernels.joins import Operands
from adjoin.engine.kernels.layout import BINARY_KINDS, EARLIER, SORTS, STRING, Tables
from adjoin.engine.kernels.packets import (
    LANES,
    Floats,
    Ints,
    exceeds,
    keep_above,
    load,
    pick,
    pointer_to,
    splat,
    store,
    times,
)
from adjoin.engine.kernels.programs import accumulate
from adjoin.engine.kernels.sheets import FRONTS, Sheet, cell, reserve, row_of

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
    """The scratch space of one thread."""

    sheets: Operands
    earlier: Sheet
    """the earlier operands that the new column offers to the columns after it"""
    vector: Floats


@inlined
def symbols_of(tables: Tables, sort: int) -> tuple[int, int]:
    """Where the symbols of a sort start and stop in the vector."""
    return (0, tables.contexts) if sort == STRING else (tables.contexts, tables.operands)


@inlined
def chunks_of(tables: Tables, kind: int, extent: int) -> tuple[int, int]:
    """Where the chunks of a kind of rule start and stop."""
    return tables.chunks[kind, 0], tables.chunks[kind, extent]


@routine
def collect(
    tables: Tables, role: int, sort: int, sheet: Sheet, place: Place, x: Floats, best: bool
) -> bool:
    """x[the slot's symbol in this role] += the item's weight in each slot. False if it has none."""
    i, k, l = place
    row = row_of(sheet, k, l)
    places, adjacent = tables.places[role], tables.adjacent[role]
    found = False
    for kind in range(BINARY_KINDS):
        if row == 0 or SORTS[role, kind] != sort:
            continue
        for chunk in range(tables.chunks[kind, 0], tables.chunks[kind, -1]):
            base, lo, hi = cell(sheet, row, chunk)
            if not lo <= i < hi:
                continue
            at, slot = (base + i) * LANES, np.uint64(chunk * LANES)
            weights = load(sheet.values, at)
            if not exceeds(weights, 0.0):
                continue
            found = True
            if adjacent[np.uint64(chunk)]:
                store(x, places[slot], accumulate(best, load(x, places[slot]), weights, splat(1.0)))
                continue
            for lane in range(LANES):
                to, weight = places[slot + np.uint64(lane)], sheet.values[np.uint64(at + lane)]
                x[to] = max(x[to], weight) if best else x[to] + weight
    return found


@routine
def deal(
    tables: Tables, role: int, sort: int, extent: int, x: Floats, sheet: Sheet, place: Place
) -> None:
    """The item's weight in each slot := x[the slot's symbol in this role].

    Earlier operands are taken out of x, which leaves their space ready for the next item.
    """
    i, k, l = place
    places, adjacent = tables.places[role], tables.adjacent[role]
    for kind in range(BINARY_KINDS):
        if SORTS[role, kind] != sort:
            continue
        for chunk in range(*chunks_of(tables, kind, extent)):
            first = places[np.uint64(chunk * LANES)]
            if adjacent[np.uint64(chunk)]:
                weights = load(x, first)
            else:
                weights = pick(x, places, chunk * LANES)
            if exceeds(weights, 0.0):
                store(sheet.values, (reserve(sheet, k, l, chunk, i, i + 1) + i) * LANES, weights)
                if role == EARLIER:
                    store(x, first, splat(0.0))


@inlined
def sift(x: Floats, start: int, stop: int, test: Any, shift: int, floor: float) -> bool:
    """Zero each x[n] unless test[n - shift] > 0 and, given a floor, their product is above it.

    Gives False if nothing is left.
    """
    left = False
    for at in range(start, stop, LANES):
        weights, other = load(x, at), load(test, at - shift)
        weights = keep_above(weights, times(weights, other) if floor else other, floor)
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
    """Add an item to the log, unless the log has no room at all and so is not wanted."""
    n = log.used[0]
    if len(log.places) == 0 or n < 0:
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
