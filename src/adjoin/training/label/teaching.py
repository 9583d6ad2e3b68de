"""Teaching the tagger to bracket sentences as a treebank does."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from adjoin.arrays import Ints, Singles
from adjoin.lm.tagger.network import DIRECTIONS, LAYERS
from adjoin.lm.tagger.tagger import BOUNDARY, ROLES, VECTOR_STEP, Tagger, batches, features_of
from adjoin.training.adam import Adam
from adjoin.training.label.brackets import Brackets
from adjoin.training.label.gradient import Example, likelihood_gradient

_EPOCHS, _WORDS_IN_ALL = 26, 10_000_000
"""A treebank so large that it would pass the second has fewer epochs."""

_EMBEDDING, _STATE, _HIDDEN = 96, 192, 256

_FULL_SIZE, _LEAST_SIZE = 150_000, 0.25
"""The layers shrink for a treebank of fewer words than the first, down to the second."""

_BATCH, _FEWEST_STEPS = 500, 20
"""Words in a step, and steps in an epoch."""

_RATE, _WARM_UP, _DECAY = 0.003, 100, 0.05
_DROPOUT = 0.27
_FORGETFULNESS = 1.0
"""A word that the treebank has n times is hidden with probability 1 / (1 + n / this)."""


def new_tagger(
    sentences: Sequence[Brackets], words: Sequence[str], vectors: Singles, seed: int
) -> Tagger:
    """An untaught tagger for these sentences, given the `vectors` of some `words`."""
    random = np.random.default_rng(seed)
    tokens = Counter(word for sentence in sentences for word in sentence.words)
    counts = Counter(features_of(BOUNDARY) * 2)
    for word, count in tokens.items():
        counts.update(dict.fromkeys(features_of(word), count))
    features = [feature for feature, count in counts.items() if count > 1]
    labels = sorted({span.labels for sentence in sentences for span in sentence.spans})
    tags = sorted({tag for sentence in sentences for tag in sentence.tags})

    size = min(max((tokens.total() / _FULL_SIZE) ** 0.5, _LEAST_SIZE), 1)
    embedding, state, hidden = (8 * round(size * n / 8) for n in (_EMBEDDING, _STATE, _HIDDEN))

    def normal(scale: float, *shape: int) -> Singles:
        return np.float32(scale) * random.standard_normal(shape, np.float32)

    weights = {"features": normal(0.1, len(features) + 1, embedding)}
    weights["phrase"] = normal(hidden**-0.5, hidden)
    layers = dict.fromkeys(("opening", "closing"), (2 * state, hidden))
    layers |= {"labels": (hidden, len(labels) + ROLES), "tags": (2 * state, len(tags) + ROLES)}
    for level in range(LAYERS):
        for direction in DIRECTIONS:
            inputs = 2 * state if level else vectors.shape[1] + embedding
            layers[f"{direction}{level}"] = inputs, 4 * state
            weights[f"{direction}{level}.recurrent"] = normal(0.03, state, 4 * state)
    for name, (inputs, outputs) in layers.items():
        weights[name], weights[f"{name}.bias"] = (
            normal(inputs**-0.5, inputs, outputs),
            normal(0, outputs),
        )
    steps = np.rint(np.pad(vectors, ((1, 0), (0, 0))) / VECTOR_STEP).astype(np.int8)
    return Tagger(list(words), steps, features, labels, tags, weights)


class Teacher:
    """Changes a tagger's weights in place, an epoch at a time."""

    def __init__(self, tagger: Tagger, sentences: Sequence[Brackets], seed: int) -> None:
        self._tagger, self._seed = tagger, seed
        self._examples = list(examples_of(tagger, sentences))
        self._lengths = np.array([len(example.rows) for example in self._examples])
        self.epochs = int(np.clip(_WORDS_IN_ALL // self._lengths.sum(), 1, _EPOCHS))
        self._batch = int(np.clip(self._lengths.sum() // _FEWEST_STEPS, 1, _BATCH))
        self.optimiser = Adam(tagger.weights, square_gain=0.02, epsilon=1e-6)

    def teach(self, epoch: int) -> None:
        """Go through the sentences once, for the time numbered `epoch`, from 0."""
        random = np.random.default_rng([self._seed, epoch])

        def dropout(shape: tuple[int, ...]) -> Singles:
            kept = random.random(shape, np.float32) >= _DROPOUT
            return kept.astype(np.float32) / np.float32(1 - _DROPOUT)

        shuffled = random.permutation(len(self._examples))
        groups = list(batches(self._lengths[shuffled], self._batch))
        for n, group in enumerate(random.permutation(len(groups))):
            examples = [self._examples[number] for number in shuffled[groups[group]]]
            batch = self._tagger.batch([_with_hidden_words(e, random) for e in examples])
            gradient = likelihood_gradient(self._tagger.weights, batch, examples, dropout)
            left = 1 - (epoch + n / len(groups)) / self.epochs
            rate = _RATE * min((self.optimiser.steps + 1) / _WARM_UP, 1, 1.5 * left)
            self.optimiser.step(gradient, rate, decay=_DECAY)


def examples_of(tagger: Tagger, sentences: Sequence[Brackets]) -> Iterator[Example]:
    """The sentences in the tagger's numbers."""
    counts = Counter(word.lower() for sentence in sentences for word in sentence.words)
    labels = {tuple(label): n for n, label in enumerate(tagger.labels)}
    tags = {tag: n for n, tag in enumerate(tagger.tags)}
    for words, word_tags, roles, spans in sentences:
        yield Example(
            tagger.encode(words),
            1 / (1 + np.array([counts[word.lower()] for word in words]) / _FORGETFULNESS),
            np.column_stack([[tags[tag] for tag in word_tags], roles]),
            np.array([(i, j, labels[names], role) for i, j, names, role in spans], int).reshape(
                -1, 4
            ),
        )


def _with_hidden_words(example: Example, random: np.random.Generator) -> Ints:
    rows = example.rows.copy()
    rows[random.random(len(rows)) < example.hiding, 1] = 0
    return rows
