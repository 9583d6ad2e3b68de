import math

import pytest
from cli_support import run
from treebanks import GERMAN, farm

import adjoin


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "farm.ptb").write_text(farm(20))
    (tmp_path / "de.conllu").write_text(GERMAN)
    return tmp_path


def train(*args, **options):
    return run("train", *args, "--epochs", 1, **options)


def test_several_treebanks_make_one_model_that_scores_text():
    result = train("farm.ptb", "-", "-o", "model", stdin=farm(5))
    assert (result.status, result.out) == (0, "")
    assert "rebuild 25 of 25 trees (100.00%)" in result.err
    rows = run("surprisal", "-g", "model", stdin="The yak eats (often).\n").rows()
    assert [row["token"] for row in rows if row["unknown"] == "1"] == ["yak"]
    assert all(math.isfinite(float(row["surprisal"])) for row in rows)


def test_the_same_command_writes_the_same_bytes(folder):
    for name in "ab":
        train("farm.ptb", "-o", name, "--seed", 3)
    assert (folder / "a").read_bytes() == (folder / "b").read_bytes()


def test_conllu_reports_lifting_and_its_model_splits_multiword_tokens():
    assert "lifted 1 non-projective" in train("de.conllu", "-o", "model").err
    scores = run("perplexity", "-g", "model", "--json", stdin="Otto geht zum Markt.\n").json()
    assert (scores["tokens"], scores["unknown"]) == (7, 0)


def test_head_rules_decide_the_dependencies(folder):
    (folder / "rules").write_text("NP left DT\nS left VP\n")
    train("farm.ptb", "-o", "model", "--head-rules", "rules")
    parse = adjoin.load("model").parse(["The", "cow", "eats", "."])
    assert [link.head for link in parse.dependencies] == [3, 1, 0, 3]


def test_a_malformed_tree_stops_training_unless_it_is_skipped(folder):
    (folder / "bad.ptb").write_text(farm(2) + "(ROOT (S (NN cow)\n" + farm(1))
    refused = train("bad.ptb", "-o", "model")
    assert refused.status == 2 and "bad.ptb:3" in refused.err
    assert not (folder / "model").exists()
    assert "read 3 sentences" in train("bad.ptb", "-o", "model", "--skip-malformed").err


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("missing/model", "cannot write"),
        (".", "a folder"),
        ("farm.ptb", "its own data"),
        ("-", "standard output"),
    ],
)
def test_a_bad_output_is_refused_before_training(output, message):
    result = train("farm.ptb", "-o", output)
    assert result.status == 2 and message in result.err


def test_text_is_learned_from_and_the_checkpoint_goes_once_the_model_is_written(folder):
    result = train("de.conllu", "--text", "-", "-o", "model", stdin="Otto geht zum Bahnhof.\n")
    assert "labelled 1 sentences of text, 6 words" in result.err
    assert adjoin.load("model").knows("Bahnhof")
    assert not (folder / "model.checkpoint").exists()


def test_a_checkpoint_that_was_asked_for_stays(folder):
    train("de.conllu", "-o", "model", "--checkpoint", "kept")
    assert list((folder / "kept").iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["farm.ptb", "--text", "missing.txt"], "missing.txt"),
        (["farm.ptb", "--text", "de.conllu"], "CoNLL-U"),
        (["-", "--text", "-"], "only once"),
        (["farm.ptb", "--checkpoint", "de.conllu"], "must be a folder"),
    ],
)
def test_bad_text_and_checkpoints_are_refused_and_leave_nothing(folder, arguments, message):
    result = train(*arguments, "-o", "model")
    assert result.status == 2 and message in result.err
    assert not list(folder.glob("model*"))
