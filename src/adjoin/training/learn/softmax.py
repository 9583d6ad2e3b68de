"""From embeddings to the probabilities of all the tables, and from a gradient back again.

A cell's score is its log relative frequency plus the dot product of two vectors, one for its row
and one for its column, and a softmax turns the scores of each choice into probabilities. A vector
is a sum of embeddings of features, so that rare states and rare words borrow from frequent ones.
"""

from collections.abc import Callable, Hashable, Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from adjoin.arrays import Ints, Singles
from adjoin.lm.tagger.compiling import lean, numeric
from adjoin.training.learn.tables import Layout

DIMENSIONS = 64

_MEANING = 0.25
"""The weight of a word's vector beside the embeddings."""

_TABLE = np.dtype(
    [(name, np.int64) for name in ("start", "row", "rows", "column", "columns", "down")]
)

_LEAST = np.float32(1e-11)
"""No probability is lower, which keeps products of them within the range of 32 bits."""

_WIDEST = np.float32(60)
"""No score is further from zero, so that its exponential has 32 bits too."""

_LOG2_E = np.float32(1 / np.log(2))
_SERIES = tuple(np.cumprod(np.log(2) / np.arange(1, 7)).astype(np.float32))

Each = Callable[[Callable[[Any], Any], Iterable[Any]], Any]
"""Calls a function on every item, perhaps in several threads."""


class Softmax:
    """Holds `probabilities`. Its work is divided into `jobs` shares, which `each` runs."""

    def __init__(self, layout: Layout, jobs: int, each: Each) -> None:
        numbers: dict[Hashable, int] = {}
        entries, self._each = layout.entries, each
        members = [numbers.setdefault(f, len(numbers)) for entry in entries for f in entry.features]
        starts = np.cumsum([0, *(len(entry.features) for entry in entries)])
        by_entry = sparse.csr_array((np.ones(len(members), bool), members, starts))
        self._by_entry, self._by_feature = by_entry, by_entry.T.tocsr()
        self.features, self.entries = len(numbers), len(entries)

        self._meanings = np.zeros((len(entries), DIMENSIONS), np.float32)
        for row, (_, meaning) in zip(self._meanings, entries, strict=True):
            if meaning is not None:
                row[1 : 1 + len(meaning)] = _MEANING * meaning[: DIMENSIONS - 1]
        self._prior = np.concatenate(layout.priors)
        self.probabilities = np.zeros_like(self._prior)
        self._vectors, self._by_vector = np.zeros((2, len(entries), DIMENSIONS), np.float32)

        shares: list[list[tuple[int, ...]]] = [[] for _ in range(jobs)]
        loads, self._choosers = np.zeros(jobs), np.zeros(len(entries), bool)
        for tables in layout.tables.values():
            share = loads.argmin()
            for start, rows, columns, down in tables:
                shares[share].append(
                    (start, rows.start, len(rows), columns.start, len(columns), down)
                )
                loads[share] += len(rows) * (len(columns) + DIMENSIONS / 4)
                self._choosers[columns if down else rows] = True
        self._shares = [np.array(share, _TABLE) for share in shares]

    def forward(self, embeddings: Singles, mask: Singles | None) -> None:
        """Set `probabilities`. `mask` multiplies the vectors."""
        vectors = self._vectors

        def fill(rows: slice) -> None:
            vectors[rows] = self._meanings[rows]
            _add_rows(
                self._by_entry.indptr[rows.start :],
                self._by_entry.indices,
                embeddings,
                vectors[rows],
            )
            if mask is not None:
                vectors[rows] *= mask[rows]

        self._each(fill, self._runs(self.entries))
        # With this coordinate fixed in what chooses, it is a bias in what is chosen.
        vectors[self._choosers, 0] = 1
        self._each(
            lambda share: _forward(share, vectors, self._prior, self.probabilities), self._shares
        )

    def backward(self, gradients: Singles, mask: Singles | None, by_embedding: Singles) -> None:
        """Set `by_embedding` from the sum of some `gradients` by probabilities, and clear those."""
        by_vector, p = self._by_vector, self.probabilities
        by_vector[:] = 0
        self._each(
            lambda share: _backward(share, self._vectors, p, gradients, by_vector), self._shares
        )
        by_vector[self._choosers, 0] = 0
        if mask is not None:
            by_vector *= mask[: self.entries]

        def fill(rows: slice) -> None:
            by_embedding[rows] = 0
            _add_rows(
                self._by_feature.indptr[rows.start :],
                self._by_feature.indices,
                by_vector,
                by_embedding[rows],
            )

        self._each(fill, self._runs(self.features))

    def _runs(self, count: int) -> list[slice]:
        ends = np.linspace(0, count, len(self._shares) + 1).astype(int)
        return [slice(*pair) for pair in pairwise(ends)]


@lean
def _add_rows(starts: Ints, members: Ints, source: Singles, sums: Singles) -> None:
    """sums[n] += source[m], for each m of members[starts[n] : starts[n + 1]]."""
    for n in range(len(sums)):
        total = sums[n]
        for member in members[starts[n] : starts[n + 1]]:
            row = source[member]
            for k in range(len(total)):
                total[k] += row[k]


@lean
def _exp(score: np.float32) -> np.float32:
    """2 to a whole power, times a Taylor series. Unlike the library's exp, it vectorises."""
    power = min(max(score, -_WIDEST), _WIDEST) * _LOG2_E
    whole = np.floor(power + np.float32(0.5))
    x, c = power - whole, _SERIES
    series = np.float32(1) + x * (
        c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * (c[4] + x * c[5]))))
    )
    return series * np.int32((np.int32(whole) + 127) << 23).view(np.float32)


@numeric
def _totals(cells: Singles, down: bool) -> Singles:
    """The sum of each choice."""
    totals = np.zeros(cells.shape[1] if down else len(cells), np.float32)
    for r in range(len(cells)):
        if down:
            for c in range(cells.shape[1]):
                totals[c] += cells[r, c]
        else:
            total = np.float32(0)
            for c in range(cells.shape[1]):
                total += cells[r, c]
            totals[r] = total
    return totals


@numeric
def _forward(tables: Ints, vectors: Singles, prior: Singles, p: Singles) -> None:
    for table in tables:
        own = slice(table.start, table.start + table.rows * table.columns)
        flat, start, cells = p[own], prior[own], p[own].reshape(table.rows, table.columns)
        columns = vectors[table.column : table.column + table.columns]
        np.dot(vectors[table.row : table.row + table.rows], columns.T, cells)
        for n in range(len(flat)):
            flat[n] = _exp(flat[n] + start[n])
        scales = np.float32(1) / _totals(cells, table.down)
        for r in range(table.rows):
            if table.down:
                for c in range(table.columns):
                    cells[r, c] = max(cells[r, c] * scales[c], _LEAST)
            else:
                for c in range(table.columns):
                    cells[r, c] = max(cells[r, c] * scales[r], _LEAST)


@numeric
def _backward(
    tables: Ints, vectors: Singles, p: Singles, gradients: Singles, by_vector: Singles
) -> None:
    """The gradient by a score is the cell's count less the count that its choice expects."""
    for table in tables:
        own = slice(table.start, table.start + table.rows * table.columns)
        flat, weights = np.zeros(table.rows * table.columns, np.float32), p[own]
        for share in range(len(gradients)):
            slopes = gradients[share, own]
            for n in range(len(flat)):
                flat[n] += slopes[n] * weights[n]
                slopes[n] = 0
        counts, cells = flat.reshape(table.rows, -1), weights.reshape(table.rows, -1)
        visits = _totals(counts, table.down)
        if not visits.any():
            continue
        for r in range(table.rows):
            if table.down:
                for c in range(table.columns):
                    counts[r, c] -= cells[r, c] * visits[c]
            else:
                for c in range(table.columns):
                    counts[r, c] -= cells[r, c] * visits[r]
        rows = slice(table.row, table.row + table.rows)
        columns = slice(table.column, table.column + table.columns)
        _add_to(by_vector[rows].ravel(), np.dot(counts, vectors[columns]).ravel())
        _add_to(by_vector[columns].ravel(), np.dot(counts.T, vectors[rows]).ravel())


@lean
def _add_to(total: Singles, more: Singles) -> None:
    for n in range(len(total)):
        total[n] += more[n]
