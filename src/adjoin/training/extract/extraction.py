"""Cutting a phrase into elementary trees, one for each word.

A word's tree is the spine of phrases that it heads, with a substitution node for each argument.
A modifier adjoins beside the head, and the next one outwards adjoins to that modifier's root, so
each knows the one before it. Paired quotation marks and brackets become one tree that wraps.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from adjoin.grammar.restore import EXTRA
from adjoin.training.extract.paired_punctuation import unwrap
from adjoin.training.extract.shapes import (
    ANCHOR,
    ARGUMENT,
    LEFT,
    NEXT,
    RIGHT,
    WRAP,
    Host,
    Level,
    Marks,
    Place,
    Shape,
    Spine,
)
from adjoin.training.treebank.phrases import Phrase, Role


@dataclass(slots=True, eq=False)
class Use:
    """One use of an elementary tree in a derivation."""

    shape: Shape
    word: str = ""
    attached: dict[Place, Use] = field(default_factory=dict, repr=False)


class _Modifier(NamedTuple):
    phrase: Phrase
    host: Host


def extract(sentence: Phrase) -> list[Use]:
    """The uses that make up a derivation of the sentence, each before those attached to it."""
    uses: list[Use] = []
    # A phrase, its host, the modifiers beyond it, and the site that waits for it.
    waiting: list[tuple[Phrase, Host | None, Sequence[_Modifier], dict[Place, Use], Place]]
    waiting = [(sentence, None, (), {}, Place(ARGUMENT))]
    while waiting:
        phrase, host, beyond, attached, place = waiting.pop()
        cut = _Cut(phrase)
        spine = Spine(cut.anchor.label, tuple(cut.levels), host)
        use = attached[place] = Use(spine, cut.anchor.word)
        wrappers = {place: Use(marks) for place, marks in cut.marks.items()}
        use.attached.update(wrappers)
        uses += use, *wrappers.values()
        for place, argument in cut.arguments.items():
            waiting.append((argument, None, (), use.attached, place))
        for place, chain in {**cut.chains, Place(NEXT): beyond}.items():
            if chain:
                waiting.append((*chain[0], chain[1:], use.attached, place))
    return uses


def mark_lead(use: Use) -> None:
    """Give the trees that lead to the first word shapes of their own, so it can have a capital."""
    while isinstance(use.shape, Spine):
        lead = max([ANCHOR, *use.attached], key=use.shape.leftness)
        use.shape = use.shape._replace(lead=lead)
        if lead == ANCHOR:
            return
        use = use.attached[lead]


class _Cut:
    """A phrase taken apart: its head word, its spine, and what hangs from the spine."""

    def __init__(self, phrase: Phrase) -> None:
        self.levels: list[Level] = []
        self.arguments: dict[Place, Phrase] = {}
        self.chains: dict[Place, list[_Modifier]] = {}
        self.marks: dict[Place, Marks] = {}
        path = []
        while phrase.children:
            phrase, marks = unwrap(phrase)
            path.append((phrase, marks))
            phrase = phrase.children[phrase.head]
        self.anchor = phrase
        for phrase, marks in reversed(path):
            left = _joined(phrase.children[: phrase.head][::-1], LEFT)
            right = _joined(phrase.children[phrase.head + 1 :], RIGHT)
            if not left and marks is None and self._repeats(phrase.label, right):
                self._stack(right)
                continue
            if marks is not None:
                self.marks[Place(WRAP, len(self.levels))] = marks
            sides = self._side(phrase.label, left, LEFT), self._side(phrase.label, right, RIGHT)
            self.levels.append(Level(phrase.label, *sides))

    def _repeats(self, label: str, right: Sequence[Phrase]) -> bool:
        """Whether this level only adds modifiers to one like it, as in `(NP (NP …) (PP …))`."""
        return (
            bool(self.levels and right)
            and self.levels[-1].label == label
            and Place(WRAP, len(self.levels) - 1) not in self.marks
            and all(phrase.role is not Role.ARGUMENT for phrase in right)
        )

    def _stack(self, modifiers: Sequence[Phrase]) -> None:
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
