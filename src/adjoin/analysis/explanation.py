"""A consistency report in words, for the command line, for `print` and for notebooks."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from adjoin.analysis.growth import RowSumTest

_MOST_LISTED = 8
_WIDTH = 88


class Findings(Protocol):
    """What is explained, as a `ConsistencyReport` has it."""

    @property
    def consistent(self) -> bool: ...
    @property
    def total_probability(self) -> float: ...
    @property
    def spectral_radius(self) -> float: ...
    @property
    def row_sum_test(self) -> RowSumTest: ...
    @property
    def expected_length(self) -> float: ...
    @property
    def runaway(self) -> Sequence[tuple[Any, float, float]]: ...
    @property
    def circular_choices(self) -> Sequence[str]: ...
    @property
    def unproductive(self) -> Sequence[str]: ...
    @property
    def unreachable(self) -> Sequence[str]: ...
    @property
    def looping(self) -> Sequence[str]: ...


class Explanation(NamedTuple):
    """A verdict, named figures, and findings that each have a heading and some items."""

    verdict: str
    figures: dict[str, str]
    findings: dict[str, list[str]]

    def __str__(self) -> str:
        width = max(map(len, self.figures))
        blocks = [
            textwrap.fill(self.verdict, _WIDTH),
            "\n".join(f"  {name:{width}}  {value}" for name, value in self.figures.items()),
        ]
        for heading, items in self.findings.items():
            blocks.append("\n  ".join([textwrap.fill(heading, _WIDTH), *items]))
        return "\n\n".join(blocks)


def explain(report: Findings) -> Explanation:
    """Say what a report found. Long lists are cut short."""
    figures = {
        "total probability": _figure(report.total_probability),
        "spectral radius": _figure(report.spectral_radius),
        "row-sum test": _row_sums(report),
        "expected length": _length(report),
    }
    findings = {heading: _shortened(items) for heading, items in _findings(report) if items}
    return Explanation(_verdict(report), figures, findings)


def _figure(value: float) -> str:
    """Six digits, or as many as it takes to tell the value from 1."""
    return repr(value) if 0 < abs(value - 1) < 1e-5 else f"{value:.6g}"


def _verdict(report: Findings) -> str:
    radius, lost = report.spectral_radius, 1 - report.total_probability
    if report.consistent and radius < 1:
        return "Consistent: the spectral radius is below 1, so sentence probabilities sum to 1."
    if report.consistent:
        return (
            "Consistent, but critical: the spectral radius is 1 and every reachable tree can "
            "finish. Sentence probabilities sum to 1, but derivations have no finite mean size."
        )
    if radius > 1:
        cause = "The spectral radius is above 1, so open nodes can multiply faster than they close."
    else:
        cause = "The spectral radius is not above 1, but part of the grammar can never finish."
    if report.total_probability == 0:
        return f"Inconsistent: no derivation finishes, so there is no sentence. {cause}"
    share = _figure(lost) if lost else "below 1e-14"
    return f"Inconsistent: with probability {share} a derivation never finishes. {cause}"


def _row_sums(report: Findings) -> str:
    passed, sums = report.row_sum_test
    exponent, largest = max(sums.items())
    where = f"at {'M' if exponent == 1 else f'M^{exponent}'} (largest row sum {largest:.4g})"
    return f"passed {where}" if passed else f"gave up {where}"


def _length(report: Findings) -> str:
    length = report.expected_length
    if math.isnan(length):
        return "undefined"
    words = "infinite" if math.isinf(length) else f"{length:.6g} word{'s' * (length != 1)}"
    return words if report.consistent else f"{words}, among derivations that finish"


def _findings(report: Findings) -> Iterator[tuple[str, Sequence[str]]]:
    yield (
        "Nodes that run away (tree:address@choice):",
        [
            f"{node} grows by a factor of {_figure(growth)} a level, "
            f"and finishes with probability {_figure(finishes)}"
            for node, growth, finishes in report.runaway
        ],
    )
    yield "Choices that only ever lead to choices:", report.circular_choices
    yield "Unproductive trees, which no derivation can finish:", report.unproductive
    yield "Unreachable trees, which no derivation uses and no figure counts:", report.unreachable
    yield "Looping trees, which can recur without adding a word:", report.looping


def _shortened(items: Sequence[str]) -> list[str]:
    if len(items) <= _MOST_LISTED + 1:
        return list(items)
    return [*items[:_MOST_LISTED], f"and {len(items) - _MOST_LISTED:,} more"]
