"""The probability of one derivation."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from adjoin.analysis.process import Process
from adjoin.arrays import Floats
from adjoin.grammar.derivation import Derivation, attached_to
from adjoin.grammar.grammar import NIL, Grammar, Option
from adjoin.grammar.trees import Word, choices_in, fold


class _Drawn(NamedTuple):
    """How likely each choice is to yield one part of a derivation, scaled against underflow."""

    probabilities: Floats
    log_scale: float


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
        self._nothing = self._leaf(NIL)

    def logprob(self, derivation: Derivation) -> float:
        """The log probability of a whole derivation."""

        def combine(step: Derivation | Word, below: list[_Drawn]) -> _Drawn:
            if isinstance(step, Word):
                return _Drawn(self._leaf(step), 0.0)
            return self._tree(step, below)

        root: Derivation | Word = derivation
        probabilities, log_scale = fold(root, attached_to, combine)
        probability = probabilities[self._process.start]
        return math.log(probability) + log_scale if probability > 0 else -math.inf

    def _leaf(self, option: Option) -> Floats:
        listed = np.zeros(len(self._process.names))
        listed[: self._process.choices] = [c.get(option, 0) for c in self._grammar.choices.values()]
        return self._process.expand(listed)

    def _tree(self, step: Derivation, below: list[_Drawn]) -> _Drawn:
        number, addresses = self._process.numbers, [address for address, _ in step.attachments]
        drawn = dict(zip(addresses, (part.probabilities for part in below), strict=True))
        weights = np.zeros(len(number))
        for name in self._trees[step.tree]:
            sites = choices_in(self._grammar.trees[name])
            if drawn.keys() <= sites.keys():
                weights[number[name]] = math.prod(
                    drawn.get(address, self._nothing)[number[choice]]
                    for address, choice in sites.items()
                )
        largest = weights.max() or 1.0
        log_scale = math.log(largest) + sum(part.log_scale for part in below)
        return _Drawn(self._process.expand(self._process.picks @ (weights / largest)), log_scale)
