import math

import pytest
import reference

from adjoin import TagModel
from adjoin.engine.compiler import compile_grammar
from adjoin.engine.kernels.machinery.layout import NEST
from adjoin.formats.grammars.ptag import parse_ptag

ONE_SITE = parse_ptag(
    """start -> seed
    seed = (S@s "a")
    x = (S@s "a" (S@f S*) "b")
    y = (S@s "b" (S@f S*) "b")
    z = (S@s "b" S* "a")
    right = (S S* "a")
    s -> x [0.1] | y [0.05] | z [0.15] | right [0.1] | nil
    f -> s [0.3] | nil"""
)


def test_trees_that_adjoin_at_one_site_share_one_product():
    compilation = compile_grammar(ONE_SITE)
    assert (compilation.split.rules.kinds == NEST).sum() == 3
    assert (compilation.rules.kinds == NEST).sum() == 1


@pytest.mark.parametrize("sentence", ["baabb", "ababba", "bbaabb"])
def test_they_keep_their_own_probabilities(sentence):
    model, words = TagModel(ONE_SITE), list(sentence)
    prefix = reference.prefix_probability(ONE_SITE, words)
    assert math.exp(model.prefix_logprob(words)) == pytest.approx(prefix, rel=1e-9, abs=0)
    assert prefix > 0
