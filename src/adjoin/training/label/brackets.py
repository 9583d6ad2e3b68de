"""Between phrases and the flat lists of labelled spans that the tagger reads and writes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from adjoin.arrays import Ints, Singles
from adjoin.lm.tagger.compiling import numeric
from adjoin.lm.tagger.tagger import Tagger, batches
from adjoin.training.treebank.phrases import Phrase, Role

_ROLES = list(Role)
HEAD = len(_ROLES)
"""The role of a phrase's head. The others are numbered in the order of `Role`."""

_BATCH = 4000
"""Words that are labelled at once."""


class Span(NamedTuple):
    """The phrases over words i to j, from the top down, and the role of the top one."""

    i: int
    j: int
    labels: tuple[str, ...]
    role: int


class Brackets(NamedTuple):
    """A sentence with each word's tag and role. Spans come before those inside and after them."""

    words: Sequence[str]
    tags: Sequence[str]
    roles: Sequence[int]
    spans: Sequence[Span]


def brackets_of(sentence: Phrase) -> Brackets:
    """A phrase, flattened."""
    words: list[str] = []
    spans: list[Span] = []
    tags, roles = [], []
    # A phrase to enter, with its role; or the number of a span that ends here.
    stack: list[tuple[Phrase, int] | int] = [(sentence, HEAD)]
    while stack:
        top = stack.pop()
        if isinstance(top, int):
            spans[top] = spans[top]._replace(j=len(words))
            continue
        phrase, role = top
        if not phrase.children:
            words.append(phrase.word)
            tags.append(phrase.label)
            roles.append(role)
            continue
        labels = [phrase.label]
        while len(phrase.children) == 1 and phrase.children[0].children:
            phrase = phrase.children[0]
            labels.append(phrase.label)
        stack.append(len(spans))
        spans.append(Span(len(words), 0, tuple(labels), role))
        for n, child in reversed(list(enumerate(phrase.children))):
            stack.append((child, HEAD if n == phrase.head else _ROLES.index(child.role)))
    return Brackets(words, tags, roles, spans)


def phrase_of(brackets: Brackets) -> Phrase:
    """The inverse of `brackets_of`."""
    roles = [*_ROLES, Role.MODIFIER]
    # For each word, the largest phrase so far that starts there, where that ends, and its role.
    built = [
        Phrase(tag, (), 0, word, roles[role]) for word, tag, role in zip(*brackets[:3], strict=True)
    ]
    ends, built_roles = list(range(1, len(built) + 1)), list(brackets.roles)
    for i, j, labels, role in reversed(brackets.spans):
        children: list[Phrase] = []
        head, at = 0, i
        while at < j:
            head = len(children) if built_roles[at] == HEAD else head
            children.append(built[at])
            at = ends[at]
        for label in labels[:0:-1]:
            children, head = [Phrase(label, tuple(children), head)], 0
        built[i] = Phrase(labels[0], tuple(children), head, "", roles[role])
        ends[i], built_roles[i] = j, role
    return built[0]


class Labels(NamedTuple):
    """The brackets of many sentences, in the tagger's numbers."""

    words: Ints
    """[token] -> tag, role"""
    spans: Ints
    """[span] -> i, j, label, role"""
    span_starts: Ints
    """[sentence] -> its first span, and one entry more"""

    def brackets(self, tagger: Tagger, sentences: Sequence[Sequence[str]]) -> Iterator[Brackets]:
        """The brackets of each sentence, by name."""
        labels = list(map(tuple, tagger.labels))
        tags, roles = [tagger.tags[tag] for tag in self.words[:, 0]], self.words[:, 1].tolist()
        spans = [Span(i, j, labels[label], role) for i, j, label, role in self.spans.tolist()]
        stop = 0
        for n, words in enumerate(sentences):
            start, stop = stop, stop + len(words)
            own = spans[self.span_starts[n] : self.span_starts[n + 1]]
            yield Brackets(words, tags[start:stop], roles[start:stop], own)


def label(tagger: Tagger, sentences: Sequence[Ints]) -> Labels:
    """The tagger's brackets for sentences that it has encoded."""
    words, spans = {}, {}
    for group in batches(np.array([len(sentence) for sentence in sentences]), _BATCH):
        batch = tagger.batch([sentences[n] for n in group])
        found = tagger.bracket(batch)
        starts = np.searchsorted(found.spans[:, 0], np.arange(len(group) + 1))
        for n, (number, length) in enumerate(zip(group, batch.lengths, strict=True)):
            own = slice(starts[n], starts[n + 1])
            ends = np.ascontiguousarray(found.spans[own, 1:])
            roles = _roles(
                ends, np.concatenate([found.word_roles[n, :length], found.span_roles[own]])
            )
            words[number] = np.column_stack([found.tags[n, :length], roles[:length]])
            spans[number] = np.column_stack([ends, found.labels[own], roles[length:]])
    order = range(len(sentences))
    return Labels(
        np.concatenate([words[n] for n in order]).astype(np.int16),
        np.concatenate([spans[n] for n in order]).astype(np.int16),
        np.cumsum([0, *(len(spans[n]) for n in order)]),
    )


@numeric
def _roles(spans: Ints, scores: Singles) -> Ints:
    """The best roles in which each phrase has one head. The words come first, then the spans."""
    words = len(scores) - len(spans)
    roles = np.array([row[:HEAD].argmax() for row in scores])
    largest, ends = np.arange(words), np.arange(words) + 1
    for n in range(len(spans) - 1, -1, -1):
        i, j = spans[n]
        head, most, at = -1, np.float32(0), i
        while at < j:
            child = largest[at]
            gain = scores[child, HEAD] - scores[child, roles[child]]
            if head < 0 or gain > most:
                head, most = child, gain
            at = ends[at]
        roles[head], largest[i], ends[i] = HEAD, words + n, j
    roles[words] = HEAD
    return roles
