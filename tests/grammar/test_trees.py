import copy
import pickle
import subprocess
import sys

import nltk
import pytest

from adjoin.grammar import trees
from adjoin.grammar.trees import Anchor, Foot, Node, Substitution, Word, addressed, words_of

MIXED = Node(
    "S",
    [Substitution("NP"), Substitution("PP", "to"), Node("V", Anchor("verb"), "v"), Foot("S", "s")],
)


def tower(levels, word="a"):
    tree = Node("S", word)
    for _ in range(levels):
        tree = Node("S", ["b", tree])
    return tree


def test_children_can_be_given_as_plain_strings_or_as_one_child():
    assert Node("N", "dog") == Node("N", ["dog"]) == Node("N", (Word("dog"),))
    assert Node("NP", Node("N", "dog")).children == (Node("N", "dog"),)


def test_a_tree_prints_in_the_notation_of_grammar_files():
    assert str(MIXED) == "(S NP! PP!@to (V@v @verb) S*@s)"
    assert str(Node("Q", ['"', "\\", ""])) == r'(Q "\"" "\\" "")'


def test_the_repr_of_a_tree_rebuilds_it():
    assert eval(repr(MIXED), vars(trees)) == MIXED


def test_trees_differ_by_label_choice_or_shape():
    flat, nested = Node("S", [Node("S", "a"), "b"]), Node("S", Node("S", ["a", "b"]))
    assert len({flat, nested, Node("S", "a"), Node("T", "a"), Node("S", "a", "s")}) == 5


def test_addresses_count_children_from_one():
    assert [address for address, _ in addressed(MIXED)] == [(), (1,), (2,), (3,), (3, 1), (4,)]


def test_a_very_deep_tree_compares_hashes_prints_and_pickles():
    tree = tower(3000)
    assert tree == tower(3000) != tower(3000, "c")
    assert hash(tree) == hash(tower(3000))
    assert str(tree).count("(") == repr(tree).count("Node(") == len(words_of(tree)) == 3001
    assert pickle.loads(pickle.dumps(tree)) == copy.deepcopy(tree) == tree


def test_a_tree_pickled_by_another_process_is_found_in_a_set():
    code = (
        "import pickle, sys; from adjoin.grammar.trees import Node;"
        "sys.stdout.buffer.write(pickle.dumps(Node('S', Node('N', 'dog'))))"
    )
    pickled = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert pickle.loads(pickled) in {Node("S", Node("N", "dog"))}


def test_nltk_reads_back_a_converted_tree_with_brackets_in_its_words():
    converted = Node("S", [Node("SYM", ":-)"), Node("E", ""), Node("N", "dog")]).to_nltk()
    assert converted == nltk.Tree.fromstring("(S (SYM :--RRB-) (E ) (N dog))")
    assert nltk.Tree.fromstring(str(converted)) == converted


def test_an_elementary_tree_keeps_its_marks_in_nltk():
    assert MIXED.to_nltk().leaves() == ["NP!", "PP!", "@verb", "S*"]


def test_conversion_without_nltk_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "nltk", None)
    with pytest.raises(ImportError, match="pip install nltk"):
        MIXED.to_nltk()
