import pytest
from treebanks import phrase, trees

from adjoin.formats.corpora.head_rules import parse_head_rules
from adjoin.training.treebank.phrases import Role


def head_word(top):
    while top.children:
        top = top.children[top.head]
    return top.word


def arguments(top):
    return [head_word(child) for child in top.children if child.role is Role.ARGUMENT]


def test_traces_function_tags_and_indices_go_with_the_phrases_that_they_empty():
    raw = "( (S-1 (NP-SBJ=2 (-NONE- *)) (VP (VB go) (S (NP (-NONE- *T*-1))) (-LRB- -LRB-))) )"
    assert [phrase(raw).tree()] == trees("(ROOT (S (VP (VB go) (-LRB- -LRB-))))")


def test_a_tree_of_traces_is_no_phrase():
    assert phrase("(S (NP (-NONE- *)))") is None


@pytest.mark.parametrize(
    ("tree", "head"),
    [
        ("(NP (DT the) (NN farm) (NNS cats))", "cats"),
        ("(NP (NP (NN cat)) (PP (IN on) (NP (NN mat))))", "cat"),
        ("(S (NP (PRP she)) (VP (MD can) (VP (VB swim))) (. .))", "can"),
        ("(VP (VP (VB eat)) (CC and) (VP (VB run)))", "eat"),
        ("(FRAG (: --) (UH well))", "well"),
        ("(VP (NE Anna) (VVFIN lacht))", "lacht"),
        ("(NP (ART-HD der) (NN Hund))", "der"),
    ],
)
def test_heads_are_found(tree, head):
    assert head_word(phrase(tree)) == head


def test_a_users_rules_replace_the_english_ones():
    tree = "(NP (DT the) (JJ old) (NN cat))"
    assert head_word(phrase(tree, parse_head_rules(["NP left XX JJ|DT NN"]))) == "the"
    assert head_word(phrase(tree, parse_head_rules(["NP right JJ|DT"]))) == "old"
    assert head_word(phrase(tree, parse_head_rules(["VP left *", "* right *"]))) == "cat"


def test_function_tags_tell_arguments_from_modifiers():
    tree = "(VP (VB put) (NP (PRP it)) (PP-PUT (IN down)) (NP-TMP (NN today)) (PP (IN by)))"
    assert arguments(phrase(tree)) == ["it", "down"]


def test_without_function_tags_the_subject_is_the_last_noun_phrase_before_the_verb():
    assert arguments(phrase("(S (NP (NN today)) (NP (PRP we)) (VP (VBP rest)))")) == ["we"]


def test_a_conjunct_is_no_argument_of_the_first_verb():
    assert arguments(phrase("(VP (VB eat) (NP (NN hay)) (CC and) (VP (VB rest)))")) == ["hay"]
