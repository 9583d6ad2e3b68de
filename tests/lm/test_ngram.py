import math
import pickle
import random

import pytest
from ngram_support import arpa_text, ngram_model, random_entries, reference_probability
from support import DATA, needs_data

from adjoin.formats.models.arpa import read_arpa


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_probabilities_follow_the_back_off_formula(tmp_path, order, seed):
    entries = random_entries("abcd", order, seed)
    state = ngram_model(tmp_path, "a b c d", order, seed).start()
    read = ["<s>"]
    for word in random.Random(seed).choices("abcd", k=30):
        history = tuple(read[max(0, len(read) - order + 1) :])
        expected = {
            w: math.log(reference_probability(entries, history, w)) for w in [*"abcd", "</s>"]
        }
        assert state.next_logprobs() == pytest.approx(expected)
        assert state.advance(word).logprob - state.logprob == pytest.approx(expected[word])
        state = state.advance(word)
        read.append(word)


def test_a_pruned_model_may_lack_the_context_of_an_ngram(tmp_path):
    entries = {(w,): (1 / 3, 1.0) for w in ("a", "b", "</s>")}
    entries |= {("b", "b"): (1 / 3, 1.0), ("a", "b", "a"): (0.25, 1.0)}
    (tmp_path / "m").write_text(arpa_text(entries))
    assert read_arpa(tmp_path / "m").prefix_logprob([*"aba"]) == pytest.approx(math.log(0.25 / 9))


def test_word_numbers_that_end_in_a_zero_byte_are_told_apart(tmp_path):
    words = [f"w{n}" for n in range(513)]
    entries = {(w,): (1 / 514, 1.0) for w in [*words, "</s>"]}
    entries |= {("w256", "w0"): (0.5, 1.0), ("w0", "w512"): (0.25, 1.0), ("w1", "w0"): (0.1, 1.0)}
    (tmp_path / "m").write_text(arpa_text(entries))
    logprob = read_arpa(tmp_path / "m").prefix_logprob(["w256", "w0", "w512", "w0"])
    assert logprob == pytest.approx(math.log(0.5 * 0.25 / 514**2))


def test_unknown_words_are_scored_as_unk_or_else_impossible(tmp_path):
    model = ngram_model(tmp_path, "a <unk>")
    assert model.sentence_logprob(["a", "z"]) == model.sentence_logprob(["a", "<unk>"]) > -math.inf
    assert [model.knows(word) for word in ("a", "z", "<unk>", "<s>")] == [True, False, False, False]
    closed = ngram_model(tmp_path, "a").start().advance("z")
    assert closed.advance("a").logprob == -math.inf
    assert closed.next_logprobs() == {}


def test_nothing_follows_the_end_of_a_sentence(tmp_path):
    assert ngram_model(tmp_path, "a").prefix_logprob(["a", "</s>", "a"]) == -math.inf


def test_a_model_pickles(tmp_path):
    model = ngram_model(tmp_path, "a b", 3)
    copy = pickle.loads(pickle.dumps(model))
    assert copy.sentence_logprob([*"abba"]) == model.sentence_logprob([*"abba"])


@needs_data
def test_the_perplexity_of_kenlms_trigram_model_is_kenlms():
    model = read_arpa(DATA / "gum/closed/kn3.arpa.gz")
    text = (DATA / "gum/closed/dev.txt").read_text("utf-8")
    sentences = [line.split() for line in text.splitlines()]
    tokens = sum(len(words) + 1 for words in sentences)
    assert round(math.exp(-sum(map(model.sentence_logprob, sentences)) / tokens), 2) == 145.86
