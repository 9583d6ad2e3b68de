import itertools
import math
from collections import Counter

import pytest
from random_grammars import random_grammar
from reference import prefix_probability, sentence_probability
from support import CASES

from adjoin.analysis.sampling import sample
from adjoin.errors import AdjoinWarning, LimitError
from adjoin.formats.grammars.ptag import parse_ptag
from adjoin.formats.registry import read_grammar
from adjoin.grammar.derivation import derived_tree
from adjoin.grammar.trees import words_of


def sentences(grammar, count, seed=0, **limits):
    derivations = itertools.islice(sample(grammar, seed, **limits), count)
    return [tuple(words_of(derived_tree(grammar, derivation))) for derivation in derivations]


def test_a_seed_fixes_the_sample():
    grammar = read_grammar(CASES / "english.ptag")
    assert sentences(grammar, 20, 1) == sentences(grammar, 20, 1) != sentences(grammar, 20, 2)


@pytest.mark.filterwarnings("ignore:the grammar is inconsistent")
@pytest.mark.parametrize("seed", range(8))
def test_sentences_come_as_often_as_their_probability_among_those_that_finish(seed):
    grammar, size = random_grammar(seed), 1000
    for words, count in Counter(sentences(grammar, size)).most_common(2):
        p = sentence_probability(grammar, words) / prefix_probability(grammar, [])
        assert abs(count / size - p) <= 4 * math.sqrt(p * (1 - p) / size) + 1e-9


def test_an_inconsistent_grammar_is_sampled_with_a_warning():
    with pytest.warns(AdjoinWarning, match="derivations that finish"):
        assert set(sentences(read_grammar(CASES / "endless.ptag"), 20)) == {("a",)}


def test_the_giants_of_a_critical_grammar_are_left_out_with_one_warning():
    with pytest.warns(AdjoinWarning, match="more than 50 draws") as caught:
        drawn = sentences(read_grammar(CASES / "critical.ptag"), 200, max_draws=50)
    assert len(caught) == 1 and 20 < max(map(len, drawn)) < 50


def test_a_derivation_thousands_of_levels_deep_is_drawn():
    grammar = parse_ptag('start -> a\na = (S@s "a")\nb = (S@s S* "b")\ns -> b [0.9995] | nil')
    assert max(map(len, sentences(grammar, 10))) > 2000


@pytest.mark.filterwarnings("ignore:derivations that need")
def test_a_grammar_that_all_but_never_stops_is_refused_rather_than_waited_for():
    grammar = parse_ptag('start -> start | a [1e-11]\na = (S "a")')
    with pytest.raises(LimitError, match="--max-draws"):
        sentences(grammar, 1)
