"""Reranking a speech recogniser's hypotheses, and counting its word errors."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import tee
from typing import Any, NamedTuple

from adjoin.errors import InputError, warn
from adjoin.formats.corpora.nbest import Hypothesis
from adjoin.lm.base import LanguageModel
from adjoin.parallel.mapping import ordered_map
from adjoin.tasks.scoring import shared_prefix_logprobs
from adjoin.text.sentences import Sentence, SentenceReader

COLUMNS = ["utterance", "rank", "old_rank", "score", "acoustic", "logprob", "text"]
"""The columns of a table of results."""


class Rescored(NamedTuple):
    """A hypothesis, its log probability under the language model, and its combined score."""

    hypothesis: Hypothesis
    logprob: float
    score: float


@dataclass(frozen=True)
class Weights:
    """score = acoustic * log-likelihood + lm * log probability - word_penalty * words"""

    acoustic: float = 1.0
    lm: float = 1.0
    word_penalty: float = 0.0

    def rank(self, hypotheses: Sequence[Hypothesis], logprobs: Sequence[float]) -> list[Rescored]:
        """The hypotheses from best to worst.

        Those that the model rules out or could not score come last, and ties keep their order.
        """
        scored = []
        for hypothesis, logprob in zip(hypotheses, logprobs, strict=True):
            score = self.acoustic * (hypothesis.acoustic or 0.0)
            score += self.lm * logprob if self.lm else 0.0
            score -= self.word_penalty * len(hypothesis.text.split())
            scored.append(Rescored(hypothesis, logprob, score))
        return sorted(scored, key=lambda r: -r.score if math.isfinite(r.score) else math.inf)


def rescore(
    model: LanguageModel,
    lists: Iterable[Sequence[Hypothesis]],
    weights: Weights,
    path: str | None = None,
    *,
    tokenized: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[list[Rescored]]:
    """Each utterance's hypotheses, from best to worst. `path` is where they are from."""
    reader = SentenceReader(model, tokenized=tokenized)
    ahead, behind = tee(lists)
    sentences = (
        [reader.read(h.text, path or h.utterance, h.line) for h in nbest] for nbest in ahead
    )
    scored = ordered_map(_logprobs, model, sentences, jobs=jobs, scheduler=scheduler)
    expects_scores = bool(weights.acoustic)
    for logprobs, hypotheses in zip(scored, behind, strict=True):
        if expects_scores and hypotheses[0].acoustic is None:
            place = f"{path or 'the lists'}:{hypotheses[0].line}"
            warn(f"{place}: no acoustic scores, so the language model alone decides")
            expects_scores = False
        yield weights.rank(hypotheses, logprobs)


def tabulate(ranked: Sequence[Rescored]) -> list[tuple[Any, ...]]:
    """An utterance's hypotheses, as rows under `COLUMNS`."""
    return [
        (heard.utterance, rank, heard.rank, score, heard.acoustic, logprob, heard.text)
        for rank, (heard, logprob, score) in enumerate(ranked, 1)
    ]


def _logprobs(model: LanguageModel, sentences: list[Sentence]) -> list[float]:
    logprobs = [prefixes[-1] for prefixes in shared_prefix_logprobs(model, sentences, end=True)]
    if all(logprob == -math.inf for logprob in logprobs):
        warn(f"{sentences[0].place}: every hypothesis of the utterance is impossible")
    return logprobs


def word_errors(reference: str, hypothesis: str) -> int:
    """The fewest substitutions, insertions and deletions from one to the other, ignoring case."""
    heard = hypothesis.casefold().split()
    row = list(range(len(heard) + 1))
    for i, said in enumerate(reference.casefold().split(), 1):
        above, row = row, [i]
        for j, word in enumerate(heard, 1):
            row.append(min(above[j] + 1, row[-1] + 1, above[j - 1] + (word != said)))
    return row[-1]


@dataclass
class ErrorCounts:
    """Word errors over a test set: of the recogniser's choices, of ours, and of the best ones."""

    references: Mapping[str, str]
    path: str
    words: int = 0
    before: int = 0
    after: int = 0
    oracle: int = 0

    def track(self, rankings: Iterable[list[Rescored]]) -> Iterator[list[Rescored]]:
        """Pass on each utterance's hypotheses, which run from best to worst, and count them."""
        unheard = len(self.references)
        for ranked in rankings:
            self._add(ranked)
            unheard -= 1
            yield ranked
        if unheard:
            warn(f"left out {unheard} transcripts that have no hypotheses")

    def _add(self, ranked: Sequence[Rescored]) -> None:
        best = ranked[0].hypothesis
        reference = self.references.get(best.utterance)
        if reference is None:
            raise InputError(f"no transcript of {best.utterance!r}", self.path)
        errors = {r.hypothesis.rank: word_errors(reference, r.hypothesis.text) for r in ranked}
        self.words += len(reference.split())
        self.before += errors[min(errors)]
        self.after += errors[best.rank]
        self.oracle += min(errors.values())
