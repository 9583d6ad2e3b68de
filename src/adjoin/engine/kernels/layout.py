"""The tables of a compiled grammar, as the kernels see them.

An *item* is an address in the sentence, (i, j) for strings or (i, k, l, j) for contexts, with one
vector that holds a weight for every symbol of its sort. A binary rule joins an *earlier* item,
which is already in the chart, with a *later* one, which ends at the new word. Rules that share
their kind, parent and later symbol share a *slot*, and slots are grouped in *chunks* of one packet.
"""

from typing import NamedTuple

import numpy as np

from adjoin.engine.kernels.packets import Floats, Ints
from adjoin.engine.kernels.programs import Programs

# These are NumPy integers because Numba compiles a routine afresh for each Python constant.

STRING, CONTEXT = np.arange(2)
"""The sorts of symbol."""

CONCAT, PLUG, PAIR, OUTER_LEFT, INNER_LEFT, INNER_RIGHT, NEST, OUTER_RIGHT, COPY, WORD = np.arange(
    10
)
"""The kinds of rule, with A, B and X for strings and U, V and W for contexts:

CONCAT       X(i,j)     += A(i,m)     B(m,j)
PLUG         X(i,j)     += A(k,l)     V(i,k,l,j)     A may be UNIT, which closes the gap
PAIR         W(i,k,l,j) += A(i,k)     B(l,j)
OUTER_LEFT   W(i,k,l,j) += A(i,m)     V(m,k,l,j)
INNER_LEFT   W(i,k,l,j) += A(m,k)     V(i,m,l,j)
INNER_RIGHT  W(i,k,l,j) += A(l,m)     V(i,k,m,j)
NEST         W(i,k,l,j) += U(a,k,l,b) V(i,a,b,j)
OUTER_RIGHT  W(i,k,l,j) += V(i,k,l,m) A(m,j)
"""

BINARY_KINDS = 8

PARENT, EARLIER, LATER = np.arange(3)
"""The roles in a binary rule."""

SORTS = np.array([[0, 0, 1, 1, 1, 1, 1, 1], [0, 0, 0, 0, 0, 0, 1, 1], [0, 1, 0, 1, 1, 1, 1, 0]])
"""[role, kind] -> sort"""

PHRASES, WORDS, PREDICTIONS = np.arange(1, 4)
"""How many of a kind's slots matter: those whose later symbol can span several words, then also
those where it is a category, then also those that serve prediction alone."""

(
    WITHIN_CATEGORIES,
    FROM_CATEGORIES,
    CATEGORY_OPERANDS,
    COPIES,
    CONTEXT_COPIES,
    OPERANDS,
    CONTEXT_OPERANDS,
    LEFT_CORNERS,
    CONTEXT_CORNERS,
) = np.arange(9)
"""The programs. A *category* is a symbol that always yields exactly one word. Each CONTEXT
program follows its twin for strings, so `COPIES + sort` picks the right one."""

NOTHING, UNIT = 0, 1
"""Two string symbols: one pads chunks and is always zero, the other is 1 on empty spans."""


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
    places: Ints
    """[role, slot] -> place in the vector"""
    adjacent: Ints
    """[role, chunk] -> whether its places are consecutive"""
    lexicon_starts: Ints
    """[word] -> first entry of the lexicon"""
    lexicon_symbols: Ints
    lexicon_weights: Floats
    totals: Floats
    """[symbol] -> z, the weight of all that it yields"""
