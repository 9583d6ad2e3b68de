"""Training a TAG with latent states on a treebank and on raw text."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence

from threadpoolctl import threadpool_limits

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.reading.decoding import read_lines
from adjoin.grammar.dependencies import DependencySentence
from adjoin.grammar.trees import Node
from adjoin.lm.about import About
from adjoin.lm.model import TagModel
from adjoin.lm.spelling import learn_spelling
from adjoin.lm.tagger import tagger
from adjoin.tasks.training import labelling
from adjoin.tasks.training.checkpoint import key, opened
from adjoin.tasks.training.learning import Learned, Recipe, learn_grammar
from adjoin.tasks.training.raw_text import TextReader, read_text
from adjoin.tasks.training.stages import Progress, Run
from adjoin.text.splitter import splitter
from adjoin.training.extract.census import Census
from adjoin.training.extract.derivations import Derivations, Extractor, derive
from adjoin.training.extract.extraction import choose_cuts
from adjoin.training.extract.rebuilding import rebuilt_trees
from adjoin.training.label.brackets import brackets_of
from adjoin.training.learn.vocabulary import choose_vocabulary
from adjoin.training.treebank.conversion import Treebank
from adjoin.training.treebank.heads import ENGLISH, HeadRules
from adjoin.training.treebank.phrases import Phrase, as_spoken

_CHECKED_WORDS = 2
"""Before another round, the grammar checks a sample of this many times the treebank's words."""


def train(
    trees: Iterable[Node | DependencySentence],
    *,
    text: FilePath | Iterable[FilePath] = (),
    head_rules: HeadRules | None = None,
    speech: bool = False,
    capacity: float = 1.0,
    epochs: int | None = None,
    rounds: int = 1,
    seed: int = 0,
    tokenized: bool = False,
    encoding: str | None = None,
    checkpoint: FilePath | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> TagModel:
    """Learn a consistent TAG under which every sentence is possible.

    `trees` are bracketed trees or CoNLL-U sentences. `head_rules` replace the English ones for
    bracketed trees. `speech` drops capitals and punctuation, as a recogniser does. `capacity`
    scales the numbers of latent states, and so the time that scoring takes. `epochs` is the
    number of passes, by default 24 or, over much text, fewer.

    `text` names files of running text to learn from too. They are labelled by a tagger that learns
    from the treebank, in so many `rounds`, by `jobs` processes or on the Dask cluster at
    `scheduler`. `tokenized` and `encoding` say how to read them.

    With a `checkpoint` folder, the same call goes on where an earlier one was stopped. The model's
    `about` reports on the treebank and the text.
    """
    if not 0 <= capacity < math.inf or (epochs is not None and epochs < 1):
        raise InputError("capacity must be a number from 0 up, and epochs at least 1")
    if isinstance(seed, int) and seed < 0:
        raise InputError(f"the seed must be a whole number from 0 up, not {seed}")
    paths = [text] if isinstance(text, str | os.PathLike) else list(text)
    if rounds < 1 or (rounds > 1 and not paths):
        raise InputError("rounds must be at least 1, and more than 1 only with text to label")
    for path in paths:
        if os.path.isfile(path) or not (os.path.exists(path) or path == "-"):
            next(iter(read_lines(path, encoding)), None)  # so that a wrong name is told at once
    recipe, given = Recipe(speech, capacity, epochs, seed), list(trees)
    treebank = Treebank(
        given, ENGLISH if head_rules is None else head_rules, as_spoken if speech else str
    )
    splitting = splitter.learn_splitter(given)
    del given

    # More threads in one product would be no faster on matrices this small, and round differently.
    with opened(checkpoint) as folder, threadpool_limits(1):
        run = Run(folder, progress or (lambda done, total, stage: None), jobs, scheduler)
        phrases = treebank.phrases
        extractor = Extractor(
            choose_cuts(phrases), not speech, treebank.kind == "penn" and not head_rules
        )
        derivations = derive(extractor, _tracked(phrases, run.report, "Extracting trees"))
        rebuilt = zip(
            _tracked(phrases, run.report, "Rebuilding trees"),
            rebuilt_trees(derivations),
            strict=True,
        )
        own = Census()
        own.add(derivations)
        about: About = {
            "treebank": treebank.kind,
            "speech": speech,
            "multiwords": treebank.multiwords(),
            "sentences": own.sentences,
            "words": own.tokens,
            "lifted": treebank.lifted,
            "rebuilt": sum(phrase.tree() == tree for phrase, tree in rebuilt),
        }
        packed = derivations.pack()
        source = key("treebank", packed.fields, *packed.arrays.values(), speech)
        labeller = None
        if paths:
            reader = TextReader(choose_vocabulary(own, speech), splitting, tokenized)
            parts = read_text(paths, encoding, reader, source, run)
            corpus = phrases, derivations, source, parts
            learned, labeller = _learn_from_text(*corpus, extractor, rounds, recipe, run)
            about["text_sentences"] = learned.census.sentences - own.sentences
            about["text_words"], about["rounds"] = learned.census.tokens - own.tokens, rounds
        else:
            learned = learn_grammar(derivations, source, [], {}, recipe, run)

    about["templates"], about["vocabulary"] = (
        len(learned.census.shapes),
        len(learned.unknown.vocabulary),
    )
    about["capacity"], about["epochs"], about["seed"] = capacity, learned.epochs, seed
    return TagModel(
        learned.grammar,
        learned.unknown,
        about=about,
        spelling=learn_spelling(learned.census.word_counts(), learned.unknown),
        parts={splitter.PART: splitting, tagger.PART: labeller and labeller.tagger},
    )


def _learn_from_text(
    phrases: Sequence[Phrase],
    derivations: Derivations,
    source: str,
    text: Sequence[str],
    extractor: Extractor,
    rounds: int,
    recipe: Recipe,
    run: Run,
) -> tuple[Learned, labelling.Labeller]:
    """Label the text and learn from it. After each round, the grammar helps the next tagger."""
    treebank = list(map(brackets_of, phrases))
    vectors = labelling.learn_vectors(treebank, text, recipe.seed, run)
    by_word = dict(zip(vectors.fields["words"], vectors.arrays["vectors"], strict=True))
    lessons, origin = treebank, key("lessons", source, text)
    while True:
        labeller = labelling.teach_tagger(lessons, vectors, origin, recipe.seed, run)
        labelled = labelling.label_text(text, labeller, extractor, run)
        learned = learn_grammar(derivations, source, labelled, by_word, recipe, run)
        if not (rounds := rounds - 1):
            return learned, labeller
        model = TagModel(learned.grammar, learned.unknown, about={"treebank": "penn"})
        words, origin = _CHECKED_WORDS * sum(len(s.words) for s in treebank), learned.name
        lessons = treebank + labelling.agreed_sentences(text, labeller, model, words, origin, run)


def _tracked(phrases: Sequence[Phrase], report: Progress, stage: str) -> Iterator[Phrase]:
    for done, phrase in enumerate(phrases, 1):
        yield phrase
        report(done, len(phrases), stage)
