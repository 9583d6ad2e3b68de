import math
import pickle
import random

import pytest
from ngram_support import ngram_model
from support import CASES

from adjoin.errors import AdjoinWarning, InputError
from adjoin.formats.grammars.ptag import parse_ptag
from adjoin.formats.registry import load
from adjoin.lm.mixture import UNSEEN_WORDS, Mixture
from adjoin.lm.model import TagModel
from adjoin.lm.unknown import UnknownWords


def probabilities(state):
    return {word: math.exp(logprob) for word, logprob in state.next_logprobs().items()}


def bag(words, classes=(), fallback="<unk>"):
    """A TAG with unknown-word classes that draws each word from the same choice."""
    options = " | ".join(f'"{word}"' for word in [*words, *classes, fallback])
    grammar = parse_ptag(f"start -> t\nt = (S@s @w)\nu = (S@s S* @w)\ns -> u | nil\nw -> {options}")
    return TagModel(grammar, UnknownWords(frozenset(words), frozenset(classes), fallback))


@pytest.fixture
def members(tmp_path):
    return [
        load(CASES / "counting.ptag"),
        load(CASES / "runaway.ptag"),
        ngram_model(tmp_path, "a b e", seed=1),
        ngram_model(tmp_path, "a c Dog <unk>", 3, seed=2, digits=4),
        ngram_model(tmp_path, "a b xx ( <UNK>", seed=3),
        bag(["a", "d", "-LRB-"], ["<unk:lower>", "<unk:capital>", "<unk:lower:-ing>"]),
        bag(["b", "e"], ["<unk:number>", "<unk:lower>"]),
        bag(["a", "b"], fallback="xx"),
    ]


def test_members_with_one_vocabulary_are_averaged_word_by_word(tmp_path):
    first, second = (ngram_model(tmp_path, "a b <unk>", seed=seed) for seed in (1, 2))
    states = [model.start() for model in (Mixture([first, second], [3, 1]), first, second)]
    for word in ["a", "z", "b", "b"]:
        mixed, one, two = map(probabilities, states)
        assert mixed == pytest.approx({w: 0.75 * one[w] + 0.25 * two[w] for w in one})
        states = [state.advance(word) for state in states]


def test_any_mixture_sums_to_one_and_advances_as_it_predicts(members):
    rng = random.Random(0)
    words = [*"aaabbcde", "Dog", "Cat", "singing", "zzz", "1984", "(", "xx", "<unk>", "<UNK>"]
    for _ in range(150):
        chosen = rng.sample(members, rng.randint(1, 4))
        model = Mixture(chosen, [rng.random() for _ in chosen])
        state = model.start()
        for word in [*rng.choices(words, k=5), "</s>"]:
            predicted = probabilities(state)
            assert math.fsum(predicted.values()) == pytest.approx(1, abs=1e-12)
            assert predicted.keys() <= {*model.vocabulary, "</s>"}
            after = state.advance(word)
            step = math.exp(after.logprob - state.logprob)
            assert step == pytest.approx(predicted.get(model.terminal(word), 0), rel=1e-9)
            state = after if step else state


def test_a_member_that_finds_the_prefix_impossible_leaves_its_weight_to_the_rest(tmp_path):
    ngrams = ngram_model(tmp_path, "a b c d")
    state = Mixture([load(CASES / "counting.ptag"), ngrams], [1, 1]).start().advance("d")
    alone = ngrams.start().advance("d")
    assert state.logprob == pytest.approx(alone.logprob + math.log(0.5))
    assert probabilities(state) == pytest.approx(probabilities(alone))


def test_a_prefix_that_no_weighted_member_allows_is_impossible(tmp_path):
    model = Mixture([load(CASES / "counting.ptag"), ngram_model(tmp_path, "a b c d")], [1, 0])
    state = model.start().advance("d")
    assert state.logprob == state.advance("a").logprob == -math.inf
    assert state.next_logprobs() == {}


def test_an_unknown_class_is_shared_with_the_words_that_only_others_know(tmp_path):
    small = ngram_model(tmp_path, "a <unk>")
    mixed = probabilities(Mixture([small, ngram_model(tmp_path, "a b c")], [1, 0]).start())
    unknown = probabilities(small.start())["<unk>"]
    assert mixed["b"] == mixed["c"] == pytest.approx(unknown / (UNSEEN_WORDS + 2))
    assert mixed["<unk>"] == pytest.approx(unknown * UNSEEN_WORDS / (UNSEEN_WORDS + 2))


def test_one_unk_is_divided_among_the_finer_classes_of_another_member(tmp_path):
    ngrams = ngram_model(tmp_path, "a <unk>")
    model = Mixture([ngrams, bag(["a"], ["<unk:lower>", "<unk:capital>"])], [1, 0])
    assert [model.terminal(w) for w in ("Zed", "zed", "9")] == [
        "<unk:capital>",
        "<unk:lower>",
        "<unk>",
    ]
    assert model.prefix_logprob(["Zed"]) == pytest.approx(
        ngrams.prefix_logprob(["Zed"]) - math.log(3)
    )


def test_a_placeholder_that_both_members_have_keeps_its_whole_probability(tmp_path):
    parts = [bag(["a"], fallback="xx"), ngram_model(tmp_path, "a xx <unk>")]
    expected = sum(math.exp(part.prefix_logprob(["xx"])) for part in parts) / 2
    assert math.exp(Mixture(parts, [1, 1]).prefix_logprob(["zed"])) == pytest.approx(expected)


def test_by_default_a_grammar_weighs_twice_what_an_ngram_model_does(members):
    assert Mixture(members[:3]).weights == (0.4, 0.4, 0.2)


def test_mixtures_nest_and_pickle(members):
    model = pickle.loads(pickle.dumps(Mixture([Mixture(members[2:4]), members[5]])))
    state = model.start().advance("Cat").advance("e")
    assert math.fsum(probabilities(state).values()) == pytest.approx(1, abs=1e-12)


def sample(model, rng):
    state, words = model.start(), []
    while True:
        options = probabilities(state)
        [word] = rng.choices(list(options), list(options.values()))
        if word == "</s>":
            return words
        state = state.advance(word)
        words.append(word)


def test_fitting_recovers_the_weights_although_a_member_drops_out(tmp_path):
    parts = [load(CASES / "counting.ptag"), ngram_model(tmp_path, "a b c d", seed=4)]
    rng, source = random.Random(1), Mixture(parts, [0.8, 0.2])
    text = [sample(source, rng) for _ in range(400)]
    fitted = Mixture(parts).fit(text)
    best = fitted.weights[0]
    assert best == pytest.approx(0.8, abs=0.03)
    for weight in (best - 0.002, best + 0.002):
        near = Mixture(parts, [weight, 1 - weight])
        assert sum(map(near.sentence_logprob, text)) < sum(map(fitted.sentence_logprob, text))


def test_fitting_leaves_a_useless_member_a_weight_just_above_zero(tmp_path):
    model = Mixture([ngram_model(tmp_path, "a"), ngram_model(tmp_path, "b")])
    assert 0 < model.fit([["a", "a"], ["a"]]).weights[1] < 1e-6


def test_fitting_reports_tokens_that_no_member_allows(tmp_path):
    model = Mixture([ngram_model(tmp_path, "a", seed=seed) for seed in (1, 2)])
    with pytest.warns(AdjoinWarning, match="without 2 tokens"):
        model.fit([["a", "z"]])
    with pytest.raises(InputError, match="no word that a model finds possible"):
        model.fit([])


def test_fitting_goes_on_past_a_sentence_that_is_too_long(tmp_path):
    dense = load(CASES / "dense.ptag")
    dense.max_memory = 2**21
    with pytest.warns(AdjoinWarning, match="without the end of a held-out sentence"):
        fitted = Mixture([dense, ngram_model(tmp_path, "z")]).fit([["a"] * 60, ["a"]])
    assert fitted.weights[0] > 0.99


@pytest.mark.parametrize("weights", [[1], [1, -1], [0, 0], [1, math.nan], [1, math.inf]])
def test_bad_weights_are_refused(members, weights):
    with pytest.raises(InputError, match="weights"):
        Mixture(members[:2], weights)


def test_a_member_must_be_a_model(members):
    with pytest.raises(InputError, match="not a Grammar"):
        Mixture([members[0].grammar, members[1]])


def test_a_mixture_knows_the_end_of_a_sentence_as_its_members_do(members):
    assert all(model.knows("</s>") for model in [*members, Mixture(members)])
