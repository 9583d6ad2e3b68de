"""The offline equations: how much of a symbol's weight has words on which sides of the foot?

The paper's H is the weight with no words, and its H' the total. Subtracting one from the other
would lose digits, so the weights with words have equations of their own. Those are linear in
their own unknowns, and stay well conditioned where the grammar is critical.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjoin.analysis.solvers.fixed_point import PolynomialSystem, least_fixed_point, productive
from adjoin.analysis.solvers.graphs import Mask, adjacency, proof_heights, reachable
from adjoin.arrays import Floats, Ints
from adjoin.engine.rules.binarise import EMPTY, Binarised, Form

NEITHER, LEFT, RIGHT, BOTH = range(4)
"""The sides on which a yield has words, as a bit mask. Each is the weight of exactly that case."""

_NO_RIGHT, _NO_LEFT, _TOTAL, _SOME = range(4, 8)
"""Sums of those cases: with no word on the right, none on the left, all, and with some word."""
_CASES = 8

_ZERO = 0
"""The unknown that has no terms, and stands for every case that cannot occur."""

_LARGEST_IMBALANCE = 1e-10

Term = tuple[int, int | None, int | None]
"""A case of the parent gets the product of one case of child a and one of child b. A copy
passes each case on as it is."""

_TERMS: dict[Form, list[Term]] = {
    Form.EMPTY: [(case, None, None) for case in (NEITHER, _NO_RIGHT, _NO_LEFT, _TOTAL)],
    Form.WORD: [(case, None, None) for case in (LEFT, _NO_RIGHT, _TOTAL, _SOME)],
    Form.RIGHT: [
        *[(case, NEITHER, None) for case in (NEITHER, _NO_RIGHT)],
        *[(case, _TOTAL, None) for case in (_NO_LEFT, _TOTAL)],
        *[(case, _SOME, None) for case in (RIGHT, _SOME)],
    ],
    Form.COMPOSE: [
        *[(case, case, case) for case in (NEITHER, _NO_RIGHT, _NO_LEFT, _TOTAL)],
        *[(case, NEITHER, case) for case in (LEFT, RIGHT, BOTH, _SOME)],
        *[(case, case, _TOTAL) for case in (BOTH, _SOME)],
        (LEFT, LEFT, _NO_RIGHT),
        (RIGHT, RIGHT, _NO_LEFT),
        *[(BOTH, LEFT, case) for case in (RIGHT, BOTH)],
        *[(BOTH, RIGHT, case) for case in (LEFT, BOTH)],
    ],
    Form.FILL: [
        *[(case, NEITHER, NEITHER) for case in (NEITHER, _NO_LEFT)],
        *[(case, _TOTAL, _TOTAL) for case in (_NO_RIGHT, _TOTAL)],
        *[(case, _SOME, _TOTAL) for case in (LEFT, _SOME)],
        *[(case, NEITHER, _SOME) for case in (LEFT, _SOME)],
    ],
}


class SideWeights(NamedTuple):
    """The solution of the offline equations."""

    weights: Floats
    """[symbol, sides] -> the weight of the finite derivations with words on exactly those sides"""
    possible: Mask
    """[symbol, sides] -> whether there is any such derivation, even if its weight underflows"""
    balanced: bool
    """whether each symbol's four weights add up to its total, as they do unless digits were lost"""


def side_weights(rules: Binarised) -> SideWeights:
    """Solve the offline equations."""
    system, unknowns = side_equations(rules)
    alive = productive(system)
    solution = least_fixed_point(system, alive)
    weights, totals = solution[unknowns[:, : BOTH + 1]], solution[unknowns[:, _TOTAL]]
    imbalance = abs(weights.sum(axis=1) - totals)
    balanced = bool((imbalance <= _LARGEST_IMBALANCE * totals + np.finfo(float).tiny).all())
    return SideWeights(weights, alive[unknowns[:, : BOTH + 1]], balanced)


def side_equations(rules: Binarised) -> tuple[PolynomialSystem, Ints]:
    """The equations, and [symbol, case] -> its unknown."""
    positive = rules.weights > 0
    unknowns, own = _unknowns(rules, positive)
    targets, coefficients, degrees, factors = [], [], [], []
    for form, terms in _TERMS.items():
        chosen = np.flatnonzero((rules.forms == form) & positive)
        parents, weights = rules.parents[chosen], rules.weights[chosen]
        if form == Form.WORD and len(chosen):
            firsts = np.flatnonzero(np.diff(parents, prepend=-1))
            parents, weights = parents[firsts], np.add.reduceat(weights, firsts)
        for case, *child_cases in terms:
            kept = np.flatnonzero(own[:, case][parents])
            children = [
                unknowns[:, child_case][symbols[chosen[kept]]]
                for symbols, child_case in zip((rules.a, rules.b), child_cases, strict=True)
                if child_case is not None
            ]
            by_term = np.array(children, np.int32).reshape(len(children), len(kept)).T
            nonzero = (by_term != _ZERO).all(axis=1)
            kept = kept[nonzero]
            targets.append(unknowns[:, case][parents[kept]])
            coefficients.append(weights[kept])
            degrees.append(np.full(len(kept), len(children), np.int32))
            factors.append(by_term[nonzero].ravel())
    bounds = np.cumsum(np.concatenate([np.zeros(1, np.int32), *degrees]), dtype=np.int32)
    shape = len(bounds) - 1, unknowns.max() + 1
    powers = sparse.csr_array(
        (np.ones(bounds[-1], np.int8), np.concatenate(factors), bounds), shape
    )
    powers.sum_duplicates()
    system = PolynomialSystem(np.concatenate(targets), np.concatenate(coefficients), powers)
    return system.plus_linear(_copy_terms(rules, positive, unknowns, own)), unknowns


def side_terms(rules: Binarised) -> Iterator[tuple[int, int, list[int]]]:
    """The same equations one term at a time: its unknown, the rule that weighs it, its factors."""
    positive = rules.weights > 0
    unknowns, own = (table.tolist() for table in _unknowns(rules, positive))
    terms = _TERMS | {Form.COPY: [(case, case, None) for case in range(_CASES)]}
    fields = (field.tolist() for field in (rules.forms, rules.parents, rules.a, rules.b))
    for rule, (form, parent, *children) in enumerate(zip(*fields, strict=True)):
        for case, *cases in terms[form] if positive[rule] else ():
            if own[parent][case]:
                pairs = zip(children, cases, strict=True)
                factors = [unknowns[child][of] for child, of in pairs if of is not None]
                yield unknowns[parent][case], rule, factors


def _copy_terms(rules: Binarised, positive: Mask, unknowns: Ints, own: Mask) -> sparse.csr_array:
    """[unknown, unknown] -> the weight of the copy rules that add the second to the first."""
    copies, count = (rules.forms == Form.COPY) & positive, len(unknowns)
    places = rules.parents[copies], rules.a[copies]
    by_symbol = sparse.csr_array((rules.weights[copies], places), (count, count))
    blocks = []
    for case in range(_CASES):
        block = by_symbol[np.flatnonzero(own[:, case])]
        block.indices = unknowns[:, case][block.indices]
        block.data[block.indices == _ZERO] = 0
        block.resize(block.shape[0], unknowns.max() + 1)
        block.eliminate_zeros()
        blocks.append(block)
    # The unknowns are numbered case by case, after _ZERO.
    return sparse.vstack([sparse.csr_array((1, blocks[0].shape[1])), *blocks], format="csr")


def _unknowns(rules: Binarised, positive: Mask) -> tuple[Ints, Mask]:
    """[symbol, case] -> its unknown, and whether that is its own and so needs an equation.

    Most symbols are never empty and have words on one side only. Then each case is either
    impossible or the same as the total, and one unknown serves for all eight.
    """
    empty, left, right = _possibilities(rules, positive)
    own = np.zeros((len(empty), _CASES), bool)
    own[:, _TOTAL], own[:, NEITHER], own[:, _SOME] = True, empty, empty & (left | right)
    own[:, [LEFT, RIGHT, BOTH, _NO_RIGHT, _NO_LEFT]] = (left & right)[:, None]
    unknowns = np.cumsum(own.T, dtype=np.int32).reshape(own.T.shape).T * own
    for case, same_as, where in (
        (_SOME, _TOTAL, ~empty),
        (LEFT, _SOME, left & ~right),
        (RIGHT, _SOME, right & ~left),
        (_NO_RIGHT, NEITHER, ~left),
        (_NO_LEFT, NEITHER, ~right),
        (_NO_RIGHT, _TOTAL, ~right),
        (_NO_LEFT, _TOTAL, ~left),
    ):
        unknowns[where, case] = unknowns[where, same_as]
    return unknowns, own


def _possibilities(rules: Binarised, positive: Mask) -> tuple[Mask, Mask, Mask]:
    """[symbol] -> whether it may be empty, have a word on the left, and have one on the right.

    Only a "no" is certain, since a rule may need a child that can never finish.
    """
    count, forms = len(rules.families), rules.forms
    copies = (forms == Form.COPY) & positive
    copied = adjacency(rules.parents[copies], rules.a[copies], count)
    others = np.flatnonzero((forms > Form.COPY) & positive)
    parents, a, b = rules.parents[others], rules.a[others], rules.b[others]
    # The first rule has no children, and says that EMPTY is empty.
    bounds, children = np.append(0, np.arange(len(a) + 1) * 2), np.column_stack((a, b)).ravel()
    bodies = sparse.csr_array((np.ones(len(children), bool), children, bounds), (len(a) + 1, count))
    empty = proof_heights(np.append(EMPTY, parents), bodies, copied) >= 0

    composes = forms[others] == Form.COMPOSE
    children, parents = np.append(a[composes], b[composes]), np.tile(parents[composes], 2)
    passes_up = copied.T.tocsr() + adjacency(children, parents, count)
    left = reachable(passes_up, rules.parents[(forms == Form.WORD) | (forms == Form.FILL)])
    return empty, left, reachable(passes_up, rules.parents[forms == Form.RIGHT])
