"""The nodes of elementary, derived and treebank trees.

Derived trees can be thousands of levels deep, so nothing here recurses.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

Address = tuple[int, ...]
"""A Gorn address: () is the root, and (2, 1) the first child of its second child."""


@dataclass(frozen=True, slots=True)
class Word:
    """A word, as a leaf or as an option of a choice. `Word("")` is the empty string."""

    text: str


@dataclass(frozen=True, slots=True)
class Anchor:
    """A leaf whose word is drawn from a choice."""

    choice: str


@dataclass(frozen=True, slots=True)
class Substitution:
    """A leaf replaced by an initial tree drawn from a choice."""

    label: str
    choice: str


@dataclass(frozen=True, slots=True)
class Foot:
    """The foot of an auxiliary tree. If it names a choice, it takes adjunction."""

    label: str
    choice: str | None = None


@dataclass(frozen=True, slots=True)
class Node:
    """An inner node, and so a tree. If it names a choice, it takes adjunction."""

    label: str
    children: tuple[Child, ...]
    choice: str | None = None


Child = Node | Word | Anchor | Substitution | Foot


def children_of(node: Child) -> tuple[Child, ...]:
    """The children of an inner node; a leaf has none."""
    return node.children if isinstance(node, Node) else ()


def descendants(tree: Child) -> Iterator[Child]:
    """Every node of a tree, parents first and from left to right."""
    stack = [tree]
    while stack:
        node = stack.pop()
        yield node
        stack.extend(reversed(children_of(node)))


def addressed(tree: Child) -> Iterator[tuple[Address, Child]]:
    """Every node of a tree with its address, in the order of `descendants`."""
    stack: list[tuple[Address, Child]] = [((), tree)]
    while stack:
        address, node = stack.pop()
        yield address, node
        below = children_of(node)
        stack.extend(((*address, n), below[n - 1]) for n in range(len(below), 0, -1))


def fold(root: T, parts: Callable[[T], Sequence[T]], combine: Callable[[T, list[R]], R]) -> R:
    """Evaluate any tree bottom-up: `combine` gets a node and the results for its `parts`."""
    stack: list[tuple[T, Sequence[T], list[R]]] = [(root, parts(root), [])]
    while True:
        node, below, done = stack[-1]
        if len(done) < len(below):
            part = below[len(done)]
            stack.append((part, parts(part), []))
            continue
        stack.pop()
        result = combine(node, done)
        if not stack:
            return result
        stack[-1][2].append(result)


def words_of(tree: Child) -> list[str]:
    """The words at the leaves, from left to right, without empty strings."""
    return [node.text for node in descendants(tree) if isinstance(node, Word) and node.text]


def is_auxiliary(tree: Child) -> bool:
    """Whether the tree has a foot."""
    return any(isinstance(node, Foot) for node in descendants(tree))


def format_address(address: Address) -> str:
    """An address as linguists write it: `0` for the root, else `2.1`."""
    return ".".join(map(str, address)) or "0"
