"""The adjunction and level generating functions of Sarkar (1998), section 5."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from adjoin.analysis.matrices import NodeMatrices
from adjoin.analysis.process import Process, products
from adjoin.arrays import Floats
from adjoin.errors import LimitError

MAX_WORK = 5_000_000
"""The most factors that may be multiplied out for one level generating function."""

Monomial = tuple[int, ...]
_Terms = Mapping[Monomial, float]


@dataclass(frozen=True, repr=False)
class Polynomial:
    """A polynomial in s1, s2, …, where s1 stands for the first row of M.

    `terms` maps the numbers of the variables in a term to its coefficient: s2 s3² is (2, 3, 3).
    Call it with a value for each variable to evaluate it.
    """

    terms: _Terms

    @property
    def constant(self) -> float:
        """The term without variables."""
        return self.terms.get((), 0.0)

    def __call__(self, values: Sequence[float]) -> float:
        return math.fsum(
            coefficient * math.prod(values[n - 1] for n in monomial)
            for monomial, coefficient in self.terms.items()
        )

    def __repr__(self) -> str:
        spelled = []
        for monomial in sorted(self.terms, key=lambda monomial: (-len(monomial), monomial)):
            factors = [f"s{n}" + (f"^{k}" if k > 1 else "") for n, k in Counter(monomial).items()]
            coefficient = f"{self.terms[monomial]:.6g}"
            spelled.append(
                " ".join(factors if factors and coefficient == "1" else [coefficient, *factors])
            )
        return " + ".join(spelled) or "0"


def adjunction_functions(nodes: NodeMatrices) -> list[Polynomial]:
    """g_j for each node j: over the trees it can take, their probability times their nodes."""
    monomials = _monomials(nodes)
    return [
        _over_trees(monomials, picks * nodes.anchored, nil)
        for picks, nil in zip(nodes.P.values, nodes.nil.tolist(), strict=True)
    ]


def level_function(nodes: NodeMatrices, level: int) -> Polynomial:
    """G_level. G_0 holds the nodes of the first tree, and G_n is G_(n-1) with g_j for each s_j."""
    adjunction = adjunction_functions(nodes)
    function = _over_trees(_monomials(nodes), nodes.start * nodes.anchored, 0)
    work = 0
    for _ in range(level):
        total: dict[Monomial, float] = defaultdict(float)
        for monomial, coefficient in function.terms.items():
            product: _Terms = {(): coefficient}
            for n in monomial:
                factor = adjunction[n - 1].terms
                work += len(factor) * _length(product) + len(product) * _length(factor)
                if work > MAX_WORK:
                    raise LimitError(
                        f"G{level} has too many terms to write out: ask for a lower level. Its "
                        "constant term, the probability of finishing, is available at any level"
                    )
                product = _times(product, factor)
            for term, value in product.items():
                total[term] += value
        function = Polynomial(dict(total))
    return function


def finishing_probabilities(process: Process) -> Iterator[float]:
    """G_0(0), G_1(0), …: the probability that no node is left open after each level."""
    anchored = products(process.anchors, process.expand(process.stops))
    finished = np.zeros(len(process.names))
    while True:
        trees = anchored * products(process.sites, finished)
        finished = process.expand(process.stops + process.picks @ trees).clip(0, 1)
        yield float(finished[process.start])


def _monomials(nodes: NodeMatrices) -> list[Monomial]:
    return [tuple((np.flatnonzero(row) + 1).tolist()) for row in nodes.N.values]


def _over_trees(monomials: list[Monomial], weights: Floats, constant: float) -> Polynomial:
    terms: dict[Monomial, float] = {(): constant} if constant else {}
    for tree in np.flatnonzero(weights):
        terms[monomials[tree]] = terms.get(monomials[tree], 0) + float(weights[tree])
    return Polynomial(terms)


def _length(terms: _Terms) -> int:
    return sum(map(len, terms)) + len(terms)


def _times(left: _Terms, right: _Terms) -> _Terms:
    product: dict[Monomial, float] = defaultdict(float)
    for first, a in left.items():
        for second, b in right.items():
            product[tuple(sorted(first + second))] += a * b
    return product
