import random
from itertools import islice

import pytest
from random_grammars import WORDS, random_grammar

from adjoin import TagModel
from adjoin.grammar.trees import words_of


def check_beam(model, words, beam):
    narrow = model.with_beam(beam)
    assert narrow.sentence_logprob(words) <= model.sentence_logprob(words) + 1e-9
    for parse in islice(narrow.parses(words), 3):
        assert words_of(parse.tree) == words
        assert parse.logprob <= model.parse(words).logprob + 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_a_beam_can_only_lose_probability_and_parses(seed):
    model, rng = TagModel(random_grammar(seed)), random.Random(seed)
    for beam in 0.1, 1e-2, 1e-3, 1e-5:
        check_beam(model, rng.choices(WORDS, k=rng.randint(3, 10)), beam)


def test_a_context_that_the_beam_keeps_has_its_children_too():
    check_beam(TagModel(random_grammar(5)), list("aabcbaac"), 0.01)
