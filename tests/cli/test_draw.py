from xml.etree import ElementTree

import pytest
from cli_support import run
from support import CASES

ENGLISH = CASES / "english.ptag"


def test_a_grammar_is_drawn_whole_or_by_name():
    assert "quotes:" in run("draw", ENGLISH).out
    named = run("draw", ENGLISH, "--tree", "adjective").out
    assert "N*" in named and "quotes" not in named


def test_a_sentence_is_drawn_as_its_derived_tree():
    drawn = run("draw", ENGLISH, "--sentence", "the old horse fell").out
    assert drawn.splitlines()[-1].split() == ["the", "old", "horse", "fell"]


def test_the_other_trees_of_a_parse_go_into_one_svg_file(tmp_path):
    views = "--elementary", "--derivation", "-o", tmp_path / "parse.svg"
    assert run("draw", ENGLISH, "--sentence", "the horse fell", *views).status == 0
    shown = set(ElementTree.parse(tmp_path / "parse.svg").getroot().itertext())
    assert {"noun_phrase", "intransitive[fell]"} <= shown and "adjective" not in shown


def test_bracketed_trees_are_drawn_as_an_outline_when_wider_than_the_terminal():
    wide = "(S " + "(N word) " * 40 + ")"
    assert "┌" in run("draw", "--treebank", "-", stdin=wide).out
    assert "├── N word" in run("draw", "--treebank", "-", stdin=wide, terminal=True).out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--tree", "missing"], "no tree `missing`"),
        (["--sentence", "the fell"], "fell"),
        (["--derivation"], "add --sentence"),
        (["-o", "tree.png"], ".svg"),
    ],
)
def test_what_cannot_be_drawn_is_refused(flags, cause):
    result = run("draw", ENGLISH, *flags)
    assert result.status == 2 and cause in result.err
