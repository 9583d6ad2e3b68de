"""Fitting the tables to the derivations.

A cell's score is its log relative frequency plus the dot product of two vectors, one for its row
and one for its column, and a softmax turns each row of scores into probabilities. A vector is a
sum of embeddings of features, so that rare states and rare words borrow from frequent ones. Adam
climbs the likelihood of the derivations with latent states summed out, under a Gaussian prior and
dropout. The result is the mean of the probabilities over the last steps.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from threadpoolctl import threadpool_limits

from adjoin.training.learn import latent
from adjoin.training.learn.examples import Examples
from adjoin.training.learn.latent import Draws, Features, Floats, Indices
from adjoin.training.learn.tables import Layout

_DIMENSIONS = 64
_INITIAL_SCALE = 0.2
_BATCH = 256
"""Sentences in a step."""
_FEWEST_BATCHES = 12
"""Steps in an epoch, however small the treebank."""
_RATE = 0.03
_FINAL_RATE = 0.01
_WARM_UP = 10
"""Steps over which the rate climbs from zero."""
_PRECISION = 0.6
"""Of the prior on each number of each embedding."""
_DROPOUT = 0.1
_AVERAGED = 0.3
"""The share of the steps, at the end, whose probabilities make up the result."""
_LOWEST_SCORE = -25
"""Below the best of its row. It keeps products of probabilities within the range of 32 bits."""


class Scorer:
    """From embeddings to `probabilities`, and from `gradient` back to the embeddings."""

    def __init__(self, layout: Layout) -> None:
        tables = layout.tables
        groups = [table.rows for table in tables] + [table.columns for table in tables]
        entries = [entry.features for group in groups for entry in group]
        numbers: dict[Hashable, int] = {}
        members = [numbers.setdefault(f, len(numbers)) for features in entries for f in features]
        self._features = Features(_starts(list(map(len, entries))), np.array(members, np.int64))
        self.features, self.vectors = len(numbers), len(entries)

        self._row_starts = _starts([1] + [len(t.columns) for t in tables for _ in t.rows])
        self._prior = np.concatenate([[0], *(t.prior.ravel() for t in tables)], dtype=np.float32)
        self.probabilities = np.zeros_like(self._prior)
        self.gradient = np.zeros_like(self._prior)
        self._vectors = np.zeros((self.vectors, _DIMENSIONS), np.float32)
        self._by_vector = np.zeros_like(self._vectors)
        spans = [slice(*pair) for pair in pairwise(_starts(list(map(len, groups))))]
        self._blocks = list(zip(tables, spans[: len(tables)], spans[len(tables) :], strict=True))
        self._rows = slice(spans[len(tables)].start)

    def forward(self, embeddings: Floats, mask: Floats) -> None:
        """Set `probabilities` and clear `gradient`. `mask` multiplies the vectors."""
        vectors, p = self._vectors, self.probabilities
        latent.sum_features(self._features, embeddings, mask, vectors)
        # With this coordinate fixed in the rows, it is a bias in the columns.
        vectors[self._rows, 0] = 1
        for table, rows, columns in self._blocks:
            np.matmul(vectors[rows], vectors[columns].T, out=table.within(p))
        p += self._prior
        p -= np.repeat(np.maximum.reduceat(p, self._row_starts[:-1]), np.diff(self._row_starts))
        np.maximum(p, _LOWEST_SCORE, out=p)
        np.exp(p, out=p)
        latent.normalise_rows(p, self._row_starts)
        self.gradient[:] = 0

    def backward(self, mask: Floats, by_embedding: Floats) -> None:
        """Add to `by_embedding` what `gradient`, which is by probabilities, implies for it."""
        vectors, by_vector = self._vectors, self._by_vector
        latent.through_softmax(self.gradient, self.probabilities, self._row_starts)
        for table, rows, columns in self._blocks:
            by_score = table.within(self.gradient)
            np.matmul(by_score, vectors[columns], out=by_vector[rows])
            np.matmul(by_score.T, vectors[rows], out=by_vector[columns])
        by_vector[self._rows, 0] = 0
        latent.spread_gradient(self._features, by_vector, mask, by_embedding)


def _starts(sizes: Sequence[int]) -> Indices:
    return np.cumsum([0, *sizes], dtype=np.int64)


def estimate(
    layout: Layout, examples: Examples, epochs: int, seed: int, report: Callable[[int, int], None]
) -> Floats:
    """The probabilities of all the tables, flat. `report` hears the steps taken and due."""
    random = np.random.default_rng(seed)
    scorer = Scorer(layout)
    embeddings = _INITIAL_SCALE * random.standard_normal((scorer.features, _DIMENSIONS), np.float32)
    embeddings[:, 0] = 0
    gradient, mean, square = (np.zeros_like(embeddings) for _ in range(3))
    moments = embeddings.ravel(), gradient.ravel(), mean.ravel(), square.ravel()
    # A window at a random place in this serves as a fresh mask, and costs nothing to draw.
    kept = random.random((2 * scorer.vectors, _DIMENSIONS), np.float32) >= _DROPOUT
    masks = kept.astype(np.float32) / np.float32(1 - _DROPOUT)
    masks[:, 0] = 1

    per_epoch = max(_FEWEST_BATCHES, examples.sentences // _BATCH)
    steps = epochs * per_epoch
    averaged = max(1, round(_AVERAGED * steps))
    total = np.zeros(layout.size, np.float32)
    # More threads would be no faster on matrices this small, and might round differently.
    with threadpool_limits(1):
        for step, (draws, batch) in enumerate(_batches(examples, epochs, per_epoch, random), 1):
            mask = masks[random.integers(scorer.vectors) :]
            scorer.forward(embeddings, mask)
            if step > steps - averaged:
                total += scorer.probabilities
            latent.inside_outside(draws, batch, scorer.probabilities, scorer.gradient)
            scorer.backward(mask, gradient)
            rate = np.interp(step, [0, _WARM_UP, max(steps, _WARM_UP + 1)], [0, _RATE, _FINAL_RATE])
            latent.adam_step(*moments, step, float(rate), _PRECISION / per_epoch)
            report(step, steps)
    return total / np.float32(averaged)


def _batches(
    examples: Examples, epochs: int, per_epoch: int, random: np.random.Generator
) -> Iterator[tuple[Draws, Indices]]:
    for _ in range(epochs):
        draws = examples.with_hidden_words(random)
        for batch in np.array_split(random.permutation(examples.sentences), per_epoch):
            yield draws, batch
