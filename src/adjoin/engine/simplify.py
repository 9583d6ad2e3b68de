"""Step 4: fewer symbols, by folding copy rules into their neighbours."""

import numpy as np
from scipy import sparse

from adjoin.analysis.graphs import adjacency, reachable
from adjoin.engine.kernels.layout import COPY, WORD
from adjoin.engine.kernels.packets import Floats, Ints
from adjoin.engine.split import ABSENT, Rules


def find_categories(rules: Rules, parts: int) -> Ints:
    """[part] -> whether it always yields exactly one word."""
    copies = rules[rules.kinds == COPY]
    users = adjacency(copies.later, copies.parents, parts)
    return ~reachable(users, rules.parents[rules.kinds < COPY])


def _follow(
    rules: Rules, links: Ints, sources: Ints, targets: Ints, parts: int
) -> tuple[Ints, Floats, sparse.csr_array]:
    """Follow chains of the rules `links`, each from its source to its target.

    Gives for each part the end of its chain, the chain's weight, and the rules along it. One
    extra part at the end stands for ABSENT.
    """
    ends, weights = np.append(np.arange(parts), ABSENT), np.ones(parts + 1)
    ends[sources], weights[sources] = targets, rules.weights[links]
    paths = sparse.csr_array((np.ones(len(links)), (sources, links)), (parts + 1, len(rules)))
    while (ends[ends] != ends).any():
        ends, weights, paths = ends[ends], weights * weights[ends], paths + paths[ends]
    return ends, weights, paths


def _bypass_aliases(rules: Rules, root: int, parts: int) -> tuple[Rules, sparse.csr_array]:
    """Where a part's only rule is a copy, use its child instead."""
    alias = (rules.kinds == COPY) & (np.bincount(rules.parents, minlength=parts) == 1)[
        rules.parents
    ]
    alias &= rules.parents != root
    links = np.flatnonzero(alias)
    ends, weights, paths = _follow(rules, links, rules.parents[links], rules.later[links], parts)
    kept = np.flatnonzero(~alias)
    old = rules[kept]
    later = np.where(old.kinds == WORD, ABSENT, old.later)
    new = Rules(
        old.kinds,
        old.parents,
        ends[old.earlier],
        np.where(old.kinds == WORD, old.later, ends[later]),
        old.weights * weights[old.earlier] * weights[later],
    )
    return new, sparse.eye_array(len(rules), format="csr")[kept] + paths[old.earlier] + paths[later]


def _lift_single_uses(rules: Rules, parts: int) -> tuple[Rules, sparse.csr_array]:
    """Where a part's only use is a copy, give its rules to the parent. Categories stay apart."""
    copies = np.flatnonzero(rules.kinds == COPY)
    parents, children = rules.parents[copies], rules.later[copies]
    category = find_categories(rules, parts)
    single = np.bincount(rules.children()[1], minlength=parts)[children] == 1
    links = copies[single & (category[parents] == category[children])]
    ends, weights, paths = _follow(rules, links, rules.later[links], rules.parents[links], parts)
    kept = np.delete(np.arange(len(rules)), links)
    old = rules[kept]
    new = Rules(
        old.kinds, ends[old.parents], old.earlier, old.later, old.weights * weights[old.parents]
    )
    return new, sparse.eye_array(len(rules), format="csr")[kept] + paths[old.parents]


def simplify(rules: Rules, root: int, parts: int) -> tuple[Rules, sparse.csr_array]:
    """Equivalent rules, and how many times each of them uses each of the given ones."""
    rules, first = _bypass_aliases(rules, root, parts)
    rules, second = _lift_single_uses(rules, parts)
    return rules, second @ first
