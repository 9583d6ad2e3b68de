"""Probabilities for a grammar that has none, such that it is consistent.

One number, the damping d, sets them all. A site that may stay empty takes adjunction with
probability d/2, and a tree's weight is multiplied by d for each leaf and each tree in its smallest
completion. As d falls every choice tends to an option that finishes soonest, so the spectral radius
tends to 0; d is lowered until the radius is below 1 with a margin.
"""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Mapping

from scipy import sparse

from adjoin.analysis.solvers.graphs import components
from adjoin.analysis.solvers.linear import radius_is_below_one
from adjoin.grammar.grammar import NIL, GrammarError, Option
from adjoin.grammar.trees import Anchor, Foot, Node, Substitution, Word, descendants

_FIRST_DAMPING = 0.5
_SHRINKING = 0.8
_MARGIN = 1.5
"""The radius must be below 1 even at this many times d, so that sentences are not very long."""
_LAST_DAMPING = 1e-12
_EMPTY_LEAF = 3
"""What an empty leaf counts for. Were it 1, parses would be full of traces that nothing needs."""
_LARGEST_POWER = 20
"""Keeps the weight of a large tree from underflowing."""

Priors = Mapping[str, Mapping[str, float]]
"""For each choice over trees, a weight for each tree, and any weight for `NIL` if it is allowed."""


def weigh(trees: Mapping[str, Node], priors: Priors) -> dict[str, dict[Option, float]]:
    """The probabilities of each choice. Every tree must have a finite completion."""
    sites = {
        name: [
            node.choice
            for node in descendants(tree)
            if isinstance(node, Node | Foot | Substitution) and node.choice is not None
        ]
        for name, tree in trees.items()
    }
    sizes = _smallest_completions(trees, sites, priors)
    damping = _FIRST_DAMPING
    while damping > _LAST_DAMPING:
        choices, looser = (
            {name: _damped(prior, sizes, d) for name, prior in priors.items()}
            for d in (damping, _MARGIN * damping)
        )
        if _is_subcritical(looser, sites) and _is_subcritical(choices, sites):
            return choices
        damping *= _SHRINKING
    raise GrammarError("its smallest derivations are too large to give it probabilities")


def _smallest_completions(
    trees: Mapping[str, Node], sites: Mapping[str, list[str]], priors: Priors
) -> dict[str, int]:
    """The size of each tree with the smallest possible trees at its obligatory sites.

    This is Knuth's generalisation of Dijkstra's algorithm.
    """
    sizes, waiting = {}, {}
    trees_needing, choices_of = defaultdict(list), defaultdict(list)
    for choice, prior in priors.items():
        for name in prior:
            choices_of[name].append(choice)
    for name, tree in trees.items():
        leaves = [node for node in descendants(tree) if isinstance(node, Word | Anchor)]
        sizes[name] = 1 + sum(_EMPTY_LEAF if leaf == Word("") else 1 for leaf in leaves)
        obligatory = [choice for choice in sites[name] if NIL not in priors[choice]]
        waiting[name] = len(obligatory)
        for choice in obligatory:
            trees_needing[choice].append(name)
    ready = sorted((sizes[name], name) for name in trees if not waiting[name])
    while ready:
        size, name = heapq.heappop(ready)
        for user in itertools.chain(
            *(trees_needing.pop(choice, ()) for choice in choices_of[name])
        ):
            sizes[user] += size
            waiting[user] -= 1
            if not waiting[user]:
                heapq.heappush(ready, (sizes[user], user))
    return sizes


def _damped(
    prior: Mapping[str, float], sizes: Mapping[str, int], damping: float
) -> dict[Option, float]:
    names = [name for name in prior if name != NIL]
    least = min(sizes[name] for name in names)
    weights = [prior[name] * damping ** min(sizes[name] - least, _LARGEST_POWER) for name in names]
    share = damping / 2 if NIL in prior else 1
    scale = share / sum(weights)
    choice: dict[Option, float] = {
        name: weight * scale for name, weight in zip(names, weights, strict=True)
    }
    if NIL in prior:
        choice[NIL] = 1 - share
    return choice


def _is_subcritical(
    choices: Mapping[str, Mapping[Option, float]], sites: Mapping[str, list[str]]
) -> bool:
    """Whether the expectation matrix over the choices has a spectral radius below 1."""
    number = {name: n for n, name in enumerate(choices)}
    rows, columns, values = [], [], []
    for name, options in choices.items():
        for option, probability in options.items():
            for site in sites.get(str(option), ()):
                rows.append(number[name])
                columns.append(number[site])
                values.append(probability)
    size = len(number)
    expected = sparse.coo_array((values, (rows, columns)), shape=(size, size), dtype=float)
    # Only cycles count, and the sums along long paths between them could overflow.
    component, _ = components(expected.tocsr())
    expected.data[component[expected.row] != component[expected.col]] = 0
    return radius_is_below_one(expected)
