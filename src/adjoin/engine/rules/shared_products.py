"""Sharing products: rules that differ only in their earlier context share one product.

W → V U and W → V U′ become W → V P, where the *pool* P is a new context that copies U and U′. So
all the trees that adjoin at one site pay for one NEST between them, as strings share a slot.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.layout import COPY, NEST, OUTER_RIGHT
from adjoin.engine.rules.sides import BOTH
from adjoin.engine.rules.simplify import Simplified
from adjoin.engine.rules.split import ABSENT, FRONT, PARTS, Rules


def pool(simplified: Simplified, totals: Floats, families: Ints) -> tuple[Simplified, Floats, Ints]:
    """The rules with pools, and z and the family of each part, the pools' included."""
    rules, uses = simplified
    users = np.flatnonzero(np.isin(rules.kinds, (NEST, OUTER_RIGHT)))
    keys = np.column_stack((rules.kinds, rules.parents, rules.later))[users]
    _, group, sizes = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    users, group = users[sizes[group.ravel()] > 1], group.ravel()[sizes[group.ravel()] > 1]
    _, firsts, group = np.unique(group, return_index=True, return_inverse=True)
    pools = len(totals) + np.arange(len(firsts)) * PARTS + BOTH

    # Each user becomes the copy into its pool, and so keeps its weight and its count.
    joins = replace(rules[users[firsts]], earlier=pools, weights=np.ones(len(pools)))
    copies = rules[np.arange(len(rules))]
    copies.kinds[users], copies.parents[users] = COPY, pools[group]
    copies.earlier[users], copies.later[users] = ABSENT, rules.earlier[users]
    uses = sparse.vstack([uses, sparse.csr_array((len(joins), uses.shape[1]))], format="csr")

    pooled = np.zeros((len(pools), PARTS))
    weights = rules.weights[users] * totals[rules.earlier[users]]
    pooled[:, BOTH] = pooled[:, FRONT] = np.bincount(group, weights, len(pools))
    own = families.max() + 1 + np.arange(pooled.size)
    return (
        Simplified(Rules.join([copies, joins]), uses),
        np.append(totals, pooled),
        np.append(families, own),
    )
