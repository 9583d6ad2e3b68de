"""Least fixed points of monotone polynomial systems, such as the total weights of a grammar."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjoin.analysis.solvers.equations import Equations, LinearTerms
from adjoin.analysis.solvers.graphs import (
    Mask,
    adjacency,
    component_levels,
    components,
    proof_heights,
    ranges,
)
from adjoin.analysis.solvers.newton import ROUNDING, solve_components
from adjoin.arrays import Floats, Ints
from adjoin.errors import ConvergenceError


class PolynomialSystem(NamedTuple):
    """Equations x[v] = the sum of the terms whose target is v.

    Term t is `coefficients[t] * prod(x[u] ** powers[t, u])`. Coefficients are not negative, and
    powers are whole numbers. `linear @ x` is added too: a large grammar has millions of terms with
    one factor, which are far cheaper as a matrix.
    """

    targets: Ints
    coefficients: Floats
    powers: sparse.csr_array
    linear: sparse.csr_array | None = None

    def plus_linear(self, matrix: sparse.csr_array) -> "PolynomialSystem":
        """The system with `matrix @ x` added to its right-hand sides."""
        return self._replace(linear=matrix if self.linear is None else self.linear + matrix)


def productive(system: PolynomialSystem) -> Mask:
    """Which variables are above zero in the least fixed point, however slightly."""
    system = _without_zeros(system)
    return proof_heights(system.targets, system.powers, system.linear) >= 0


def least_fixed_point(system: PolynomialSystem, alive: Mask | None = None) -> Floats:
    """The least solution without negative values, or `ConvergenceError` if none is found.

    Each value has a relative error of about 1e-13, however small it is, as far as the rounding of
    the coefficients determines it. Unproductive variables are exactly 0, and those that are 1 to
    rounding error are exactly 1. Only a double root other than 1 is less exact: about 1e-10.
    A caller that knows which variables are `productive` can pass them as `alive`.
    """
    system = _without_zeros(system)
    alive = productive(system) if alive is None else alive
    values = np.zeros(len(alive))
    if alive.any():
        order, equations, labels, stages = _schedule(system, alive)
        values[order] = _solve_in_stages(equations, labels, stages)
    return values


def _without_zeros(system: PolynomialSystem) -> PolynomialSystem:
    """The system without terms that are zero, which would pass for dependencies."""
    targets = np.asarray(system.targets, np.intp)
    coefficients = np.asarray(system.coefficients, float)
    powers, size = sparse.csr_array(system.powers), system.powers.shape[1]
    linear = sparse.csr_array((size, size) if system.linear is None else system.linear)
    if not all((np.isfinite(of) & (of >= 0)).all() for of in (coefficients, linear.data)):
        raise ValueError("the coefficients of a monotone system are finite and not negative")
    if not (coefficients.all() and powers.data.all()):
        kept = np.flatnonzero(coefficients)
        targets, coefficients, powers = targets[kept], coefficients[kept], powers[kept]
        powers.eliminate_zeros()
    if not linear.data.all():
        linear = linear.copy()
        linear.eliminate_zeros()
    return PolynomialSystem(targets, coefficients, powers, linear)


def _schedule(system: PolynomialSystem, alive: Mask) -> tuple[Ints, Equations, Ints, Ints]:
    """Renumber the productive variables so that each stage needs only itself and earlier ones.

    Returns their old numbers, and under the new ones the equations, components and stages. An odd
    stage holds components that cycle, and an even one variables that can simply be evaluated.
    """
    targets, coefficients, powers, linear = system
    assert linear is not None
    size = len(alive)
    if not alive.all():
        kept = np.flatnonzero(powers @ (~alive).astype(float) == 0)
        targets, coefficients, powers = targets[kept], coefficients[kept], powers[kept]
    if not alive[linear.indices].all():
        linear = linear @ sparse.diags_array(alive.astype(float), format="csr")
    labels, stages = _stages(targets, powers, linear)
    order = np.lexsort((labels, stages))
    order = order[alive[order]]
    number = np.empty(size, np.int32)
    number[order] = np.arange(len(order))

    linear = linear[order]
    linear = sparse.csr_array(
        (linear.data, number[linear.indices], linear.indptr), (len(order),) * 2
    )
    # A variable with only linear terms gets a constant of 0, so that no group of terms is empty.
    bare = np.setdiff1d(order, targets)
    targets, coefficients = number[np.append(targets, bare)], np.pad(coefficients, (0, len(bare)))
    bounds = np.pad(powers.indptr, (0, len(bare)), "edge")
    terms = np.argsort(targets, kind="stable")
    entries = ranges(bounds[terms], bounds[terms + 1])
    repeats = powers.data[entries].astype(np.intp)
    entry_bounds = np.append(0, np.cumsum(np.diff(bounds)[terms]))
    equations = Equations.padded(
        term_bounds=np.append(0, np.cumsum(np.bincount(targets))),
        coefficients=coefficients[terms],
        factor_bounds=np.append(0, np.cumsum(repeats))[entry_bounds],
        factors=np.repeat(number[powers.indices[entries]], repeats),
        linear=LinearTerms(linear.indptr, linear.indices, linear.data),
    )
    return order, equations, labels[order], stages[order]


def _stages(targets: Ints, powers: sparse.csr_array, linear: sparse.csr_array) -> tuple[Ints, Ints]:
    """The component and the stage of each variable."""
    users = np.repeat(targets, np.diff(powers.indptr)).astype(np.int32)
    graph = adjacency(users, powers.indices.astype(np.int32), linear.shape[0]) + linear.astype(bool)
    labels, cyclic = components(graph)
    return labels, 2 * component_levels(graph, labels) + cyclic


def _solve_in_stages(equations: Equations, labels: Ints, stages: Ints) -> Floats:
    size = len(stages)
    # Values not yet found are 1, so that a term's product is that of its known factors.
    values = np.ones(size + 1)
    starts = np.flatnonzero(np.diff(stages, prepend=-1)).tolist()
    with np.errstate(all="ignore"):
        for start, stop in zip(starts, [*starts[1:], size], strict=True):
            stage = equations.between(start, stop)
            if stages[start] % 2:
                found = solve_components(stage.given(values, start), labels[start:stop])
            else:
                found = stage.image(values)
            # A critical component above would turn an error of 1e-16 here into one of 1e-8.
            found[abs(found - 1) <= ROUNDING] = 1
            values[start:stop] = found
    if not np.isfinite(values).all():
        raise ConvergenceError("the solution of the equations is too large to represent")
    return values[:size]
