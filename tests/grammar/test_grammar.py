import math
import pickle
import warnings
from fractions import Fraction

import pytest

from adjoin.errors import AdjoinWarning
from adjoin.grammar.grammar import Grammar, GrammarError
from adjoin.grammar.trees import Anchor, Foot, Node, Substitution, Word

TREES = {
    "clause": Node("S", [Substitution("NP"), Node("V", Anchor("verb"))], "s"),
    "name": Node("NP", "Kim"),
    "often": Node("S", ["often", Foot("S")]),
    "old": Node("NP", ["old", Foot("NP")]),
}
CHOICES = {"start": "clause", "NP": "name", "verb": Word("ran"), "s": ["often", "nil"]}


def build(trees=(), normalise=False, **choices):
    return Grammar(TREES | dict(trees), CHOICES | choices, normalise=normalise)


def verbs(*weights, normalise=False):
    listed = {Word(f"v{n}"): weight for n, weight in enumerate(weights)}
    return list(build(verb=listed, normalise=normalise).choices["verb"].values())


def test_options_without_a_probability_share_what_is_left():
    assert verbs(Fraction(1, 2), None, None) == [0.5, 0.25, 0.25]
    assert build().choices["s"] == {"often": 0.5, "nil": 0.5}


def test_nothing_is_left_over_from_decimals_that_sum_to_one():
    assert verbs(0.3, 0.7, None)[2] == verbs(0.01, 0.41, 0.58, None)[3] == 0


@pytest.mark.parametrize("weights", [[0.333] * 3, [0.33] * 3, [0.17] * 6, [0.666, 0.333]])
def test_rounded_probabilities_are_renormalised_with_a_warning(weights):
    with pytest.warns(AdjoinWarning, match="renormalised .* `verb`"):
        assert verbs(*weights) == pytest.approx([w / sum(weights) for w in weights], rel=1e-15)


def test_any_weights_are_scaled_on_request_and_then_stay_as_they_are():
    with warnings.catch_warnings(action="error"):
        scaled = verbs(3, 1e-7, 0, 11, 0.1, normalise=True)
        assert scaled[3] == pytest.approx(11 / 14.1000001)
        assert verbs(*scaled) == scaled


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ([0.5, 0.4], "sum to 0.9, not 1.*--normalise"),
        ([0.5, 0.49], "sum to 0.99"),
        ([0.7, 0.6, None], "leaves nothing"),
        ([1.5, -0.5], "probability -0.5"),
        ([math.nan, 1], "probability nan"),
        ([math.inf], "probability inf"),
        (["0.5", 0.5], "use a number"),
        ([1e308, 1e308], "too large"),
        ([0, 0], "probability 0"),
        ([], "no options"),
    ],
)
def test_bad_probabilities_are_refused(weights, cause):
    with pytest.raises(GrammarError, match=cause) as refusal:
        verbs(*weights)
    assert refusal.value.definition == "verb"


@pytest.mark.parametrize(
    ("changes", "definition", "cause"),
    [
        ({"NP": "nmae"}, "NP", "`nmae`, which is not defined .did you mean `name`"),
        ({"NP": ["name", "name"]}, "NP", "twice"),
        ({"name": "clause"}, "name", "both a tree and a choice"),
        ({"nil": "name"}, "nil", "cannot be defined"),
        ({"start": "often"}, "start", "an auxiliary tree, where an initial tree belongs"),
        ({"NP": ["name", "old"]}, "NP", "an auxiliary tree, where an initial tree belongs"),
        ({"s": ["often", "clause"]}, "s", "an initial tree, where an auxiliary tree belongs"),
        ({"s": ["often", "old"]}, "s", "root label NP does not match S"),
        ({"s": ["old", "nil"]}, "clause", "root label NP does not match S"),
        ({"s": "a", "a": ["s", "b"], "b": "old"}, "b", "through `b`, lists `old`"),
        ({"NP": ["name", "nil"]}, "NP", "only an adjunction site"),
        ({"verb": [Word("ran"), "nil"]}, "verb", 'list "" instead'),
        ({"NP": ["name", Word("Lee")]}, "NP", "put the word in a tree"),
        ({"verb": [Word("ran"), "name"]}, "verb", "list only words"),
        ({"verb": Word("</s>")}, "verb", "ends every sentence"),
    ],
)
def test_a_bad_choice_is_refused_by_name(changes, definition, cause):
    with pytest.raises(GrammarError, match=cause) as refusal:
        build(**changes)
    assert refusal.value.definition == definition


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        (Node("S", [Foot("S"), Foot("S")]), "two feet"),
        (Node("S", Foot("NP")), "does not match its root"),
        (Node("S", "a", "missing"), "add a choice `missing"),
        (Node("S", "a", "often"), "is a tree, not a choice"),
        (Node("S", Foot("S", "NP")), "where an auxiliary tree belongs"),
        (Node("S", "</s>"), "ends every sentence"),
        (Node("S", []), "no children"),
        (Node("", "a"), "no label"),
        (Node("S", [7]), "holds 7"),
        (Word("a"), "no inner node"),
    ],
)
def test_a_bad_tree_is_refused_by_name(tree, cause):
    with pytest.raises(GrammarError, match=cause) as refusal:
        build({"bad": tree})
    assert pickle.loads(pickle.dumps(refusal.value)).definition == "bad"


def test_a_grammar_needs_a_start():
    with pytest.raises(GrammarError, match="no `start`"):
        Grammar(TREES, {"NP": "name"})


def test_choices_may_form_long_chains_and_cycles():
    chain = {f"c{n}": f"c{n + 1}" for n in range(5000)} | {"c5000": ["c0", "name"]}
    assert len(build(NP="c0", **chain).choices) == 5005


def test_a_grammar_cannot_be_changed_from_inside_or_outside():
    given = {"often": 0.5, "nil": 0.5}
    grammar = build(s=given)
    given["nil"] = 7
    assert grammar == build()
    with pytest.raises(TypeError):
        grammar.choices["s"]["nil"] = 1
    with pytest.raises(AttributeError):
        grammar.trees = {}


def test_a_grammar_pickles_and_hashes():
    assert pickle.loads(pickle.dumps(build())) in {build()}
    assert build() != build(s="nil")
