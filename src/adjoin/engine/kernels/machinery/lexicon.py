"""The rules X → word, and the two sums over them that the recurrences need."""

from typing import NamedTuple

from adjoin.arrays import Floats
from adjoin.engine.kernels.machinery.jit import inlined
from adjoin.engine.kernels.machinery.semirings import Semiring, add_to
from adjoin.engine.kernels.machinery.structs import Bytes, Indices, Integers
from adjoin.engine.kernels.machinery.vectors import Vector, mark


class Lexicon(NamedTuple):
    """Rules are listed one by one, except those from the grammar's tables of words.

    There each row is a choice, and each word has a *run* of one byte for every row of the table.
    The weight of such a rule is `row_weights[row] * levels[code]`.
    """

    starts: Integers
    """[word] -> its first listed rule"""
    symbols: Indices
    """[listed rule] -> the place of X"""
    weights: Floats
    run_starts: Integers
    """[word] -> its first run. It has one for each table that lists it."""
    run_codes: Integers
    """[run] -> its first code"""
    run_tables: Indices
    """[run] -> its table"""
    table_starts: Integers
    """[table] -> its first row"""
    row_symbols: Indices
    """[row] -> the place of X"""
    row_weights: Floats
    codes: Bytes
    levels: Floats


@inlined
def _codes_of(lexicon: Lexicon, run: int) -> tuple[Bytes, int]:
    """The codes of a run, and the row of the first."""
    table, start = lexicon.run_tables[run], lexicon.run_codes[run]
    first, stop = lexicon.table_starts[table], lexicon.table_starts[table + 1]
    return lexicon.codes[start : start + stop - first], first


@inlined
def add_word(semiring: Semiring, lexicon: Lexicon, word: int, x: Vector) -> None:
    """x[X] += weight(X → word)"""
    for n in range(lexicon.starts[word], lexicon.starts[word + 1]):
        add_to(semiring, x.weights, lexicon.symbols[n], lexicon.weights[n])
        mark(x, lexicon.symbols[n])
    for run in range(lexicon.run_starts[word], lexicon.run_starts[word + 1]):
        codes, first = _codes_of(lexicon, run)
        for n in range(len(codes)):
            weight = lexicon.row_weights[first + n] * lexicon.levels[codes[n]]
            add_to(semiring, x.weights, lexicon.row_symbols[first + n], weight)
            mark(x, lexicon.row_symbols[first + n])


@inlined
def weigh_words(lexicon: Lexicon, forward: Floats, by_row: Floats, weights: Floats) -> None:
    """weights[word] := the sum of forward[X] * weight(X → word). `by_row` is scratch space."""
    levels = lexicon.levels
    for row in range(len(by_row)):
        by_row[row] = forward[lexicon.row_symbols[row]] * lexicon.row_weights[row]
    for word in range(len(weights)):
        # Two sums, because each addition has to wait for the last one to the same sum.
        even = odd = 0.0
        for n in range(lexicon.starts[word], lexicon.starts[word + 1]):
            even += forward[lexicon.symbols[n]] * lexicon.weights[n]
        for run in range(lexicon.run_starts[word], lexicon.run_starts[word + 1]):
            codes, first = _codes_of(lexicon, run)
            for n in range(0, len(codes) - 1, 2):
                even += by_row[first + n] * levels[codes[n]]
                odd += by_row[first + n + 1] * levels[codes[n + 1]]
            if len(codes) % 2:
                even += by_row[first + len(codes) - 1] * levels[codes[len(codes) - 1]]
        weights[word] = even + odd
