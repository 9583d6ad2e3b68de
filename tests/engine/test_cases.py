import json
import math

import pytest
from support import CASES

from adjoin.formats.registry import load

EXPECTED = json.loads((CASES / "probabilities.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_prefix_and_sentence_probabilities_meet_the_reference_values(name):
    model = load(CASES / name)
    for case in EXPECTED[name]:
        words = case["words"]
        prefixes = [math.exp(model.prefix_logprob(words[:n])) for n in range(len(words) + 1)]
        assert prefixes == pytest.approx(case["prefixes"], rel=1e-9, abs=0)
        sentence = math.exp(model.sentence_logprob(words))
        assert sentence == pytest.approx(case["sentence"], rel=1e-9, abs=0)
