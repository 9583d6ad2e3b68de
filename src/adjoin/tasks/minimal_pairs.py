"""Minimal pairs: is the acceptable sentence of each pair the likelier?"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from adjoin.formats.corpora.pairs import Pair
from adjoin.lm.base import LanguageModel
from adjoin.parallel.mapping import ordered_map
from adjoin.tasks.scoring import TIE, bits, shared_prefix_logprobs, warn_impossible
from adjoin.text.sentences import Sentence, SentenceReader

COLUMNS = {
    "paradigm": ["paradigm", "pairs", "correct", "accuracy"],
    "pair": ["paradigm", "pair", "good", "bad", "good_surprisal", "bad_surprisal", "correct"],
}
"""The columns of a table of results, for each thing that a row can stand for."""


class Verdict(NamedTuple):
    """The surprisal in bits of each whole sentence of a pair, `</s>` included."""

    good: float
    bad: float

    @property
    def correct(self) -> bool:
        """A tie is wrong, and so is a pair that could not be scored."""
        return self.bad - self.good > TIE


Judged = dict[str, list[tuple[Pair, Verdict]]]
"""The pairs of each paradigm, with their verdicts."""


def judge_pairs(
    model: LanguageModel,
    pairs: Iterable[Pair],
    *,
    tokenized: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Verdict]:
    """The verdict on each pair, in order."""
    reader = SentenceReader(model, tokenized=tokenized)
    sentences = (
        [reader.read(text, pair.path, pair.line) for text in (pair.good, pair.bad)]
        for pair in pairs
    )
    return ordered_map(_judge, model, sentences, jobs=jobs, scheduler=scheduler)


def by_paradigm(pairs: Iterable[Pair], verdicts: Iterable[Verdict]) -> Judged:
    """Group the pairs, with the paradigms in the order in which they first occur."""
    judged: Judged = defaultdict(list)
    for pair, verdict in zip(pairs, verdicts, strict=True):
        judged[pair.paradigm].append((pair, verdict))
    return dict(judged)


def mean_accuracy(judged: Judged) -> float:
    """The mean of the paradigms' accuracies, which is BLiMP's overall figure."""
    return math.fsum(row[-1] for row in tabulate(judged, "paradigm")) / len(judged)


def tabulate(judged: Judged, by: str) -> list[tuple[Any, ...]]:
    """The results, as rows under `COLUMNS[by]`."""
    if by == "pair":
        return [
            (paradigm, number, pair.good, pair.bad, *verdict, verdict.correct)
            for paradigm, own in judged.items()
            for number, (pair, verdict) in enumerate(own, 1)
        ]
    rows = []
    for paradigm, own in judged.items():
        correct = sum(verdict.correct for _, verdict in own)
        rows.append((paradigm, len(own), correct, correct / len(own)))
    return rows


def _judge(model: LanguageModel, sentences: Sequence[Sentence]) -> Verdict:
    good, bad = shared_prefix_logprobs(model, sentences, end=True)
    # To rule out the unacceptable sentence is a success, and needs no message.
    if good[-1] == -math.inf:
        warn_impossible(model, sentences[0], good.index(-math.inf, 1) - 1)
    return Verdict(bits(good[-1]), bits(bad[-1]))
