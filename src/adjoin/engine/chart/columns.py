"""The chart: one immutable column for each position, built from the columns before it."""

import math
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.chart import memory_limit
from adjoin.engine.chart.memory_limit import MAX_MEMORY, require
from adjoin.engine.chart.workspace import Scratch
from adjoin.engine.kernels.machinery.layout import Tables
from adjoin.engine.kernels.machinery.semirings import SUM, Semiring
from adjoin.engine.kernels.machinery.structs import dtype_of
from adjoin.engine.kernels.recurrences.complete import complete
from adjoin.engine.kernels.recurrences.predict import predict, predict_first_children
from adjoin.engine.kernels.recurrences.words import weigh, weigh_all
from adjoin.engine.kernels.storage import column as stored
from adjoin.engine.kernels.storage.freeze_column import freeze_forward, freeze_inside
from adjoin.engine.kernels.storage.item_lists import Items

_ENTRY = dtype_of(stored.Column)
"""A column's entry in the directory. NumPy copies those fastest as rows of plain integers."""

_ENTRY_WORDS = _ENTRY.itemsize // 8


class Settings(NamedTuple):
    """How a chart is built."""

    max_memory: int = MAX_MEMORY
    beam: float = 0.0
    """drop the items whose share of the prefix is at most this; 0 is exact"""
    keep_items: bool = False
    """whether columns keep their inside weights, for parsing and the outside pass"""


class Column(NamedTuple):
    """What is known at one position."""

    word: int
    scale: float
    """The word's weight was multiplied by this: one over its probability, to keep all near 1."""
    inside: Floats
    forward: Floats
    """This and `inside` are the memory that the directory points into."""
    items: Items | None


class Chart(NamedTuple):
    """The columns of a possible prefix. Charts that branch share the columns that they can."""

    columns: tuple[Column, ...]
    directory: Ints
    logprob: float
    """of the prefix"""
    end: float
    """Pr(the sentence ends here | prefix)"""
    size: int
    """in bytes"""


_NO_MEMORY = np.empty(0)


def _frozen(freeze: Callable[..., int], scratch: Scratch, directory: Ints, budget: int) -> Floats:
    """Have a kernel measure what it would keep, and then keep it."""
    length = freeze(scratch.work, directory, _NO_MEMORY)
    require(length * _NO_MEMORY.itemsize + scratch.size, budget)
    block = np.empty(length)
    freeze(scratch.work, directory, block)
    return block


def with_gradients(chart: Chart) -> tuple[Ints, list[Floats]]:
    """The directory for an outside pass, and the arrays of zeros that it points to.

    Each is a twin of a column's memory, and holds the gradients in the same layout.
    """
    directory, twins = chart.directory.copy(), [np.zeros(len(c.inside)) for c in chart.columns]
    directory.view(_ENTRY)[:, 0]["gradients"] = [(twin.ctypes.data, len(twin)) for twin in twins]
    return directory, twins


class Engine:
    """A compiled grammar that reads words. Threads can share one.

    `empty` and `wordy` are the weights of the empty sentence and of all others. If the tables
    were built for any `semiring` but the sum, only the items of a chart have a meaning.
    """

    def __init__(
        self, tables: Tables, words: list[str], empty: float, wordy: float, semiring: Semiring = SUM
    ) -> None:
        self.tables, self.words = tables, words
        self.empty, self.wordy, self.semiring = empty, wordy, semiring
        self.numbers = {word: number for number, word in enumerate(words)}
        self._threads = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return Engine, (self.tables, self.words, self.empty, self.wordy, self.semiring)

    @property
    def scratch(self) -> Scratch:
        """The calling thread's workspace."""
        if not hasattr(self._threads, "scratch"):
            self._threads.scratch = Scratch(self.tables)
        return self._threads.scratch

    def start(self) -> Chart | None:
        """The chart of the empty prefix, or None if no derivation finishes."""
        total = self.empty + self.wordy
        if total == 0:
            return None
        nothing = Chart(
            (), np.zeros((0, _ENTRY_WORDS), np.int64), math.log(total), self.empty / total, 0
        )
        return self._extend(nothing, -1, 1.0, Settings())

    def weigh(self, chart: Chart, word: str) -> tuple[float, float]:
        """Pr(word | prefix), and the probability that a category which can yield it comes next."""
        if word not in self.numbers:
            return 0.0, 0.0
        return weigh(self.semiring, self.scratch.work, chart.directory, self.numbers[word])

    def weigh_all(self, chart: Chart) -> Floats:
        """Pr(word | prefix) for each of `words`."""
        by_row, weights = np.empty(len(self.tables.lexicon.row_weights)), np.empty(len(self.words))
        weigh_all(self.scratch.work, chart.directory, by_row, weights)
        return weights

    def advance(self, chart: Chart, word: str, settings: Settings) -> Chart | None:
        """The chart with one more word, or None if that word cannot come next."""
        probability, _ = self.weigh(chart, word)
        if probability == 0:
            return None
        return self._extend(chart, self.numbers[word], probability, settings)

    def require_room(self, chart: Chart, words_left: int, max_memory: int) -> None:
        """Raise `LimitError` now if so many more words would pass the memory limit by far."""
        if memory_limit.is_time_to_forecast(len(chart.columns), chart.size, max_memory):
            sizes = [column.inside.nbytes + column.forward.nbytes for column in chart.columns]
            memory_limit.require_forecast(sizes, words_left, max_memory)

    def read(self, words: Sequence[str], settings: Settings) -> Chart | None:
        """The chart of a whole sentence, or None if it is impossible."""
        chart = self.start()
        for done, word in enumerate(words):
            if chart is None:
                break
            self.require_room(chart, len(words) - done, settings.max_memory)
            chart = self.advance(chart, word, settings)
        return chart if chart and chart.end else None

    def _extend(self, chart: Chart, word: int, probability: float, settings: Settings) -> Chart:
        """Add the column of the word that was weighed last."""
        scratch, j, total = self.scratch, len(chart.columns), self.empty + self.wordy
        scale = 1 / max(probability, sys.float_info.min)
        budget, beam, keep_items = (
            settings.max_memory - chart.size,
            settings.beam,
            settings.keep_items,
        )
        directory = np.zeros((j + 1, _ENTRY_WORDS), np.int64)
        directory[:j] = chart.directory
        scratch.cover(j, budget)

        while True:
            fitted, root = complete(self.semiring, scratch.work, directory, scale, beam, keep_items)
            if fitted:
                break
            scratch.grow(budget)
        items = scratch.kept_items() if keep_items else None
        budget -= items.values.nbytes if items else 0
        inside = _frozen(freeze_inside, scratch, directory, budget)
        budget -= inside.nbytes

        while not predict(scratch.work, directory, 1 / total):
            scratch.grow(budget)
        has_sheet = predict_first_children(self.semiring, scratch.work, directory)
        forward = _frozen(freeze_forward, scratch, directory, budget) if has_sheet else _NO_MEMORY

        return Chart(
            (*chart.columns, Column(word, scale, inside, forward, items)),
            directory,
            chart.logprob - math.log(scale),
            root / total if j else chart.end,
            settings.max_memory - budget + forward.nbytes,
        )
