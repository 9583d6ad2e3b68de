import pytest
from random_grammars import random_grammar
from reference import prefix_probability, sentence_probability
from support import CASES

from adjoin.analysis.consistency import check
from adjoin.analysis.repair import remove_useless, repair
from adjoin.errors import InputError
from adjoin.formats.grammars.ptag import parse_ptag
from adjoin.formats.registry import read_grammar


def case(name):
    return read_grammar(CASES / f"{name}.ptag")


@pytest.mark.parametrize("seed", range(16))
def test_repair_divides_every_probability_by_the_total(seed):
    grammar = random_grammar(seed)
    repaired, total = repair(grammar), check(grammar).total_probability
    assert check(repaired).consistent
    if total == 1:
        assert repaired is grammar
        return
    for probability, words in ((sentence_probability, "ab"), (prefix_probability, "ca")):
        assert probability(repaired, words) == pytest.approx(probability(grammar, words) / total)


def test_sites_that_shared_a_choice_still_share_it():
    repaired = repair(case("barely-runaway"))
    assert repaired.trees == case("barely-runaway").trees
    assert repaired.choices["grow"] == pytest.approx({"fork": 0.49999, "nil": 0.50001}, rel=1e-13)


@pytest.mark.parametrize("change", [repair, remove_useless])
def test_trees_that_cannot_finish_are_dropped(change):
    assert change(case("endless")) == parse_ptag('start -> stop\nstop = (S "a")')


@pytest.mark.parametrize("change", [repair, remove_useless])
def test_a_grammar_with_no_sentence_is_refused(change):
    with pytest.raises(InputError, match="no derivation"):
        change(parse_ptag('start -> a\na = (S "a" S!@start)'))


def test_unreachable_trees_and_choices_are_removed():
    cleaned = remove_useless(case("unreachable"))
    assert (list(cleaned.trees), list(cleaned.choices)) == (["seed", "tail"], ["start", "calm"])


def test_looping_trees_go_only_on_request():
    assert remove_useless(case("silent")) == case("silent")
    cleaned = remove_useless(case("silent"), loops=True)
    assert list(cleaned.trees) == ["seed", "wrap"]
    assert cleaned.choices["spine"] == pytest.approx({"wrap": 0.25, "nil": 0.75})


@pytest.mark.parametrize("seed", range(16))
def test_cleaning_leaves_nothing_useless_and_keeps_the_sentences(seed):
    grammar = random_grammar(seed)
    cleaned = remove_useless(grammar)
    report = check(cleaned)
    assert report.unreachable == report.unproductive == report.circular_choices == ()
    assert bool(sentence_probability(cleaned, "ab")) == bool(sentence_probability(grammar, "ab"))
