"""Newton's method on strongly connected components of a monotone polynomial system.

From below, the iterates rise to the least fixed point (Etessami and Yannakakis 2009).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import linalg

from adjoin.analysis.solvers.equations import ONE, Equations
from adjoin.analysis.solvers.graphs import Mask
from adjoin.analysis.solvers.linear import solve_linear
from adjoin.arrays import Floats, Ints
from adjoin.errors import ConvergenceError

ROUNDING = 1e-14
"""How far rounding can move a sum of probabilities, or a spectral radius, from 1."""

_MOST_STEPS = 200
_LARGEST_TO_FACTORISE = 400
"""Variables in a component. The steps of a larger one are found by GMRES."""
_MOST_RESTARTS = 8
_STEP_ERROR = 1e-7
"""The relative error that GMRES may leave in a step, since the next step corrects it."""
_TINY = 1e-290
_LAST_STEP_TO_EXTRAPOLATE = 3e-6
"""Around a double root, extrapolation errs by step^2 and rounding by 1e-16 / step."""
_SWAMPED_STEP = 1e-9
"""A component that stalls after a larger step than this has stalled short of a double root."""
_HALF_DIGITS = 4e-8
"""How near to a double root the steps themselves come: about the square root of the precision."""


def solve_components(equations: Equations, labels: Ints) -> Floats:
    """The least fixed point of independent components, each a run of equal labels."""
    return _Newton(equations, labels).solve()


class _Jacobian(NamedTuple):
    """The sum of two matrices, with its rows scaled. The first is large, and is not copied."""

    linear: sparse.csr_array
    others: sparse.csr_array
    row_factors: Floats

    def times(self, vector: Floats) -> Floats:
        return self.row_factors * (self.linear @ vector + self.others @ vector)

    def matrix(self) -> sparse.coo_array:
        first, second = self.linear.tocoo(), self.others.tocoo()
        rows, columns = np.append(first.row, second.row), np.append(first.col, second.col)
        values = np.append(first.data, second.data) * self.row_factors[rows]
        return sparse.coo_array((values, (rows, columns)), first.shape)


class _Newton:
    """Steps all the components at once, and freezes each when it is `done`.

    The Jacobian J is the matrix of the `linear` terms, plus an entry, a slope, for each factor of
    each other term, in `columns`.
    `excess` is f(1) - 1.
    """

    def __init__(self, equations: Equations, labels: Ints) -> None:
        self.equations = equations
        self.size = len(labels)
        self.starts = np.flatnonzero(np.diff(labels, prepend=-1))
        self.sizes = np.diff(self.starts, append=self.size)
        self.iterative = bool(self.sizes.max() > _LARGEST_TO_FACTORISE)
        self.degrees = np.diff(equations.factor_bounds)
        self.row_bounds = equations.factor_bounds[equations.term_bounds]
        self.columns = np.maximum(equations.factors, 0)
        self.variable = equations.factors != ONE
        self.linear = sparse.csr_array(equations.linear[::-1], (self.size, self.size))
        self.excess = equations.image(np.ones(self.size + 1)) - 1
        self.excess[abs(self.excess) <= ROUNDING] = 0

    def solve(self) -> Floats:
        done = self._settled_at_one()
        values = np.append(done.astype(float), 1)
        x = values[:-1]
        if done.all():
            return x
        if self.iterative:
            self._find_magnitudes(values, done)
        double_root = np.full(self.size, np.nan)
        previous = np.full(self.size, np.inf)
        for _ in range(_MOST_STEPS):
            residual = np.where(done, 0, self._residual(values))
            scale = np.maximum(x, _TINY)
            at_rest = self._greatest(abs(residual) / scale) <= ROUNDING
            step = self._solve_linear(self._jacobian(values, ~done), residual, scale)
            change = self._greatest(np.abs(step) / scale)
            # Steps shrink until only rounding drives them.
            stalled = at_rest & ~(change < 0.9 * previous) & ~done
            moving = ~(stalled | done)
            x[moving] += step[moving]
            if not (np.isfinite(x) & (x > -_TINY)).all():
                raise ConvergenceError("the equations have no finite solution")
            np.maximum(x, 0, out=x)
            # Towards a double root each step covers half the way, until rounding swamps it.
            halving = (abs(change / previous - 0.5) < 0.01) & (change > _LAST_STEP_TO_EXTRAPOLATE)
            double_root[halving] = (x + step)[halving]
            ended = ~done & (stalled | (change <= ROUNDING))
            swamped = ended & (previous > _SWAMPED_STEP) & (abs(x / double_root - 1) < _HALF_DIGITS)
            x[swamped] = double_root[swamped]
            done |= ended
            if done.all():
                return x
            previous = change
        raise ConvergenceError(
            f"Newton's method did not converge in {_MOST_STEPS} steps on {self.size:,} equations"
        )

    def _greatest(self, values: NDArray[np.floating]) -> Floats:
        """For each variable, the greatest value in its component."""
        return np.repeat(np.maximum.reduceat(values, self.starts), self.sizes)

    def _settled_at_one(self) -> Mask:
        """The components with f(1) = 1 whose Jacobian J at 1 has a spectral radius of at most 1.

        A vector y > 0 with J y <= y proves that bound, and y = (I - J)^-1 1 is one if any is.
        """
        proper = self._greatest(abs(self.excess)) == 0
        if not proper.any():
            return proper
        ones = np.ones(self.size + 1)
        jacobian = self._jacobian(ones, proper / (1 + ROUNDING))
        # Any y whose residuals are all below 1 serves as well as the exact one.
        y = self._solve_linear(jacobian, ones[:-1], ones[:-1], slack=0.5)
        proved = (y > 0) & (jacobian.times(y) <= y * (1 + ROUNDING))
        return proper & (self._greatest(1.0 - proved) == 0)

    def _find_magnitudes(self, values: Floats, done: Mask) -> None:
        """Iterate until no value doubles, because GMRES needs to know the scale of each."""
        for _ in range(_MOST_STEPS):
            image = np.where(done, 1, self.equations.image(values))
            steady = bool((image <= 2 * values[:-1]).all())
            values[:-1] = image
            if steady:
                break
        self.iterative = steady and bool(values.min() > _TINY)

    def _residual(self, values: Floats) -> Floats:
        """f(x) - x. Near 1 it comes from the shortfalls 1 - x, which keep their digits there."""
        equations, x = self.equations, values[:-1]
        residual = equations.image(values) - x
        near_one = (x > 0.9) & (self.excess <= 0)
        if near_one.any():
            logs = np.add.reduceat(np.log(values)[equations.factors], equations.factor_bounds[:-1])
            shortfall = equations.sums(equations.coefficients * -np.expm1(logs))
            shortfall += equations.linear.sums(1 - values)
            residual[near_one] = ((1 - x) - shortfall + self.excess)[near_one]
        return residual

    def _jacobian(self, values: Floats, row_factors: Floats | Mask) -> _Jacobian:
        """J at these values, with each row multiplied by its factor."""
        equations = self.equations
        nonzero = np.where(values == 0, 1, values)
        slopes = np.repeat(equations.terms(nonzero), self.degrees) / nonzero[equations.factors]
        if not values.all():
            zero = (values == 0)[equations.factors].astype(np.intp)
            zeros = np.add.reduceat(zero, equations.factor_bounds[:-1])
            slopes[np.repeat(zeros, self.degrees) > zero] = 0
        entries = slopes * self.variable, self.columns, self.row_bounds
        others = sparse.csr_array(entries, (self.size, self.size))
        return _Jacobian(self.linear, others, row_factors.astype(float))

    def _solve_linear(
        self, jacobian: _Jacobian, right: Floats, scale: Floats, slack: float = 0
    ) -> Floats:
        """Solve (I - J) y = right, each y relative to its scale; all NaN if that is singular.

        The residuals need not get smaller than `slack`.
        """
        if self.iterative:
            # A large component of a grammar fills in when factorised, but it mixes quickly.
            scaled = linalg.LinearOperator(
                self.linear.shape, lambda y: y - jacobian.times(y * scale) / scale, dtype=float
            )
            y = _gmres(scaled, right / scale, slack)
            if y is not None:
                return y * scale
            self.iterative = False
        return solve_linear(jacobian.matrix(), right)


def _gmres(matrix: linalg.LinearOperator, right: Floats, slack: float) -> Floats | None:
    """Solve well enough for a Newton step, or as well as rounding allows near singularity."""
    y = np.zeros_like(right)
    for _ in range(_MOST_RESTARTS):
        y, _ = linalg.gmres(matrix, right, y, rtol=_STEP_ERROR, atol=slack, restart=120, maxiter=1)
        allowed = _STEP_ERROR * np.linalg.norm(right) + ROUNDING / 10 * np.linalg.norm(y)
        if np.linalg.norm(right - matrix @ y) <= max(allowed, slack):
            return y
    return None
