"""A semi-Markov conditional random field (Sarawagi and Cohen 2004) over chains of units.

A chain is cut into segments, and a way of cutting it has a probability in proportion to the
exponential of its segments' scores. Throughout, `scores[j][n]` is the score of the segment that
ends with unit `j` and has `n` more units before that one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import csr_array

PLACES = ALONE, FIRST, INSIDE, LAST = range(4)
"""Where in its segment a unit can stand."""

_LARGEST_SCORE = 40.0
"""Learning clips scores to this size, so that no trial step of the optimiser can overflow."""


def place_of(position: int, size: int) -> int:
    """The place of a segment's unit, by its position from 0."""
    if size == 1:
        return ALONE
    return FIRST if position == 0 else LAST if position == size - 1 else INSIDE


def best_sizes(scores: Sequence[Sequence[float]]) -> list[int]:
    """The sizes of the segments in the best cutting of one chain."""
    best = [(0.0, 0)]  # For each prefix: its best score, and the size of its last segment.
    for j, row in enumerate(scores):
        best.append(max((best[j - n][0] + score, n + 1) for n, score in enumerate(row)))
    sizes, end = [], len(scores)
    while end:
        sizes.append(best[end][1])
        end -= sizes[-1]
    return sizes[::-1]


def posteriors(scores: np.ndarray, lengths: np.ndarray) -> tuple[float, np.ndarray]:
    """The log of the normaliser, and the probability of each segment, for chains laid end to end.

    All chains take each step together, so NumPy does the work.
    """
    order = np.argsort(-lengths, kind="stable")
    starts = (np.cumsum(lengths) - lengths)[order]
    steps = [starts[: np.count_nonzero(lengths > step)] + step for step in range(lengths.max())]
    weights = np.exp(scores.clip(-_LARGEST_SCORE, _LARGEST_SCORE))

    # Forward: the probability of each last segment, given that a segment ends with this unit.
    # `earlier[chain, n]` is the forward weight n units back, relative to the newest.
    segments, log_normaliser = np.zeros_like(weights), 0.0
    earlier = np.zeros((len(lengths), scores.shape[1]))
    earlier[:, 0] = 1
    for units in steps:
        earlier = earlier[: len(units)]
        ways = earlier * weights[units]
        total = ways.sum(axis=1, keepdims=True)
        segments[units] = ways / total
        earlier[:, 1:] = earlier[:, :-1] / total
        log_normaliser += np.log(total).sum()

    # Backward: times the probability that a segment does end there.
    ends_here = np.zeros(len(scores))
    ends_here[np.cumsum(lengths) - 1] = 1
    for step, units in reversed(list(enumerate(steps))):
        segments[units] *= ends_here[units, None]
        back = np.arange(min(step, scores.shape[1]))
        ends_here[units[:, None] - back - 1] += segments[units, : len(back)]
    return float(log_normaliser), segments


def places_in_segments(units: int, longest: int) -> csr_array:
    """The matrix that sums scores `[unit, place]` into scores `[unit, n]`, both flattened."""
    from scipy.sparse import csr_array

    rows, columns = [], []
    for n in range(longest):
        last = np.arange(n, units)
        for position in range(n + 1):
            rows.append(last * longest + n)
            columns.append((last - n + position) * len(PLACES) + place_of(position, n + 1))
    where = np.concatenate(rows), np.concatenate(columns)
    shape = units * longest, units * len(PLACES)
    return csr_array((np.ones(len(where[0])), where), shape=shape)
