"""Closures of rules that can cycle: x := (I + A + A² + …) x, as a straight-line program.

This is the paper's L, solved once for a grammar. Components are taken in topological order. In
one that cycles, a few *cut* symbols break every cycle, and only they need a dense inverse. The
phases of a component are:

ENTER    take in the weights that come from earlier components;
COPY     copy the symbols that are not cut to scratch space;
REACH    spread that copy through the component, until it arrives at the cut;
CIRCLE   send all that is at the cut round the cycles, into scratch space;
RETURN   add that to the cut, which is now finished;
SPREAD   spread x itself through the rest of the component, and out of it.

So the edges into the cut and out of it, which are most of them, are each followed only once.
The graph is that of *families* of symbols, so that latent states stay together in every stage.
"""

from typing import NamedTuple

import numpy as np

from adjoin.analysis.solvers.graphs import adjacency, component_levels, components, ranges
from adjoin.analysis.solvers.limits import MAX_DENSE, MAX_EDGE_VISITS, MAX_PRODUCTS, require_small
from adjoin.arrays import Ints
from adjoin.engine.kernels.machinery.packets import LANES, padded
from adjoin.engine.kernels.machinery.semirings import Semiring
from adjoin.engine.kernels.programs.running import close_paths
from adjoin.engine.tables.assembly import unit_runner
from adjoin.engine.tables.steps import Steps, changes
from adjoin.errors import ConvergenceError

_ENTER, _COPY, _REACH, _CIRCLE, _RETURN, _SPREAD = range(6)

_NODES_TO_A_CUT = 2000
"""Each round cuts one node of a component, and one more for each so many that it has."""


class _Graph(NamedTuple):
    """What is known of each place in the vector."""

    component: Ints
    level: Ints
    """the longest path of components that leads into its own"""
    is_cyclic: Ints
    is_cut: Ints
    depth: Ints
    """the longest path within its component that leads to it without entering the cut"""


def _levels(sources: Ints, targets: Ints, nodes: int) -> tuple[Ints, Ints]:
    """The component of each node, and the longest path of components that leads into it."""
    graph = adjacency(targets, sources, nodes)
    component, _ = components(graph)
    return component, component_levels(graph, component)


def _choose_cut(sources: Ints, targets: Ints, sizes: Ints) -> Ints:
    """[node] -> whether it is cut. Greedily, each component loses its best-connected nodes."""
    nodes = len(sizes)
    cut = np.zeros(nodes, bool)
    cut[sources[sources == targets]], visits = True, 0
    while True:
        visits += len(sources) + nodes
        require_small(visits, MAX_EDGE_VISITS, "visits to rules")
        whole = ~cut[sources]
        sources, targets = sources[whole], targets[whole]
        component, _ = components(adjacency(sources, targets, nodes))
        inside = component[sources] == component[targets]
        sources, targets = sources[inside], targets[inside]
        if not len(sources):
            return cut
        links = np.bincount(sources, minlength=nodes) * np.bincount(targets, minlength=nodes)
        candidates = np.flatnonzero(links)
        candidates = candidates[np.argsort(-links[candidates] / sizes[candidates], kind="stable")]
        candidates = candidates[np.argsort(component[candidates], kind="stable")]
        firsts = changes(component[candidates])
        counts = 1 + np.diff(firsts, append=len(candidates)) // _NODES_TO_A_CUT
        cut[candidates[ranges(firsts, firsts + counts)]] = True


def _graph(edges: Steps, families: Ints) -> _Graph:
    count = int(families.max()) + 1
    pairs = (families * count)[edges.sources]
    pairs += families[edges.targets]
    # Most pairs repeat the one before, and dropping those first saves sorting them.
    sources, targets = np.divmod(np.unique(pairs[changes(pairs)]), count)
    component, level = _levels(sources, targets, count)
    inner = component[sources] == component[targets]
    sources, targets = sources[inner], targets[inner]
    cut = _choose_cut(sources, targets, np.bincount(families))
    _, depth = _levels(sources[~cut[targets]], targets[~cut[targets]], count)
    cyclic = np.isin(np.arange(count), targets)
    return _Graph(*(by_family[families] for by_family in (component, level, cyclic, cut, depth)))


def _round_trips(edges: Steps, graph: _Graph, spare: Ints, semiring: Semiring) -> Steps:
    """The steps of CIRCLE, given the edges within components.

    Following those from a 1 on each cut symbol, back to the cut, gives the matrix K of one trip.
    The steps are those of K + K² + …
    """
    stages = np.where(graph.is_cut, graph.depth.max() + 1, graph.depth).astype(np.int32)
    landing = np.where(graph.is_cut, spare, np.arange(len(spare), dtype=np.int32))
    trip = Steps.of(landing[edges.targets], edges.sources, edges.weights, stages[edges.targets])
    size = padded(spare.max() + 1)
    run_from = unit_runner(trip, semiring, size)

    cut = np.flatnonzero(graph.is_cut)
    cut = cut[np.argsort(graph.component[cut], kind="stable")]
    groups = np.split(cut, changes(graph.component[cut])[1:])
    require_small(sum(len(group) ** 2 for group in groups), MAX_DENSE, "numbers")
    require_small(max(map(len, groups)) * (len(edges) + size), MAX_PRODUCTS, "multiplications")
    trips = [np.zeros((len(group), padded(len(group)))) for group in groups]
    for n in range(max(map(len, groups))):
        # Components do not meet, so one run serves the nth cut symbol of each.
        large = [number for number, group in enumerate(groups) if len(group) > n]
        x = run_from([groups[number][n] for number in large])
        for number in large:
            trips[number][:, n] = x[spare[groups[number]]]
    steps = []
    for group, paths in zip(groups, trips, strict=True):
        if not close_paths(semiring, paths):
            raise ConvergenceError(
                "a cycle that adds no word is so nearly certain that its sum cannot be computed"
            )
        to, source = np.nonzero(paths)
        steps.append(Steps.of(spare[group[to]], group[source], paths[to, source]))
    return Steps.join(steps)


class _Timetable(NamedTuple):
    """[place] -> the number of a stage."""

    entering: Ints
    copying: Ints
    reaching: Ints
    circling: Ints
    returning: Ints
    spreading_to: Ints
    spreading_from: Ints


def _timetable(graph: _Graph) -> _Timetable:
    deepest = int(graph.depth.max())
    moments: list[tuple[int, Ints | int]] = [
        (_ENTER, 0),
        (_COPY, 0),
        (_REACH, np.where(graph.is_cut, deepest + 1, graph.depth)),
        (_CIRCLE, 0),
        (_RETURN, 0),
        (_SPREAD, 2 * graph.depth),
        (_SPREAD, 2 * graph.depth + 1),
    ]
    level = graph.level.astype(np.int64) * (_SPREAD + 1)
    times = [(level + phase) * (2 * deepest + 2) + step for phase, step in moments]
    ranks = np.unique(times, return_inverse=True)[1].astype(np.int32)
    return _Timetable(*ranks.reshape(len(moments), -1))


def _spreading_stages(edges: Steps, inner: Ints, when: _Timetable) -> Ints:
    """The stage of each edge that is followed in x itself.

    Any time after its source is finished, and before its target is, would do. Edges that fan out go
    first and the others last, which keeps those of a busy symbol together in one dense block.
    """
    places = len(when.entering)
    fan_out = np.bincount(edges.sources, minlength=places).astype(np.int32)
    fan_in = np.bincount(edges.targets, minlength=places).clip(min=LANES).astype(np.int32)
    last = np.where(inner, when.spreading_to[edges.targets], when.entering[edges.targets])
    fans_out = fan_out[edges.sources] > fan_in[edges.targets]
    return np.where(fans_out, when.spreading_from[edges.sources], last)


def closure(edges: Steps, families: Ints, semiring: Semiring) -> Steps:
    """The closure of `edges`, whose stages are ignored.

    `families[place]` is the family of each place in the vector. Scratch space follows those.
    """
    if not len(edges):
        return edges
    graph = _graph(edges, families)
    when = _timetable(graph)
    inner = graph.component[edges.sources] == graph.component[edges.targets]
    stages = _spreading_stages(edges, inner, when)
    spreading = Steps.of(edges.targets, edges.sources, edges.weights, stages)
    if not inner.any():
        return spreading

    # Scratch space mirrors whole packets, so that what is dense in x is dense there too.
    mirrored = graph.is_cyclic.reshape(-1, LANES).any(axis=1).repeat(LANES)
    spare = np.where(mirrored, len(families) + np.cumsum(mirrored) - 1, 0).astype(np.int32)
    trips = _round_trips(edges[inner], graph, spare, semiring)
    cut, rest = np.flatnonzero(graph.is_cut), np.flatnonzero(graph.is_cyclic & ~graph.is_cut)
    reach = edges[inner & ~graph.is_cut[edges.sources]]
    landing = np.where(graph.is_cut[reach.targets], reach.targets, spare[reach.targets])
    return Steps.join(
        [
            Steps.of(spare[rest], rest, np.ones(len(rest)), when.copying[rest]),
            Steps.of(landing, spare[reach.sources], reach.weights, when.reaching[reach.targets]),
            Steps.of(trips.targets, trips.sources, trips.weights, when.circling[trips.sources]),
            Steps.of(cut, spare[cut], np.ones(len(cut)), when.returning[cut]),
            spreading[~(inner & graph.is_cut[edges.targets])],
        ]
    )
