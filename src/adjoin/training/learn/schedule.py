"""The plan of learning: which sentences come when, and how large each step is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adjoin.arrays import Ints
from adjoin.training.extract.census import Numbered

_EPOCHS, _FEWEST_EPOCHS, _WORDS_IN_ALL = 24, 2, 150_000_000
"""By default there are as many epochs, between the first two, as come to the third."""

_BATCH, _LARGEST_BATCH = 256, 1536
"""Sentences in a step. Between these, an epoch has `_USUAL_STEPS`."""

_USUAL_STEPS, _FEWEST_STEPS = 300, 12

_SMALL, _LARGE = 200_000, 10_000_000
"""Words. The next four settings each have a value for either size of corpus, and for those in
between a value in between. A small corpus has few steps, and is easily overfitted."""

_RATE, _FINAL_RATE, _DROPOUT = (0.03, 0.012), (0.01, 0.001), (0.1, 0.0)

_WARM_UP = 10
"""Steps over which the rate climbs from zero."""

_AVERAGED = 0.3, 0.1
"""The share of the steps, at the end, whose probabilities make up the result."""

_PARTS_AT_ONCE = 10
"""So many parts of the text are in memory, and shuffled together."""

_TREEBANK_SHARE = 0.02
"""Of the sentences, if the text is so large that the treebank would have less."""

_DWARFED, _LAST_LESSONS, _LAST_RATE = 10, 3, 0.008
"""If the text is the first of these times the treebank, learning ends with so many lessons, at this
rate, of the whole treebank and one part of the text. Their mean is then the result. It draws the
model back towards the treebank's kind of language, and its trees, which are the better ones."""


class Lesson(NamedTuple):
    """What is learned between two checkpoints."""

    text: Sequence[int]
    """the numbers of some parts"""
    treebank: int
    """how many of its sentences"""
    steps: int


class Schedule(NamedTuple):
    """Steps are counted from 1, through all the lessons."""

    lessons: Sequence[Lesson]
    steps: int
    epochs: int
    seed: int
    words: int
    last_steps: int
    """those of the lessons that return to the treebank, if there are any"""

    @property
    def dropout(self) -> float:
        """The share of each vector that is zeroed in a step."""
        return self._for_size(_DROPOUT)

    @property
    def averaged(self) -> int:
        """How many of the last steps make up the result."""
        return self.last_steps or max(1, round(self._for_size(_AVERAGED) * self.steps))

    def rate(self, step: int) -> float:
        """About how far a step moves each number of the embeddings."""
        if step > self.steps - self.last_steps:
            return _LAST_RATE
        last = max(self.steps - self.last_steps, _WARM_UP + 1)
        rates = 0, self._for_size(_RATE), self._for_size(_FINAL_RATE)
        return float(np.interp(step, [0, _WARM_UP, last], rates))

    def _for_size(self, values: tuple[float, float]) -> float:
        return float(np.interp(np.log(self.words), np.log([_SMALL, _LARGE]), values))


def treebank_weight(trees: int, text_sentences: int) -> int:
    """About how many times an epoch goes through the treebank."""
    return max(1, round(_TREEBANK_SHARE * text_sentences / trees))


def schedule(
    treebank: Numbered, text: Sequence[Numbered], words: int, epochs: int | None, seed: int
) -> Schedule:
    """The plan for a corpus of so many `words`."""
    epochs = epochs or min(max(round(_WORDS_IN_ALL / words), _FEWEST_EPOCHS), _EPOCHS)
    trees, sizes = len(treebank.starts) - 1, np.array([len(part.starts) - 1 for part in text], int)
    batch = np.clip((trees + sizes.sum()) / _USUAL_STEPS, _BATCH, _LARGEST_BATCH)
    groups, random = max(1, round(len(text) / _PARTS_AT_ONCE)), np.random.default_rng(seed)

    def lesson(parts: Ints, from_treebank: int) -> Lesson:
        steps = max(_FEWEST_STEPS, int((sizes[parts].sum() + from_treebank) / batch))
        return Lesson(parts.tolist(), from_treebank, steps)

    lessons = [
        lesson(parts, max(trees // groups, round(_TREEBANK_SHARE * int(sizes[parts].sum()))))
        for _ in range(epochs)
        for parts in np.array_split(random.permutation(len(text)), groups)
    ]
    returns = _LAST_LESSONS if sizes.sum() >= _DWARFED * trees else 0
    last = [lesson(np.array([n % len(text)]), trees) for n in range(returns)]
    steps, last_steps = (sum(each.steps for each in some) for some in (lessons + last, last))
    return Schedule(lessons + last, steps, epochs, seed, words, last_steps)
