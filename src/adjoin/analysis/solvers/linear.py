"""Solving x = M x + b, where the sparse matrix M has no negative entry."""

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from adjoin.analysis.solvers.graphs import adjacency, components
from adjoin.analysis.solvers.limits import MAX_TANGLE, require_small
from adjoin.arrays import Floats, Ints


def require_factorisable(rows: Ints, columns: Ints, size: int) -> None:
    """Refuse a matrix with these entries if its factors could fill in beyond the limit.

    Variables that are on no cycle, or that can be eliminated cheaply, are taken out round by round.
    What is left is assumed to become dense.
    """
    rng = np.random.default_rng(0)
    while size > MAX_TANGLE:
        graph = adjacency(rows, columns, size)
        labels, _ = components(graph)
        rows, columns = graph.nonzero()
        on_cycles = (labels[rows] == labels[columns]) & (rows != columns)
        rows, columns = rows[on_cycles], columns[on_cycles]
        cost = np.bincount(rows, minlength=size) * np.bincount(columns, minlength=size)
        left = np.bincount(labels[cost > 0]).max(initial=0)
        # Eliminating a cheap variable adds no more entries than it removes.
        cheap = (cost > 0) & (cost <= np.bincount(np.append(rows, columns), minlength=size))
        if left <= MAX_TANGLE or cheap.sum() < left / 100:
            return require_small(left, MAX_TANGLE, "equations at once")
        # Neighbours cannot go in the same round, so the one with the later ticket waits.
        tickets = rng.permutation(size)
        both = cheap[rows] & cheap[columns]
        cheap[np.where(tickets[rows] > tickets[columns], rows, columns)[both]] = False
        into, out_of = cheap[columns], cheap[rows]
        through = adjacency(rows[into], columns[into], size) @ adjacency(
            rows[out_of], columns[out_of], size
        )
        rows, columns = (
            through + adjacency(rows[~into & ~out_of], columns[~into & ~out_of], size)
        ).nonzero()


def solve_linear(matrix: sparse.sparray, right: Floats) -> Floats:
    """(I - matrix)^-1 right; all NaN if that is singular."""
    # Listing the entries is quicker than SciPy's subtraction, on small systems.
    entries, diagonal = matrix.tocoo(), np.arange(len(right))
    kept = entries.data != 0
    require_factorisable(entries.row[kept], entries.col[kept], len(right))
    places = np.append(entries.row[kept], diagonal), np.append(entries.col[kept], diagonal)
    system = sparse.csc_array((np.append(-entries.data[kept], np.ones(len(right))), places))
    try:
        # Without pivoting only the diagonal subtracts, so tiny values keep their digits.
        factors = linalg.splu(system, diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return np.full(len(right), np.nan)
    return factors.solve(right)


def radius_is_below_one(matrix: sparse.sparray) -> bool:
    """Whether the spectral radius is below 1, as it is just if x = M x + 1 has a solution > 0."""
    return bool((solve_linear(matrix, np.ones(matrix.shape[0])) > 0).all())
