"""Trees whose leaves give each word's place, as in `(VB 0=is)`, so that phrases can have gaps."""

import re
from itertools import pairwise
from typing import NamedTuple

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.grammar.trees import Child, Node, Word, children_of, descendants, fold
from adjoin.training.treebank.penn import TRACE, is_marked_as_head

_NUMBERED = re.compile(r"([0-9]{1,9})=(.*)", re.DOTALL)


class _Span(NamedTuple):
    """A tree over adjacent words, and the places of the first and the last."""

    first: int
    last: int
    tree: Child


def has_numbered_words(tree: Node) -> bool:
    """Whether every leaf begins with its place."""
    leaves = (node for node in descendants(tree) if isinstance(node, Word))
    return all(_NUMBERED.fullmatch(leaf.text) for leaf in leaves)


def in_word_order(tree: Node, path: FilePath | None, line: int) -> tuple[Node, bool]:
    """The tree with its words in order, and whether any phrase had a gap.

    Such a phrase keeps the run of words that holds its head or, if none is marked, its longest.
    Its other children move up to its parent.
    """
    leaves = [_NUMBERED.fullmatch(n.text) for n in descendants(tree) if isinstance(n, Word)]
    ranks = {place: n for n, place in enumerate(sorted(int(leaf[1]) for leaf in leaves if leaf))}
    if len(ranks) < len(leaves):
        cause = "malformed tree: each leaf needs a number of its own, as in 0=is"
        raise InputError(cause, path, line)
    has_gap = False

    def spans(node: Child, below: list[list[_Span]]) -> list[_Span]:
        nonlocal has_gap
        if isinstance(node, Word):
            place, _, word = node.text.partition("=")
            leaf = Word(word) if word else Node(TRACE, (Word("*"),))
            return [_Span(ranks[int(place)], ranks[int(place)], leaf)]
        assert isinstance(node, Node)
        ordered = sorted((span for own in below for span in own), key=lambda span: span.first)
        runs = [ordered[:1]]
        for before, span in pairwise(ordered):
            if span.first > before.last + 1:
                runs.append([])
            runs[-1].append(span)
        has_gap = has_gap or len(runs) > 1
        kept = max(runs, key=lambda run: (any(map(_is_head, run)), run[-1].last - run[0].first))
        phrase = Node(node.label, tuple(span.tree for span in kept))
        raised = [span for run in runs if run is not kept for span in run]
        return [_Span(kept[0].first, kept[-1].last, phrase), *raised]

    root: Child = tree
    [whole] = fold(root, children_of, spans)
    assert isinstance(whole.tree, Node)
    return whole.tree, has_gap


def _is_head(span: _Span) -> bool:
    return isinstance(span.tree, Node) and is_marked_as_head(span.tree.label)
