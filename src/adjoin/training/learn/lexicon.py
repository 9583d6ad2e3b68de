"""The words of a treebank: which are known, and how much probability to keep for new ones.

New text is full of words, and of pairs of a word and a tag, that training never saw. The rarest
ones in the treebank stand in for them: in each epoch some are hidden, a word behind its unknown
class and a pair behind its tag's back-off. Rarity counts passages rather than tokens, since a name
that fills one article is no likelier to come back than a word seen once.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from adjoin.grammar.grammar import END
from adjoin.lm.unknown import UNKNOWN, UnknownWords, learn_classes

BACKOFF = ""
"""Stands in a tag's list of words for those that were seen only with other tags."""

_PASSAGE = 1000
"""Words in a passage."""
_PASSAGES = 100
"""A small treebank is cut into shorter passages, so as to have this many."""
_SMALL_VOCABULARY = 10_000
"""Up to this many distinct words, those seen once are kept too."""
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
_PLACEHOLDER = re.compile("x*unk(?:nown)?(?:word|token)?x*")

TaggedWord = tuple[str, str]


class Reading(NamedTuple):
    """What a word of the treebank may count as, and how often it counts as the last two."""

    terminal: str
    word_class: str
    as_class: float
    as_backoff: float


class Lexicon:
    """Statistics of the (tag, word) pairs of a treebank, given in running order."""

    def __init__(
        self, tokens: Sequence[TaggedWord], marks: Sequence[TaggedWord], lowercase: bool
    ) -> None:
        self._pairs = Counter(tokens)
        self._tags: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for (tag, word), count in self._pairs.items():
            self._tags[word][tag] = count
        self.unknown = self._unknown_words([word for _, word in marks], lowercase)

        passage = max(1, min(_PASSAGE, len(tokens) // _PASSAGES))
        sightings = {(n // passage, pair) for n, pair in enumerate(tokens)}
        pair_spread = Counter(pair for _, pair in sightings)
        word_spread = Counter(word for _, word in {(n, word) for n, (_, word) in sightings})
        self.readings: dict[TaggedWord, Reading] = {}
        for tag, word in self._pairs:
            word_class = self.unknown.word_class(word)
            if word in self.unknown.vocabulary:
                as_class = _hidden(word_spread[word])
                as_backoff = _hidden(pair_spread[tag, word]) - as_class
                self.readings[tag, word] = Reading(word, word_class, as_class, as_backoff)
            else:
                self.readings[tag, word] = Reading(word_class, word_class, 0.0, 0.0)

        self.weights: defaultdict[str, defaultdict[str, float]]
        self.weights = defaultdict(lambda: defaultdict(float))
        """For each tag, how often each terminal and `BACKOFF` count in an average epoch."""
        for (tag, word), count in self._pairs.items():
            terminal, word_class, as_class, as_backoff = self.readings[tag, word]
            weights = self.weights[tag]
            weights[terminal] += count * (1 - as_class - as_backoff)
            if as_class:
                weights[word_class] += count * as_class
            if as_backoff:
                weights[BACKOFF] += count * as_backoff
        for tag, word in marks:
            if tag in self.weights:
                self.weights[tag][word] += _STRAY_MARK

    def _unknown_words(self, marks: Iterable[str], lowercase: bool) -> UnknownWords:
        counts = {word: tags.total() for word, tags in self._tags.items()}
        singletons = sum(count == 1 for count in counts.values())
        # What stands for all rare words has more tags than any word, and leaves few seen once.
        placeholder = max(self._tags, key=lambda word: len(self._tags[word]))
        closed = singletons < len(counts) / 20 and _looks_like_unk(placeholder)
        least = 1 if len(counts) <= _SMALL_VOCABULARY or closed else 2
        vocabulary = {word for word, count in counts.items() if count >= least}
        vocabulary = vocabulary.union(marks) - {END}
        if closed:
            # The treebank has replaced its rare words already, and new text will do the same.
            return UnknownWords(frozenset(vocabulary), fallback=placeholder, lowercase=lowercase)
        classes = learn_classes(counts, vocabulary)
        return UnknownWords(frozenset(vocabulary), classes, UNKNOWN, lowercase)

    def frequencies(self) -> dict[str, float]:
        """A positive weight for every terminal that any word could be mapped to."""
        unknown = self.unknown
        terminals = sorted({*unknown.vocabulary, *unknown.classes, unknown.fallback})
        frequencies = dict.fromkeys(terminals, _UNSEEN)
        for weights in self.weights.values():
            for terminal, weight in weights.items():
                if terminal != BACKOFF:
                    frequencies[terminal] += weight
        return frequencies

    def backoff(self) -> dict[str, dict[str, float]]:
        """For each tag, weights for the words it lacks: it borrows as its rare words suggest.

        If the words that were hidden from a tag are otherwise lower-case nouns, then that tag
        borrows all the lower-case nouns.
        """
        lenders: defaultdict[tuple[str, bool], dict[str, float]] = defaultdict(dict)
        loans: defaultdict[str, defaultdict[tuple[str, bool], float]]
        loans = defaultdict(lambda: defaultdict(float))
        for word, tags in self._tags.items():
            if word not in self.unknown.vocabulary:
                continue
            case = word[0].isupper()
            total = tags.total()
            for tag, count in tags.items():
                lenders[tag, case][word] = count / total * total**_LENDING_POWER
                borrowed = count * self.readings[tag, word].as_backoff
                for other, share in tags.items():
                    if other != tag and borrowed:
                        loans[tag][other, case] += borrowed * share / (total - count)
        backoff = {}
        for tag, sources in loans.items():
            words: defaultdict[str, float] = defaultdict(float)
            for source, amount in sources.items():
                scale = amount / sum(lenders[source].values())
                for word, weight in lenders[source].items():
                    words[word] += scale * weight
            floor = min(_LEAST_LOAN, max(words.values()))
            backoff[tag] = {word: weight for word, weight in words.items() if weight >= floor}
        return backoff


def _looks_like_unk(word: str) -> bool:
    """Whether a token is one like `<unk>`, `UNK`, `xxunk` or `<unknown>`, and no real word."""
    letters = re.findall(r"[^\W\d_]+", word.lower())
    return word not in ("unknown", "Unknown") and any(map(_PLACEHOLDER.fullmatch, letters))


def _hidden(passages: int) -> float:
    """How often to hide something that occurs in this many passages."""
    return _HIDDEN * _FADING ** (passages - 1) if passages < _NEVER_HIDDEN else 0.0
