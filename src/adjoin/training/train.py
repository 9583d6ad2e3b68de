"""Training a latent lexicalised TAG on a treebank, from first step to last."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from adjoin.analysis.repair import repair
from adjoin.errors import InputError
from adjoin.grammar.dependencies import DependencySentence
from adjoin.grammar.trees import Node
from adjoin.lm.model import TagModel
from adjoin.training.extract.extraction import Use, extract, mark_lead
from adjoin.training.extract.pruning import prune
from adjoin.training.extract.rebuilding import rebuilt_trees
from adjoin.training.extract.shapes import Marks, Spine
from adjoin.training.extract.templates import collect_templates
from adjoin.training.learn.assembly import assemble
from adjoin.training.learn.estimation import estimate
from adjoin.training.learn.examples import Examples
from adjoin.training.learn.lexicon import Lexicon, TaggedWord
from adjoin.training.learn.tables import Layout
from adjoin.training.sizes import Sizes
from adjoin.training.treebank.conversion import Treebank
from adjoin.training.treebank.heads import ENGLISH, HeadRules
from adjoin.training.treebank.phrases import Phrase, as_spoken

_EPOCHS = 24

Progress = Callable[[int, int, str], None]
"""Hears how much of a stage is done, out of how much, and the stage's name."""


def train(
    trees: Iterable[Node | DependencySentence],
    *,
    head_rules: HeadRules | None = None,
    speech: bool = False,
    capacity: float = 1.0,
    epochs: int = _EPOCHS,
    seed: int = 0,
    progress: Progress | None = None,
) -> TagModel:
    """Learn a consistent TAG under which every sentence is possible.

    `trees` are bracketed trees or CoNLL-U sentences. `head_rules` replace the English ones for
    bracketed trees. `speech` drops capitals and punctuation, as a recogniser does. `capacity`
    scales the numbers of latent states, and so the time that scoring takes. The model's `about`
    reports on the treebank.
    """
    if not 0 <= capacity < math.inf or epochs < 1:
        raise InputError("capacity must be a number from 0 up, and epochs at least 1")
    if isinstance(seed, int) and seed < 0:
        raise InputError(f"the seed must be a whole number from 0 up, not {seed}")
    report = progress or (lambda done, total, stage: None)
    rules = ENGLISH if head_rules is None else head_rules
    treebank = Treebank(trees, rules, as_spoken if speech else str)
    sentences = len(treebank.phrases)

    derivations = [
        extract(phrase) for phrase in _tracked(treebank.phrases, report, "Extracting trees")
    ]
    if not speech:
        for uses in derivations:
            mark_lead(uses[0])
    tokens, marks = _tagged_words(derivations)
    sizes = Sizes(len(tokens) + len(marks), capacity)
    templates = collect_templates(derivations, sizes)
    pairs = zip(
        _tracked(treebank.phrases, report, "Rebuilding trees"),
        rebuilt_trees(derivations, templates),
        strict=True,
    )
    rebuilt = sum(phrase.tree() == tree for phrase, tree in pairs)

    lexicon = Lexicon(tokens, list(dict.fromkeys(marks)), lowercase=speech)
    layout = Layout(templates, lexicon, sizes)
    examples = Examples(derivations, templates, lexicon, layout)
    probabilities = estimate(
        layout, examples, epochs, seed, lambda done, total: report(done, total, "Learning states")
    )
    grammar = assemble(prune(templates, sizes), layout, probabilities, lexicon, sentences)
    # Only exact maximum likelihood is sure to be consistent, and smoothing departs from it.
    grammar = repair(grammar)

    about = {
        "treebank": treebank.kind,
        "speech": speech,
        "multiwords": treebank.multiwords(),
        "sentences": sentences,
        "words": sizes.words,
        "lifted": treebank.lifted,
        "rebuilt": rebuilt,
        "templates": len(templates),
        "capacity": capacity,
        "epochs": epochs,
        "seed": seed,
    }
    return TagModel(grammar, lexicon.unknown, about=about)


def _tagged_words(derivations: list[list[Use]]) -> tuple[list[TaggedWord], list[TaggedWord]]:
    """The words that anchor a spine, and the marks of the wrapping trees."""
    shaped = [(use.shape, use.word) for uses in derivations for use in uses]
    tokens = [(shape.tag, word) for shape, word in shaped if isinstance(shape, Spine)]
    return tokens, [mark for shape, _ in shaped if isinstance(shape, Marks) for mark in shape]


def _tracked(phrases: Sequence[Phrase], report: Progress, stage: str) -> Iterator[Phrase]:
    for done, phrase in enumerate(phrases, 1):
        yield phrase
        report(done, len(phrases), stage)
