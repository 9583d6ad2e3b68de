"""The words of a grammar, as its rules number them."""

from typing import NamedTuple

import numpy as np

from adjoin.arrays import Ints
from adjoin.grammar.choice_table import ChoiceTable
from adjoin.grammar.grammar import Grammar
from adjoin.grammar.options import tables_of


class Vocabulary(NamedTuple):
    """The words of a grammar, and its tables of words.

    While a grammar is compiled, each row of those tables counts as one more word, numbered after
    the real ones. So the millions of rules in the tables never take part.
    """

    words: list[str]
    tables: list[ChoiceTable]
    columns: list[Ints]
    """[table][column] -> its word"""
    choices: list[str]
    """[row] -> the one choice that it is"""

    @property
    def table_starts(self) -> Ints:
        """[table] -> its first row, among those of all the tables; and last, how many there are."""
        return np.cumsum([0, *(len(table.codes) for table in self.tables)])

    def rows_with(self, word: int) -> tuple[list[int], list[float]]:
        """The rows that list a word, in order, and the probability that each gives it."""
        rows, probabilities = list[int](), list[float]()
        for table, columns, first in zip(
            self.tables, self.columns, self.table_starts, strict=False
        ):
            for column in np.flatnonzero(columns == word).tolist():
                rows += range(first, first + len(table.codes))
                probabilities += table.column(column).tolist()
        return rows, probabilities


def tables_of_words(grammar: Grammar) -> tuple[list[ChoiceTable], list[str]]:
    """The tables that list only words, with one row for each choice; and the name of each row."""
    tables, choices = [], list[str]()
    for table, rows in tables_of(grammar.choices).items():
        if table.is_lexicon:
            tables.append(table.select(np.array(list(rows.values()))))
            choices += rows
    return tables, choices
