"""Expected counts over a corpus that is read many times, in parallel and in constant memory."""

import hashlib
import json
import math
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from adjoin.engine.decode.counts import RuleCounts
from adjoin.errors import InputError, LimitError, warn
from adjoin.lm.base import word_list
from adjoin.parallel.mapping import ordered_map
from adjoin.tasks.parsing import warn_no_parse
from adjoin.text.sentences import Sentence
from adjoin.text.tokeniser import as_typed
from adjoin.training.em.inside_outside import Estimator

Progress = Callable[[int, int, str], None]
"""Is told how many sentences are done, of how many, and in which reading."""

Sentences = Iterable[Iterable[str] | Sentence]
"""Lists of words, or sentences that know where in a file they stand."""

_CHUNK = 16
"""Sentences are counted in fixed groups, so that sums round alike with any number of workers."""


class Reading(NamedTuple):
    """Sums over the sentences that have a parse. There are no counts unless they were wanted."""

    logprob: float
    tokens: int
    counts: RuleCounts


class Corpus:
    """Sentences put by in a temporary file. The first reading reports those with no parse."""

    def __init__(
        self,
        sentences: Sentences,
        name: str,
        jobs: int | None,
        scheduler: str | None,
        progress: Progress | None,
    ) -> None:
        self._name, self._progress, self._size, self._fresh = name, progress, 0, True
        self._map = partial(ordered_map, jobs=jobs, scheduler=scheduler)
        self._file, digest = tempfile.TemporaryFile(), hashlib.sha256()  # noqa: SIM115
        for sentence in sentences:
            self._size += 1
            if isinstance(sentence, Sentence):
                record = sentence.words, sentence.path, sentence.line
            else:
                record = tuple(word_list(sentence)), None, self._size
            digest.update(json.dumps(record[0]).encode())
            self._file.write(json.dumps(record).encode() + b"\n")
        self.digest = digest.hexdigest()

    def close(self) -> None:
        """Delete the file."""
        self._file.close()

    def read(self, estimator: Estimator, about: str, *, counting: bool) -> Reading:
        """Score every sentence, and count if asked."""
        first, self._fresh = self._fresh, False
        logprob, tokens, counts = 0.0, 0, _no_counts(estimator, counting)
        work = partial(_read_chunk, counting=counting, report=first)
        for done, part in enumerate(self._map(work, estimator, self._chunks()), 1):
            logprob, tokens = logprob + part.logprob, tokens + part.tokens
            counts += part.counts
            if self._progress:
                self._progress(min(done * _CHUNK, self._size), self._size, about)
        if first and not tokens:
            fault = "no sentence of the {} has a parse" if self._size else "the {} has no sentences"
            raise InputError(fault.format(self._name))
        return Reading(logprob, tokens, counts)

    def _chunks(self) -> Iterator[list[Sentence]]:
        self._file.seek(0)
        while records := [json.loads(line) for line in islice(self._file, _CHUNK)]:
            yield [
                Sentence(words, tuple(as_typed(words)), path, line) for words, path, line in records
            ]


def _no_counts(estimator: Estimator, counting: bool) -> RuleCounts:
    return estimator.zeros() if counting else RuleCounts(np.zeros(0))


def _read_chunk(
    estimator: Estimator, chunk: list[Sentence], counting: bool, report: bool
) -> Reading:
    total, tokens, counts = 0.0, 0, _no_counts(estimator, counting)
    for sentence in chunk:
        try:
            logprob = estimator.logprob(sentence.words, counts if counting else None)
        except LimitError as error:
            if report:
                warn(f"{sentence.place}: skipped, because {error}")
            continue
        if logprob > -math.inf:
            logprob += math.fsum(map(estimator.model.spelling_logprob, sentence.words))
            total, tokens = total + logprob, tokens + len(sentence.words) + 1
        elif report:
            warn_no_parse(estimator.model, sentence)
    return Reading(total, tokens, counts)
