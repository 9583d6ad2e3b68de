"""The rules X → word: the probability of the next word, given the forward weights F."""

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.jit import kernel
from adjoin.engine.kernels.machinery.lexicon import add_word, weigh_words
from adjoin.engine.kernels.machinery.packets import LANES, has_weight, packets, wipe
from adjoin.engine.kernels.machinery.programs import run, run_transposed
from adjoin.engine.kernels.machinery.semirings import SUM, Semiring
from adjoin.engine.kernels.machinery.structs import floats_in
from adjoin.engine.kernels.storage.column import columns_in
from adjoin.engine.kernels.storage.scratch import Workspace


@kernel
def weigh(semiring: Semiring, work: Workspace, directory: Ints, word: int) -> tuple[float, float]:
    """Pr(word | prefix), and the probability that a category which can yield it comes next.

    It leaves in `work.word` the weight with which each symbol yields the word, directly or within
    its category. That is where `complete` starts from.
    """
    tables, x, column = work.tables, work.word, columns_in(directory)[len(directory) - 1]
    wipe(x, 0, tables.contexts)
    add_word(semiring, tables.lexicon, word, x)
    run(SUM, tables.programs.within_categories, x, column.expected[:0])
    forward, whole, syntactic = column.forward, 0.0, 0.0
    for at in range(0, tables.fronts, LANES):
        for symbol in range(at, at + LANES if has_weight(packets(x)[at]) else 0):
            whole += forward[symbol] * x[symbol]
            is_category = symbol < tables.categories and x[symbol] > 0.0
            syntactic += forward[symbol] * (tables.totals[symbol] if is_category else x[symbol])
    return whole, syntactic


@kernel
def weigh_all(work: Workspace, directory: Ints, by_row: Floats, weights: Floats) -> None:
    """weights[a] := the sum of F[X] * weight(X → a), after F has spread through the categories."""
    tables, forward = work.tables, columns_in(directory)[len(directory) - 1].forward
    for at in range(0, tables.contexts, LANES):
        packets(work.y)[at] = packets(forward)[at]
    run_transposed(tables.programs.within_categories, work.y)
    weigh_words(tables.lexicon, work.y, floats_in(by_row), floats_in(weights))
