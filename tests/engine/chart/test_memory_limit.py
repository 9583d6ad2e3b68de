import math

import pytest

from adjoin import LimitError, TagModel
from adjoin.formats.grammars.ptag import parse_ptag

AMBIGUOUS = 'start -> two [0.4] | one\none = (S "a")\ntwo = (S S!@start S!@start)'


def limited(text, max_memory):
    model = TagModel(parse_ptag(text))
    model.max_memory = max_memory
    return model


def test_a_sentence_that_is_far_too_long_is_refused_on_a_forecast():
    with pytest.raises(LimitError, match=r"5,000 words would pass .* --running-text"):
        limited(AMBIGUOUS, 5_000_000).sentence_logprob(["a"] * 5000)


def test_one_that_is_a_little_too_long_is_refused_at_the_limit():
    model = limited(AMBIGUOUS, 5_000_000)
    assert model.sentence_logprob(["a"] * 250) > -math.inf
    with pytest.raises(LimitError, match=r"the chart of this sentence .* --running-text"):
        model.sentence_logprob(["a"] * 500)


def test_a_long_sentence_whose_columns_stay_small_is_not_refused():
    model = limited('start -> more [0.99] | stop\nstop = (S "a")\nmore = (S S!@start "a")', 10**8)
    expected = 999 * math.log(0.99) + math.log(0.01)
    assert model.sentence_logprob(["a"] * 1000) == pytest.approx(expected, rel=1e-12)
