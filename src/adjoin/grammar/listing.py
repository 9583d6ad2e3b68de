"""The options of all the choices of a grammar as arrays, for those who compute with them."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.errors import LimitError
from adjoin.grammar.choice_table import ChoiceTable, TableRow
from adjoin.grammar.options import Option

MAX_OPTIONS = 40_000_000
"""The most in all the choices of a grammar, not counting the rows of words."""

_CERTAIN = np.ones(1)


class Listing(NamedTuple):
    """The options of each choice in turn. A row of words counts as one option, which is certain."""

    sizes: Ints
    """[choice] -> how many options it has"""
    options: Ints
    """[option] -> the number that the caller gave it"""
    probabilities: Floats


def is_row_of_words(choice: Mapping[Option, float]) -> bool:
    """Whether a choice is a row of a table that lists only words, as most of a large lexicon is."""
    return isinstance(choice, TableRow) and choice.table.is_lexicon


def list_options(
    choices: Mapping[str, Mapping[Option, float]],
    describe: Callable[[Option], int],
    describe_row: Callable[[str], int],
) -> Listing:
    """List the choices. `describe` gives the number that stands for an option, and `describe_row`
    that for a whole row of words, given the name of its choice."""
    if sum(len(choice) for choice in choices.values() if not is_row_of_words(choice)) > MAX_OPTIONS:
        raise LimitError(f"the grammar is too large: its choices have over {MAX_OPTIONS:,} options")
    menus: dict[Hashable, tuple[list[Option], Ints]] = {}
    shared: dict[int, Ints] = {}

    def numbered(listed: Sequence[Option]) -> Ints:
        return np.fromiter(map(describe, listed), np.int32, len(listed))

    @cache
    def unpacked(table: ChoiceTable) -> tuple[Ints, Floats]:
        if id(table.options) not in shared:
            shared[id(table.options)] = numbered(table.options)
        return shared[id(table.options)], table.probabilities()

    def menu(listed: list[Option]) -> Ints:
        # The states of a choice list the same options. Comparing lists is quicker than hashing.
        key = len(listed), listed[0], listed[-1]
        if key not in menus or menus[key][0] != listed:
            menus[key] = listed, numbered(listed)
        return menus[key][1]

    options, probabilities = [], []
    for name, choice in choices.items():
        if is_row_of_words(choice):
            options.append(np.array([describe_row(name)], np.int32))
            probabilities.append(_CERTAIN)
        elif isinstance(choice, TableRow):
            described, rows = unpacked(choice.table)
            options.append(described)
            probabilities.append(rows[choice.row])
        else:
            options.append(menu(list(choice)))
            probabilities.append(np.fromiter(choice.values(), float, len(choice)))
    sizes = np.array([len(listed) for listed in options])
    return Listing(sizes, np.concatenate(options), np.concatenate(probabilities))
