"""Written tokens that stand for several words: `zum` for `zu dem`, or `Kim's` for `Kim 's`.

A token may be expanded as the treebank expanded it, or by an edit at its ends that the treebank
applies to many stems. A log-linear model chooses among those and leaving it whole, since French
`des` is sometimes `de les` and sometimes one word. Stored models hold their weights under the
features' names, so a name must keep its meaning.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from adjoin.text.splitter import features
from adjoin.text.splitter.characters import folded, shape_of
from adjoin.text.splitter.features import UNSEEN, FeatureRows, WordList, magnitude

_BETWEEN_WORDS = "\t"
_STEMS = 3
"""How many stems an edit must be seen with before it is tried on others."""
_MOST_CHOICES = 100_000
"""The most tokens that the weights are learned from."""


class Written(NamedTuple):
    """A token of the treebank as it is written, with its words and their tags."""

    form: str
    words: tuple[str, ...]
    tags: tuple[str, ...]

    @property
    def expansion(self) -> str:
        """The folded words in one string. That of a single word is its folded form."""
        return folded(_BETWEEN_WORDS.join(self.words) if len(self.words) > 1 else self.form)


class Edit(NamedTuple):
    """What a token loses and gains at each end of its stem."""

    old_start: str
    new_start: str
    old_end: str
    new_end: str


@dataclass(frozen=True)
class Multiwords:
    """A learned way to expand the written tokens of a sentence into words."""

    expansions: dict[str, dict[str, int]]
    """For each form that was ever several words, how often it had each expansion."""
    edits: Sequence[Edit]
    words: WordList
    weights: dict[str, float] = field(default_factory=dict)

    @cached_property
    def _edits_by_letter(self) -> dict[tuple[str, str], list[Edit]]:
        """The edits by the first and the last letter that they need, either of which may be any."""
        found = defaultdict(list)
        for edit in self.edits:
            found[edit.old_start[:1], edit.old_end[-1:]].append(edit)
        return dict(found)

    def expand(self, forms: Sequence[str]) -> Iterator[tuple[str, ...]]:
        """The words of each token of a sentence."""
        for n, form in enumerate(forms):
            best = 0.0
            words: tuple[str, ...] = (form,)
            for expansion, bonus, names in self.candidates(forms, n):
                score = bonus + sum(filter(None, map(self.weights.get, names)))
                if score > best:
                    best, words = score, _cased_like(form, expansion.split(_BETWEEN_WORDS))
            yield words

    def candidates(self, forms: Sequence[str], n: int) -> Iterator[tuple[str, float, list[str]]]:
        """Each way to expand token `n`, with a fixed bonus and its features. Whole, it scores 0.

        The bonus follows the treebank's counts, which decide where there is too little to learn.
        """
        form = folded(forms[n])
        seen = self.expansions.get(form, {})
        options = dict(self._edited(form))
        options |= {found: _edit_between(form, found) for found in seen if found != form}
        if not options:
            return
        whole = seen.get(form, 0) if seen else self.words.get(form, UNSEEN)[0]
        before, after = (folded(forms[m]) if 0 <= m < len(forms) else "" for m in (n - 1, n + 1))
        for expansion, edit in options.items():
            count, name = seen.get(expansion, 0), "|".join(edit)
            stem = max(expansion.split(_BETWEEN_WORDS), key=len)
            stem_count, stem_tag = self.words.get(stem, UNSEEN)
            known = f"{count > 0:d}{whole > 0:d}{stem_count > 0:d}"
            general = [
                f"counts {magnitude(count)} {magnitude(whole)}",
                f"stem count {known} {magnitude(stem_count)}",
                f"stem size {known} {min(len(stem), 6)}",
            ]
            particular = [
                "",
                f"known {known}",
                f"shape {shape_of(forms[n])} {n == 0:d}",
                f"stem tag {stem_tag}",
                f"stem start {stem[:1]}",
                f"stem end {stem[-2:]}",
                f"word< {before}",
                f"word> {after}",
                f"ending< {before[-2:]}",
                f"tag< {self.words.get(before, UNSEEN)[1]}",
                f"tag> {self.words.get(after, UNSEEN)[1]}",
            ]
            bonus = math.log((count + 0.1) / (whole + 0.5))
            yield expansion, bonus, [*general, *(f"{name} {rest}" for rest in particular)]

    def _edited(self, form: str) -> Iterator[tuple[str, Edit]]:
        for letters in ((form[0], ""), ("", form[-1]), (form[0], form[-1])):
            for edit in self._edits_by_letter.get(letters, ()):
                stem = form[len(edit.old_start) : len(form) - len(edit.old_end)]
                if stem.strip() and form == edit.old_start + stem + edit.old_end:
                    yield edit.new_start + stem + edit.new_end, edit


def learn_multiwords(sentences: Sequence[Sequence[Written]]) -> Multiwords:
    """Learn to expand the tokens of these sentences."""
    counts = Counter(token for sentence in sentences for token in sentence)
    if all(len(token.words) == 1 for token in counts):
        return Multiwords({}, [], {})
    rows, bonuses, is_right = FeatureRows(), [], []
    choices: list[int] = []
    for part, others in features.held_out(sentences, iter):
        model = _unweighted(others)
        enough = len(choices) + _MOST_CHOICES * len(part) // len(sentences)
        for sentence in part:
            forms = [token.form for token in sentence]
            for n, token in enumerate(sentence):
                found = list(model.candidates(forms, n)) if len(choices) < enough else []
                right = [expansion == token.expansion for expansion, _, _ in found]
                if found and (any(right) or len(token.words) == 1):
                    choices.append(len(found))
                    is_right += right
                    for _, bonus, names in found:
                        bonuses.append(bonus)
                        rows.add(names)
    weights = _fit(rows, np.array(bonuses), np.array(is_right, float), choices) if choices else {}
    return replace(_unweighted(counts), weights=weights)


def _fit(
    rows: FeatureRows, bonuses: np.ndarray, is_right: np.ndarray, choices: Sequence[int]
) -> dict[str, float]:
    """The weights for candidates laid end to end, of which token n has `choices[n]`."""
    matrix, starts = rows.matrix(), np.cumsum(choices) - choices

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        scores = matrix @ weights + bonuses
        normalisers = np.logaddexp(np.logaddexp.reduceat(scores, starts), 0)
        excess = np.exp(scores - np.repeat(normalisers, choices)) - is_right
        return normalisers.sum() - scores @ is_right, matrix.T @ excess

    return rows.named(features.fit(loss, matrix.shape[1]))


def _unweighted(counts: Mapping[Written, int]) -> Multiwords:
    """The expansions, edits and words of the tokens that were seen this often."""
    expansions: dict[str, Counter[str]] = {
        folded(token.form): Counter() for token in counts if len(token.words) > 1
    }
    tagged: Counter[tuple[str, str]] = Counter()
    for token, count in counts.items():
        if (form := folded(token.form)) in expansions:
            expansions[form][token.expansion] += count
        for word, tag in zip(token.words, token.tags, strict=True):
            tagged[folded(word), tag] += count
    stems = Counter(
        _edit_between(form, expansion)
        for form, seen in expansions.items()
        for expansion in seen
        if expansion != form
    )
    edits = sorted(edit for edit, count in stems.items() if count >= _STEMS)
    plain = {form: dict(seen) for form, seen in expansions.items()}
    return Multiwords(plain, edits, features.word_list(tagged))


@lru_cache(maxsize=1 << 15)
def _edit_between(form: str, expansion: str) -> Edit:
    """The edit that keeps the longest stretch of the form."""
    old, new, size = SequenceMatcher(None, form, expansion).find_longest_match()
    return Edit(form[:old], expansion[:new], form[old + size :], expansion[new + size :])


def _cased_like(form: str, words: Sequence[str]) -> tuple[str, ...]:
    """Folded words, spelled as their token is."""
    if "".join(words) == folded(form) and len(form) == len(folded(form)):
        return tuple(form[a:b] for a, b in pairwise(accumulate(map(len, words), initial=0)))
    if len(form) > 1 and form.isupper():
        return tuple(word.upper() for word in words)
    return (words[0].capitalize() if form[0].isupper() else words[0], *words[1:])
