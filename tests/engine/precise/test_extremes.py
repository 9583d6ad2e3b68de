"""Probabilities beyond the range or the precision of floats, against closed forms."""

import math
from itertools import islice

import pytest
from support import DATA, needs_data

import adjoin
from adjoin.engine.precise.rounding import rounding_up
from adjoin.engine.precise.safeguard import SAFE_LOGPROB, Safeguard
from adjoin.formats.grammars.pcfg import parse_pcfg
from adjoin.formats.grammars.ptag import parse_ptag

LOG_10 = math.log(10)

TWO_WAYS = """S -> A [0.5] | B [0.5]
    A -> 'a' A [0.001] | 'x' [0.999]
    B -> 'a' B [0.999] | 'y' [0.001]"""

TINY = """start -> a [1e-200] | b
    a = (S X!)
    b = (S "b")
    X -> x [1e-200] | y
    x = (X "x")
    y = (X "y")"""

STATES = """w~0 -> "a" [0.001] | "b"
    w~1 -> "a" [0.999] | "b"
    A~0 -> r~0 [0.9] | e~0
    A~1 -> r~1 [0.9] | e~1
    r~0 = (A @w~0 A!@A~0)
    r~1 = (A @w~1 A!@A~1)
    e~0 = (A "e")
    e~1 = (A "e")
    start -> p | q
"""
EARLY_CHOICE = STATES + 'p = (S "p" A!@A~0) \n q = (S "q" A!@A~1)'
LATE_CHOICE = STATES + 'p = (S A!@A~0 "p") \n q = (S A!@A~1 "q")'


def model_of(text):
    return adjoin.TagModel(parse_ptag(text))


def exactly(value):
    return pytest.approx(value, rel=0, abs=1e-8)


def test_rounding_up_keeps_a_product_positive_and_ends_with_its_block():
    tiny = math.ulp(0.0)
    with rounding_up():
        product = tiny * tiny
    assert (product, tiny * tiny) == (tiny, 0)


@pytest.mark.parametrize("length", [90, 100, 103, 106, 108, 200])
def test_an_analysis_far_less_likely_than_its_prefix_is_kept(length):
    model, words = adjoin.TagModel(parse_pcfg(TWO_WAYS)), ["a"] * length + ["x"]
    expected = math.log(0.5 * 0.999) + length * math.log(0.001)
    assert model.sentence_logprob(words) == exactly(expected)
    assert model.parse(words).logprob == exactly(expected)
    state = model.start()
    for word in words[:-1]:
        state = state.advance(word)
    assert state.logprob + state.next_logprobs()["x"] == exactly(expected)
    assert state.logprob + state.category_logprob("x") == exactly(expected)


@pytest.mark.parametrize("late", [20, 105, 110, 125])
def test_a_lost_analysis_may_come_back_slowly_while_the_other_stays_possible(late):
    model, words = model_of(LATE_CHOICE), ["a"] * 110 + ["b"] * late
    first, second = (
        a * math.log(0.001) + b * math.log(0.999) for a, b in ((110, late), (late, 110))
    )
    either = max(first, second) + math.log1p(math.exp(-abs(first - second)))
    assert model.prefix_logprob(words) == exactly(math.log(0.5 * 0.9 ** len(words)) + either)


def test_an_unlikely_analysis_that_wraps_is_kept():
    model = model_of(
        """start -> nested | flat
        nested = (S@more "")
        wrap = (S "a" (S@more "b" S* "c") "d")
        more -> wrap [1e-60] | nil
        flat = (S @letter S!@rest)
        rest -> flat | stop
        stop = (S "z")
        letter -> "a" | "b" | "c" | "d" """
    )
    words = [letter for letter in "abcd" for _ in range(7)]
    expected = math.log(0.5) - 420 * LOG_10
    assert model.sentence_logprob(words) == exactly(expected)
    assert model.parse(words).logprob == exactly(expected)
    assert adjoin.expected_counts(model, [words])["more"] == pytest.approx({"wrap": 7, "nil": 1})
    assert model.sentence_logprob(words[:-1]) == -math.inf


def test_rules_whose_product_underflows_are_kept():
    model = model_of(TINY)
    assert model.sentence_logprob(["x"]) == exactly(-400 * LOG_10)
    assert model.start().next_logprobs()["x"] == exactly(-400 * LOG_10)
    assert model.parse(["x"]).logprob == exactly(-400 * LOG_10)
    assert adjoin.expected_counts(model, [["x"]])["X"] == pytest.approx({"x": 1, "y": 0})
    assert model.sentence_logprob(["x", "x"]) == -math.inf


@pytest.mark.parametrize("last", ['""', '"z"'])
def test_an_empty_yield_whose_weight_underflows_is_kept(last):
    model = model_of(f'start -> t \n t = (S @w @w @w {last}) \n w -> "" [1e-150] | "a"')
    words = [] if last == '""' else ["z"]
    assert model.sentence_logprob(words) == exactly(-450 * LOG_10)
    assert model.parse(words).logprob == exactly(-450 * LOG_10)
    assert adjoin.expected_counts(model, [words])["w"][adjoin.Word("")] == pytest.approx(3)


def test_a_total_probability_that_underflows_is_kept():
    model = model_of(
        """start -> pair \n pair = (S X! X!) \n X -> leaf [1e-200] | stuck
        leaf = (X "a") \n stuck = (X X!@never) \n never -> stuck"""
    )
    assert model.prefix_logprob([]) == exactly(-400 * LOG_10)
    assert model.start().next_logprobs() == {"a": exactly(0)}


@pytest.mark.parametrize("sum_states", [True, False])
@pytest.mark.parametrize("grammar", [EARLY_CHOICE, LATE_CHOICE])
@pytest.mark.parametrize("length", [104, 110])
def test_a_parse_in_a_very_unlikely_state_is_found(grammar, sum_states, length):
    words = ["a"] * length + ["e"]
    words = ["p", *words] if grammar is EARLY_CHOICE else [*words, "p"]
    [parse] = model_of(grammar).parses(words, sum_states=sum_states)
    assert parse.logprob == exactly(math.log(0.5 * 0.1) + length * math.log(0.9 * 0.001))


@pytest.mark.parametrize("sum_states", [True, False])
def test_a_second_parse_far_less_likely_than_the_first_is_found(sum_states):
    model = model_of(STATES + 'p = (S A!@A~0 "z") \n q = (S A!@A~1 "z")')
    parses = islice(model.parses(["a"] * 120 + ["e", "z"], sum_states=sum_states), 3)
    expected = [math.log(0.5 * 0.1) + 120 * math.log(0.9 * p) for p in (0.999, 0.001)]
    assert [parse.logprob for parse in parses] == exactly(expected)


@pytest.mark.parametrize("length", [100, 102, 103, 104, 106, 120])
def test_fitting_counts_a_very_unlikely_analysis(length):
    text = [["a"] * length + ["e", "p"], ["a", "e", "q"]]
    fitted = adjoin.fit(model_of(LATE_CHOICE), text, iterations=1, jobs=1).grammar.choices
    assert dict(fitted["start"]) == pytest.approx({"p": 0.5, "q": 0.5})
    assert fitted["A~0"]["e~0"] == pytest.approx(1 / (length + 1))


@pytest.mark.parametrize("rare", [1e-7, 1e-12, 1e-15])
@pytest.mark.parametrize("again", ["(S S!)", '(S S! "x")'])
def test_a_cycle_that_is_nearly_certain_keeps_its_digits(again, rare):
    model = model_of(f'start -> S \n S -> e [{rare}] | r \n r = {again} \n e = (S "e")')
    assert -1e-9 < model.prefix_logprob(["e"]) <= 0
    assert model.sentence_logprob(["e"]) == exactly(math.log(rare) if "x" in again else 0)


def test_a_grammar_too_large_for_the_slow_method_is_refused(monkeypatch):
    monkeypatch.setattr("adjoin.analysis.solvers.decimals.MAX_STEPS", 1000)
    with pytest.raises(adjoin.LimitError, match="slow method"):
        adjoin.TagModel(parse_pcfg(TWO_WAYS)).sentence_logprob(["a"] * 200 + ["x"])


@needs_data
def test_a_paragraph_of_english_never_needs_the_slow_method(monkeypatch):
    monkeypatch.setattr(Safeguard, "precise_start", property(lambda _: pytest.fail("slow")))
    words = (DATA / "gum" / "dev.txt").read_text(encoding="utf-8").split()[2000:2140]
    state = adjoin.load("english-small").start()
    for word in words:
        state = state.advance(word)
    assert -math.inf < state.logprob < SAFE_LOGPROB
    assert math.fsum(map(math.exp, state.next_logprobs().values())) == pytest.approx(1)
