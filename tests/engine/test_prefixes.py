import csv
import math
import random

import pytest
import reference
from latent_grammars import with_states
from random_grammars import WORDS, random_grammar
from support import CASES, DATA, needs_data

import adjoin
from adjoin import Foot, Grammar, Node, Substitution, TagModel
from adjoin.formats.grammars.ptag import parse_ptag


def model_of(text):
    return TagModel(parse_ptag(text))


def walk(model, length, seed):
    """The states along a random possible prefix."""
    rng, state = random.Random(seed), model.start()
    for _ in range(length):
        yield state
        words = [word for word in sorted(state.next_logprobs()) if word != "</s>"]
        if not words:
            return
        state = state.advance(rng.choice(words))


def total(state):
    return math.fsum(map(math.exp, state.next_logprobs().values()))


@pytest.mark.parametrize("seed", range(60))
def test_random_grammars_agree_with_the_papers_equations(seed):
    grammar, rng = random_grammar(seed), random.Random(seed)
    model = TagModel(grammar)
    for length in (0, 2, 4):
        words = rng.choices(WORDS, k=length)
        prefix = reference.prefix_probability(grammar, words)
        sentence = reference.sentence_probability(grammar, words)
        assert math.exp(model.prefix_logprob(words)) == pytest.approx(prefix, rel=1e-9, abs=0)
        assert math.exp(model.sentence_logprob(words)) == pytest.approx(sentence, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(60))
def test_next_word_probabilities_sum_to_one_at_any_length(seed):
    for state in walk(TagModel(random_grammar(seed)), 18, seed):
        if state.logprob > -math.inf:
            assert total(state) == pytest.approx(1, rel=1e-10)


@pytest.mark.parametrize("name", ["critical", "barely-runaway", "runaway", "endless", "dense"])
def test_they_sum_to_one_also_at_and_past_the_edge_of_consistency(name):
    for state in walk(adjoin.load(CASES / f"{name}.ptag"), 36, 0):
        assert total(state) == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize(("seed", "states"), list(enumerate([3, 7, 8, 12, 16, 33] * 2)))
def test_blocks_of_latent_states_give_the_values_of_the_plain_grammar(seed, states):
    grammar, rng = random_grammar(seed), random.Random(seed)
    plain, refined = TagModel(grammar), TagModel(with_states(grammar, states, rng))
    for ours, theirs in zip(walk(refined, 7, seed), walk(plain, 7, seed), strict=True):
        assert ours.next_logprobs() == pytest.approx(theirs.next_logprobs(), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(
    "rule", ['more = (S "a" S!@start)', 'more = (S S!@start "a")'], ids=["right", "left"]
)
def test_two_thousand_words_neither_underflow_nor_overflow_the_stack(rule):
    model = model_of(f'start -> more [0.01] | stop\nstop = (S "a")\n{rule}')
    expected = 1999 * math.log(0.01) + math.log(0.99)
    assert model.sentence_logprob(["a"] * 2000) == pytest.approx(expected, rel=1e-12)


def test_a_fully_ambiguous_grammar_counts_every_bracketing():
    model = model_of('start -> two [0.4] | one\none = (S "a")\ntwo = (S S!@start S!@start)')
    n = 300
    catalan = math.lgamma(2 * n - 1) - math.lgamma(n) - math.lgamma(n + 1)
    expected = catalan + (n - 1) * math.log(0.4) + n * math.log(0.6)
    assert model.sentence_logprob(["a"] * n) == pytest.approx(expected, rel=1e-11)


def test_sparse_wrapping_stays_small():
    model = adjoin.load(CASES / "counting.ptag")
    model.max_memory = 200_000_000
    words = [letter for letter in "abcd" for _ in range(40)]
    assert model.sentence_logprob(words) == pytest.approx(math.log(0.6 * 0.4**39), rel=1e-12)


def test_words_that_are_almost_never_there_keep_their_digits():
    model = model_of('start -> s\ns = (S@x "")\nw = (S@x "a" S* "b")\nx -> w [1e-30] | nil')
    assert model.prefix_logprob(["a"]) == pytest.approx(math.log(1e-30), rel=1e-12)
    assert model.sentence_logprob(list("aabb")) == pytest.approx(math.log(1e-60), rel=1e-12)


def test_a_grammar_that_never_finishes_makes_everything_impossible():
    model = TagModel(Grammar({"t": Node("S", ["a", Substitution("S", "start")])}, {"start": "t"}))
    assert model.start().logprob == model.prefix_logprob(["a"]) == -math.inf
    assert model.start().next_logprobs() == {}


def test_a_grammar_with_no_words_gives_the_empty_sentence():
    trees = {"t": Node("S", [""], "x"), "loop": Node("S", [Foot("S", "x")], "x")}
    model = TagModel(Grammar(trees, {"start": "t", "x": {"loop": 0.5, "nil": 0.5}}))
    assert model.start().next_logprobs() == {"</s>": 0.0}


@needs_data
def test_the_treebank_pcfg_matches_earleyx():
    folder = DATA / "gum" / "closed"
    model = adjoin.load(folder / "treebank.pcfg")
    with open(folder / "speed.earleyx.tsv", encoding="utf-8") as table:
        rows = list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))
    assert len(rows) == 522
    for row in rows:
        if row["token_id"] == "1":
            state = model.start()
        before, state = state, state.advance(row["token"])
        bits = (before.logprob - state.logprob) / math.log(2)
        assert bits == pytest.approx(float(row["surprisal"]), abs=1e-8)
