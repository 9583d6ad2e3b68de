"""Prediction: the forward weights of all that can begin after the new word."""

import numpy as np

from adjoin.engine.kernels.concat import concat, drain, fill_line
from adjoin.engine.kernels.handles import Handle, content
from adjoin.engine.kernels.items import (
    Workspace,
    collect,
    deal,
    first_front,
    kinds,
    overflowed,
    sift_contexts,
)
from adjoin.engine.kernels.jit import kernel, spliced
from adjoin.engine.kernels.joins import OWN_ROW, Joining, join_gaps, join_item, join_rows
from adjoin.engine.kernels.layout import (
    CONCAT,
    CONTEXT_CORNERS,
    EXPECTED,
    FIRST_WAITING,
    FORWARD,
    FORWARD_RUNS,
    FRONT_HI,
    FRONT_LO,
    INNER_LEFT,
    LEFT_CORNERS,
    NEST,
    OUTER_LEFT,
    OUTER_RIGHT,
    PAIR,
    PLUG,
    PREDICT,
    PREDICTIONS,
    SUMS,
    WITHIN_CATEGORIES,
    ZERO,
)
from adjoin.engine.kernels.packets import LANES, Floats, Ints, all_exceed, load, pointer_to, store
from adjoin.engine.kernels.programs import run, run_transposed, wipe
from adjoin.engine.kernels.sheets import clear, stored, unpack


@spliced
def _predict_contexts(handle: Handle[Workspace], directory: Ints, best: bool) -> None:
    """G(i, k, j), from the widest left side inwards, and what it gives to the strings at j."""
    work, j = content(handle), len(directory) - 1
    tables, y = work.tables, work.y
    on = Joining(tables, directory, work.forward, work.later, work.wanted, y, y)
    clear(on.wanted, ZERO)
    join_gaps(PREDICT, on, j)
    for k in range(j, 0, -1):
        if directory[k, FRONT_HI] == 0:
            continue
        for i in range(directory[k, FRONT_LO], directory[k, FRONT_HI]):
            wipe(y, tables.contexts, tables.operands)
            join_item(PREDICT, on, OUTER_LEFT, i, (k, j))
            collect(tables.later, kinds(tables, NEST, PLUG), on.wanted, (i, k, ZERO), y, SUMS)
            if sift_contexts(tables, directory, i, k, y):
                run(tables.programs, CONTEXT_CORNERS, y, best)
                sift_contexts(tables, directory, i, k, y)
                for sheet in (work.forward, work.fresh):
                    deal(tables.parent, kinds(tables, OUTER_LEFT, INNER_LEFT), y, sheet, (i, k, j))
        join_rows(PREDICT, on, INNER_LEFT, k, (k, j))
        join_item(PREDICT, on, PAIR, k, (k, j))
    join_item(PREDICT, on, OUTER_RIGHT, j, OWN_ROW)


@kernel
def predict(
    handle: Handle[Workspace], directory: Ints, loaded: int, first: float, best: bool
) -> bool:
    """Fill in the forward weights of the last column j, by symbol and by slot.

    F[X](j) is the weight of all surroundings in which X starts at j, and G[W](i, k, j) that of
    all in which W has its left side at (i, k) and starts its right side at j, given the words so
    far. A category gets only the weight that comes from outside the categories. F[root](0) is
    `first`. The first `loaded` columns are already in `work.forward`. Gives whether there was room.
    """
    work, j = content(handle), len(directory) - 1
    tables, lines, y = work.tables, work.lines, work.y
    clear(work.fresh, j + 1)
    if loaded == 0:
        clear(work.forward, len(lines.parents))
    if tables.operands > tables.contexts:
        for column in range(loaded, j):
            unpack(stored(directory, column, FORWARD_RUNS), work.forward)
    wipe(y, ZERO, tables.contexts)
    y[tables.root] = 0.0 if j else first
    if first_front(directory) <= j:
        _predict_contexts(handle, directory, best)
    for i in range(directory[j, FIRST_WAITING], j):
        by_slot = pointer_to(directory[i, FORWARD] + 8 * tables.contexts, np.float64)
        concat(PREDICT, lines, directory, by_slot, i, j, PREDICTIONS)
    chunks = tables.chunks[CONCAT, PREDICTIONS]
    drain(tables.later, lines.wanted, chunks, y, SUMS)
    run(tables.programs, LEFT_CORNERS, y, best)
    forward = pointer_to(directory[j, FORWARD], np.float64)
    expected = pointer_to(directory[j, EXPECTED], np.uint8)
    for at in range(0, tables.contexts, LANES):
        store(forward, at, load(y, at))
        expected[at // LANES] = all_exceed(load(y, at), 0.0)
    fill_line(tables.parent, y, forward, tables.contexts, chunks)
    for sheet in (work.forward, work.fresh):
        deal(tables.parent, kinds(tables, PLUG, PLUG), y, sheet, (j, ZERO, ZERO))
    return not overflowed(work)


@kernel
def weigh_all(handle: Handle[Workspace], directory: Ints, weights: Floats) -> None:
    """weights[a] := the sum of F[X] * weight(X → a), after F has spread through the categories."""
    tables, forward = content(handle).tables, content(handle).y
    kept = pointer_to(directory[-1, FORWARD], np.float64)
    for at in range(0, tables.contexts, LANES):
        store(forward, at, load(kept, at))
    run_transposed(tables.programs, WITHIN_CATEGORIES, forward)
    for word in range(len(weights)):
        total = 0.0
        for n in range(tables.lexicon_starts[word], tables.lexicon_starts[word + 1]):
            total += forward[tables.lexicon_symbols[n]] * tables.lexicon_weights[n]
        weights[word] = total
