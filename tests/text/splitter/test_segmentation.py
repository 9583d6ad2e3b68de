import math

import numpy as np
import pytest

from adjoin.text.splitter.segmentation import best_sizes, posteriors

LONGEST = 3


def cuttings(length):
    """Every way to cut a chain, as pairs of a segment's last unit and the units before that."""
    if not length:
        yield []
    for size in range(1, min(length, LONGEST) + 1):
        yield from ([*rest, (length - 1, size - 1)] for rest in cuttings(length - size))


@pytest.mark.parametrize("seed", range(5))
def test_the_recurrences_agree_with_listing_every_cutting(seed):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, 8, size=4)
    chains = [3 * rng.normal(size=(length, LONGEST)) for length in lengths]
    expected_log, expected = 0.0, []
    for scores in chains:
        weights = {tuple(c): math.exp(sum(scores[at] for at in c)) for c in cuttings(len(scores))}
        expected_log += math.log(total := sum(weights.values()))
        expected.append(np.zeros_like(scores))
        for cutting, weight in weights.items():
            expected[-1][tuple(zip(*cutting, strict=True))] += weight / total
        rows = [row[: j + 1] for j, row in enumerate(scores.tolist())]
        assert best_sizes(rows) == [n + 1 for _, n in max(weights, key=weights.get)]
    log_normaliser, found = posteriors(np.vstack(chains), lengths)
    assert log_normaliser == pytest.approx(expected_log)
    assert found == pytest.approx(np.vstack(expected))
