from itertools import combinations

import numpy as np
import pytest

from adjoin.lm.tagger import lstm
from adjoin.lm.tagger.spans import best_spans


@pytest.mark.parametrize("seed", range(10))
def test_the_best_spans_are_those_that_a_search_of_all_sets_finds(seed):
    words = 1 + seed % 5
    odds = np.random.default_rng(seed).normal(size=(words + 1, words + 1)).astype("f")
    inner = [span for span in combinations(range(words + 1), 2) if span != (0, words)]
    sets = (chosen for size in range(len(inner) + 1) for chosen in combinations(inner, size))
    fitting = (s for s in sets if not any(i < k < j < l for i, j in s for k, l in s))
    best = max(fitting, key=lambda chosen: sum(odds[span] for span in chosen))
    in_order = sorted([(0, words), *best], key=lambda span: (span[0], -span[1]))
    assert best_spans(odds).tolist() == list(map(list, in_order))


def test_the_lstm_follows_its_equations():
    rng = np.random.default_rng(0)
    given, recurrent = (
        rng.normal(0, 2, (6, 3, 16)).astype("f"),
        rng.normal(size=(4, 16)).astype("f"),
    )
    outputs, _ = lstm.read(given.copy(), recurrent, np.ones((3, 4), "f"))
    output = cell = np.zeros((3, 4))
    for t, inputs in enumerate(given, 1):
        *gates, candidate = np.split(inputs + output @ recurrent, 4, axis=1)
        enter, stay, show = 1 / (1 + np.exp(-np.array(gates)))
        cell = stay * cell + enter * np.tanh(candidate)
        output = show * np.tanh(cell)
        assert outputs[t] == pytest.approx(output, abs=1e-3)
