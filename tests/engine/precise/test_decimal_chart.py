"""Made to do all the work, the decimal chart gives what the kernels give."""

import math
import random
from functools import cache
from itertools import islice

import pytest
from large_grammars import table_grammar
from latent_grammars import with_states
from random_grammars import random_grammar
from support import CASES

import adjoin
from adjoin.engine.precise.safeguard import Hazards
from adjoin.grammar.derivation import derived_tree
from adjoin.grammar.trees import words_of

pytestmark = pytest.mark.filterwarnings("ignore::adjoin.AdjoinWarning")


@cache
def case(name):
    """A grammar, and some of its sentences."""
    if isinstance(name, int):
        grammar = random_grammar(name)
    elif name == "tables":
        grammar = table_grammar(templates=2)
    elif name == "states":
        grammar = with_states(case("english")[0], 2, random.Random(0))
    else:
        grammar = adjoin.load(CASES / f"{name}.ptag").grammar
    derivations = islice(adjoin.sample(grammar, seed=0, max_draws=60), 40)
    sentences = {tuple(words_of(derived_tree(grammar, derivation))) for derivation in derivations}
    short = sorted((words for words in sentences if len(words) <= 6), key=lambda w: (len(w), w))
    return grammar, [list(words) for words in short[:1] + short[-2:]]


@pytest.fixture(params=[*range(14), "english", "dense", "copy", "critical", "tables", "states"])
def both_ways(request, monkeypatch):
    """Runs a function of a model and some sentences with the kernels, and then without them."""
    grammar, sentences = case(request.param)

    def run(function):
        quick = function(adjoin.TagModel(grammar), sentences)
        monkeypatch.setattr(Hazards, "of", lambda *_: Hazards(faint=True, delicate=True))
        monkeypatch.setattr("adjoin.engine.precise.safeguard.SAFE_LOGPROB", math.inf)
        monkeypatch.setattr("adjoin.engine.decode.best.SAFE_LOGPROB", math.inf)
        assert function(adjoin.TagModel(grammar), sentences) == pytest.approx(quick, abs=1e-8)
        assert quick

    return run


def test_it_scores_and_predicts(both_ways):
    def scores(model, sentences):
        found = {}
        for n, words in enumerate(sentences):
            state = model.start()
            for at, word in enumerate([*words, "</s>"]):
                found |= {(n, at, token): p for token, p in state.next_logprobs().items()}
                found[n, at, 0] = state.category_logprob(word)
                state = state.advance(word)
                found[n, at, 1] = state.logprob
        return found

    both_ways(scores)


def test_it_finds_the_best_parses(both_ways):
    def logprobs(model, sentences):
        parses = (islice(model.parses(words, sum_states=False), 4) for words in sentences)
        return [parse.logprob for found in parses for parse in found]

    both_ways(logprobs)


@pytest.mark.parametrize("both_ways", ["tables", "states"], indirect=True)
def test_it_sums_out_states(both_ways):
    both_ways(lambda model, sentences: [model.parse(words).logprob for words in sentences])


def test_it_counts(both_ways):
    def counts(model, sentences):
        named = adjoin.expected_counts(model, sentences)
        return {(name, option): n for name, own in named.items() for option, n in own.items()}

    both_ways(counts)
