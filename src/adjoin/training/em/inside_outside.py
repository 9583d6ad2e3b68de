"""The two steps of inside-outside re-estimation (Schabes 1992): count, and divide."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from adjoin.arrays import Floats
from adjoin.engine.decode.counts import Counter, RuleCounts
from adjoin.errors import InputError
from adjoin.grammar.choice_table import ChoiceTable, OptionValues, TableRow
from adjoin.grammar.grammar import Grammar, Option
from adjoin.grammar.options import tables_of
from adjoin.lm.base import word_list
from adjoin.lm.model import TagModel

Counts = dict[str, Mapping[Option, float]]
"""For each choice, how often each of its options is expected to be drawn."""


class RowCounts(OptionValues):
    """The counts of a choice that is a row of a table. It reads like a dictionary."""

    __slots__ = ("_counts",)

    def __init__(self, table: ChoiceTable, counts: Floats) -> None:
        self.table, self._counts = table, counts

    def array(self) -> Floats:
        return self._counts

    def __getitem__(self, option: Option) -> float:
        return float(self._counts[self.table.columns[option]])


class Estimator:
    """Counts under one model. The counts are arrays that add up, until they are `named`."""

    def __init__(self, model: TagModel) -> None:
        self.model = model

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimator, (self.model,)

    @cached_property
    def _counter(self) -> Counter:
        return Counter(self.model.grammar)

    def zeros(self) -> RuleCounts:
        """The counts of no sentences."""
        return self._counter.zeros()

    def logprob(self, words: Sequence[str], counts: RuleCounts | None = None) -> float:
        """The log probability of a sentence. Its counts are added to `counts`, if given."""
        terminals = [self.model.terminal(word) for word in words]
        return self._counter.logprob(terminals, self.model.max_memory, counts)

    def named(self, counts: RuleCounts) -> Counts:
        """The counts by choice and option."""
        cells = self._counter.by_cell(counts)
        values, at = self._counter.by_option(counts), 0
        named: Counts = {}
        for name, choice in self.model.grammar.choices.items():
            own = values[at : at + (1 if name in cells else len(choice))]
            at += len(own)
            if isinstance(choice, TableRow):
                named[name] = RowCounts(choice.table, cells.get(name, own))
            else:
                named[name] = dict(zip(choice, own.tolist(), strict=True))
        return named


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

    A choice that was never drawn from keeps its probabilities. The rows of a table stay in one, so
    they are rounded as they were in training.
    """
    choices: dict[str, Any] = dict(grammar.choices)
    for name, counted in counts.items():
        if not isinstance(choices[name], TableRow) and any(counted.values()):
            start = prior.choices.get(name, choices[name])
            choices[name] = {o: n + smoothing * start.get(o, 0.0) for o, n in counted.items()}
    for table, rows in tables_of(grammar.choices).items():
        weights = np.array([_in_columns(counts.get(name, {}), table) for name in rows])
        if not weights.any():
            continue
        for row, name in zip(weights, rows, strict=True):
            was_drawn = row.any()
            start = prior.choices.get(name, choices[name]) if was_drawn else choices[name]
            row += (smoothing if was_drawn else 1.0) * _in_columns(start, table)
        choices |= zip(rows, ChoiceTable.from_weights(table.options, weights).rows(), strict=True)
    return Grammar(grammar.trees, choices, normalise=True)


def _in_columns(values: Mapping[Option, float], table: ChoiceTable) -> Floats:
    """The value of each option of a table, or 0 where it has none."""
    if isinstance(values, OptionValues) and values.table.has_options_of(table):
        return values.array()
    return np.array([values.get(option, 0.0) for option in table.options])
