"""What every kernel works in."""

from typing import Any, NamedTuple

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.item_lists import Log
from adjoin.engine.kernels.machinery.jit import inlined
from adjoin.engine.kernels.machinery.layout import FRONT_HI, Tables
from adjoin.engine.kernels.machinery.packets import (
    LANES,
    above,
    has_weight,
    load,
    masked,
    store,
    times,
)
from adjoin.engine.kernels.recurrences.concat import Lines


class Sheets(NamedTuple):
    """Room for the contexts of one column: a sheet for each position l."""

    x: Floats
    y: Floats
    """Prediction has only the new column's sheet, and puts it at the start of y."""
    masks: Ints
    needed: Ints
    """the length that x and y must have"""
    opened: Ints
    """[l] -> whether its sheet is in use"""
    live: Ints
    """[context] -> whether it has any weight in the sheet in hand"""
    strips: Ints
    places: Ints
    """These two and `masks` lay out the new column's own sheet, until that is kept."""
    trimmed: Ints
    """the strips that it keeps"""


class Workspace(NamedTuple):
    """The tables, and the scratch space of one thread."""

    tables: Tables
    lines: Lines
    sheets: Sheets
    x: Floats
    """the vector of the item in hand: inside weights"""
    y: Floats
    """forward or outside weights"""
    fronts: Floats
    """[i, front] for the new column"""
    strings: Log
    """its earlier operands for the rules that wrap, under the key (i, 0, 0)"""
    spans: Ints
    """[slot] -> where its run goes, while `strings` is being kept"""
    contexts: Log
    """its earlier contexts, under the key (context, strip, l), with a packet for each i"""
    items: Log
    """all its inside weights, if they are wanted, under (i, 0, 0) or (i, the strip's last k, l)"""


@inlined
def overflowed(work: Workspace) -> bool:
    """Whether any log ran out of room, which voids the results."""
    return min(work.strings.used[0], work.contexts.used[0], work.items.used[0]) < 0


@inlined
def first_front(directory: Ints) -> int:
    """The first column in which a left side ends. No context ends before it."""
    for k in range(1, len(directory)):
        if directory[k, FRONT_HI]:
            return k
    return len(directory)


@inlined
def sift(x: Floats, start: int, stop: int, test: Any, floor: float) -> bool:
    """Zero each x[n] unless test[n] > 0 and, given a floor, their product is above it.

    Gives False if nothing is left.
    """
    left = False
    for at in range(start, stop, LANES):
        weights = load(x, at)
        if has_weight(weights):
            other = load(test, at)
            weights = masked(
                weights, above(other, 0.0) & above(times(weights, other), floor or -1.0)
            )
            store(x, at, weights)
            left |= has_weight(weights)
    return left
