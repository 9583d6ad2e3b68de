import math

import nltk
import pytest
from format_samples import PCFG
from support import DATA, needs_data

from adjoin.errors import InputError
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


def nltk_rules(productions):
    return [
        (
            str(rule.lhs()),
            [Word(s) if isinstance(s, str) else str(s) for s in rule.rhs()] or [Word("")],
            pytest.approx(rule.prob()),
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
        ("A -> dog [1.0]", "dog has no rules.*quote it"),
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
