"""Derivations in order of score, lazily, from any hypergraph whose best scores are known.

A derivation picks one alternative at each item that it visits. Each is found from an earlier one
by taking the next alternative at one item and the best at all the items after it, so the search
wastes no step, and cycles need no special care.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from adjoin.engine.rules.binarise import sites_in_order
from adjoin.grammar.derivation import Derivation
from adjoin.grammar.grammar import NIL, Grammar, Option
from adjoin.grammar.trees import Address, Word


class Alternative(NamedTuple):
    """One way to derive an item."""

    score: float
    """the log score of the best derivation that begins this way"""
    draw: Option | None
    """the option that is drawn, if the item is a choice"""
    children: tuple[int, ...]


_Linked = tuple[Any, "_Linked"] | None
"""A list that shares its tail with others."""


def best_first(
    root: int, alternatives: Callable[[int], list[Alternative]], most_loss: float = math.inf
) -> Iterator[list[Option]]:
    """The draws of each derivation of `root`. `alternatives` lists an item's own, best first.

    The search ends before any derivation that scores `most_loss` less than the best.
    """
    ticket = itertools.count()
    queue: list[tuple[float, int, int, _Linked, _Linked]] = [
        (0.0, next(ticket), 0, (root, None), None)
    ]
    while queue and queue[0][0] < most_loss:
        loss, _, rank, pending, drawn = heapq.heappop(queue)
        while pending is not None:
            ways = alternatives(pending[0])
            if rank + 1 < len(ways):
                worse = loss + ways[rank].score - ways[rank + 1].score
                heapq.heappush(queue, (worse, next(ticket), rank + 1, pending, drawn))
            _, draw, children = ways[rank]
            rank, pending = 0, pending[1]
            drawn = drawn if draw is None else (draw, drawn)
            for child in reversed(children):
                pending = child, pending
        draws = []
        while drawn is not None:
            draw, drawn = drawn
            draws.append(draw)
        yield draws[::-1]


def replay(
    grammar: Grammar, draws: Iterable[Option], rename: Callable[[str], str] = str
) -> Derivation:
    """The derivation that makes these draws, at the sites in the order of the binarised rules."""
    top: list[tuple[Address, Derivation | Word]] = []
    stack: list[tuple[str, Address, list[Address], list[Any]]] = [("", (), [()], top)]
    for draw in draws:
        _, _, sites, attached = stack[-1]
        address = sites.pop()
        if isinstance(draw, Word):
            attached.append((address, draw))
        elif draw != NIL:
            stack.append((draw, address, [*reversed(sites_in_order(grammar.trees[draw]))], []))
        while len(stack) > 1 and not stack[-1][2]:
            name, address, _, attached = stack.pop()
            attached.sort(key=lambda attachment: attachment[0])
            stack[-1][3].append((address, Derivation(rename(name), tuple(attached))))
    assert isinstance(top[0][1], Derivation)
    return top[0][1]
