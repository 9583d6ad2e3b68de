import itertools
import pickle

import pytest
from random_grammars import random_grammar
from support import CASES

from adjoin.analysis.sampling import sample
from adjoin.errors import InputError
from adjoin.formats.grammars.pcfg import parse_pcfg
from adjoin.formats.registry import read_grammar
from adjoin.grammar.derivation import Derivation, dependencies, derived_tree
from adjoin.grammar.trees import Foot, Node, Substitution, Word, words_of

ENGLISH = read_grammar(CASES / "english.ptag")
COUNTING = read_grammar(CASES / "counting.ptag")


def use(tree, *attachments):
    return Derivation(tree, attachments)


OLD_OLD = use("adjective", ((), use("adjective")))
HORSE = use("noun_phrase", ((2,), OLD_OLD), ((2, 1), Word("horse")))
FELL = use("intransitive", ((), use("quotes")), ((1,), HORSE), ((2, 1, 1), Word("fell")))


def counting(n):
    wrap = use("wrap")
    for _ in range(n - 1):
        wrap = use("wrap", ((2,), wrap))
    return use("empty", ((), wrap))


def by_definition(grammar, derivation):
    """Build each attached tree whole, then put it in place."""
    attached = dict(derivation.attachments)

    def plug(node, subtree):
        if isinstance(node, Node):
            return Node(node.label, [plug(child, subtree) for child in node.children])
        return subtree if isinstance(node, Foot) else node

    def build(node, address):
        if isinstance(node, Node):
            node = Node(
                node.label, [build(c, (*address, n)) for n, c in enumerate(node.children, 1)]
            )
        below = attached.get(address, node)
        if not isinstance(below, Derivation):
            return below
        tree = by_definition(grammar, below)
        return tree if isinstance(node, Substitution) else plug(tree, node)

    return build(grammar.trees[derivation.tree], ())


def test_substitution_adjunction_and_anchors_build_the_derived_tree():
    assert str(derived_tree(ENGLISH, FELL)) == (
        '(S "``" (S (NP (D "the") (N (A "old") (N (A "old") (N "horse")))) (VP (V "fell"))) "\'\'")'
    )


def test_a_partial_derivation_keeps_its_open_nodes():
    assert str(derived_tree(ENGLISH, use("np_pp"))) == '(NP NP* (PP (P "past") NP!))'


def test_stacked_modifiers_and_further_words_depend_on_the_anchor():
    assert [(d.word, d.head, d.relation) for d in dependencies(ENGLISH, FELL)] == [
        ("``", 6, "adjunction"),
        ("the", 5, "coanchor"),
        ("old", 5, "adjunction"),
        ("old", 5, "adjunction"),
        ("horse", 6, "substitution"),
        ("fell", 0, "root"),
        ("''", 1, "coanchor"),
    ]


def test_a_rule_without_words_is_headed_by_its_leftmost_child():
    grammar = parse_pcfg("S -> A B [1]\nA -> 'a' [1]\nB -> A A [1]")
    assert [d.head for d in dependencies(grammar, next(sample(grammar)))] == [0, 1, 2]


@pytest.mark.filterwarnings("ignore::adjoin.errors.AdjoinWarning")
@pytest.mark.parametrize("seed", range(12))
def test_random_derivations_build_the_tree_of_the_definition_and_one_dependency_tree(seed):
    grammar = random_grammar(seed)
    for derivation in itertools.islice(sample(grammar, seed, max_draws=100), 25):
        tree = derived_tree(grammar, derivation)
        assert tree == by_definition(grammar, derivation)
        found = dependencies(grammar, derivation)
        assert [d.word for d in found] == words_of(tree)
        assert sum(d.head == 0 for d in found) == bool(found)
        ancestors = [d.position for d in found]
        for _ in found:
            ancestors = [found[n - 1].head for n in ancestors if n]
        assert not any(ancestors)


def test_a_very_deep_derivation_needs_no_recursion():
    derivation = counting(3000)
    assert words_of(derived_tree(COUNTING, derivation)) == sorted("abcd" * 3000)
    assert len(dependencies(COUNTING, derivation)) == 12_000
    assert pickle.loads(pickle.dumps(derivation)) in {counting(3000)}
    assert derivation != counting(2999)
    assert repr(derivation).count("wrap") == 3000


def test_a_derivation_prints_each_attachment_after_its_address():
    assert str(HORSE) == '(noun_phrase 2:(adjective 0:(adjective)) 2.1:"horse")'


@pytest.mark.parametrize(
    ("derivation", "cause"),
    [
        (use("missing"), "the grammar lacks"),
        (use("quotes", ((7,), use("quotes"))), "no place at 7"),
        (use("quotes", ((), Word("a"))), "takes no word"),
        (use("np_pp", ((2, 2), use("reduced"))), "cannot be substituted"),
        (use("intransitive", ((), HORSE)), "cannot be adjoined"),
    ],
)
def test_a_derivation_that_does_not_fit_the_grammar_is_refused(derivation, cause):
    with pytest.raises(InputError, match=cause):
        derived_tree(ENGLISH, derivation)
