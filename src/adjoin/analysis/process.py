"""A grammar as a branching process: choices give birth to trees, and trees to choices."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from adjoin.analysis.solvers.fixed_point import PolynomialSystem, least_fixed_point, productive
from adjoin.analysis.solvers.graphs import Mask, component_levels, components, reachable
from adjoin.analysis.solvers.limits import MAX_TANGLE
from adjoin.analysis.solvers.linear import require_factorisable
from adjoin.arrays import Floats, Ints
from adjoin.errors import ConvergenceError, InputError
from adjoin.grammar.collector import collector_paused
from adjoin.grammar.grammar import NIL, START, Grammar, Option
from adjoin.grammar.listing import list_options
from adjoin.grammar.trees import (
    Address,
    Anchor,
    Foot,
    Node,
    Substitution,
    Word,
    addressed,
    descendants,
    format_address,
)

_WORD, _NOTHING = -1, -2
"""In place of a symbol, for an option that is a word, and for one that is `nil` or `""`."""


class Site(NamedTuple):
    """A node at which a tree can be adjoined or substituted: one of the paper's nodes V."""

    tree: str
    address: Address
    choice: str

    def __str__(self) -> str:
        return f"{self.tree}:{format_address(self.address)}@{self.choice}"


def sites_of(grammar: Grammar, trees: Iterable[str]) -> Iterator[Site]:
    """The sites of the named trees, parents first and from left to right."""
    for name in trees:
        for address, node in addressed(grammar.trees[name]):
            if isinstance(node, Node | Foot | Substitution) and node.choice is not None:
                yield Site(name, address, node.choice)


@dataclass(frozen=True, eq=False)
class Process:
    """Symbols are numbered with the choices first and then the trees, as the grammar lists them.

    Matrices are over symbols, so their size follows the grammar's and not the square of its nodes.
    """

    names: list[str]
    choices: int
    """How many of the symbols are choices."""
    owners: Ints
    """The choice of each option, in the order of `list_options`."""
    options: Ints
    """The symbol that each option names. Negative for `nil` and for words."""
    probabilities: Floats
    sites: sparse.csr_array
    """[tree, choice]: how many sites of the tree draw from the choice."""
    anchors: sparse.csr_array
    """[tree, choice]: the same for anchors."""
    own_words: Floats
    """How many words each tree spells out itself."""

    @staticmethod
    @collector_paused()
    def of(grammar: Grammar) -> Process:
        """The process of a grammar."""
        if not isinstance(grammar, Grammar):
            given = type(grammar).__name__
            raise InputError(f"expected a Grammar, such as a model's `.grammar`, not {given}")
        names = [*grammar.choices, *grammar.trees]
        number = {name: n for n, name in enumerate(names)} | {NIL: _NOTHING}

        def symbol(option: Option) -> int:
            return number[option] if isinstance(option, str) else _WORD if option.text else _NOTHING

        listing = list_options(grammar.choices, symbol, lambda name: _WORD)
        sites: list[tuple[int, int]] = []
        anchors: list[tuple[int, int]] = []
        own_words = np.zeros(len(names))
        for name, tree in grammar.trees.items():
            for node in descendants(tree):
                if isinstance(node, Word):
                    own_words[number[name]] += bool(node.text)
                elif node.choice is not None:
                    found = anchors if isinstance(node, Anchor) else sites
                    found.append((number[name], number[node.choice]))
        return Process(
            names=names,
            choices=len(grammar.choices),
            owners=np.repeat(np.arange(len(grammar.choices), dtype=np.int32), listing.sizes),
            options=listing.options,
            probabilities=listing.probabilities,
            sites=_counts(sites, len(names)),
            anchors=_counts(anchors, len(names)),
            own_words=own_words,
        )

    @cached_property
    def numbers(self) -> dict[str, int]:
        """The symbol of each name."""
        return {name: n for n, name in enumerate(self.names)}

    @cached_property
    def start(self) -> int:
        """The symbol of the choice `start`."""
        return self.names.index(START)

    @cached_property
    def is_tree(self) -> Mask:
        """Which symbols are trees."""
        return np.arange(len(self.names)) >= self.choices

    def trees_among(self, chosen: Mask) -> tuple[str, ...]:
        """The names of the trees among some symbols."""
        return tuple(self.names[n] for n in np.flatnonzero(chosen & self.is_tree))

    @cached_property
    def picks(self) -> sparse.csr_array:
        """[choice, tree]: the probability with which the choice lists the tree."""
        return self._listed(self.options >= self.choices)

    @cached_property
    def backoff(self) -> sparse.csr_array:
        """[choice, choice]: the probability with which one lists the other."""
        return self._listed((self.options >= 0) & (self.options < self.choices))

    @cached_property
    def offspring(self) -> sparse.csr_array:
        """[symbol, symbol]: how many of the second are expected to come straight from the first."""
        return self._listed(self.options >= 0) + (self.sites + self.anchors)

    @cached_property
    def words(self) -> Floats:
        """How many words are expected to come straight from each symbol."""
        return self.own_words + self._share(self.options == _WORD)

    @cached_property
    def stops(self) -> Floats:
        """The probability with which each choice lists `nil` or a word."""
        return self._share(self.options < 0)

    @cached_property
    def reachable(self) -> Mask:
        """Which symbols a derivation can meet, with a probability above zero."""
        return reachable(self.offspring, np.array([self.start]))

    @cached_property
    def totals(self) -> Floats:
        """The probability that what begins at each symbol finishes."""
        return least_fixed_point(self._finishing(self.stops, self.is_tree))

    @cached_property
    def productive(self) -> Mask:
        """Which symbols can finish."""
        return productive(self._finishing(self.stops, self.is_tree))

    @cached_property
    def consistent(self) -> bool:
        """Whether derivations finish with probability 1."""
        # The total at `start` alone could round to 1 if the way into trouble is unlikely enough.
        return bool((self.totals[self.reachable] == 1).all())

    @cached_property
    def wordy(self) -> Mask:
        """Which symbols can lead to a word."""
        return reachable(self.offspring.T.tocsr(), np.flatnonzero(self.words))

    @cached_property
    def looping(self) -> Mask:
        """Which symbols can come back to themselves without a word being added on the way."""
        bare = self.is_tree & (self.own_words == 0)
        nullable = productive(self._finishing(self._share(self.options == _NOTHING), bare))
        has_words = (self.wordy & ~nullable).astype(float)
        draws = (self.sites + self.anchors).tocoo()
        # A tree leads to one of its choices without adding a word if all its others can be empty.
        draws.data *= bare[draws.row] & ((draws @ has_words)[draws.row] == has_words[draws.col])
        draws.eliminate_zeros()
        return components(self.picks + self.backoff + draws.tocsr())[1]

    def conditioned(self) -> Process:
        """The process given that it finishes. A choice that cannot finish is left with zeros."""
        weights = self.probabilities * np.where(self.options < 0, 1, self.totals[self.options])
        sums = np.bincount(self.owners, weights)[self.owners]
        return replace(self, probabilities=np.divide(weights, sums, out=weights, where=sums > 0))

    @cached_property
    def circular(self) -> Mask:
        """Which choices only ever list each other, and so yield nothing."""
        exits = np.flatnonzero(self.stops + self.picks.sum(axis=1))
        return ~reachable(self.backoff.T.tocsr(), exits) & ~self.is_tree

    @cached_property
    def expand(self) -> Expansion:
        """Expands choices of choices."""
        return Expansion(sparse.diags_array(1.0 - self.circular, format="csr") @ self.backoff)

    def _listed(self, chosen: Mask) -> sparse.csr_array:
        chosen = chosen & (self.probabilities > 0)
        bounds = np.searchsorted(
            self.owners[chosen], np.arange(len(self.names) + 1, dtype=np.int32)
        )
        entries = self.probabilities[chosen], self.options[chosen], bounds.astype(np.int32)
        return sparse.csr_array(entries, shape=self.sites.shape)

    def _share(self, chosen: Mask) -> Floats:
        # Summed pairwise, so that a choice of many thousand words still sums to 1.
        firsts = np.flatnonzero(np.diff(self.owners, prepend=-1))
        sums = np.add.reduceat(self.probabilities * chosen, firsts)
        return np.pad(sums, (0, len(self.names) - self.choices))

    def _finishing(self, stops: Floats, trees: Mask) -> PolynomialSystem:
        """A choice is the sum of its options, and each of `trees` the product of its choices."""
        own = PolynomialSystem(np.arange(len(self.names)), stops + trees, self.sites + self.anchors)
        return own.plus_linear(self._listed(self.options >= 0))


class Expansion:
    """Turns a value for what each choice lists itself into one for all that it stands for.

    That is (I - B)^-1 v, where B holds the probabilities with which choices list choices.
    """

    def __init__(self, backoff: sparse.csr_array) -> None:
        labels, _ = components(backoff)
        if np.bincount(labels).max() > MAX_TANGLE:
            rows, columns = backoff.nonzero()
            require_factorisable(rows, columns, len(labels))
        # In this order the matrix is block triangular, so that its factors do not fill in.
        self._order = np.lexsort((labels, -component_levels(backoff, labels)))
        matrix = sparse.eye_array(backoff.shape[0]) - backoff[self._order][:, self._order]
        try:
            self._factors = linalg.splu(matrix.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0)
        except RuntimeError:
            raise ConvergenceError(
                "some choices list each other with a probability that rounds to 1: "
                "give their other options more"
            ) from None

    def __call__(self, values: Floats, transposed: bool = False) -> Floats:
        """Expand a vector, or each column of a matrix."""
        expanded, trans = np.empty(values.shape), "T" if transposed else "N"
        expanded[self._order] = self._factors.solve(values[self._order], trans)
        return expanded


def _counts(pairs: list[tuple[int, int]], size: int) -> sparse.csr_array:
    rows, columns = np.array(pairs, np.int32).reshape(-1, 2).T
    return sparse.csr_array((np.ones(len(pairs)), (rows, columns)), shape=(size, size))


def products(counts: sparse.csr_array, values: Floats) -> Floats:
    """For each row of `sites` or `anchors`, the product of the values of its choices."""
    with np.errstate(divide="ignore"):
        return np.exp(counts @ np.log(values))
