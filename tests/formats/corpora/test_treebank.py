import nltk
import pytest
from format_samples import TREEBANK
from support import DATA, needs_data

from adjoin.errors import AdjoinWarning, InputError, LimitError
from adjoin.formats.corpora.treebank import format_tree, parse_treebank, read_treebank
from adjoin.formats.reading.limits import MAX_DEPTH
from adjoin.grammar.trees import Node, words_of


def parse(text, **options):
    return list(parse_treebank(text.split("\n"), "t.ptb", **options))


def test_traces_and_function_tags_stay_and_a_bare_root_gets_a_label():
    assert format_tree(parse(TREEBANK)[0]) == (
        "(ROOT (S (NP-SBJ-1 (PRP She)) (VP (VBD left) (NP (-NONE- *T*-1)))) (. .))"
    )


@pytest.mark.parametrize(
    "text",
    [
        "(S (A a) (B b))\n(S (A a) (B b))",
        "(S(A a)(B b)) (S (A a) (B b))",
        "(S\n  (A a)\n  (B\n   b )\n)\n\n(S (A a)\n (B b))",
        "*x* (c) a header *x*\n;; more\n<s id=1>\n(S (A a) (B b))\n</s>\n% (\n(S (A a) (B b))",
    ],
)
def test_layout_and_comments_do_not_matter(text):
    assert parse(text) == [Node("S", [Node("A", "a"), Node("B", "b")])] * 2


def test_the_lines_of_a_rooted_tree_need_no_indentation():
    assert (
        parse("(\n(S\n(A a)\n\n(B b)))\n(ROOT (S (A a)\n(B b)))") == parse("((S (A a) (B b)))") * 2
    )


@pytest.mark.parametrize(
    ("leaf", "word"),
    [
        ("(-LRB- ()", "-LRB-"),
        ("(-RRB- ))", "-RRB-"),
        ("(NNS friend(s))", "friend-LRB-s-RRB-"),
        ("(JJ Re(a)d)", "Re-LRB-a-RRB-d"),
        ("(LS (a))", "-LRB-a-RRB-"),
        ("(LS 1))", "1-RRB-"),
        ("(NN f())", "f-LRB--RRB-"),
        ("(SYM :-()", ":--LRB-"),
        ("(SYM :))", ":-RRB-"),
        ("(: :)", ":"),
    ],
)
@pytest.mark.parametrize("frame", ["(ROOT (X (A a) {}))", "(X (Y {} (A a)))", "(X\n (A a)\n {})"])
def test_a_word_may_hold_brackets(leaf, word, frame):
    first, second = parse(frame.format(leaf) + "\n# next\n" + frame.format("(B b)"))
    assert sorted(words_of(first)) == sorted(["a", word])
    assert sorted(words_of(second)) == ["a", "b"]


def test_written_trees_are_read_by_nltk():
    written = format_tree(Node("S", ["(", Node("X(1)", [":)", "", "New York"]), Node("E", "")]))
    assert written == "(S -LRB- (X-LRB-1-RRB- :-RRB- New_York) (E))"
    assert nltk.Tree.fromstring(written).leaves() == ["-LRB-", ":-RRB-", "New_York"]


@pytest.mark.parametrize(
    "good", ["(ROOT (S (A a) (B b)))", "( (S (A a)\n   (B b)) )", "(S (A a) (B b))"]
)
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(B b)", "(B b", "lacks 1"),
        ("(B b)", "(B b))", "too many"),
        ("(B b)", "(B)", "no children"),
    ],
)
def test_one_malformed_tree_is_located_and_can_be_skipped(good, old, new, message):
    text = "\n".join([good] * 500 + [good.replace(old, new)] + [good] * 500)
    with pytest.raises(InputError, match=f"{message}.*--skip-malformed") as error:
        parse(text)
    height = good.count("\n") + 1
    assert 500 * height < error.value.line <= 501 * height
    with pytest.warns(AdjoinWarning, match="skipped") as notices:
        assert parse(text, skip_malformed=True) == parse(good) * 1000
    assert len(notices) == 1


def test_too_deep_a_tree_is_refused_or_skipped():
    text = "\n".join("(X " * depth + "(A a)" + ")" * depth for depth in (MAX_DEPTH + 1, MAX_DEPTH))
    with pytest.raises(LimitError, match=r"t\.ptb:1: the tree is deeper"):
        parse(text)
    with pytest.warns(AdjoinWarning):
        assert len(parse(text, skip_malformed=True)) == 1


@needs_data
def test_real_treebanks_are_read_as_nltk_reads_them():
    path = DATA / "natural-stories/all-parses.txt.penn"
    theirs = nltk.Tree.fromstring(f"(ALL {path.read_text()})")
    assert [nltk.Tree.fromstring(format_tree(tree)) for tree in read_treebank(path)] == list(theirs)
    path = DATA / "gum/dev.ptb"
    assert list(map(format_tree, read_treebank(path))) == path.read_text().splitlines()


def test_the_notice_says_how_many_lines_a_malformed_tree_takes_with_it():
    with pytest.warns(AdjoinWarning, match="t.ptb:1: .*; skipped lines 1 to 3$"):
        trees = parse("(S (A a)\n (S (B b))\n (S (C c))\n\n(S (D d))", skip_malformed=True)
    assert trees == parse("(S (D d))")
