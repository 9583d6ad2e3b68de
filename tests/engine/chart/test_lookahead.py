import math
import random

import pytest
from large_grammars import table_grammar
from random_grammars import random_grammar

from adjoin import TagModel


def check_against_whole_columns(grammar, seed):
    """Asking for all next words first makes a column whole, so one state here never looks ahead."""
    model, rng = TagModel(grammar), random.Random(seed)
    whole = ahead = model.start()
    for _ in range(10):
        expected = whole.next_logprobs()
        for word in rng.sample(sorted(expected), len(expected)):
            step = ahead.advance(word).logprob - ahead.logprob
            assert step == pytest.approx(expected[word], abs=1e-10)
        if not (words := sorted(set(expected) - {"</s>"})):
            break
        word = rng.choice(words)
        whole, ahead = whole.advance(word), ahead.advance(word)
        assert whole.logprob > -math.inf


@pytest.mark.parametrize("seed", range(20))
def test_a_column_built_for_one_next_word_gives_it_the_same_probability(seed):
    check_against_whole_columns(random_grammar(seed), seed)


def test_so_it_does_with_dense_blocks_of_states_and_many_tags():
    check_against_whole_columns(table_grammar(states=16, classes=16, tags=5, words_in_a_tag=2), 0)
