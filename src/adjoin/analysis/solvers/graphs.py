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
    numbers = np.repeat(stops - np.cumsum(lengths), lengths)
    numbers += np.arange(len(numbers))
    return numbers


def proof_heights(
    heads: Ints, bodies: sparse.csr_array, implied: sparse.csr_array | None = None
) -> Ints:
    """The height of the lowest proof of each column, counted from 0, or -1 if it has none.

    Rule r proves the column `heads[r]` once every column in row r of `bodies` is proved. Column c
    is also proved once any column in row c of `implied` is.
    """
    uses = _pattern(bodies).tocsc()
    consequences = None if implied is None else _pattern(implied).tocsc()
    missing = np.diff(bodies.indptr).astype(np.intp)
    heights = np.full(bodies.shape[1], -1)
    witness = np.empty_like(heights)
    proved, height = heads[missing == 0], 0
    while len(proved := proved[heights[proved] < 0]):
        # Keep one copy of each, without the cost of sorting.
        witness[proved] = places = np.arange(len(proved))
        new = proved[witness[proved] == places]
        heights[new], height = height, height + 1
        rules = _rows_in(uses, new)
        np.subtract.at(missing, rules, 1)
        proved = heads[rules[missing[rules] == 0]]
        if consequences is not None:
            proved = np.append(proved, _rows_in(consequences, new))
    return heights


def _pattern(matrix: sparse.csr_array) -> sparse.csr_array:
    flags = np.ones(len(matrix.indices), bool)
    return sparse.csr_array((flags, matrix.indices, matrix.indptr), matrix.shape)


def _rows_in(matrix: sparse.csc_array, columns: Ints) -> Ints:
    """The row of each entry in some columns."""
    return matrix.indices[ranges(matrix.indptr[columns], matrix.indptr[columns + 1])]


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
    indices = np.concatenate([graph.indices, np.flatnonzero(np.bincount(sources))], dtype=np.int32)
    indptr = np.append(graph.indptr, len(indices)).astype(np.int32)
    extended = sparse.csr_array((np.ones(len(indices)), indices, indptr), (size + 1, size + 1))
    found = np.zeros(size + 1, bool)
    found[csgraph.breadth_first_order(extended, size, return_predecessors=False)] = True
    return found[:size]
