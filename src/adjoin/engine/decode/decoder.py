"""Derivations of a sentence, best first, read off the engine's charts."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from adjoin.analysis.solvers import decimals
from adjoin.arrays import Floats
from adjoin.engine.chart.columns import Settings
from adjoin.engine.compiler import compile_upper_engine
from adjoin.engine.decode.forest import Edges, Forest, Items
from adjoin.engine.decode.maximise import best_silences, sum_routes
from adjoin.engine.decode.search import Alternative, best_first
from adjoin.engine.decode.search_tables import binarise_for_search, load_search
from adjoin.engine.kernels.machinery.semirings import Semiring
from adjoin.engine.precise.chart import PreciseChart
from adjoin.engine.precise.rules import PreciseRules, solve_precisely
from adjoin.engine.precise.safeguard import Inexact, Safeguard
from adjoin.engine.rules.binarise import EMPTY, LINK, NO_DRAW
from adjoin.engine.rules.sides import NEITHER
from adjoin.engine.rules.split import ABSENT
from adjoin.grammar.grammar import NIL, Grammar, Option
from adjoin.grammar.trees import Word

Draws = list[Option]
"""What a derivation draws, in the order of `binarise.sites_in_order`."""

_Way = tuple[float, int | Word, tuple[int, ...]]
"""The log score, the draw (a word, or as in `Binarised.drawn`) and the children of an edge."""


class Scored(NamedTuple):
    """A forest with log scores."""

    forest: Forest
    root: int
    values: Floats
    """[item] -> the score of its best derivation"""
    edges: Callable[[int], tuple[Floats, Edges]]
    """the ways to derive an item, each with the score of the best derivation that begins so"""
    silent: Floats
    """[symbol] -> the score of its best derivation with no words"""


def _silence(symbol: int) -> int:
    """The search numbers a chart's items from 0 up, and the symbols that yield nothing from -2
    down. This gives the number of such a symbol, and the symbol of such a number."""
    return -2 - int(symbol)


class Decoder:
    """What both ways of parsing share: the tables, and the search over a scored forest."""

    def __init__(
        self,
        grammar: Grammar,
        semiring: Semiring,
        labels: Sequence[str] = (),
        fingerprint: str | None = None,
    ) -> None:
        self._grammar, self._labels, self._semiring = grammar, list(labels), semiring
        self._engine, hazards, self._tables = load_search(
            grammar, semiring, self._labels, fingerprint
        )
        self._guard = Safeguard(
            self._engine,
            hazards,
            lambda: compile_upper_engine(grammar),
            lambda: PreciseChart.start(self._precise[0]),
        )
        self._options = [NIL, *grammar.trees]
        self._count, self._silent = len(self._tables.is_anchor), self._tables.silences.best

    @cached_property
    def _precise(self) -> tuple[PreciseRules, Floats]:
        """The same rules in decimals, and the scores of yielding nothing that follow from them."""
        plain = binarise_for_search(self._grammar, self._semiring, self._labels)
        with decimals.precisely():
            rules, sides = solve_precisely(plain)
            if best := self._semiring.selective:
                summed = sum_routes(plain)
                rules = replace(summed, weights=decimals.as_decimals(summed.weights.tolist()))
            silent = best_silences(rules, sides[:, NEITHER])
            precise = PreciseRules(rules, sides, silent if best else sides[:, NEITHER], best)
        return precise, np.array([decimals.log(weight) for weight in silent])

    def _distinct(
        self,
        words: Sequence[str],
        settings: Settings,
        quickly: Iterator[Draws],
        precisely: Callable[[PreciseChart], Iterator[Draws]],
    ) -> Iterator[Draws]:
        """Each derivation once: those found `quickly`, and any that were lost there."""

        def with_repeats() -> Iterator[Draws]:
            try:
                yield from quickly
            except Inexact:
                chart = self._guard.read_precisely(words, settings)
                yield from precisely(chart) if chart.sentence_weight else ()

        if not all(word in self._engine.numbers for word in words):
            return
        seen = set()
        for draws in with_repeats() if words else self._of_no_words():
            if (key := tuple(map(self._same_as, draws))) not in seen:
                seen.add(key)
                yield draws

    def _of_no_words(self) -> Iterator[Draws]:
        if self._tables.silences.root_is_nullable:
            silent = self._precise[1] if self._guard.hazards.faint else self._silent
            alternatives = self._alternatives(
                lambda item: self._silences(item, silent), lambda item: silent[_silence(item)]
            )
            yield from best_first(_silence(self._tables.silences.root), alternatives)

    def _forest(self, words: Sequence[str], items: Items) -> tuple[Forest, int]:
        """The forest of some items, and its root."""
        numbers = np.array([self._engine.numbers[word] for word in words])
        forest = Forest(self._tables.rules, items, numbers)
        return forest, int(forest.find(self._tables.root, list(np.array([0, 0, 0, len(words)]))))

    def _is_anchor(self, items: Items, item: int) -> bool:
        return bool(self._tables.is_anchor[items.keys[item] % items.symbols])

    def _searchable(self, scored: Scored) -> Callable[[int], list[Alternative]]:
        """The alternatives of each item, for `best_first`."""
        forest, _, values, edges_of, silent = scored
        items = forest.items

        def ways(item: int) -> list[_Way]:
            if item < 0:
                return self._silences(item, silent)
            if self._is_anchor(items, item):
                word = forest.words[items.addresses[items.keys[item] // items.symbols, 0]]
                return [(values[item], Word(self._engine.words[word]), ())]
            scores, edges = edges_of(item)
            rules = edges.rules
            other = np.where(
                edges.earlier != ABSENT, edges.earlier, -2 - self._tables.silent[rules]
            )
            pairs = np.where(
                self._tables.later_first[rules], (edges.later, other), (other, edges.later)
            )
            fields = (
                scores.tolist(),
                self._tables.drawn[rules].tolist(),
                map(_present, pairs.T.tolist()),
            )
            return [way for way in zip(*fields, strict=True) if way[0] > -math.inf]

        return self._alternatives(ways, lambda n: values[n] if n >= 0 else silent[_silence(n)])

    def _silences(self, item: int, silent: Floats) -> list[_Way]:
        quiet, symbol = self._tables.silences, _silence(item)
        if self._tables.silences.lexical[symbol]:
            return [(silent[symbol], Word(""), ())]
        own = slice(*np.searchsorted(quiet.parents, (symbol, symbol + 1)))
        scores = quiet.log_weights[own] + silent[quiet.a[own]] + silent[quiet.b[own]]
        return [
            (score, int(drawn), _present((_silence(a), _silence(b))))
            for score, drawn, a, b in zip(
                scores, quiet.drawn[own], quiet.a[own], quiet.b[own], strict=True
            )
            if score > -math.inf
        ]

    def _same_as(self, option: Option) -> Option:
        """What two options must share to count as one."""
        return option

    def _alternatives(
        self, ways: Callable[[int], list[_Way]], value: Callable[[int], float]
    ) -> Callable[[int], list[Alternative]]:
        """Follow the links between choices, and keep only the best route to each option."""
        ways = cache(ways)

        @cache
        def alternatives(item: int) -> list[Alternative]:
            found: dict[object, Alternative] = {}
            routes, queue = {item: 0.0}, [item]
            while queue:
                here = queue.pop()
                for n, (score, drawn, children) in enumerate(ways(here)):
                    score += routes[here]
                    if drawn == LINK:
                        score -= value(children[0])
                        if score > routes.get(children[0], -math.inf) + 1e-12:
                            routes[children[0]] = score
                            queue.append(children[0])
                        continue
                    draw: Option | None = None
                    if drawn != NO_DRAW:
                        draw = drawn if isinstance(drawn, Word) else self._options[drawn]
                    key = n if draw is None else self._same_as(draw)
                    if key not in found or score > found[key].score:
                        found[key] = Alternative(score, draw, children)
            return sorted(found.values(), key=lambda alternative: -alternative.score)

        return alternatives


def _present(children: Sequence[int]) -> tuple[int, ...]:
    return tuple(child for child in children if child not in (ABSENT, _silence(EMPTY)))
