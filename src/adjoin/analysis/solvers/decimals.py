"""Equations in decimal numbers of 60 digits, whose exponents have no limit that matters.

This is slow. It serves where floats would underflow, or lose their digits in a cycle that is
nearly certain. Every function here must be called inside `with precisely():`.
"""

import decimal
import heapq
import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from adjoin.analysis.solvers.graphs import Mask, adjacency, component_levels, components
from adjoin.errors import ConvergenceError, LimitError

ZERO, ONE = Decimal(0), Decimal(1)

MAX_STEPS = 100_000_000
"""The most multiplications for one system of equations, or for one sentence."""

MAX_RULES = 300_000
"""The most rules, or options, that a grammar may have."""

Vector = dict[int, Decimal]
"""The entries that are not zero."""

Plus = Callable[[Decimal, Decimal], Decimal]
"""`operator.add`, or `max` where only the best derivation counts."""

_CONTEXT = decimal.Context(prec=60, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
_CONVERGED = Decimal("1e-27")
"""Near a double root, Newton's method can give just under half the digits."""
_ROUNDING = Decimal("1e-50")
_MOST_ITERATIONS = 1000


def precisely() -> AbstractContextManager[decimal.Context]:
    """Sets the precision and the range of this thread's decimal arithmetic."""
    return decimal.localcontext(_CONTEXT)


def log(value: Decimal | float) -> float:
    """The natural logarithm of a number of any size, or -inf for 0."""
    if not value:
        return -math.inf
    if not isinstance(value, Decimal) or abs(exponent := value.adjusted()) < 300:
        return math.log(value)
    return math.log(value.scaleb(-exponent, _CONTEXT)) + exponent * math.log(10)


def as_decimals(values: Iterable[float]) -> Any:
    """An array of objects that holds exactly these values."""
    return np.array([Decimal(value) for value in values], object)


def too_much_work() -> LimitError:
    """The refusal of work that would take minutes in decimal numbers."""
    return LimitError(
        "some probabilities here are beyond the range or the precision of ordinary numbers, and "
        "the grammar or the sentence is too large for the slow method that has no such limit: "
        "split the sentence, or remove the grammar's most extreme probabilities"
    )


class Effort:
    """Counts multiplications, and refuses more than `MAX_STEPS`."""

    def __init__(self, steps: int = 0) -> None:
        self.steps = steps

    def spend(self, steps: int) -> None:
        """Count some that are about to be done."""
        self.steps += steps
        if self.steps > MAX_STEPS:
            raise too_much_work()


class _Elimination:
    """Solves x = b + M x by Gaussian elimination, given each row of M, which it uses up."""

    def __init__(self, rows: dict[int, Vector], plus: Plus, effort: Effort) -> None:
        users = defaultdict(set)
        for target, row in rows.items():
            for source in row:
                users[source].add(target)
        self._plus = plus
        self._pivots: list[tuple[int, Decimal, Vector, Vector]] = []
        for pivot in sorted(rows, key=lambda n: len(rows[n]) * len(users[n])):
            row = rows.pop(pivot)
            loop = row.pop(pivot, ZERO)
            if plus is not max and loop >= 1:
                raise ConvergenceError("a cycle is certain, so its sum cannot be computed")
            repeats = ONE if plus is max else 1 / (1 - loop)
            column = {user: rows[user].pop(pivot) for user in sorted(users[pivot]) if user in rows}
            effort.spend(len(row) * len(column))
            for user, entering in column.items():
                for source, weight in row.items():
                    added = entering * repeats * weight
                    rows[user][source] = plus(rows[user].get(source, ZERO), added)
                    users[source].add(user)
            self._pivots.append((pivot, repeats, row, column))
        self.size = sum(1 + len(row) + len(column) for _, _, row, column in self._pivots)

    def solve(self, x: Vector) -> None:
        """Turn b into x, in place."""
        plus = self._plus
        for pivot, repeats, _, column in self._pivots:
            value = x.setdefault(pivot, ZERO) * repeats
            for user, weight in column.items():
                x[user] = plus(x.get(user, ZERO), weight * value)
        for pivot, repeats, row, _ in reversed(self._pivots):
            for source, weight in row.items():
                x[pivot] = plus(x[pivot], weight * x[source])
            x[pivot] *= repeats


def _in_order(targets: Sequence[int], sources: Sequence[int], size: int) -> list[list[int]]:
    """The strongly connected components, each after all that it depends on."""
    graph = adjacency(np.array(targets, np.int64), np.array(sources, np.int64), size)
    labels, _ = components(graph)
    groups = defaultdict(list)
    for n in np.argsort(component_levels(graph, labels), kind="stable").tolist():
        groups[labels[n]].append(n)
    return list(groups.values())


class Closure:
    """The map from b to x = b + M x, given the target, source and weight of each entry of M."""

    def __init__(
        self, entries: Iterable[tuple[int, int, Decimal]], size: int, plus: Plus = operator.add
    ) -> None:
        listed, effort = [entry for entry in entries if entry[2]], Effort()
        self._plus = plus
        self._groups = _in_order([e[0] for e in listed], [e[1] for e in listed], size)
        self._rank = {n: rank for rank, group in enumerate(self._groups) for n in group}
        self._leaving = defaultdict(list)
        cycles: dict[int, dict[int, Vector]] = defaultdict(lambda: defaultdict(dict))
        for target, source, weight in listed:
            if self._rank[target] == self._rank[source]:
                row = cycles[self._rank[target]][target]
                row[source] = plus(row.get(source, ZERO), weight)
            else:
                self._leaving[source].append((target, weight))
        self._cycles = {rank: _Elimination(rows, plus, effort) for rank, rows in cycles.items()}

    def __call__(self, given: Mapping[int, Decimal], effort: Effort) -> Vector:
        x, plus, steps = dict(given), self._plus, 0
        queued = {self._rank[n] for n in x}
        queue = sorted(queued)
        while queue:
            rank = heapq.heappop(queue)
            if rank in self._cycles:
                self._cycles[rank].solve(x)
                steps += self._cycles[rank].size
            for source in self._groups[rank]:
                for target, weight in self._leaving.get(source, ()):
                    x[target] = plus(x.get(target, ZERO), weight * x[source])
                    steps += 1
                    if self._rank[target] not in queued:
                        queued.add(self._rank[target])
                        heapq.heappush(queue, self._rank[target])
        effort.spend(steps)
        return x


class Term(NamedTuple):
    """`coefficient` times the product of the variables `factors`."""

    coefficient: Decimal
    factors: Sequence[int]


def least_fixed_point(terms: Sequence[Sequence[Term]], alive: Mask, one: Mask) -> list[Decimal]:
    """The least solution of x[v] = the sum of `terms[v]`, by Newton's method.

    Only the variables that are `alive` are above 0. A component stays at 1 if that solves it and
    all its variables are `one` in floats, whose solver decides the critical case.
    """
    terms = [[term for term in own if all(alive[n] for n in term.factors)] for own in terms]
    uses = [(v, n) for v, own in enumerate(terms) for term in own for n in term.factors]
    x, effort = [ZERO] * len(terms), Effort()

    def image(variable: int) -> Decimal:
        effort.spend(len(terms[variable]))
        products = (c * math.prod(x[n] for n in factors) for c, factors in terms[variable])
        return sum(products, ZERO)

    def jacobian(group: list[int]) -> dict[int, Vector]:
        rows: dict[int, Vector] = {variable: {} for variable in group}
        for variable, row in rows.items():
            for coefficient, factors in terms[variable]:
                for at, n in enumerate(factors):
                    if n in rows:
                        others = math.prod(x[m] for m in (*factors[:at], *factors[at + 1 :]))
                        row[n] = row.get(n, ZERO) + coefficient * others
        return rows

    for group in _in_order([v for v, _ in uses], [n for _, n in uses], len(terms)):
        if one[group].all():
            for variable in group:
                x[variable] = ONE
            if all(abs(image(variable) - 1) < _ROUNDING for variable in group):
                continue
            for variable in group:
                x[variable] = ZERO
        for _ in range(_MOST_ITERATIONS):
            steps = {variable: image(variable) - x[variable] for variable in group}
            _Elimination(jacobian(group), operator.add, effort).solve(steps)
            for variable, step in steps.items():
                x[variable] += step
            if all(abs(step) <= _CONVERGED * x[variable] for variable, step in steps.items()):
                break
        else:
            raise ConvergenceError(f"Newton's method did not converge on {len(group):,} equations")
    return x
