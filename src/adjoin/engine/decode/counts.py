"""Expected counts: how often each option is drawn in the derivations of given sentences."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Self

import numpy as np
from scipy import sparse

from adjoin.analysis.fixed_point import PolynomialSystem, least_fixed_point
from adjoin.arrays import Floats
from adjoin.engine.chart.columns import Chart, Settings
from adjoin.engine.compiler import Compilation
from adjoin.engine.decode.outside import outside_pass
from adjoin.engine.kernels.machinery.layout import COPY, WORD
from adjoin.engine.kernels.recurrences.outside import Tally
from adjoin.engine.rules.binarise import NO_DRAW, Form
from adjoin.engine.tables.lexicon import rules_of_word


@dataclass
class RuleCounts:
    """Expected counts of compiled rules. Those of different sentences add up, with `+=`."""

    rules: Floats
    """[rule], and last the empty sentence"""
    cells: dict[int, Floats] = field(default_factory=dict)
    """For each word that was met, the counts in its runs: one for each row that lists it."""

    def __iadd__(self, other: Self) -> Self:
        self.rules += other.rules
        for word, counts in other.cells.items():
            self.add_cells(word, counts)
        return self

    def add_cells(self, word: int, counts: Floats) -> None:
        """Add to the counts of one word in the tables."""
        if len(counts):
            self.cells[word] = self.cells.get(word, 0.0) + counts


def _logprob(chart: Chart | None) -> float:
    return chart.logprob + math.log(chart.end) if chart else -math.inf


class Counter:
    """Counts the rules of a compiled grammar, and carries those counts back to its options."""

    def __init__(self, compilation: Compilation) -> None:
        self._compilation = compilation
        rules, placed = compilation.rules, compilation.placed
        between_strings = rules.kinds != WORD
        between_strings[placed.links] = False
        inner = np.flatnonzero(between_strings)
        self._inner = inner = inner[np.argsort(placed.targets[inner], kind="stable")]
        self._starts = np.searchsorted(placed.targets[inner], np.arange(placed.tables.scratch + 1))
        sources = np.where(rules.kinds == COPY, rules.later, rules.earlier)[inner]
        self._sources = placed.places[sources].astype(np.uint32)

    def zeros(self) -> RuleCounts:
        """No counts yet."""
        return RuleCounts(np.zeros(len(self._compilation.rules) + 1))

    def logprob(self, words: Sequence[str], max_memory: int) -> float:
        """The log probability of a sentence."""
        return _logprob(self._compilation.engine.read(words, Settings(max_memory)))

    def count(self, words: Sequence[str], counts: RuleCounts, max_memory: int) -> float:
        """Add a sentence's expected counts to `counts`, and give its log probability."""
        engine, placed = self._compilation.engine, self._compilation.placed
        chart = engine.read(words, Settings(max_memory, keep_items=True))
        if chart is None:
            return -math.inf
        if not words:
            counts.rules[-1] += 1
            return _logprob(chart)
        lexicon, weights = engine.tables.lexicon, self._compilation.rules.weights
        by_rule, by_link = np.empty(len(self._inner)), np.empty(len(placed.links))
        by_word = np.empty((len(words), engine.tables.fronts))
        tally = Tally(self._starts, self._sources, by_rule, by_word, by_link)
        outside_pass(engine, chart, max_memory, tally=tally)
        counts.rules[self._inner] += by_rule * weights[self._inner]
        counts.rules[placed.links] += by_link * weights[placed.links]
        for column, gradient in zip(chart.columns[1:], by_word, strict=True):
            symbols, word_weights = rules_of_word(lexicon, column.word)
            shares = gradient[symbols] * (word_weights * column.scale)
            listed = placed.lexicon[slice(*lexicon.starts[column.word : column.word + 2])]
            counts.rules[listed] += shares[: len(listed)]
            counts.add_cells(column.word, shares[len(listed) :])
        return _logprob(chart)

    def by_cell(self, counts: RuleCounts) -> dict[str, Floats]:
        """For each choice that is a row of words, [column] -> its count."""
        vocabulary = self._compilation.binarised.vocabulary
        lexicon = self._compilation.engine.tables.lexicon
        found = [np.zeros(table.codes.shape) for table in vocabulary.tables]
        first_codes = np.cumsum([0, *(table.size for table in found)])
        for word, cells in counts.cells.items():
            for run in range(*lexicon.run_starts[word : word + 2]):
                table = lexicon.run_tables[run]
                rows = len(found[table])
                column = (lexicon.run_codes[run] - first_codes[table]) // rows
                found[table][:, column], cells = cells[:rows], cells[rows:]
        return dict(zip(vocabulary.choices, chain.from_iterable(found), strict=True))

    def by_option(self, counts: RuleCounts, cells: dict[str, Floats]) -> Floats:
        """The count of every option of every choice, in the order of `list_options`.

        `cells` is what `by_cell` gives.
        """
        compilation, lexicon = self._compilation, self._compilation.engine.tables.lexicon
        rules, split, empty = compilation.binarised, compilation.split, compilation.empty
        compiled, empty_sentences = counts.rules[:-1].copy(), counts.rules[-1]

        # The rule for a row of words also stands for the choices that were folded into it.
        by_row = np.array([row.sum() for row in cells.values()])
        of_rows = compilation.placed.lexicon[lexicon.starts[-1] :]
        compiled[of_rows] = by_row[compilation.rules.later[of_rows] - len(rules.vocabulary.words)]

        assert compilation.uses is not None
        used = compilation.uses.T @ compiled
        silences = np.bincount(split.silent, used, len(empty)).astype(float)
        silences[rules.root] += empty_sentences

        # A symbol that yields nothing picks each of its rules in proportion to its empty weight.
        quiet = np.flatnonzero((rules.forms > Form.WORD) & (empty[rules.parents] > 0))
        quiet = quiet[empty[rules.a[quiet]] > 0]
        parents, a, b = rules.parents[quiet], rules.a[quiet], rules.b[quiet]
        odds = rules.weights[quiet] * empty[a] * empty[b] / empty[parents]
        places = np.append(a, b), np.tile(parents, 2)
        offspring = sparse.csr_array((np.tile(odds, 2), places), shape=(len(empty), len(empty)))
        offspring.eliminate_zeros()
        constants = PolynomialSystem(
            np.arange(len(empty)), silences, sparse.csr_array(offspring.shape, dtype=int)
        )
        silences = least_fixed_point(constants.plus_linear(offspring))

        totals = np.bincount(split.origins, used, len(rules.forms)).astype(float)
        totals[quiet] += silences[parents] * odds
        return totals[rules.drawn != NO_DRAW]
