"""Scoring from Python in one call: a data frame of surprisal, and perplexity."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal

from adjoin.errors import InputError
from adjoin.extras import require
from adjoin.files import FilePath
from adjoin.formats.corpora.table import Row, Table
from adjoin.formats.registry import load
from adjoin.lm.base import LanguageModel, as_model
from adjoin.tasks.scoring import Perplexity, choose_measures, perplexity_of, score_sentences
from adjoin.tasks.studies import Layout, Passage, TableShape, tabulate
from adjoin.text.sentences import Sentence, SentenceReader

if TYPE_CHECKING:
    import pandas

Text = FilePath | Iterable[str] | Iterable[Sequence[str]]


def surprisal(
    text: Text | pandas.DataFrame,
    model: LanguageModel | None = None,
    *,
    by: Literal["token", "word", "sentence"] = "token",
    measures: str | Iterable[str] = (),
    end: bool = True,
    tokenized: bool = False,
    running_text: bool = False,
    text_column: str | None = None,
    word_column: str | None = None,
    group: str | Sequence[str] = (),
    sentence_id: str | Sequence[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
) -> pandas.DataFrame:
    """What `adjoin surprisal` writes, as a data frame. The arguments are its options.

    `text` is a string or a `Path` with one sentence a line, a list of sentences (each a string, or
    a list of tokens), or a data frame, whose columns and index are kept. Surprisal and entropy are
    in bits. Without a model, the English one is used.
    """
    require("pandas", "a data frame")
    import pandas

    if by not in ("token", "word", "sentence"):
        raise InputError(f"by must be 'token', 'word' or 'sentence', not {by!r}")
    model = load() if model is None else as_model(model)
    shape = TableShape(text_column, word_column, _names(group), _names(sentence_id))
    passages: Iterable[Passage]
    if isinstance(text, pandas.DataFrame):
        table = _as_table(text)
        shape = shape.settled(table)
        if any(map(pandas.api.types.is_list_like, text.iloc[:, shape.column(table)])):
            raise InputError("the cells that hold the text must be strings: join lists of tokens")
        reader = SentenceReader(model, tokenized=tokenized)
        passages = shape.passages(reader, table, running=running_text)
    elif any(shape):
        raise InputError("columns can be named only if the text is a data frame")
    else:
        passages = map(Passage, _sentences(text, model, tokenized, running_text))
    layout = Layout(shape.unit(by), choose_measures(model, measures), end)
    scored = tabulate(model, passages, layout, jobs=jobs, scheduler=scheduler)
    rows = [row for sentence in scored for row in sentence.rows]
    if not isinstance(text, pandas.DataFrame):
        return pandas.DataFrame(rows, columns=layout.columns())
    # The user's columns come from the frame itself, by position, so that they keep their types.
    width = len(table.header)
    frame = text.iloc[[int(row[width]) for row in rows]].copy()
    for n, name in enumerate(layout.columns(table.header)[width:], width + 1):
        frame[name] = pandas.Series([row[n] for row in rows]).array
    return frame


def perplexity(
    text: Text,
    model: LanguageModel | None = None,
    *,
    tokenized: bool = False,
    running_text: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Perplexity:
    """How well a model predicts a text, which is given as to `surprisal`."""
    model = load() if model is None else as_model(model)
    sentences = _sentences(text, model, tokenized, running_text)
    return perplexity_of(score_sentences(model, sentences, jobs=jobs, scheduler=scheduler))


def _sentences(
    text: Text, model: LanguageModel, tokenized: bool, running: bool
) -> Iterator[Sentence]:
    reader, as_given = (SentenceReader(model, tokenized=flag) for flag in (tokenized, True))
    if isinstance(text, os.PathLike):
        yield from reader.from_file(text, running=running)
    elif isinstance(text, str):
        # As in a file: no byte-order mark, and no line end at a form feed, as `splitlines` has.
        lines = io.StringIO(text.removeprefix("\ufeff"), newline=None)
        yield from reader.from_lines(lines, running=running)
    elif hasattr(text, "columns"):  # which would be read as the list of its column names
        raise InputError("give the column of the data frame that holds the sentences")
    elif running:
        yield from reader.from_lines(map(_running_line, text), running=True)
    else:
        for line, given in enumerate(text, 1):
            if isinstance(given, str):
                sentence = reader.sentence(given.split(), None, line)
            else:
                sentence = as_given.sentence(_tokens(given, line), None, line)
            if sentence.spaced:
                yield sentence


def _running_line(given: object) -> str:
    if not isinstance(given, str):
        raise InputError(f"running text is made of strings, not of {given!r:.40}")
    return given


def _tokens(given: object, line: int) -> list[str]:
    tokens: list[Any] = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(token, str) for token in tokens):
        raise InputError(f"expected a string or a list of tokens, not {given!r:.40}", None, line)
    return tokens


def _as_table(frame: pandas.DataFrame) -> Table:
    """The frame's cells as text, and after them the position of each row."""
    cells = frame.astype("string").fillna("").itertuples(index=False, name=None)
    rows = (Row(n + 1, (*row, str(n))) for n, row in enumerate(cells))
    return Table("the data frame", tuple(map(str, frame.columns)), rows, "", decimal_comma=False)


def _names(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names
