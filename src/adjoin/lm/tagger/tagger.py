"""The tagger: from words to labelled brackets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from adjoin.arrays import Ints, Singles
from adjoin.lm.parts import Packed
from adjoin.lm.tagger import network
from adjoin.lm.tagger.network import Batch, Weights
from adjoin.lm.tagger.spans import best_spans, span_odds

PART = "tagger"
"""Its name among the parts of a model."""

VECTOR_STEP = 0.25
"""Word vectors are kept as whole numbers of these."""

ROLES = 5
"""What a word or a phrase can be to its parent. The last layers score these after the labels."""

_UNLIKELY = -12
"""A span with lower log odds is taken to be no phrase."""

BOUNDARY = ""
"""Stands before and after each sentence."""


def features_of(word: str) -> list[str]:
    """The word without its capitals, which comes first, and then its shape and affixes."""
    folded = word.lower().replace("’", "'")
    kinds = (
        "A" if c.isupper() else "a" if c.isalpha() else "0" if c.isdigit() else c for c in word
    )
    shape = "".join(dict.fromkeys(kinds))
    endings = [f"end{size} {folded[-size:]}" for size in (1, 2, 3, 4)]
    return [f"word {folded}", f"shape {shape}", f"start {folded[:3]}", *endings]


class Bracketing(NamedTuple):
    """What the tagger makes of a batch. Scores are log odds, against others of their kind."""

    spans: Ints
    """[span] -> sentence, i, j. Each span comes before those inside it and after it."""
    labels: Ints
    span_roles: Singles
    """[span, role]"""
    tags: Ints
    """[sentence, word]"""
    word_roles: Singles
    """[sentence, word, role]"""


@dataclass(frozen=True)
class Tagger:
    """A network, and the names of its inputs and outputs."""

    words: Sequence[str]
    vectors: Ints
    """[1 + word, unit], in steps of `VECTOR_STEP`. Row 0 is for any other word."""
    features: Sequence[str]
    """Row 0 of their embeddings is for any other feature."""
    labels: Sequence[Sequence[str]]
    """the labels of all the phrases over one span, from the top down"""
    tags: Sequence[str]
    weights: Weights

    def pack(self) -> Packed:
        """As JSON and arrays, with the weights rounded to 16 bits."""
        names = {name: getattr(self, name) for name in ("words", "features", "labels", "tags")}
        weights = {name: array.astype(np.float16) for name, array in self.weights.items()}
        return Packed(names, {"vectors": self.vectors, **weights})

    @classmethod
    def unpack(cls, packed: Packed) -> Self:
        """The inverse of `pack`."""
        arrays = dict(packed.arrays)
        vectors = arrays.pop("vectors")
        weights = {name: array.astype(np.float32) for name, array in arrays.items()}
        return cls(vectors=vectors, weights=weights, **packed.fields)

    @cached_property
    def _rows(self) -> list[dict[str, int]]:
        return [
            {name: n for n, name in enumerate(names, 1)} for names in (self.words, self.features)
        ]

    def encode(self, words: Sequence[str]) -> Ints:
        """[word] -> the row of its vector, and then those of its features."""
        vectors, features = self._rows
        rows = [
            [vectors.get(word) or vectors.get(word.lower(), 0)]
            + [features.get(feature, 0) for feature in features_of(word)]
            for word in words
        ]
        return np.array(rows, np.int32)

    def batch(self, sentences: Sequence[Ints]) -> Batch:
        """Sentences that have been through `encode`, side by side."""
        lengths = np.array([len(sentence) for sentence in sentences])
        rows = np.tile(self.encode([BOUNDARY]), (lengths.max() + 2, len(sentences), 1))
        for n, sentence in enumerate(sentences):
            rows[1 : 1 + len(sentence), n] = sentence
        return Batch(lengths, self.vectors[rows[..., 0]] * np.float32(VECTOR_STEP), rows[..., 1:])

    @cached_property
    def phrase_labels(self) -> list[str]:
        """Every label that a phrase can have."""
        return sorted({label for labels in self.labels for label in labels})

    def phrase_probabilities(self, words: Sequence[str]) -> Singles:
        """[label, i, j] -> the probability of a phrase with that label from word i up to word j."""
        weights = self.weights
        reading = network.read(weights, self.batch([self.encode(words)]))
        odds = span_odds(reading.opening[0], reading.closing[0], weights["phrase"], len(words))
        i, j = np.nonzero(np.triu(odds > _UNLIKELY, 1))
        hidden = reading.hidden(np.column_stack([np.zeros_like(i), i, j]))
        named = special.softmax(network.layer(weights, "labels", hidden)[:, :-ROLES], axis=1)
        probabilities = np.zeros((len(self.phrase_labels), *odds.shape), np.float32)
        probabilities[:, i, j] = self._members @ named.T * special.expit(odds[i, j])
        return probabilities

    @cached_property
    def _members(self) -> Singles:
        """[label, entry of `labels`] -> whether it is one of them"""
        rows = [[label in labels for labels in self.labels] for label in self.phrase_labels]
        return np.array(rows, np.float32)

    def bracket(self, batch: Batch) -> Bracketing:
        """The best brackets and tags of each sentence."""
        weights = self.weights
        reading = network.read(weights, batch)
        found = [
            best_spans(span_odds(reading.opening[n], reading.closing[n], weights["phrase"], length))
            for n, length in enumerate(batch.lengths)
        ]
        owners = np.repeat(np.arange(len(found)), [len(spans) for spans in found])
        spans = np.column_stack([owners, np.concatenate(found)])
        of_spans = network.layer(weights, "labels", reading.hidden(spans))
        of_words = network.layer(weights, "tags", reading.words)
        labels, tags = (scores[..., :-ROLES].argmax(axis=-1) for scores in (of_spans, of_words))
        return Bracketing(spans, labels, of_spans[:, -ROLES:], tags, of_words[..., -ROLES:])


def batches(lengths: Ints, words: int) -> Iterator[Ints]:
    """The numbers of sentences, in groups of like length that have about so many `words`."""
    order = np.argsort(lengths, kind="stable")
    groups = np.cumsum(lengths[order] + 2) // words
    yield from np.split(order, np.flatnonzero(np.diff(groups)) + 1)
