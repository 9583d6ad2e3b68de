"""The sentences of a study, each with the rows of the user's table that hold it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import Literal, NamedTuple

from adjoin.errors import InputError
from adjoin.formats.corpora.table import Row, Table
from adjoin.formats.reading.messages import notify
from adjoin.tasks.studies.disorder import warn_of_disorder, warn_of_unused_items
from adjoin.tasks.studies.positions import PositionedWords
from adjoin.tasks.studies.shape import TableShape
from adjoin.text.sentences import Sentence, SentenceReader

Unit = Literal["token", "word", "sentence", "row"]
"""What one row of results stands for. `row` is a row of a table of words."""

REMEMBERED_SENTENCES = 20_000
"""How many different sentences are kept, so that a repeated one is not worked on again."""


class Passage(NamedTuple):
    """A sentence, which may be empty, and the cells of each row that holds it."""

    sentence: Sentence
    rows: Sequence[Sequence[str]] = ((),)
    sizes: Sequence[int] = ()
    """In a table of words, how many white-space words each row holds."""


class Study(NamedTuple):
    """What is to be scored: plain sentences, or those of a table with this `header`."""

    passages: Iterable[Passage]
    header: Sequence[str] = ()
    has_word_rows: bool = False
    positioned_rows: Iterable[tuple[Row, int | None]] | None = None
    """Where positions give the reading order: each row of the table, and which of all the
    passages' rows has its word. Those rows then have no cells."""

    @classmethod
    def of_sentences(cls, sentences: Iterable[Sentence]) -> Study:
        """Text that is no table."""
        return cls(map(Passage, sentences))

    @classmethod
    def of_table(
        cls, table: Table, shape: TableShape, reader: SentenceReader, *, running: bool = False
    ) -> Study:
        """A table's text. With `running`, a cell of the text column can hold several sentences."""
        shape = shape.settled(table)
        column, keys = shape.column(table), shape.text_keys(table)
        maker = _PassageMaker(reader, column, table.path)
        if shape.text_column:
            return cls(maker.from_stimuli(table.rows, running), table.header)

        positions = [table.column(name) for name in shape.position]
        punctuated = running or not shape.sentence_id
        _warn_of_odd_cells(table, column, keys)
        if positions:
            words = PositionedWords(table, column, keys, positions)
            passages = maker.from_words(words.texts(), punctuated)
            bare = (passage._replace(rows=[()] * len(passage.rows)) for passage in passages)
            return cls(bare, table.header, True, words.rows())
        if not keys:
            warn_of_unused_items(table, column)
        warn_of_disorder(table, column, keys, punctuated)
        runs = groupby(table.rows, lambda row: [row.cells[n].strip() for n in keys])
        return cls(maker.from_words((run for _, run in runs), punctuated), table.header, True)

    def unit(self, by: Unit) -> Unit:
        """What a row of results stands for, if the user asks for `by`."""
        if self.has_word_rows and by == "sentence":
            raise InputError("a table with a word a row comes back row by row, not by sentence")
        return "row" if self.has_word_rows else by

    def sentences(self) -> Iterator[Sentence]:
        """The sentences that have words."""
        return (passage.sentence for passage in self.passages if passage.sentence.spaced)


def _warn_of_odd_cells(table: Table, word: int, keys: Sequence[int]) -> None:
    """Name the first word of several lines, and the first word that belongs to no text."""
    seen = set()
    for line, cells in table.rows:
        if "\n" in cells[word].strip() and word not in seen:
            seen.add(word)
            notice = (
                "this word runs over several lines; if they are rows that a quotation mark has "
                "joined, put that cell in quotation marks and double those inside it"
            )
            notify(notice, table.path, line)
        for key in keys:
            if not cells[key].strip() and cells[word].strip() and key not in seen:
                seen.add(key)
                notice = (
                    f"{table.header[key]!r} is empty here, which counts as a value like any "
                    "other; if the cell above is meant, fill it in on every row"
                )
                notify(notice, table.path, line)


class _PassageMaker:
    """Makes passages from the text in one column."""

    def __init__(self, reader: SentenceReader, column: int, path: str) -> None:
        self._reader, self._column, self._path = reader, column, path
        self._tokenised = lru_cache(REMEMBERED_SENTENCES)(reader.sentence)

    def from_stimuli(self, rows: Iterable[Row], running: bool) -> Iterator[Passage]:
        for row in rows:
            parts = [self._words(row)]
            if running:
                lines = row.cells[self._column].splitlines()
                parts = [words for _, words in self._reader.split_sentences(lines)] or [[]]
            for words in parts:
                yield Passage(self._sentence(words, row.line), [row.cells])

    def from_words(self, texts: Iterable[Iterable[Row]], punctuated: bool) -> Iterator[Passage]:
        for text in texts:
            for rows in self._reader.group(text, self._words) if punctuated else [list(text)]:
                regions = list(map(self._words, rows))
                words = [word for region in regions for word in region]
                sentence = self._sentence(words, rows[0].line)
                yield Passage(sentence, [row.cells for row in rows], list(map(len, regions)))

    def _words(self, row: Row) -> list[str]:
        return self._reader.split(row.cells[self._column])

    def _sentence(self, words: Sequence[str], line: int) -> Sentence:
        try:
            return self._tokenised(tuple(words), self._path)._replace(line=line)
        except InputError as error:
            raise InputError(error.cause, self._path, line) from None
