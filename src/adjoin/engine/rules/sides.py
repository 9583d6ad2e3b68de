"""Step 2: the offline equations. How much of a symbol's weight has words on which sides?

The paper's H is the weight with no words, and its H' the total. Subtracting one from the other
would lose digits, so the weights with words have equations of their own. Those are linear in
their own unknowns, and stay well conditioned where the grammar is critical.
"""

import numpy as np
from scipy import sparse

from adjoin.analysis.fixed_point import PolynomialSystem, least_fixed_point
from adjoin.arrays import Floats
from adjoin.engine.rules.binarise import Binarised, Form

NEITHER, LEFT, RIGHT, BOTH = range(4)
"""The sides on which a yield has words, as a bit mask. Each is the weight of exactly that case."""

_NO_RIGHT, _NO_LEFT, _TOTAL, _SOME = range(4, 8)
_UNKNOWNS = 8

Term = tuple[int, int | None, int | None]
"""The parent's unknown gets the product of one unknown of child a and one of child b."""

_TERMS: dict[Form, list[Term]] = {
    Form.EMPTY: [(case, None, None) for case in (NEITHER, _NO_RIGHT, _NO_LEFT, _TOTAL)],
    Form.WORD: [(case, None, None) for case in (LEFT, _NO_RIGHT, _TOTAL, _SOME)],
    Form.COPY: [(case, case, None) for case in range(_UNKNOWNS)],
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


def side_weights(rules: Binarised) -> Floats:
    """[symbol, sides] -> the weight of the finite derivations with words on exactly those sides."""
    symbols = len(rules.families)
    targets, coefficients, terms, factors = [], [], [], []
    count = 0
    for form, templates in _TERMS.items():
        chosen = np.flatnonzero((rules.forms == form) & (rules.weights > 0))
        parents, weights = rules.parents[chosen], rules.weights[chosen]
        if form == Form.WORD:
            weights = np.bincount(parents, weights).astype(float)
            parents = np.flatnonzero(weights)
            weights = weights[parents]
        for target, *cases in templates:
            targets.append(parents * _UNKNOWNS + target)
            coefficients.append(weights)
            for children, case in zip((rules.a, rules.b), cases, strict=True):
                if case is not None:
                    terms.append(np.arange(count, count + len(chosen)))
                    factors.append(children[chosen] * _UNKNOWNS + case)
            count += len(parents)
    places = np.concatenate(terms), np.concatenate(factors)
    ones = np.ones(len(places[0]), np.int64)
    powers = sparse.csr_array((ones, places), shape=(count, symbols * _UNKNOWNS))
    system = PolynomialSystem(np.concatenate(targets), np.concatenate(coefficients), powers)
    return least_fixed_point(system).reshape(symbols, _UNKNOWNS)[:, : BOTH + 1].copy()
