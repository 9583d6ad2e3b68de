"""The outside pass: completion in reverse, which gives the gradient of the sentence's weight.

With x the inside weights of an item and y their gradient, over the sentence's weight, x * y is how
often each symbol is expected to stand there: its *share*.
"""

from typing import NamedTuple

import numpy as np

from adjoin.engine.kernels.concat import concat, drain, fill_line, hold, waiting_in
from adjoin.engine.kernels.handles import Handle, content
from adjoin.engine.kernels.items import (
    Log,
    Workspace,
    collect,
    deal,
    first_front,
    kinds,
    overflowed,
    sift,
)
from adjoin.engine.kernels.jit import inlined, kernel, routine, spliced
from adjoin.engine.kernels.joins import OWN_ROW, Joining, join_gaps, join_item, join_rows
from adjoin.engine.kernels.layout import (
    CONCAT,
    CONTEXT_COPIES,
    CONTEXT_OPERANDS,
    COPIES,
    EARLIER_GRADIENT,
    EARLIER_RUNS,
    FIRST_WAITING,
    FROM_CATEGORIES,
    FRONT_HI,
    GAP_OPERANDS,
    INNER_LEFT,
    INNER_RIGHT,
    NEST,
    OUTER_LEFT,
    OUTER_RIGHT,
    OUTSIDE,
    PAIR,
    PHRASES,
    PLUG,
    STRING_OPERANDS,
    SUMS,
    UNIT,
    WAITING_GRADIENT,
    WITHIN_CATEGORIES,
    WORDS,
    ZERO,
)
from adjoin.engine.kernels.packets import (
    LANES,
    Floats,
    Ints,
    exceeds,
    load,
    pointer_to,
    store,
    times,
)
from adjoin.engine.kernels.programs import run_transposed, wipe
from adjoin.engine.kernels.sheets import Runs, clear, stored, unpack


class Tally(NamedTuple):
    """The gradient of each rule's weight, summed over items. Empty if it is not wanted."""

    starts: Ints
    """[place] -> the first of the rules that add to it"""
    sources: Ints
    """[rule] -> the place that it reads"""
    rules: Floats
    lexicon: Floats
    """[entry of the lexicon]"""


class Visit(NamedTuple):
    """One column of the pass."""

    log: Log
    shares: Floats
    """to be filled in for each weight in the log"""
    floor: float
    """shares up to this are dropped; at 0 the pass is exact"""
    tally: Tally


@inlined
def _recall(log: Log, item: int, x: Floats, start: int, stop: int) -> None:
    wipe(x, start, stop)
    for n in range(log.items[item - 1, 3], log.items[item, 3]):
        store(x, log.places[n], load(log.values, n * LANES))


@routine
def _tally(tally: Tally, x: Floats, y: Floats, start: int, stop: int) -> None:
    for target in range(start, stop if len(tally.rules) else start):
        if y[target] > 0.0:
            for rule in range(tally.starts[target], tally.starts[target + 1]):
                tally.rules[np.uint64(rule)] += y[target] * x[tally.sources[np.uint64(rule)]]


@routine
def _settle(handle: Handle[Workspace], visit: Visit, item: int) -> bool:
    """Take y back through the programs that the item in hand went through, and tally its rules.

    Gives False if it has no share.
    """
    work, log = content(handle), visit.log
    tables, x, y = work.tables, work.x, work.y
    if log.items[item, 1]:
        start, stop, copies = tables.contexts, tables.operands, CONTEXT_COPIES
        run_transposed(tables.programs, CONTEXT_OPERANDS, y)
    else:
        start, stop, copies = ZERO, tables.contexts, COPIES
        run_transposed(tables.programs, GAP_OPERANDS, y)
        run_transposed(tables.programs, STRING_OPERANDS, y)
    if not sift(y, start, stop, x, ZERO, visit.floor):
        wipe(y, tables.operands, tables.scratch)
        return False
    run_transposed(tables.programs, copies, y)
    if item == 1:  # the first to be finished is the string of one word
        run_transposed(tables.programs, FROM_CATEGORIES, y)
        run_transposed(tables.programs, WITHIN_CATEGORIES, y)
    sift(y, start, stop, x, ZERO, visit.floor)
    _tally(visit.tally, x, y, start, stop)
    _tally(visit.tally, x, y, tables.operands, tables.scratch)
    wipe(y, tables.operands, tables.scratch)
    for n in range(log.items[item - 1, 3], log.items[item, 3]):
        store(visit.shares, n * LANES, times(load(x, log.places[n]), load(y, log.places[n])))
    return True


@spliced
def _outside_contexts(
    handle: Handle[Workspace], directory: Ints, visit: Visit, p: int, first: int, last: int
) -> None:
    """The contexts whose right sides start at p, which are items `first` to `last` of the log."""
    work, items = content(handle), visit.log.items
    tables, x, y = work.tables, work.x, work.y
    on = Joining(tables, directory, work.parent, work.later, work.wanted, x, y)
    clear(work.later, ZERO)
    clear(work.wanted, ZERO)
    for item in range(first, last + 1):
        _recall(visit.log, item, x, tables.contexts, tables.operands)
        place = (items[item, 0] + ZERO, items[item, 1] + ZERO, ZERO)
        deal(tables.later, kinds(tables, NEST, PLUG), x, work.later, place)
    join_gaps(OUTSIDE, on, p)
    item = last
    for k in range(p, 0, -1):
        while item >= first and items[item, 1] == k:
            i = items[item, 0] + ZERO
            _recall(visit.log, item, x, tables.contexts, tables.operands)
            wipe(y, tables.contexts, tables.operands)
            join_item(OUTSIDE, on, OUTER_LEFT, i, (k, p))
            collect(tables.later, kinds(tables, NEST, PLUG), work.wanted, (i, k, ZERO), y, SUMS)
            chunks = kinds(tables, OUTER_RIGHT, NEST)
            collect(tables.earlier, chunks, work.fresh, (i, k, p), y, SUMS)
            if _settle(handle, visit, item):
                deal(
                    tables.parent, kinds(tables, OUTER_LEFT, INNER_LEFT), y, work.parent, (i, k, p)
                )
            item -= 1
        if directory[k, FRONT_HI]:
            join_rows(OUTSIDE, on, INNER_LEFT, k, (k, p))
            join_item(OUTSIDE, on, PAIR, k, (k, p))
    join_item(OUTSIDE, on, OUTER_RIGHT, p, OWN_ROW)


@routine
def _owed_as_earlier(handle: Handle[Workspace], directory: Ints, i: int) -> bool:
    """Put in y the gradient that later columns gave to the operands of the string (i, j)."""
    work, j = content(handle), len(directory) - 1
    tables, place, found = work.tables, (i, ZERO, ZERO), False
    for chunks in (kinds(tables, OUTER_LEFT, PAIR), kinds(tables, INNER_RIGHT, PLUG)):
        found |= collect(tables.earlier, chunks, work.fresh, place, work.y, SUMS)
    if i < j:
        spans, chunk_of, _ = waiting_in(directory, j)
        gradient = pointer_to(directory[j, WAITING_GRADIENT], np.float64)
        for n in range(spans[4 * i], spans[4 * i + WORDS]):
            if exceeds(load(gradient, n * LANES), 0.0):
                store(work.y, tables.operands + chunk_of[n] * LANES, load(gradient, n * LANES))
                found = True
    return found


@kernel
def outside(
    handle: Handle[Workspace], directory: Ints, visit: Visit, word: int, scale: float, seed: float
) -> bool:
    """Visit the last column j, after all later ones. Gives whether there was room.

    `seed` is the gradient of root(0, j), and the word's weight was multiplied by `scale`.
    """
    work, j, items = content(handle), len(directory) - 1, visit.log.items
    tables, lines, x, y = work.tables, work.lines, work.x, work.y
    clear(work.parent, j)
    clear(work.fresh, j + 1)
    starts, runs, _ = stored(directory, j, EARLIER_RUNS)
    unpack(Runs(starts, runs, pointer_to(directory[j, EARLIER_GRADIENT], np.float64)), work.fresh)
    wipe(x, ZERO, tables.scratch)
    wipe(y, ZERO, tables.scratch)
    x[UNIT] = 1.0
    _owed_as_earlier(handle, directory, j)
    _tally(visit.tally, x, y, tables.operands, tables.scratch)
    wipe(y, tables.operands, tables.scratch)
    last, opening = len(items) - 1, first_front(directory)
    for p in range(j):
        before = last
        while items[before, 1] and items[before, 2] == p:
            before -= 1
        string = before if before and items[before, 1] == 0 and items[before, 0] == p else ZERO
        if string:
            _recall(visit.log, string, x, ZERO, tables.contexts)
        else:
            wipe(x, ZERO, tables.contexts)
        wipe(y, ZERO, tables.contexts)
        if p >= opening:
            _outside_contexts(handle, directory, visit, p, before + 1, last)
        last = before - 1 if string else before
        lines.active[p] = False
        if not string:
            continue
        extent = WORDS if p == j - 1 else PHRASES
        hold(tables, lines, p, extent, x)
        for i in range(directory[p, FIRST_WAITING], p):
            if lines.active[i]:
                concat(OUTSIDE, lines, directory, lines.parents[i], i, p, extent)
        found = drain(tables.later, lines.wanted, tables.chunks[CONCAT, extent], y, SUMS)
        found |= _owed_as_earlier(handle, directory, p)
        y[tables.root] += 0.0 if p else seed
        if (found or p == 0 or p >= opening) and _settle(handle, visit, string):
            lines.active[p] = True
            fill_line(tables.parent, y, lines.parents[p], ZERO, tables.chunks[CONCAT, WORDS])
            deal(tables.parent, kinds(tables, PLUG, PLUG), y, work.parent, (p, ZERO, ZERO))
    for p in range(j):
        if lines.active[p]:
            wipe(lines.parents[p], ZERO, lines.parents.shape[1])
    if len(visit.tally.lexicon) and lines.active[j - 1]:
        for n in range(tables.lexicon_starts[word], tables.lexicon_starts[word + 1]):
            visit.tally.lexicon[n] += y[tables.lexicon_symbols[n]] * scale
    return not overflowed(work)
