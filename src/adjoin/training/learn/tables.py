"""The tables of a latent grammar, laid out in one flat array.

A parent speaks to its child through the classes that every site of a pool shares. Each state of a
site chooses a class, and each class chooses a state of a template, or a word. The columns of a
table are always the classes, or else the two ways of a gate: to adjoin, and not to.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adjoin.arrays import Floats, Singles
from adjoin.training.extract.census import Census
from adjoin.training.extract.shapes import (
    ANCHOR,
    ARGUMENT,
    HEAD,
    SENTENCE,
    WORD,
    Place,
    Pool,
    Shape,
)
from adjoin.training.learn import features
from adjoin.training.outline.clusters import Cluster
from adjoin.training.outline.lexicon import BACKOFF, Lexicon
from adjoin.training.outline.sites import Choice, Site, any_site
from adjoin.training.outline.sizes import Sizes
from adjoin.training.outline.templates import Block, Template

_DISCOUNT = 0.3
"""Taken from the count of every template, since the rarest were seen partly by luck."""

_ADDED = 0.5
"""Added to counts that may be zero, so that everything stays possible."""

_AFFINITY = 3
"""The odds, before learning, that a state goes with its own classes rather than with any."""


class Entry(NamedTuple):
    """A row or a column. Its vector is the sum of its features' embeddings and of `meaning`."""

    features: Sequence[Hashable]
    meaning: Singles | None = None
    """the vector of a word, or the centre of a cluster"""


class Table(NamedTuple):
    """Choices over the same options. Its rows and columns are ranges of the entries."""

    start: int
    rows: range
    columns: range
    down: bool
    """whether each column is a choice, rather than each row"""

    def within(self, flat: Singles) -> Singles:
        """This table's part of a flat array."""
        shape = len(self.rows), len(self.columns)
        return flat[self.start : self.start + shape[0] * shape[1]].reshape(shape)


def _affinity(states: int, classes: int) -> Floats:
    """[state, class] -> a factor, 1 on average, by which each state prefers some classes.

    Were all states alike at first, nothing could pass from one word to another through the chain
    of tables between them, and learning would be slow to start.
    """
    period = min(states, classes)
    own = np.arange(states)[:, None] % period == np.arange(classes) % period
    factors = 1 + _AFFINITY * period * own
    return factors / factors.mean(axis=1, keepdims=True)


def _centre(block: Block) -> Singles | None:
    """What sets a block's words apart from the others of their tag."""
    return block.clusters[-1].centre - block.clusters[0].centre if block.clusters else None


class Layout:
    """Where each probability lies, and the relative frequency that it starts from."""

    def __init__(
        self, census: Census, templates: Mapping[Shape, Template], lexicon: Lexicon, sizes: Sizes
    ) -> None:
        self.size = 0
        self.entries: list[Entry] = []
        self.priors: list[Singles] = []
        self.tables: defaultdict[Pool, list[Table]] = defaultdict(list)
        """Tables of different pools share no entry."""
        self.options: dict[Pool, Table] = {}
        """Its rows are the states of the pool's `members`, and then one for all other shapes."""
        self.members: defaultdict[Pool, list[Template]] = defaultdict(list)
        self.words: dict[Pool, list[Table]] = {}
        """one table for each leaf"""
        self.classes: dict[Choice, list[Table]] = {}
        """one table, or for an anchor one for each block"""
        self.gates: dict[Choice, Table] = {}
        self.class_columns: dict[Pool, range] = {}
        """the entries of each pool's classes, as what a site chooses"""
        self._lexicon = lexicon
        self._gate_columns: dict[Pool, range] = {}

        uses: Counter[Pool] = Counter()
        for shape, count in census.shapes.items():
            uses[shape.pool] += count
            if shape in templates:
                self.members[shape.pool].append(templates[shape])
        for pool, count in uses.items():
            is_latent = pool.kind != SENTENCE and len(self.members[pool]) > 0
            states = sum(template.states for template in self.members[pool])
            self._add_templates(
                pool, count, min(states, sizes.tree_classes(count)) if is_latent else 1
            )
        for pool in lexicon.pools:
            self._add_words(pool, census.tokens)
        for pool in self.class_columns:
            self._add_shared(any_site(pool))

        gated: defaultdict[Choice, Floats] = defaultdict(lambda: np.full(2, _ADDED))
        for template in templates.values():
            for place, site in template.sites.items():
                if site.gate:
                    gated[site.gate] += (
                        template.filled[place],
                        template.uses - template.filled[place],
                    )
        for template in templates.values():
            for place, site in template.sites.items():
                self._add_site(template, place, site, gated)

    def _enter(self, entries: Iterable[Entry]) -> range:
        start = len(self.entries)
        self.entries += entries
        return range(start, len(self.entries))

    def _add(
        self, pool: Pool, rows: range, columns: range, counts: ArrayLike, down: bool = False
    ) -> Table:
        weights = np.broadcast_to(counts, (len(rows), len(columns)))
        shares = weights / weights.sum(axis=0 if down else 1, keepdims=True)
        self.priors.append(np.log(shares).astype(np.float32).ravel())
        self.tables[pool].append(table := Table(self.size, rows, columns, down))
        self.size += weights.size
        return table

    def _add_templates(self, pool: Pool, uses: int, classes: int) -> None:
        rows: list[Entry] = []
        counts = []
        for template in self.members[pool]:
            for block in template.blocks:
                centre, states = _centre(block), len(block.states)
                rows += (
                    Entry(features.tree_features(template, block, s), centre) for s in block.states
                )
                counts.append(
                    max(block.uses - _DISCOUNT, _DISCOUNT) / states * _affinity(states, classes)
                )
        others = uses - sum(template.uses for template in self.members[pool])
        rows.append(Entry([("other trees", pool)]))
        counts.append(np.full((1, classes), others + _ADDED))
        choosers, chosen = (
            self._enter(Entry(features.class_features(side, pool, c)) for c in range(classes))
            for side in ("chooser", "chosen")
        )
        self.class_columns[pool] = chosen
        self.options[pool] = self._add(pool, self._enter(rows), choosers, np.vstack(counts), True)

    def _add_words(self, pool: Pool, tokens: int) -> None:
        lexicon, words = self._lexicon, self._lexicon.pools[pool]
        self.class_columns[pool] = self._enter(
            Entry([("chosen", pool, c), ("leaf", pool, n)], leaf.cluster.centre - words.root.centre)
            for n, leaf in enumerate(words.leaves)
            for c in leaf.cluster.classes
        )
        self.words[pool] = []
        for leaf in words.leaves:
            vectors = lexicon.vectors(leaf.words) - leaf.cluster.centre
            rows = self._enter(
                Entry([("back-off", pool)])
                if word == BACKOFF
                else Entry(
                    features.word_features(word, pool, count, tokens, lexicon.unknown), vector
                )
                for (word, count), vector in zip(leaf.words.items(), vectors, strict=True)
            )
            choosers = self._enter(Entry([("chooser", pool, c)]) for c in leaf.cluster.classes)
            counts = np.reshape(list(leaf.words.values()), (-1, 1))
            self.words[pool].append(self._add(pool, rows, choosers, counts, True))

    def _add_site(
        self, template: Template, place: Place, site: Site, gated: Mapping[Choice, Floats]
    ) -> None:
        pool, rows = site.pool, None
        if site.classes.states > 1 or (place == ANCHOR and site.classes.name != site.role):
            rows = self._rows(template, site, site.classes)
            self.classes[site.classes] = self._own_tables(template, place, rows)
        elif site.classes not in self.classes:
            self._add_shared(site)
        if site.gate and site.gate not in self.gates:
            if pool not in self._gate_columns:
                self._gate_columns[pool] = self._enter(
                    Entry([(way, pool)]) for way in ("fill", "nil")
                )
            rows = rows or self._rows(template, site, site.gate)
            self.gates[site.gate] = self._add(
                pool, rows, self._gate_columns[pool], gated[site.gate]
            )

    def _rows(self, template: Template, site: Site, choice: Choice) -> range:
        common = features.site_features(site, choice.name)
        if choice.states == 1:
            return self._enter([Entry(common)])
        return self._enter(
            Entry(
                common + features.site_state_features(site, template, block, state), _centre(block)
            )
            for block in template.blocks
            for state in block.states
        )

    def _own_tables(self, template: Template, place: Place, rows: range) -> list[Table]:
        pool = template.sites[place].pool
        columns = self.class_columns[pool]
        if place != ANCHOR:
            # Where words have vectors, those set a template's states apart from the start.
            leans = place == HEAD or (place.kind == ARGUMENT and not self._lexicon.has_vectors)
            shares = _affinity(len(rows) if leans else 1, len(columns))
            return [self._add(pool, rows, columns, shares)]
        tables = []
        for block in template.blocks:
            classes, states = block.clusters[-1].classes, block.states
            counts = self._class_counts(pool, block.clusters[-1], template.leaf_uses)
            counts = counts * _affinity(len(states), len(classes))
            own = rows[states.start : states.stop], columns[classes.start : classes.stop]
            tables.append(self._add(pool, *own, counts))
        return tables

    def _add_shared(self, site: Site) -> None:
        pool, counts = site.pool, np.ones(1)
        if pool.kind == WORD:
            root = self._lexicon.pools[pool].root
            counts = self._class_counts(pool, root, np.zeros(len(root.leaves)))
        rows = self._enter([Entry(features.site_features(site, site.classes.name))])
        self.classes[site.classes] = [self._add(pool, rows, self.class_columns[pool], counts)]

    def _class_counts(self, pool: Pool, cluster: Cluster, leaf_uses: Floats) -> Floats:
        """[class of the cluster] -> its part of the uses, smoothed towards those of the tag."""
        leaves = [self._lexicon.pools[pool].leaves[n] for n in cluster.leaves]
        usual = np.array([sum(leaf.words.values()) for leaf in leaves])
        counts = leaf_uses[cluster.leaves] + len(leaves) * usual / usual.sum()
        classes = [len(leaf.cluster.classes) for leaf in leaves]
        return np.repeat(counts / classes, classes)
