import json

import pytest
from random_grammars import WORDS, random_grammar
from reference import prefix_probability, sentence_probability
from support import CASES

from adjoin.formats.grammars.ptag import parse_ptag

VALUES = json.loads((CASES / "probabilities.json").read_text())
SLOW_TO_CONVERGE = {"random-19.ptag"}


@pytest.mark.parametrize("name", sorted(VALUES.keys() - SLOW_TO_CONVERGE))
def test_the_reference_gives_the_published_values(name):
    grammar = parse_ptag((CASES / name).read_text())
    for case in [case for case in VALUES[name] if len(case["words"]) <= 6][:3]:
        words = case["words"]
        found = sentence_probability(grammar, words), prefix_probability(grammar, words)
        assert found == pytest.approx((case["sentence"], case["prefixes"][-1]), rel=1e-10, abs=0)


@pytest.mark.parametrize("seed", range(8))
def test_a_prefix_either_ends_or_goes_on_with_some_word(seed):
    grammar = random_grammar(seed)
    longer = sum(prefix_probability(grammar, ["a", word]) for word in WORDS)
    whole = sentence_probability(grammar, ["a"]) + longer
    assert prefix_probability(grammar, ["a"]) == pytest.approx(whole, rel=1e-12)
