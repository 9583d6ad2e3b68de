"""The stages that turn raw text into derivations: word vectors, a tagger, and its brackets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from adjoin.lm.model import TagModel
from adjoin.lm.parts import Packed
from adjoin.lm.tagger.tagger import Tagger
from adjoin.parallel.mapping import ordered_map
from adjoin.tasks.training.checkpoint import key
from adjoin.tasks.training.raw_text import Sentences
from adjoin.tasks.training.stages import Run
from adjoin.training.extract.derivations import Extractor, derive
from adjoin.training.label.brackets import Brackets, label, phrase_of
from adjoin.training.label.teaching import Teacher, new_tagger
from adjoin.training.label.vectors import count_neighbours, word_vectors

_WORDS_WITH_VECTORS = 80_000

_LONGEST_CHECKED = 30
"""Words. On longer sentences the grammar and the tagger seldom agree in full."""


class Labeller(NamedTuple):
    """A tagger, and the name under which it was learned."""

    name: str
    tagger: Tagger


def learn_vectors(
    treebank: Sequence[Brackets], source: str, text: Sequence[str], seed: int, run: Run
) -> Packed:
    """The commonest `words` of a treebank, named `source`, and the text; and their `vectors`."""
    own = Sentences.of(sentence.words for sentence in treebank)

    def parts() -> Iterator[Sentences]:
        yield own
        yield from (Sentences.unpack(run.checkpoint[name]) for name in text)

    def make() -> Packed:
        counts: Counter[str] = Counter()
        for part in parts():
            counts.update(dict(zip(part.words, np.bincount(part.tokens).tolist(), strict=True)))
        words = [word for word, _ in counts.most_common(_WORDS_WITH_VECTORS)]
        ranks = {word: rank for rank, word in enumerate(words)}
        neighbours: sparse.csr_array | int = 0
        for done, part in enumerate(parts()):
            ranked = np.array([ranks.get(word, len(words)) for word in part.words])[part.tokens]
            neighbours += count_neighbours(ranked, part.starts, len(words))
            run.report(done, len(text), "Comparing words")
        return Packed(
            {"words": words}, {"vectors": word_vectors(neighbours, np.random.default_rng(seed))}
        )

    return run.checkpoint.once(key("vectors", source, text, seed), make)


def teach_tagger(
    sentences: Sequence[Brackets], vectors: Packed, source: str, seed: int, run: Run
) -> Labeller:
    """A tagger that has learned these sentences. `source` names them and the vectors."""
    name = key("tagger", source, seed)

    def make() -> Packed:
        tagger = new_tagger(sentences, vectors.fields["words"], vectors.arrays["vectors"], seed)
        teacher = Teacher(tagger, sentences, seed)
        for epoch in run.checkpoint.lessons(
            key("teaching", name), teacher.epochs, teacher.optimiser, {}
        ):
            run.report(epoch, teacher.epochs, "Teaching the tagger")
            teacher.teach(epoch)
        return tagger.pack()

    return Labeller(name, Tagger.unpack(run.checkpoint.once(name, make)))


def label_text(
    text: Sequence[str], labeller: Labeller, extractor: Extractor, run: Run
) -> list[str]:
    """Put the derivations of each part of the text in the checkpoint, and give their names."""
    names = [key("derivations", labeller.name, part) for part in text]
    items = ((name, run.checkpoint[part]) for name, part in zip(names, text, strict=True))
    for name in run.make_missing(_derive, (labeller.tagger, extractor), items):
        run.report(names.index(name) + 1, len(names), "Labelling text")
    return names


def _bracketed(tagger: Tagger, part: Sentences) -> Iterator[Brackets]:
    rows = tagger.encode(part.words)
    with threadpool_limits(1):
        labels = label(tagger, [rows[tokens] for tokens in part.each()])
    return labels.brackets(tagger, part.spelled())


def _derive(shared: tuple[Tagger, Extractor], part: Packed) -> Packed:
    tagger, extractor = shared
    return derive(extractor, map(phrase_of, _bracketed(tagger, Sentences.unpack(part)))).pack()


def agreed_sentences(
    text: Sequence[str], labeller: Labeller, model: TagModel, words: int, source: str, run: Run
) -> list[Brackets]:
    """Those sentences, of a sample of about so many `words`, that both parse in the same way.

    Where two such different parsers agree they are mostly right, so these can teach the next
    tagger as a treebank does. `source` names the model, which has no tagger of its own.
    """
    sample: list[Brackets] = []
    for name in text:
        short = [
            s
            for s in Sentences.unpack(run.checkpoint[name]).spelled()
            if len(s) <= _LONGEST_CHECKED
        ]
        taken = np.searchsorted(np.cumsum([len(s) for s in short]), words / len(text)) + 1
        sample += _bracketed(labeller.tagger, Sentences.of(short[:taken])) if short else ()

    def make() -> Packed:
        verdicts = np.zeros(len(sample), bool)
        work = ordered_map(_agrees, model, sample, jobs=run.jobs, scheduler=run.scheduler)
        for n, verdicts[n] in enumerate(work):
            run.report(n + 1, len(sample), "Checking labels")
        return Packed({}, {"agreed": verdicts})

    agreed = run.checkpoint.once(key("agreed", source), make).arrays["agreed"]
    return [sentence for sentence, kept in zip(sample, agreed, strict=True) if kept]


def _agrees(model: TagModel, sentence: Brackets) -> bool:
    parse = model.parse(sentence.words)
    return parse is not None and parse.tree == phrase_of(sentence).tree()
