"""Equations (1)-(9) of Nederhof, Sarkar and Satta (1998), iterated from zero until nothing moves.

Slow, and independent of the package's algorithms. An item without a foot is an array over [i, j],
and one with a foot an array over [i, j, f1, f2].
"""

import numpy as np

from adjoin.grammar.grammar import NIL, START
from adjoin.grammar.trees import Anchor, Foot, Node, Substitution, Word


class NotConverged(Exception):
    """The grammar is too near to criticality for plain iteration."""


def prefix_probability(grammar, words, rounds=20_000):
    """The total probability of the sentences that begin with `words`."""
    return _Items(grammar, words, prefix=True).solve(rounds)


def sentence_probability(grammar, words, rounds=20_000):
    """The probability of exactly these words."""
    return _Items(grammar, words, prefix=False).solve(rounds)


class _Items:
    def __init__(self, grammar, words, prefix):
        self.grammar = grammar
        self.words = list(words)
        self.prefix = prefix
        self.n = len(self.words)
        self.empty = np.eye(self.n + 1)  # (9)
        self.bottom = np.einsum("if,jg->ijfg", self.empty, self.empty)  # (8)
        self.choices = {}

    def solve(self, rounds):
        self.choices = {START: np.zeros_like(self.empty)}
        for _ in range(rounds):
            before = dict(self.choices)
            trees = {}
            for name, old in before.items():
                self.choices[name] = sum(
                    p * self.option(o, old, trees) for o, p in self.grammar.choices[name].items()
                )
            if all(np.array_equal(before.get(name), new) for name, new in self.choices.items()):
                return float(self.choices[START][0, self.n])
        raise NotConverged

    def choice(self, name, like):
        """The sum over t of phi(t, N) P([t, ...]) so far. Choices join as they are met."""
        return self.choices.setdefault(name, np.zeros_like(like))

    def option(self, option, like, trees):
        if isinstance(option, Word):
            return self.node(option)
        if option == NIL:
            return self.bottom
        if option in self.grammar.choices:
            return self.choice(option, like)
        if option not in trees:
            trees[option] = self.node(self.grammar.trees[option])  # (1)
        return trees[option]

    def word(self, text):  # (7)
        item = np.zeros_like(self.empty)
        for i, word in enumerate(self.words):
            item[i, i + 1] = word == text
        item[self.n, self.n] = self.prefix
        return item

    def node(self, node):
        if isinstance(node, Word):
            return self.word(node.text) if node.text else self.empty
        if isinstance(node, Anchor | Substitution):
            return self.choice(node.choice, self.empty)
        if isinstance(node, Foot):
            below = self.bottom
        else:
            assert isinstance(node, Node)
            below = self.node(node.children[0])
            for child in node.children[1:]:
                below = self.concatenate(below, self.node(child))
        if node.choice is None:
            return below
        # (5) and (6). The term for nil is in the sum, since `bottom` leaves an item as it is.
        return np.tensordot(self.choice(node.choice, self.bottom), below, axes=2)

    @staticmethod
    def concatenate(left, right):
        if left.ndim == 4:
            return np.einsum("ikfg,kj->ijfg", left, right)  # (4)
        return np.tensordot(left, right, axes=1)  # (2) and (3)
