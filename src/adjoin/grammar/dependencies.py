"""Sentences of a dependency treebank."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Token:
    """A syntactic word. `head` counts from 1, and is 0 for a root. A missing field is `_`."""

    form: str
    lemma: str
    upos: str
    xpos: str
    feats: str
    head: int
    relation: str


@dataclass(frozen=True, slots=True)
class Multiword:
    """One written form for the words `first` to `last`, counted from 1: `zum` for `zu dem`."""

    first: int
    last: int
    form: str


@dataclass(frozen=True, slots=True)
class DependencySentence:
    """Words whose heads form a tree with one root, which need not be projective."""

    tokens: tuple[Token, ...]
    multiwords: tuple[Multiword, ...] = ()
    text: str | None = None
    """The sentence as it was written, if the treebank says."""

    def __setstate__(self, state: list[Any]) -> None:
        DependencySentence.__init__(self, *state)  # An older pickle lacks the last field.


def written_tokens(sentence: DependencySentence) -> Iterator[tuple[str, tuple[Token, ...]]]:
    """Each token as it is written, with its words."""
    multiwords = {multiword.first: multiword for multiword in sentence.multiwords}
    first = 1
    while first <= len(sentence.tokens):
        token = multiwords.get(first) or Multiword(first, first, sentence.tokens[first - 1].form)
        yield token.form, sentence.tokens[first - 1 : token.last]
        first = token.last + 1


def dependents_of(heads: Sequence[int]) -> list[list[int]]:
    """The dependents of the root, 0, and of each word, if `heads[n]` is the head of word n + 1."""
    dependents: list[list[int]] = [[] for _ in range(len(heads) + 1)]
    for word, head in enumerate(heads, 1):
        dependents[head].append(word)
    return dependents
