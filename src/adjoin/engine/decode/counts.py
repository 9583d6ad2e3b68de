"""Expected counts: how often each option is drawn in the derivations of given sentences."""

import math
from collections.abc import Sequence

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


def _logprob(chart: Chart | None) -> float:
    return chart.logprob + math.log(chart.end) if chart else -math.inf


class Counter:
    """Counts the rules of a compiled grammar, and carries those counts back to its options."""

    def __init__(self, compilation: Compilation) -> None:
        self._compilation = compilation
        rules, placed = compilation.rules, compilation.placed
        inner = np.setdiff1d(np.flatnonzero(rules.kinds != WORD), placed.links)
        self._inner = inner = inner[np.argsort(placed.targets[inner], kind="stable")]
        self._starts = np.searchsorted(placed.targets[inner], np.arange(placed.tables.scratch + 1))
        sources = np.where(rules.kinds == COPY, rules.later, rules.earlier)[inner]
        self._sources = placed.places[sources].astype(np.uint32)

    def zeros(self) -> Floats:
        """No counts yet: one for each rule, and a last one for the empty sentence."""
        return np.zeros(len(self._compilation.rules) + 1)

    def logprob(self, words: Sequence[str], max_memory: int) -> float:
        """The log probability of a sentence."""
        return _logprob(self._compilation.engine.read(words, Settings(max_memory)))

    def count(self, words: Sequence[str], counts: Floats, max_memory: int) -> float:
        """Add a sentence's expected counts to `counts`, and give its log probability."""
        engine, lexicon = self._compilation.engine, self._compilation.placed.lexicon
        links = self._compilation.placed.links
        chart = engine.read(words, Settings(max_memory, keep_items=True))
        if chart is None:
            return -math.inf
        if words:
            sizes = len(self._inner), len(lexicon), len(links)
            tally = Tally(self._starts, self._sources, *map(np.empty, sizes))
            outside_pass(engine, chart, max_memory, tally=tally)
            weights = self._compilation.rules.weights
            counts[self._inner] += tally.rules * weights[self._inner]
            counts[links] += tally.links * weights[links]
            used = np.flatnonzero(tally.lexicon)
            counts[lexicon[used]] += tally.lexicon[used] * weights[lexicon[used]]
        else:
            counts[-1] += 1
        return _logprob(chart)

    def by_option(self, counts: Floats) -> Floats:
        """The count of every option of every choice, in the grammar's order."""
        compilation = self._compilation
        rules, split, empty = compilation.binarised, compilation.split, compilation.empty
        used = compilation.uses.T @ counts[:-1]
        silences: Floats = np.zeros(len(empty))
        np.add.at(silences, np.append(split.silent, rules.root), np.append(used, counts[-1]))

        # A symbol that yields nothing picks each of its rules in proportion to its empty weight.
        quiet = np.flatnonzero((rules.forms > Form.WORD) & (empty[rules.parents] > 0))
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
