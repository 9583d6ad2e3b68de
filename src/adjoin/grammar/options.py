"""The options of one choice, and how their probabilities come to sum to 1."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from adjoin.errors import InputError
from adjoin.grammar.trees import Word

START = "start"
"""The choice that begins a derivation."""

NIL = "nil"
"""The option of adjoining nothing."""

END = "</s>"
"""The token that ends a sentence. No grammar may use it as a word."""

Option = str | Word
"""What a choice can yield: a tree or another choice (by name), `NIL`, or a word."""

GivenOptions = Mapping[Any, float | None] | Iterable[Option] | Option
"""A choice as a user gives it. Options with no probability share what is left equally."""

# A sum this near to 1 is what dividing by the sum leaves, so a saved grammar reloads unchanged.
_EXACT = 1e-15
_UNNOTICEABLE = 1e-9
"""A sum this near to 1 is mended without a warning."""
_HALF_A_HUNDREDTH, _MOST_ROUNDING = 0.005, 0.02
"""How far writing two decimal places can move one probability, and is allowed to move a sum."""


class GrammarError(InputError):
    """An invalid grammar. `definition` names the tree or the choice at fault, if there is one."""

    def __init__(self, cause: str, definition: str | None = None) -> None:
        super().__init__(cause)
        self.args = (cause, definition)
        self.definition = definition


class Row(Mapping[Option, float]):
    """A row of a `ChoiceTable`, as far as it can be known without importing NumPy."""

    __slots__ = ()
    table: Any
    row: int


def tables_of(choices: Mapping[str, Mapping[Option, float]]) -> dict[Any, dict[str, int]]:
    """The tables that some choices come from, each with the name and the row of those choices."""
    tables: dict[Any, dict[str, int]] = {}
    for name, choice in choices.items():
        if isinstance(choice, Row):
            tables.setdefault(choice.table, {})[name] = choice.row
    return tables


def distinct_options(choices: Mapping[str, Mapping[Option, float]]) -> set[Option]:
    """Every option that any of the choices lists, without reading a table once for each row."""
    ordinary = (choice for choice in choices.values() if not isinstance(choice, Row))
    return set().union(*ordinary, *(table.columns for table in tables_of(choices)))


def quoted(option: Option) -> str:
    """An option or a name as a message shows it."""
    return str(option) if isinstance(option, Word) else f"`{option}`"


def distribution(
    name: str, given: GivenOptions, normalise: bool
) -> tuple[dict[Option, float], float | None]:
    """The probabilities of a choice, and their sum as given if they were visibly rounded."""
    weights = _listed(name, given)
    if not weights:
        raise GrammarError(f"the choice `{name}` has no options: list at least one", name)
    if set(map(type, weights.values())) != {float}:
        weights = _completed(name, weights, normalise)
    total = _total(name, weights)
    error = abs(total - 1)
    if error <= _EXACT:
        return weights, None
    if total == 0:
        raise GrammarError(f"every option of `{name}` has probability 0: raise one", name)
    if not normalise and not _is_rounding(error, weights.values()):
        raise GrammarError(
            f"the probabilities of `{name}` sum to {total:.6g}, not 1: correct them, leave one out "
            "to give it the rest, or have them scaled with --normalise (normalise=True in Python)",
            name,
        )
    scaled = {option: weight / total for option, weight in weights.items()}
    return scaled, None if normalise or error <= _UNNOTICEABLE else total


def _listed(name: str, given: GivenOptions) -> dict[Option, Any]:
    if isinstance(given, Mapping):
        return dict(given.items()) if type(given) is not dict else given.copy()
    weights: dict[Option, Any] = {}
    for option in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        if option in weights:
            raise GrammarError(f"`{name}` lists {quoted(option)} twice: keep one", name)
        weights[option] = None
    return weights


def _completed(name: str, weights: dict[Option, Any], normalise: bool) -> dict[Option, float]:
    """Weights as floats, with what is left of 1 shared among the options that have none."""
    stated = {}
    for option, weight in weights.items():
        if isinstance(weight, Real):
            stated[option] = float(weight)
        elif weight is not None:
            raise _bad_probability(name, option, weight)
    if len(stated) == len(weights):
        return stated
    total = _total(name, stated)
    if total > 1 + _UNNOTICEABLE:
        left_out = next(option for option in weights if option not in stated)
        fix = "give it a weight too" if normalise else "lower them"
        raise GrammarError(
            f"the probabilities of `{name}` sum to {total:.6g}, "
            f"which leaves nothing for {quoted(left_out)}: {fix}",
            name,
        )
    rest = math.fsum([1, *(-weight for weight in stated.values())])
    # 0.3 and 0.7 leave 6e-17 in binary, which would make the impossible possible.
    share = rest / (len(weights) - len(stated)) if rest > _EXACT / 4 else 0.0
    return {option: stated.get(option, share) for option in weights}


def _total(name: str, weights: dict[Option, float]) -> float:
    if not math.isfinite(sum(weights.values())) or min(weights.values(), default=0) < 0:
        for option, weight in weights.items():
            if not 0 <= weight < math.inf:
                raise _bad_probability(name, option, weight)
        raise GrammarError(f"the weights of `{name}` are too large to add: scale them down", name)
    return math.fsum(weights.values())


def _bad_probability(name: str, option: Option, weight: object) -> GrammarError:
    return GrammarError(
        f"`{name}` gives {quoted(option)} the probability {weight!r}: use a number from 0 to 1",
        name,
    )


def _is_rounding(error: float, weights: Iterable[float]) -> bool:
    """Whether rounding explains the error: 0.33 three times, but not 0.5 and 0.49."""
    error -= _UNNOTICEABLE
    if error <= _HALF_A_HUNDREDTH:
        return True
    hundredths = sum(round(weight, 2) == weight != round(weight, 1) for weight in weights)
    return error <= min(hundredths * _HALF_A_HUNDREDTH, _MOST_ROUNDING)
