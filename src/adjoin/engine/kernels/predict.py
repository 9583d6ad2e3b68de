"""Prediction: the forward weights of all that can begin after the new word."""

import numpy as np

from adjoin.engine.kernels.items import Workspace, collect, deal, sift_contexts
from adjoin.engine.kernels.jit import kernel
from adjoin.engine.kernels.joins import PREDICT
from adjoin.engine.kernels.layout import (
    CONTEXT,
    CONTEXT_CORNERS,
    LATER,
    LEFT_CORNERS,
    PARENT,
    PREDICTIONS,
    STRING,
    Tables,
)
from adjoin.engine.kernels.packets import LANES, Floats, Ints, load, pointer_to, store
from adjoin.engine.kernels.programs import run, wipe
from adjoin.engine.kernels.schedule import (
    ZERO,
    join_context,
    join_gaps,
    join_row,
    join_string,
    last_row,
)
from adjoin.engine.kernels.sheets import (
    FORWARD,
    FORWARD_RUNS,
    FRONT_HI,
    FRONT_LO,
    clear,
    stored,
    unpack,
)


@kernel
def predict(tables: Tables, work: Workspace, directory: Ints, first: float) -> None:
    """Fill in the forward weights of the last column j, and put them by slot in `work.earlier`.

    F[X](j) is the weight of all surroundings in which X starts at j, and G[W](i, k, j) that of
    all in which W has its left side at (i, k) and starts its right side at j, given the words so
    far. A category gets only the weight that comes from outside the categories. F[root](0) = first.
    """
    j = len(directory) - 1
    x, sheets = work.vector, work.sheets
    clear(sheets.parent, j)
    clear(sheets.wanted, ZERO + 1)
    clear(work.earlier, j + 1)
    for column in range(j):
        unpack(stored(directory, column, FORWARD_RUNS), sheets.parent)
    if last_row(tables, j):
        join_gaps(PREDICT, tables, sheets, directory, j)
    for k in range(last_row(tables, j), 0, -1):
        if directory[k, FRONT_HI] == 0:
            continue
        for i in range(directory[k, FRONT_LO], directory[k, FRONT_HI]):
            join_context(PREDICT, tables, sheets, directory, i, k, j)
            wipe(x, tables.contexts, tables.operands)
            if collect(tables, LATER, CONTEXT, sheets.wanted, (i, k, ZERO), x, np.False_):
                run(tables.programs, CONTEXT_CORNERS, x, np.False_)
                if sift_contexts(tables, directory, i, k, x):
                    deal(tables, PARENT, CONTEXT, PREDICTIONS, x, sheets.parent, (i, k, j))
                    deal(tables, PARENT, CONTEXT, PREDICTIONS, x, work.earlier, (i, k, j))
        join_row(PREDICT, tables, sheets, directory, k, j)
    wipe(x, ZERO, tables.contexts)
    if j:
        join_string(PREDICT, tables, sheets, directory, j)
        collect(tables, LATER, STRING, sheets.wanted, (ZERO, ZERO, ZERO), x, np.False_)
    else:
        x[tables.root] = first
    run(tables.programs, LEFT_CORNERS, x, np.False_)
    deal(tables, PARENT, STRING, PREDICTIONS, x, work.earlier, (j, ZERO, ZERO))
    forward = pointer_to(directory[j, FORWARD], np.float64)
    for at in range(0, tables.contexts, LANES):
        store(forward, at, load(x, at))


@kernel
def weigh_all(tables: Tables, forward: Floats, weights: Floats) -> None:
    """weights[a] := the sum of forward[X] * weight(X → a)."""
    for word in range(len(weights)):
        total = 0.0
        for n in range(tables.lexicon_starts[word], tables.lexicon_starts[word + 1]):
            total += forward[tables.lexicon_symbols[n]] * tables.lexicon_weights[n]
        weights[word] = total
