"""Fitting the tables to the derivations.

Adam climbs the likelihood of the derivations with latent states summed out, under a Gaussian prior
on the embeddings and dropout. The result is the mean of the probabilities over the last steps.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

import numpy as np

from adjoin.arrays import Ints, Singles
from adjoin.training.adam import Adam
from adjoin.training.extract.census import Numbered
from adjoin.training.learn import softmax
from adjoin.training.learn.examples import Encoder, Examples, joined
from adjoin.training.learn.latent import inside_outside
from adjoin.training.learn.schedule import Schedule
from adjoin.training.learn.tables import Layout

_INITIAL_SCALE = 0.2

_PRECISION = 0.6
"""Of the prior on each number of each embedding."""


class Learner:
    """Learns one lesson after another, in `jobs` threads. Only `optimiser` and `sums` change."""

    def __init__(
        self,
        layout: Layout,
        encoder: Encoder,
        treebank: Numbered,
        text: Sequence[Numbered],
        plan: Schedule,
        jobs: int,
    ) -> None:
        self._encoder, self._treebank, self._text, self._plan = encoder, treebank, text, plan
        self._threads = ThreadPoolExecutor(jobs) if jobs > 1 else None
        self._softmax = softmax.Softmax(layout, jobs, self._each)
        random, size = np.random.default_rng(plan.seed), softmax.DIMENSIONS
        self._embeddings = random.standard_normal((self._softmax.features, size), np.float32)
        self._embeddings *= _INITIAL_SCALE
        self._embeddings[:, 0] = 0
        self._by_embedding = np.zeros_like(self._embeddings)
        self._gradients = np.zeros((jobs, layout.size), np.float32)
        self.sums = {"probabilities": np.zeros(layout.size, np.float32)}
        self.optimiser = Adam({"embeddings": self._embeddings}, square_gain=0.01, epsilon=1e-3)
        self._masks = None
        if plan.dropout:
            # A window at a random place in this serves as a fresh mask, and costs nothing to draw.
            kept = random.random((2 * self._softmax.entries, size), np.float32) >= plan.dropout
            self._masks = kept.astype(np.float32) / np.float32(1 - plan.dropout)
            self._masks[:, 0] = 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._threads:
            self._threads.shutdown()

    @property
    def probabilities(self) -> Singles:
        """Those of all the tables, flat, once the lessons are done."""
        return self.sums["probabilities"] / np.float32(self._plan.averaged)

    def learn(self, number: int) -> Iterator[float]:
        """Learn a lesson. Yields the log probability of each batch, before it is learned from."""
        lesson, random = (
            self._plan.lessons[number],
            np.random.default_rng([self._plan.seed, number]),
        )
        trees = len(self._treebank.starts) - 1
        chosen = random.permutation(max(lesson.treebank, trees))[: lesson.treebank] % trees
        examples = joined(
            [self._encoder.examples(self._treebank, random, chosen)]
            + [self._encoder.examples(self._text[part], random) for part in lesson.text]
        )
        for batch in np.array_split(random.permutation(len(examples.starts) - 1), lesson.steps):
            window = random.integers(self._softmax.entries)
            yield self._step(examples, batch, None if self._masks is None else self._masks[window:])

    def _step(self, examples: Examples, batch: Ints, mask: Singles | None) -> float:
        self._softmax.forward(self._embeddings, mask)
        plan, p, step = self._plan, self._softmax.probabilities, self.optimiser.steps + 1
        if step > plan.steps - plan.averaged:
            self.sums["probabilities"] += p

        def share(n: int) -> float:
            sentences, gradient = batch[n :: len(self._gradients)], self._gradients[n]
            return inside_outside(self._encoder.structure, *examples, sentences, p, gradient)

        logprob = sum(self._each(share, range(len(self._gradients))))
        self._softmax.backward(self._gradients, mask, self._by_embedding)
        precision = _PRECISION * plan.epochs / plan.steps
        self.optimiser.step({"embeddings": self._by_embedding}, plan.rate(step), precision)
        return logprob

    def _each(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        return list(self._threads.map(function, items) if self._threads else map(function, items))
