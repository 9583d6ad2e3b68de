"""Counting the shapes and the words of a corpus of derivations, a part at a time."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from adjoin.arrays import Ints
from adjoin.training.extract.derivations import (
    ANCHORING_WORD,
    PARENT,
    SHAPE,
    SITE,
    Derivations,
    PooledWord,
)
from adjoin.training.extract.shapes import Marks, Shape

T = TypeVar("T")

_PASSAGE = 1000
"""Words in a passage."""
_PASSAGES = 100
"""A small treebank is cut into shorter passages, so as to have this many."""


class Numbered(NamedTuple):
    """Derivations whose shapes and words have become the census's numbers for them."""

    shapes: Ints
    words: Ints
    """It ends with -1, so that a use with no word keeps that number."""
    uses: Callable[[], Ints]
    """gives them, perhaps from disk"""
    starts: Ints


class Census:
    """How often each shape, site and word is used, and in how many passages each word is."""

    def __init__(self) -> None:
        self.sentences = self.tokens = 0
        self.shapes: Counter[Shape] = Counter()
        self.filled: Counter[tuple[Shape, int]] = Counter()
        """by the number of the site, among all that the shape could have"""
        self.pooled: Counter[PooledWord] = Counter()
        self.pooled_passages: Counter[PooledWord] = Counter()
        self.passages: Counter[str] = Counter()
        self._shape_numbers: dict[Shape, int] = {}
        self._word_numbers: dict[PooledWord, int] = {}

    def add(self, part: Derivations, weight: int = 1) -> Numbered:
        """Count a part `weight` times over. Numbers follow the order of `shapes` and `pooled`."""
        shapes, words = part.uses[:, SHAPE], part.uses[:, ANCHORING_WORD]
        words = words[words >= 0]
        counts = dict(zip(part.shapes, np.bincount(shapes).tolist(), strict=True))
        self.sentences += len(part.starts) - 1
        self.tokens += len(words) + 2 * sum(n for s, n in counts.items() if isinstance(s, Marks))
        self.shapes.update({shape: weight * count for shape, count in counts.items()})

        children = np.flatnonzero(part.uses[:, PARENT])
        width = 1 + int(part.uses[:, SITE].max(initial=0))
        parents = shapes[children - part.uses[children, PARENT]].astype(np.int64)
        sites = np.unique(parents * width + part.uses[children, SITE], return_counts=True)
        for site, count in zip(*map(np.ndarray.tolist, sites), strict=True):
            self.filled[part.shapes[site // width], site % width] += weight * count

        spellings: dict[str, int] = {}
        spelled = _numbers(spellings, [word for _, word in part.words])
        passage = np.arange(len(words)) // max(1, min(_PASSAGE, len(words) // _PASSAGES))
        _count(self.pooled, part.words, weight * np.bincount(words))
        _count(self.pooled_passages, part.words, weight * _spread(words, passage))
        _count(self.passages, spellings, weight * _spread(spelled[words], passage))
        shape_numbers = _numbers(self._shape_numbers, part.shapes)
        word_numbers = np.append(_numbers(self._word_numbers, part.words), -1)
        return Numbered(shape_numbers, word_numbers, partial(np.asarray, part.uses), part.starts)

    def word_counts(self) -> Counter[str]:
        """How often each word is an anchor, with any tag."""
        counts: Counter[str] = Counter()
        for (_, word), count in self.pooled.items():
            counts[word] += count
        return counts


def _count(counter: Counter[T], keys: Iterable[T], counts: Ints) -> None:
    for key, count in zip(keys, counts.tolist(), strict=True):
        counter[key] += count


def _numbers(known: dict[T, int], keys: Iterable[T]) -> Ints:
    return np.array([known.setdefault(key, len(known)) for key in keys], np.int32)


def _spread(things: Ints, passage: Ints) -> Ints:
    """[thing] -> in how many passages it occurs."""
    count = int(things.max()) + 1
    return np.bincount(np.unique(passage * count + things) % count)
