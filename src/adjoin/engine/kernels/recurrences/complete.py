"""Completion: the inside weights of all items that end at the new word."""

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.buffers import Workspace, first_front, overflowed, sift
from adjoin.engine.kernels.machinery.item_lists import record
from adjoin.engine.kernels.machinery.jit import inlined, kernel, routine, spliced
from adjoin.engine.kernels.machinery.layout import (
    BEST,
    CONCAT,
    CONTEXT_COPIES,
    COPIES,
    EXPECTED,
    FIRST_WAITING,
    FORWARD,
    FROM_CATEGORIES,
    FRONT_HI,
    FRONT_LO,
    GAP_OPERANDS,
    INNER_LEFT,
    INNER_RIGHT,
    INSIDE,
    NESTS,
    OUTER_LEFT,
    OUTER_RIGHTS,
    PAIR,
    PHRASES,
    PLUG,
    PREDICTIONS,
    SHEET_START,
    STRING_OPERANDS,
    SUMS,
    UNIT,
    WITHIN_CATEGORIES,
    WORDS,
    ZERO,
    Tables,
)
from adjoin.engine.kernels.machinery.lexicon import add_word
from adjoin.engine.kernels.machinery.links import copy_up, links_under
from adjoin.engine.kernels.machinery.packets import LANES, has_weight, load, pointer_to, store
from adjoin.engine.kernels.machinery.programs import run, wipe
from adjoin.engine.kernels.machinery.sheets import (
    Sheet,
    begin_column,
    has_sheet,
    mark_live,
    sheet_at,
    strip,
    strips_of,
)
from adjoin.engine.kernels.recurrences.concat import BLOCK, concat, drain, hold, wait
from adjoin.engine.kernels.recurrences.joins import inner_right, pair, plug
from adjoin.engine.kernels.recurrences.left_sides import gather, inner_left, outer_left, scatter
from adjoin.engine.kernels.recurrences.nest import extend_contexts

Goal = bool | None
"""None for the sum of all derivations, True for the best. As these differ in type, each gets
machine code of its own, and only when it is first needed."""


@inlined
def _scan(tables: Tables, word: int, scale: float, x: Floats, best: bool) -> None:
    """x[X] := scale * the weight with which X yields `word`, directly or within its category."""
    wipe(x, ZERO, tables.contexts)
    add_word(tables.lexicon, word, scale, x, best)
    run(tables.programs, WITHIN_CATEGORIES, x, SUMS)


@kernel
def weigh(work: Workspace, directory: Ints, word: int) -> tuple[float, float]:
    """Pr(word | prefix), and the probability that a category which can yield it comes next."""
    tables, x = work.tables, work.x
    forward = pointer_to(directory[-1, FORWARD], np.float64)
    _scan(tables, word, np.float64(1.0), x, SUMS)
    whole = syntactic = 0.0
    for at in range(0, tables.fronts, LANES):
        for symbol in range(at, at + LANES if has_weight(load(x, at)) else 0):
            whole += forward[symbol] * x[symbol]
            category = symbol < tables.categories and x[symbol] > 0.0
            syntactic += forward[symbol] * (tables.totals[symbol] if category else x[symbol])
    return whole, syntactic


@routine
def _offer(work: Workspace, i: int, first: int, last: int) -> None:
    """Move the earlier operands of string i out of x, for the kinds from `first` to `last`."""
    chunks, operands = work.tables.chunks, work.tables.operands
    start, stop = chunks[first, 0] * LANES, chunks[last, PREDICTIONS] * LANES
    if start < stop:
        record(work.strings, (i, ZERO, ZERO), work.x, operands, start, stop)
        wipe(work.x, operands + start, operands + stop)


@inlined
def _offer_to_gaps(work: Workspace, i: int, best: bool) -> None:
    run(work.tables.programs, GAP_OPERANDS, work.x, best)
    _offer(work, i, PLUG, PLUG)
    _offer(work, i, INNER_RIGHT, INNER_LEFT)


@inlined
def _drop_unexpected(tables: Tables, line: Ints, x: Floats, beam: float, best: bool) -> None:
    """Zero the strings that have no forward weight where they start, or that the beam cuts.

    EXPECTED marks the packets whose forward weights are all above zero, and so need no reading.
    """
    forward, expected = pointer_to(line[FORWARD], np.float64), pointer_to(line[EXPECTED], np.uint8)
    # Cutting a front could drop a context but keep its parent, whose best derivation is then lost.
    cut = tables.fronts if best else tables.contexts
    for at in range(tables.categories, tables.contexts, LANES):
        if beam or not expected[np.uint64(at) // np.uint64(LANES)]:
            sift(x, at, at + LANES, forward, beam if at < cut else 0.0)


@inlined
def _note_fronts(work: Workspace, line: Ints, i: int) -> None:
    """Keep the weights of the left sides that span from i to the new word; i only ever falls."""
    count = work.tables.contexts - work.tables.fronts
    for at in range(0, count, LANES):
        weights = load(work.x, work.tables.fronts + at)
        store(work.fronts, i * count + at, weights)
        if has_weight(weights):
            line[FRONT_LO], line[FRONT_HI] = i, max(line[FRONT_HI], i + 1)


@spliced
def _concat_block(work: Workspace, directory: Ints, goal: Goal, p: int, held: int) -> None:
    """Join the later strings of p's block, those whose bits are in `held`, with the strings
    that start at p - 1. At the start of the block, do so for all earlier starts too."""
    lines, j, block = work.lines, len(directory) - 1, p - p % BLOCK
    mode = INSIDE if goal is None else BEST
    stop, first = min(block + BLOCK, j), p
    for m in range(p, stop):
        first = min(first, directory[m, FIRST_WAITING])
    for i in range(p - 1, first - 1 if p == block else p - 2, -1):
        for m in range(p, stop):
            if (held >> (m - block)) & 1:
                extent = WORDS if m == j - 1 else PHRASES
                concat(mode, lines, directory, lines.parents[i], i, m, extent)


@inlined
def _offer_contexts(work: Workspace, directory: Ints, sheet: Sheet) -> None:
    """Log the contexts of a finished sheet that are the earlier child of some rule."""
    links = work.tables.links
    for context in range(links.contexts):
        wanted = False
        for group in (OUTER_RIGHTS, NESTS):
            wanted |= len(links_under(links, group, context)) > 0
        for s in range(strips_of(sheet.l) if wanted and work.sheets.live[context] else 0):
            base, lo, hi = strip(sheet, s)
            origin = directory[sheet.l, SHEET_START] + sheet.places[context] + base
            key = (context, s, sheet.l)
            record(work.contexts, key, work.sheets.x, origin, lo * LANES, hi * LANES)


@spliced
def _complete_contexts(work: Workspace, directory: Ints, goal: Goal, p: int, logged: bool) -> None:
    """Finish the contexts whose right sides start at p, and join all that starts at p."""
    best = goal is not None
    mode = BEST if best else INSIDE
    tables, x, sheet = work.tables, work.x, sheet_at(mode, work, directory, p)
    if has_sheet(directory, p):
        pair(mode, work, directory, p)
    if work.sheets.opened[p]:
        for s in range(strips_of(p)):
            base, lo, hi = strip(sheet, s)
            for i in range(hi - 1, lo - 1, -1):
                if gather(tables, sheet, sheet.x, base + i * LANES, x):
                    copy_up(tables, CONTEXT_COPIES, x, best)
                    scatter(tables, sheet, sheet.x, base + i * LANES, x)
                inner_left(mode, work, directory, sheet, s, i)
                outer_left(mode, work, directory, sheet, s, i)
                if logged:
                    gather(tables, sheet, sheet.x, base + i * LANES, x)
                    key = (i, s * LANES + LANES - 1, p)
                    record(work.items, key, x, ZERO, tables.contexts, tables.operands)
        mark_live(work, sheet, sheet.x)
        _offer_contexts(work, directory, sheet)
        plug(mode, work, directory, p)
        inner_right(mode, work, directory, p)
    extend_contexts(mode, work, directory, p, x)


@kernel
def complete(
    work: Workspace,
    directory: Ints,
    word: int,
    scale: float,
    beam: float,
    goal: Goal,
    logged: bool,
) -> tuple[bool, float]:
    """Finish the items of the last column j. Gives whether there was room, and root(0, j).

    The word's weight is multiplied by `scale`. A string X(i, j) is dropped if its share of the
    prefix, forward[X](i) * X(i, j), is at most `beam`; at 0 that changes no result.
    """
    j, best = len(directory) - 1, goal is not None
    tables, lines, x = work.tables, work.lines, work.x
    programs = tables.programs
    if not begin_column(work, directory):
        return False, 0.0
    work.strings.used[0] = work.contexts.used[0] = work.items.used[0] = 1
    wipe(x, tables.operands, tables.scratch)
    opening = first_front(directory)
    sentence, filled, held = 0.0, ZERO, ZERO
    directory[j, FIRST_WAITING] = j
    for p in range(j - 1, -1, -1):
        extent = WORDS if p == j - 1 else PHRASES
        if extent == WORDS:
            _scan(tables, word, scale, x, best)
            run(programs, FROM_CATEGORIES, x, best)
        else:
            wipe(x, ZERO if p == j - 2 else tables.categories, tables.contexts)
        found = drain(tables.parent, lines.parents[p], tables.chunks[CONCAT, WORDS], x, best)
        if found or extent == WORDS:
            run(programs, COPIES, x, best)
            _drop_unexpected(tables, directory[p], x, beam, best)
            if logged:
                record(work.items, (p, ZERO, ZERO), x, ZERO, ZERO, tables.contexts)
            run(programs, STRING_OPERANDS, x, best)
            filled = wait(tables.chunks, tables.operands, x, lines.waiting, p, filled)
            _offer(work, p, OUTER_LEFT, PAIR)
            if p >= opening:
                _offer_to_gaps(work, p, best)
            if filled > lines.waiting.spans[p, 0]:
                directory[j, FIRST_WAITING] = p
            held |= hold(tables, lines, p, extent, x) << (p % BLOCK)
        else:
            for field in range(PREDICTIONS + 1):
                lines.waiting.spans[p, field] = filled
        if held:
            _concat_block(work, directory, goal, p, held)
            held = held if p % BLOCK else ZERO
        _note_fronts(work, directory[j], p)
        if p >= opening:
            _complete_contexts(work, directory, goal, p, logged)
        sentence = x[tables.root]
    if first_front(directory) <= j:
        wipe(x, ZERO, tables.contexts)
        x[UNIT] = 1.0
        _offer_to_gaps(work, j, best)
    return not overflowed(work), sentence
