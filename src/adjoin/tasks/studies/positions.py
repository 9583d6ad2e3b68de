"""Putting a table's words in reading order, by the columns that give their positions."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

from adjoin.errors import InputError
from adjoin.formats.corpora.table import Row, Table
from adjoin.formats.reading.messages import notify
from adjoin.tasks.studies.columns import CONDITION, ITEM, TRIAL, columns_like

Key = tuple[str, ...]
"""The cells that identify a text."""

Position = tuple[float, ...]

# As R, pandas and eye trackers write a missing value.
_MISSING = {"", ".", "na", "nan", "n/a", "<na>", "#n/a", "none", "null"}
_DIGITS = re.compile(r"[0-9]{1,18}")
_NUMBER = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]*)?(?:[eE][-+]?[0-9]+)?")


@lru_cache(maxsize=1 << 16)
def read_position(cell: str) -> tuple[str, Position] | None:
    """The form of a position and its numbers, or None if it is missing.

    >>> read_position("12"), read_position("s2_w10"), read_position("NA")
    (('', (12.0,)), ('s#_w#', (2.0, 10.0)), None)
    """
    cell = cell.strip()
    if cell.casefold() in _MISSING:
        return None
    if _NUMBER.fullmatch(cell) and math.isfinite(number := float(cell.replace(",", "."))):
        return "", (number,)
    return _DIGITS.sub("#", cell), tuple(map(float, _DIGITS.findall(cell)))


class PositionedWords:
    """The texts of a table in which each row says where its word stands.

    Rows may come in any order, and several may give the same word.
    """

    def __init__(self, table: Table, word: int, keys: Sequence[int], positions: Sequence[int]):
        self._table, self._word, self._keys, self._positions = table, word, keys, positions
        self._forms: dict[int, str] = {}
        self._texts: dict[Key, dict[Position, Row]] = {}
        self._gather()
        self._texts = {key: dict(sorted(words.items())) for key, words in self._texts.items()}
        self._warn_of_gaps()

    def texts(self) -> Iterator[list[Row]]:
        """For each text, one row for each of its positions, in reading order."""
        return (list(words.values()) for words in self._texts.values())

    def rows(self) -> Iterator[tuple[Row, int | None]]:
        """Every row of the table, and the number of its word among all those of `texts`."""
        places = ((key, position) for key, words in self._texts.items() for position in words)
        numbers = {place: n for n, place in enumerate(places)}
        for row in self._table.rows:
            place = self._place(row) if row.cells[self._word].strip() else None
            yield row, None if place is None else numbers[place]

    def _place(self, row: Row) -> tuple[Key, Position] | None:
        position: Position = ()
        for column in self._positions:
            found = read_position(row.cells[column])
            if found is None:
                return None
            form, numbers = found
            if not numbers or self._forms.setdefault(column, form) != form:
                cause = (
                    f"cannot put the position {row.cells[column][:40]!r} in order: the column "
                    f"{self._table.header[column]!r} must hold numbers, or labels that differ only "
                    "in their numbers, such as w1 and w2"
                )
                raise InputError(cause, self._table.path, row.line)
            position += numbers
        return tuple([row.cells[n].strip() for n in self._keys]), position

    def _gather(self) -> None:
        unplaced, first_unplaced = 0, 0
        for row in self._table.rows:
            word = row.cells[self._word]
            if (place := self._place(row)) is None:
                if word.strip():
                    unplaced, first_unplaced = unplaced + 1, first_unplaced or row.line
                continue
            words = self._texts.setdefault(place[0], {})
            earlier = words.setdefault(place[1], row)
            if (theirs := earlier.cells[self._word]) != word and word.strip():
                if not theirs.strip():
                    words[place[1]] = row
                elif _spelling(theirs) != _spelling(word):
                    raise self._disagreement(earlier, row)
        if unplaced:
            notice = f"this row has no position, so it gets no values (such rows: {unplaced:,})"
            notify(notice, self._table.path, first_unplaced)

    def _disagreement(self, earlier: Row, row: Row) -> InputError:
        table = self._table
        suspects = columns_like(table, ITEM, CONDITION) + columns_like(table, TRIAL)
        differing = (n for n in suspects if earlier.cells[n] != row.cells[n] and n != self._word)
        name = next((table.header[n] for n in differing), "NAME")
        cause = (
            f"two rows disagree on the word at {self._describe(row)}: this one has "
            f"{row.cells[self._word][:60]!r}, and line {earlier.line} has "
            f"{earlier.cells[self._word][:60]!r}. Correct one or, if they are of different texts, "
            f"add the column that tells them apart: --group {name}"
        )
        return InputError(cause, table.path, row.line)

    def _describe(self, row: Row) -> str:
        columns = (*self._keys, *self._positions)
        return ", ".join(f"{self._table.header[n]} {row.cells[n].strip()[:40]}" for n in columns)

    def _warn_of_gaps(self) -> None:
        """A word that no row holds is also missing from the context of those after it."""
        # If most texts begin late, the numbers run on from one to the next, as through a story.
        late = sum(min(words)[-1] > 1 for words in self._texts.values())
        run_on = 2 * late >= len(self._texts)
        ends = {max(words)[-1] for words in self._texts.values()} if run_on else set()
        after_gaps = []
        for words in self._texts.values():
            for before, position in pairwise([(), *words]):
                if before and before[:-1] == position[:-1]:
                    is_gap = position[-1] > before[-1] + 1
                else:
                    is_gap = position[-1] > 1 and position[-1] - 1 not in ends
                if is_gap:
                    after_gaps.append(words[position])
        if after_gaps:
            notice = (
                f"no row holds the word before {self._describe(after_gaps[0])}, so the text is "
                f"scored without it (such gaps: {len(after_gaps):,}). If words were filtered out, "
                "score the table before filtering it"
            )
            notify(notice, self._table.path, after_gaps[0].line)


def _spelling(cell: str) -> list[str]:
    return unicodedata.normalize("NFC", cell).split()
