import json
import math
import pickle
import random

import numpy as np
import pytest
from random_grammars import random_grammar
from reference import prefix_probability
from support import CASES, DATA, needs_data

from adjoin.analysis.consistency import check
from adjoin.errors import ConvergenceError, InputError, LimitError
from adjoin.formats.grammars.ptag import parse_ptag
from adjoin.formats.registry import load, read_grammar
from adjoin.grammar.grammar import Grammar
from adjoin.grammar.trees import Anchor, Foot, Node, Substitution, Word, addressed

ANSWERS = json.loads((CASES / "consistency.json").read_text())


def case(name):
    return check(read_grammar(CASES / f"{name}.ptag"))


def written(*lines):
    return check(parse_ptag("\n".join(lines)))


def expectation_matrix(grammar):
    """M by the paper's definition, over the nodes that can be reached."""

    def trees_of(choice):
        found, weights = {}, {choice: 1.0}
        for _ in range(120):
            pending, weights = weights, {}
            for name, weight in pending.items():
                for option, p in grammar.choices[name].items():
                    if p and (option in grammar.trees or option in grammar.choices):
                        into = found if option in grammar.trees else weights
                        into[option] = into.get(option, 0) + weight * p
        return found

    def sites(tree):
        nodes = (node for _, node in addressed(grammar.trees[tree]))
        return [n.choice for n in nodes if not isinstance(n, Word | Anchor) and n.choice]

    met = list(trees_of("start"))
    for tree in met:
        met += {t: 0 for choice in sites(tree) for t in trees_of(choice) if t not in met}
    nodes = [(tree, choice) for tree in grammar.trees if tree in met for choice in sites(tree)]
    rows = [trees_of(choice) for _, choice in nodes]
    return np.array([[row.get(t, 0) for t, _ in nodes] for row in rows]).reshape(
        len(rows), len(rows)
    )


def forking(size, fork, ends):
    """`size` choices that each fork into two of them, with the probabilities `fork(n)`."""
    trees = {"seed": Node("S", "a", "c0")}
    choices = {"start": "seed"}
    for n in range(size):
        first, second = ends(n)
        trees[f"t{n}"] = Node("S", ["b", Foot("S", f"c{first}")], f"c{second}")
        choices[f"c{n}"] = {f"t{n}": fork(n), "nil": None}
    return Grammar(trees, choices)


@pytest.mark.parametrize("name", ANSWERS)
def test_closed_form_answers(name):
    report = check(read_grammar(CASES / name))
    found = {key: getattr(report, key) for key in ANSWERS[name]}
    assert found == pytest.approx(ANSWERS[name], rel=1e-12)


def test_the_matrices_of_the_paper():
    report = case("subcritical")
    assert [row.split("@")[1] for row in report.M.rows] == ["A1", "A2", "B1", "A3", "B2"]
    assert report.P.columns == report.N.rows == ("t1", "t2", "t3")
    p = [[0, 0.8, 0], [0, 0.2, 0], [0, 0, 0.2], [0, 0.4, 0], [0, 0, 0.1]]
    assert report.P.values.tolist() == p
    assert report.N.values.tolist() == [[1, 0, 0, 0, 0], [0, 1, 1, 1, 0], [0, 0, 0, 0, 1]]
    assert report.M.values.tolist() == [[0, t2, t2, t2, t3] for _, t2, t3 in p]
    fourth = [(0.1728, 0.0688), (0.0432, 0.0172), (0, 0.0002), (0.0864, 0.0344), (0, 0.0001)]
    np.testing.assert_allclose(report.M**4, [[0, a, a, a, b] for a, b in fourth], rtol=1e-13)


def test_the_row_sum_test_passes_at_the_fourth_power_as_in_the_paper():
    passed, sums = case("subcritical").row_sum_test
    assert passed and sums == pytest.approx({1: 2.4, 2: 1.6, 4: 0.5872})


@pytest.mark.parametrize("name", ["critical", "endless", "runaway", "barely-runaway"])
def test_the_row_sum_test_gives_up_from_radius_one(name):
    assert not case(name).row_sum_test.passed


def test_the_generating_functions_of_the_paper():
    report = case("subcritical")
    functions = list(map(str, report.adjunction_functions().values()))
    assert functions[:3] == ["0.8 s2 s3 s4 + 0.2", "0.2 s2 s3 s4 + 0.8", "0.2 s5 + 0.8"]
    assert [str(report.level_function(k)) for k in (0, 1)] == ["s1", functions[0]]
    assert report.level_function(2).constant == pytest.approx(0.5072)
    assert report.level_function(3)([1] * 5) == pytest.approx(1)
    assert report.finishing_probabilities(2) == pytest.approx([0, 0.2, 0.5072])


def test_a_level_function_too_long_to_write_is_refused():
    with pytest.raises(LimitError, match="too many terms"):
        case("dense").level_function(9)


@pytest.mark.parametrize("seed", range(16))
def test_random_grammars_agree_with_the_definitions(seed):
    grammar = random_grammar(seed)
    report, matrix = check(grammar), expectation_matrix(grammar)
    total = prefix_probability(grammar, [])
    assert report.total_probability == pytest.approx(total, rel=1e-12)
    assert report.consistent == (total > 1 - 1e-12) == (not report.runaway)
    np.testing.assert_allclose(report.M, matrix, atol=1e-12)
    assert report.spectral_radius == pytest.approx(
        max(abs(np.linalg.eigvals(matrix)), default=0), abs=1e-7
    )
    assert report.row_sum_test.passed == (report.spectral_radius < 1)
    finishing = report.finishing_probabilities(200)
    assert finishing[-1] == pytest.approx(total)
    assert finishing[1] == pytest.approx(report.level_function(1).constant)


@pytest.mark.parametrize(
    ("name", "length"),
    [
        ("counting", 4 / 0.6),
        ("copy", 2),
        ("unreachable", 1 / 0.75),
        ("critical", math.inf),
        ("endless", 1),
        # Given that it finishes, a site forks with probability 0.49999, adding two words.
        ("barely-runaway", 1 + 2 * 0.49999 / (1 - 2 * 0.49999)),
    ],
)
def test_expected_length(name, length):
    assert case(name).expected_length == pytest.approx(length, rel=1e-9)


def test_critical_growth_without_words_leaves_the_length_finite():
    report = written('start -> a\na = (S@s "a")', "fork = (S@s S*@s)", "s -> fork | nil")
    assert (report.consistent, report.spectral_radius, report.expected_length) == (True, 1, 1)


def test_a_grammar_in_which_nothing_finishes():
    report = written('start -> a\na = (S "a" S!@start)')
    assert (report.consistent, report.total_probability, report.unproductive) == (False, 0, ("a",))
    assert math.isnan(report.expected_length)
    assert "no derivation finishes" in str(report)


def test_only_the_nodes_of_the_recursion_are_blamed():
    runaway = case("runaway").runaway
    assert [str(found.node) for found in runaway] == ["t2:0@S2", "t2:1@S3"]
    assert runaway[0].growth == pytest.approx(1.97)
    assert runaway[0].finishes == pytest.approx(1 / 98)


def test_a_runaway_too_unlikely_to_change_the_total_is_still_inconsistent():
    report = written(
        'start -> a | b [1e-30]\na = (S "a")\nb = (S@s "b")', "f = (S@s S*@s)\ns -> f [0.9] | nil"
    )
    assert (report.consistent, report.total_probability) == (False, 1)


def test_choices_that_only_list_each_other_lose_probability_at_any_radius():
    report = written('start -> a | b\na = (S "a")\nb = (S @x)', "x -> y\ny -> x")
    assert (report.consistent, report.spectral_radius, report.total_probability) == (False, 0, 0.5)
    assert report.circular_choices == ("x", "y")
    assert report.finishing_probabilities(1) == [0.5, 0.5]


def test_a_way_out_of_a_cycle_of_choices_that_rounding_hides_is_an_error():
    with pytest.raises(ConvergenceError, match="rounds to 1"):
        str(written('start -> start [1] | a [1e-20]\na = (S "a")'))


def test_a_model_in_place_of_its_grammar_is_refused():
    with pytest.raises(InputError, match=r"`\.grammar`, not TagModel"):
        check(load(CASES / "counting.ptag"))


def test_useless_trees_are_named():
    assert case("unreachable").unreachable == ("fork",)
    assert case("endless").unproductive == ("spin", "loop")
    assert (case("endless").looping, case("silent").looping) == (("loop",), ("silent",))


def test_a_wordless_tree_does_not_loop_if_each_turn_brings_a_word():
    assert not written(
        'start -> a\na = (S@s "a")\nw = (W "w")', "W -> w\nt = (S@s W! S*)\ns -> t | nil"
    ).looping


def test_an_option_of_probability_zero_reaches_nothing():
    report = written('start -> a | b [0]\na = (S "a")\nb = (S S!@again)\nagain -> b')
    assert report.consistent and report.unreachable == ("b",)


@pytest.mark.parametrize("most", [0.6, 1.0])
def test_a_large_recursion_agrees_with_its_full_matrix(most):
    rng = random.Random(0)
    report = check(
        forking(
            320, lambda n: rng.uniform(0.2, most), lambda n: ((n + 1) % 320, rng.randrange(320))
        )
    )
    matrix = report.M.values
    assert report.spectral_radius == pytest.approx(max(abs(np.linalg.eigvals(matrix))), rel=1e-11)
    assert report.consistent == report.row_sum_test.passed == (most == 0.6)
    assert report.row_sum_test.largest_sums[2] == pytest.approx((matrix @ matrix).sum(1).max())


def test_the_radius_of_one_long_cycle_is_the_geometric_mean_of_its_steps():
    report = check(forking(2500, lambda n: (0.2, 0.45)[n % 5 == 0], lambda n: [(n + 1) % 2500] * 2))
    assert report.spectral_radius == pytest.approx((0.4**4 * 0.9) ** 0.2, rel=1e-12)
    with pytest.raises(LimitError, match="5,001 nodes"):
        report.M  # noqa: B018


def test_substitution_nodes_count_as_nodes():
    grammar = Grammar(
        {"pair": Node("S", [Substitution("S", "start")] * 2), "leaf": Node("S", "a")},
        {"start": {"pair": 0.75, "leaf": None}},
    )
    report = pickle.loads(pickle.dumps(check(grammar)))
    assert (report.spectral_radius, report.total_probability) == pytest.approx((1.5, 1 / 3))


@needs_data
def test_a_treebank_grammar_is_consistent_and_expects_the_mean_length_of_its_treebank():
    from adjoin.formats.corpora.treebank import read_treebank
    from adjoin.grammar.trees import words_of

    report = check(read_grammar(DATA / "gum/closed/treebank.pcfg"))
    lengths = [len(words_of(tree)) for tree in read_treebank(DATA / "gum/closed/train.ptb")]
    assert report.consistent
    assert report.expected_length == pytest.approx(np.mean(lengths), rel=1e-10)
