import pytest
from cli_support import run
from support import CASES

from adjoin.formats.grammars.ptag import parse_ptag


def test_json_has_the_promised_keys_and_the_status_gives_the_verdict():
    good, bad = (run("check", CASES / f"{name}.ptag", "--json") for name in ("critical", "runaway"))
    assert (good.status, good.json()["consistent"], good.json()["total_probability"]) == (
        0,
        True,
        1,
    )
    assert good.json()["expected_length"] is None
    assert (bad.status, bad.json()["consistent"]) == (1, False)
    assert bad.json()["spectral_radius"] == pytest.approx(1.97)
    assert [found["node"] for found in bad.json()["runaway"]] == ["t2:0@S2", "t2:1@S3"]


def test_an_inconsistent_grammar_is_explained_and_a_repair_offered():
    result = run("check", CASES / "runaway.ptag")
    assert result.out.startswith("Inconsistent") and "t2:1@S3 grows" in result.out
    assert "--repair" in result.err


def test_the_working_is_shown_on_request():
    asked = "check", CASES / "subcritical.ptag", "--matrices", "--functions", 2, "--levels", 2
    text, found = run(*asked).out, run(*asked, "--json").json()
    assert all(part in text for part in ("M^4:", "0.1728", "g1 = 0.8 s2 s3 s4 + 0.2", "2  0.5072"))
    assert found["matrices"]["M"]["values"][0] == [0, 0.8, 0.8, 0.8, 0]
    assert found["level_functions"][0] == [[[1], 1]]
    assert found["finishing_probabilities"] == pytest.approx([0, 0.2, 0.5072])


@pytest.mark.parametrize("name", ["fixed.ptag", "fixed.adjoin"])
def test_a_repaired_grammar_passes_the_check(tmp_path, name):
    assert run("check", CASES / "runaway.ptag", "--repair", "-o", tmp_path / name).status == 1
    assert run("check", tmp_path / name).status == 0


def test_a_cleaned_grammar_can_be_piped():
    result = run("check", CASES / "silent.ptag", "--remove-loops", "-o", "-")
    assert list(parse_ptag(result.out).trees) == ["seed", "wrap"]
    assert "Consistent" in result.err


@pytest.mark.parametrize("flags", [["--repair"], ["-o", "out.ptag"]])
def test_a_change_and_its_destination_go_together(flags):
    result = run("check", CASES / "runaway.ptag", *flags)
    assert result.status == 2 and "-o" in result.err
