"""Derivations of a sentence, best first, read off the engine's charts."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.chart.columns import Chart, Settings
from adjoin.engine.compiler import compile_for_parsing, part_families
from adjoin.engine.decode.forest import Edges, Forest, Items, items_of
from adjoin.engine.decode.maximise import best_silences, sum_routes
from adjoin.engine.decode.outside import outside_pass
from adjoin.engine.decode.search import Alternative, best_first
from adjoin.engine.kernels.machinery.layout import WORD
from adjoin.engine.kernels.machinery.semirings import MAX, SUM, Semiring
from adjoin.engine.rules.binarise import EMPTY, LINK, NO_DRAW, Form, binarise
from adjoin.engine.rules.sides import LEFT, NEITHER, side_weights
from adjoin.engine.rules.split import ABSENT, PARTS, Rules
from adjoin.grammar.grammar import Grammar, Option, base_name
from adjoin.grammar.trees import Word

_Way = tuple[float, int | Word, tuple[int, ...]]
"""The log score, the draw (a word, or as in `Binarised.drawn`) and the children of an edge."""

_Scored = Callable[[int], list[tuple[float, int, int, int]]]
"""For an item, the log score, rule, earlier child and later child of each edge."""


class Decoder(ABC):
    """Rules that keep every tree and choice apart, and a search over them.

    The search numbers a chart's items from 0 up, and the symbols that yield nothing from -2 down.
    """

    def __init__(self, grammar: Grammar, semiring: Semiring, labels: Sequence[str] = ()) -> None:
        rules = binarise(grammar, frozenset(labels))
        sides = side_weights(rules)
        weights = sides.weights
        self._binarised = summed = sum_routes(rules) if semiring is MAX else rules
        self._silent = best_silences(summed, weights[:, NEITHER])
        empty = self._silent if semiring is MAX else weights[:, NEITHER]
        self._compilation = compile_for_parsing(summed, sides, empty, semiring)
        self._engine = self._compilation.engine
        quiet = np.flatnonzero((summed.forms > Form.WORD) & (self._silent[summed.parents] > 0))
        self._quiet = quiet[np.argsort(summed.parents[quiet], kind="stable")]
        self._quiet_parents = summed.parents[self._quiet]

    def _adopt(self, chosen: Ints, symbols: Ints, count: int) -> None:
        """Search with the `chosen` split rules, over `count` symbols: `symbols[part]`."""
        split, binarised = self._compilation.split, self._binarised
        chosen = chosen[np.argsort(symbols[split.rules.parents[chosen]], kind="stable")]
        r, symbols = split.rules[chosen], np.append(symbols, ABSENT)
        later = np.where(r.kinds == WORD, r.later, symbols[r.later * (r.kinds != WORD)])
        self._rules = Rules(r.kinds, symbols[r.parents], symbols[r.earlier], later, r.weights)
        self._drawn = binarised.drawn[split.origins[chosen]]
        self._others, self._later_first = split.silent[chosen], split.later_first[chosen]
        self._anchors = np.zeros(count, bool)
        self._anchors[symbols[np.flatnonzero(binarised.lexical) * PARTS + LEFT]] = True
        self._root = symbols[binarised.root * PARTS + LEFT]

    def _inner_rules(self) -> Ints:
        """The split rules outside the choices of words, which are the leaves of the search."""
        parents = self._compilation.split.rules.parents
        return np.flatnonzero(~self._binarised.lexical[parents // PARTS])

    def draws(self, words: Sequence[str], settings: Settings) -> Iterator[list[Option]]:
        """The draws of each derivation, in the order of `binarise.sites_in_order`."""
        chart = self._engine.read(words, settings._replace(keep_items=True))
        if chart is not None and words:
            yield from self._from_chart(chart, settings)
        elif chart is not None:
            yield from best_first(-2 - self._binarised.root, self._merged(self._silences))

    @abstractmethod
    def _from_chart(self, chart: Chart, settings: Settings) -> Iterator[list[Option]]: ...

    def _forest(self, chart: Chart, items: Items) -> tuple[Forest, int]:
        """The forest of some of a chart's items, and its root."""
        words = np.array([column.word for column in chart.columns[1:]])
        forest = Forest(self._rules, items, words)
        return forest, int(forest.find(self._root, list(np.array([0, 0, 0, len(words)]))))

    def _search(self, forest: Forest, root: int, scored: _Scored) -> Iterator[list[Option]]:
        items = forest.items

        def ways(item: int) -> list[_Way]:
            if item < 0:
                return self._silences(item)
            number, symbol = divmod(int(items.keys[item]), items.symbols)
            if self._anchors[symbol]:
                word = forest.words[items.addresses[number, 0]]
                return [(0.0, Word(self._engine.words[word]), ())]
            found: list[_Way] = []
            for score, rule, earlier, later in scored(item):
                other = earlier if earlier != ABSENT else -2 - int(self._others[rule])
                pair = (later, other) if self._later_first[rule] else (other, later)
                found.append((score, int(self._drawn[rule]), _present(pair)))
            return found

        return best_first(root, self._merged(ways))

    def _silences(self, item: int) -> list[_Way]:
        g, symbol = self._binarised, -2 - item
        if g.lexical[symbol]:
            return [(0.0, Word(""), ())]
        rules = self._quiet[slice(*np.searchsorted(self._quiet_parents, (symbol, symbol + 1)))]
        weights = g.weights[rules] * self._silent[g.a[rules]] * self._silent[g.b[rules]]
        return [
            (math.log(weight), int(g.drawn[r]), _present((-2 - int(g.a[r]), -2 - int(g.b[r]))))
            for weight, r in zip(weights[weights > 0], rules[weights > 0], strict=True)
        ]

    def _same_as(self, option: Option) -> Option:
        """What two options must share to count as one."""
        return option

    def _merged(self, ways: Callable[[int], list[_Way]]) -> Callable[[int], list[Alternative]]:
        """Follow the links between choices, and keep only the best route to each option."""
        ways, options = cache(ways), self._binarised.options

        @cache
        def alternatives(item: int) -> list[Alternative]:
            found: dict[object, Alternative] = {}
            routes, queue = {item: 0.0}, [item]
            while queue:
                here = queue.pop()
                for n, (score, drawn, children) in enumerate(ways(here)):
                    score += routes[here]
                    if drawn == LINK:
                        score -= max(way[0] for way in ways(children[0]))
                        if score > routes.get(children[0], -math.inf) + 1e-12:
                            routes[children[0]] = score
                            queue.append(children[0])
                        continue
                    draw: Option | None = None
                    if drawn != NO_DRAW:
                        draw = drawn if isinstance(drawn, Word) else options[drawn]
                    key = n if draw is None else self._same_as(draw)
                    if key not in found or score > found[key].score:
                        found[key] = Alternative(score, draw, children)
            return sorted(found.values(), key=lambda alternative: -alternative.score)

        return alternatives


def _present(children: tuple[int, int]) -> tuple[int, ...]:
    return tuple(child for child in children if child not in (ABSENT, -2 - EMPTY))


def _listed(scores: Floats, edges: Edges) -> list[tuple[float, int, int, int]]:
    fields = scores, edges.rules, edges.earlier, edges.later
    return list(zip(*(field.tolist() for field in fields), strict=True))


class BestDerivations(Decoder):
    """Exactly the most probable derivations: the engine runs with max in place of +."""

    def __init__(self, grammar: Grammar) -> None:
        super().__init__(grammar, MAX)
        self._adopt(
            self._inner_rules(), self._compilation.placed.places[:-1], self._engine.tables.operands
        )

    def _from_chart(self, chart: Chart, settings: Settings) -> Iterator[list[Option]]:
        weights = [column.items.values for column in chart.columns if column.items]
        forest, root = self._forest(chart, items_of(chart, weights, self._engine.tables.operands))
        values = np.append(np.log(forest.items.values), 0.0)
        scales = np.log([column.scale for column in chart.columns])

        def scored(item: int) -> list[tuple[float, int, int, int]]:
            edges = forest.edges(np.array([item]))
            scores = (
                np.log(self._rules.weights[edges.rules])
                + values[edges.earlier]
                + values[edges.later]
            )
            end = forest.items.addresses[forest.items.keys[item] // forest.items.symbols, 3]
            return _listed(scores + scales[end] * (edges.later == ABSENT), edges)

        return self._search(forest, root, scored)


class StatelessDerivations(Decoder):
    """Derivations with the latent states summed out, by the product of their items' posteriors.

    To find the most probable one exactly is NP-hard. Items with a small share are left out of the
    search for as long as the others give derivations.
    """

    _FLOORS = (1e-5, 1e-10, 1e-30, 0.0)
    _SURE = math.log1p(-1e-6)
    """No item scores more, so that going round a cycle always costs something."""

    def __init__(self, grammar: Grammar) -> None:
        super().__init__(grammar, SUM)
        g, split = self._binarised, self._compilation.split
        families, chosen = part_families(g), self._inner_rules()
        r, drawn = split.rules[chosen], g.drawn[split.origins[chosen]]
        _, bases = np.unique([base_name(name) for name in g.options], return_inverse=True)
        drawn = np.where(drawn < 0, -1, bases[np.maximum(drawn, 0)])
        later = np.where(r.kinds == WORD, r.later, families[r.later * (r.kinds != WORD)])
        keys = (
            families[r.parents],
            r.kinds,
            later,
            families[r.earlier],
            drawn,
            split.later_first[chosen],
        )
        order = np.lexsort(keys)
        firsts = order[
            np.any([np.diff(key[order].astype(int), prepend=-2) for key in keys], axis=0)
        ]
        count = families.max() + 1
        self._adopt(chosen[firsts], families, count)
        self._families = np.zeros(self._engine.tables.operands, np.int64)
        self._families[self._compilation.placed.places[:-1]] = families
        self._choices = np.zeros(count, bool)
        self._choices[self._rules.parents[self._drawn != NO_DRAW]] = True

    def _same_as(self, option: Option) -> Option:
        return base_name(option) if isinstance(option, str) else option

    def _from_chart(self, chart: Chart, settings: Settings) -> Iterator[list[Option]]:
        seen = set()
        for floor in self._FLOORS:
            shares = outside_pass(self._engine, chart, settings.max_memory, floor)
            for draws in self._by_posterior(chart, items_of(chart, shares, len(self._families))):
                if (key := tuple(map(self._same_as, draws))) not in seen:
                    seen.add(key)
                    yield draws

    def _by_posterior(self, chart: Chart, fine: Items) -> Iterator[list[Option]]:
        if not len(fine.keys):
            return iter(())
        count = len(self._choices)
        numbers, places = np.divmod(fine.keys, fine.symbols)
        keys, coarse = np.unique(numbers * count + self._families[places], return_inverse=True)
        forest, root = self._forest(
            chart,
            Items(fine.addresses, keys, np.bincount(coarse, fine.values).astype(float), count),
        )
        symbols = keys % count
        own = np.minimum(np.log(forest.items.values) * ~self._choices[symbols], self._SURE)
        edges = forest.edges(np.arange(len(keys)))
        edges = edges[np.argsort(edges.parents, kind="stable")]
        starts = np.searchsorted(edges.parents, np.arange(len(keys) + 1))
        inner = np.flatnonzero(np.diff(starts))
        values = np.append(np.where(self._anchors[symbols], own, -np.inf), 0.0)
        while True:
            scores = own[edges.parents] + values[edges.earlier] + values[edges.later]
            best = np.maximum.reduceat(scores, starts[inner])
            if np.array_equal(best, values[inner]):
                break
            values[inner] = best
        if root == ABSENT or values[root] == -np.inf:
            return iter(())

        def scored(item: int) -> list[tuple[float, int, int, int]]:
            chosen = np.arange(starts[item], starts[item + 1])
            chosen = chosen[scores[chosen] > -np.inf]
            return _listed(scores[chosen], edges[chosen])

        return self._search(forest, root, scored)
