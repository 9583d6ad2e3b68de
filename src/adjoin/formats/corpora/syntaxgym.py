"""SyntaxGym's test suites: JSON with items in several conditions, and formulas to test on them."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.reading.decoding import name_of, read_text
from adjoin.formats.reading.jsondata import field, parse_json
from adjoin.formats.reading.kinds import Kind

METRICS = ("sum", "mean", "median", "range", "max", "min")

NEGATION = "neg"


class _Operator(NamedTuple):
    precedence: int
    takes_truth: bool = False
    gives_truth: bool = False


_OPERATORS = {
    NEGATION: _Operator(4),
    **dict.fromkeys("+-", _Operator(3)),
    **dict.fromkeys("<>=", _Operator(2, gives_truth=True)),
    **dict.fromkeys("&|", _Operator(1, takes_truth=True, gives_truth=True)),
}
_CLOSING = {"(": ")", "[": "]"}
_TOKEN = re.compile(
    r"""\(\s*(?P<region>\d{1,9}|\*)\s*;\s*%(?P<condition>[^%]+)%\s*\)
      | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)
      | \S""",
    re.VERBOSE,
)


class Region(NamedTuple):
    """A region of one condition, in a formula. The number None stands for the whole sentence."""

    number: int | None
    condition: str


Formula = tuple[Region | float | str, ...]
"""Regions, numbers and operators, in postfix order."""


class Item(NamedTuple):
    """For each condition, the text of each region by its number, in order."""

    number: int | str
    conditions: dict[str, dict[int, str]]


class Suite(NamedTuple):
    """Items, and predictions about them. `metric` makes one number of a region's surprisals."""

    name: str
    path: str
    metric: str
    predictions: list[Formula]
    items: list[Item]


def read_suite(path: FilePath, encoding: str | None = None) -> Suite:
    """The suite in a file, checked so that every formula can be evaluated on every item."""
    name = name_of(path)
    data = parse_json(read_text(path, encoding, expect=[Kind.JSON]), name)
    try:
        meta = field(data, "meta", dict, "the suite", {})
        metric = field(meta, "metric", str, "meta", "sum")
        if metric not in METRICS:
            raise InputError(f"the metric is {metric!r}; choose one of {', '.join(METRICS)}")
        predictions = [
            _prediction(p, n)
            for n, p in enumerate(field(data, "predictions", list, "the suite"), 1)
        ]
        items = [_item(i, n) for n, i in enumerate(field(data, "items", list, "the suite"), 1)]
        if not predictions or not items:
            raise InputError("a suite needs at least one prediction and one item")
        _check_regions(predictions, items)
        title = field(meta, "name", str, "meta", "") or Path(name).stem
    except InputError as error:
        raise InputError(error.cause, name) from None
    return Suite(title, name, metric, predictions, items)


def parse_formula(text: str) -> Formula:
    """Parse a prediction such as `[(2;%a%) + (3;%a%)] > (*;%b%)`, by operator precedence."""
    output: list[Region | float | str] = []
    waiting: list[str] = []
    truths: list[bool] = []  # for each operand so far, whether it is a truth value

    def error(cause: str) -> InputError:
        return InputError(f"in the formula {text[:200]!r}: {cause}")

    def release(precedence: int) -> None:
        """Apply the waiting operators that bind at least this tightly."""
        while waiting and (top := _OPERATORS.get(waiting[-1])) and top.precedence >= precedence:
            operator = waiting.pop()
            count = 1 if operator == NEGATION else 2
            if truths[-count:] != [top.takes_truth] * count:
                sign = "-" if operator == NEGATION else operator
                raise error(f"{sign} applies to {'comparisons' if top.takes_truth else 'numbers'}")
            truths[-count:] = [top.gives_truth]
            output.append(operator)

    wants_operand = True
    for match in _TOKEN.finditer(text):
        token = match[0]
        if wants_operand and (match["region"] or match["number"]):
            number = None if match["region"] in ("*", None) else int(match["region"])
            output.append(float(token) if match["number"] else Region(number, match["condition"]))
            truths.append(False)
            wants_operand = False
        elif wants_operand and token in ("(", "[", "-"):
            waiting.append(NEGATION if token == "-" else token)
        elif not wants_operand and token in _OPERATORS:
            release(_OPERATORS[token].precedence)
            waiting.append(token)
            wants_operand = True
        elif not wants_operand and token in _CLOSING.values():
            release(0)
            if not waiting or _CLOSING[waiting.pop()] != token:
                raise error(f"the {token} at character {match.start() + 1} matches no bracket")
        else:
            wanted = "a number or a region like (2;%name%)" if wants_operand else "an operator"
            raise error(f"expected {wanted} at character {match.start() + 1}, not {token!r}")
    if wants_operand:
        raise error("it ends too soon")
    release(0)
    if waiting:
        raise error(f"a {waiting[-1]} is never closed")
    if truths != [True]:
        raise error("it compares nothing: it needs <, > or =")
    return tuple(output)


def _prediction(data: Any, position: int) -> Formula:
    data = {"formula": data} if isinstance(data, str) else data
    return parse_formula(field(data, "formula", str, f"prediction {position}"))


def _item(data: Any, position: int) -> Item:
    number = field(data, "item_number", int | str, f"item {position}", position)
    conditions: dict[str, dict[int, str]] = {}
    for condition in field(data, "conditions", list, f"item {number}"):
        name = field(condition, "condition_name", str, f"a condition of item {number}")
        where = f"item {number}, condition {name!r}"
        listed = field(condition, "regions", list, where)
        regions = {
            field(region, "region_number", int, where): field(region, "content", str | None, where)
            for region in listed
        }
        if name in conditions or len(regions) < len(listed):
            raise InputError(f"{where}: a condition or a region is given twice")
        conditions[name] = {n: regions[n] or "" for n in sorted(regions)}
    return Item(number, conditions)


def _check_regions(predictions: list[Formula], items: list[Item]) -> None:
    named = dict.fromkeys(step for f in predictions for step in f if isinstance(step, Region))
    for number, condition in named:
        lacking = [item.number for item in items if condition not in item.conditions]
        if lacking:
            raise InputError(f"item {lacking[0]} lacks the condition {condition!r} of a formula")
        # An item may leave an empty region out, but a region that none has is a slip.
        if number is not None and not any(number in item.conditions[condition] for item in items):
            raise InputError(f"a formula names region {number}, which {condition!r} never has")
