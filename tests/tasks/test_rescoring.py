import functools
import math
import random

import pytest
from cli_support import run
from ngram_support import ngram_model
from nltk import edit_distance
from support import CASES

import adjoin
from adjoin.formats.corpora.nbest import Hypothesis
from adjoin.lm.ngram import NgramState
from adjoin.tasks.rescoring import Weights, rescore, word_errors

NBEST = "u-1 a b d\nu-2 a a b b c c d d\nu-3 a b c d\nv-1 b\nv-2 c\n"


@pytest.fixture
def command(tmp_path):
    (tmp_path / "costs").write_text("u-1 1\nu-2 2\nu-3 2.5\nv-1 1\nv-2 1\n")
    arguments = ["rescore", "-g", CASES / "counting.ptag", "--acoustic-costs", tmp_path / "costs"]
    return functools.partial(run, *arguments, stdin=NBEST)


def test_the_score_weighs_acoustics_language_and_length(command):
    result = command("--all", "--acoustic-weight", 0.5, "--lm-weight", 2, "--word-penalty", 0.1)
    rows = result.rows()[:3]
    assert [row["old_rank"] for row in rows] == ["3", "2", "1"]
    expected = [-1.25 + 2 * math.log(0.6) - 0.4, -1 + 2 * math.log(0.24) - 0.8, -math.inf]
    assert [float(row["score"]) for row in rows] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("weights", "best"),
    [([], "a b c d"), (["--lm-weight", 0], "a b d"), (["--word-penalty", -1], "a a b b c c d d")],
)
def test_the_best_hypothesis_wins_and_an_impossible_list_keeps_its_order(command, weights, best):
    result = command("--transcripts", *weights)
    assert result.out == f"u {best}\nv b\n"
    assert "<stdin>:4: every hypothesis" in result.err


def test_word_error_rates_are_reported(command, tmp_path):
    (tmp_path / "said").write_text("u A B C D\nv c\nw a\n")
    result = command("--reference", tmp_path / "said")
    assert "over 5 words: 40.00% before, 20.00% after, 0.00% at best" in result.err
    assert "left out 1 transcripts" in result.err
    (tmp_path / "said").write_text("u a\n")
    assert "said: no transcript of 'v'" in command("--reference", tmp_path / "said").err


def test_lists_are_rescored_from_python(tmp_path):
    model = adjoin.load(CASES / "counting.ptag")
    lists = {"u": [("a a b b c c d d", -2), ("a b c d", -2.5)]}
    [best, other] = adjoin.rescore(lists, model, lm_weight=2)["u"]
    assert (best["text"], best["old_rank"], other["rank"]) == ("a b c d", 2, 2)
    assert best["score"] == pytest.approx(-2.5 + 2 * math.log(0.6))
    (tmp_path / "words").write_text("u-1 a a b b c c d d\nu-2 a b c d\n")
    (tmp_path / "costs").write_text("u-1 2\nu-2 2.5\n")
    read = adjoin.rescore(tmp_path / "words", model, acoustic_costs=tmp_path / "costs", lm_weight=2)
    assert read == {"u": [best, other]}


@pytest.mark.parametrize("lists", [["a b"], {"u": []}, {"u": ["a"]}, {"u": [("a", math.nan)]}])
def test_malformed_lists_are_refused(lists):
    with pytest.raises(adjoin.InputError, match="hypotheses"):
        adjoin.rescore(lists, adjoin.load(CASES / "counting.ptag"))


def test_missing_acoustic_scores_are_mentioned_once():
    assert run("rescore", "-g", CASES / "counting.ptag", stdin=NBEST).err.count("no acoustic") == 1


def test_each_distinct_prefix_is_computed_once(tmp_path, monkeypatch):
    model, rng = ngram_model(tmp_path, "a b", 3), random.Random(0)
    texts = [rng.choices("ab", k=rng.randrange(6)) for _ in range(60)]
    expected = [model.sentence_logprob(words) for words in texts]
    calls, advance = [], NgramState.advance
    monkeypatch.setattr(NgramState, "advance", lambda *args: calls.append(1) or advance(*args))
    nbest = [Hypothesis("u", n, " ".join(words), 0.0, n) for n, words in enumerate(texts)]
    [ranked] = rescore(model, [nbest], Weights())
    assert [result.logprob for result in sorted(ranked)] == expected
    prefixes = {(*words, "</s>")[: n + 1] for words in texts for n in range(len(words) + 1)}
    assert len(calls) == len(prefixes)


def test_word_errors_are_the_edit_distance():
    rng = random.Random(0)
    for _ in range(200):
        said, heard = (rng.choices("abc", k=rng.randrange(7)) for _ in range(2))
        assert word_errors(" ".join(said), " ".join(heard)) == edit_distance(said, heard)
