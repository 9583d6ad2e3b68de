"""Running SyntaxGym's test suites."""

import math
import operator
import statistics
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from adjoin.formats.corpora.syntaxgym import NEGATION, Formula, Item, Region, Suite
from adjoin.lm.base import LanguageModel
from adjoin.parallel.mapping import ordered_map
from adjoin.tasks.scoring import TIE, shared_prefix_logprobs, surprisal_between, warn_impossible
from adjoin.text.sentences import Sentence, SentenceReader

NOT_IN_SUMMARY = frozenset({"fgd-embed3", "fgd-embed4", "nn-nv-rpl"})
"""The three published suites that are not among the 31 of Hu and others (2020)."""

_FIRST_PREDICTION_ONLY = frozenset({"fgd_hierarchy"})
"""Its second prediction asks for equal surprisals, and Hu and others do not count it."""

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


class SuiteResult(NamedTuple):
    """A suite, and the outcome of each of its items."""

    suite: Suite
    outcomes: list[Outcome]

    @property
    def correct(self) -> list[bool]:
        """For each item, whether every prediction that counts holds."""
        counted = 1 if self.suite.name in _FIRST_PREDICTION_ONLY else None
        return [all(outcome.holds[:counted]) for outcome in self.outcomes]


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


def by_suite(suites: Iterable[Suite], outcomes: Iterable[Outcome]) -> list[SuiteResult]:
    """Give each suite its share of the outcomes of `run_suites`."""
    rest = iter(list(outcomes))
    return [SuiteResult(suite, list(islice(rest, len(suite.items)))) for suite in suites]


def summarised(results: Sequence[SuiteResult]) -> Sequence[SuiteResult]:
    """The suites that count towards the mean: all that Hu and others count, if there are any."""
    return [result for result in results if result.suite.name not in NOT_IN_SUMMARY] or results


def mean_accuracy(results: Sequence[SuiteResult]) -> float:
    """The mean over suites of the share of their items that are correct."""
    return statistics.fmean(statistics.fmean(result.correct) for result in results)


def tabulate(results: Iterable[SuiteResult], by: str) -> list[tuple[Any, ...]]:
    """The results, as rows under `COLUMNS[by]`."""
    return [row for result in results for row in _rows(result, by)]


def _rows(result: SuiteResult, by: str) -> list[tuple[Any, ...]]:
    suite, outcomes = result

    def tally(passes: Sequence[bool]) -> tuple[int, int, float]:
        return len(passes), sum(passes), sum(passes) / len(passes)

    if by == "suite":
        return [(suite.name, *tally(result.correct))]
    if by == "prediction":
        columns = zip(*(outcome.holds for outcome in outcomes), strict=True)
        return [(suite.name, n, *tally(passes)) for n, passes in enumerate(columns, 1)]
    if by == "item":
        verdicts = zip(suite.items, result.correct, strict=True)
        return [(suite.name, item.number, correct) for item, correct in verdicts]
    return [
        (suite.name, item.number, name, n, text.strip(), found.get(Region(n, name), 0.0))
        for item, (_, found) in zip(suite.items, outcomes, strict=True)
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
        spaced = [(number, word) for number, text in regions.items() for word in reader.split(text)]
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
