"""Sharing products: rules that differ only in their earlier context share one product.

W → V U and W → V U′ become W → V P, where the *pool* P is a new context that copies U and U′. So
all the trees that adjoin at one site pay for one NEST between them, as strings share a slot.
"""

from dataclasses import replace

import numpy as np

from adjoin.engine.kernels.machinery.layout import COPY, NEST, OUTER_RIGHT
from adjoin.engine.rules.draft import Draft
from adjoin.engine.rules.sides import BOTH
from adjoin.engine.rules.split import ABSENT, PARTS


def share_products(draft: Draft) -> None:
    """Give each group of rules that differ only in their earlier context a pool."""
    rules = draft.rules
    users = np.flatnonzero((rules.kinds == NEST) | (rules.kinds == OUTER_RIGHT))
    keys = np.column_stack((rules.kinds[users], rules.parents[users], rules.later[users]))
    _, group, sizes = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    users, group = users[sizes[group.ravel()] > 1], group.ravel()[sizes[group.ravel()] > 1]
    _, firsts, group = np.unique(group, return_index=True, return_inverse=True)
    weights = rules.weights[users] * draft.totals[rules.earlier[users]]
    totals = np.bincount(group, weights, len(firsts)).astype(float)
    pools = draft.add_symbols(totals, np.arange(len(firsts))) * PARTS + BOTH

    # Each user becomes the copy into its pool, and so keeps its weight and its count.
    joins = replace(rules[users[firsts]], earlier=pools, weights=np.ones(len(pools)))
    rules.kinds[users], rules.parents[users] = COPY, pools[group]
    rules.earlier[users], rules.later[users] = ABSENT, rules.earlier[users]
    draft.add_rules(joins)
