"""The chart: one immutable column for each position, built from the columns before it."""

import math
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from adjoin.engine.kernels.complete import complete, weigh
from adjoin.engine.kernels.items import Log
from adjoin.engine.kernels.layout import WITHIN_CATEGORIES, Tables
from adjoin.engine.kernels.packets import LANES, Floats, Ints, aligned
from adjoin.engine.kernels.predict import predict, weigh_all
from adjoin.engine.kernels.programs import run_transposed
from adjoin.engine.kernels.sheets import (
    EARLIER_RUNS,
    FIELDS,
    FORWARD,
    FORWARD_RUNS,
    FRONT_HI,
    FRONTS,
    RUNS,
    Runs,
    Sheet,
    pack,
    packed_size,
)
from adjoin.engine.workspace import NO_LOG, Scratch, require, size_of

MAX_MEMORY = 2_000_000_000
"""The default limit on the bytes of one chart."""


@dataclass(frozen=True, slots=True)
class Settings:
    """How a chart is built."""

    max_memory: int = MAX_MEMORY
    beam: float = 0.0
    """drop the items whose share of the prefix is at most this; 0 is exact"""
    keep_items: bool = False
    """whether columns keep their inside weights, for parsing and the outside pass"""


@dataclass(frozen=True, slots=True)
class Column:
    """What is known at one position. The directory points into these arrays, and they must live."""

    word: int
    scale: float
    """The word's weight was multiplied by this: one over its probability, to keep all near 1."""
    earlier: Runs
    forward_runs: Runs
    forward: Floats
    fronts: Floats
    items: Log


@dataclass(frozen=True, slots=True)
class Chart:
    """The columns of a possible prefix. Charts that branch share the columns that they can."""

    columns: tuple[Column, ...]
    directory: Ints
    logprob: float
    """of the prefix"""
    end: float
    """Pr(the sentence ends here | prefix)"""
    size: int
    """in bytes"""


def _packed(sheet: Sheet, line: Ints, field: int, budget: int) -> Runs:
    size = packed_size(sheet) * LANES
    require(8 * size, budget)
    starts = np.empty(sheet.cells.shape[1] + 1, np.int32)
    runs = Runs(starts, np.empty((sheet.used[RUNS], 5), np.int32), aligned(size))
    pack(sheet, runs, line, field)
    return runs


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
        forward, vector = chart.columns[-1].forward, self.scratch.work.vector
        return weigh(self.tables, forward, self.numbers[word], vector)

    def weigh_all(self, chart: Chart) -> Floats:
        """Pr(word | prefix) for each of `words`."""
        forward, weights = self.scratch.work.vector, np.empty(len(self.words))
        forward[: self.tables.contexts] = chart.columns[-1].forward
        run_transposed(self.tables.programs, WITHIN_CATEGORIES, forward)
        weigh_all(self.tables, forward, weights)
        return weights

    def advance(self, chart: Chart, word: str, settings: Settings) -> Chart | None:
        """The chart with one more word, or None if that word cannot come next."""
        probability, _ = self.weigh(chart, word)
        if probability == 0:
            return None
        return self._extend(chart, self.numbers[word], probability, settings)

    def _extend(self, chart: Chart, word: int, probability: float, settings: Settings) -> Chart:
        tables, scratch, j = self.tables, self.scratch, len(chart.columns)
        budget = settings.max_memory - chart.size
        scale = 1 / max(probability, np.finfo(float).tiny)
        directory = np.concatenate((chart.directory, np.zeros((1, FIELDS), np.int64)))
        line = directory[j]
        forward, fronts = np.empty(tables.contexts), np.zeros((j, tables.contexts - tables.fronts))
        line[FORWARD], line[FRONTS] = forward.ctypes.data, fronts.ctypes.data

        def completion() -> float:
            log = scratch.log if settings.keep_items else NO_LOG
            beam = settings.beam
            return complete(tables, scratch.work, log, directory, word, scale, beam, self.best)

        sentence = scratch.attempt(completion, j, budget)
        items = _copied(scratch.log) if settings.keep_items else NO_LOG
        earlier = _packed(scratch.work.earlier, line, EARLIER_RUNS, budget - scratch.size)
        if j == 0:
            line[FRONT_HI] = np.iinfo(np.int32).max  # the row of strings has no limits
        size = size_of((*earlier, *items, forward, fronts))
        total = self.empty + self.wordy
        scratch.attempt(
            lambda: predict(tables, scratch.work, directory, 1 / total), j, budget - size
        )
        runs = _packed(scratch.work.earlier, line, FORWARD_RUNS, budget - size - scratch.size)
        column = Column(word, scale, earlier, runs, forward, fronts, items)
        return Chart(
            (*chart.columns, column),
            directory,
            chart.logprob - math.log(scale),
            sentence / total if j else chart.end,
            chart.size + size + size_of(runs),
        )
