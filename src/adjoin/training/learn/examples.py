"""Derivations as positions in the tables, which is how the kernels read them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from adjoin.analysis.solvers.graphs import ranges
from adjoin.arrays import Ints
from adjoin.training.extract.census import Census, Numbered
from adjoin.training.extract.derivations import ANCHORING_WORD, PARENT, SHAPE, SITE
from adjoin.training.extract.shapes import ANCHOR, Place, Pool, Shape
from adjoin.training.learn import latent
from adjoin.training.learn.tables import Layout
from adjoin.training.outline.lexicon import BACKOFF, Lexicon
from adjoin.training.outline.sites import Site, any_site
from adjoin.training.outline.templates import Block, Template


class Examples(NamedTuple):
    """Sentence n has the `latent.USE` records from `starts[n]` to `starts[n + 1]`."""

    uses: Ints
    starts: Ints


class Encoder:
    """Turns derivations into examples."""

    def __init__(
        self, census: Census, templates: Mapping[Shape, Template], lexicon: Lexicon, layout: Layout
    ) -> None:
        self._layout = layout
        self._blocks: list[tuple[int, ...]] = []
        self._sites: list[tuple[int, ...]] = []
        first_rows: dict[Template, int] = {}
        for members in layout.members.values():
            starts = np.cumsum([0, *(template.states for template in members)])
            first_rows.update(zip(members, starts.tolist(), strict=False))
        # The block of a shape and a word is `_block_of[_first_leaf[shape] + leaf of the word]`.
        block_of: list[int] = []
        first_leaf = []
        for shape in census.shapes:
            first_leaf.append(len(block_of))
            anchor = shape.sites().get(ANCHOR)
            blocks = np.full(len(lexicon.pools[anchor].leaves) if anchor else 1, len(self._blocks))
            if template := templates.get(shape):
                for n, block in enumerate(template.blocks):
                    blocks[block.clusters[-1].leaves if anchor else 0] = len(self._blocks)
                    self._add_block(shape, template.sites, block, n, first_rows[template])
            else:
                last_row = len(layout.options[shape.pool].rows) - 1
                self._add_block(shape, {}, Block(range(1), 0), 0, last_row)
            block_of += blocks.tolist()
        self._block_of, self._first_leaf = np.array(block_of), np.array(first_leaf)
        words = self._number_words(census, lexicon)
        self.structure = latent.Structure(
            np.array(self._blocks, latent.BLOCK), np.array(self._sites, latent.SITE), words
        )

    def _add_block(
        self, shape: Shape, kept: Mapping[Place, Site], block: Block, nth: int, first_row: int
    ) -> None:
        options, first = self._layout.options[shape.pool], block.states.start
        classes, pools = len(options.columns), shape.sites()
        option = options.start + (first_row + first) * classes
        self._blocks.append((len(block.states), classes, option, len(self._sites), len(pools)))
        for place, pool in pools.items():
            site = kept.get(place) or any_site(pool)
            tables = self._layout.classes.get(site.classes)
            if tables is None:  # Nothing was ever drawn from this pool.
                cell = step = 0
            elif place == ANCHOR and len(tables) > 1:
                cell = tables[nth].start - block.clusters[-1].classes.start
                step = len(tables[nth].columns)
            else:
                step = len(tables[0].columns) * (site.classes.states > 1)
                cell = tables[0].start + first * step
            gate_step = 2 * bool(site.gate and site.gate.states > 1)
            gate = self._layout.gates[site.gate].start + first * gate_step if site.gate else -1
            self._sites.append((cell, step, gate, gate_step))

    def _number_words(self, census: Census, lexicon: Lexicon) -> Ints:
        """The `latent.WORD` records. Notes which of them each word of the corpus may count as."""
        records: list[tuple[int, int, int]] = []
        leaves = []
        numbers: dict[tuple[Pool, int, str], int] = {}
        for pool, words in lexicon.pools.items():
            for n, (leaf, table) in enumerate(
                zip(words.leaves, self._layout.words[pool], strict=True)
            ):
                classes = leaf.cluster.classes
                for row, word in enumerate(leaf.words):
                    numbers[pool, n, word] = len(records)
                    records.append((table.start + row * len(classes), len(classes), classes.start))
                    leaves.append(n)
        covers = []
        for (pool, _), (word, word_class, *_) in zip(census.pooled, lexicon.readings, strict=True):
            leaf_of = lexicon.pools[pool].leaf_of
            keys = (
                (leaf_of.get(word_class, 0), word_class),
                (leaf_of[word], BACKOFF),
                (leaf_of[word], word),
            )
            covers.append([numbers.get((pool, *key), -1) for key in keys])
        # Each of these ends with an entry for the uses that have no word.
        self._covers = np.array([*covers, [-1, -1, -1]])
        chances = [(r.as_class, r.as_class + r.as_backoff) for r in lexicon.readings]
        self._chances = np.array([*chances, (0, 0)], np.float32)
        self._leaves = np.array([*leaves, 0])
        return np.array(records, latent.WORD)

    def examples(
        self, part: Numbered, random: np.random.Generator, sentences: Ints | None = None
    ) -> Examples:
        """Some or all of a part's sentences, in which some rare words count as new."""
        rows, starts = part.uses(), part.starts
        if sentences is not None:
            rows = rows[ranges(starts[sentences], starts[sentences + 1])]
            starts = np.append(0, np.cumsum(np.diff(starts)[sentences]))
        pooled, luck = part.words[rows[:, ANCHORING_WORD]], random.random(len(rows), np.float32)
        way = (luck >= self._chances[pooled, 0]).astype(int) + (luck >= self._chances[pooled, 1])
        uses = np.empty(len(rows), latent.USE)
        uses["word"] = words = self._covers[pooled, way]
        first_leaf = self._first_leaf[part.shapes][rows[:, SHAPE]]
        uses["block"] = self._block_of[first_leaf + self._leaves[words]]
        uses["back"], uses["site"] = rows[:, PARENT], rows[:, SITE]
        return Examples(uses, starts)


def joined(parts: list[Examples]) -> Examples:
    """All the sentences, in order."""
    lengths = np.concatenate([np.diff(part.starts) for part in parts])
    return Examples(np.concatenate([part.uses for part in parts]), np.append(0, np.cumsum(lengths)))
