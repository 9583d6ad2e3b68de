"""Completion: the inside weights of all items that end at the new word."""

import numpy as np

from adjoin.engine.kernels.concat import BLOCK, concat, drain, hold, wait
from adjoin.engine.kernels.handles import Handle, content
from adjoin.engine.kernels.items import (
    Place,
    Workspace,
    collect,
    deal,
    first_front,
    kinds,
    overflowed,
    record,
    sift,
    sift_contexts,
)
from adjoin.engine.kernels.jit import inlined, kernel, routine, spliced
from adjoin.engine.kernels.joins import OWN_ROW, Joining, join_gaps, join_item, join_rows
from adjoin.engine.kernels.layout import (
    BEST,
    CONCAT,
    CONTEXT_COPIES,
    CONTEXT_OPERANDS,
    COPIES,
    EXPECTED,
    FIRST_WAITING,
    FORWARD,
    FORWARD_RUNS,
    FROM_CATEGORIES,
    FRONT_HI,
    FRONT_LO,
    GAP_OPERANDS,
    INNER_LEFT,
    INNER_RIGHT,
    INSIDE,
    NEST,
    OUTER_LEFT,
    OUTER_RIGHT,
    PAIR,
    PHRASES,
    PLUG,
    PREDICTIONS,
    STRING_OPERANDS,
    SUMS,
    UNIT,
    WITHIN_CATEGORIES,
    WORDS,
    ZERO,
    Tables,
)
from adjoin.engine.kernels.packets import LANES, Floats, Ints, exceeds, load, pointer_to, store
from adjoin.engine.kernels.programs import follow, run, wipe
from adjoin.engine.kernels.sheets import ROWS, Sheet, clear, row_of, run_at, stored

Goal = bool | None
"""None for the sum of all derivations, True for the best. As these differ in type, each gets
machine code of its own, and only when it is first needed."""


@inlined
def _scan(tables: Tables, word: int, scale: float, x: Floats, best: bool) -> None:
    """x[X] := scale * the weight with which X yields `word`, directly or within its category."""
    wipe(x, ZERO, tables.contexts)
    for n in range(tables.lexicon_starts[word], tables.lexicon_starts[word + 1]):
        symbol, weight = tables.lexicon_symbols[n], tables.lexicon_weights[n] * scale
        x[symbol] = max(x[symbol], weight) if best else x[symbol] + weight
    run(tables.programs, WITHIN_CATEGORIES, x, SUMS)


@kernel
def weigh(handle: Handle[Workspace], directory: Ints, word: int) -> tuple[float, float]:
    """Pr(word | prefix), and the probability that a category which can yield it comes next."""
    tables, x = content(handle).tables, content(handle).x
    forward = pointer_to(directory[-1, FORWARD], np.float64)
    _scan(tables, word, np.float64(1.0), x, SUMS)
    whole = syntactic = 0.0
    for at in range(0, tables.fronts, LANES):
        for symbol in range(at, at + LANES if exceeds(load(x, at), 0.0) else 0):
            whole += forward[symbol] * x[symbol]
            category = symbol < tables.categories and x[symbol] > 0.0
            syntactic += forward[symbol] * (tables.totals[symbol] if category else x[symbol])
    return whole, syntactic


@inlined
def _offer(tables: Tables, chunks: tuple[int, int], x: Floats, fresh: Sheet, place: Place) -> None:
    """Move an item's earlier operands out of x, for later columns to use."""
    deal(tables.earlier, chunks, x, fresh, place)
    wipe(x, tables.operands + chunks[0] * LANES, tables.operands + chunks[1] * LANES)


@routine
def _offer_to_gaps(handle: Handle[Workspace], i: int, best: bool) -> None:
    tables, x, fresh = content(handle).tables, content(handle).x, content(handle).fresh
    run(tables.programs, GAP_OPERANDS, x, best)
    _offer(tables, kinds(tables, INNER_RIGHT, PLUG), x, fresh, (i, ZERO, ZERO))


@inlined
def _drop_unexpected(tables: Tables, line: Ints, x: Floats, beam: float) -> None:
    """Zero the strings that have no forward weight where they start, or that the beam cuts.

    EXPECTED marks the packets whose forward weights are all above zero, and so need no reading.
    """
    forward, expected = pointer_to(line[FORWARD], np.float64), pointer_to(line[EXPECTED], np.uint8)
    for packet in range(tables.categories // LANES, tables.contexts // LANES):
        if beam or not expected[packet]:
            sift(x, packet * LANES, (packet + 1) * LANES, forward, ZERO, beam)


@inlined
def _note_fronts(work: Workspace, line: Ints, i: int) -> None:
    """Keep the weights of the left sides that span from i to the new word; i only ever falls."""
    count = work.tables.contexts - work.tables.fronts
    for at in range(0, count, LANES):
        weights = load(work.x, work.tables.fronts + at)
        store(work.fronts, i * count + at, weights)
        if exceeds(weights, 0.0):
            line[FRONT_LO], line[FRONT_HI] = i, max(line[FRONT_HI], i + 1)


@spliced
def _concat_block(
    handle: Handle[Workspace], directory: Ints, goal: Goal, p: int, held: int
) -> None:
    """Join the later strings of p's block, those whose bits are in `held`, with the strings
    that start at p - 1. At the start of the block, do so for all earlier starts too."""
    lines, j, block = content(handle).lines, len(directory) - 1, p - p % BLOCK
    mode = INSIDE if goal is None else BEST
    stop, first = min(block + BLOCK, j), p
    for m in range(p, stop):
        first = min(first, directory[m, FIRST_WAITING])
    for i in range(first if p == block else p - 1, p):
        for m in range(p, stop):
            if (held >> (m - block)) & 1:
                extent = WORDS if m == j - 1 else PHRASES
                concat(mode, lines, directory, lines.parents[i], i, m, extent)


@inlined
def _mark_predicted(work: Workspace, directory: Ints, p: int) -> None:
    """Note the rows (k, p) that have a forward weight. No other can be part of the sentence."""
    for k in range(p + 1):
        work.predicted[k] = False
    forward = stored(directory, p, FORWARD_RUNS)
    for n in range(forward.starts[work.tables.chunks[PLUG, 0]]):
        work.predicted[run_at(forward, n)[0]] = True


@spliced
def _complete_contexts(
    handle: Handle[Workspace], directory: Ints, goal: Goal, p: int, logged: bool
) -> None:
    """Finish the contexts whose right sides start at p, from the narrowest left side outwards."""
    work, best = content(handle), goal is not None
    mode = BEST if best else INSIDE
    tables, fresh, x = work.tables, work.fresh, work.x
    on = Joining(tables, directory, work.parent, work.later, work.wanted, x, x)
    clear(on.later, ZERO)
    join_item(mode, on, OUTER_RIGHT, p, OWN_ROW)
    _mark_predicted(work, directory, p)
    for k in range(1, p + 1):
        if not work.predicted[k]:
            continue
        join_item(mode, on, PAIR, k, (k, p))
        join_rows(mode, on, INNER_LEFT, k, (k, p))
        if row_of(on.parent, k, p) == 0:
            continue
        for i in range(directory[k, FRONT_HI] - 1, directory[k, FRONT_LO] - 1, -1):
            wipe(x, tables.contexts, tables.operands)
            chunks = kinds(tables, OUTER_LEFT, INNER_LEFT)
            if not collect(tables.parent, chunks, on.parent, (i, k, p), x, best):
                continue
            follow(tables.programs, CONTEXT_COPIES, x, best)
            if not sift_contexts(tables, directory, i, k, x):
                continue
            if logged:
                record(work.log, (i, k, p), x, tables.contexts, tables.operands)
            follow(tables.programs, CONTEXT_OPERANDS, x, best)
            _offer(tables, kinds(tables, OUTER_RIGHT, NEST), x, fresh, (i, k, p))
            deal(tables.later, kinds(tables, NEST, PLUG), x, on.later, (i, k, ZERO))
            join_item(mode, on, OUTER_LEFT, i, (k, p))
    if on.later.used[ROWS] > 1:
        join_gaps(mode, on, p)


@kernel
def complete(
    handle: Handle[Workspace],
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
    work, j, best = content(handle), len(directory) - 1, goal is not None
    tables, lines, x = work.tables, work.lines, work.x
    programs = tables.programs
    work.log.used[0] = 1
    clear(work.parent, j)
    clear(work.fresh, j + 1)
    wipe(x, tables.operands, tables.scratch)
    opening = first_front(directory)
    sentence, filled, held = 0.0, ZERO, ZERO
    directory[j, FIRST_WAITING] = j
    for p in range(j - 1, -1, -1):
        place, extent = (p, ZERO, ZERO), WORDS if p == j - 1 else PHRASES
        if extent == WORDS:
            _scan(tables, word, scale, x, best)
            run(programs, FROM_CATEGORIES, x, best)
        else:
            wipe(x, ZERO if p == j - 2 else tables.categories, tables.contexts)
        found = drain(tables.parent, lines.parents[p], tables.chunks[CONCAT, WORDS], x, best)
        found |= collect(tables.parent, kinds(tables, PLUG, PLUG), work.parent, place, x, best)
        if found or extent == WORDS:
            run(programs, COPIES, x, best)
            _drop_unexpected(tables, directory[p], x, beam)
            if logged:
                record(work.log, place, x, ZERO, tables.contexts)
            run(programs, STRING_OPERANDS, x, best)
            filled = wait(tables.chunks, tables.operands, x, lines.waiting, p, filled)
            _offer(tables, kinds(tables, OUTER_LEFT, PAIR), x, work.fresh, place)
            if p >= opening:
                _offer_to_gaps(handle, p, best)
            if filled > lines.waiting.spans[p, 0]:
                directory[j, FIRST_WAITING] = p
            held |= hold(tables, lines, p, extent, x) << (p % BLOCK)
        else:
            for field in range(PREDICTIONS + 1):
                lines.waiting.spans[p, field] = filled
        if held:
            _concat_block(handle, directory, goal, p, held)
            held = held if p % BLOCK else ZERO
        _note_fronts(work, directory[j], p)
        if p >= opening:
            _complete_contexts(handle, directory, goal, p, logged)
        sentence = x[tables.root]
    if first_front(directory) <= j:
        wipe(x, ZERO, tables.contexts)
        x[UNIT] = 1.0
        _offer_to_gaps(handle, j, best)
    return not overflowed(work), sentence
