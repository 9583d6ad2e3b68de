"""The first stage: from the trees of a treebank to its derivations, and how it splits text."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from adjoin.grammar.dependencies import DependencySentence
from adjoin.grammar.trees import Node
from adjoin.lm.about import About
from adjoin.lm.unknown import UnknownWords
from adjoin.tasks.training.checkpoint import key
from adjoin.tasks.training.stages import Progress
from adjoin.text.splitter.splitter import Splitter, learn_splitter
from adjoin.training.extract.census import Census
from adjoin.training.extract.derivations import Derivations, Extractor, derive
from adjoin.training.extract.extraction import choose_cuts
from adjoin.training.extract.rebuilding import rebuilt_trees
from adjoin.training.outline.vocabulary import choose_vocabulary
from adjoin.training.treebank.conversion import Treebank
from adjoin.training.treebank.heads import ENGLISH, HeadRules
from adjoin.training.treebank.phrases import Phrase, as_spoken


class Prepared(NamedTuple):
    """A treebank, as the later stages need it."""

    name: str
    """under which a checkpoint knows it"""
    phrases: Sequence[Phrase]
    extractor: Extractor
    derivations: Derivations
    unknown: UnknownWords
    """its own vocabulary, by which raw text is split"""
    splitter: Splitter | None
    about: About


def prepare(
    trees: Sequence[Node | DependencySentence],
    head_rules: HeadRules | None,
    speech: bool,
    report: Progress,
) -> Prepared:
    """Extract the derivations of some trees, and count how many give their tree back."""
    rules = ENGLISH if head_rules is None else head_rules
    treebank = Treebank(trees, rules, as_spoken if speech else str)
    phrases, english = treebank.phrases, treebank.kind == "penn" and head_rules is None
    extractor = Extractor(choose_cuts(phrases), capitals=not speech, english=english)
    derivations = derive(extractor, _tracked(phrases, report, "Extracting trees"))
    originals = (phrase.tree() for phrase in _tracked(phrases, report, "Rebuilding trees"))
    census, splitter = Census(), learn_splitter(trees)
    census.add(derivations)
    about: About = {
        "treebank": treebank.kind,
        "speech": speech,
        "multiwords": treebank.multiwords(),
        "sentences": census.sentences,
        "words": census.tokens,
        "lifted": treebank.lifted,
        "rebuilt": sum(a == b for a, b in zip(originals, rebuilt_trees(derivations), strict=True)),
    }
    packed = [part.pack() for part in (derivations, splitter) if part]
    contents = [item for fields, arrays in packed for item in (fields, *arrays.values())]
    name = key("treebank", speech, *contents)
    unknown = choose_vocabulary(census, speech)
    return Prepared(name, phrases, extractor, derivations, unknown, splitter, about)


def _tracked(phrases: Sequence[Phrase], report: Progress, stage: str) -> Iterator[Phrase]:
    for done, phrase in enumerate(phrases, 1):
        yield phrase
        report(done, len(phrases), stage)
