"""Logs: lists of items, each with those of its packets that are not zero."""

from typing import NamedTuple

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.jit import inlined, routine
from adjoin.engine.kernels.machinery.packets import LANES, has_weight, load, store
from adjoin.engine.kernels.machinery.programs import wipe

Key = tuple[int, int, int]


class Log(NamedTuple):
    """Items in the order in which they were recorded."""

    items: Ints
    """[item] -> its key, and where its packets stop. Line 0 is all zeros, and is no item."""
    places: Ints
    """[packet] -> where it was taken from"""
    values: Floats
    used: Ints
    """the number of lines of `items`, or -1 once the log overflows"""


@routine
def record(log: Log, key: Key, x: Floats, origin: int, start: int, stop: int) -> None:
    """Add the item x[origin + start : origin + stop], unless it is all zeros."""
    n = log.used[0]
    if n < 0:
        return
    filled = np.uint64(log.items[n - 1, 3])
    if n == len(log.items) or filled + (stop - start) // LANES > len(log.places):
        log.used[0] = -1
        return
    for at in range(start, stop, LANES):
        # An empty packet is written too, and then overwritten: that is quicker than a branch.
        log.places[filled] = at
        store(log.values, filled * LANES, load(x, origin + at))
        filled += np.uint64(has_weight(load(x, origin + at)))
    log.items[n, 0], log.items[n, 1], log.items[n, 2] = key
    log.items[n, 3] = filled
    log.used[0] = n + (filled > log.items[n - 1, 3])


@inlined
def packets_of(log: Log, item: int) -> range:
    """The numbers of an item's packets."""
    return range(log.items[item - 1, 3], log.items[item, 3])


@inlined
def recall(log: Log, item: int, x: Floats, start: int, stop: int) -> None:
    """x[start:stop] := the item"""
    wipe(x, start, stop)
    for n in packets_of(log, item):
        store(x, log.places[n], load(log.values, n * LANES))
