"""The most probable derivations, exactly: the engine runs with max in place of +."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from adjoin.arrays import Floats
from adjoin.engine.chart.columns import Chart, Settings
from adjoin.engine.decode.decoder import Decoder, Draws, Scored
from adjoin.engine.decode.forest import Edges, Items, items_of, precise_items
from adjoin.engine.decode.search import Alternative, best_first
from adjoin.engine.kernels.machinery.semirings import MAX
from adjoin.engine.precise import safeguard
from adjoin.engine.precise.chart import PreciseChart
from adjoin.engine.precise.safeguard import SAFE_LOGPROB, Inexact
from adjoin.engine.rules.split import ABSENT
from adjoin.grammar.grammar import Grammar

_ROUNDING = 1e-9
"""How far an item's log weight may be from that of its best edge."""


class BestDerivations(Decoder):
    """Finds a sentence's derivations in order of probability."""

    def __init__(self, grammar: Grammar) -> None:
        super().__init__(grammar, MAX)

    def draws(self, words: Sequence[str], settings: Settings) -> Iterator[Draws]:
        """The draws of each derivation, best first."""

        def precisely(chart: PreciseChart) -> Iterator[Draws]:
            weights = {
                (opening, end, part): weight
                for end, column in enumerate(chart.columns)
                for opening, found in column.inside.items()
                for part, weight in found.items()
            }
            items = precise_items(weights, self._tables.of_part, self._count)
            scored = self._scored(words, items, np.zeros(len(chart.columns)), self._precise[1])
            return best_first(scored.root, self._searchable(scored))

        quickly = self._quickly(words, settings._replace(keep_items=True))
        return self._distinct(words, settings, quickly, precisely)

    def _quickly(self, words: Sequence[str], settings: Settings) -> Iterator[Draws]:
        """The derivations that are too likely to have underflowed, and then all of them again from
        the chart that is rounded up, for as long as the rounding has not touched them."""
        chart = safeguard.read(self._engine, words, settings)
        margin = math.inf if settings.beam else safeguard.sentence_logprob(chart) - SAFE_LOGPROB
        if chart and margin > 0:
            scored = self._of_chart(words, chart)
            yield from best_first(scored.root, self._searchable(scored), margin)
        if settings.beam or not (chart := self._guard.read_upper(words, settings)):
            return
        if self._guard.hazards.faint:
            raise Inexact
        scored = self._of_chart(words, chart)
        alternatives = self._searchable(scored)

        def checked(item: int) -> list[Alternative]:
            found = alternatives(item)
            value = scored.values[item] if item >= 0 else found[0].score
            if not (found and abs(found[0].score - value) < _ROUNDING):
                raise Inexact
            return found

        yield from best_first(scored.root, checked)

    def _of_chart(self, words: Sequence[str], chart: Chart) -> Scored:
        weights = [column.items.values for column in chart.columns if column.items]
        if not all(np.isfinite(of).all() for of in weights):
            raise Inexact
        items = items_of(chart, weights, self._count)
        scales = np.log([column.scale for column in chart.columns])
        return self._scored(
            words, items._replace(values=np.log(items.values)), scales, self._silent
        )

    def _scored(self, words: Sequence[str], items: Items, scales: Floats, silent: Floats) -> Scored:
        """`items` have log weights, in which the word before position j counts `scales[j]` more."""
        forest, root = self._forest(words, items)
        tables, values = self._tables, np.append(items.values, 0.0)

        def edges_of(item: int) -> tuple[Floats, Edges]:
            edges = forest.edges(np.array([item]))
            own = np.log(tables.weights[edges.rules]) + silent[tables.silent[edges.rules]]
            end = items.addresses[items.keys[item] // items.symbols, 3]
            later = np.where(edges.later == ABSENT, scales[end], values[edges.later])
            return own + values[edges.earlier] + later, edges

        return Scored(forest, root, values, edges_of, silent)
