"""The weights under which the best path through the rules is the best derivation."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from adjoin.arrays import Floats
from adjoin.engine.rules.binarise import EMPTY, LINK, Binarised, Form
from adjoin.errors import warn

_SQUARINGS, _NEGLIGIBLE = 64, 1e-20
"""Routes are doubled in length at most so often, until none has more than that weight."""

MAX_ROUTES = 10_000_000
"""The most pairs of a choice and a tree for which the routes between them are summed."""

_PRODUCTS_AT_ONCE = 20_000_000


class _TooManyRoutes(Exception):
    pass


def _product(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    """left @ right, some rows at a time, so as to stop in time if it has too many entries."""
    work = np.cumsum(np.append(0, np.diff(right.indptr)[left.indices]))[left.indptr]
    starts = np.unique(np.searchsorted(work, np.arange(0, work[-1] + 1, _PRODUCTS_AT_ONCE)))
    blocks, entries = [], 0
    for start, stop in pairwise([*starts.tolist(), left.shape[0]]):
        blocks.append(left[start:stop] @ right)
        if (entries := entries + blocks[-1].nnz) > MAX_ROUTES:
            raise _TooManyRoutes
    return sparse.vstack(blocks, format="csr")


def sum_routes(rules: Binarised) -> Binarised:
    """Give each tree that a choice reaches by several routes a rule with their total probability.

    A derivation records the tree but not the choices that led to it. The links stay, for the trees
    with one route, so a choice that backs off to a large one is not written out. If that is
    still too much, the rules stay as they are, with a warning.
    """
    try:
        return _with_routes_summed(rules)
    except _TooManyRoutes:
        warn(
            "this grammar is too large to sum over the choices that lead to each tree, so parses "
            "that keep their states come in the order of their likeliest route through the choices"
        )
        return rules


def _with_routes_summed(rules: Binarised) -> Binarised:
    count, options = len(rules.families), len(rules.options)
    of_trees = ~rules.lexical[rules.parents] & (rules.weights > 0)
    linking, listing = of_trees & (rules.drawn == LINK), of_trees & (rules.drawn >= 0)
    if not linking.any():
        return rules
    weights, parents = rules.weights, rules.parents
    links = sparse.csr_array(
        (weights[linking], (parents[linking], rules.a[linking])), (count, count)
    )
    own = sparse.csr_array(
        (weights[listing], (parents[listing], rules.drawn[listing])), (count, options)
    )

    # expanded[choice, tree] is the total over all routes, for each choice that another links to.
    linked = sparse.diags_array(np.isin(np.arange(count), links.indices) * 1.0, format="csr")
    expanded, power = linked @ own, linked @ links
    for _ in range(_SQUARINGS):
        if not power.nnz or power.max() < _NEGLIGIBLE:
            break
        expanded, power = expanded + _product(power, expanded), _product(power, power)

    # Each choice leaves to its link with the most trees those that it reaches in no other way.
    # Every other tree gets a rule of its own, which outweighs any single route.
    widths = links.copy()
    widths.data = np.diff(expanded.indptr)[links.indices] + 1.0
    widest = np.ravel(widths.argmax(axis=1))
    main = links[np.arange(count), widest]
    others = links - sparse.csr_array((main, (np.arange(count), widest)), (count, count))
    direct = (own + _product(others, expanded)).tocoo()
    totals = direct.data + main[direct.row] * expanded[widest[direct.row], direct.col]

    example = np.zeros(options, np.int64)  # [tree] -> some rule that draws it
    example[rules.drawn[listing]] = np.flatnonzero(listing)
    kept = np.flatnonzero(~listing)
    chosen = np.append(kept, example[direct.col])
    return replace(
        rules,
        parents=np.append(parents[kept], direct.row).astype(parents.dtype),
        weights=np.append(weights[kept], totals),
        **{field: getattr(rules, field)[chosen] for field in ("forms", "a", "b", "drawn")},
    )


def best_silences(rules: Binarised, empty: Floats) -> Floats:
    """[symbol] -> the weight of its best derivation with no words, given the total of them all.

    The weights may be floats or decimals.
    """
    best = empty * rules.lexical
    best[EMPTY] = empty[EMPTY]
    inner = (rules.forms > Form.WORD) & ~rules.lexical[rules.parents] & (empty[rules.parents] > 0)
    quiet = np.flatnonzero(inner)
    quiet = quiet[(empty > 0)[rules.a[quiet]] & (empty > 0)[rules.b[quiet]]]
    while True:
        before = best.copy()
        weights = rules.weights[quiet] * best[rules.a[quiet]] * best[rules.b[quiet]]
        np.maximum.at(best, rules.parents[quiet], weights)
        if np.array_equal(best, before):
            return best
