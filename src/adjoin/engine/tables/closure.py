"""Closures of rules that can cycle: x := (I + A + A² + …) x, as a straight-line program.

This is the paper's L, solved once for a grammar. Components are taken in topological order. In
one that cycles, a few *cut* symbols break every cycle, and only they need a dense inverse:

1. spread x through the component, stopping at the cut;
2. send what arrived there round the cycles, into scratch space;
3. spread that through the component, in scratch space;
4. add the scratch space to x.

The graph is that of *families* of symbols, so that latent states stay together in every stage.
"""

import numpy as np

from adjoin.analysis.graphs import adjacency, component_levels, components
from adjoin.arrays import Ints
from adjoin.engine.kernels.machinery.handles import handle
from adjoin.engine.kernels.machinery.layout import ZERO
from adjoin.engine.kernels.machinery.packets import LANES
from adjoin.engine.kernels.machinery.programs import close_paths, run
from adjoin.engine.tables.steps import Steps, assemble, padded
from adjoin.errors import ConvergenceError


def _order(sources: Ints, targets: Ints, nodes: int) -> tuple[Ints, Ints]:
    """The component of each node, and the longest path of components that leads into it."""
    graph = adjacency(targets, sources, nodes)
    component, _ = components(graph)
    return component, component_levels(graph, component)


def _choose_cut(sources: Ints, targets: Ints, sizes: Ints) -> Ints:
    """[node] -> whether it is cut. Greedily, each component loses its best-connected node."""
    nodes = len(sizes)
    cut = np.zeros(nodes, bool)
    cut[sources[sources == targets]] = True
    while True:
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
        cut[candidates[np.unique(component[candidates], return_index=True)[1]]] = True


def _round_trips(spread: Steps, groups: list[Ints], spare: Ints, best: bool) -> Steps:
    """Phase 2. Running phase 3 on unit vectors gives the one-trip matrix K of each group of cut
    symbols; the steps are those of I + K + K² + …"""
    size = padded(spare.max() + 1) + LANES
    programs = handle(assemble([spread], size, 1, best))
    trips = [np.zeros((len(group), padded(len(group)))) for group in groups]
    for n in range(max(map(len, groups))):
        large = [number for number, group in enumerate(groups) if len(group) > n]
        x = np.zeros(size)
        x[[spare[groups[number][n]] for number in large]] = 1.0
        run(programs, ZERO, x, best)
        for number in large:
            trips[number][:, n] = x[groups[number]]
    steps = []
    for group, paths in zip(groups, trips, strict=True):
        if not close_paths(paths, best):
            raise ConvergenceError(
                "a cycle that adds no word is so nearly certain that its sum cannot be computed"
            )
        diagonal = np.diag_indices(len(group))
        paths[diagonal] = 1.0 if best else 1.0 + paths[diagonal]
        to, source = np.nonzero(paths)
        steps.append(Steps.at_once(spare[group[to]], group[source], paths[to, source]))
    return Steps.join(steps)


def closure(edges: Steps, families: Ints, best: bool = False) -> Steps:
    """The closure of `edges`, whose stages are ignored. With `best`, + is max.

    `families[place]` is the family of each place in the vector. Scratch space follows those.
    """
    if not len(edges):
        return edges
    count = families.max() + 1
    sources, targets = np.divmod(
        np.unique(families[edges.sources] * count + families[edges.targets]), count
    )
    component, level = _order(sources, targets, count)
    inner = component[sources] == component[targets]
    sources, targets = sources[inner], targets[inner]
    cut = _choose_cut(sources, targets, np.bincount(families))
    _, depth = _order(sources[~cut[sources]], targets[~cut[sources]], count)
    cyclic = np.isin(families, targets)
    component, level, cut, depth = (by[families] for by in (component, level, cut, depth))

    def staged(steps: Steps, phase: int, at: Ints, ordered: bool = False) -> Steps:
        stages = (level[at] * 5 + phase) * (depth.max() + 1) + depth[at] * ordered
        return Steps(steps.targets, steps.sources, steps.weights, stages)

    inner = component[edges.sources] == component[edges.targets]
    entering = staged(edges[~inner], 0, edges.targets[~inner])
    if not inner.any():
        return entering
    edges = edges[inner]
    spared = cyclic.reshape(-1, LANES).any(axis=1).repeat(LANES)
    spare = np.where(spared, len(families) + np.cumsum(spared) - 1, 0)
    first = edges[~cut[edges.sources]]
    to = np.where(cut[edges.targets], edges.targets, spare[edges.targets])
    second = staged(Steps.at_once(to, spare[edges.sources], edges.weights), 3, edges.targets, True)
    knots = np.flatnonzero(cut)
    knots = knots[np.argsort(component[knots], kind="stable")]
    groups = np.split(knots, np.flatnonzero(np.diff(component[knots])) + 1)
    trips = _round_trips(second, groups, spare, best)
    rest = np.flatnonzero(cyclic & ~cut)
    return Steps.join(
        [
            entering,
            staged(first, 1, first.targets, True),
            staged(trips, 2, trips.sources),
            second,
            staged(Steps.at_once(rest, spare[rest], np.ones(len(rest))), 4, rest),
        ]
    )
