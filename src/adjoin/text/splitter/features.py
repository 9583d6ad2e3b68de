"""What the splitter's two log-linear models share: word lists, feature weights, and fitting."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Item = TypeVar("Item")
Counted = TypeVar("Counted")

WordList = dict[str, tuple[int, str]]
"""How often each word was seen, and its commonest tag."""

UNSEEN = 0, "?"
"""The entry of a word that is not in a `WordList`."""

_FOLDS = 10
_ITERATIONS = 60
_NEGLIGIBLE = 0.02
"""A weight below this is dropped, which keeps stored models small."""


def word_list(counts: Mapping[tuple[str, str], int]) -> WordList:
    """The list for these counts of pairs of a word and a tag."""
    words: WordList = {}
    for (word, tag), count in sorted(counts.items(), key=lambda item: -item[1]):
        so_far, commonest = words.get(word, (0, tag))
        words[word] = so_far + count, commonest
    return words


def magnitude(count: int) -> int:
    """0, 1, 2 for two or three, 3 for up to seven, and 4 for more."""
    return min(count.bit_length(), 4)


def held_out(
    items: Sequence[Item], count: Callable[[Item], Iterable[Counted]]
) -> Iterator[tuple[Sequence[Item], Counter[Counted]]]:
    """Each tenth of the items, with the counts of all the others.

    A model that learned with every word in its list would trust the list too far. Judged by the
    rest of the treebank, a training sentence has about as many unknown words as new text.
    """
    size = -(-len(items) // _FOLDS)
    parts = [items[start : start + size] for start in range(0, len(items), size or 1)]
    counts = [Counter(found for item in part for found in count(item)) for part in parts]
    total = sum(counts, Counter())
    return ((part, total - own) for part, own in zip(parts, counts, strict=True))


class FeatureRows:
    """A table of zeros and ones, built row by row, with a column for each feature's name."""

    def __init__(self) -> None:
        self.columns: dict[str, int] = {}
        self._ones: list[int] = []
        self._row_ends = [0]

    def add(self, features: Iterable[str]) -> None:
        """Add a row that has these features."""
        columns = self.columns
        self._ones += [columns.setdefault(name, len(columns)) for name in features]
        self._row_ends.append(len(self._ones))

    def matrix(self) -> csr_array:
        """The table so far."""
        from scipy.sparse import csr_array  # slow to import, and only learning needs it

        shape = len(self._row_ends) - 1, len(self.columns)
        return csr_array((np.ones(len(self._ones)), self._ones, self._row_ends), shape=shape)

    def named(self, weights: np.ndarray) -> dict:
        """The weight, or the row of weights, of each feature that matters."""
        largest = np.abs(weights).max(axis=tuple(range(1, weights.ndim)), initial=0)
        rows = zip(self.columns, weights.round(2).tolist(), largest, strict=True)
        return {name: row for name, row, size in rows if size >= _NEGLIGIBLE}


def fit(loss: Callable[[np.ndarray], tuple[float, np.ndarray]], size: int) -> np.ndarray:
    """The weights that minimise a loss, given with its gradient, under a standard normal prior."""
    from scipy.optimize import minimize

    def penalised(weights: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = loss(weights)
        return value + weights @ weights / 2, gradient + weights

    options = {"maxiter": _ITERATIONS, "maxcor": 6, "ftol": 1e-5}
    return minimize(penalised, np.zeros(size), jac=True, method="L-BFGS-B", options=options).x
