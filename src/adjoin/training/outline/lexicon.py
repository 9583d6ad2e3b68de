"""The words of each tag, and how much probability to keep for new ones.

New text is full of words, and of pairs of a word and a tag, that training never saw. The rarest
ones in the corpus stand in for them: in each epoch some are hidden, a word behind its unknown
class and a pair behind its tag's back-off. Rarity counts passages rather than tokens, since a name
that fills one article is no likelier to come back than a word seen once.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from adjoin.arrays import Singles
from adjoin.lm.unknown import UnknownWords
from adjoin.training.extract.census import Census
from adjoin.training.extract.shapes import WORD, Marks, Pool
from adjoin.training.outline.clusters import Cluster, cluster
from adjoin.training.outline.sizes import Sizes

BACKOFF = ""
"""Stands in a cluster's list of words for those that were seen only with other tags."""

_STRAY_MARK = 0.5
"""The count that a mark of a wrapping tree gets for appearing without its partner."""

_UNSEEN = 0.1
"""The count that every terminal gets on top of its own, so that none is impossible."""

_HIDDEN, _FADING = 0.75, 0.6
"""How often what occurs in one passage is hidden, and the factor for each further passage."""

_NEVER_HIDDEN = 10
"""Passages from which on nothing is hidden."""

_LENDING_POWER = 0.3
"""A word takes a new tag in proportion to this power of its count."""

_LEAST_LOAN = 0.01
"""A tag does not borrow a word whose expected count with it is lower."""

_LEAST_SHARE = 1e-3
"""Nor does a word have a tag, borrowed or seen, for less than this share of its count. Such tags
are mostly mistakes, and each keeps more states alive."""

Weights = defaultdict[str, float]


class Reading(NamedTuple):
    """What a word of the corpus may count as, and how often it counts as the last two."""

    terminal: str
    word_class: str
    as_class: float
    as_backoff: float


@dataclass
class Leaf:
    """The words of one of the smallest clusters, each with its count in an average epoch."""

    cluster: Cluster
    words: Weights = field(default_factory=lambda: defaultdict(float))
    borrowed: dict[str, float] = field(default_factory=dict)
    """what `BACKOFF` stands for"""


class TagWords(NamedTuple):
    """The words of one pool."""

    root: Cluster
    leaves: list[Leaf]
    leaf_of: dict[str, int]


class Lexicon:
    """Statistics of the words of a corpus. Without `vectors`, each tag is one cluster."""

    def __init__(
        self, census: Census, unknown: UnknownWords, vectors: Mapping[str, Singles], sizes: Sizes
    ) -> None:
        self.unknown, self._census, self._counts = unknown, census, census.word_counts()
        self.has_vectors = bool(vectors)
        self._vectors = _with_classes(vectors, unknown)
        self._no_vector = np.zeros_like(next(iter(vectors.values()), np.zeros(1, np.float32)))
        classes = {word: unknown.word_class(word) for word in self._counts}
        self.readings = [self._reading(pool, word, classes[word]) for pool, word in census.pooled]
        """in the order of `Census.pooled`"""
        weights: defaultdict[Pool, Weights] = defaultdict(lambda: defaultdict(float))
        for ((pool, _), count), reading in zip(census.pooled.items(), self.readings, strict=True):
            terminal, word_class, as_class, as_backoff = reading
            weights[pool][terminal] += count * (1 - as_class - as_backoff)
            if as_class:
                weights[pool][word_class] += count * as_class
        for shape in census.shapes:
            for tag, word in shape if isinstance(shape, Marks) else ():
                if Pool(WORD, tag) in weights:
                    weights[Pool(WORD, tag)][word] += _STRAY_MARK
        self.pools = {pool: self._clustered(words, sizes) for pool, words in weights.items()}
        self._add_backoff()

    def vectors(self, words: Iterable[str]) -> Singles:
        """[word, unit], with zeros for a word that has no vector."""
        found = [self._vectors.get(word, self._no_vector) for word in words]
        return np.array(found, np.float32).reshape(-1, len(self._no_vector))

    def frequencies(self) -> dict[str, float]:
        """A positive weight for every terminal that any word could be mapped to."""
        unknown = self.unknown
        terminals = sorted({*unknown.vocabulary, *unknown.classes, unknown.fallback})
        frequencies = dict.fromkeys(terminals, _UNSEEN)
        for leaf in (leaf for words in self.pools.values() for leaf in words.leaves):
            for terminal, weight in leaf.words.items():
                if terminal != BACKOFF:
                    frequencies[terminal] += weight
        return frequencies

    def _reading(self, pool: Pool, word: str, word_class: str) -> Reading:
        if word not in self.unknown.vocabulary:
            return Reading(word_class, word_class, 0.0, 0.0)
        if pool.threads:
            return Reading(word, word_class, 0.0, 0.0)
        if self._census.pooled[pool, word] < _LEAST_SHARE * self._counts[word]:
            return Reading(word, word_class, 0.0, 1.0)
        as_class = _hidden(self._census.passages[word])
        as_either = _hidden(self._census.pooled_passages[pool, word])
        return Reading(word, word_class, as_class, as_either - as_class)

    def _clustered(self, weights: Weights, sizes: Sizes) -> TagWords:
        seen = {word: weight for word, weight in weights.items() if weight} or dict.fromkeys(
            weights, _UNSEEN
        )
        counts = np.array(list(seen.values()))
        root, numbers = cluster(self.vectors(seen), counts, sizes.word_classes(counts.sum()))
        # A word that always counts as the back-off has no say in the clusters.
        nearest = root.nearest_leaves(self.vectors(weights))
        leaf_of = dict(zip([*weights, *seen], [*nearest.tolist(), *numbers.tolist()], strict=True))
        leaves = list(map(Leaf, root.leaf_clusters()))
        for word, weight in seen.items():
            leaves[leaf_of[word]].words[word] = weight
        return TagWords(root, leaves, leaf_of)

    def _add_backoff(self) -> None:
        """Give each tag the words that it lacks: it borrows as its rare words suggest.

        If the words that were hidden from a tag are otherwise lower-case nouns, then that tag
        borrows all the lower-case nouns.
        """
        pooled = self._census.pooled
        tags: defaultdict[str, Counter[Pool]] = defaultdict(Counter)
        lenders: defaultdict[tuple[Pool, bool], dict[str, float]] = defaultdict(dict)
        for (pool, word), count in pooled.items():
            if word in self.unknown.vocabulary:
                tags[word][pool] = count
                lenders[pool, word[0].isupper()][word] = count * self._counts[word] ** (
                    _LENDING_POWER - 1
                )
        loans: defaultdict[Pool, defaultdict[tuple[Pool, bool], float]]
        loans = defaultdict(lambda: defaultdict(float))
        for ((pool, word), count), reading in zip(pooled.items(), self.readings, strict=True):
            if borrowed := count * reading.as_backoff:
                words = self.pools[pool]
                words.leaves[words.leaf_of[word]].words[BACKOFF] += borrowed
                for other, share in tags[word].items():
                    if other != pool:
                        loans[pool][other, word[0].isupper()] += (
                            borrowed * share / (self._counts[word] - count)
                        )
        for pool, sources in loans.items():
            expected: Weights = defaultdict(float)
            for source, amount in sources.items():
                scale = amount / sum(lenders[source].values())
                for word, weight in lenders[source].items():
                    expected[word] += scale * weight
            self._lend(self.pools[pool], expected)

    def _lend(self, words: TagWords, expected: Mapping[str, float]) -> None:
        floor = min(_LEAST_LOAN, max(expected.values()))
        lent = [w for w, n in expected.items() if n >= max(floor, _LEAST_SHARE * self._counts[w])]
        nearest = words.root.nearest_leaves(self.vectors(lent)).tolist()
        for word, leaf in zip(lent, nearest, strict=True):
            words.leaves[words.leaf_of.get(word, leaf)].borrowed[word] = expected[word]


def _with_classes(vectors: Mapping[str, Singles], unknown: UnknownWords) -> dict[str, Singles]:
    """The vectors, and for each class of unknown words the mean of those of its words."""
    members = defaultdict(list)
    for word, vector in vectors.items():
        if word not in unknown.vocabulary:
            members[unknown.word_class(word)].append(vector)
    return {**vectors, **{name: np.mean(own, axis=0) for name, own in members.items()}}


def _hidden(passages: int) -> float:
    """How often to hide something that occurs in this many passages."""
    return _HIDDEN * _FADING ** (passages - 1) if passages < _NEVER_HIDDEN else 0.0
