"""The shapes of extracted elementary trees, and the places where other trees attach to them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from adjoin.grammar.restore import EXTRA, extra_label
from adjoin.grammar.trees import Anchor, Child, Foot, Node, Substitution

LEFT, RIGHT, WRAP, NEXT, ARGUMENT, WORD = "left", "right", "wrap", "next", "arg", "word"


class Place(NamedTuple):
    """A site of a spine, by its kind and its level.

    An `ARGUMENT` is numbered from the head outwards, from -1 down on the left and from 1 up on the
    right. A `LEFT` or `RIGHT` site is numbered by how many arguments part it from the head. `NEXT`
    is the root of a modifier's tree, where the next modifier adjoins.
    """

    kind: str
    level: int = 0
    number: int = 0


ANCHOR = Place(WORD)


class Level(NamedTuple):
    """A node of a spine, and the labels of its arguments on each side, from the head outwards."""

    label: str
    left: tuple[str, ...]
    right: tuple[str, ...]

    def sides(self) -> list[tuple[str, tuple[str, ...], int]]:
        """Each side with its arguments and the sign of their numbers."""
        return [(LEFT, self.left, -1), (RIGHT, self.right, 1)]


class Host(NamedTuple):
    """Where a modifier goes: on which side of which phrase, and whether above it or inside it."""

    label: str
    side: str
    above: bool


class Spine(NamedTuple):
    """An elementary tree without its word and its adjunction sites. Levels run upwards.

    In the trees on the way down to a sentence's first word, `lead` is where that way goes on.
    """

    tag: str
    levels: tuple[Level, ...]
    host: Host | None
    lead: Place | None = None

    @property
    def top(self) -> str:
        """The label of the whole phrase."""
        return self.levels[-1].label if self.levels else self.tag

    def leftness(self, place: Place) -> tuple[int, ...]:
        """A key that sorts the anchor and the places before it by how early their words come.

        The greatest is the earliest: the next modifier to the left, then what hangs on the left
        from the top down and from the outside in, and then the anchor.
        """
        if place.kind == NEXT and self.host is not None and self.host.side == LEFT:
            return (3,)
        if place.kind == LEFT or place.number < 0:
            return 2, place.level, abs(place.number), place.kind == LEFT
        return (int(place == ANCHOR),)

    def tree(self, choices: Mapping[Place, str]) -> Node:
        """The elementary tree whose sites are the places that have a choice."""
        tree = Node(self.tag, Anchor(choices[ANCHOR]))
        for n, level in enumerate(self.levels):
            row: list[Child] = [tree]
            # The right comes last, since a modifier above a phrase must have all of it below.
            for side, labels, sign in level.sides():
                for gap in range(len(labels) + 1):
                    if gap:
                        choice = choices[Place(ARGUMENT, n, sign * gap)]
                        leaf = Substitution(labels[gap - 1], choice)
                        row = [leaf, *row] if side == LEFT else [*row, leaf]
                    if Place(side, n, gap) in choices:
                        row = [Node(extra_label(level.label), row, choices[Place(side, n, gap)])]
            if Place(WRAP, n) in choices:
                row = [Node(EXTRA, row, choices[Place(WRAP, n)])]
            tree = Node(level.label, row)
        if self.host is None:
            return tree
        label = extra_label(self.host.label)
        foot = Node(self.host.label, Foot(label)) if self.host.above else Foot(label)
        body = tree.children if self.levels and self.top == EXTRA else (tree,)
        row = [*body, foot] if self.host.side == LEFT else [foot, *body]
        return Node(label, row, choices.get(Place(NEXT)))


class Marks(NamedTuple):
    """A wrapping tree: two marks, each a tag and a word."""

    opening: tuple[str, str]
    closing: tuple[str, str]

    def tree(self, choices: Mapping[Place, str]) -> Node:
        """The elementary tree. It has no sites, and its label fits around any phrase."""
        return Node(EXTRA, [Node(*self.opening), Foot(EXTRA), Node(*self.closing)])


Shape = Spine | Marks
