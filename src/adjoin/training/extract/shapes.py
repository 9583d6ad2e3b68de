"""The shapes of extracted elementary trees, and the places where other trees attach to them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from adjoin.grammar.restore import EXTRA, extra_label
from adjoin.grammar.trees import Anchor, Child, Foot, Node, Substitution, children_of

LEFT, RIGHT, WRAP, NEXT, ARGUMENT, WORD = "left", "right", "wrap", "next", "arg", "word"
SENTENCE = "sentence"

Threads = tuple[str, ...]
"""The names, in order, of the threads that pass through a place: see `threads.py`."""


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
HEAD = Place(ARGUMENT)
"""Where a spine that has been cut goes on downwards. It takes the place of the anchor."""


class Pool(NamedTuple):
    """What competes at a site: a label's arguments or its modifiers on one side; a tag's words."""

    kind: str
    label: str
    threads: Threads = ()

    @property
    def plain(self) -> Pool:
        """The same pool without its threads."""
        return Pool(self.kind, self.label)

    @property
    def optional(self) -> bool:
        """Whether a site may draw nothing from it."""
        return self.kind in (LEFT, RIGHT) and not self.threads


class Marks(NamedTuple):
    """A wrapping tree: two marks, each a tag and a word."""

    opening: tuple[str, str]
    closing: tuple[str, str]

    @property
    def pool(self) -> Pool:
        """Each pair of marks is alone in its pool."""
        return Pool(WRAP, "".join(self.opening + self.closing))

    def sites(self) -> Mapping[Place, Pool]:
        """It has none."""
        return {}

    def tree(self, choices: Mapping[Place, str]) -> Node:
        """The elementary tree. Its label fits around any phrase."""
        return Node(EXTRA, [Node(*self.opening), Foot(EXTRA), Node(*self.closing)])


class Level(NamedTuple):
    """A node of a spine, the labels of its arguments from the head outwards, and its marks."""

    label: str
    left: tuple[str, ...]
    right: tuple[str, ...]
    marks: Marks | None = None

    def sides(self) -> list[tuple[str, tuple[str, ...], int]]:
        """Each side with its arguments and the sign of their numbers."""
        return [(LEFT, self.left, -1), (RIGHT, self.right, 1)]


class Host(NamedTuple):
    """Where a modifier goes: on which side of which phrase, and whether above it or inside it."""

    label: str
    side: str
    above: bool


class Spine(NamedTuple):
    """An elementary tree without its word and its choices. Levels run upwards from `bottom`."""

    bottom: str
    """the tag of the anchor or, in a tree that has none, the label of its `HEAD`"""
    anchored: bool
    levels: tuple[Level, ...]
    host: Host | None
    pool: Pool
    """the one that it is drawn from"""
    routes: tuple[tuple[Place, Threads], ...] = ()
    """the places through which threads go on downwards"""

    @property
    def top(self) -> str:
        """The label of the whole phrase."""
        return self.levels[-1].label if self.levels else self.bottom

    @property
    def plain(self) -> Spine:
        """The same shape without its threads."""
        return self._replace(pool=self.pool.plain, routes=())

    def sites(self) -> Mapping[Place, Pool]:
        """Every place where the tree could draw, the anchor or the head first, and from what."""
        return _sites(self)

    def order(self, place: Place) -> tuple[int, ...]:
        """A key that sorts places by where their words come in the sentence."""
        if place.kind == NEXT and self.host is not None:
            return (-2 if self.host.side == LEFT else 2,)
        if place in (ANCHOR, HEAD) or place.kind == WRAP:
            return (0,)
        sign = -1 if place.kind == LEFT or place.number < 0 else 1
        return sign, sign * place.level, sign * abs(place.number), sign * (place.kind != ARGUMENT)

    def tree(self, choices: Mapping[Place, str]) -> Node:
        """The elementary tree whose sites are the places that have a choice."""
        below: Child = (
            Node(self.bottom, Anchor(choices[ANCHOR]))
            if self.anchored
            else Substitution(self.bottom, choices[HEAD])
        )
        for n, level in enumerate(self.levels):
            row = [below]
            # The right comes last, since a modifier above a phrase must have all of it below.
            for side, labels, sign in level.sides():
                for gap in range(len(labels) + 1):
                    if gap:
                        choice = choices[Place(ARGUMENT, n, sign * gap)]
                        leaf = Substitution(labels[gap - 1], choice)
                        row = [leaf, *row] if side == LEFT else [*row, leaf]
                    if Place(side, n, gap) in choices:
                        row = [Node(extra_label(level.label), row, choices[Place(side, n, gap)])]
            if level.marks:
                row = [Node(EXTRA, row, choices[Place(WRAP, n)])]
            below = Node(level.label, row)
        if self.host is None:
            assert isinstance(below, Node)
            return below
        label = extra_label(self.host.label)
        foot = Node(self.host.label, Foot(label)) if self.host.above else Foot(label)
        body = children_of(below) if self.levels and self.top == EXTRA else (below,)
        row = [*body, foot] if self.host.side == LEFT else [foot, *body]
        return Node(label, row, choices.get(Place(NEXT)))


@lru_cache(maxsize=2**16)
def _sites(spine: Spine) -> Mapping[Place, Pool]:
    bottom = ANCHOR if spine.anchored else HEAD
    sites = {bottom: Pool(bottom.kind, spine.bottom)}
    for n, level in enumerate(spine.levels):
        for side, labels, sign in level.sides():
            for gap, label in enumerate(labels, 1):
                sites[Place(ARGUMENT, n, sign * gap)] = Pool(ARGUMENT, label)
            for gap in range(len(labels) + 1):
                sites[Place(side, n, gap)] = Pool(side, level.label)
        if level.marks:
            sites[Place(WRAP, n)] = level.marks.pool
    if spine.host is not None:
        sites[Place(NEXT)] = Pool(spine.host.side, spine.host.label)
    for place, threads in spine.routes:
        sites[place] = sites[place]._replace(threads=threads)
    return sites


Shape = Spine | Marks


def shape_from_json(fields: list[Any]) -> Shape:
    """A shape from the nested lists that JSON makes of it."""
    if len(fields) == len(Marks._fields):
        return _marks(fields)
    bottom, anchored, levels, host, (kind, label, threads), routes = fields
    return Spine(
        bottom,
        anchored,
        tuple(Level(name, tuple(a), tuple(b), m and _marks(m)) for name, a, b, m in levels),
        host and Host(*host),
        Pool(kind, label, tuple(threads)),
        tuple((Place(*place), tuple(names)) for place, names in routes),
    )


def _marks(fields: list[Any]) -> Marks:
    return Marks(*map(tuple, fields))
