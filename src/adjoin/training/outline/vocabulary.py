"""Which words of a corpus the grammar knows."""

import re
from collections import Counter

from adjoin.grammar.grammar import END
from adjoin.lm.unknown import UNKNOWN, UnknownWords, learn_classes
from adjoin.training.extract.census import Census
from adjoin.training.extract.shapes import Marks

_SMALL_VOCABULARY = 10_000
"""Up to this many distinct words, those seen once are kept too."""

_LARGEST_VOCABULARY = 60_000
"""Beyond this, the words that occur in the fewest passages are left to the spelling model."""

_PLACEHOLDER = re.compile("x*unk(?:nown)?(?:word|token)?x*")


def choose_vocabulary(census: Census, lowercase: bool) -> UnknownWords:
    """The known words, and the classes for the others."""
    counts = census.word_counts()
    placeholder = _placeholder(census, counts)
    least = 1 if len(counts) <= _SMALL_VOCABULARY or placeholder else 2
    words = sorted(
        (word for word, count in counts.items() if count >= least),
        key=lambda word: (-census.passages[word], -counts[word]),
    )
    marks = [word for shape in census.shapes if isinstance(shape, Marks) for _, word in shape]
    if placeholder:
        vocabulary = frozenset([*words, *marks]) - {END}
        return UnknownWords(vocabulary, fallback=placeholder, lowercase=lowercase)
    vocabulary = frozenset([*words[:_LARGEST_VOCABULARY], *marks]) - {END}
    return UnknownWords(vocabulary, learn_classes(counts, vocabulary), UNKNOWN, lowercase)


def _placeholder(census: Census, counts: Counter[str]) -> str | None:
    """Detect a treebank whose rare words are already a placeholder such as `<unk>`.

    That has the most tags, and few words occur once. New text will then use it too.
    """
    ((word, _),) = Counter(word for _, word in census.pooled).most_common(1)
    letters = re.findall(r"[^\W\d_]+", word.lower())
    is_unk = word not in ("unknown", "Unknown") and any(map(_PLACEHOLDER.fullmatch, letters))
    singletons = sum(count == 1 for count in counts.values())
    return word if is_unk and singletons < len(counts) / 20 else None
