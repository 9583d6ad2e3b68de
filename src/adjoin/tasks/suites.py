"""Running SyntaxGym's test suites."""

import math
import operator
import statistics
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from adjoin.formats.corpora.syntaxgym import NEGATION, Formula, Item, Region, Suite
from adjoin.lm.base import LanguageModel
from adjoin.parallel.mapping import ordered_map
from adjoin.tasks.scoring import shared_prefix_logprobs, surprisal_between, warn_impossible
from adjoin.text.sentences import Sentence, SentenceReader

TIE = 1e-9
"""Bits within which two sides are tied: sums that are equal on paper differ by rounding."""

COLUMNS = {
    "suite": ["suite", "items", "correct", "accuracy"],
    "prediction": ["suite", "prediction", "items", "correct", "accuracy"],
    "item": ["suite", "item", "correct"],
    "region": ["suite", "item", "condition", "region", "text", "surprisal"],
}
"""The columns of a table of results, for each thing that a row can stand for."""

_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "<": lambda left, right: right - left > TIE,
    ">": lambda left, right: left - right > TIE,
    "=": lambda left, right: math.isclose(left, right, rel_tol=1e-5, abs_tol=1e-3),  # SyntaxGym's
    "&": operator.and_,
    "|": operator.or_,
}
_METRICS: dict[str, Callable[[Sequence[float]], float]] = {
    "sum": sum,
    "mean": statistics.fmean,
    "median": statistics.median,
    "range": lambda values: max(values) - min(values),
    "max": max,
    "min": min,
}


class Outcome(NamedTuple):
    """Whether each prediction holds of an item, and the bits of each of its regions."""

    holds: list[bool]
    surprisals: dict[Region, float]

    @property
    def correct(self) -> bool:
        return all(self.holds)


class _Trial(NamedTuple):
    """An item's sentences, each with the region of each of its white-space words."""

    conditions: dict[str, tuple[Sentence, list[int]]]
    metric: str
    predictions: list[Formula]


def run_suites(
    model: LanguageModel,
    suites: Iterable[Suite],
    *,
    tokenized: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Outcome]:
    """The outcome of each item of each suite, in order."""
    reader = SentenceReader(model, tokenized=tokenized)
    trials = (_trial(reader, suite, item) for suite in suites for item in suite.items)
    return ordered_map(_run, model, trials, jobs=jobs, scheduler=scheduler)


def accuracy(outcomes: Sequence[Outcome]) -> float:
    """The share of items of which every prediction holds."""
    return statistics.fmean(outcome.correct for outcome in outcomes)


def tabulate(suite: Suite, outcomes: Sequence[Outcome], by: str) -> list[tuple[Any, ...]]:
    """A suite's results, as rows under `COLUMNS[by]`."""

    def tally(passes: Sequence[bool]) -> tuple[int, int, float]:
        return len(passes), sum(passes), sum(passes) / len(passes)

    if by == "suite":
        return [(suite.name, *tally([outcome.correct for outcome in outcomes]))]
    if by == "prediction":
        columns = zip(*(outcome.holds for outcome in outcomes), strict=True)
        return [(suite.name, n, *tally(passes)) for n, passes in enumerate(columns, 1)]
    pairs = zip(suite.items, outcomes, strict=True)
    if by == "item":
        return [(suite.name, item.number, outcome.correct) for item, outcome in pairs]
    return [
        (suite.name, item.number, name, n, text.strip(), found.get(Region(n, name), 0.0))
        for item, (_, found) in pairs
        for name, regions in item.conditions.items()
        for n, text in regions.items()
    ]


def evaluate(formula: Formula, surprisals: Mapping[Region, float]) -> bool:
    """Whether a prediction holds. A region with no words has no surprisal."""
    stack: list[Any] = []
    for step in formula:
        if isinstance(step, Region):
            stack.append(surprisals.get(step, 0.0))
        elif not isinstance(step, str):
            stack.append(step)
        elif step == NEGATION:
            stack[-1] = -stack[-1]
        else:
            stack[-2:] = [_OPERATIONS[step](*stack[-2:])]
    return bool(stack[0])


def _trial(reader: SentenceReader, suite: Suite, item: Item) -> _Trial:
    conditions = {}
    for name, regions in item.conditions.items():
        spaced = [(number, word) for number, text in regions.items() for word in text.split()]
        place = f"{suite.path}, item {item.number}, {name}"
        sentence = reader.sentence([word for _, word in spaced], place)
        conditions[name] = sentence, [number for number, _ in spaced]
    return _Trial(conditions, suite.metric, suite.predictions)


def _run(model: LanguageModel, trial: _Trial) -> Outcome:
    sentences = [sentence for sentence, _ in trial.conditions.values()]
    prefixes = shared_prefix_logprobs(model, sentences)
    bits: dict[Region, list[float]] = {}
    for (name, (sentence, regions)), logprobs in zip(
        trial.conditions.items(), prefixes, strict=True
    ):
        if -math.inf in logprobs[1:]:
            warn_impossible(model, sentence, logprobs.index(-math.inf, 1) - 1)
        for token, *ends in zip(sentence.tokens, logprobs, logprobs[1:], strict=False):
            for number in (regions[token.source], None):
                bits.setdefault(Region(number, name), []).append(surprisal_between(*ends))
    metric = _METRICS[trial.metric]
    surprisals = {
        region: math.nan if any(map(math.isnan, values)) else metric(values)
        for region, values in bits.items()
    }
    return Outcome([evaluate(formula, surprisals) for formula in trial.predictions], surprisals)
