"""From fitted tables to a grammar."""

from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from adjoin.analysis.repair import remove_useless
from adjoin.grammar.grammar import NIL, START, Grammar, Option
from adjoin.grammar.restore import EXTRA
from adjoin.grammar.trees import ROOT, Anchor, Foot, Node, Word
from adjoin.training.extract.templates import Template, in_state
from adjoin.training.learn.latent import Floats
from adjoin.training.learn.lexicon import Lexicon
from adjoin.training.learn.tables import Layout, backoff_name

_BITS = 8
"""Significant bits kept of a probability. More would only make the stored model larger."""

Choices = dict[str, dict[Option, float]]


def assemble(
    templates: Sequence[Template],
    layout: Layout,
    probabilities: Floats,
    lexicon: Lexicon,
    sentences: int,
) -> Grammar:
    """The grammar of these templates, with its back-off for unseen words and structures.

    Templates that the tables have and `templates` lacks leave their probability to the others.
    """
    trees = {
        in_state(template.name, state, template.states): template.tree(state)
        for template in templates
        for state in range(template.states)
    }
    choices: Choices = {
        backoff_name(tag): _choice(map(Word, words), list(words.values()))
        for tag, words in lexicon.backoff().items()
    }
    # The table of a pool's classes comes before that of its sites, so one pass settles what exists.
    for table in layout.tables:
        options = [column.name for column in table.columns]
        exists = [isinstance(o, Word) or o == NIL or o in trees or o in choices for o in options]
        if options := list(compress(options, exists)):
            for row, weights in zip(table.rows, table.within(probabilities), strict=True):
                choices[str(row.name)] = _choice(options, weights[exists])
    _add_last_resort(trees, choices, lexicon, sentences)
    return remove_useless(Grammar(trees, choices))


def _add_last_resort(
    trees: dict[str, Node], choices: Choices, lexicon: Lexicon, sentences: int
) -> None:
    """Let any string of words be a flat sentence, about as often as one more tree would be."""
    word = Node("X", Anchor("flat-word"))
    trees["flat-first"] = Node(ROOT, Node("X", Node(EXTRA, word, "flat-more")))
    trees["flat-next"] = Node(EXTRA, [Foot(EXTRA), word], "flat-more")
    frequencies = lexicon.frequencies()
    choices["flat-word"] = _choice(map(Word, frequencies), list(frequencies.values()))
    choices["flat-more"] = _choice(["flat-next", NIL], [sum(frequencies.values()), sentences])
    choices[START] = _choice([*choices[START], "flat-first"], [sentences, 1])


def _choice(options: Iterable[Option], weights: ArrayLike) -> dict[Option, float]:
    """The weights as probabilities of a few bits each. The largest takes up the rounding."""
    exact = np.asarray(weights, np.float64)
    exact = exact / exact.sum()
    fraction, exponent = np.frexp(exact)
    rounded = np.ldexp(np.rint(np.ldexp(fraction, _BITS)), exponent - _BITS)
    top = exact.argmax()
    rounded[top] += 1 - rounded.sum()
    # Among many small options, the rounding can be too much for the largest to take up.
    kept = rounded if abs(rounded[top] - exact[top]) < exact[top] / 4 else exact
    return dict(zip(options, kept.tolist(), strict=True))
