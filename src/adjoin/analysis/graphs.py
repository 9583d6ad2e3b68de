"""Searches over sparse matrices read as graphs: row i has an edge to each column that it holds."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from adjoin.arrays import Ints

Mask = NDArray[np.bool_]


def ranges(starts: Ints, stops: Ints) -> Ints:
    """The integers of each range from a start to its stop, end to end."""
    lengths = stops - starts
    return np.arange(lengths.sum()) + np.repeat(stops - np.cumsum(lengths), lengths)


def proof_heights(heads: Ints, bodies: sparse.csr_array) -> Ints:
    """The height of the lowest proof of each column, counted from 0, or -1 if it has none.

    Rule r proves the column `heads[r]` once every column in row r of `bodies` is proved.
    """
    uses = bodies.tocsc()
    missing = np.diff(bodies.indptr).astype(np.intp)
    heights = np.full(bodies.shape[1], -1)
    witness = np.empty_like(heights)
    ready, height = np.flatnonzero(missing == 0), 0
    while len(ready):
        proved = heads[ready]
        proved = proved[heights[proved] < 0]
        # Keep one copy of each, without the cost of sorting.
        witness[proved] = places = np.arange(len(proved))
        proved = proved[witness[proved] == places]
        heights[proved] = height
        rules = uses.indices[ranges(uses.indptr[proved], uses.indptr[proved + 1])]
        np.subtract.at(missing, rules, 1)
        ready, height = rules[missing[rules] == 0], height + 1
    return heights


def components(graph: sparse.csr_array) -> tuple[Ints, Mask]:
    """The strongly connected component of each vertex, and whether the vertex is on a cycle."""
    _, labels = csgraph.connected_components(graph, connection="strong")
    return labels, (np.bincount(labels)[labels] > 1) | (graph.diagonal() != 0)


def component_levels(graph: sparse.csr_array, labels: Ints) -> Ints:
    """A level for each vertex, such that every edge out of its component leads to a lower one."""
    count = int(labels.max(initial=-1)) + 1
    sources, ends = np.repeat(labels, np.diff(graph.indptr)), labels[graph.indices]
    leaves = sources != ends
    condensed = adjacency(sources[leaves], ends[leaves], count)
    return proof_heights(np.arange(count), condensed)[labels]


def adjacency(sources: Ints, ends: Ints, size: int) -> sparse.csr_array:
    """The graph with these edges."""
    return sparse.csr_array((np.ones(len(ends), bool), (sources, ends)), shape=(size, size))


def reachable(graph: sparse.csr_array, sources: Ints) -> Mask:
    """Which vertices can be reached from any of the sources, the sources included."""
    size = graph.shape[0]
    # One extra vertex with an edge to every source makes it a single search.
    indices = np.concatenate([graph.indices, sources])
    indptr = np.append(graph.indptr, len(indices))
    extended = sparse.csr_array((np.ones(len(indices)), indices, indptr), (size + 1, size + 1))
    found = np.zeros(size + 1, bool)
    found[csgraph.breadth_first_order(extended, size, return_predecessors=False)] = True
    return found[:size]
