"""Splitting: rules in which every part has a word.

Each symbol is split into *parts* by the sides on which it has words. One-sided parts are plain
strings, and only the two-sided part stays a context, so only real wrapping costs more than O(n^3).
Part number `4 * symbol + sides` leaves `4 * symbol` free for the front of the symbol's context.
"""

from dataclasses import dataclass

import numpy as np

from adjoin.analysis.graphs import Mask, adjacency, reachable
from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery import layout
from adjoin.engine.kernels.machinery.layout import COPY, WORD
from adjoin.engine.records import Records
from adjoin.engine.rules.binarise import Binarised, Form
from adjoin.engine.rules.sides import BOTH, LEFT, NEITHER, RIGHT

PARTS = 4
FRONT = 0
ABSENT = -1
"""In place of the earlier child of a unary rule, or of a PLUG that closes its gap."""

_A, _B = 0, 1

# (sides of a, sides of b) -> sides of the parent, kind of rule, which child is the later one
_SPLITS: dict[Form, dict[tuple[int, int], tuple[int, int, int]]] = {
    Form.COPY: {(sides, NEITHER): (sides, COPY, _A) for sides in (LEFT, RIGHT, BOTH)},
    Form.RIGHT: {(LEFT, NEITHER): (RIGHT, COPY, _A)},
    Form.COMPOSE: {
        **{(sides, NEITHER): (sides, COPY, _A) for sides in (LEFT, RIGHT, BOTH)},
        **{(NEITHER, sides): (sides, COPY, _B) for sides in (LEFT, RIGHT, BOTH)},
        (LEFT, LEFT): (LEFT, layout.CONCAT, _B),
        (LEFT, RIGHT): (BOTH, layout.PAIR, _B),
        (LEFT, BOTH): (BOTH, layout.OUTER_LEFT, _B),
        (RIGHT, LEFT): (BOTH, layout.PAIR, _A),
        (RIGHT, RIGHT): (RIGHT, layout.CONCAT, _A),
        (RIGHT, BOTH): (BOTH, layout.OUTER_RIGHT, _A),
        (BOTH, LEFT): (BOTH, layout.INNER_LEFT, _A),
        (BOTH, RIGHT): (BOTH, layout.INNER_RIGHT, _A),
        (BOTH, BOTH): (BOTH, layout.NEST, _A),
    },
    Form.FILL: {
        (NEITHER, LEFT): (LEFT, COPY, _B),
        (LEFT, NEITHER): (LEFT, COPY, _A),
        (RIGHT, NEITHER): (LEFT, COPY, _A),
        (BOTH, NEITHER): (LEFT, layout.PLUG, _A),
        (LEFT, LEFT): (LEFT, layout.CONCAT, _B),
        (RIGHT, LEFT): (LEFT, layout.CONCAT, _A),
        (BOTH, LEFT): (LEFT, layout.PLUG, _A),
    },
}


@dataclass(frozen=True)
class Rules(Records):
    """Rules over parts, as parallel arrays. The later child of a WORD rule is the word."""

    kinds: Ints
    parents: Ints
    earlier: Ints
    later: Ints
    weights: Floats

    @staticmethod
    def of(kind: int, parents: Ints, earlier: Ints | int, later: Ints, weights: Floats) -> "Rules":
        """Rules of one kind."""
        kinds, earlier = np.broadcast_to(kind, len(parents)), np.broadcast_to(earlier, len(parents))
        return Rules(kinds, parents, earlier, later, weights)

    def children(self) -> tuple[Ints, Ints]:
        """Each use of a part as a child: the rule, and the part."""
        earlier, later = np.flatnonzero(self.earlier != ABSENT), np.flatnonzero(self.kinds != WORD)
        return np.r_[earlier, later], np.r_[self.earlier[earlier], self.later[later]]

    def reachable_from(self, root: int, parts: int) -> Ints:
        """The rules that a derivation from `root` can use."""
        users, used = self.children()
        graph = adjacency(self.parents[users], used, parts)
        return np.flatnonzero(reachable(graph, np.array([root]))[self.parents])


@dataclass(frozen=True)
class Split:
    """Rules over parts, and the binarised rule that each came from."""

    rules: Rules
    origins: Ints
    silent: Ints
    """[rule] -> the symbol whose empty yield is in the weight; EMPTY, of weight 1, if none is"""
    later_first: Ints
    """[rule] -> whether its later child is child a of the binarised rule"""


def part_totals(side_weights: Floats) -> Floats:
    """[part] -> z, the weight of all that it yields. A front has that of its context."""
    totals = side_weights.copy()
    totals[:, FRONT] = totals[:, BOTH]
    return totals.ravel()


def split(binarised: Binarised, possible: Mask, empty: Floats) -> Split:
    """Split the rules, keeping those that can be reached and can finish.

    `possible[symbol, sides]` says whether that part yields anything, and `empty[symbol]` is the
    weight of yielding nothing.
    """
    g = binarised
    words = np.flatnonzero((g.forms == Form.WORD) & (g.weights > 0))
    groups = [Rules.of(WORD, g.parents[words] * PARTS + LEFT, ABSENT, g.a[words], g.weights[words])]
    origins, silent, later_first = [words], [g.b[words]], [np.ones(len(words), bool)]
    for form, cases in _SPLITS.items():
        candidates = np.flatnonzero((g.forms == form) & (g.weights > 0))
        a, b = g.a[candidates], g.b[candidates]
        for sides, (parent_sides, kind, later) in cases.items():
            a_fits, b_fits = possible[:, sides[_A]], possible[:, sides[_B]]
            chosen = candidates[a_fits[a] & b_fits[b]]
            children = g.a[chosen], g.b[chosen]
            other, other_sides = children[1 - later], sides[1 - later]
            wordless = other if other_sides == NEITHER else np.zeros_like(other)
            groups.append(
                Rules.of(
                    kind,
                    g.parents[chosen] * PARTS + parent_sides,
                    ABSENT if other_sides == NEITHER else other * PARTS + other_sides,
                    children[later] * PARTS + sides[later],
                    g.weights[chosen] * empty[wordless],
                )
            )
            origins.append(chosen)
            silent.append(wordless)
            later_first.append(np.full(len(chosen), later == _A))
    rules = Rules.join(groups)
    kept = rules.reachable_from(g.root * PARTS + LEFT, len(possible) * PARTS)
    return Split(rules[kept], *(np.concatenate(by)[kept] for by in (origins, silent, later_first)))
