"""Newton's method on strongly connected components of a monotone polynomial system.

From below, the iterates rise to the least fixed point (Etessami and Yannakakis 2009).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from adjoin.analysis.graphs import Mask
from adjoin.analysis.linear import solve_linear
from adjoin.arrays import Floats, Ints
from adjoin.errors import ConvergenceError

ROUNDING = 1e-14
"""How far rounding can move a sum of probabilities, or a spectral radius, from 1."""

_ONE = -1
"""The factor of a constant term, which picks the extra 1 at the end of the values."""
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


class Equations(NamedTuple):
    """x = f(x), with terms grouped by variable and factors by term, between successive bounds.

    A factor is repeated as often as its power. No group is empty: a constant term has the one
    factor -1, and vectors of values end in an extra 1.
    """

    term_bounds: Ints
    coefficients: Floats
    factor_bounds: Ints
    factors: Ints

    @staticmethod
    def padded(
        term_bounds: Ints, coefficients: Floats, factor_bounds: Ints, factors: Ints
    ) -> Equations:
        """Equations from terms of which the constant ones have no factor yet."""
        constant = factor_bounds[1:] == factor_bounds[:-1]
        factors = np.insert(factors, factor_bounds[:-1][constant], _ONE)
        shifts = np.append(0, np.cumsum(constant))
        return Equations(term_bounds, coefficients, factor_bounds + shifts, factors)

    def between(self, start: int, stop: int) -> Equations:
        """The equations of a range of variables. Factors keep their numbers."""
        first, last = self.term_bounds[start], self.term_bounds[stop]
        bounds = self.factor_bounds[first : last + 1]
        return Equations(
            self.term_bounds[start : stop + 1] - first,
            self.coefficients[first:last],
            bounds - bounds[0],
            self.factors[bounds[0] : bounds[-1]],
        )

    def given(self, values: Floats, start: int) -> Equations:
        """Fold the factors before `start` into the coefficients. The other values must be 1."""
        unknown = self.factors >= start
        bounds = np.append(0, np.cumsum(unknown))[self.factor_bounds]
        factors = self.factors[unknown] - start
        return Equations.padded(self.term_bounds, self.terms(values), bounds, factors)

    def terms(self, values: Floats) -> Floats:
        """The value of each term."""
        products = np.multiply.reduceat(values[self.factors], self.factor_bounds[:-1])
        return self.coefficients * products

    def sums(self, terms: Floats) -> Floats:
        """The sum of each variable's terms. NumPy adds them pairwise, so long sums stay exact."""
        return np.add.reduceat(terms, self.term_bounds[:-1])


def solve_components(equations: Equations, labels: Ints) -> Floats:
    """The least fixed point of independent components, each a run of equal labels."""
    return _Newton(equations, labels).solve()


class _Newton:
    """Steps all the components at once, and freezes each when it is `done`.

    The Jacobian J has an entry, a slope, for each factor of each term, at `rows` and `columns`.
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
        self.rows = np.repeat(np.arange(self.size), np.diff(self.row_bounds))
        self.columns = np.maximum(equations.factors, 0)
        self.variable = equations.factors != _ONE
        self.excess = equations.sums(equations.coefficients) - 1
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
            step = self._solve_linear(self._slopes(values, done), residual, scale)
            change = self._greatest(abs(step) / scale)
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

    def _greatest(self, values: Floats) -> Floats:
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
        slopes = self._slopes(ones, ~proper) / (1 + ROUNDING)
        y = self._solve_linear(slopes, ones[:-1], ones[:-1])
        proved = (y > 0) & (self._matrix(slopes) @ y <= y * (1 + ROUNDING))
        return proper & (self._greatest(1.0 - proved) == 0)

    def _find_magnitudes(self, values: Floats, done: Mask) -> None:
        """Iterate until no value doubles, because GMRES needs to know the scale of each."""
        for _ in range(_MOST_STEPS):
            image = np.where(done, 1, self.equations.sums(self.equations.terms(values)))
            steady = bool((image <= 2 * values[:-1]).all())
            values[:-1] = image
            if steady:
                break
        self.iterative = steady and bool(values.min() > _TINY)

    def _residual(self, values: Floats) -> Floats:
        """f(x) - x. Near 1 it comes from the shortfalls 1 - x, which keep their digits there."""
        equations, x = self.equations, values[:-1]
        residual = equations.sums(equations.terms(values)) - x
        near_one = (x > 0.9) & (self.excess <= 0)
        if near_one.any():
            logs = np.add.reduceat(np.log(values)[equations.factors], equations.factor_bounds[:-1])
            shortfall = equations.sums(equations.coefficients * -np.expm1(logs))
            residual[near_one] = ((1 - x) - shortfall + self.excess)[near_one]
        return residual

    def _slopes(self, values: Floats, ignored: Mask) -> Floats:
        """The derivative of its term by each factor, or 0 in the rows to be ignored."""
        equations = self.equations
        nonzero = np.where(values == 0, 1, values)
        slopes = np.repeat(equations.terms(nonzero), self.degrees) / nonzero[equations.factors]
        if not values.all():
            zero = (values == 0)[equations.factors].astype(np.intp)
            zeros = np.add.reduceat(zero, equations.factor_bounds[:-1])
            slopes[np.repeat(zeros, self.degrees) > zero] = 0
        return slopes * (self.variable & ~ignored[self.rows])

    def _matrix(self, slopes: Floats) -> sparse.csr_array:
        return sparse.csr_array((slopes, self.columns, self.row_bounds), (self.size, self.size))

    def _solve_linear(self, slopes: Floats, right: Floats, scale: Floats) -> Floats:
        """Solve (I - J) y = right, each y relative to its scale; all NaN if that is singular."""
        jacobian = self._matrix(slopes)
        if self.iterative:
            # A large component of a grammar fills in when factorised, but it mixes quickly.
            scaled = linalg.LinearOperator(
                jacobian.shape, lambda y: y - jacobian @ (y * scale) / scale, dtype=float
            )
            y = _gmres(scaled, right / scale)
            if y is not None:
                return y * scale
            self.iterative = False
        return solve_linear(jacobian, right)


def _gmres(matrix: linalg.LinearOperator, right: Floats) -> Floats | None:
    """Solve well enough for a Newton step, or as well as rounding allows near singularity."""
    y = np.zeros_like(right)
    for _ in range(_MOST_RESTARTS):
        y, _ = linalg.gmres(matrix, right, y, rtol=_STEP_ERROR, restart=120, maxiter=1)
        allowed = _STEP_ERROR * np.linalg.norm(right) + ROUNDING / 10 * np.linalg.norm(y)
        if np.linalg.norm(right - matrix @ y) <= allowed:
            return y
    return None
