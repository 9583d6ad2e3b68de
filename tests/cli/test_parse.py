import math
import sys

import nltk
import pytest
from cli_support import run
from support import CASES

ENGLISH = ("parse", "-g", CASES / "english.ptag")
FELL = "(S (NP (D the) (N horse)) (VP (V fell)))"


def test_trees_stay_in_step_with_the_input():
    result = run(*ENGLISH, stdin="the horse fell\n\nthe fell horse\nthe horse\nthe horse fell\n\n")
    assert result.out.split("\n") == [
        FELL,
        "",
        "(NOPARSE (X the) (X fell) (X horse))",
        "(NOPARSE (X the) (X horse))",
        FELL,
        "",
        "",
    ]
    assert ":3: token 2, 'fell', is impossible" in result.err
    assert ":4: the sentence cannot end" in result.err
    assert result.status == 0


def test_the_k_best_come_with_rank_and_probability():
    out = run(*ENGLISH, "-k", 5, stdin="the horse saw the barn past the barn").out
    rows = [line.split("\t") for line in out.splitlines()]
    assert [row[:2] for row in rows] == [["1", "1"], ["1", "2"]]
    ratio = (0.25 * 0.88) / 0.1
    assert math.exp(float(rows[0][2]) - float(rows[1][2])) == pytest.approx(ratio)


def test_json_holds_all_of_a_parse():
    [parse] = run(*ENGLISH, "--json", stdin="the horse fell").json()["parses"]
    assert parse["tree"] == FELL
    assert parse["derivation"] == run(*ENGLISH, "--derivation", stdin="the horse fell").out.strip()
    assert [link["head"] for link in parse["dependencies"]] == [2, 3, 0]


def test_dependencies_are_conllu():
    out = run(*ENGLISH, "--dependencies", stdin="the horse fell").out
    rows = [line.split("\t") for line in out.splitlines() if line[:1].isdigit()]
    assert [(row[1], row[6], len(row)) for row in rows] == [
        ("the", "2", 10),
        ("horse", "3", 10),
        ("fell", "0", 10),
    ]


def test_brackets_in_words_are_escaped(tmp_path):
    (tmp_path / "g.ptag").write_text('start -> t\nt = (S (W "f(x)") (W ")"))')
    out = run("parse", "-g", tmp_path / "g.ptag", "--tokenized", stdin="f(x) )\n( (").out
    trees = [nltk.Tree.fromstring(line) for line in out.splitlines()]
    assert [tree.leaves() for tree in trees] == [["f-LRB-x-RRB-", "-RRB-"], ["-LRB-", "-LRB-"]]


def test_a_sentence_past_the_memory_limit_keeps_its_line():
    grammar = CASES / "dense.ptag"
    result = run("parse", "-g", grammar, "--max-memory", "2M", stdin="a b " * 30 + "\na")
    assert [line.split()[0] for line in result.out.splitlines()] == ["(NOPARSE", "(S"]
    assert "--max-memory" in result.err


def test_a_terminal_gets_a_picture():
    out = run(*ENGLISH, stdin="the horse fell", terminal=True).out
    assert "(" not in out
    assert out.split()[-3:] == ["the", "horse", "fell"]


def test_a_terminal_is_told_once_that_it_gets_outlines(monkeypatch):
    monkeypatch.setitem(sys.modules, "nltk", None)
    result = run(*ENGLISH, stdin="the horse fell\n" * 3, terminal=True)
    assert (result.out.count("└── V fell"), result.err.count("pip install nltk")) == (3, 1)


def test_a_table_gets_the_hint_that_other_commands_give():
    assert "looks like a table" in run(*ENGLISH, stdin="item,sentence\n").err
