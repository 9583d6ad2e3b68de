import random

import numpy as np
import pytest

from adjoin import Grammar, LimitError, Node, Substitution, TagModel
from adjoin.analysis.solvers.linear import require_factorisable


def tangled(choices):
    """Each choice has three trees that begin with other choices, and one that is a word."""
    rng, trees, options = random.Random(0), {"a": Node("S", "a")}, {"start": {"c0": 1}}
    for n in range(choices):
        for m in range(3):
            trees[f"t{n}.{m}"] = Node("S", [Substitution("S", f"c{rng.randrange(choices)}"), "b"])
        options[f"c{n}"] = {**{f"t{n}.{m}": 0.1 for m in range(3)}, "a": None}
    return Grammar(trees, options)


@pytest.mark.parametrize(
    "limit",
    [
        "engine.tables.closure.MAX_DENSE",
        "engine.tables.closure.MAX_EDGE_VISITS",
        "engine.tables.closure.MAX_PRODUCTS",
        "grammar.listing.MAX_OPTIONS",
    ],
)
def test_a_grammar_that_would_take_too_much_to_compile_is_refused(limit, monkeypatch):
    assert TagModel(tangled(100)).prefix_logprob(["a"]) == pytest.approx(0)
    monkeypatch.setattr(f"adjoin.{limit}", 100)
    with pytest.raises(LimitError, match=r"too large.* 100 "):
        TagModel(tangled(100)).start()


def test_a_long_cycle_may_be_factorised_but_not_a_tangle_of_the_same_size():
    size = 50_000
    variables = np.arange(size)
    require_factorisable(variables, np.roll(variables, 1), size)
    anywhere = np.random.default_rng(0).integers(size, size=5 * size)
    with pytest.raises(LimitError, match="equations at once"):
        require_factorisable(variables.repeat(5), anywhere, size)
