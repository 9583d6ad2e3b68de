"""Tables of surprisal that line up with a study's own words, rows and columns."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, tee
from typing import Any, Literal, NamedTuple

from adjoin.errors import InputError, warn
from adjoin.files import FilePath
from adjoin.formats.corpora.table import Row, Table, read_table
from adjoin.grammar.grammar import END
from adjoin.lm.base import LanguageModel
from adjoin.lm.ngram import BEGIN
from adjoin.tasks.scoring import Score, combined, score_sentences
from adjoin.text.sentences import Sentence, SentenceReader, ends_sentence, split_sentences

Unit = Literal["token", "word", "sentence", "row"]

_DECIMALS = 12
_TEXT_NAMES = ("sentence", "text", "stimulus")
_WORD_NAMES = ("word", "token")
_ITEM_NAMES = ("item", "item_id", "story", "trial", "sentence", "sentence_id", "sent_id")
_DECIMAL_COMMA = re.compile(r"\s*[-+]?(?:\d+|\d{1,3}(?:[.\s]\d{3})+),\d+(?:[eE][-+]?\d+)?\s*")


class Passage(NamedTuple):
    """A sentence, which may be empty, and the rows of the user's table that hold it."""

    sentence: Sentence
    rows: Sequence[Sequence[str]] = ((),)
    sizes: Sequence[int] = ()
    """In a table of words, how many white-space words each row holds."""


class TableShape(NamedTuple):
    """Where a table has its text: a sentence in each row, or else a word or a region of several.

    In a table of words, punctuation ends sentences, and so does a change in a `group` column. With
    `sentence_id` columns, only a change in those does.
    """

    text_column: str | None = None
    word_column: str | None = None
    group: Sequence[str] = ()
    sentence_id: Sequence[str] = ()

    def settled(self, table: Table) -> TableShape:
        """The shape with one of its two columns named, from the header if the user named none."""
        text, word = self.text_column, self.word_column
        if not text and not word:
            text, word = (
                next((name for name in names if table.find(name) is not None), None)
                for names in (_TEXT_NAMES, _WORD_NAMES)
            )
            text = None if self.group or self.sentence_id else text
        if bool(text) == bool(word):
            cause = "say which column holds the text, with either --text-column or --word-column"
            columns = ", ".join(map(repr, table.header[:20]))
            raise InputError(f"{cause}; the columns are {columns}", table.path)
        if text and (self.group or self.sentence_id):
            raise InputError("--group and --sentence-id are for a table with a word a row")
        return self._replace(text_column=text, word_column=word)

    def unit(self, by: Unit) -> Unit:
        """What a row of results stands for, if the user asks for `by`."""
        if self.word_column and by == "sentence":
            raise InputError("a table with a word a row comes back row by row, not by sentence")
        return "row" if self.word_column else by

    def column(self, table: Table) -> int:
        """The position of the column that holds the text."""
        return table.column(self.text_column or self.word_column or "")

    def passages(self, reader: SentenceReader, table: Table, *, running: bool) -> Iterator[Passage]:
        """The table's sentences. With `running`, a cell of the text column can hold several."""
        column, rows = self.column(table), table.rows
        if table.decimal_comma and table.delimiter != ",":
            rows = _with_decimal_points(table, column)
        if self.text_column:
            return _stimuli(reader, rows, column, table.path, running)
        if not self.group and not self.sentence_id:
            _mention_items(table)
        keys = [table.column(name) for name in (*self.group, *self.sentence_id)]
        return _words(reader, rows, column, table.path, keys, running or not self.sentence_id)


def read_study(
    path: FilePath, shape: TableShape, encoding: str | None = None, delimiter: str | None = None
) -> Table:
    """Open a table, knowing which names mark its header."""
    named = shape.text_column or shape.word_column
    names = [named] if named else [*_TEXT_NAMES, *_WORD_NAMES]
    return read_table(path, encoding, columns=names, delimiter=delimiter)


def _mention_items(table: Table) -> None:
    for name in table.header:
        if name.casefold() in _ITEM_NAMES:
            warn(
                f"{table.path}: only punctuation ends a sentence; if a new {name} should too, "
                f"give --group {name}"
            )
            return


def _with_decimal_points(table: Table, text_column: int) -> Iterator[Row]:
    """Our numbers have points, and no program reads a table that has both kinds."""
    said = False
    for line, cells in table.rows:
        pointed = list(cells)
        for n, cell in enumerate(cells):
            if n != text_column and _DECIMAL_COMMA.fullmatch(cell):
                pointed[n] = re.sub(r"[.\s]", "", cell).replace(",", ".")
                if not said:  # the user's own values change, and a comma can mean other things
                    change = f"{cell.strip()} becomes {pointed[n]}"
                    warn(f"{table.path}:{line}: decimal commas are written as points: {change}")
                    said = True
        yield Row(line, tuple(pointed))


def _stimuli(
    reader: SentenceReader, rows: Iterable[Row], column: int, path: str, running: bool
) -> Iterator[Passage]:
    for line, cells in rows:
        parts = [cells[column].split()]
        if running:
            parts = [spaced for _, spaced in split_sentences(cells[column].splitlines())] or [[]]
        for spaced in parts:
            yield Passage(reader.sentence(spaced, path, line), [cells])


def _words(
    reader: SentenceReader,
    rows: Iterable[Row],
    column: int,
    path: str,
    keys: Sequence[int],
    running: bool,
) -> Iterator[Passage]:
    def passage(held: list[Row], spaced: list[str]) -> Passage:
        sizes = [len(row.cells[column].split()) for row in held]
        sentence = reader.sentence(spaced, path, held[0].line)
        return Passage(sentence, [row.cells for row in held], sizes)

    for _, text in groupby(rows, lambda row: [row.cells[n].strip() for n in keys]):
        held: list[Row] = []
        spaced: list[str] = []
        for row in text:
            more = row.cells[column].split()
            if running and spaced and more and ends_sentence(spaced, more[0]):
                yield passage(held, spaced)
                held, spaced = [], []
            held.append(row)
            spaced += more
        yield passage(held, spaced)


@dataclass(frozen=True)
class Layout:
    """What one row of results stands for, its measures, and whether `</s>` is reported."""

    unit: Unit
    measures: Sequence[str]
    end: bool = True

    def columns(self, header: Sequence[str] = ()) -> list[str]:
        """The user's columns, then ours. One of ours whose name is taken gets a prefix."""
        columns = list(header)
        for name in [*self._labels(), *self.measures]:
            while name in columns:
                name = f"adjoin_{name}"
            columns.append(name)
        return columns

    def rows(self, passage: Passage, number: int, scores: Sequence[Score]) -> list[list[Any]]:
        """The results for one sentence, given the score of each token and of `</s>`."""
        sentence = passage.sentence
        if not sentence.spaced:
            blanks = [None] * (len(self._labels()) + len(self.measures))
            return [[*cells, *blanks] for cells in passage.rows]
        if self.unit == "row":
            words = iter(_by_word(sentence, scores))
            spans = [[s for _ in range(size) for s in next(words)] for size in passage.sizes]
            return [
                [*cells, number, n, *self._values(span)]
                for n, (cells, span) in enumerate(zip(passage.rows, spans, strict=True), 1)
            ]
        [cells] = passage.rows
        if self.unit == "sentence":
            counted = scores if self.end else scores[:-1]
            text = " ".join(sentence.spaced)
            return [[*cells, number, len(counted), text, *self._values(counted)]]
        return [
            [*cells, number, n, text, *self._values(span)]
            for n, (text, span) in enumerate(self.pieces(sentence, scores), 1)
        ]

    def pieces(self, sentence: Sentence, scores: Sequence[Score]) -> list[tuple[str, list[Score]]]:
        """The tokens or else the white-space words, as typed, each with its scores."""
        if self.unit in ("word", "row"):
            words = zip(sentence.spaced, _by_word(sentence, scores), strict=True)
            found = [(text, own) for text, own in words if own or text not in (BEGIN, END)]
        else:
            found = [(t.text, [score]) for t, score in zip(sentence.tokens, scores, strict=False)]
        return [*found, (END, [scores[-1]])] if self.end and self.unit != "row" else found

    def _labels(self) -> list[str]:
        if self.unit == "sentence":
            return ["sentence_id", "tokens", "text"]
        return ["sentence_id", "token_id", *([] if self.unit == "row" else ["token"])]

    def _values(self, scores: Sequence[Score]) -> list[float | bool | None]:
        total = combined(scores) if scores else None
        values = (getattr(total, name, None) for name in self.measures)
        # These are differences of logarithms, so further digits are noise: 2e-16 where 0 is meant.
        return [round(v, _DECIMALS) + 0.0 if isinstance(v, float) else v for v in values]


def _by_word(sentence: Sentence, scores: Sequence[Score]) -> list[list[Score]]:
    words: list[list[Score]] = [[] for _ in sentence.spaced]
    for token, score in zip(sentence.tokens, scores, strict=False):
        words[token.source].append(score)
    return words


class Scored(NamedTuple):
    """A sentence, the score of each of its tokens and of `</s>`, and its rows of results."""

    sentence: Sentence
    scores: list[Score]
    rows: list[list[Any]]


def tabulate(
    model: LanguageModel,
    passages: Iterable[Passage],
    layout: Layout,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Scored]:
    """Score the passages as they come, in order."""
    ahead, behind = tee(passages)
    sentences = (passage.sentence for passage in ahead)
    scored = score_sentences(model, sentences, layout.measures, jobs=jobs, scheduler=scheduler)
    number = 0
    for scores, passage in zip(scored, behind, strict=True):
        number += bool(passage.sentence.spaced)
        yield Scored(passage.sentence, scores, layout.rows(passage, number, scores))
