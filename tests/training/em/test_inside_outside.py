import math
import random

import pytest
from latent_grammars import with_states
from random_grammars import WORDS, random_grammar
from support import CASES

import adjoin
from adjoin import Grammar, TagModel, Word, expected_counts
from adjoin.training.em.inside_outside import reestimate


@pytest.mark.parametrize(
    ("seed", "states"), [*((seed, 0) for seed in range(30)), (1, 8), (2, 9), (3, 16)]
)
def test_counts_equal_finite_differences(seed, states):
    grammar, rng = random_grammar(seed), random.Random(seed)
    grammar = with_states(grammar, states, rng) if states else grammar
    model = TagModel(grammar)
    tried = [rng.choices(WORDS, k=length) for length in (0, 1, 2, 3, 4, 5, 6, 7)]
    sentences = [words for words in tried if model.sentence_logprob(words) > -math.inf]
    counts = expected_counts(model, sentences)
    tilts = {
        name: {o: rng.gauss(0, 1) for o in options} for name, options in grammar.choices.items()
    }

    def likelihood(step):
        choices = {
            name: {o: p * math.exp(step * tilts[name][o]) for o, p in options.items()}
            for name, options in grammar.choices.items()
        }
        tilted = TagModel(Grammar(grammar.trees, choices, normalise=True))
        return sum(map(tilted.sentence_logprob, sentences))

    slope = 0.0
    for name, options in grammar.choices.items():
        mean = sum(p * tilts[name][o] for o, p in options.items())
        slope += sum(counts[name][o] * (tilts[name][o] - mean) for o in options)
    assert slope == pytest.approx((likelihood(1e-5) - likelihood(-1e-5)) / 2e-5, abs=1e-6)


def test_an_unambiguous_sentence_counts_its_one_derivation():
    counts = expected_counts(adjoin.load(CASES / "counting.ptag"), [list("aaabbbcccddd")])
    assert counts["more"] == pytest.approx({"wrap": 2, "nil": 1})
    assert counts["first"] == pytest.approx({"wrap": 1})


def test_words_are_counted_at_their_anchors():
    counts = expected_counts(adjoin.load(CASES / "english.ptag"), [["the", "old", "old", "fell"]])
    assert counts["noun"] == pytest.approx({Word("horse"): 0, Word("barn"): 0, Word("old"): 1})


def test_an_impossible_sentence_has_no_counts():
    with pytest.raises(adjoin.InputError, match="sentence 2 has no parse"):
        expected_counts(adjoin.load(CASES / "counting.ptag"), [list("abcd"), list("ab")])


def test_smoothing_adds_draws_from_the_starting_grammar():
    model = adjoin.load(CASES / "counting.ptag")
    counts = expected_counts(model, [list("aaabbbcccddd")])
    fitted = reestimate(model.grammar, counts, model.grammar, smoothing=5)
    assert fitted.choices["more"]["wrap"] == pytest.approx((2 + 5 * 0.4) / (3 + 5))
