import math

import pytest
from cli_support import run
from ngram_support import write_arpa
from support import CASES

from adjoin.formats.registry import load
from adjoin.lm.model import TagState

COUNTING = CASES / "counting.ptag"


def test_next_lists_the_likeliest_words_first():
    rows = run("next", "-g", CASES / "english.ptag", "the old", "--top", 2).rows()
    assert [row["word"] for row in rows] == ["horse", "barn"]
    assert float(rows[0]["probability"]) == pytest.approx(0.2 * 0.4 / 0.28)


def test_all_next_words_sum_to_one_under_a_mixture(tmp_path):
    arpa = write_arpa(tmp_path, "a b z <unk>", digits=5)
    rows = run("next", "a", "b", "-g", COUNTING, "--ngram", arpa, "--all").rows()
    assert sum(float(row["probability"]) for row in rows) == pytest.approx(1, abs=1e-12)


def test_nothing_follows_an_impossible_prefix():
    result = run("next", "-g", COUNTING, "a d")
    assert result.rows() == []
    assert "token 2, 'd', is impossible" in result.err


def test_perplexity_counts_the_end_of_each_sentence():
    found = run("perplexity", "-g", COUNTING, "--json", stdin="a b c d\na a b b c c d d").json()
    assert found["tokens"] == 14
    assert found["perplexity"] == pytest.approx((0.6 * 0.4 * 0.6) ** (-1 / 14))


def test_perplexity_counts_unknown_words(tmp_path):
    result = run("perplexity", "-g", write_arpa(tmp_path, "a <unk>"), stdin="a y z")
    assert "unknown tokens\t2" in result.out


def test_one_impossible_sentence_makes_perplexity_infinite():
    text = "a z\na b c d"
    assert "perplexity\tinf" in run("perplexity", "-g", COUNTING, stdin=text).out
    found = run("perplexity", "-g", COUNTING, "--json", stdin=text).json()
    assert (found["perplexity"], found["impossible"]) == (None, 1)
    assert found["possible_perplexity"] == pytest.approx(0.6 ** (-1 / 5))


def test_an_empty_text_has_no_perplexity():
    result = run("perplexity", "-g", COUNTING, stdin="\n")
    assert result.status == 2
    assert "no sentences" in result.err


def test_weights_can_be_given_or_fitted(tmp_path):
    arpa = write_arpa(tmp_path, "a b c d")
    (tmp_path / "held").write_text("a b c d\n" * 5 + "a b d\n")
    command = ["perplexity", tmp_path / "held", "--json", "-g", COUNTING, "--ngram", arpa]
    logprob = sum(map(load(arpa).sentence_logprob, [[*"abcd"]] * 5 + [[*"abd"]]))
    alone = run(*command, "--weights", "0,1").json()
    assert alone["perplexity"] == pytest.approx(math.exp(-logprob / 29))
    fitted = run(*command, "--fit-weights", tmp_path / "held")
    assert fitted.json()["perplexity"] < run(*command).json()["perplexity"]
    again = run(*command, "--weights", fitted.err.split()[-1]).json()
    assert again["perplexity"] == pytest.approx(fitted.json()["perplexity"])


def test_perplexity_is_written_as_csv_if_the_name_says_so(tmp_path):
    run("perplexity", "-g", COUNTING, "-o", tmp_path / "out.csv", stdin="a b c d")
    assert "tokens,5" in (tmp_path / "out.csv").read_text().splitlines()


def test_json_says_which_model_gave_it(tmp_path):
    found = run("next", "-g", "english-small", "--top", 1, "--json").json()
    assert (found["model"], found["model_version"]) == ("english-small", 1)
    arpa = write_arpa(tmp_path, "a b c d")
    found = run("perplexity", "-g", COUNTING, "--ngram", arpa, "--json", stdin="a").json()
    assert (found["model"], found["model_version"]) == ([str(COUNTING), str(arpa)], [None, None])


def test_running_out_of_memory_names_the_line_and_the_rest_is_scored(monkeypatch):
    advance = TagState.advance

    def fail_on_x(state, word):
        if word == "x":
            raise MemoryError
        return advance(state, word)

    monkeypatch.setattr(TagState, "advance", fail_on_x)
    result = run("perplexity", "-g", COUNTING, "--json", stdin="a b c d\na x\n")
    assert "<stdin>:2: not scored from token 2 on: out of memory" in result.err
    assert (result.json()["skipped"], result.json()["tokens"]) == (1, 5)
