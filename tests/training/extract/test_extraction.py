import random

import pytest
from treebanks import jumble, phrase

from adjoin.grammar.trees import Node
from adjoin.training.extract.extraction import extract, mark_lead
from adjoin.training.extract.rebuilding import rebuilt_trees
from adjoin.training.extract.shapes import ANCHOR, Marks
from adjoin.training.extract.templates import collect_templates
from adjoin.training.sizes import Sizes
from adjoin.training.treebank.heads import ENGLISH
from adjoin.training.treebank.penn import phrase_from_brackets


def elementary(text):
    """Each word's tree with the sites that it uses, which are named by their kind."""
    return {
        use.word: str(use.shape.tree({ANCHOR: "w"} | {p: p.kind for p in use.attached}))
        for use in extract(phrase(text))
    }


def test_arguments_are_substituted():
    assert elementary("(S (NP-SBJ (NNS cows)) (VP (VBP eat) (NP (NN hay))))") == {
        "eat": "(S NP!@arg (VP (VBP @w) NP!@arg))",
        "cows": "(NP (NNS @w))",
        "hay": "(NP (NN @w))",
    }


def test_left_and_right_modifiers_have_separate_sites_and_chain_outwards():
    assert elementary("(NP (DT the) (JJ old) (NN cow) (RB here))") == {
        "cow": "(NP (NP′@right (NP′@left (NN @w))))",
        "old": "(NP′@next (JJ @w) NP′*)",
        "the": "(NP′ (DT @w) NP′*)",
        "here": "(NP′ NP′* (RB @w))",
    }


def test_a_repeated_level_is_built_by_its_modifier():
    found = elementary("(NP (NP (NNS cows)) (CC and) (NP (NN hay)))")
    assert found["cows"] == "(NP (NP′@right (NNS @w)))"
    assert found["and"] == "(NP′ (NP NP′*) (CC @w) NP!@arg)"


def test_paired_marks_are_one_wrapping_tree():
    found = elementary("(NP (DT a) (`` “) (JJ wild) (NN cow) ('' ”))")
    assert found[""] == """(′ (`` "“") ′* ('' "”"))"""
    assert found["cow"] == "(NP (NP′@left (NP′ (′@wrap (NP′@left (NN @w))))))"


@pytest.mark.parametrize(
    ("children", "pairs"),
    [
        ("(NN x) (-LRB- -LRB-) (-LRB- [) (CD 1) (-RRB- ]) (-RRB- -RRB-)", 2),
        ("(`` \") (NN x) ('' \") (`` \") (NN y) ('' \")", 2),
        ("('' \") (NN x) (`` \")", 0),
        ("(-LRB- -LRB-) (NN x) (-RRB- ])", 0),
        ("(NN x) (-LRB- -LRB-) (-RRB- -RRB-)", 0),
        ("(`` ') (NNS cows) (POS ') (NN x)", 0),
    ],
)
def test_only_matching_marks_around_something_wrap(children, pairs):
    uses = extract(phrase(f"(NP {children})"))
    assert sum(isinstance(use.shape, Marks) for use in uses) == pairs


def test_the_trees_that_lead_to_the_first_word_are_marked():
    uses = extract(phrase("(S (NP (DT The) (JJ old) (NN cow)) (VP (RB never) (VBZ eats)))"))
    mark_lead(uses[0])
    leads = {use.word: use.shape.lead.kind for use in uses if use.shape.lead}
    assert leads == {"eats": "arg", "cow": "left", "old": "next", "The": "word"}


def assert_rebuilt(trees):
    derivations = [extract(phrase_from_brackets(tree, ENGLISH, str)) for tree in trees]
    for uses in derivations:
        mark_lead(uses[0])
    templates = collect_templates(derivations, Sizes(1000, 1))
    assert list(rebuilt_trees(derivations, templates)) == trees


@pytest.mark.parametrize("seed", range(8))
def test_any_tree_is_rebuilt_by_its_derivation(seed):
    rng = random.Random(seed)
    assert_rebuilt([jumble(rng) for _ in range(50)])


def test_words_without_tags_and_very_deep_trees_are_rebuilt():
    deep = Node("NN", "cow")
    for _ in range(990):
        deep = Node("PP", [Node("IN", "in"), deep])
    assert_rebuilt([Node("S", ["a", Node("S", ["a", "b"]), "b"]), deep])
