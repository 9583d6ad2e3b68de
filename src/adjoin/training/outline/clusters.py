"""Dividing the words of a tag into clusters of like words.

A latent state can be anchored only by the words of its cluster, as in Chiu and Rush (2020). Once a
word has been read most states are dead, and cost neither training nor scoring any work.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adjoin.arrays import Floats, Ints, Singles
from adjoin.training.outline import sizes

_STEPS = 8
_DAMPING = 0.75
"""Classes are shared out by the sum of this power of the words' counts."""


class Cluster(NamedTuple):
    """A node of a binary tree of clusters. The tree's leaves are numbered from left to right."""

    leaves: range
    classes: range
    """the word classes that yield its words, and no others"""
    centre: Singles
    halves: tuple[Cluster, Cluster] | None = None

    def leaf_clusters(self) -> Iterator[Cluster]:
        """The leaves under it, in order."""
        if self.halves is None:
            yield self
        for half in self.halves or ():
            yield from half.leaf_clusters()

    def nearest_leaves(self, vectors: Singles) -> Ints:
        """[word] -> the leaf that is reached by always taking the nearer half."""
        leaves = np.full(len(vectors), self.leaves.start)
        if self.halves and len(vectors):
            second = _is_nearer_second(vectors, *(half.centre for half in self.halves))
            for half, chosen in zip(self.halves, (~second, second), strict=True):
                leaves[chosen] = half.nearest_leaves(vectors[chosen])
        return leaves


def cluster(vectors: Singles, counts: Floats, classes: float) -> tuple[Cluster, Ints]:
    """The tree of clusters that shares out so many `classes`, and the leaf of each word."""
    leaves = np.zeros(len(vectors), np.int64)

    def build(words: Ints, budget: float, leaf: int, first_class: int) -> Cluster:
        own, weights = vectors[words], np.sqrt(counts[words])
        centre = _mean(own, weights)
        second = _bisect(own, weights) if budget >= 1.5 * sizes.CLUSTER_CLASSES else None
        if second is None:
            leaves[words] = leaf
            stop = first_class + sizes.rounded(min(budget, len(words)))
            return Cluster(range(leaf, leaf + 1), range(first_class, stop), centre)
        mass = counts[words] ** _DAMPING
        share = mass[second].sum() / mass.sum()
        a = build(words[~second], budget * (1 - share), leaf, first_class)
        b = build(words[second], budget * share, a.leaves.stop, a.classes.stop)
        return Cluster(
            range(leaf, b.leaves.stop), range(first_class, b.classes.stop), centre, (a, b)
        )

    return build(np.arange(len(vectors)), classes, 0, 0), leaves


def _mean(vectors: Singles, weights: Floats) -> Singles:
    return (weights @ vectors / weights.sum()).astype(np.float32)


def _is_nearer_second(vectors: Singles, first: Singles, second: Singles) -> Ints:
    return (vectors - (first + second) / 2) @ (second - first) > 0


def _bisect(vectors: Singles, weights: Floats) -> Ints | None:
    """Two-means, from a cut across the main axis: [word] -> whether it is in the second half."""
    if not np.ptp(vectors, axis=0).any():
        return None
    centred = vectors - _mean(vectors, weights)
    second = centred @ np.linalg.eigh(centred.T * weights @ centred)[1][:, -1] > 0
    for _ in range(_STEPS):
        if second.all() or not second.any():
            return None
        centres = (_mean(vectors[half], weights[half]) for half in (~second, second))
        second, last = _is_nearer_second(vectors, *centres), second
    return last
