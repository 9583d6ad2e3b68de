"""The rules X → word, and the two sums over them that the recurrences need."""

from typing import NamedTuple

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.jit import inlined
from adjoin.engine.kernels.machinery.programs import add_one


class Lexicon(NamedTuple):
    """Rules are listed one by one, except those from the grammar's tables of words.

    There each row is a choice, and each word has a *run* of one byte for every row of the table.
    The weight of such a rule is `row_weights[row] * levels[code]`.
    """

    starts: Ints
    """[word] -> its first listed rule"""
    symbols: Ints
    """[listed rule] -> the place of X"""
    weights: Floats
    run_starts: Ints
    """[word] -> its first run. It has one for each table that lists it."""
    run_codes: Ints
    """[run] -> its first code"""
    run_tables: Ints
    """[run] -> its table"""
    table_starts: Ints
    """[table] -> its first row"""
    row_symbols: Ints
    """[row] -> the place of X"""
    row_weights: Floats
    codes: Ints
    levels: Floats


@inlined
def _run(lexicon: Lexicon, run: int) -> tuple[np.uint64, np.uint64, np.uint64]:
    """The first code of a run, its first row, and its length."""
    table = np.uint64(lexicon.run_tables[run])
    first, stop = lexicon.table_starts[table], lexicon.table_starts[table + np.uint64(1)]
    return np.uint64(lexicon.run_codes[run]), np.uint64(first), np.uint64(stop - first)


@inlined
def add_word(lexicon: Lexicon, word: int, scale: float, x: Floats, best: bool) -> None:
    """x[X] += scale * weight(X → word)"""
    for n in range(lexicon.starts[word], lexicon.starts[word + 1]):
        add_one(best, x, lexicon.symbols[n], lexicon.weights[n] * scale)
    for run in range(lexicon.run_starts[word], lexicon.run_starts[word + 1]):
        code, row, length = _run(lexicon, run)
        for n in range(length):
            weight = lexicon.row_weights[row + n] * lexicon.levels[lexicon.codes[code + n]]
            add_one(best, x, lexicon.row_symbols[row + n], weight * scale)


@inlined
def weigh_words(lexicon: Lexicon, forward: Floats, by_row: Floats, weights: Floats) -> None:
    """weights[word] := the sum of forward[X] * weight(X → word). `by_row` is scratch space."""
    levels, codes, one = lexicon.levels, lexicon.codes, np.uint64(1)
    for row in range(len(by_row)):
        by_row[row] = forward[lexicon.row_symbols[row]] * lexicon.row_weights[row]
    for word in range(len(weights)):
        # Two sums, because each addition has to wait for the last one to the same sum.
        even = odd = 0.0
        for n in range(lexicon.starts[word], lexicon.starts[word + 1]):
            even += forward[lexicon.symbols[n]] * lexicon.weights[n]
        for run in range(lexicon.run_starts[word], lexicon.run_starts[word + 1]):
            code, first, length = _run(lexicon, run)
            for pair in range(length >> one):
                at = pair + pair
                even += by_row[first + at] * levels[codes[code + at]]
                odd += by_row[first + at + one] * levels[codes[code + at + one]]
            if length & one:
                even += by_row[first + length - one] * levels[codes[code + length - one]]
        weights[word] = even + odd
