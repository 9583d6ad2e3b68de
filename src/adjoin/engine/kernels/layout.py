"""The tables of a compiled grammar, as the kernels see them.

An *item* is an address in the sentence, (i, j) for strings or (i, k, l, j) for contexts, with one
vector that holds a weight for every symbol of its sort. A binary rule joins an *earlier* item,
which is already in the chart, with a *later* one, which ends at the new word. Rules that share
their kind, parent and later symbol share a *slot*, and slots are grouped in *chunks* of one packet.
"""

from collections.abc import Iterable
from typing import NamedTuple, cast

import numpy as np

from adjoin.engine.kernels.packets import Floats, Ints
from adjoin.engine.kernels.programs import Programs


def _constants(values: Iterable[int]) -> list[int]:
    """As NumPy integers, because Numba compiles a routine afresh for each Python constant."""
    return list(np.fromiter(values, np.int64))


(ZERO,) = _constants([0])

SUMS = cast(bool, np.False_)
"""For an argument `best`, which would have + mean max."""

CONCAT, OUTER_LEFT, PAIR, OUTER_RIGHT, NEST, INNER_RIGHT, INNER_LEFT, PLUG = _constants(range(8))
COPY, WORD = _constants(range(8, 10))
"""The kinds of rule, with A, B and X for strings and U, V and W for contexts:

CONCAT       X(i,j)     += A(i,m)     B(m,j)
OUTER_LEFT   W(i,k,l,j) += A(i,m)     V(m,k,l,j)
PAIR         W(i,k,l,j) += A(i,k)     B(l,j)
OUTER_RIGHT  W(i,k,l,j) += V(i,k,l,m) A(m,j)
NEST         W(i,k,l,j) += U(a,k,l,b) V(i,a,b,j)
INNER_RIGHT  W(i,k,l,j) += A(l,m)     V(i,k,m,j)
INNER_LEFT   W(i,k,l,j) += A(m,k)     V(i,m,l,j)
PLUG         X(i,j)     += A(k,l)     V(i,k,l,j)     A may be UNIT, which closes the gap

In this order, the kinds that have one sort of symbol in one role are neighbours.
"""

INSIDE, BEST, PREDICT, OUTSIDE = _constants(range(4))
"""The modes. A binary rule ties three operands together, and the mode says which it adds to:

INSIDE, BEST   parent += earlier * later      BEST takes max for +
PREDICT        later += parent * earlier      parent and later are forward weights
OUTSIDE        the same for outside weights, and also earlier += parent * later
"""

PHRASES, WORDS, PREDICTIONS = _constants(range(1, 4))
"""How many of a kind's slots matter: those whose later symbol can span several words, then also
those where it is a category, then also those that serve prediction alone."""

WITHIN_CATEGORIES, FROM_CATEGORIES, COPIES, CONTEXT_COPIES = _constants(range(4))
"""The programs that apply copy rules. A *category* is a symbol that always yields one word."""

STRING_OPERANDS, GAP_OPERANDS, CONTEXT_OPERANDS = _constants(range(4, 7))
"""The programs that sum earlier symbols into slots. Gaps matter only once a front has been read."""

LEFT_CORNERS, CONTEXT_CORNERS = _constants(range(7, 9))
"""The programs that pass forward weights down to first children."""

NOTHING, UNIT = 0, 1
"""Two string symbols: one has no rules and is always zero, the other is 1 on empty spans."""


SCATTERED, CONSECUTIVE, SAME = range(3)
"""How the places of a chunk's symbols can lie."""

WAITING, EARLIER_RUNS, FORWARD_RUNS = _constants([0, 3, 6])
FORWARD, EXPECTED, FRONTS, FRONT_LO, FRONT_HI, FIRST_WAITING = _constants(range(9, 15))
WAITING_GRADIENT, EARLIER_GRADIENT, FIELDS = _constants(range(15, 18))
"""The fields of a column's line in the *directory*, through which kernels reach the chart:
the addresses of its arrays, the range of i for which some front spans (i, column), and the least
i for which the string (i, column) waits for a later one."""


class Slots(NamedTuple):
    """Where the slots find their symbols in one role."""

    places: Ints
    """[slot] -> place in the vector"""
    shapes: Ints
    """[chunk] -> how its places lie"""


class Tables(NamedTuple):
    """A compiled grammar. One vector holds, in this order and in whole packets:

    categories | other strings | fronts | contexts | an earlier operand for each slot | scratch

    The front of a context is a string symbol for its left side, the right side summed out.
    """

    categories: int
    """where the categories end"""
    fronts: int
    contexts: int
    operands: int
    scratch: int
    size: int
    root: int
    """the symbol of whole sentences"""
    programs: Programs
    chunks: Ints
    """[kind] -> its first chunk, then where its PHRASES, WORDS and PREDICTIONS stop"""
    parent: Slots
    earlier: Slots
    later: Slots
    lexicon_starts: Ints
    """[word] -> first entry of the lexicon"""
    lexicon_symbols: Ints
    lexicon_weights: Floats
    totals: Floats
    """[symbol] -> z, the weight of all that it yields"""
