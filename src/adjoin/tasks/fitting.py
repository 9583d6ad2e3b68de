"""Fitting a grammar's probabilities to raw text: the loop around inside-outside."""

import hashlib
import math
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from typing import Any, NamedTuple, Self

import numpy as np

from adjoin.analysis import repair as repairing
from adjoin.analysis.consistency import check
from adjoin.errors import InputError, warn
from adjoin.files import FilePath, check_writable
from adjoin.formats.models.stored import read_model, write_model
from adjoin.grammar.choice_table import TableRow
from adjoin.grammar.grammar import Grammar
from adjoin.grammar.options import tables_of
from adjoin.lm.model import TagModel, with_grammar
from adjoin.tasks.counting import Corpus, Progress, Sentences
from adjoin.training.em.inside_outside import Estimator, reestimate

TRAINED_SMOOTHING = 30.0
"""The default for a model with unknown words. Without, it would lose the words not in the text."""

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


class _Standing(NamedTuple):
    """How far a job has come. With the grammar, this is all that a checkpoint needs."""

    job: str
    done: int = 0
    logprob: float | None = None
    """of the text, before the last round"""
    converged: bool = False
    held_logprob: float | None = None
    held_tokens: int = 0

    def after(self, logprob: float, tokens: int, held_logprob: float | None) -> Self:
        """One round further on."""
        converged = self.logprob is not None and abs(logprob - self.logprob) < _CONVERGED * tokens
        return self._replace(
            done=self.done + 1, logprob=logprob, converged=converged, held_logprob=held_logprob
        )


def fit(
    model: TagModel,
    sentences: Sentences,
    *,
    iterations: int = 20,
    smoothing: float | None = None,
    held_out: Sentences | None = None,
    repair: bool = False,
    checkpoint: FilePath | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_iteration: Callable[[Iteration], None] | None = None,
    progress: Progress | None = None,
) -> TagModel:
    """Re-estimate a model's probabilities from sentences, each a list of words.

    `smoothing` is how many draws' worth of weight the starting probabilities keep in each choice:
    by default none, or 30 for a model with unknown words. With `held_out`, fitting stops once that
    text gets no likelier. With `repair`, an inconsistent grammar is made consistent. A run that is
    killed goes on from its `checkpoint` file. Sentences with no parse are reported and skipped.
    """
    if not isinstance(model, TagModel):
        raise InputError("fit takes a TagModel, as adjoin.load gives for a grammar")
    if smoothing is None:
        smoothing = TRAINED_SMOOTHING if model.unknown else 0.0
    if not 0 <= smoothing < math.inf or iterations < 0:
        raise InputError("the smoothing and the iterations must be finite, and not negative")
    if checkpoint is not None:
        check_writable(checkpoint)
    prior, _ = _checked(model.grammar, repair, "the starting grammar")

    with ExitStack() as stack:

        def put_by(given: Sentences, name: str) -> Corpus:
            return stack.enter_context(closing(Corpus(given, name, jobs, scheduler, progress)))

        text = put_by(sentences, "text")
        held = None if held_out is None else put_by(held_out, "held-out text")
        job = _digest(prior, [text.digest, held and held.digest, smoothing, repair])
        grammar, standing = _resume(checkpoint, job) or (prior, _Standing(job))
        estimator = Estimator(with_grammar(model, grammar))
        if held and standing.held_logprob is None:
            logprob, tokens, _ = held.read(estimator, "Scoring", counting=False)
            standing = standing._replace(held_logprob=logprob, held_tokens=tokens)

        kept = True
        while kept and standing.done < iterations and not standing.converged:
            number = standing.done + 1
            logprob, tokens, counts = text.read(estimator, f"Iteration {number}", counting=True)
            fitted = reestimate(grammar, estimator.named(counts), prior, smoothing)
            fitted, consistent = _checked(fitted, repair, f"the grammar of iteration {number}")
            estimator = Estimator(with_grammar(model, fitted))
            held_logprob = held_perplexity = None
            if held and standing.held_logprob is not None:
                held_logprob = _held_logprob(held, estimator, standing)
                held_perplexity = math.exp(-held_logprob / standing.held_tokens)
                kept = held_logprob > standing.held_logprob
            if kept:
                grammar, standing = fitted, standing.after(logprob, tokens, held_logprob)
                if checkpoint is not None:
                    saved = TagModel(grammar, model.unknown, about={"checkpoint": standing})
                    write_model(saved, checkpoint)
            if on_iteration:
                perplexity = math.exp(-logprob / tokens)
                on_iteration(Iteration(number, perplexity, held_perplexity, consistent, kept))

    if iterations and not standing.done:
        warn("fitting made the held-out text less likely, so nothing changed: try more smoothing")
    return with_grammar(model, grammar)


def _held_logprob(held: Corpus, estimator: Estimator, standing: _Standing) -> float:
    """The log probability of the held-out sentences that were possible at the start."""
    logprob, tokens, _ = held.read(estimator, "Scoring", counting=False)
    return logprob if tokens >= standing.held_tokens else -math.inf


def _checked(grammar: Grammar, repair: bool, which: str) -> tuple[Grammar, bool]:
    """The grammar, repaired if it must and may be, and whether it is then consistent."""
    report = check(grammar)
    if report.consistent:
        return grammar, True
    fault = f"{which} is inconsistent (its sentences sum to {report.total_probability:.6g})"
    warn(f"{fault}, and was repaired" if repair else f"{fault}: --repair would mend it")
    return (repairing.repair(grammar), True) if repair else (grammar, False)


def _digest(grammar: Grammar, settings: Sequence[object]) -> str:
    """Tells one fitting job from another."""
    digest = hashlib.sha256(repr([*settings, *map(str, grammar.trees.items())]).encode())
    for table, rows in tables_of(grammar.choices).items():
        factors = b"" if table.factors is None else table.factors.tobytes()
        digest.update(repr([rows, table.options]).encode() + table.codes.tobytes() + factors)
    for name, choice in grammar.choices.items():
        if not isinstance(choice, TableRow):
            probabilities = np.array(list(choice.values()))
            digest.update(repr([name, *choice]).encode() + probabilities.tobytes())
    return digest.hexdigest()


def _resume(checkpoint: FilePath | None, job: str) -> tuple[Grammar, _Standing] | None:
    if checkpoint is None or not os.path.exists(checkpoint):
        return None
    saved = read_model(checkpoint)
    fields: Any = saved.about.get("checkpoint")
    if not isinstance(fields, list) or fields[:1] != [job]:
        raise InputError(
            "this checkpoint is from another grammar, text or smoothing: delete it to start afresh",
            checkpoint,
        )
    standing = _Standing(*fields)
    warn(f"resuming after iteration {standing.done}, from {checkpoint}")
    return saved.grammar, standing
