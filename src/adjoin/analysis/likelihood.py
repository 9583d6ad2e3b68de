"""The probability of one derivation."""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from adjoin.analysis.graphs import Floats
from adjoin.analysis.process import Process
from adjoin.grammar.derivation import Derivation
from adjoin.grammar.grammar import NIL, Grammar, Option
from adjoin.grammar.trees import Word, addressed, fold

_Drawn = tuple[Floats, float]
"""[choice] -> the probability that it yields something, as a vector and the log of its factor."""


class Likelihood:
    """Scores derivations, summing over the routes through choices of choices.

    A name in a derivation stands for all the trees that `rename` gives that name, so with
    `base_name` the latent states are summed out too.
    """

    def __init__(self, grammar: Grammar, rename: Callable[[str], str] = str) -> None:
        self._grammar, self._process = grammar, Process.of(grammar)
        self._numbers = {name: n for n, name in enumerate(self._process.names)}
        self._trees = defaultdict(list)
        for name in grammar.trees:
            self._trees[rename(name)].append(name)
        self._nothing = self._leaf(NIL)

    def logprob(self, derivation: Derivation) -> float:
        """The log probability of a whole derivation."""

        def parts(step: Derivation | Word) -> list[Derivation | Word]:
            return [] if isinstance(step, Word) else [part for _, part in step.attachments]

        def combine(step: Derivation | Word, below: list[_Drawn]) -> _Drawn:
            if isinstance(step, Word):
                return self._leaf(step), 0.0
            return self._tree(step, below)

        root: Derivation | Word = derivation
        probabilities, factor = fold(root, parts, combine)
        probability = probabilities[self._process.start]
        return math.log(probability) + factor if probability > 0 else -math.inf

    def _leaf(self, option: Option) -> Floats:
        listed = np.zeros(len(self._numbers))
        listed[: self._process.choices] = [c.get(option, 0) for c in self._grammar.choices.values()]
        return self._process.expand(listed)

    def _tree(self, step: Derivation, below: list[_Drawn]) -> _Drawn:
        drawn = {address: at for (address, _), (at, _) in zip(step.attachments, below, strict=True)}
        weights = np.zeros(len(self._numbers))
        for name in self._trees[step.tree]:
            sites = {
                address: self._numbers[node.choice]
                for address, node in addressed(self._grammar.trees[name])
                if not isinstance(node, Word) and node.choice is not None
            }
            if drawn.keys() <= sites.keys():
                factors = (drawn.get(address, self._nothing)[n] for address, n in sites.items())
                weights[self._numbers[name]] = math.prod(factors)
        largest = weights.max() or 1.0
        factor = math.log(largest) + sum(factor for _, factor in below)
        return self._process.expand(self._process.picks @ (weights / largest)), factor
