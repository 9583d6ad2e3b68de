import sys
from xml.etree import ElementTree

import pytest
from rich.cells import cell_len
from support import CASES

from adjoin.display.drawing import MAX_LEVELS, as_svg, as_text, draw
from adjoin.display.sketches import sketch_derivation, sketch_elementary, sketch_tree
from adjoin.errors import AdjoinError, AdjoinWarning, InputError, LimitError
from adjoin.formats.grammars.pcfg import parse_pcfg
from adjoin.formats.registry import read_grammar
from adjoin.grammar.derivation import Derivation
from adjoin.grammar.grammar import Grammar
from adjoin.grammar.trees import Node, Word

ENGLISH = read_grammar(CASES / "english.ptag")
SVG = "{http://www.w3.org/2000/svg}"
HORSE = Derivation("noun_phrase", (((2,), Derivation("adjective")), ((2, 1), Word("horse"))))
FELL = Derivation("intransitive", (((1,), HORSE), ((2, 1, 1), Word("fell"))))


def texts(svg):
    found = ElementTree.fromstring(svg).iter(f"{SVG}text")
    return [" ".join("".join(text.itertext()).split()) for text in found]


def tower(levels):
    tree = Word("a")
    for _ in range(levels - 1):
        tree = Node("S", tree)
    return tree


def test_a_tree_is_drawn_from_the_top_down_with_its_words_in_order():
    lines = draw(Node("S", [Node("NP", "Kim"), Node("VP", ["saw", Node("NP", "Lee")])])).split("\n")
    assert lines[0].split() == ["S"] and lines[-1].split() == ["Kim", "saw", "Lee"]


def test_nodes_are_marked_as_linguists_mark_them():
    counting = read_grammar(CASES / "counting.ptag")
    assert {"S OA @first", "ε", "S NA", "S @more", "S*"} <= set(texts(draw(counting, "svg")))
    assert all(mark in draw(ENGLISH) for mark in ("NP↓", "noun◇", "VP*", "N@n", "D NA"))


def test_a_grammar_without_adjunction_is_not_covered_in_na():
    assert "NA" not in draw(parse_pcfg("S -> 'a' S [0.5] | 'a' [0.5]"))


def test_a_large_grammar_shows_one_latent_state_of_each_tree():
    trees = {f"{name}~{state}": Node("S", name) for name in "ab" for state in range(60)}
    grammar = Grammar(trees, {"start": list(trees)})
    with pytest.warns(AdjoinWarning, match="only 2 of the 120 trees"):
        assert [line for line in draw(grammar).split() if ":" in line] == ["a~0:", "b~0:"]
    assert as_text(sketch_elementary(grammar, ["b"])).split() == ["b:", "S", "│", "b"]


def test_a_derivation_tree_has_words_addresses_and_dashes_for_substitution():
    svg = as_svg([("", sketch_derivation(FELL, ENGLISH))])
    assert texts(svg) == ["intransitive[fell]", "noun_phrase[the horse] (1)", "adjective[old] (2)"]
    lower, upper = ElementTree.fromstring(svg).iter(f"{SVG}line")
    assert "stroke-dasharray" in upper.attrib and "stroke-dasharray" not in lower.attrib
    assert draw(Derivation("alone")) == "alone"


def test_a_tree_wider_than_the_terminal_becomes_an_outline():
    tree = Node("S", [Node("A", "[red]first"), Node("B", "second")])
    assert as_text([("", sketch_tree(tree))], width=8) == "S\n├── A [red]first\n└── B second"


def test_wide_characters_stay_under_their_nodes():
    *_, labels, _, words = draw(Node("S", [Node("A", "日本語です"), Node("B", "x")])).split("\n")
    assert cell_len(words[: words.index("x")]) == labels.index("B")


def test_words_stay_text():
    tree = Node("<b>", ["<script>&", "\x1b[31m", "a\nb"])
    assert texts(draw(tree, "svg")) == ["<b>", "<script>&", "\\x1b[31m", "a\\nb"]
    assert "\x1b" not in draw(tree)


@pytest.mark.parametrize("format", ["text", "svg"])
def test_a_tree_is_drawn_up_to_the_limit_and_refused_past_it(format):
    assert draw(tower(MAX_LEVELS), format).count("S") >= MAX_LEVELS - 1
    with pytest.raises(LimitError, match="3,000 levels"):
        draw(tower(3000), format)


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "nltk", None)
    monkeypatch.setitem(sys.modules, "svgling.core", None)
    with pytest.warns(AdjoinWarning, match="pip install nltk"):
        assert draw(Node("S", ["a", "b"])) == "S\n├── a\n└── b"
    with pytest.raises(AdjoinError, match="pip install svgling"):
        draw(ENGLISH, "svg")


def test_other_things_and_formats_are_refused():
    with pytest.raises(InputError, match="cannot draw a str"):
        draw("(S a)")
    with pytest.raises(InputError, match="not 'png'"):
        draw(ENGLISH, "png")
