"""From a treebank to scores and parses of raw text, through the commands and functions."""

import json
import pickle

import pandas
import pytest
from cli_support import run
from conllu_support import conllu

import adjoin

CASES = {
    "french": ("Il voit l'|homme", "Il voit l'homme", ["Il", "voit", "l'", "homme"]),
    "chinese": ("我们|喜欢|茶", "我们喜欢茶", ["我们", "喜欢", "茶"]),
    "vietnamese": ("học_sinh mua 10_000", "học sinh mua 10 000", ["học sinh", "mua", "10 000"]),
    "german": ("Er geht zum=zu+dem See", "Er geht zum See", ["Er", "geht", "zu", "dem", "See"]),
}


def glued(words):
    return [word.replace(" ", "_") for word in words]


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("languages")
    for name, (sentence, _, _) in CASES.items():
        (folder / f"{name}.conllu").write_text(conllu(sentence), "utf-8")
        assert run("train", folder / f"{name}.conllu", "-o", folder / f"{name}.adjoin").status == 0
    return {name: folder / f"{name}.adjoin" for name in CASES}


@pytest.mark.parametrize("language", CASES)
def test_raw_text_is_split_as_the_treebank_splits_it(models, language):
    _, text, words = CASES[language]
    rows = run("surprisal", "-g", models[language], stdin=text).rows()
    assert [(row["token"], row["unknown"]) for row in rows] == [(w, "0") for w in [*words, "</s>"]]
    assert run("parse", "-g", models[language], "--json", stdin=text).json()["words"] == words
    following = run("next", "-g", models[language], text).out
    assert following == run("next", "-g", models[language], "--tokenized", *glued(words)).out


@pytest.mark.parametrize("language", CASES)
def test_python_splits_alike_and_so_does_every_copy_of_the_model(models, language):
    _, text, words = CASES[language]
    model = adjoin.load(models[language])
    copies = (
        pickle.loads(pickle.dumps(model)),
        model.with_beam(1e-9),
        adjoin.Mixture([model, model]),
    )
    assert [adjoin.tokenise(text, copy) for copy in copies] == [words] * 3
    assert list(adjoin.surprisal([text], model, end=False).token) == words
    assert adjoin.perplexity(text, model).unknown == 0


def test_recognisers_lists_are_split_too(models):
    _, text, words = CASES["chinese"]
    lists = json.dumps({"id": "u", "text": text, "acoustic": 0})
    [row] = run("rescore", "-g", models["chinese"], stdin=lists).rows()
    expected = adjoin.load(models["chinese"]).sentence_logprob(words)
    assert float(row["logprob"]) == pytest.approx(expected)


def test_running_chinese_is_split_into_sentences(models):
    flags = "-g", models["chinese"], "--running-text", "--by-sentence"
    rows = run("surprisal", *flags, stdin="我们喜欢茶。我们喜欢茶！").rows()
    assert [(row["text"], row["tokens"]) for row in rows] == [
        ("我们喜欢茶。", "5"),
        ("我们喜欢茶！", "5"),
    ]


def test_a_word_over_two_rows_is_scored_in_the_first(models):
    model = adjoin.load(models["vietnamese"])
    frame = adjoin.surprisal(pandas.DataFrame({"word": ["học", "sinh", "mua"]}), model)
    assert list(frame.surprisal.isna()) == [False, True, False]
    tokens = adjoin.surprisal("học sinh mua", model, end=False)
    assert list(frame.surprisal.dropna()) == list(tokens.surprisal)


@pytest.mark.parametrize("space", ["_", "\xa0"])
def test_tokenised_text_can_write_a_space_inside_a_word(models, space):
    flags = "-g", models["vietnamese"], "--json"
    raw = run("perplexity", *flags, stdin="học sinh mua").json()
    assert run("perplexity", *flags, "--tokenized", stdin=f"học{space}sinh mua").json() == raw


def test_a_multiword_token_gets_its_range_line(models):
    out = run("parse", "-g", models["german"], "--dependencies", stdin="Er geht zum See").out
    rows = [line.split("\t") for line in out.splitlines()[2:-1]]
    assert [row[0] for row in rows] == ["1", "2", "3-4", "3", "4", "5"]
    assert rows[2] == ["3-4", "zum", *"_" * 8]
    assert [row[1] for row in rows[3:5]] == ["zu", "dem"]
