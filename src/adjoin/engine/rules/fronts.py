"""Fronts: the rules that only prediction needs.

A prefix can end inside the left side of a context, or inside its gap. So each context gets a
*front*: a string symbol for its left side, with the right side summed out.
"""

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.layout import (
    CONCAT,
    COPY,
    INNER_LEFT,
    INNER_RIGHT,
    NEST,
    OUTER_LEFT,
    OUTER_RIGHT,
    PAIR,
    PLUG,
)
from adjoin.engine.rules.sides import BOTH
from adjoin.engine.rules.split import ABSENT, FRONT, PARTS, Rules


def is_context(parts: Ints) -> Ints:
    """Which of the parts have words on both sides."""
    return (parts != ABSENT) & (parts % PARTS == BOTH)


def front(parts: Ints) -> Ints:
    """The front of each context; a string stays as it is."""
    return np.where(is_context(parts), parts - BOTH + FRONT, parts)


def front_rules(rules: Rules, totals: Floats) -> Rules:
    """The rules that derive the fronts. `totals[part]` is z, the weight of all that it yields."""
    groups = []
    for kind in (COPY, PAIR, OUTER_RIGHT, INNER_RIGHT, OUTER_LEFT, INNER_LEFT, NEST):
        r = rules[(rules.kinds == kind) & is_context(rules.parents)]
        parents, earlier, later = front(r.parents), front(r.earlier), front(r.later)
        if kind == COPY:
            groups.append(Rules.of(COPY, parents, ABSENT, later, r.weights))
        elif kind in (PAIR, OUTER_RIGHT):
            groups.append(Rules.of(COPY, parents, ABSENT, earlier, r.weights * totals[r.later]))
        elif kind == INNER_RIGHT:
            groups.append(Rules.of(COPY, parents, ABSENT, later, r.weights * totals[r.earlier]))
        elif kind == OUTER_LEFT:
            groups.append(Rules.of(CONCAT, parents, earlier, later, r.weights))
        else:
            groups.append(Rules.of(CONCAT, parents, later, earlier, r.weights))
    return Rules.join(groups)


def gap_rules(rules: Rules) -> Rules:
    """Rules that predict what goes in the gap of a context, once its front has been read."""
    groups = []
    for kind, as_kind in ((PLUG, CONCAT), (INNER_RIGHT, PAIR), (NEST, OUTER_LEFT)):
        r = rules[(rules.kinds == kind) & (rules.earlier != ABSENT)]
        groups.append(Rules.of(as_kind, r.parents, front(r.later), r.earlier, r.weights))
    r = rules[(rules.kinds == PLUG) & (rules.earlier == ABSENT)]
    groups.append(Rules.of(COPY, r.parents, ABSENT, front(r.later), r.weights))
    return Rules.join(groups)


def corner_rules(rules: Rules, totals: Floats) -> Rules:
    """Copy rules from each part to the child that starts where it does, the rest summed out."""
    r = rules[np.isin(rules.kinds, (CONCAT, OUTER_RIGHT))]
    firsts = Rules.of(COPY, r.parents, ABSENT, r.earlier, r.weights * totals[r.later])
    return Rules.join([rules[rules.kinds == COPY], firsts])
