import pytest
from format_samples import PTAG
from hypothesis import given, settings
from hypothesis import strategies as st
from random_grammars import random_grammar
from support import CASES

from adjoin.errors import AdjoinWarning, InputError, LimitError
from adjoin.formats.grammars.ptag import parse_ptag
from adjoin.formats.grammars.ptag_writer import format_ptag
from adjoin.formats.reading.limits import MAX_DEPTH
from adjoin.formats.registry import read_grammar, save
from adjoin.grammar.grammar import Grammar
from adjoin.grammar.trees import Anchor, Foot, Node, Substitution, Word


def test_every_construct_is_read():
    verb = Node("VP", [Node("V", [Anchor("verb")]), ""], "late")
    assert parse_ptag(PTAG) == Grammar(
        {
            "clause": Node("S", [Substitution("NP", "NP"), verb], "quote"),
            "dog": Node("NP", [Node("N", "dög"), Node("POS", '"s')]),
            "quoted": Node("S", ["``", Foot("S", "quote"), "''"]),
            "later": Node("VP", [Foot("VP"), Node("#", "again")]),
        },
        {
            "start": {"clause": 1.0},
            "NP": {"dog": 1.0},
            "quote": {"quoted": 0.01, "nil": 0.99},
            "late": {"later": 0.25, "nil": 0.75},
            "verb": {Word("barks"): 0.75, Word("sleeps"): 0.25},
        },
    )


@pytest.mark.parametrize("label", ["PRP$", "-LRB-", ",", "#", "NP-SBJ", "''", "NP=2", "ADVP|PRT"])
def test_treebank_labels_need_no_escape(label):
    assert parse_ptag(f'start->t\nt=({label} "#") # comment').trees["t"] == Node(label, "#")


def test_a_choice_continues_after_or_before_a_bar():
    text = 'start -> t\nt = (S @w)\nw ->\n "a" | # more\n "b"\n\n | "c" [0.5]'
    assert list(parse_ptag(text).choices["w"].values()) == [0.25, 0.25, 0.5]


@pytest.mark.parametrize("path", sorted(CASES.glob("*.ptag")), ids=lambda path: path.stem)
def test_the_cases_survive_writing(path):
    grammar = read_grammar(path)
    assert parse_ptag(format_ptag(grammar)) == grammar


def test_random_grammars_survive_writing():
    for grammar in map(random_grammar, range(20)):
        assert parse_ptag(format_ptag(grammar)) == grammar


ODD = st.text(
    st.sampled_from('ab~ \n\r\t"\\()@!*#=|[]->u{}e\u0301\u0338\ufeff\0\xa0\ud800é<'), min_size=1
)


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.lists(ODD, min_size=4, max_size=4, unique=True), ODD, ODD, st.floats(0, 1))
def test_any_names_labels_and_words_survive_a_file(tmp_path_factory, names, label, word, p):
    tree, wrap, site, words = names
    grammar = Grammar(
        {
            tree: Node(label, [word, Anchor(words)], site),
            wrap: Node(label, [Substitution(label, "start"), Foot(label, site)]),
        },
        {"start": tree, site: {wrap: p, "nil": None}, words: [Word(word), Word("")]},
    )
    path = tmp_path_factory.getbasetemp() / "odd.ptag"
    save(grammar, path)
    assert read_grammar(path) == grammar


def test_long_choices_are_wrapped():
    grammar = Grammar(
        {"t": Node("S", [Anchor("w")])}, {"start": "t", "w": [Word(str(n)) for n in range(200)]}
    )
    assert max(map(len, format_ptag(grammar).splitlines())) <= 100
    assert parse_ptag(format_ptag(grammar)) == grammar


@pytest.mark.parametrize(
    ("rest", "line", "message"),
    [
        ('u = (S (A "a")\nv = (S "b")', 3, "`u` lacks 1 '\\)'"),
        ('u = (S "a"))', 3, "one '\\)' too many"),
        ("u = (S\n  dog)", 4, "found 'dog\\)', expected .* in quotes"),
        ('u = (S "a)', 3, "lacks its closing quotation mark"),
        ("u = (S “a”)", 3, "straight quotation marks"),
        ('u = (S "\\n")', 3, "unknown escape"),
        ("u = (S (A))", 3, 'write ""'),
        ("u = t | t", 3, "'->', not '='"),
        ("c -> t |\nd -> t", 3, "stops short"),
        ("c -> t t", 3, "'\\|' before another"),
        ("c -> t\n | t", 4, "lists t twice"),
        ("c -> t [0,5] | nil", 3, "decimal point"),
        ("c -> t [nan]", 3, "not a probability"),
        ("c -> t [1/0]", 3, "not a probability"),
        ("c : t", 3, "expected a tree"),
        ('\nt = (S "b")', 4, "already defined on line 2"),
        ("c -> ghost", 3, "`ghost`, which is not defined"),
        ("u = (S NP!)", 3, "`NP`, which is not defined"),
        ("u = (S S* S*)", 3, "two feet"),
        ('u = (S@c "a")\nc -> x | nil\nx = (VP VP*)', 3, "does not match"),
        ("u = (S S!@c)\nc -> t | x\nx = (S S*)", 4, "auxiliary tree, where an initial"),
        ('c -> "a" [0.5] | "b" [0.2]', 3, "sum to 0.7.*--normalise"),
    ],
)
def test_faults_name_file_line_and_fix(rest, line, message):
    with pytest.raises(InputError, match=f"^g.ptag:{line}: .*{message}"):
        parse_ptag(f'start -> t\nt = (S "a")\n{rest}\n', "g.ptag")


def test_rounded_probabilities_are_renormalised_and_weights_on_request():
    text = 'start -> t\nt = (S @w)\nw -> "a" [{0}] | "b" [{0}] | "c" [{0}]'
    with pytest.warns(AdjoinWarning, match="renormalised"):
        rounded = parse_ptag(text.format(0.333))
    for grammar in rounded, parse_ptag(text.format(7), normalise=True):
        assert list(grammar.choices["w"].values()) == pytest.approx([1 / 3] * 3, rel=1e-15)


def test_trees_may_be_as_deep_as_the_limit_and_no_deeper():
    def nested(depth):
        return f'start -> t\nt = {"(S " * depth}"a"{")" * depth}'

    grammar = parse_ptag(nested(MAX_DEPTH))
    assert parse_ptag(format_ptag(grammar)) == grammar
    with pytest.raises(LimitError, match="line 2: the tree is deeper"):
        parse_ptag(nested(MAX_DEPTH + 1))
