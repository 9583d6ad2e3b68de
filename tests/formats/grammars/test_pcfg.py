import math

import nltk
import pytest
from format_samples import PCFG
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA, needs_data

from adjoin.errors import AdjoinWarning, InputError
from adjoin.formats.grammars.pcfg import parse_pcfg
from adjoin.grammar.trees import Word
from adjoin.lm.model import TagModel


def rules(grammar):
    """Each rule as its left side, its right side with words as `Word`, and its probability."""
    return [
        (tree.label, [c if isinstance(c, Word) else c.label for c in tree.children], p)
        for name, options in grammar.choices.items()
        if name != "start"
        for tree, p in ((grammar.trees[option], p) for option, p in options.items())
    ]


def nltk_rules(productions, tolerance=None):
    return [
        (
            str(rule.lhs()),
            [Word(s) if isinstance(s, str) else str(s) for s in rule.rhs()] or [Word("")],
            pytest.approx(rule.prob(), rel=tolerance),
        )
        for rule in productions
    ]


TOY = """
S -> NP VP [1.0]
NP -> 'l' "'" [0.25] | '"' NP/PP^<S> [0.5] | [0.25]
NP/PP^<S> -> '|' '#' '[1]' [1.0]
VP -> 'a' [.5]
VP -> VP VP \\
   [0.5]
"""


def test_rules_are_those_that_nltk_reads_and_prints():
    theirs = nltk.PCFG.fromstring(TOY)
    assert rules(parse_pcfg(TOY)) == nltk_rules(theirs.productions())
    assert rules(parse_pcfg(str(theirs))) == nltk_rules(theirs.productions())


@needs_data
def test_a_treebank_grammar_is_read_as_nltk_reads_it():
    text = (DATA / "gum/closed/treebank.pcfg").read_text()
    _, theirs = nltk.grammar.read_grammar(text, nltk.grammar.standard_nonterm_parser, True)
    assert rules(parse_pcfg(text)) == nltk_rules(theirs)


seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)
LABELS = ["S", "NP-SBJ", "PRP$", "-LRB-", "''", "``", "#", ",", "ADVP|PRT", "N'", "S[dcl]\\NP", "%"]
WORDS = st.text("a'\"\\|#[]-> \t\n\xa0\u200bé", min_size=1, max_size=4)
TREES = st.recursive(
    st.builds(nltk.Tree, st.sampled_from(LABELS), st.lists(WORDS, min_size=1, max_size=1)),
    lambda below: st.builds(
        nltk.Tree, st.sampled_from(LABELS), st.lists(below, min_size=1, max_size=4)
    ),
    max_leaves=8,
)


def by_left_side(productions):
    order = list(dict.fromkeys(rule.lhs() for rule in productions))
    return sorted(productions, key=lambda rule: order.index(rule.lhs()))


@pytest.mark.filterwarnings("ignore:.*sum")
@seeded
@given(st.lists(TREES, min_size=1, max_size=3), st.integers(0, 2), st.booleans())
def test_whatever_nltk_prints_for_a_treebank_grammar_is_read(trees, ancestors, collapsed):
    root = nltk.Tree("TOP", trees).copy(deep=True)
    if collapsed:
        root.collapse_unary(collapsePOS=True)
    root.chomsky_normal_form(horzMarkov=2, vertMarkov=ancestors)
    theirs = nltk.induce_pcfg(nltk.Nonterminal("TOP"), root.productions())
    expected = nltk_rules(by_left_side(theirs.productions()), tolerance=1e-5)
    assert rules(parse_pcfg(str(theirs))) == expected


@pytest.mark.filterwarnings("ignore::adjoin.errors.AdjoinWarning")
@seeded
@given(
    st.lists(
        st.sampled_from(
            [
                *("S", "A", "A->", "A^<S>", "/", "'a b'", '"\'"', "'|'", "'#'", "'\\n'", "'[1]'"),
                *(" ", " ", "|", "\nA -> ", "\nS ->", " \\\n", "\n# -> 'c'\nS -> ", "\n\nA -> "),
            ]
        ),
        max_size=12,
    )
)
def test_whatever_nltk_reads_has_the_same_rules(pieces):
    text = f"S -> 'x' {''.join(pieces)}\n"
    theirs = by_left_side(nltk.CFG.fromstring(text).productions())
    expected = [
        (str(rule.lhs()), [Word(s) if isinstance(s, str) else str(s) for s in rule.rhs()])
        for rule in theirs
    ]
    # The rules that stand in for undefined symbols come last.
    ours = rules(parse_pcfg(text))[: len(expected)]
    assert [(left, [s for s in right if s != Word("")]) for left, right, _ in ours] == expected


@pytest.mark.parametrize("bar", [" [0.5]\nNP -> ", " [0.5] | "])
def test_the_labels_of_chomsky_normal_form_need_no_heading(bar):
    text = f"NP -> 'it'{bar}'the' NP|<JJ--RRB-> [0.5]\nNP|<JJ--RRB-> -> 'old' [1.0]"
    assert rules(parse_pcfg(text))[1] == ("NP", [Word("the"), "NP|<JJ--RRB->"], 0.5)


def test_printed_escapes_need_the_heading_only_if_nltk_could_read_the_file_otherwise():
    assert rules(parse_pcfg(r"""S -> 'a\'b"' '\\' [1.0]"""))[0][1] == [Word("a'b\""), Word("\\")]
    with pytest.warns(AdjoinWarning, match="backslashes"):
        assert rules(parse_pcfg(r"S -> '1\\/2' [1.0]"))[0][1] == [Word(r"1\\/2")]


def test_the_unlabelled_root_of_a_treebank_is_root():
    tree = nltk.Tree.fromstring("( (S a))")
    theirs = nltk.induce_pcfg(nltk.Nonterminal(""), tree.productions())
    assert rules(parse_pcfg(str(theirs))) == [("ROOT", ["S"], 1), ("S", [Word("a")], 1)]


def test_a_symbol_without_rules_derives_nothing_and_is_named():
    with pytest.warns(AdjoinWarning, match="g.cfg:1: LATER has no rules.*quote it"):
        model = TagModel(parse_pcfg("S -> 'a' [0.25] | 'b' LATER [0.75]", "g.cfg"))
    assert model.sentence_logprob(["a"]) == pytest.approx(math.log(0.25))
    assert model.prefix_logprob(["b"]) == -math.inf
    assert model.check().total_probability == pytest.approx(0.25)
    with pytest.raises(InputError, match=r"dog has no rules.*quote it"):
        parse_pcfg("S -> dog")


def test_earleyx_grammars_are_read():
    grammar = parse_pcfg("A->[_a _'] : 1.0\nROOT->[A _|] : 9e-1\nROOT->[A] : 0.1\n")
    assert TagModel(grammar).sentence_logprob(["a", "'", "|"]) == pytest.approx(math.log(0.9))


def test_the_declared_start_symbol_is_used():
    model = TagModel(parse_pcfg(PCFG))
    assert model.sentence_logprob(["she", "again"]) == pytest.approx(math.log(0.5 * 0.2 * 0.1))


def test_rules_without_probabilities_share_equally():
    assert [p for _, _, p in rules(parse_pcfg("S -> 'a' | 'b' S\nS -> 'c' [0.5]"))] == [
        0.25,
        0.25,
        0.5,
    ]


def test_penn_tags_are_symbols():
    grammar = parse_pcfg("S -> # , '' -LRB- [1.0]\n# -> '#'\n, -> ','\n'' -> \"''\"\n-LRB- -> '('")
    assert rules(grammar)[0] == ("S", ["#", ",", "''", "-LRB-"], 1.0)


def test_symbols_may_have_the_names_that_ptag_reserves():
    grammar = parse_pcfg("S -> start nil S.1 A~1\nstart -> 'a'\nnil -> 'b'\nS.1 -> 'c'\nA~1 -> 'd'")
    assert TagModel(grammar).sentence_logprob(list("abcd")) == pytest.approx(0)


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("A -> 'a' 0.5", "square brackets"),
        ("A -> NP[NUM=?n, PER=3] VP[NUM=?n]", "feature grammar"),
        ("A[+aux] -> 'can'", "feature grammar"),
        ("A -> 'dog [1.0]", "not closed"),
        ("A -> 'a' [0.5] 'b' [0.5]", "put '\\|'"),
        ("A -> 'a' [0.5] | 'b' [0.3]", "sum to 0.8"),
        ("A -> 'a' []", "not a probability"),
        ("A 'a'", "expected a rule"),
        ("%start B", "start symbol B has no rules"),
    ],
)
def test_faults_name_file_and_line(rest, message):
    with pytest.raises(InputError, match=f"^g.pcfg:3: .*{message}"):
        parse_pcfg(f"S -> 'a' [1.0]\n\n{rest}\n", "g.pcfg")
