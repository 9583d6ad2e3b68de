"""CONCAT, X(i, j) += A(i, m) B(m, j): the cubic core, and all that a context-free grammar needs.

There are few enough strings to give each a dense line of slots.
"""

from typing import Any, NamedTuple

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.earlier_operands import gradient_of
from adjoin.engine.kernels.machinery.jit import inlined, routine
from adjoin.engine.kernels.machinery.layout import (
    BEST,
    CONCAT,
    FORWARD,
    OUTSIDE,
    PHRASES,
    PREDICT,
    PREDICTIONS,
    SUMS,
    WAITING,
    Slots,
    Tables,
)
from adjoin.engine.kernels.machinery.packets import (
    LANES,
    has_weight,
    load,
    pointer_to,
    splat,
    store,
)
from adjoin.engine.kernels.machinery.programs import add_packet
from adjoin.engine.kernels.machinery.slots import add_chunk, read_chunk

BLOCK = 4
"""Later strings are joined with distant ones this many at a time, while the lines are in cache."""


class Waiting(NamedTuple):
    """The earlier operands of the strings that end in one column: the packets that are not zero.

    They lie in order of falling i. Read in that order too, a long chart streams twice as fast.
    """

    spans: Any
    """[i] -> the first entry, then where the PHRASES, WORDS and PREDICTIONS stop"""
    chunks: Any
    """[entry] -> chunk"""
    values: Any


class Lines(NamedTuple):
    """Lines of the slots of PLUG and CONCAT. `parents` and `wanted` are all zero between uses."""

    parents: Floats
    """[i, slot]"""
    active: Ints
    """[i] -> whether the outside pass has filled that line of `parents`"""
    later: Floats
    """[p % BLOCK, slot]"""
    live: Ints
    """[p % BLOCK, chunk] -> whether `later` has a weight in it"""
    wanted: Floats
    waiting: Waiting
    """those of the new column"""


@routine
def wait(chunks: Ints, operands: int, x: Floats, waiting: Waiting, i: int, filled: int) -> int:
    """Move the earlier operands of string i out of x. Gives the new number of entries."""
    waiting.spans[i, 0] = filled
    for extent in range(PHRASES, PREDICTIONS + 1):
        for chunk in range(chunks[CONCAT, extent - 1], chunks[CONCAT, extent]):
            # An empty packet is written too, and then overwritten: that is quicker than a branch.
            weights = load(x, operands + chunk * LANES)
            store(x, operands + chunk * LANES, splat(0.0))
            store(waiting.values, filled * LANES, weights)
            waiting.chunks[np.uint64(filled)] = chunk
            filled += has_weight(weights)
        waiting.spans[i, extent] = filled
    return filled


@routine
def drain(slots: Slots, line: Floats, chunks: int, x: Floats, best: bool) -> bool:
    """Add the first `chunks` of a line to their symbols, and zero them. False if all were zero."""
    found = False
    for chunk in range(chunks):
        weights = load(line, chunk * LANES)
        if has_weight(weights):
            store(line, chunk * LANES, splat(0.0))
            add_chunk(slots, chunk, weights, x, best)
            found = True
    return found


@inlined
def waiting_in(directory: Ints, column: int) -> Waiting:
    """The entries that a finished column keeps, as bare pointers."""
    return Waiting(
        pointer_to(directory[column, WAITING], np.int32),
        pointer_to(directory[column, WAITING + 1], np.uint32),
        pointer_to(directory[column, WAITING + 2], np.float64),
    )


@inlined
def forward_line(tables: Tables, directory: Ints, i: int) -> Any:
    """[slot] -> F(i) of its parent"""
    return pointer_to(directory[np.uint64(i), FORWARD] + 8 * tables.contexts, np.float64)


@inlined
def hold(tables: Tables, lines: Lines, p: int, extent: int, x: Floats) -> bool:
    """Put the later operands of the string x, which starts at p, in its line. False if all zero."""
    later, live, found = lines.later[p % BLOCK], lines.live[p % BLOCK], False
    for chunk in range(tables.chunks[CONCAT, 0], tables.chunks[CONCAT, extent]):
        weights = read_chunk(tables.later, chunk, x)
        store(later, chunk * LANES, weights)
        live[np.uint64(chunk)] = alive = has_weight(weights)
        found |= alive
    return found


@inlined
def concat(
    mode: int, lines: Lines, directory: Ints, parent: Any, i: int, p: int, extent: int
) -> None:
    """Join the string (i, p) with the later string at p. `parent` is the line of slots for i.

    In PREDICT and OUTSIDE, what the later string is owed goes to `lines.wanted`.
    """
    later, live, wanted = lines.later[p % BLOCK], lines.live[p % BLOCK], lines.wanted
    spans, chunks, values = waiting_in(directory, p)
    gradient = gradient_of(directory, p, WAITING)
    for n in range(spans[4 * i], spans[4 * i + extent]):
        if mode != PREDICT and not live[chunks[n]]:
            continue
        at, earlier = chunks[n] * LANES, load(values, n * LANES)
        if mode <= BEST:
            add_packet(mode == BEST, parent, at, earlier, load(later, at))
            continue
        add_packet(SUMS, wanted, at, load(parent, at), earlier)
        if mode == OUTSIDE:
            add_packet(SUMS, gradient, n * LANES, load(parent, at), load(later, at))


@inlined
def fill_line(slots: Slots, x: Floats, line: Any, start: int, chunks: int) -> None:
    """line[start + slot] := x[the slot's symbol], for the first `chunks`."""
    for chunk in range(chunks):
        store(line, start + chunk * LANES, read_chunk(slots, chunk, x))
