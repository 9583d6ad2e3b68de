"""Whether the probabilities of a grammar's sentences sum to 1, and if not, why not."""

import itertools
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from adjoin.analysis import generating
from adjoin.analysis.explanation import explain
from adjoin.analysis.generating import Polynomial
from adjoin.analysis.growth import Recursion, RowSumTest, recursions, row_sum_test
from adjoin.analysis.matrices import LabelledMatrix, NodeMatrices
from adjoin.analysis.process import Process, Site, sites_of
from adjoin.analysis.solvers.fixed_point import PolynomialSystem, least_fixed_point
from adjoin.errors import InputError
from adjoin.grammar.grammar import Grammar
from adjoin.notebook_hook import as_html


class Runaway(NamedTuple):
    """A node that recurs without end.

    `growth` is the spectral radius of its recursion, and `finishes` the probability that what
    begins at the node comes to an end.
    """

    node: Site
    growth: float
    finishes: float


def check(grammar: Grammar) -> "ConsistencyReport":
    """Analyse a grammar as Sarkar (1998) does. Print the report to have it explained."""
    return ConsistencyReport(grammar)


class ConsistencyReport:
    """What `check` finds. Each answer is worked out when it is first asked for.

    Only what can be reached from `start` counts, and choices of choices are expanded first.
    """

    def __init__(self, grammar: Grammar) -> None:
        self._grammar = grammar
        self._process = Process.of(grammar)

    @property
    def consistent(self) -> bool:
        """Whether a derivation finishes with probability 1. Decided at spectral radius 1 too."""
        return self._process.consistent

    @property
    def total_probability(self) -> float:
        """The sum of the probabilities of all sentences."""
        return float(self._process.totals[self._process.start])

    @property
    def spectral_radius(self) -> float:
        """The largest modulus of an eigenvalue of M."""
        return max((recursion.radius for recursion in self._recursions), default=0.0)

    @cached_property
    def row_sum_test(self) -> RowSumTest:
        """The paper's test by repeated squaring. Where it gives up, the spectral radius decides."""
        return row_sum_test(self._process)

    @cached_property
    def expected_length(self) -> float:
        """The mean number of words of the derivations that finish: maybe `inf`; NaN if none do."""
        if self.total_probability == 0:
            return math.nan
        process = self._process if self.consistent else self._process.conditioned()
        live = process.reachable & process.wordy
        for symbols, radius in self._recursions if self.consistent else recursions(process):
            if radius >= 1 and live[symbols].any():
                return math.inf
        size = len(live)
        own = PolynomialSystem(
            np.arange(size), process.words * live, sparse.csr_array((size, size))
        )
        below = sparse.diags_array(live.astype(float)) @ process.offspring
        return float(least_fixed_point(own.plus_linear(below))[process.start])

    @cached_property
    def runaway(self) -> tuple[Runaway, ...]:
        """The nodes that make the grammar inconsistent, the least likely to finish first."""
        process, found = self._process, []
        for symbols, radius in self._recursions:
            if radius > 1 or (radius == 1 and not process.productive[symbols].all()):
                totals = {process.names[n]: float(process.totals[n]) for n in symbols}
                trees = (name for name in totals if name in self._grammar.trees)
                for site in sites_of(self._grammar, trees):
                    if site.choice in totals:
                        found.append(Runaway(site, radius, totals[site.choice]))
        return tuple(sorted(found, key=lambda runaway: runaway.finishes))

    @property
    def circular_choices(self) -> tuple[str, ...]:
        """The reachable choices that lead only to choices, and never to a tree, a word or `nil`."""
        process = self._process
        return tuple(process.names[n] for n in np.flatnonzero(process.circular & process.reachable))

    @property
    def unreachable(self) -> tuple[str, ...]:
        """The trees that no derivation from `start` can use."""
        return self._process.trees_among(~self._process.reachable)

    @property
    def unproductive(self) -> tuple[str, ...]:
        """The reachable trees that no derivation can finish."""
        return self._process.trees_among(self._process.reachable & ~self._process.productive)

    @property
    def looping(self) -> tuple[str, ...]:
        """The reachable trees that can recur any number of times without adding a word."""
        return self._process.trees_among(self._process.reachable & self._process.looping)

    @property
    def P(self) -> LabelledMatrix:
        """[node, tree]: the probability that the tree is adjoined or substituted at the node."""
        return self._nodes.P

    @property
    def N(self) -> LabelledMatrix:
        """[tree, node]: 1 if the node belongs to the tree."""
        return self._nodes.N

    @property
    def M(self) -> LabelledMatrix:
        """P N, the expectation matrix: how many of each node come from rewriting each node."""
        return self.P @ self.N

    def adjunction_functions(self) -> dict[str, Polynomial]:
        """The generating function g of each node, in the order of the rows of M."""
        return dict(zip(self.P.rows, generating.adjunction_functions(self._nodes), strict=True))

    def level_function(self, level: int) -> Polynomial:
        """The generating function G of the nodes that are open after this many levels."""
        return generating.level_function(self._nodes, _checked(level))

    def finishing_probabilities(self, levels: int) -> list[float]:
        """The probability that a derivation finishes within k levels, for k from 0 to `levels`."""
        endless = generating.finishing_probabilities(self._process)
        return list(itertools.islice(endless, _checked(levels) + 1))

    @cached_property
    def _recursions(self) -> list[Recursion]:
        return recursions(self._process)

    @cached_property
    def _nodes(self) -> NodeMatrices:
        return NodeMatrices(self._grammar, self._process)

    def __reduce__(self) -> tuple[Any, ...]:
        return check, (self._grammar,)

    def __repr__(self) -> str:
        return (
            f"ConsistencyReport(consistent={self.consistent}, "
            f"spectral_radius={self.spectral_radius:.12g}, "
            f"total_probability={self.total_probability:.12g})"
        )

    def __str__(self) -> str:
        return str(explain(self))

    _repr_html_ = as_html


def _checked(level: int) -> int:
    if level < 0:
        raise InputError(f"levels are counted from 0, so there is no level {level}")
    return level
