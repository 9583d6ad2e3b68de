"""The probability of one derivation."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from adjoin.analysis.process import Process
from adjoin.analysis.solvers import decimals
from adjoin.arrays import Floats
from adjoin.errors import ConvergenceError
from adjoin.grammar.derivation import Derivation, attached_to
from adjoin.grammar.grammar import NIL, Grammar, Option
from adjoin.grammar.options import Row, tables_of
from adjoin.grammar.trees import Word, choices_in, fold

_FAINT_OPTION, _FAINT_WEIGHT = 1e-100, 1e-200
"""Weights above the second, times probabilities above the first, cannot underflow."""

_MOST_MAGNIFIED = 1e6
"""A cycle of choices that is gone round more often than this loses too many digits in floats."""


class _Drawn(NamedTuple):
    """How likely each choice is to yield one part of a derivation, scaled against underflow."""

    probabilities: Any
    log_scale: float


class _Numbers(ABC):
    """One type of number in which to work."""

    @abstractmethod
    def product(self, factors: list[Any]) -> Any:
        """The product of some probabilities."""

    @abstractmethod
    def of_leaf(self, option: Option) -> Any:
        """[symbol] -> the probability that the choice yields a word or `nil`, by any route."""

    @abstractmethod
    def of_trees(self, weights: Mapping[int, Any]) -> Any:
        """[symbol] -> the sum over some trees of their weight times that of yielding them."""


class _Floats(_Numbers):
    """Quick, but raises `FloatingPointError` if a result may not be exact."""

    def __init__(self, grammar: Grammar, process: Process) -> None:
        self._process, number = process, process.numbers
        self._ordinary = [
            (number[name], choice)
            for name, choice in grammar.choices.items()
            if not isinstance(choice, Row)
        ]
        self._tables = [
            (table, np.array([number[name] for name in rows]), np.array(list(rows.values())))
            for table, rows in tables_of(grammar.choices).items()
        ]
        least = process.probabilities.min(where=process.probabilities > 0, initial=1)
        if least < _FAINT_OPTION or process.expand(np.ones(len(number))).max() > _MOST_MAGNIFIED:
            raise FloatingPointError

    def product(self, factors: list[float]) -> float:
        product = math.prod(factors)
        if product < _FAINT_WEIGHT and all(factors):
            raise FloatingPointError
        return product

    def of_leaf(self, option: Option) -> Floats:
        listed = np.zeros(len(self._process.names))
        for symbol, choice in self._ordinary:
            listed[symbol] = choice.get(option, 0)
        for table, symbols, rows in self._tables:
            if option in table.columns:
                listed[symbols] = table.column(table.columns[option])[rows]
        return self._expanded(listed)

    def of_trees(self, weights: Mapping[int, float]) -> Floats:
        by_tree = np.zeros(len(self._process.names))
        by_tree[list(weights)] = list(weights.values())
        return self._expanded(self._process.picks @ by_tree)

    def _expanded(self, listed: Floats) -> Floats:
        expanded = self._process.expand(listed)
        if ((expanded > 0) & (expanded < _FAINT_WEIGHT)).any():
            raise FloatingPointError
        return expanded


class _Decimals(_Numbers):
    """Slow, and has no such limits. Each choice is scaled to sum to exactly 1."""

    def __init__(self, grammar: Grammar, process: Process) -> None:
        if sum(map(len, grammar.choices.values())) > decimals.MAX_RULES:
            raise decimals.too_much_work()
        number = process.numbers
        self._listed_by: dict[Option, decimals.Vector] = defaultdict(dict)
        for name, choice in grammar.choices.items():
            total = sum(map(Decimal, choice.values()))
            for option, probability in choice.items():
                self._listed_by[option][number[name]] = Decimal(probability) / total
        entries = (
            (choice, symbol, probability)
            for name, symbol in number.items()
            for choice, probability in self._listed_by[name].items()
            if not process.circular[choice]
        )
        self._closure = decimals.Closure(entries, len(number))

    def product(self, factors: list[Decimal]) -> Decimal:
        return math.prod(factors, start=decimals.ONE)

    def of_leaf(self, option: Option) -> decimals.Vector:
        return self.of_trees(self._listed_by[option])

    def of_trees(self, weights: Mapping[int, Decimal]) -> decimals.Vector:
        return defaultdict(Decimal, self._closure(weights, decimals.Effort()))


class Likelihood:
    """Scores derivations, summing over the routes through choices of choices.

    A name in a derivation stands for all the trees that `rename` gives that name, so with
    `base_name` the latent states are summed out too.
    """

    def __init__(self, grammar: Grammar, rename: Callable[[str], str] = str) -> None:
        self._grammar, self._process = grammar, Process.of(grammar)
        self._trees = defaultdict(list)
        for name in grammar.trees:
            self._trees[rename(name)].append(name)
        self._sites = cache(lambda name: choices_in(grammar.trees[name]))

    @cached_property
    def _floats(self) -> _Floats | None:
        with suppress(FloatingPointError, ConvergenceError):
            return _Floats(self._grammar, self._process)
        return None

    @cached_property
    def _decimals(self) -> _Decimals:
        return _Decimals(self._grammar, self._process)

    def logprob(self, derivation: Derivation) -> float:
        """The log probability of a whole derivation."""
        if self._floats:
            with suppress(FloatingPointError):
                return self._logprob(derivation, self._floats)
        with decimals.precisely():
            return self._logprob(derivation, self._decimals)

    def _logprob(self, derivation: Derivation, numbers: _Numbers) -> float:
        nothing, symbol = numbers.of_leaf(NIL), self._process.numbers

        def combine(step: Derivation | Word, below: list[_Drawn]) -> _Drawn:
            if isinstance(step, Word):
                return _Drawn(numbers.of_leaf(step), 0.0)
            addresses = [address for address, _ in step.attachments]
            drawn = dict(zip(addresses, (part.probabilities for part in below), strict=True))
            weights = {}
            for name in self._trees[step.tree]:
                if drawn.keys() <= (sites := self._sites(name)).keys():
                    factors = [drawn.get(at, nothing)[symbol[site]] for at, site in sites.items()]
                    weights[symbol[name]] = numbers.product(factors)
            largest = max(weights.values(), default=0) or 1
            scaled = {tree: weight / largest for tree, weight in weights.items()}
            log_scale = decimals.log(largest) + sum(part.log_scale for part in below)
            return _Drawn(numbers.of_trees(scaled), log_scale)

        root: Derivation | Word = derivation
        probabilities, log_scale = fold(root, attached_to, combine)
        return min(decimals.log(probabilities[self._process.start]) + log_scale, 0.0)
