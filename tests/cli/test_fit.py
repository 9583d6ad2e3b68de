import pytest
from cli_support import run
from support import CASES

import adjoin
from adjoin.formats.grammars.ptag import parse_ptag

COUNTING, TEXT = CASES / "counting.ptag", "a b c d\na a a a b b b b c c c c d d d d\n"


def test_the_fitted_grammar_goes_to_standard_output_and_the_report_does_not():
    result = run("fit", COUNTING, stdin=TEXT)
    assert parse_ptag(result.out).choices["more"]["wrap"] == pytest.approx(0.6)
    assert "iteration 1: perplexity" in result.err


@pytest.mark.parametrize("name", ["fitted.ptag", "fitted.adjoin"])
@pytest.mark.parametrize("flag", [[], ["-g"]])
def test_a_finished_run_leaves_the_model_and_no_checkpoint(tmp_path, name, flag):
    (tmp_path / "text").write_text(TEXT)
    assert run("fit", *flag, COUNTING, tmp_path / "text", "-o", tmp_path / name).status == 0
    assert adjoin.load(tmp_path / name).grammar.choices["more"]["wrap"] == pytest.approx(0.6)
    assert {path.name for path in tmp_path.iterdir()} == {"text", name}


def test_negative_smoothing_is_refused():
    result = run("fit", COUNTING, "--smoothing=-1", stdin=TEXT)
    assert result.status == 2
    assert "negative" in result.err


def test_the_text_can_follow_an_option_and_is_not_written_over(tmp_path):
    text = tmp_path / "text"
    text.write_text(TEXT)
    assert run("fit", COUNTING, "-o", tmp_path / "model", text).status == 0
    assert "replace its own data" in run("fit", COUNTING, text, "-o", text).err
    assert text.read_text() == TEXT
