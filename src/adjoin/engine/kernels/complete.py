"""Completion: the inside weights of all items that end at the new word."""

import numpy as np

from adjoin.engine.kernels.items import (
    Log,
    Place,
    Workspace,
    collect,
    deal,
    record,
    sift,
    sift_contexts,
    symbols_of,
)
from adjoin.engine.kernels.jit import inlined, kernel
from adjoin.engine.kernels.joins import BEST, INSIDE
from adjoin.engine.kernels.layout import (
    CATEGORY_OPERANDS,
    CONTEXT,
    CONTEXT_COPIES,
    COPIES,
    EARLIER,
    FROM_CATEGORIES,
    LATER,
    OPERANDS,
    PARENT,
    PHRASES,
    PREDICTIONS,
    STRING,
    UNIT,
    WITHIN_CATEGORIES,
    WORDS,
    Tables,
)
from adjoin.engine.kernels.packets import LANES, Floats, Ints, exceeds, load, pointer_to, store
from adjoin.engine.kernels.programs import run, wipe
from adjoin.engine.kernels.schedule import (
    ZERO,
    join_context,
    join_gaps,
    join_row,
    join_string,
    last_row,
)
from adjoin.engine.kernels.sheets import FORWARD, FRONT_HI, FRONT_LO, FRONTS, ROWS, clear, row_of


@inlined
def _scan(tables: Tables, word: int, scale: float, x: Floats, best: bool) -> None:
    """x[X] := scale * the weight with which X yields `word`, directly or within its category."""
    wipe(x, ZERO, tables.contexts)
    for n in range(tables.lexicon_starts[word], tables.lexicon_starts[word + 1]):
        symbol, weight = tables.lexicon_symbols[n], tables.lexicon_weights[n] * scale
        x[symbol] = max(x[symbol], weight) if best else x[symbol] + weight
    run(tables.programs, WITHIN_CATEGORIES, x, best)


@kernel
def weigh(tables: Tables, forward: Floats, word: int, x: Floats) -> tuple[float, float]:
    """Pr(word | prefix), and the probability that a category which can yield it comes next."""
    _scan(tables, word, np.float64(1.0), x, np.False_)
    whole = syntactic = 0.0
    for symbol in range(tables.fronts):
        if x[symbol] > 0.0:
            whole += forward[symbol] * x[symbol]
            syntactic += forward[symbol] * (
                tables.totals[symbol] if symbol < tables.categories else x[symbol]
            )
    return whole, syntactic


@inlined
def _offer(
    tables: Tables, work: Workspace, log: Log, sort: int, extent: int, place: Place, best: bool
) -> None:
    """Hand a finished item to the rules that can use it, now or in later columns."""
    x = work.vector
    run(tables.programs, OPERANDS + sort, x, best)
    deal(tables, EARLIER, sort, PREDICTIONS, x, work.earlier, place)
    i, k, _ = place
    deal(tables, LATER, sort, extent, x, work.sheets.later, (i if k else ZERO, k, ZERO))
    start, stop = symbols_of(tables, sort)
    record(log, place, x, start, stop)


@inlined
def _note_fronts(tables: Tables, directory: Ints, i: int, j: int, x: Floats) -> None:
    """Keep the weights of the left sides that span (i, j); i only ever falls."""
    fronts = pointer_to(directory[j, FRONTS], np.float64)
    count = tables.contexts - tables.fronts
    for at in range(0, count, LANES):
        weights = load(x, tables.fronts + at)
        if exceeds(weights, 0.0):
            store(fronts, i * count + at, weights)
            directory[j, FRONT_LO] = i
            directory[j, FRONT_HI] = max(directory[j, FRONT_HI], i + 1)


@kernel
def complete(
    tables: Tables,
    work: Workspace,
    log: Log,
    directory: Ints,
    word: int,
    scale: float,
    beam: float,
    best: bool,
) -> float:
    """Fill `work.earlier` and the fronts of the last column j, and give root(0, j).

    The word's weight is multiplied by `scale`. A string X(i, j) is dropped if its share of the
    prefix, forward[X](i) * X(i, j), is at most `beam`; at 0 that changes no result.
    """
    j = len(directory) - 1
    mode = BEST if best else INSIDE
    x, sheets, programs = work.vector, work.sheets, tables.programs
    clear(sheets.parent, j)
    clear(work.earlier, j + 1)
    wipe(x, ZERO, tables.scratch)
    x[UNIT] = 1.0
    run(programs, CATEGORY_OPERANDS, x, best)
    deal(tables, EARLIER, STRING, PREDICTIONS, x, work.earlier, (j, ZERO, ZERO))
    sentence = 0.0
    for p in range(j - 1, -1, -1):
        if p == j - 1:
            _scan(tables, word, scale, x, best)
            run(programs, FROM_CATEGORIES, x, best)
            run(programs, CATEGORY_OPERANDS, x, best)
        else:
            wipe(x, ZERO, tables.contexts)
        clear(sheets.later, ZERO + 1)
        if p == j - 1 or collect(tables, PARENT, STRING, sheets.parent, (p, ZERO, ZERO), x, best):
            run(programs, COPIES, x, best)
            forward = pointer_to(directory[p, FORWARD], np.float64)
            sift(x, tables.categories, tables.contexts, forward, ZERO, beam)
            _note_fronts(tables, directory, p, j, x)
            if p == 0:
                sentence = x[tables.root]
            extent = WORDS if p == j - 1 else PHRASES
            _offer(tables, work, log, STRING, extent, (p, ZERO, ZERO), best)
            join_string(mode, tables, sheets, directory, p)
        string_rows = sheets.later.used[ROWS]
        for k in range(1, last_row(tables, p) + 1):
            if directory[k, FRONT_HI] == 0:
                continue
            join_row(mode, tables, sheets, directory, k, p)
            if row_of(sheets.parent, k, p) == 0:
                continue
            for i in range(directory[k, FRONT_HI] - 1, directory[k, FRONT_LO] - 1, -1):
                wipe(x, tables.contexts, tables.operands)
                if collect(tables, PARENT, CONTEXT, sheets.parent, (i, k, p), x, best):
                    run(programs, CONTEXT_COPIES, x, best)
                    if sift_contexts(tables, directory, i, k, x):
                        _offer(tables, work, log, CONTEXT, WORDS, (i, k, p), best)
                        join_context(mode, tables, sheets, directory, i, k, p)
        if sheets.later.used[ROWS] > string_rows:
            join_gaps(mode, tables, sheets, directory, p)
    return sentence
