import json
import math
import random

import pytest
from cli_support import run
from ngram_support import write_arpa
from support import CASES, DATA, needs_data

import adjoin
from adjoin.errors import InputError
from adjoin.formats.corpora.syntaxgym import Region, parse_formula, read_suite
from adjoin.tasks.suites import evaluate

ENGLISH = CASES / "english.ptag"
BITS = {Region(1, "a"): 0.1, Region(2, "a"): 0.2, Region(1, "b-2"): 0.3, Region(None, "a"): 9.0}


def write_suite(path, formulas, *items, metric="sum"):
    """Each item maps its conditions to their regions, divided by bars."""

    def condition(name, text):
        regions = [{"region_number": n, "content": c} for n, c in enumerate(text.split("|"), 1)]
        return {"condition_name": name, "regions": regions}

    suite = {
        "meta": {"name": path.stem, "metric": metric},
        "predictions": [{"type": "formula", "formula": formula} for formula in formulas],
        "items": [
            {"item_number": n, "conditions": [condition(*pair) for pair in item.items()]}
            for n, item in enumerate(items, 1)
        ],
    }
    path.write_text(json.dumps(suite, indent=1))
    return path


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        ("(1;%a%) < (2;%a%)", True),
        ("(1;%a%) + (2;%a%) > (1;%b-2%)", False),
        ("(1;%b-2%) < (1;%a%) + (2;%a%)", False),
        ("[(1;%a%) + (2;%a%)] = ( 1 ; %b-2% )", True),
        ("((*;%a%) - 5 - 3) < 2", True),
        ("(*;%a%) - [5 - 3] < 2", False),
        ("(7;%a%) > -1.5e0 & - 1 + 2 = 1", True),
        ("1 < 2 & 2 < 1", False),
        ("1 < 2 | 2 < 1", True),
        ("1 < 2 | [2 < 1 & 2 < 1]", True),
        ("[" * 5000 + "1 < 2" + "]" * 5000, True),
    ],
    ids=lambda value: str(value)[:40],
)
def test_formulas_mean_what_they_say_and_a_tie_fails(formula, holds):
    assert evaluate(parse_formula(formula), BITS) is holds


def test_random_sums_agree_with_their_values():
    rng = random.Random(0)

    def expression(depth):
        if not depth or rng.random() < 0.2:
            return str(n := rng.randint(-9, 9)), n
        (left, x), (right, y), sign = expression(depth - 1), expression(depth - 1), rng.choice("+-")
        opening, closing = rng.choice(["()", "[]"])
        return f"{left}{sign}{opening}{right}{closing}", x + y if sign == "+" else x - y

    for _ in range(200):
        (left, x), (right, y) = expression(4), expression(2)
        found = [evaluate(parse_formula(f"{left} {sign} {right}"), {}) for sign in "<=>"]
        assert found == [x < y, x == y, x > y]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("print(1)", "expected a number or a region .* at character 1"),
        ("[1 < 2)", "matches no bracket"),
        ("[1 < 2", "never closed"),
        ("1 <", "ends too soon"),
        ("1 2", "expected an operator"),
        ("1 + 2", "compares nothing"),
        ("1 < 2 < 3", "< applies to numbers"),
        ("1 & 2 < 3", "& applies to comparisons"),
    ],
)
def test_a_bad_formula_is_explained(formula, message):
    with pytest.raises(InputError, match=message):
        parse_formula(formula)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"items"', '"things"', "the suite has no 'items'"),
        ('"items":', '"items"', r"s\.json:12: this is not valid JSON"),
        ('"content": "x"', '"content": 5', "item 1, condition 'a', 'content' must be a string"),
        ('"region_number": 2', '"region_number": 1', "given twice"),
        ("%a%", "%b%", "item 1 lacks the condition 'b'"),
        ("(2;", "(3;", "names region 3"),
        ('"sum"', '"mode"', "the metric is 'mode'"),
    ],
)
def test_a_bad_suite_is_explained(tmp_path, old, new, message):
    path = write_suite(tmp_path / "s.json", ["(2;%a%) > 0"], {"a": "x|y"})
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_suite(path)


def test_an_item_is_correct_if_every_prediction_holds(tmp_path):
    write_suite(
        tmp_path / "nouns.json",
        ["(2;%good%) < (2;%bad%)", "(1;%good%) = (1;%bad%)"],
        {"good": "the|horse", "bad": "the|barn"},
        {"good": "the|horse", "bad": "the|horse"},
        {"good": "the old|horse", "bad": "the|old"},
        {"good": "the|horse", "bad": "the|fell"},
    )
    command = ["syntaxgym", tmp_path, "-g", ENGLISH]
    result = run(*command)
    assert result.rows() == [{"suite": "nouns", "items": "4", "correct": "2", "accuracy": "0.5"}]
    assert "item 4, bad: token 2, 'fell', is impossible" in result.err
    assert [row["correct"] for row in run(*command, "--by-item").rows()] == [*"1001"]
    assert [row["correct"] for row in run(*command, "--by-prediction").rows()] == [*"33"]


def test_the_summary_counts_what_hu_and_others_count(tmp_path):
    item = {"good": "the|horse", "bad": "the|barn"}
    holds, fails = "(2;%good%) < (2;%bad%)", "(2;%good%) = (2;%bad%)"
    for name in "fgd_hierarchy", "mine":
        write_suite(tmp_path / f"{name}.json", [holds, fails], item)
    for name in "fgd-embed3", "fgd-embed4", "nn-nv-rpl":
        write_suite(tmp_path / f"{name}.json", [fails], item)
    result = run("syntaxgym", tmp_path, "-g", ENGLISH)
    assert [row["suite"] for row in result.rows() if row["correct"] == "1"] == ["fgd_hierarchy"]
    assert "leaves out fgd-embed3, fgd-embed4, nn-nv-rpl" in result.err
    assert "over 2 suites: 0.500" in result.err

    model = adjoin.load(ENGLISH)
    assert adjoin.syntaxgym(tmp_path, model).accuracy == 0.5
    found = adjoin.syntaxgym(tmp_path / "fgd_hierarchy.json", model, by="prediction")
    assert [row["accuracy"] for row in found.rows] == [1, 0]
    assert adjoin.syntaxgym([tmp_path / "nn-nv-rpl.json"], model).accuracy == 0


@pytest.mark.parametrize(("metric", "count"), [("sum", 1), ("mean", 2)])
def test_regions_may_be_empty_or_carry_stray_spaces(tmp_path, metric, count):
    item = {"a": " the  barn || fell "}
    path = write_suite(tmp_path / "s.json", ["(2;%a%) = 0"], item, metric=metric)
    rows = run("syntaxgym", path, "-g", ENGLISH, "--by-region").rows()
    expected = [-math.log2(0.95 * 0.32) / count, 0]
    assert [float(row["surprisal"]) for row in rows[:2]] == pytest.approx(expected)


@needs_data
def test_published_suites_run_and_a_bigram_model_ties_on_agreement_at_a_distance(tmp_path):
    result = run("syntaxgym", DATA / "syntaxgym", "-g", write_arpa(tmp_path, "the <unk>"))
    accuracy = {row["suite"]: float(row["accuracy"]) for row in result.rows()}
    assert len(accuracy) == 8
    assert accuracy["number_prep"] == 0
