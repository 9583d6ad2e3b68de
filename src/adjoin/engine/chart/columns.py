"""The chart: one immutable column for each position, built from the columns before it."""

import math
import sys
import threading
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.chart.workspace import Scratch, require
from adjoin.engine.kernels.machinery.freeze_column import keep_forward, keep_inside
from adjoin.engine.kernels.machinery.item_lists import Log
from adjoin.engine.kernels.machinery.layout import FIELDS, FORWARD, SHEET_START, SHEET_STOP, Tables
from adjoin.engine.kernels.machinery.packets import LANES
from adjoin.engine.kernels.recurrences.complete import complete, weigh
from adjoin.engine.kernels.recurrences.predict import predict, weigh_all

MAX_MEMORY = 2_000_000_000
"""The default limit on the bytes of one chart."""

_FAINT = 1e-250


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
    inside: Ints
    forward: Ints
    """This and `inside` are the memory that the directory points into."""
    items: Log | None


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


_NO_MEMORY = np.empty(0, np.uint8)


def _kept(keep: Callable[..., int], scratch: Scratch, directory: Ints, budget: int) -> Ints:
    """Have a kernel measure what it would keep, and then keep it."""
    size = keep(scratch.work, directory, _NO_MEMORY)
    require(size + scratch.size, budget)
    memory = np.empty(size, np.uint8)
    keep(scratch.work, directory, memory)
    return memory


def _copied(log: Log) -> Log:
    items = log.items[: log.used[0]].copy()
    packets = items[-1, -1]
    values = log.values[: packets * LANES].copy()
    return Log(items, log.places[:packets].copy(), values, log.used.copy())


class Engine:
    """A compiled grammar that reads words. Threads can share one.

    `empty` and `wordy` are the weights of the empty sentence and of all others. If the tables
    were built for the `best` derivation, only the items of a chart have a meaning.
    """

    def __init__(
        self, tables: Tables, words: list[str], empty: float, wordy: float, best: bool = False
    ) -> None:
        self.tables, self.words = tables, words
        self.empty, self.wordy, self.best = empty, wordy, best
        self.numbers = {word: number for number, word in enumerate(words)}
        self._threads = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return Engine, (self.tables, self.words, self.empty, self.wordy, self.best)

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
        nothing = Chart((), np.zeros((0, FIELDS), np.int64), math.log(total), self.empty / total, 0)
        return self._extend(nothing, -1, 1.0, Settings())

    def weigh(self, chart: Chart, word: str) -> tuple[float, float]:
        """Pr(word | prefix), and the probability that a category which can yield it comes next."""
        if word not in self.numbers:
            return 0.0, 0.0
        return weigh(self.scratch.work, chart.directory, self.numbers[word])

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

    def may_have_underflowed(self, chart: Chart) -> bool:
        """Whether some analysis has become so unlikely, beside the others, that it may be lost."""
        for column, line in zip(chart.columns, chart.directory, strict=True):
            offset = line[FORWARD] - column.inside.ctypes.data
            forward = np.frombuffer(column.inside, float, self.tables.contexts, offset)
            if ((forward > 0) & (forward < _FAINT)).any():
                return True
        return False

    def read(self, words: Iterable[str], settings: Settings) -> Chart | None:
        """The chart of a whole sentence, or None if it is impossible."""
        chart = self.start()
        for word in words:
            chart = chart and self.advance(chart, word, settings)
        return chart if chart and chart.end else None

    def _extend(self, chart: Chart, word: int, probability: float, settings: Settings) -> Chart:
        scratch, j = self.scratch, len(chart.columns)
        scale, total = 1 / max(probability, sys.float_info.min), self.empty + self.wordy
        budget, beam, logged = settings.max_memory - chart.size, settings.beam, settings.keep_items
        directory = np.zeros((j + 1, FIELDS), np.int64)
        directory[:j] = chart.directory
        scratch.cover(j, budget)
        goal = self.best or None

        while True:
            fitted, root = complete(scratch.work, directory, word, scale, beam, goal, logged)
            if fitted:
                break
            scratch.grow(budget)
        items = _copied(scratch.work.items) if logged else None
        budget -= items.values.nbytes if items else 0
        inside = _kept(keep_inside, scratch, directory, budget)
        budget -= len(inside)

        while not predict(scratch.work, directory, 1 / total, self.best):
            scratch.grow(budget)
        wraps = directory[j, SHEET_STOP] > directory[j, SHEET_START]
        forward = _kept(keep_forward, scratch, directory, budget) if wraps else _NO_MEMORY

        return Chart(
            (*chart.columns, Column(word, scale, inside, forward, items)),
            directory,
            chart.logprob - math.log(scale),
            root / total if j else chart.end,
            settings.max_memory - budget + len(forward),
        )
