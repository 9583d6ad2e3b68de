"""The tables of a latent grammar, laid out in one flat array.

Each pool has two tables. In the first, each state of each site chooses a class, or `nil`. In the
second, each class chooses a state of a template, or a word. So a parent speaks to its child
through a few classes that every site of the pool shares.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adjoin.grammar.grammar import NIL, START, Option
from adjoin.grammar.trees import Word
from adjoin.training.extract.shapes import WORD
from adjoin.training.extract.templates import ROOTS, Pool, Site, Template, Templates, in_state
from adjoin.training.learn.features import site_features, tree_features, word_features
from adjoin.training.learn.latent import Floats
from adjoin.training.learn.lexicon import BACKOFF, Lexicon
from adjoin.training.sizes import Sizes

START_SITE = Site(ROOTS, START, False, START, 1)

_DISCOUNT = 0.3
"""Taken from the count of every template, since the rarest were seen partly by luck."""
_ADDED = 0.5
"""Added to how often a site was filled and how often it was not, so that both stay possible."""
_AFFINITY = 3
"""The odds, before learning, that a state goes with its own classes rather than with any."""


class Entry(NamedTuple):
    """A row or a column of a table, and the features that it shares with others."""

    name: Option
    features: Sequence[Hashable]


class Table(NamedTuple):
    """Choices over the same options. `prior` holds the log relative frequency of each cell."""

    start: int
    rows: list[Entry]
    columns: list[Entry]
    prior: Floats

    def within(self, flat: Floats) -> Floats:
        """This table's part of a flat array."""
        return flat[self.start : self.start + self.prior.size].reshape(self.prior.shape)


class Cells(NamedTuple):
    """Part of a table: its first cell in the flat array, and the step from one row to the next."""

    start: int
    step: int


@dataclass
class _Usage:
    """A template that has a site, and how often all such templates offered and filled it."""

    template: Template
    offered: int = 0
    filled: int = 0


def _affinity(state: int, states: int, classes: int) -> NDArray[np.float64]:
    """Factors, 1 on average, by which each state of a template prefers some classes to others.

    Were all states alike at first, nothing could pass from one word to another through the chain
    of tables between them, and learning would be slow to start.
    """
    period = min(states, classes)
    factors = 1 + _AFFINITY * period * (np.arange(classes) % period == state % period)
    return factors / factors.mean()


def backoff_name(tag: str) -> str:
    """The choice over the words that a tag borrows from others."""
    return f"{Pool(WORD, tag).name}.other"


class Layout:
    """Where each probability lies. The first cell belongs to no table, and holds the constant 1.

    `sites` gives the rows of each site, and `options` the columns of each template or word.
    """

    def __init__(self, templates: Templates, lexicon: Lexicon, sizes: Sizes) -> None:
        self.tables: list[Table] = []
        self.size = 1
        self.classes: dict[Pool, int] = {}
        self.sites: dict[Site, Cells] = {}
        self.options: dict[tuple[Pool, Template | str], Cells] = {}

        members: defaultdict[Pool, Counter[Template]] = defaultdict(Counter)
        usages: defaultdict[Pool, dict[Site, _Usage]] = defaultdict(dict)
        for template in templates.values():
            for pool, count in template.drawn.items():
                members[pool][template] = count
            for place, site in template.sites.items():
                usage = usages[site.pool].setdefault(site, _Usage(template))
                usage.offered += template.drawn.total()
                usage.filled += template.filled[place]
        usages[ROOTS][START_SITE] = _Usage(next(iter(members[ROOTS])))

        for pool, sites in usages.items():
            if pool.kind == WORD:
                weights = lexicon.weights[pool.label]
                self.classes[pool] = sizes.word_classes(sum(weights.values()), len(weights))
                self._add_words(pool, lexicon)
            else:
                uses = members[pool].total()
                self.classes[pool] = 1 if pool == ROOTS else sizes.tree_classes(uses)
                self._add_templates(pool, members[pool])
            self._add_sites(pool, sites)

    def _add(self, rows: list[Entry], columns: list[Entry], counts: ArrayLike) -> None:
        prior = np.log(counts / np.sum(counts, axis=-1, keepdims=True)).astype(np.float32)
        shape = len(rows), len(columns)
        self.tables.append(Table(self.size, rows, columns, np.broadcast_to(prior, shape)))
        self.size += len(rows) * len(columns)

    def _class_entries(self, pool: Pool, side: str) -> list[Entry]:
        classes = self.classes[pool]
        return [Entry(in_state(pool.name, c, classes), [(side, pool, c)]) for c in range(classes)]

    def _add_sites(self, pool: Pool, usages: Mapping[Site, _Usage]) -> None:
        classes, optional = self.classes[pool], next(iter(usages)).optional
        columns = self._class_entries(pool, "column") + [Entry(NIL, [(NIL, pool)])] * optional
        rows: list[Entry] = []
        counts = []
        for site, usage in usages.items():
            step = len(columns) if site.states > 1 else 0
            self.sites[site] = Cells(self.size + len(rows) * len(columns), step)
            filled, empty = usage.filled + _ADDED, usage.offered - usage.filled + _ADDED
            for state in range(site.states):
                name = in_state(site.name, state, site.states)
                rows.append(Entry(name, site_features(site, usage.template, state)))
                shares = _affinity(state, site.states if pool.kind == WORD else 1, classes)
                counts.append([*(filled / classes * shares)] + [empty] * optional)
        self._add(rows, columns, counts)

    def _add_templates(self, pool: Pool, members: Counter[Template]) -> None:
        width = sum(template.states for template in members)
        columns: list[Entry] = []
        counts = []
        for template, count in members.items():
            self.options[pool, template] = Cells(self.size + len(columns), width)
            for state in range(template.states):
                name = in_state(template.name, state, template.states)
                columns.append(Entry(name, tree_features(pool, template, state)))
                shares = _affinity(state, template.states, self.classes[pool])
                counts.append((count - _DISCOUNT) / template.states * shares)
        self._add(self._class_entries(pool, "row"), columns, np.transpose(counts))

    def _add_words(self, pool: Pool, lexicon: Lexicon) -> None:
        weights = lexicon.weights[pool.label]
        columns = []
        for n, word in enumerate(weights):
            self.options[pool, word] = Cells(self.size + n, len(weights))
            if word == BACKOFF:
                columns.append(Entry(backoff_name(pool.label), [("back-off", pool)]))
            else:
                features = word_features(word, pool.label, weights[word], lexicon.unknown)
                columns.append(Entry(Word(word), features))
        self._add(self._class_entries(pool, "row"), columns, list(weights.values()))
