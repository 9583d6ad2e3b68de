"""Polynomial equations laid out so that NumPy can evaluate any run of them at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from adjoin.arrays import Floats, Ints

ONE = -1
"""The factor of a constant term, which picks the extra 1 at the end of the values."""


class LinearTerms(NamedTuple):
    """The terms `coefficients[n] * x[factors[n]]`, grouped by variable between `bounds`."""

    bounds: Ints
    factors: Ints
    coefficients: Floats

    def between(self, start: int, stop: int) -> LinearTerms:
        """The terms of a range of variables."""
        first, last = self.bounds[start], self.bounds[stop]
        bounds = self.bounds[start : stop + 1] - first
        return LinearTerms(bounds, self.factors[first:last], self.coefficients[first:last])

    def in_variables_from(self, start: int) -> LinearTerms:
        """The terms whose factor is `start` or later, with factors numbered from there."""
        kept = self.factors >= start
        bounds = np.cumsum(np.append(False, kept), dtype=self.bounds.dtype)[self.bounds]
        return LinearTerms(bounds, self.factors[kept] - start, self.coefficients[kept])

    def sums(self, values: Floats, before: int | None = None) -> Floats:
        """The sum of each variable's terms, or of those whose factor comes `before` some other."""
        sums = np.zeros(len(self.bounds) - 1)
        if len(self.factors):
            terms = values[self.factors]
            terms *= self.coefficients
            if before is not None:
                terms[self.factors >= before] = 0
            some = self.bounds[1:] > self.bounds[:-1]
            sums[some] = np.add.reduceat(terms, self.bounds[:-1][some])
        return sums


class Equations(NamedTuple):
    """x = f(x), with terms grouped by variable and factors by term, between successive bounds.

    A factor is repeated as often as its power. No group is empty: a constant term has the one
    factor -1, and vectors of values end in an extra 1.
    """

    term_bounds: Ints
    coefficients: Floats
    factor_bounds: Ints
    factors: Ints
    linear: LinearTerms

    @staticmethod
    def padded(
        term_bounds: Ints,
        coefficients: Floats,
        factor_bounds: Ints,
        factors: Ints,
        linear: LinearTerms,
    ) -> Equations:
        """Equations from terms of which the constant ones have no factor yet."""
        constant = factor_bounds[1:] == factor_bounds[:-1]
        factors = np.insert(factors, factor_bounds[:-1][constant], ONE)
        shifts = np.append(0, np.cumsum(constant))
        return Equations(term_bounds, coefficients, factor_bounds + shifts, factors, linear)

    def between(self, start: int, stop: int) -> Equations:
        """The equations of a range of variables. Factors keep their numbers."""
        first, last = self.term_bounds[start], self.term_bounds[stop]
        bounds = self.factor_bounds[first : last + 1]
        return Equations(
            self.term_bounds[start : stop + 1] - first,
            self.coefficients[first:last],
            bounds - bounds[0],
            self.factors[bounds[0] : bounds[-1]],
            self.linear.between(start, stop),
        )

    def given(self, values: Floats, start: int) -> Equations:
        """Fold the factors before `start` into the coefficients. The other values must be 1."""
        unknown = self.factors >= start
        bounds = np.append(0, np.cumsum(unknown))[self.factor_bounds]
        # The linear terms in known variables add up to one more constant for each variable.
        ends = self.term_bounds[1:]
        return Equations.padded(
            self.term_bounds + np.arange(len(self.term_bounds)),
            np.insert(self.terms(values), ends, self.linear.sums(values, before=start)),
            np.insert(bounds, ends, bounds[ends]),
            self.factors[unknown] - start,
            self.linear.in_variables_from(start),
        )

    def image(self, values: Floats) -> Floats:
        """f(values)"""
        return self.sums(self.terms(values)) + self.linear.sums(values)

    def terms(self, values: Floats) -> Floats:
        """The value of each term that is not among the linear ones."""
        products = np.multiply.reduceat(values[self.factors], self.factor_bounds[:-1])
        return self.coefficients * products

    def sums(self, terms: Floats) -> Floats:
        """The sum of each variable's terms. NumPy adds them pairwise, so long sums stay exact."""
        return np.add.reduceat(terms, self.term_bounds[:-1])
