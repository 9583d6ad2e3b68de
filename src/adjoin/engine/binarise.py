"""Step 1: a grammar as weighted rules with at most two children.

A symbol yields a pair of strings, left and right of a foot. One with no foot counts as having all
its words on the left, so a single rule, COMPOSE, both joins siblings and adjoins on a spine.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np

from adjoin.analysis.graphs import adjacency, reachable
from adjoin.engine.kernels.packets import Floats, Ints
from adjoin.grammar.grammar import NIL, START, Grammar, Option, base_name
from adjoin.grammar.trees import Address, Anchor, Child, Foot, Node, Word, children_of, fold

EMPTY = 0
"""The symbol with no words on either side: `""`, `nil` and a bare foot."""

NO_DRAW, LINK, SPELLED = -1, -2, -3
"""What a rule draws if it is no option of a choice, if its option is a choice, and if a word."""


class Form(IntEnum):
    """What a rule makes of its children a and b."""

    EMPTY = 0
    WORD = 1
    """the word numbered a"""
    COPY = 2
    """what a yields"""
    RIGHT = 3
    """the words of a, on the right of the foot"""
    COMPOSE = 4
    """b at the foot of a"""
    FILL = 5
    """b, which has no foot, at the foot of a"""


@dataclass(frozen=True)
class Binarised:
    """Rules as parallel arrays. The rules of a choice are its options, in order."""

    forms: Ints
    parents: Ints
    a: Ints
    b: Ints
    weights: Floats
    drawn: Ints
    """[rule] -> its tree or `nil`, as a position in `options`; else one of the codes above"""
    options: list[str]
    families: Ints
    """[symbol] -> a number shared by the symbols that differ only in latent states"""
    lexical: Ints
    """[symbol] -> whether it is a choice of words"""
    words: list[str]
    root: int


class _Builder:
    """Numbers the symbols. Equal subtrees, and equal runs of first siblings, get one symbol."""

    def __init__(self, grammar: Grammar) -> None:
        self.rules: list[tuple[int, int, int, int, float]] = []
        self.families: list[int] = []
        self.words: dict[str, int] = {}
        self.anchors: list[int] = []
        self.word_of: dict[int, int] = {}
        self._family_numbers: dict[Hashable, int] = {}
        self._made: dict[tuple[Form, int, int], int] = {}
        self._symbol(Form.EMPTY, EMPTY)
        self.symbols = {name: self.fresh(base_name(name)) for name in grammar.choices}

    def fresh(self, family: Hashable) -> int:
        self.families.append(self._family_numbers.setdefault(family, len(self._family_numbers)))
        return len(self.families) - 1

    def number(self, word: Word) -> int:
        return self.words.setdefault(word.text, len(self.words))

    def _symbol(self, form: Form, a: int, b: int = EMPTY) -> int:
        if (form, a, b) not in self._made:
            leaf = form <= Form.WORD
            symbol = self.fresh((form, a) if leaf else (form, self.families[a], self.families[b]))
            self._made[form, a, b] = symbol
            self.rules.append((form, symbol, a, b, 1.0))
            if form == Form.WORD:
                self.word_of[symbol] = a
        return self._made[form, a, b]

    def _compose(self, *symbols: int) -> int:
        whole = EMPTY
        for symbol in symbols:
            if symbol != EMPTY:
                whole = symbol if whole == EMPTY else self._symbol(Form.COMPOSE, whole, symbol)
        return whole

    def node(self, node: Child, below: list[tuple[int, bool]]) -> tuple[int, bool]:
        """The symbol of a node, and whether it is on a spine, given the same for its children."""
        if isinstance(node, Word):
            return self._symbol(Form.WORD, self.number(node)) if node.text else EMPTY, False
        site = EMPTY if node.choice is None else self.symbols[node.choice]
        if isinstance(node, Anchor):
            self.anchors.append(site)
        if not isinstance(node, Node):
            return site, isinstance(node, Foot)
        symbols = [symbol for symbol, _ in below]
        spine = next((n for n, (_, on_spine) in enumerate(below) if on_spine), None)
        if spine is None:
            inner = self._compose(*symbols)
            return inner if site == EMPTY else self._symbol(Form.FILL, site, inner), False
        # The two sides wrap the spine one after the other: both at once would cost O(n^6).
        right = self._compose(*symbols[spine + 1 :])
        right = right if right == EMPTY else self._symbol(Form.RIGHT, right)
        inner = self._compose(self._compose(*symbols[:spine]), self._compose(right, symbols[spine]))
        return self._compose(site, inner), True

    def option(self, option: Option) -> tuple[Form, int]:
        """The form and child of the rule for an option."""
        if isinstance(option, Word):
            return (Form.WORD, self.number(option)) if option.text else (Form.COPY, EMPTY)
        symbol = EMPTY if option == NIL else self.symbols[option]
        return (Form.WORD, self.word_of[symbol]) if symbol in self.word_of else (Form.COPY, symbol)


def binarise(grammar: Grammar) -> Binarised:
    """Rules that derive each sentence in as many ways, and with the same weights, as `grammar`."""
    builder = _Builder(grammar)
    for name, tree in grammar.trees.items():
        top: Child = tree
        builder.symbols[name], _ = fold(top, children_of, builder.node)
    rules, options = builder.rules, [NIL, *grammar.trees]
    numbers: dict[Option, int] = {name: n for n, name in enumerate(options)}
    numbers |= dict.fromkeys(grammar.choices, LINK)
    drawn = [NO_DRAW] * len(rules)
    for name, choice in grammar.choices.items():
        parent = builder.symbols[name]
        for option, probability in choice.items():
            form, child = builder.option(option)
            rules.append((form, parent, child, EMPTY, probability))
            drawn.append(SPELLED if isinstance(option, Word) else numbers[option])
    root = builder.fresh(None)
    rules.append((Form.COPY, root, builder.symbols[START], EMPTY, 1.0))
    table, draws = np.array(rules), np.array([*drawn, NO_DRAW])
    forms, parents, a, b = table[:, :4].T.astype(np.int64, order="C")
    links = adjacency(parents[draws == LINK], a[draws == LINK], root + 1)
    lexical = reachable(links, np.array(builder.anchors, np.int64))
    weights, families, words = table[:, 4].copy(), np.array(builder.families), list(builder.words)
    return Binarised(forms, parents, a, b, weights, draws, options, families, lexical, words, root)


@lru_cache(maxsize=2**16)
def sites_in_order(tree: Node) -> tuple[Address, ...]:
    """The addresses at which a tree draws, in the order in which its rules name them."""

    def order(node: Child, below: list[tuple[list[Address], bool]]) -> tuple[list[Address], bool]:
        spine_last = sorted(enumerate(below, 1), key=lambda child: child[1][1])
        sites = [(n, *address) for n, (addresses, _) in spine_last for address in addresses]
        own: list[Address] = [] if isinstance(node, Word) or node.choice is None else [()]
        return own + sites, isinstance(node, Foot) or any(spine for _, spine in below)

    root: Child = tree
    return tuple(fold(root, children_of, order)[0])
