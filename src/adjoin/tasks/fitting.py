"""Fitting a grammar's probabilities to raw text: the loop around inside-outside."""

import hashlib
import json
import math
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import islice
from typing import IO, Any, NamedTuple

import numpy as np

from adjoin.analysis import repair as repairing
from adjoin.analysis.consistency import check
from adjoin.engine.kernels.packets import Floats
from adjoin.errors import AdjoinWarning, InputError, LimitError
from adjoin.formats.stored import read_model, write_model
from adjoin.formats.text import FilePath
from adjoin.grammar.grammar import Grammar
from adjoin.lm.base import word_list
from adjoin.lm.model import TagModel
from adjoin.tasks.parallel import ordered_map
from adjoin.tasks.parsing import warn_no_parse
from adjoin.tasks.text import Sentence
from adjoin.tasks.tokeniser import Token
from adjoin.training.inside_outside import Estimator, reestimate

TRAINED_SMOOTHING = 30.0
"""The default for a model with unknown words. With none, it would lose every word not in the text."""

_CHUNK = 16
"""Sentences are counted in fixed groups, so that sums round alike with any number of workers."""

_CONVERGED = 1e-7
"""The gain in log probability for a token below which iterating stops."""


class Iteration(NamedTuple):
    """What one round of re-estimation found."""

    number: int
    perplexity: float
    """of the text, under the grammar that the round began with"""
    held_out_perplexity: float | None
    """under the grammar that it ended with"""
    consistent: bool
    kept: bool
    """False if the held-out text got no likelier, which ends the fitting"""


class _Pass(NamedTuple):
    logprob: float
    tokens: int
    counts: Floats | None


class _Corpus:
    """Sentences put by in a temporary file, to be read again in each round."""

    def __init__(self, sentences: Iterable[Sentence | Iterable[str]], file: IO[bytes]) -> None:
        self._file, digest = file, hashlib.sha256()
        self.size = 0
        for self.size, sentence in enumerate(sentences, 1):
            if isinstance(sentence, Sentence):
                record = sentence.words, sentence.path, sentence.line
            else:
                record = tuple(word_list(sentence)), None, self.size
            digest.update(json.dumps(record[0]).encode())
            file.write(json.dumps(record).encode() + b"\n")
        self.digest = digest.hexdigest()

    def chunks(self) -> Iterator[list[Sentence]]:
        self._file.seek(0)
        while records := [json.loads(line) for line in islice(self._file, _CHUNK)]:
            yield [
                Sentence(words, tuple(Token(w, w, n) for n, w in enumerate(words)), path, line)
                for words, path, line in records
            ]


def _read_chunk(estimator: Estimator, chunk: list[Sentence], counting: bool, report: bool) -> _Pass:
    counts = estimator.zeros() if counting else None
    total, tokens = 0.0, 0
    for sentence in chunk:
        try:
            logprob = estimator.logprob(sentence.words, counts)
        except LimitError as error:
            if report:
                _warn(f"{sentence.place}: skipped, because {error}")
            continue
        if logprob > -math.inf:
            total, tokens = total + logprob, tokens + len(sentence.words) + 1
        elif report:
            warn_no_parse(estimator.model, sentence)
    return _Pass(total, tokens, counts)


def fit(
    model: TagModel,
    sentences: Iterable[Iterable[str]],
    *,
    iterations: int = 20,
    smoothing: float | None = None,
    held_out: Iterable[Iterable[str]] | None = None,
    repair: bool = False,
    checkpoint: FilePath | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_iteration: Callable[[Iteration], None] | None = None,
    progress: Callable[[int, int, str], None] | None = None,
) -> TagModel:
    """Re-estimate a model's probabilities from sentences, each a list of words.

    `smoothing` is how many draws' worth of weight the starting probabilities keep in each choice:
    by default none, or 30 for a model with unknown words. With `held_out`, fitting stops once that
    text gets no likelier. With `repair`, an inconsistent grammar is made consistent. A run that is
    killed goes on from its `checkpoint` file. Sentences with no parse are reported and skipped.
    """
    if smoothing is None:
        smoothing = TRAINED_SMOOTHING if model.unknown else 0.0
    if not 0 <= smoothing < math.inf or iterations < 0:
        raise InputError("neither the smoothing nor the number of iterations can be negative")
    prior, _ = _checked(model.grammar, repair, "the starting grammar")

    def with_grammar(grammar: Grammar, about: dict[str, Any] = model.about) -> TagModel:
        other = TagModel(grammar, model.unknown, about=about)
        other.max_memory = model.max_memory
        return other

    def read(estimator: Estimator, corpus: _Corpus, about: str, **how: bool) -> _Pass:
        logprob, tokens, counts = 0.0, 0, estimator.zeros()
        work = partial(_read_chunk, **how)
        parts = ordered_map(work, estimator, corpus.chunks(), jobs=jobs, scheduler=scheduler)
        for done, part in enumerate(parts, 1):
            logprob, tokens = logprob + part.logprob, tokens + part.tokens
            counts += 0.0 if part.counts is None else part.counts
            if progress:
                progress(min(done * _CHUNK, corpus.size), corpus.size, about)
        if not tokens and how["report"]:
            raise InputError(
                f"no sentence of the {'' if how['counting'] else 'held-out '}text has a parse"
            )
        return _Pass(logprob, tokens, counts)

    with ExitStack() as files:
        text = _Corpus(sentences, files.enter_context(tempfile.TemporaryFile()))
        held = (
            None
            if held_out is None
            else _Corpus(held_out, files.enter_context(tempfile.TemporaryFile()))
        )
        job = _digest(prior, [text.digest, held and held.digest, smoothing, repair])
        grammar, state = _resume(checkpoint, job) or (prior, {"job": job, "done": 0})
        estimator, first = Estimator(with_grammar(grammar)), state["done"] + 1
        if held and "held" not in state:
            state["held"] = read(estimator, held, "Held-out text", counting=False, report=True)[:2]
        for number in range(first, iterations + 1):
            if state.get("converged"):
                break
            logprob, tokens, counts = read(
                estimator, text, f"Iteration {number}", counting=True, report=number == first
            )
            assert counts is not None
            fitted = reestimate(grammar, estimator.named(counts), prior, smoothing)
            fitted, consistent = _checked(fitted, repair, f"the grammar of iteration {number}")
            estimator, kept, perplexity = Estimator(with_grammar(fitted)), True, None
            if held:
                score, count, _ = read(
                    estimator, held, "Held-out text", counting=False, report=False
                )
                score = score if count >= state["held"][1] else -math.inf
                kept, perplexity = score > state["held"][0], math.exp(-score / max(count, 1))
                state["held"] = score, count
            if kept:
                gain = abs(logprob - state.get("logprob", math.inf)) / tokens
                grammar = fitted
                state |= {"done": number, "logprob": logprob, "converged": gain < _CONVERGED}
                if checkpoint is not None:
                    write_model(with_grammar(grammar, {"checkpoint": state}), checkpoint)
            if on_iteration:
                on_iteration(
                    Iteration(number, math.exp(-logprob / tokens), perplexity, consistent, kept)
                )
            if not kept:
                break
    if iterations and not state["done"]:
        _warn("fitting made the held-out text less likely, so nothing changed: try more smoothing")
    return with_grammar(grammar)


def _checked(grammar: Grammar, repair: bool, which: str) -> tuple[Grammar, bool]:
    """The grammar, repaired if it must and may be, and whether it is then consistent."""
    report = check(grammar)
    if report.consistent:
        return grammar, True
    fault = f"{which} is inconsistent (its sentences sum to {report.total_probability:.6g})"
    _warn(f"{fault}, and was repaired" if repair else f"{fault}: --repair would mend it")
    return (repairing.repair(grammar), True) if repair else (grammar, False)


def _digest(grammar: Grammar, settings: Sequence[object]) -> str:
    """Tells one fitting job from another."""
    digest = hashlib.sha256(repr([*settings, *map(str, grammar.trees.items())]).encode())
    for name, options in grammar.choices.items():
        digest.update(repr([name, *options]).encode() + np.array(list(options.values())).tobytes())
    return digest.hexdigest()


def _resume(checkpoint: FilePath | None, job: str) -> tuple[Grammar, dict[str, Any]] | None:
    if checkpoint is None or not os.path.exists(checkpoint):
        return None
    saved = read_model(checkpoint)
    state = saved.about.get("checkpoint")
    if not isinstance(state, dict) or state.get("job") != job:
        raise InputError(
            "this checkpoint is from another grammar, text or smoothing: delete it to start afresh",
            checkpoint,
        )
    _warn(f"resuming after iteration {state['done']}, from {checkpoint}")
    return saved.grammar, state


def _warn(message: str) -> None:
    warnings.warn(message, AdjoinWarning, stacklevel=2)
