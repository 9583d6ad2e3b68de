"""A grammar and its mirror image agree on mirrored sentences.

The engine treats left and right quite differently, so each rule is checked against another. The
sentences are longer than the reference can take, and span several strips of a sheet.
"""

import math
import random
from itertools import islice

import pytest
from random_grammars import random_grammar
from support import CASES

import adjoin
from adjoin import Grammar, Node, TagModel, expected_counts


def mirrored(node):
    if not isinstance(node, Node):
        return node
    return Node(node.label, [mirrored(child) for child in reversed(node.children)], node.choice)


def long_sentence(model, rng):
    """A possible sentence of 17 words or more, or None if a random walk finds none."""
    state, words = model.start(), []
    while len(words) < 26:
        options = sorted(state.next_logprobs())
        if "</s>" in options and len(words) >= 17:
            return words
        if options == ["</s>"]:
            break
        words.append(rng.choice([word for word in options if word != "</s>"]))
        state = state.advance(words[-1])
    return None


def check_mirror_image(grammar, words):
    trees = {name: mirrored(tree) for name, tree in grammar.trees.items()}
    model, image = TagModel(grammar), TagModel(Grammar(trees, grammar.choices))
    assert model.sentence_logprob(words) > -math.inf
    assert model.sentence_logprob(words) == pytest.approx(
        image.sentence_logprob(words[::-1]), abs=1e-9
    )
    ours, theirs = expected_counts(model, [words]), expected_counts(image, [words[::-1]])
    for name in grammar.choices:
        assert ours[name] == pytest.approx(theirs[name], rel=1e-9, abs=1e-12)
    ours, theirs = islice(model.parses(words), 3), islice(image.parses(words[::-1]), 3)
    assert [parse.logprob for parse in ours] == pytest.approx([parse.logprob for parse in theirs])


def test_random_grammars_agree_with_their_mirror_images():
    checked = 0
    for seed in range(20):
        grammar = random_grammar(seed)
        if words := long_sentence(TagModel(grammar), random.Random(seed)):
            check_mirror_image(grammar, words)
            checked += 1
    assert checked >= 10


@pytest.mark.parametrize("length", [8, 9, 16, 27])
def test_so_does_a_grammar_that_wraps_at_every_span(length):
    words = random.Random(length).choices("ab", k=length)
    check_mirror_image(adjoin.load(CASES / "dense.ptag").grammar, words)
