"""The outside pass: completion in reverse, which gives the gradient of the sentence's weight.

With x the inside weights of an item and y their gradient, over the sentence's weight, x * y is how
often each symbol is expected to stand there: its *share*.
"""

from typing import NamedTuple

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.buffers import Workspace, first_front, sift
from adjoin.engine.kernels.machinery.earlier_operands import (
    contexts_in,
    gradient_of,
    kept_item,
    run_at,
    strings_in,
)
from adjoin.engine.kernels.machinery.item_lists import Log, packets_of, recall
from adjoin.engine.kernels.machinery.jit import inlined, kernel, routine, spliced
from adjoin.engine.kernels.machinery.layout import (
    CONCAT,
    CONTEXT_COPIES,
    CONTEXT_ITEMS,
    COPIES,
    COPY_RULES,
    FIRST_WAITING,
    FROM_CATEGORIES,
    GAP_OPERANDS,
    INNER_LEFT,
    OUTSIDE,
    PHRASES,
    PREDICTIONS,
    SHEET_START,
    SHEET_STOP,
    STRING_OPERANDS,
    SUMS,
    UNIT,
    WAITING,
    WITHIN_CATEGORIES,
    WORDS,
    ZERO,
)
from adjoin.engine.kernels.machinery.links import copy_down, ends_of, link_range
from adjoin.engine.kernels.machinery.packets import LANES, has_weight, lane_sum, load, store, times
from adjoin.engine.kernels.machinery.programs import run_transposed, wipe
from adjoin.engine.kernels.machinery.sheets import (
    Sheet,
    begin_column,
    mark_live,
    sheet_at,
    strip,
    strips_of,
)
from adjoin.engine.kernels.recurrences.concat import concat, drain, fill_line, hold, waiting_in
from adjoin.engine.kernels.recurrences.joins import inner_right, pair, plug
from adjoin.engine.kernels.recurrences.left_sides import gather, inner_left, outer_left, scatter
from adjoin.engine.kernels.recurrences.nest import extend_contexts


class Tally(NamedTuple):
    """The gradient of each rule's weight, summed over items. Empty if it is not wanted."""

    starts: Ints
    """[place] -> the first of the rules that add to it"""
    sources: Ints
    """[rule] -> the place that it reads"""
    rules: Floats
    words: Floats
    """[position, symbol] -> the gradient of the scaled weight of X → the word at that position"""
    links: Floats
    """[link] for the rules of contexts. This one is never empty."""


class Visit(NamedTuple):
    """One column of the pass."""

    log: Log
    shares: Floats
    """to be filled in for each weight in the log"""
    floor: float
    """shares up to this are dropped; at 0 the pass is exact"""
    tally: Tally


@routine
def _tally(tally: Tally, x: Floats, y: Floats, start: int, stop: int) -> None:
    for target in range(start, stop if len(tally.rules) else start):
        if y[target] > 0.0:
            for rule in range(tally.starts[target], tally.starts[target + 1]):
                tally.rules[np.uint64(rule)] += y[target] * x[tally.sources[np.uint64(rule)]]


@inlined
def _note_shares(visit: Visit, item: int, y: Floats) -> None:
    log = visit.log
    for n in packets_of(log, item):
        store(visit.shares, n * LANES, times(load(log.values, n * LANES), load(y, log.places[n])))


@inlined
def _settle_string(work: Workspace, visit: Visit, item: int) -> bool:
    """Take y back through the programs that the string in hand went through, and tally its rules.

    Gives False if it has no share.
    """
    tables, x, y = work.tables, work.x, work.y
    run_transposed(tables.programs, GAP_OPERANDS, y)
    run_transposed(tables.programs, STRING_OPERANDS, y)
    found = sift(y, ZERO, tables.contexts, x, visit.floor)
    if found:
        run_transposed(tables.programs, COPIES, y)
        if item == 1:  # the first to be finished is the string of one word
            run_transposed(tables.programs, FROM_CATEGORIES, y)
            run_transposed(tables.programs, WITHIN_CATEGORIES, y)
        sift(y, ZERO, tables.contexts, x, visit.floor)
        _tally(visit.tally, x, y, ZERO, tables.contexts)
        _tally(visit.tally, x, y, tables.operands, tables.scratch)
        _note_shares(visit, item, y)
    wipe(y, tables.operands, tables.scratch)
    return found


@inlined
def _settle_context(work: Workspace, visit: Visit, item: int, sheet: Sheet, at: int) -> None:
    """The same for an item of contexts, which lies at `at` in its sheet."""
    tables, x, y = work.tables, work.x, work.y
    recall(visit.log, item, x, tables.contexts, tables.operands)
    gather(tables, sheet, sheet.y, at, y)
    if sift(y, tables.contexts, tables.operands, x, visit.floor):
        copy_down(tables, CONTEXT_COPIES, y)
        sift(y, tables.contexts, tables.operands, x, visit.floor)
        for link in range(*link_range(tables.links, COPY_RULES)):
            parent, child = ends_of(tables, link)
            visit.tally.links[link] += lane_sum(times(load(y, parent), load(x, child)))
        _note_shares(visit, item, y)
    scatter(tables, sheet, sheet.y, at, y)


@inlined
def _owed_to_contexts(work: Workspace, directory: Ints, sheet: Sheet, item: int) -> int:
    """Put in a sheet the gradient that later columns gave to its earlier contexts.

    They were kept in order of falling l, and stop at `item`. Gives where the next sheet's stop.
    """
    kept = contexts_in(directory, len(directory) - 1)
    while item > 1 and kept.items[4 * (item - 1) + 2] == sheet.l:
        item -= 1
        context, s, _, first, stop = kept_item(kept, item)
        for n in range(first, stop):
            at = sheet.places[context] + strip(sheet, s)[0] + kept.starts[n]
            store(sheet.y, at, load(kept.gradient, n * LANES))
    return item


@spliced
def _outside_contexts(
    work: Workspace,
    directory: Ints,
    visit: Visit,
    p: int,
    first: int,
    last: int,
    kept: int,
) -> int:
    """The contexts whose right sides start at p, which are items `first` to `last` of the log.

    Takes and gives a position in the column's earlier contexts, for `_owed_to_contexts`.
    """
    log = visit.log
    tables, sheet = work.tables, sheet_at(OUTSIDE, work, directory, p)
    work.sheets.opened[p] = opened = first <= last
    if opened:
        for weights in (work.sheets.x, work.sheets.y):
            wipe(weights, directory[p, SHEET_START], directory[p, SHEET_STOP])
        for item in range(first, last + 1):
            at = strip(sheet, log.items[item, 1] // LANES)[0] + log.items[item, 0] * LANES
            for n in packets_of(log, item):
                place = sheet.places[(log.places[n] - tables.contexts) // LANES]
                store(sheet.x, place + at, load(log.values, n * LANES))
        mark_live(work, sheet, sheet.x)
        kept = _owed_to_contexts(work, directory, sheet, kept)
    extend_contexts(OUTSIDE, work, directory, p, visit.tally.links)
    if opened:
        inner_right(OUTSIDE, work, directory, p)
        plug(OUTSIDE, work, directory, p)
        item = last
        for s in range(strips_of(p) - 1, -1, -1):
            base, lo, hi = strip(sheet, s)
            for i in range(lo, hi):
                if item >= first and (log.items[item, 0], log.items[item, 1] // LANES) == (i, s):
                    outer_left(OUTSIDE, work, directory, sheet, s, i)
                    inner_left(OUTSIDE, work, directory, sheet, s, i)
                    _settle_context(work, visit, item, sheet, base + i * LANES)
                    item -= 1
                else:
                    wipe(work.y, tables.contexts, tables.operands)
                    scatter(tables, sheet, sheet.y, base + i * LANES, work.y)
        pair(OUTSIDE, work, directory, p)
    return kept


@routine
def _owed_as_earlier(work: Workspace, directory: Ints, i: int) -> bool:
    """Put in y the gradient that later columns gave to the operands of the string (i, j)."""
    j = len(directory) - 1
    tables, strings, found = work.tables, strings_in(directory, j), False
    for n in range(strings.bounds[4 * INNER_LEFT + PREDICTIONS] if tables.links.contexts else 0):
        _, _, base, lo, hi = run_at(work.tables, strings, n)
        if lo <= i < hi and strings.gradient[base + i] > 0:
            work.y[tables.operands + strings.runs[4 * n]] = strings.gradient[base + i]
            found = True
    if i < j:
        spans, chunk_of, _ = waiting_in(directory, j)
        gradient = gradient_of(directory, j, WAITING)
        for n in range(spans[4 * i], spans[4 * i + WORDS]):
            if has_weight(load(gradient, n * LANES)):
                store(work.y, tables.operands + chunk_of[n] * LANES, load(gradient, n * LANES))
                found = True
    return found


@kernel
def outside(work: Workspace, directory: Ints, visit: Visit, seed: float) -> bool:
    """Visit the last column j, after all later ones. Gives whether there was room.

    `seed` is the gradient of root(0, j).
    """
    j, items = len(directory) - 1, visit.log.items
    tables, lines, x, y = work.tables, work.lines, work.x, work.y
    if not begin_column(work, directory):
        return False
    wipe(x, ZERO, tables.scratch)
    wipe(y, ZERO, tables.scratch)
    x[UNIT] = 1.0
    _owed_as_earlier(work, directory, j)
    _tally(visit.tally, x, y, tables.operands, tables.scratch)
    wipe(y, tables.operands, tables.scratch)
    last, kept, opening = len(items) - 1, directory[j, CONTEXT_ITEMS], first_front(directory)
    for p in range(j):
        before = last
        while items[before, 1] and items[before, 2] == p:
            before -= 1
        string = before if before and items[before, 1] == 0 and items[before, 0] == p else ZERO
        if string:
            recall(visit.log, string, x, ZERO, tables.contexts)
        else:
            wipe(x, ZERO, tables.contexts)
        wipe(y, ZERO, tables.contexts)
        if p >= opening:
            kept = _outside_contexts(work, directory, visit, p, before + 1, last, kept)
        last = before - 1 if string else before
        lines.active[p] = False
        if not string:
            continue
        extent = WORDS if p == j - 1 else PHRASES
        hold(tables, lines, p, extent, x)
        for i in range(p - 1, directory[p, FIRST_WAITING] - 1, -1):
            if lines.active[i]:
                concat(OUTSIDE, lines, directory, lines.parents[i], i, p, extent)
        found = drain(tables.later, lines.wanted, tables.chunks[CONCAT, extent], y, SUMS)
        found |= _owed_as_earlier(work, directory, p)
        y[tables.root] += 0.0 if p else seed
        if (found or p == 0 or p >= opening) and _settle_string(work, visit, string):
            lines.active[p] = True
            fill_line(tables.parent, y, lines.parents[p], ZERO, tables.chunks[CONCAT, WORDS])
    for p in range(j):
        if lines.active[p]:
            wipe(lines.parents[p], ZERO, lines.parents.shape[1])
    if len(visit.tally.words) and lines.active[j - 1]:
        for symbol in range(tables.fronts):
            visit.tally.words[j - 1, symbol] = y[symbol]
    return True
