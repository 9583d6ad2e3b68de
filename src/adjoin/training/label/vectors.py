"""Word vectors from raw text: words that have the same neighbours get the same vectors.

The counts of each word's neighbours are scaled as in Stratos, Collins and Hsu (2015), and reduced
by a singular value decomposition.
"""

import numpy as np
from scipy import sparse

from adjoin.arrays import Ints, Singles

DIMENSIONS = 96
_NEIGHBOURS = 6000
"""Only this many of the commonest words count as neighbours."""
_OFFSETS = -2, -1, 1, 2
_SPARE_DIMENSIONS, _POWER_STEPS = 24, 3


def count_neighbours(ranks: Ints, starts: Ints, words: int) -> sparse.csr_array:
    """[word, offset and neighbour] -> how often they meet in these sentences.

    `ranks` gives each token's place among the words, commonest first. Those from `words` on are
    left out. Sentence n runs from `starts[n]` to `starts[n + 1]`.
    """
    rare, boundary, width = _NEIGHBOURS, _NEIGHBOURS + 1, _NEIGHBOURS + 2
    reach, lengths = max(_OFFSETS), np.diff(starts)
    places = np.arange(len(ranks)) + reach * np.repeat(1 + np.arange(len(lengths)), lengths)
    padded = np.full(len(ranks) + reach * (len(lengths) + 1), boundary)
    padded[places] = np.minimum(ranks, rare)
    rows, places = ranks[ranks < words], places[ranks < words]
    columns = [n * width + padded[places + offset] for n, offset in enumerate(_OFFSETS)]
    cells = np.tile(rows, len(_OFFSETS)), np.concatenate(columns)
    ones = np.ones(len(cells[0]), np.float32)
    return sparse.csr_array((ones, cells), shape=(words, len(_OFFSETS) * width))


def word_vectors(neighbours: sparse.csr_array, random: np.random.Generator) -> Singles:
    """[word, unit], each word with a mean square of 1, or all zero if it never occurs."""
    roots = neighbours.sqrt()
    by_row, by_column = (np.maximum(roots.sum(axis=axis), 1) ** -0.5 for axis in (1, 0))
    scaled = sparse.diags_array(by_row) @ roots @ sparse.diags_array(by_column**0.75)
    # A randomised decomposition (Halko and others 2011), which takes seconds at any size.
    basis = random.standard_normal((scaled.shape[1], DIMENSIONS + _SPARE_DIMENSIONS), np.float32)
    for _ in range(_POWER_STEPS):
        basis, _ = np.linalg.qr(scaled.T @ (scaled @ basis))
    projected = scaled @ basis
    squares, axes = np.linalg.eigh((projected.T @ projected).astype(float))
    # The first axis only measures frequency.
    squares, axes = squares[::-1][1 : DIMENSIONS + 1], axes[:, ::-1][:, 1 : DIMENSIONS + 1]
    vectors = projected @ axes / np.maximum(squares, 1e-6) ** 0.25
    sizes = np.sqrt((vectors**2).mean(axis=1, keepdims=True))
    return (vectors / np.maximum(sizes, 1e-12)).astype(np.float32)
