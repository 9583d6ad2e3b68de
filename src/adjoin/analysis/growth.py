"""How fast the number of open nodes grows from one level of a derivation to the next.

The expectation matrix M has a row for each node, but nodes that share a choice have equal rows.
So everything here uses the matrix K over choices, which has the same eigenvalues but for zeros.
"""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from adjoin.analysis.process import Expansion, Process
from adjoin.analysis.solvers.graphs import components
from adjoin.analysis.solvers.linear import radius_is_below_one
from adjoin.arrays import Floats, Ints

_CRITICAL_MARGIN = 1e-13
"""How far from 1 an eigenvalue solver may put a radius that is exactly 1."""
_LARGEST_DENSE = 300
"""The most choices for which K is written out."""
_DENSE_SQUARINGS, _SPARSE_SQUARINGS = 20, 8
"""How often the row-sum test squares M before it gives up, with K written out and without."""
# Rounding builds up over a million products, and must not let a radius of 1 pass the test.
_CLEARLY_BELOW_ONE = 1 - 1e-9
_HOPELESS = 1e100
"""A row sum past which the test gives up at once."""


class Recursion(NamedTuple):
    """Choices and trees that can all lead to each other, and their own spectral radius."""

    symbols: Ints
    radius: float


class RowSumTest(NamedTuple):
    """Sarkar's test: the largest row sum of M, M², M⁴ and so on, until one is below 1.

    Passing proves that the spectral radius is below 1. Giving up proves nothing.
    """

    passed: bool
    largest_sums: dict[int, float]


def recursions(process: Process) -> list[Recursion]:
    """The reachable parts of a grammar that recur. The spectral radius of M is their greatest."""
    labels, cyclic = components(process.offspring)
    members = np.flatnonzero(cyclic & process.reachable)
    members = members[np.argsort(labels[members], kind="stable")]
    found = []
    for symbols in np.split(members, np.flatnonzero(np.diff(labels[members])) + 1):
        choices, trees = symbols[symbols < process.choices], symbols[symbols >= process.choices]
        if len(trees):
            radius = _radius(
                process.backoff[choices][:, choices],
                process.picks[choices][:, trees],
                process.sites[trees][:, choices],
            )
            found.append(Recursion(symbols, 1.0 if abs(radius - 1) <= _CRITICAL_MARGIN else radius))
    return found


def _radius(backoff: sparse.csr_array, picks: sparse.csr_array, sites: sparse.csr_array) -> float:
    """The Perron root of the irreducible K = (I - backoff)^-1 picks sites."""
    size, expand = backoff.shape[0], Expansion(backoff)
    if size <= _LARGEST_DENSE:
        return float(np.linalg.eigvals(expand((picks @ sites).toarray())).real.max())
    operator = linalg.LinearOperator(
        (size, size), lambda v: expand(picks @ (sites @ v)), dtype=float
    )
    with contextlib.suppress(linalg.ArpackError):
        values, vectors = linalg.eigs(operator, 1, which="LR", v0=np.ones(size), maxiter=30)
        # Only the Perron root has an eigenvector of one sign.
        if abs(vectors.sum()) >= (1 - 1e-9) * abs(vectors).sum():
            return float(values[0].real)
    return _bisect(backoff, picks @ sites, float((operator @ np.ones(size)).max()))


def _bisect(backoff: sparse.csr_array, births: sparse.csr_array, high: float) -> float:
    """The Perron root where long cycles crowd the eigenvalues, but keep factorisation cheap.

    The root is below r exactly if that of backoff + births / r is below 1.
    """
    low = 0.0
    while low < (middle := (low + high) / 2) < high:
        is_below = radius_is_below_one(backoff + births / middle)
        low, high = (low, middle) if is_below else (middle, high)
    return high


def row_sum_test(process: Process) -> RowSumTest:
    """Square M until every row sums to less than 1, or a bound on the work is passed."""
    sums = {}
    for squarings, largest in enumerate(_largest_row_sums(process)):
        sums[2**squarings] = largest
        if not _CLEARLY_BELOW_ONE <= largest < _HOPELESS:
            break
    return RowSumTest(largest < _CLEARLY_BELOW_ONE, sums)


def _largest_row_sums(process: Process) -> Iterator[float]:
    used = np.flatnonzero(process.reachable @ process.sites)
    if len(used) <= _LARGEST_DENSE:
        power = expanded_picks(process, used) @ process.sites[:, used]
        for _ in range(_DENSE_SQUARINGS + 1):
            yield float(power.sum(axis=1).max(initial=0))
            power = power @ power
        return
    # A square would be dense, and its row sums are just its product with a vector of ones.
    sums = np.ones(len(process.names))
    for exponent in range(1, 2**_SPARSE_SQUARINGS + 1):
        sums = process.expand(process.picks @ (process.sites @ sums)) * process.reachable
        if exponent.bit_count() == 1:
            yield float(sums[used].max())


def expanded_picks(process: Process, choices: Ints) -> Floats:
    """[n, symbol]: the probability that the nth of some choices yields a tree, by any route."""
    chosen = np.zeros((len(process.names), len(choices)))
    chosen[choices, np.arange(len(choices))] = 1
    return process.expand(chosen, transposed=True).T @ process.picks
