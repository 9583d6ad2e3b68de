import math
from itertools import islice

import pytest
from large_grammars import table_grammar, with_dictionaries

from adjoin import Derivation, Word, sample
from adjoin.analysis.likelihood import Likelihood
from adjoin.formats.grammars.ptag import parse_ptag
from adjoin.grammar.grammar import base_name


def test_tables_and_dictionaries_give_a_derivation_one_probability():
    grammar = table_grammar()
    with_tables, without = Likelihood(grammar), Likelihood(with_dictionaries(grammar))
    for derivation in islice(sample(grammar, seed=0), 10):
        assert -math.inf < with_tables.logprob(derivation) == without.logprob(derivation)


def test_a_state_far_less_likely_than_another_is_not_lost():
    grammar = parse_ptag(
        """start -> r~0 [0.5] | e
        r~0 = (A @w~0 A!@A~0)
        r~1 = (A @w~1 A!@A~1)
        e = (A "e")
        w~0 -> "a" [0.001] | "b"
        w~1 -> "a"
        A~0 -> r~0 | e
        A~1 -> r~1 | e"""
    )
    derivation = Derivation("e", ())
    for _ in range(200):
        derivation = Derivation("r", (((1,), Word("a")), ((2,), derivation)))
    expected = 201 * math.log(0.5) + 200 * math.log(0.001)
    assert Likelihood(grammar, base_name).logprob(derivation) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("choices", "expected"),
    [
        ("start -> x [1e-200] | u \n x -> t [1e-200] | u", -400 * math.log(10)),
        ("start -> x \n x -> t [1e-12] | x", 0),
    ],
)
def test_routes_through_choices_may_be_very_unlikely_or_nearly_certain(choices, expected):
    grammar = parse_ptag(f't = (S "t") \n u = (S "u") \n {choices}')
    assert Likelihood(grammar).logprob(Derivation("t", ())) == pytest.approx(expected, abs=1e-9)
