"""A grammar whose choices are rows of tables behaves as the same one with dictionaries."""

from itertools import islice

import pytest
from large_grammars import table_grammar, with_dictionaries

import adjoin
from adjoin import Anchor, Grammar, Node, TagModel, Word
from adjoin.formats.grammars.ptag import parse_ptag
from adjoin.formats.grammars.ptag_writer import format_ptag
from adjoin.grammar.choice_table import ChoiceTable, TableRow
from adjoin.grammar.derivation import derived_tree
from adjoin.grammar.trees import words_of


def odd_grammar():
    """Rows that are unused, used twice or folded into another choice, and zeros."""
    words = [Word(text) for text in "abc"]
    rows = ChoiceTable.from_weights(words, [[1, 2, 0], [5, 1, 1], [1, 0, 9], [3, 3, 1]]).rows()
    [mixed] = ChoiceTable.from_weights([Word("a"), Word(""), "third"], [[1, 1, 2]]).rows()
    trees = {"t": Node("S", [Anchor("first"), Anchor("mixed"), Anchor("again"), "b"])}
    names = {"first": rows[0], "again": rows[0], "third": rows[2], "idle": rows[3]}
    return Grammar(trees, {"start": "t", "mixed": mixed, **names})


@pytest.fixture(scope="module", params=[table_grammar, odd_grammar])
def twins(request):
    grammar = request.param()
    derivations = islice(adjoin.sample(grammar, seed=1), 12)
    sentences = [words_of(derived_tree(grammar, derivation)) for derivation in derivations]
    return TagModel(grammar), TagModel(with_dictionaries(grammar)), sentences


def test_it_scores_and_predicts_alike(twins):
    model, plain, sentences = twins
    assert set(model.vocabulary) == set(plain.vocabulary)
    for words in sentences:
        state, expected = model.start(), plain.start()
        for word in [*words, "</s>"]:
            assert state.next_logprobs() == pytest.approx(expected.next_logprobs(), abs=1e-12)
            assert state.category_logprob(word) == pytest.approx(expected.category_logprob(word))
            state, expected = state.advance(word), expected.advance(word)
            assert state.logprob == pytest.approx(expected.logprob, abs=1e-12)


@pytest.mark.parametrize("sum_states", [True, False])
def test_it_parses_alike(twins, sum_states):
    model, plain, sentences = twins
    for words in sentences:
        found, expected = (
            [parse.logprob for parse in islice(m.parses(words, sum_states=sum_states), 1)]
            for m in (model, plain)
        )
        assert found == pytest.approx(expected)
        assert found


def test_it_counts_alike(twins):
    model, plain, sentences = twins
    counts = adjoin.expected_counts(model, sentences)
    for name, expected in adjoin.expected_counts(plain, sentences).items():
        assert dict(counts[name]) == pytest.approx(expected, rel=1e-9, abs=1e-15)


def test_fitting_keeps_the_tables_and_rounds_them_as_training_does(twins):
    model, plain, sentences = twins
    fitted, exact = (
        adjoin.fit(m, sentences, iterations=1, smoothing=1.0, jobs=1) for m in (model, plain)
    )
    for name, choice in fitted.grammar.choices.items():
        assert isinstance(choice, TableRow) == isinstance(model.grammar.choices[name], TableRow)
        assert dict(choice) == pytest.approx(
            dict(exact.grammar.choices[name]), rel=2 ** (1 / 8) - 1
        )
    assert sum(map(fitted.sentence_logprob, sentences)) > sum(
        map(model.sentence_logprob, sentences)
    )


def test_with_too_many_routes_parses_keep_their_states_in_the_order_of_the_best_route(monkeypatch):
    grammar, words = table_grammar(words=3, words_in_a_tag=3), ["w0", "w1"]
    best = TagModel(grammar).parse(words, sum_states=False)
    monkeypatch.setattr("adjoin.engine.decode.maximise.MAX_ROUTES", 10)
    with pytest.warns(adjoin.AdjoinWarning, match="likeliest route"):
        parses = list(islice(TagModel(grammar).parses(words, sum_states=False), 50))
    assert max(parse.logprob for parse in parses) == pytest.approx(best.logprob)


def test_it_is_written_as_text_without_loss():
    assert parse_ptag(format_ptag(table_grammar())) == table_grammar()
