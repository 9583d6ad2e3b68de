"""The tables of a compiled grammar, as the kernels see them.

An *item* is an address in the sentence, (i, j) for strings or (i, k, l, j) for contexts, with a
weight for every symbol of its sort. A binary rule joins an *earlier* item, which is already in the
chart, with a *later* one, which ends at the new word. Rules whose earlier child is a string share a
*slot* if they share their kind, parent and later symbol. Slots come in *chunks* of one packet.
"""

from collections.abc import Iterable
from typing import NamedTuple, cast

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.lexicon import Lexicon
from adjoin.engine.kernels.machinery.programs import Programs


def _constants(values: Iterable[int]) -> list[int]:
    """As NumPy integers, because Numba compiles a routine afresh for each Python constant."""
    return list(np.fromiter(values, np.int64))


(ZERO,) = _constants([0])

SUMS = cast(bool, np.False_)
"""For an argument `best`, which would have + mean max."""

PLUG, CONCAT, OUTER_LEFT, PAIR, INNER_RIGHT, INNER_LEFT, OUTER_RIGHT, NEST = _constants(range(8))
COPY, WORD = _constants(range(8, 10))
"""The kinds of rule, with A, B and X for strings and U, V and W for contexts:

PLUG         X(i,j)     += A(k,l)     V(i,k,l,j)     A may be UNIT, which closes the gap
CONCAT       X(i,j)     += A(i,m)     B(m,j)
OUTER_LEFT   W(i,k,l,j) += A(i,m)     V(m,k,l,j)
PAIR         W(i,k,l,j) += A(i,k)     B(l,j)
INNER_RIGHT  W(i,k,l,j) += A(l,m)     V(i,k,m,j)
INNER_LEFT   W(i,k,l,j) += A(m,k)     V(i,m,l,j)
OUTER_RIGHT  W(i,k,l,j) += U(i,k,l,m) A(m,j)
NEST         W(i,k,l,j) += U(a,k,l,b) V(i,a,b,j)

The earlier child is written first. The kinds before OUTER_RIGHT have slots.
"""

IN_GAPS = PLUG, INNER_RIGHT, INNER_LEFT
"""The kinds whose earlier child lies in the gap of the later one."""

WRAPPING_SLOTS = PLUG, OUTER_LEFT, PAIR, INNER_RIGHT, INNER_LEFT

INSIDE, BEST, PREDICT, OUTSIDE = _constants(range(4))
"""The modes. A binary rule ties three operands together, and the mode says which it adds to:

INSIDE, BEST   parent += earlier * later      BEST takes max for +
PREDICT        later += parent * earlier      parent and later are forward weights
OUTSIDE        the same for outside weights, and also earlier += parent * later
"""

PHRASES, WORDS, PREDICTIONS = _constants(range(1, 4))
"""How many of a kind's slots matter: those whose later symbol can span several words, then also
those where it is a category, then also those that serve prediction alone."""

WITHIN_CATEGORIES, FROM_CATEGORIES, COPIES = _constants(range(3))
"""The programs that apply copy rules. A *category* is a symbol that always yields one word."""

STRING_OPERANDS, GAP_OPERANDS = _constants(range(3, 5))
"""The programs that sum earlier symbols into slots. Gaps matter only once a front has been read."""

(LEFT_CORNERS,) = _constants([5])
"""The program that passes forward weights down to first children."""

NESTS, OUTER_RIGHTS, COPY_RULES = _constants(range(3))
"""The groups of links that are rules: from the later child to the parent, listed under the earlier
child, or for a copy under its only one."""

CONTEXT_COPIES, CONTEXT_CORNERS = _constants(range(3, 5))
"""The groups that are programs: the closures of the copy rules, and of those with the first
children of OUTER_RIGHT. Their steps are in order, and listed under context 0."""

ABOVE_COPIES, ABOVE_CORNERS = _constants(range(5, 7))
"""The same two closures as matrices, under each parent of INNER_LEFT."""

NOTHING, UNIT = 0, 1
"""Two string symbols: one has no rules and is always zero, the other is 1 on empty spans."""


SCATTERED, CONSECUTIVE, SAME = range(3)
"""How the places of a chunk's symbols can lie."""

WAITING, EARLIER_STRINGS, EARLIER_CONTEXTS, SHEET = _constants([0, 3, 6, 9])
FORWARD, EXPECTED, FRONTS, FRONT_LO, FRONT_HI, FIRST_WAITING = _constants(range(13, 19))
CONTEXT_ITEMS, SHEET_START, SHEET_STOP, GRADIENT, FIELDS = _constants(range(19, 24))
"""The fields of a column's line in the *directory*, through which kernels reach the chart.

WAITING .. SHEET           the addresses of several arrays each
FORWARD, EXPECTED, FRONTS  the addresses of one array each
FRONT_LO, FRONT_HI         the range of i for which some front spans (i, column)
FIRST_WAITING              the least i for which the string (i, column) waits for a later one
CONTEXT_ITEMS              the number of lines in EARLIER_CONTEXTS
SHEET_START, SHEET_STOP    where the column's sheet lies in the workspace
GRADIENT                   how many bytes past an earlier operand its gradient lies
"""


class Slots(NamedTuple):
    """Where the slots find their symbols in one role."""

    places: Ints
    """[slot] -> the place of a string in the vector, or the number of a context"""
    shapes: Ints
    """[chunk] -> how its places lie"""


class Links(NamedTuple):
    """Weighted links between contexts, by number, in groups. OUTER_RIGHTS come from strings."""

    contexts: int
    """how many there are. The programs use higher numbers as scratch space."""
    starts: Ints
    """[group, context] -> first link"""
    targets: Ints
    sources: Ints
    weights: Floats


class Tables(NamedTuple):
    """A compiled grammar. One vector holds, in this order and in whole packets:

    categories | other strings | fronts | contexts | an earlier operand for each slot | scratch

    The front of a context is a string symbol for its left side, the right side summed out.
    Contexts are numbered like their fronts. Each takes a packet, for LANES values of k at once.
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
    links: Links
    chunks: Ints
    """[kind] -> its first chunk, then where its PHRASES, WORDS and PREDICTIONS stop"""
    parent: Slots
    later: Slots
    lexicon: Lexicon
    totals: Floats
    """[symbol] -> z, the weight of all that it yields"""
