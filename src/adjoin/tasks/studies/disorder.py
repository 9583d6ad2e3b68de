"""Noticing a table of words whose rows are not in reading order, though no position is named.

Each sign could have an innocent cause, so all of them lead to warnings and none to a refusal.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice, pairwise
from typing import NamedTuple

from adjoin.formats.corpora.table import Row, Table
from adjoin.formats.reading.messages import notify
from adjoin.tasks.studies.columns import CONDITION, ITEM, POSITION, READER, TRIAL, columns_like
from adjoin.tasks.studies.positions import Key, read_position

_SAMPLE_ROWS = 30_000
"""The rows by which a column is judged to hold positions."""
_MOST_GUESSES = 30
"""How many columns are tried as the one that identifies a text, if no name suggests any."""
_LEAST_DENSITY = 0.75
"""The share of the numbers up to a text's last position that a column of positions must use."""
_MOST_REPEATS = 0.4
"""The share of words that may repeat the word before. Two readers of each word make it a half."""

_FINAL_MARK = re.compile(r"[.?!…。？！]\W*$|^[\"'”’»)\]]+$")


class _Sign(NamedTuple):
    line: int
    cause: str


def warn_of_disorder(table: Table, word: int, keys: Sequence[int], punctuated: bool) -> None:
    """Warn if the rows, as they come, do not seem to spell out each text.

    `word` is the column of words, and a change in one of `keys` begins a text. If `punctuated`,
    punctuation also ends a sentence.
    """
    words = _Words(table, word, keys, punctuated)
    breaks = {column: words.break_in(column) for column in words.position_columns()}
    if breaks:
        # A table may number its words twice, in the story and in the sentence. One is enough.
        sign = next(iter(breaks.values())) if all(breaks.values()) else None
    else:
        sign = words.split_text() or words.change_of_reader() or words.repeated_words()
    if sign:
        name = next((table.header[column] for column in breaks), "NAME")
        advice = (
            f"The rows are scored in the order of the table. If that is not the order of reading, "
            f"give --position {name} for the column that numbers the words, and --group for each "
            "column that identifies the text"
        )
        notify(f"{sign.cause}. {advice}", table.path, sign.line)


def warn_of_unused_items(table: Table, word: int) -> None:
    """Warn if a column seems to identify texts, though the user has named none for that."""
    if columns := [n for n in columns_like(table, ITEM, TRIAL) if n != word]:
        name = table.header[columns[0]]
        notice = f"only punctuation ends a sentence; if a new {name} should too, give --group"
        notify(f"{notice} {name}", table.path)


class _Words:
    def __init__(self, table: Table, word: int, keys: Sequence[int], punctuated: bool) -> None:
        self.table, self.word, self.keys, self.punctuated = table, word, keys, punctuated
        self.sample = list(islice(table.rows, _SAMPLE_ROWS))

    def position_columns(self) -> list[int]:
        """The columns of whole numbers that are named like positions, or behave like them."""
        named = columns_like(self.table, POSITION)
        others = [n for n, name in enumerate(self.table.header) if name and n not in named]
        others.sort(key=self._variety, reverse=True)
        groupings = self._groupings()
        return [
            column
            for column in named + others
            if column not in (self.word, *self.keys)
            and any(self._holds_positions(column, keys, column in named) for keys in groupings)
        ]

    def _groupings(self) -> list[Sequence[int]]:
        """The sets of columns that may identify a text."""
        if keys := self.keys or [n for n in columns_like(self.table, ITEM) if n != self.word]:
            return [keys]
        columns = [n for n in range(min(len(self.table.header), _MOST_GUESSES)) if n != self.word]
        return [[], *([n] for n in columns if 1 < self._variety(n) <= len(self.sample) / 3)]

    def _variety(self, column: int) -> int:
        return len({row.cells[column] for row in self.sample})

    def _holds_positions(self, column: int, keys: Sequence[int], is_named: bool) -> bool:
        """Whether each of the column's numbers goes with one word of a text, and few are unused."""
        texts: dict[Key, dict[int, str]] = defaultdict(dict)
        numbers = []
        for row in self.sample:
            if (number := _whole_number(row.cells[column])) is None:
                if read_position(row.cells[column]):
                    return False
                continue
            word = row.cells[self.word]
            if texts[_key(row, keys)].setdefault(number, word) != word and not is_named:
                return False
            numbers.append(number)
        if all(len(set(words.values())) < 2 for words in texts.values()):
            return False
        if is_named:
            return True
        # A column that merely counts the rows would hide the other signs.
        counts_rows = all(after == before + 1 for before, after in pairwise(numbers))
        spans = sum(max(words) + (0 in words) for words in texts.values())
        is_dense = spans >= sum(map(len, texts.values())) >= _LEAST_DENSITY * spans
        return is_dense and not counts_rows

    def break_in(self, column: int) -> _Sign | None:
        """The first row whose position neither follows the last nor begins a text."""
        name = self.table.header[column]
        first = 0 if any(number == 0 for _, number in self._numbered(column, self.sample)) else 1
        starts: dict[Key, int] = {}
        last: tuple[Row, Key, int] | None = None
        for row, number in self._numbered(column, self.table.rows):
            key, begins = _key(row, self.keys), number == first or number < 0
            follows = last is not None and number == last[2] + 1
            if last is None or key != last[1]:
                # The numbers may run on through the texts, but each text has one beginning.
                if not begins and not (follows and starts.setdefault(key, number) == number):
                    return _Sign(row.line, f"a text begins here, but at {name} {number}")
                starts.setdefault(key, number)
            elif not follows and not (begins and self._ends_sentence(last[0])):
                return _Sign(row.line, f"{name} {number} follows {name} {last[2]}")
            last = row, key, number
        return None

    def _numbered(self, column: int, rows: Iterable[Row]) -> Iterator[tuple[Row, int]]:
        numbered = ((row, _whole_number(row.cells[column])) for row in rows)
        return ((row, number) for row, number in numbered if number is not None)

    def split_text(self) -> _Sign | None:
        """A text that comes again with other words, as it does if sentences are interleaved."""
        identifying = [n for n in columns_like(self.table, ITEM, CONDITION) if n != self.word]
        seen: dict[Key, tuple[int, int]] = {}
        for key, run in groupby(self.table.rows, lambda row: _key(row, self.keys)):
            first, words = _first_and_hash(run, self.word)
            line, earlier = seen.setdefault(key + _key(first, identifying), (first.line, words))
            if earlier != words:
                text = ", ".join(f"{self.table.header[n]} {first.cells[n][:40]}" for n in self.keys)
                return _Sign(first.line, f"{text} began on line {line}, and here has other words")
        return None

    def change_of_reader(self) -> _Sign | None:
        """Two readers in one sentence."""
        readers = columns_like(self.table, READER)
        for before, row in pairwise(self.table.rows if readers else ()):
            changed = [n for n in readers if before.cells[n] != row.cells[n]]
            is_same_text = _key(before, self.keys) == _key(row, self.keys)
            if changed and is_same_text and not self._ends_sentence(before):
                return _Sign(row.line, f"{self.table.header[changed[0]]} changes inside a sentence")
        return None

    def repeated_words(self) -> _Sign | None:
        """The same word in row after row, as where each reader has a row."""
        repeats = [
            row
            for before, row in pairwise(self.sample)
            if before.cells[self.word] == row.cells[self.word] != ""
            and before.cells != row.cells
            and _key(before, self.keys) == _key(row, self.keys)
        ]
        if len(repeats) < max(2, _MOST_REPEATS * len(self.sample)):
            return None
        return _Sign(repeats[0].line, "this word and many others repeat the word before")

    def _ends_sentence(self, row: Row) -> bool:
        return self.punctuated and bool(_FINAL_MARK.search(row.cells[self.word][-20:].strip()))


def _first_and_hash(rows: Iterator[Row], column: int) -> tuple[Row, int]:
    """The first row, and a hash of what all the rows have in a column."""
    first = next(rows)
    return first, hash((first.cells[column], *(row.cells[column] for row in rows)))


def _key(row: Row, columns: Sequence[int]) -> Key:
    return tuple([row.cells[n].strip() for n in columns])


def _whole_number(cell: str) -> int | None:
    form, numbers = read_position(cell) or (None, ())
    return int(numbers[0]) if form == "" and numbers[0].is_integer() else None
