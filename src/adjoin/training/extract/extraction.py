"""Cutting a phrase into elementary trees.

A word's tree is the spine of phrases that it heads, with a substitution node for each argument.
A modifier adjoins beside the head, and the next one outwards adjoins to that modifier's root, so
each knows the one before it. Paired quotation marks and brackets become one tree that wraps.

A spine is cut above any kind of phrase that is also a common argument. So a verb phrase has the
same trees under a subject as under an auxiliary, and `(S NP! VP!)` is a tree with no word. A rare
kind of modifier is cut from its foot too, which leaves a tree like `(S′ VP! S′*)`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from adjoin.grammar.restore import EXTRA
from adjoin.grammar.trees import ROOT, walk
from adjoin.training.extract.paired_punctuation import unwrap
from adjoin.training.extract.shapes import (
    ARGUMENT,
    HEAD,
    LEFT,
    NEXT,
    RIGHT,
    SENTENCE,
    Host,
    Level,
    Marks,
    Place,
    Pool,
    Spine,
)
from adjoin.training.treebank.phrases import Phrase, Role

_COMMON_ARGUMENT = 0.005
"""The share of all arguments from which on spines are cut at a label."""

_COMMON_MODIFIER = 1e-4
"""The share of all uses from which on a modifier's shape is kept whole."""


@dataclass(slots=True, eq=False)
class Use:
    """One use of a spine in a derivation. Its marks, which have no sites, are in its shape."""

    shape: Spine
    word: str
    attached: dict[Place, Use] = field(repr=False)
    parent: Use | None = field(default=None, repr=False)
    place: Place = HEAD
    """where its parent has it"""


class _Modifier(NamedTuple):
    phrase: Phrase
    host: Host


class _Dependent(NamedTuple):
    """A phrase that waits to be cut; for a modifier, also its host and the modifiers beyond it."""

    phrase: Phrase
    host: Host | None = None
    beyond: Sequence[_Modifier] = ()


class Cuts(NamedTuple):
    """Where spines are cut."""

    labels: frozenset[str] = frozenset()
    """above the phrases with these labels"""
    whole: frozenset[Spine] | None = None
    """and between a modifier and its foot, unless the two have one of these shapes"""


def choose_cuts(sentences: Sequence[Phrase]) -> Cuts:
    """The cuts that suit a treebank."""
    counts = Counter(
        phrase.label
        for sentence in sentences
        for phrase in walk(sentence, lambda phrase: phrase.children)
        if phrase.role is Role.ARGUMENT
    )
    common = _COMMON_ARGUMENT * counts.total()
    cuts = Cuts(frozenset(label for label, count in counts.items() if count > common))
    shapes = Counter(use.shape for sentence in sentences for use in extract(sentence, cuts))
    common = _COMMON_MODIFIER * shapes.total()
    return cuts._replace(whole=frozenset(s for s, n in shapes.items() if s.host and n > common))


def extract(sentence: Phrase, cuts: Cuts) -> list[Use]:
    """The uses that make up a derivation of the sentence, each before those attached to it."""
    uses: list[Use] = []
    waiting: list[tuple[_Dependent, Use | None, Place]] = [(_Dependent(sentence), None, HEAD)]
    while waiting:
        (phrase, host, beyond), parent, place = waiting.pop()
        pieces = _pieces(phrase, cuts.labels)
        if host and cuts.whole is not None:
            shape = pieces[0].shape(host)
            if shape.levels and shape.top != EXTRA and shape not in cuts.whole:
                pieces.insert(0, _Piece(Phrase(shape.top)))
        for piece in pieces:
            shape = piece.shape(host)
            shape = shape if parent else shape._replace(pool=Pool(SENTENCE, ROOT))
            uses.append(use := Use(shape, piece.bottom.word, {}, parent, place))
            if parent:
                parent.attached[place] = use
            waiting += ((_Dependent(argument), use, at) for at, argument in piece.arguments.items())
            for at, chain in (*piece.chains.items(), (Place(NEXT), beyond)):
                if chain:
                    waiting.append((_Dependent(*chain[0], chain[1:]), use, at))
            host, beyond, parent, place = None, (), use, HEAD
    return uses


def _pieces(phrase: Phrase, cuts: Container[str]) -> list[_Piece]:
    """The spine of a phrase as one or more pieces, from the top down."""
    path = []
    while phrase.children:
        phrase, marks = unwrap(phrase)
        path.append((phrase, marks))
        phrase = phrase.children[phrase.head]
    pieces = [piece := _Piece(phrase)]
    for phrase, marks in reversed(path):
        left = _joined(phrase.children[: phrase.head][::-1], LEFT)
        right = _joined(phrase.children[phrase.head + 1 :], RIGHT)
        if not left and marks is None and piece.repeats(phrase.label, right):
            piece.stack(right)
            continue
        bare_root = phrase.label == ROOT and not (left or right or marks)
        if piece.levels and piece.levels[-1].label in cuts and not bare_root:
            pieces.append(piece := _Piece(Phrase(piece.levels[-1].label)))
        piece.add_level(phrase.label, left, right, marks)
    return pieces[::-1]


class _Piece:
    """Levels of a spine over a word, or over a phrase that is cut off, and what hangs from them."""

    def __init__(self, bottom: Phrase) -> None:
        self.bottom = bottom
        self.levels: list[Level] = []
        self.arguments: dict[Place, Phrase] = {}
        self.chains: dict[Place, list[_Modifier]] = {}

    def shape(self, host: Host | None) -> Spine:
        """Its shape as a modifier or, with no host, as an argument."""
        top = self.levels[-1].label if self.levels else self.bottom.label
        pool = Pool(host.side, host.label) if host else Pool(ARGUMENT, top)
        return Spine(self.bottom.label, bool(self.bottom.word), tuple(self.levels), host, pool)

    def add_level(
        self, label: str, left: Sequence[Phrase], right: Sequence[Phrase], marks: Marks | None
    ) -> None:
        """Put a level on top, given its dependents from the head outwards."""
        sides = self._side(label, left, LEFT), self._side(label, right, RIGHT)
        self.levels.append(Level(label, *sides, marks))

    def repeats(self, label: str, right: Sequence[Phrase]) -> bool:
        """Whether this level only adds modifiers to one like it, as in `(NP (NP …) (PP …))`."""
        return (
            bool(self.levels and right)
            and self.levels[-1].label == label
            and self.levels[-1].marks is None
            and all(phrase.role is not Role.ARGUMENT for phrase in right)
        )

    def stack(self, modifiers: Sequence[Phrase]) -> None:
        """Leave a repeated level out of the spine: its first modifier's tree will build it."""
        level = self.levels[-1]
        chain = self.chains.setdefault(Place(RIGHT, len(self.levels) - 1, len(level.right)), [])
        for n, phrase in enumerate(modifiers):
            chain.append(_Modifier(phrase, Host(level.label, RIGHT, above=n == 0)))

    def _side(self, label: str, outwards: Sequence[Phrase], side: str) -> tuple[str, ...]:
        """File the dependents on one side of a new level, and give its arguments' labels."""
        labels: list[str] = []
        for phrase in outwards:
            if phrase.role is Role.ARGUMENT:
                labels.append(phrase.label)
                number = -len(labels) if side == LEFT else len(labels)
                self.arguments[Place(ARGUMENT, len(self.levels), number)] = phrase
            else:
                chain = self.chains.setdefault(Place(side, len(self.levels), len(labels)), [])
                chain.append(_Modifier(phrase, Host(label, side, above=False)))
        return tuple(labels)


def _joined(outwards: Sequence[Phrase], side: str) -> list[Phrase]:
    """The dependents, with each conjunction taking the modifier beyond it as its argument.

    So `and` anchors `(NP NP* and NP!)`, and conjuncts share the trees of other arguments.
    """
    joined: list[Phrase] = []
    for phrase in outwards:
        if joined and joined[-1].role is Role.CONJUNCTION and phrase.role is Role.MODIFIER:
            conjunction, conjunct = joined.pop(), replace(phrase, role=Role.ARGUMENT)
            pair = (conjunct, conjunction) if side == LEFT else (conjunction, conjunct)
            phrase = Phrase(EXTRA, pair, pair.index(conjunction))
        joined.append(phrase)
    return joined
