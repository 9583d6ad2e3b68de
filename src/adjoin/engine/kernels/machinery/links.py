"""Reading the links between contexts, and running those that are programs."""

import numpy as np

from adjoin.arrays import Floats
from adjoin.engine.kernels.machinery.jit import inlined
from adjoin.engine.kernels.machinery.layout import SUMS, Links, Tables
from adjoin.engine.kernels.machinery.packets import LANES, load, splat
from adjoin.engine.kernels.machinery.programs import add_packet


@inlined
def links_under(links: Links, group: int, context: int) -> range:
    """The links of a group that are listed under one context."""
    starts = links.starts[np.uint64(group)]
    return range(np.uint64(starts[np.uint64(context)]), np.uint64(starts[np.uint64(context + 1)]))


@inlined
def link_range(links: Links, group: int) -> tuple[int, int]:
    """Where a group's links start and stop."""
    return links.starts[group, 0] + 0, links.starts[group, links.contexts] + 0


@inlined
def ends_of(tables: Tables, link: int) -> tuple[int, int]:
    """The places of a link's target and source in the vector."""
    target, source = tables.links.targets[np.uint64(link)], tables.links.sources[np.uint64(link)]
    return tables.contexts + target * LANES, tables.contexts + source * LANES


@inlined
def copy_up(tables: Tables, group: int, x: Floats, best: bool) -> None:
    """Run a program over the contexts in the vector."""
    for link in range(*link_range(tables.links, group)):
        target, source = ends_of(tables, link)
        add_packet(best, x, target, load(x, source), splat(tables.links.weights[np.uint64(link)]))


@inlined
def copy_down(tables: Tables, group: int, y: Floats) -> None:
    """The transpose of `copy_up`."""
    start, stop = link_range(tables.links, group)
    for link in range(stop - 1, start - 1, -1):
        target, source = ends_of(tables, link)
        add_packet(SUMS, y, source, load(y, target), splat(tables.links.weights[np.uint64(link)]))
