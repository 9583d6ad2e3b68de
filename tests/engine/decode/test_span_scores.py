from itertools import islice

import numpy as np
import pytest
from large_grammars import LABELS, table_grammar

from adjoin import Node, sample
from adjoin.engine.chart.columns import Settings
from adjoin.engine.decode.search import replay
from adjoin.engine.decode.stateless import StatelessDerivations
from adjoin.formats.grammars.ptag import parse_ptag
from adjoin.grammar.derivation import derived_tree
from adjoin.grammar.trees import words_of

GRAMMAR = table_grammar(words=3, words_in_a_tag=3)
SCORED = [*LABELS, "T0"]


def spans(tree, start=0):
    """The label, start and end of each node."""
    yield tree.label, start, start + len(words_of(tree))
    for child in tree.children:
        yield from spans(child, start) if isinstance(child, Node) else ()
        start += len(words_of(child))


def scored_spans(draws):
    tree = derived_tree(GRAMMAR, replay(GRAMMAR, draws))
    return [(SCORED.index(label), i, j) for label, i, j in spans(tree) if label in SCORED]


@pytest.mark.parametrize("seed", range(4))
def test_large_scores_for_spans_decide_the_order_of_parses(seed):
    sentences = (words_of(derived_tree(GRAMMAR, d)) for d in sample(GRAMMAR, seed))
    words = next(words for words in sentences if len(words) == 3 and "(" not in words)
    scores = 1e6 * np.random.default_rng(seed).standard_normal((len(SCORED), 4, 4))
    found = StatelessDerivations(GRAMMAR, SCORED).draws(words, Settings(), scores)
    totals = [sum(scores[span] for span in scored_spans(draws)) for draws in islice(found, 30)]
    assert len(set(totals)) > 3
    assert (np.diff(totals) < 100).all()


def test_trees_that_differ_only_in_a_label_are_told_apart():
    grammar = parse_ptag(
        """start -> noun~0 [0.9] | verb~0
        noun~0 = (S (NP "time" "flies"))
        verb~0 = (S (VP "time" "flies"))"""
    )
    decoder, scores = StatelessDerivations(grammar, ["NP", "VP"]), np.zeros((2, 3, 3))
    for bonus, best in ((2.1, "noun~0"), (2.3, "verb~0")):  # the odds are 9 to 1, or e^2.2
        scores[1, 0, 2] = bonus
        assert next(decoder.draws(["time", "flies"], Settings(), scores)) == [best]


def test_scores_that_reward_a_cycle_still_give_the_shortest_parse_first():
    grammar = parse_ptag('start -> a~0 | again~0 \n a~0 = (S "a") \n again~0 = (S S!@start)')
    found = StatelessDerivations(grammar, ["S"]).draws(["a"], Settings(), np.full((1, 2, 2), 9.0))
    assert [next(found), next(found)] == [["a~0"], ["again~0", "a~0"]]


@pytest.mark.parametrize("body", ['"a"', "@w", '@w "b"'])
@pytest.mark.parametrize(("odds", "best"), [(0.9, "noun~0"), (0.1, "verb~0")])
def test_without_scores_the_likelier_of_two_trees_of_one_shape_wins(body, odds, best):
    grammar = parse_ptag(
        f"start -> noun~0 [{odds}] | verb~0 \n noun~0 = (NP {body}) \n"
        f'verb~0 = (VP {body}) \n w -> "a"'
    )
    words = ["a", "b"] if "b" in body else ["a"]
    assert next(StatelessDerivations(grammar).draws(words, Settings()))[0] == best
