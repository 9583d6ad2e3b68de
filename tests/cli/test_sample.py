import json

from cli_support import run
from support import CASES

COUNTING = CASES / "counting.ptag"


def test_a_seed_gives_the_same_sentences_of_the_language():
    lines = run("sample", COUNTING, "-n", 30, "--seed", 1).out.splitlines()
    assert lines == run("sample", "-g", COUNTING, "-n", 30, "--seed", 1).out.splitlines()
    assert len(lines) == 30 and len(set(lines)) > 1
    assert all(words == sorted("abcd" * (len(words) // 4)) for words in map(str.split, lines))


def test_trees_and_json_describe_the_same_sample():
    plain, trees, objects = (
        run("sample", COUNTING, "--seed", 2, *flags).out.splitlines()
        for flags in ([], ["--trees"], ["--json"])
    )
    assert [(" ".join(o["words"]), o["tree"]) for o in map(json.loads, objects)] == list(
        zip(plain, trees, strict=True)
    )


def test_an_inconsistent_grammar_is_sampled_and_the_user_told():
    result = run("sample", CASES / "runaway.ptag", "-n", 3, "--seed", 0)
    assert (result.status, len(result.out.splitlines())) == (0, 3)
    assert "derivations that finish" in result.err
