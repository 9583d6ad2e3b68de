from xml.etree import ElementTree

import pytest

from adjoin.analysis.consistency import check
from adjoin.formats.registry import load
from adjoin.grammar.derivation import Derivation
from adjoin.grammar.grammar import Grammar
from adjoin.grammar.trees import Anchor, Foot, Node, Word
from adjoin.lm.model import TagModel

MARKUP = "<b>&"
GRAMMAR = Grammar(
    {"seed": Node("S", Anchor("w"), "s"), MARKUP: Node("S", [MARKUP, Foot("S", "s")], "s")},
    {"start": "seed", "s": {MARKUP: 0.75, "nil": None}, "w": [Word(f"w{n}") for n in range(20)]},
)


def shown(thing):
    page = ElementTree.fromstring(thing._repr_html_())
    assert not any(element.tag.rpartition("}")[2] == "b" for element in page.iter())
    return " ".join(page.itertext())


@pytest.mark.parametrize(
    "thing", [GRAMMAR, GRAMMAR.trees[MARKUP], Derivation(MARKUP), check(GRAMMAR), check(GRAMMAR).M]
)
def test_names_and_words_are_shown_as_text(thing):
    assert MARKUP in shown(thing)


def test_a_grammar_shows_pictures_and_its_likeliest_options():
    assert "<svg" in GRAMMAR._repr_html_()
    assert '"w7" [0.05] | 12 more' in shown(GRAMMAR)


def test_a_report_shows_its_verdict():
    assert "Inconsistent" in shown(check(GRAMMAR))


def test_a_parse_shows_both_its_trees():
    text = shown(TagModel(GRAMMAR).parse([MARKUP, "w0"]))
    assert "derived tree" in text and "seed[w0]" in text


def test_a_tree_too_deep_to_draw_is_shown_in_brackets():
    tree = Node("S", "a")
    for _ in range(3000):
        tree = Node("S", tree)
    assert shown(tree).startswith("(S (S") and "No picture" in shown(tree)


def test_a_shipped_model_shows_its_name_and_version_and_a_bare_one_its_grammar():
    assert shown(load("english-small")).startswith("english-small, version 1")
    assert shown(TagModel(GRAMMAR)) == shown(GRAMMAR)
