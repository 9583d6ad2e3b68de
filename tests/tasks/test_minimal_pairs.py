import gzip
import json
import math

import pytest
from cli_support import run
from support import CASES

import adjoin

COUNTING = CASES / "counting.ptag"
SHORT, LONG, NEVER = "a b c d", "a a b b c c d d", "a b d"
PAIRS = [
    ("length", SHORT, LONG),
    ("order", LONG, NEVER),
    ("length", LONG, SHORT),
    ("length", SHORT, SHORT),
    ("order", NEVER, "d"),
]
JSON_LINES = "".join(
    json.dumps({"UID": uid, "sentence_good": good, "sentence_bad": bad}) + "\n"
    for uid, good, bad in PAIRS
)
TABLE = "".join(",".join(row) + "\n" for row in [("Paradigm", "Good", "Bad"), *PAIRS])
ACCURACIES = [("length", 3, pytest.approx(1 / 3)), ("order", 2, 0.5)]


def accuracies(result):
    rows = map(json.loads, result.out.splitlines())
    return [(row["paradigm"], row["pairs"], row["accuracy"]) for row in rows]


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("p.jsonl", JSON_LINES.encode()),
        ("p.jsonl.gz", gzip.compress(JSON_LINES.encode())),
        ("p.csv", TABLE.encode()),
        ("p.tsv", TABLE.replace(",", "\t").encode("utf-16")),
    ],
    ids=["json", "gzip", "csv", "tsv"],
)
def test_a_pair_is_correct_only_if_the_good_sentence_is_strictly_likelier(tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    for source in tmp_path / name, tmp_path:
        result = run("pairs", source, "-g", COUNTING, "--json")
        assert accuracies(result) == ACCURACIES
    assert "mean accuracy over 2 paradigms: 0.417" in result.err
    assert result.err.count("impossible") == 1


@pytest.mark.parametrize(("text", "options"), [(JSON_LINES, []), (TABLE, ["--delimiter", ","])])
def test_pairs_can_come_from_a_pipe(text, options):
    result = run("pairs", "-", "-g", COUNTING, "--json", *options, stdin=text)
    assert accuracies(result) == ACCURACIES


def test_columns_can_be_named_and_the_file_names_the_paradigm(tmp_path):
    (tmp_path / "mine.csv").write_text(f"no,yes\n{LONG},{SHORT}\n")
    command = ["pairs", tmp_path / "mine.csv", "-g", COUNTING, "--by-pair"]
    assert "name them with --good-column" in run(*command).err
    [row] = run(*command, "--good-column", "yes", "--bad-column", "no").rows()
    assert (row["paradigm"], row["good"], row["correct"]) == ("mine", SHORT, "1")
    surprisals = [float(row["good_surprisal"]), float(row["bad_surprisal"])]
    assert surprisals == pytest.approx([-math.log2(0.6), -math.log2(0.24)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"sentence_good": "a"}', "p:1: the pair has no 'sentence_bad'"),
        ('\n{"good": "a", "bad": 3}', "p:2: in the pair, 'bad' must be a string"),
        ('{"good": "a", "bad": "b"}\n{"good"', "p:2: this is not valid JSON"),
        ('[{"good": "a", "bad": "b"}]', "p:1: expected JSON Lines"),
        ("good,bad\na,b\na, \n", "p:3: the unacceptable sentence of the pair is empty"),
        ("good,bad\n", "holds no pairs"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, message):
    (tmp_path / "p").write_text(text)
    result = run("pairs", tmp_path / "p", "-g", COUNTING)
    assert result.status == 2
    assert message in result.err


def test_pairs_are_judged_from_python(tmp_path):
    model = adjoin.load(COUNTING)
    found = adjoin.pairs([(SHORT, LONG), (SHORT, SHORT)], model, by="pair")
    assert (found.accuracy, [row["correct"] for row in found.rows]) == (0.5, [True, False])
    (tmp_path / "p.csv").write_text(f"good,bad\n{SHORT},{NEVER}\n")
    expected = [{"paradigm": "p", "pairs": 1, "correct": 1, "accuracy": 1}]
    assert adjoin.pairs(tmp_path / "p.csv", model).rows == expected
    for wrong in [], [(SHORT,)], [(SHORT, 1)]:
        with pytest.raises(adjoin.InputError):
            adjoin.pairs(wrong, model)
