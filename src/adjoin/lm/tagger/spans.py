"""Scoring every span of a sentence, and finding the best brackets.

A span (i, j) runs from the gap before word i to the gap before word j. Its hidden layer is
max(0, opening[i] + closing[j]), where both are indexed [gap, unit].
"""

import numpy as np

from adjoin.arrays import Ints, Singles
from adjoin.lm.tagger.compiling import numeric

_ZERO = np.float32(0)


@numeric
def span_odds(opening: Singles, closing: Singles, weights: Singles, words: int) -> Singles:
    """[i, j] -> the log odds that the span is a phrase."""
    odds = np.zeros((words + 1, words + 1), np.float32)
    for i in range(words):
        for j in range(i + 1, words + 1):
            left, right, total = opening[i], closing[j], _ZERO
            for k in range(len(weights)):
                total += weights[k] * max(_ZERO, left[k] + right[k])
            odds[i, j] = total
    return odds


@numeric
def span_gradient(
    opening: Singles, closing: Singles, weights: Singles, by_odds: Singles
) -> tuple[Singles, Singles, Singles]:
    """The gradients by the first three arguments of `span_odds`, from that by its result."""
    by_opening, by_closing = np.zeros_like(opening), np.zeros_like(closing)
    by_weights = np.zeros_like(weights)
    for i in range(len(by_odds)):
        for j in range(i + 1, len(by_odds)):
            left, right, slope = opening[i], closing[j], by_odds[i, j]
            to_left, to_right = by_opening[i], by_closing[j]
            for k in range(len(weights)):
                hidden = max(_ZERO, left[k] + right[k])
                passed = slope * weights[k] if hidden > _ZERO else _ZERO
                by_weights[k] += slope * hidden
                to_left[k] += passed
                to_right[k] += passed
    return by_opening, by_closing, by_weights


@numeric
def best_spans(odds: Singles) -> Ints:
    """[span] -> i, j: the spans that do not cross and have the greatest sum of odds.

    The whole sentence is always one of them. Each comes before those inside it and after it.
    """
    words = len(odds) - 1
    best = np.zeros_like(odds)
    split = np.zeros(odds.shape, np.int64)
    for width in range(1, words + 1):
        for i in range(words - width + 1):
            j, inner = i + width, _ZERO
            for m in range(i + 1, j):
                if best[i, m] + best[m, j] >= inner:
                    inner, split[i, j] = best[i, m] + best[m, j], m
            best[i, j] = inner + max(_ZERO, odds[i, j])
    spans, found, stack = np.empty((2 * words, 2), np.int64), 0, [(0, words)]
    while stack:
        i, j = stack.pop()
        if odds[i, j] > 0 or j - i == words:
            spans[found, 0], spans[found, 1] = i, j
            found += 1
        if j - i > 1:
            stack.append((split[i, j], j))
            stack.append((i, split[i, j]))
    return spans[:found]
