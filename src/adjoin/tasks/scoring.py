"""Scoring sentences token by token: surprisal and its relatives, and perplexity."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from adjoin.arrays import Floats
from adjoin.errors import InputError, LimitError, warn
from adjoin.grammar.grammar import END
from adjoin.lm.base import LanguageModel, State, require_room
from adjoin.lm.mixture import Mixture, member_logprobs
from adjoin.parallel.mapping import ordered_map
from adjoin.text.sentences import Sentence

TIE = 1e-9
"""Bits within which two surprisals are tied: sums that are equal on paper differ by rounding."""

_SPLIT_MEASURES = ("syntactic", "lexical")
_OUT_OF_MEMORY = "out of memory (if the line holds many sentences, give --running-text)"


class Score(NamedTuple):
    """The measures of one token, or of several in a row. NaN is undefined, or not computed."""

    surprisal: float = math.nan
    """-log2 Pr(token | prefix)."""
    syntactic: float = math.nan
    """The bits of the surprisal spent on the structure, up to the token's category."""
    lexical: float = math.nan
    """The bits spent on the token, given its category. They include its spelling."""
    entropy: float = math.nan
    """The entropy in bits of the token that follows."""
    prefix_logprob: float = math.nan
    """The natural log of the probability of the prefix that ends with the token."""
    unknown: bool = False
    """Whether the token is outside the model's vocabulary."""


def combined(scores: Sequence[Score]) -> Score:
    """The score of consecutive tokens taken as one."""
    return scores[-1]._replace(
        surprisal=sum(score.surprisal for score in scores),
        syntactic=sum(score.syntactic for score in scores),
        lexical=sum(score.lexical for score in scores),
        unknown=any(score.unknown for score in scores),
    )


def choose_measures(model: LanguageModel, names: str | Iterable[str]) -> tuple[str, ...]:
    """Surprisal, the named measures and the unknown-word flag. `all` is all that the model has."""
    wanted = {name.strip() for name in (names.split(",") if isinstance(names, str) else names)}
    if strange := wanted - {"", "all", *Score._fields}:
        choices = ", ".join(Score._fields)
        raise InputError(f"there is no measure {min(strange)!r}: choose from {choices} and all")
    lacking = () if hasattr(model.start(), "category_logprob") else _SPLIT_MEASURES
    if wanted.intersection(lacking):
        raise InputError("only a grammar on its own has syntactic and lexical surprisal")
    if "all" in wanted:
        wanted = set(Score._fields).difference(lacking)
    return tuple(name for name in Score._fields if name in {"surprisal", "unknown", *wanted})


def bits(logprob: float) -> float:
    """The surprisal of a log probability. Rounding cannot take it below zero."""
    return 0.0 if logprob >= 0 else -logprob / math.log(2)


def surprisal_between(before: float, after: float) -> float:
    """The bits from one prefix log probability to the next: infinite once it is impossible."""
    return math.inf if after == -math.inf else bits(after - before)


def entropy(state: State) -> float:
    """The entropy of the next token in bits, or NaN after an impossible prefix."""
    if state.logprob == -math.inf:
        return math.nan
    logprobs = np.fromiter(state.next_logprobs().values(), float)
    logprobs = logprobs[logprobs > -math.inf]
    return bits(float(np.sum(np.exp(logprobs) * logprobs)))


def advance_through(
    state: State, words: Sequence[str], place: str, done: int = 0
) -> Iterator[State]:
    """The state after each word of a sentence but the first `done`, which `state` has read.

    If the work passes a limit or memory runs out, a warning names the place and the states stop.
    """
    for position in range(done, len(words)):
        try:
            require_room(state, len(words) - position)
            state = state.advance(words[position])
        except (LimitError, MemoryError) as error:
            cause = error if isinstance(error, LimitError) else _OUT_OF_MEMORY
            warn(f"{place}: not scored from token {position + 1} on: {cause}")
            return
        yield state


def score_sentence(
    model: LanguageModel, sentence: Sentence, measures: Sequence[str] = ()
) -> list[Score]:
    """The score of each token and of `</s>`, with a warning where the sentence cannot go on."""
    if not sentence.spaced:  # an empty cell of a table
        return []
    words = [*sentence.words, END]
    wants_split = any(name in measures for name in _SPLIT_MEASURES)
    scores = [Score(unknown=word != END and not model.knows(word)) for word in words]
    start = model.start()
    states = chain([start], advance_through(start, words, sentence.place))
    for n, (before, state) in enumerate(pairwise(states)):
        surprisal = surprisal_between(before.logprob, state.logprob)
        score = scores[n]._replace(surprisal=surprisal, prefix_logprob=state.logprob)
        if surprisal == math.inf and (n == 0 or before.logprob > -math.inf):
            warn_impossible(model, sentence, n)
        if wants_split and surprisal < math.inf:
            category = before.category_logprob(words[n])  # type: ignore[attr-defined]
            syntactic = min(bits(category), surprisal)
            score = score._replace(syntactic=syntactic, lexical=surprisal - syntactic)
        if "entropy" in measures:
            # If the next column does not fit, the next word will find that too, and warn.
            with suppress(LimitError, MemoryError):
                score = score._replace(entropy=entropy(state))
        scores[n] = score
    return scores


def score_sentences(
    model: LanguageModel,
    sentences: Iterable[Sentence],
    measures: Sequence[str] = (),
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[list[Score]]:
    """`score_sentence` for a corpus of any length, in order."""
    score = partial(score_sentence, measures=measures)
    return ordered_map(score, model, sentences, jobs=jobs, scheduler=scheduler)


def held_out_logprobs(mixture: Mixture, sentence: Sentence) -> Floats:
    """What fitting a mixture's weights needs to know of one sentence."""
    return member_logprobs(mixture, sentence.words, sentence.place)


def next_words(model: LanguageModel, prefix: Sentence) -> list[tuple[str, float]]:
    """Each token that can follow the prefix and its log probability, likeliest first."""
    state = model.start()
    for n, word in enumerate(prefix.words):
        state = state.advance(word)
        if state.logprob == -math.inf:
            warn_impossible(model, prefix, n)
            return []
    return sorted(state.next_logprobs().items(), key=lambda pair: (-pair[1], pair[0]))


def warn_impossible(model: LanguageModel, sentence: Sentence, position: int) -> None:
    """Say that the token at this position, from 0, has probability zero, and why."""
    if position == len(sentence.tokens):
        warn(f"{sentence.place}: the sentence cannot end after token {position}")
        return
    token = sentence.tokens[position]
    cause = "cannot come here" if model.knows(token.word) else "is not in the vocabulary"
    warn(f"{sentence.place}: token {position + 1}, {token.text!r}, is impossible: it {cause}")


def shared_prefix_logprobs(
    model: LanguageModel, sentences: Sequence[Sentence], *, end: bool = False
) -> list[list[float]]:
    """For each sentence, the log probability of its first 0, 1, ... tokens, up to `</s>` if `end`.

    Sentences are read in sorted order, so that a prefix which several share is computed once.
    Past a limit, the values are NaN.
    """
    keys = [(*sentence.words, END) if end else sentence.words for sentence in sentences]
    found = {}
    states: list[State] = [model.start()]
    previous: tuple[str, ...] = ()
    for words, sentence in sorted(dict(zip(keys, sentences, strict=True)).items()):
        compared = enumerate(zip(words, previous, strict=False))
        shared = next((n for n, (new, old) in compared if new != old), len(previous))
        del states[shared + 1 :]
        states += advance_through(states[-1], words, sentence.place, len(states) - 1)
        unscored = [math.nan] * (len(words) + 1 - len(states))
        found[words] = [state.logprob for state in states] + unscored
        previous = words
    return [found[words] for words in keys]


@dataclass(frozen=True)
class Perplexity:
    """A model's fit to a text. Each `</s>` counts as a token."""

    perplexity: float
    """2 to the power of `bits_per_token`: infinite if any sentence is impossible."""
    tokens: int
    sentences: int
    unknown: int
    """How many of the tokens are outside the vocabulary."""
    bits_per_token: float
    impossible: int
    """How many of the sentences have probability zero."""
    possible_perplexity: float
    """The perplexity of the other sentences."""
    skipped: int
    """How many sentences passed a limit. They are left out of every other figure."""
    known_perplexity: float = math.nan
    """The perplexity of the tokens that are in the vocabulary, `</s>` among them."""


def perplexity_of(scored: Iterable[Sequence[Score]]) -> Perplexity:
    """Sum up the scores of each sentence of a text."""
    tokens = possible_tokens = sentences = unknown = impossible = skipped = 0
    total = known_total = 0.0
    for scores in scored:
        surprisal = sum(score.surprisal for score in scores)
        if math.isnan(surprisal):
            skipped += 1
            continue
        sentences += 1
        tokens += len(scores)
        unknown += sum(score.unknown for score in scores)
        known_total += sum(score.surprisal for score in scores if not score.unknown)
        if surprisal == math.inf:
            impossible += 1
        else:
            total += surprisal
            possible_tokens += len(scores)
    if not sentences:
        raise InputError("no sentence could be scored" if skipped else "the text has no sentences")
    possible_mean = total / possible_tokens if possible_tokens else math.nan
    mean = math.inf if impossible else possible_mean
    return Perplexity(
        perplexity=_power(mean),
        tokens=tokens,
        sentences=sentences,
        unknown=unknown,
        bits_per_token=mean,
        impossible=impossible,
        possible_perplexity=_power(possible_mean),
        skipped=skipped,
        known_perplexity=_power(known_total / (tokens - unknown)),
    )


def _power(exponent: float) -> float:
    return math.inf if exponent >= 1024 else 2.0**exponent
