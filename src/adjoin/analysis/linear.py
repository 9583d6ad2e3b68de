"""Solving x = M x + b, where the sparse matrix M has no negative entry."""

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from adjoin.arrays import Floats


def solve_linear(matrix: sparse.sparray, right: Floats) -> Floats:
    """(I - matrix)^-1 right; all NaN if that is singular."""
    # Listing the entries is quicker than SciPy's subtraction, on small systems.
    entries, diagonal = matrix.tocoo(), np.arange(len(right))
    kept = entries.data != 0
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
