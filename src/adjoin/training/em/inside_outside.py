"""The two steps of inside-outside re-estimation (Schabes 1992): count, and divide."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from adjoin.arrays import Floats
from adjoin.engine.compiler import compile_grammar
from adjoin.engine.decode.counts import Counter
from adjoin.errors import InputError
from adjoin.grammar.grammar import Grammar, Option
from adjoin.lm.base import word_list
from adjoin.lm.model import TagModel

Counts = dict[str, dict[Option, float]]
"""For each choice, how often each of its options is expected to be drawn."""


class Estimator:
    """Counts under one model. The counts are arrays that add up, until they are `named`."""

    def __init__(self, model: TagModel) -> None:
        self.model = model

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimator, (self.model,)

    @cached_property
    def _counter(self) -> Counter:
        return Counter(compile_grammar(self.model.grammar))

    def zeros(self) -> Floats:
        """The counts of no sentences."""
        return self._counter.zeros()

    def logprob(self, words: Sequence[str], counts: Floats | None = None) -> float:
        """The log probability of a sentence. Its counts are added to `counts`, if given."""
        terminals = [self.model.terminal(word) for word in words]
        if counts is None:
            return self._counter.logprob(terminals, self.model.max_memory)
        return self._counter.count(terminals, counts, self.model.max_memory)

    def named(self, counts: Floats) -> Counts:
        """The counts by choice and option."""
        values = iter(self._counter.by_option(counts).tolist())
        choices = self.model.grammar.choices
        return {name: dict(zip(options, values, strict=False)) for name, options in choices.items()}


def expected_counts(model: TagModel, sentences: Iterable[Iterable[str]]) -> Counts:
    """How often each option of each choice is drawn, on average, in deriving these sentences.

    Each sentence is a list of words, and must be possible.
    """
    estimator = Estimator(model)
    counts = estimator.zeros()
    for number, words in enumerate(sentences, 1):
        if estimator.logprob(word_list(words), counts) == -math.inf:
            raise InputError(f"sentence {number} has no parse, so it has no expected counts")
    return estimator.named(counts)


def reestimate(grammar: Grammar, counts: Counts, prior: Grammar, smoothing: float) -> Grammar:
    """Relative frequencies, after each choice gets `smoothing` more draws as `prior` makes them.

    A choice that was never drawn from keeps its probabilities.
    """
    choices: dict[str, Any] = dict(grammar.choices)
    for name, counted in counts.items():
        if any(counted.values()):
            start = prior.choices.get(name, choices[name])
            choices[name] = {o: n + smoothing * start.get(o, 0.0) for o, n in counted.items()}
    return Grammar(grammar.trees, choices, normalise=True)
