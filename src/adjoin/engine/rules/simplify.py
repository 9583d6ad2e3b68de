"""Simplifying: fewer symbols and slots, by folding rules into their neighbours.

Each new rule is a product of old ones, and the record of which lets expected counts flow back.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjoin.analysis.graphs import Mask
from adjoin.arrays import Ints
from adjoin.engine.kernels.machinery.layout import CONCAT, COPY, WORD
from adjoin.engine.rules.split import ABSENT, Rules

_WORTH_A_SLOT = 4
"""So many copy rules pay for the slot that would replace them."""

_WORTH_A_ROUND = 0.001
"""Merging goes on while a round removes more than this share of the rules."""


class Simplified(NamedTuple):
    """Rules, and [rule, original rule] -> how many times the first stands for the second."""

    rules: Rules
    uses: sparse.csr_array


def _selection(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)


def _product(old: Rules, shape: Rules, factors: sparse.csr_array) -> Simplified:
    """The rules `shape`, each weighing as much as its `factors` among the `old` rules together."""
    weights = np.ones(len(shape))
    rows = np.repeat(np.arange(len(shape)), np.diff(factors.indptr))
    np.multiply.at(weights, rows, old.weights[factors.indices] ** factors.data)
    return Simplified(
        Rules(shape.kinds, shape.parents, shape.earlier, shape.later, weights), factors
    )


def _only(rules: Rules, kept: Ints) -> sparse.csr_array:
    return _selection(np.arange(len(kept)), kept, (len(kept), len(rules)))


def _follow(
    rules: Rules, links: Ints, sources: Ints, targets: Ints, parts: int
) -> tuple[Ints, sparse.csr_array]:
    """Follow chains of the rules `links`, each from its source to its target.

    Gives for each part the end of its chain, and the rules along it. One extra part at the end
    stands for ABSENT.
    """
    ends, paths = (
        np.append(np.arange(parts), ABSENT),
        _selection(sources, links, (parts + 1, len(rules))),
    )
    ends[sources] = targets
    while (ends[ends] != ends).any():
        ends, paths = ends[ends], paths + paths[ends]
    return ends, paths


def _used_once(rules: Rules, parts: int) -> Ints:
    return np.bincount(rules.children()[1], minlength=parts) == 1


def _has_one_rule(rules: Rules, parts: int) -> Ints:
    return np.bincount(rules.parents, minlength=parts) == 1


def _bypass_aliases(rules: Rules, root: int, category: Mask) -> Simplified:
    """Where a part's only rule is a copy, use its child instead."""
    parts = len(category)
    alias = (
        (rules.kinds == COPY) & _has_one_rule(rules, parts)[rules.parents] & (rules.parents != root)
    )
    links, kept = np.flatnonzero(alias), np.flatnonzero(~alias)
    ends, paths = _follow(rules, links, rules.parents[links], rules.later[links], parts)
    new = rules[kept]
    later = np.where(new.kinds == WORD, ABSENT, new.later)
    factors = _only(rules, kept) + paths[new.earlier] + paths[later]
    new.earlier[:], new.later[later != ABSENT] = ends[new.earlier], ends[later[later != ABSENT]]
    return _product(rules, new, factors)


def _lift_single_uses(rules: Rules, root: int, category: Mask) -> Simplified:
    """Where a part's only use is a copy, give its rules to the parent. Categories stay apart."""
    copies = np.flatnonzero(rules.kinds == COPY)
    parents, children = rules.parents[copies], rules.later[copies]
    parts = len(category)
    links = copies[_used_once(rules, parts)[children] & (category[parents] == category[children])]
    ends, paths = _follow(rules, links, rules.later[links], rules.parents[links], parts)
    kept = np.delete(np.arange(len(rules)), links)
    new = rules[kept]
    factors = _only(rules, kept) + paths[new.parents]
    new.parents[:] = ends[new.parents]
    return _product(rules, new, factors)


def _unfold_copies(rules: Rules, root: int, category: Mask) -> Simplified:
    """X → P with P → A B becomes X → A B, where many such rules then share the slot (X, B)."""
    parts = len(category)
    joining = np.flatnonzero((rules.kinds == CONCAT) & _has_one_rule(rules, parts)[rules.parents])
    body = np.full(parts, ABSENT)
    body[rules.parents[joining]] = joining
    copies = np.flatnonzero(rules.kinds == COPY)
    copies = copies[body[rules.later[copies]] != ABSENT]
    slots = rules.parents[copies] * parts + rules.later[body[rules.later[copies]]]
    _, slot, sharing = np.unique(slots, return_inverse=True, return_counts=True)
    copies = copies[sharing[slot] >= _WORTH_A_SLOT]
    bodies, new = body[rules.later[copies]], rules[np.arange(len(rules))]
    new.kinds[copies], new.earlier[copies], new.later[copies] = (
        CONCAT,
        rules.earlier[bodies],
        rules.later[bodies],
    )
    factors = sparse.eye_array(len(rules), format="csr") + _selection(
        copies, bodies, (len(rules),) * 2
    )
    kept = new.reachable_from(root, parts)
    return _product(rules, new[kept], factors[kept])


def _merge_beginnings(rules: Rules, root: int, category: Mask) -> Simplified:
    """X → A B and X → C B become one rule, whose first child has the rules of both A and C, if
    those are used nowhere else. So rules share their endings as well as their beginnings."""
    parts = len(category)
    private = _used_once(rules, parts) & ~category
    users = np.flatnonzero((rules.kinds == CONCAT) & private[rules.earlier])
    slots = rules.parents[users] * parts + rules.later[users]
    _, first, slot, sharing = np.unique(
        slots, return_index=True, return_inverse=True, return_counts=True
    )
    shared = sharing[slot] > 1
    # A rule whose own parent is being merged waits for the next round.
    shared &= ~np.isin(rules.parents[users], rules.earlier[users[shared]])
    leaders, users = users[first[slot]][shared], users[shared]
    ends = np.arange(parts)
    ends[rules.earlier[users]] = rules.earlier[leaders]
    own = np.ones(len(rules))
    own[users] = 0.0
    paths = _selection(rules.earlier[users], users, (parts, len(rules)))
    kept = np.delete(np.arange(len(rules)), users[users != leaders])
    # A user's weight moves down to the rules of its child.
    factors = sparse.diags_array(own, format="csr") + paths[rules.parents]
    new = rules[kept]
    new.parents[:] = ends[new.parents]
    return _product(rules, new, factors[kept])


def simplify(given: Simplified, root: int, category: Mask) -> Simplified:
    """Rules that give every sentence the same weight. `category[part]` says which are those."""
    rules, uses = given
    for step in _bypass_aliases, _lift_single_uses, _unfold_copies:
        rules, factors = step(rules, root, category)
        uses = factors @ uses
    while True:
        merged, factors = _merge_beginnings(rules, root, category)
        if len(rules) - len(merged) <= _WORTH_A_ROUND * len(rules):
            return Simplified(merged, factors @ uses)
        rules, uses = merged, factors @ uses
