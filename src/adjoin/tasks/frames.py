"""Scoring from Python in one call: a data frame of surprisal, and perplexity."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal

from adjoin.errors import InputError, warn
from adjoin.extras import require
from adjoin.files import FilePath
from adjoin.formats.corpora.table import Row, Table
from adjoin.formats.corpora.table.rows import Rereadable, Spool
from adjoin.formats.registry import load
from adjoin.lm.base import LanguageModel, as_model
from adjoin.tasks.provenance import provenance
from adjoin.tasks.scoring import Perplexity, choose_measures, perplexity_of, score_sentences
from adjoin.tasks.studies.passages import Study
from adjoin.tasks.studies.results import Layout, tabulate
from adjoin.tasks.studies.shape import TableShape
from adjoin.text.sentences import Sentence, SentenceReader

if TYPE_CHECKING:
    import pandas

Text = FilePath | Iterable[str] | Iterable[Sequence[str]]

_FRAME = "the data frame"
_ROWS_AT_ONCE = 20_000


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
    position: str | Sequence[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
) -> pandas.DataFrame:
    """What `adjoin surprisal` writes, as a data frame. The arguments are its options.

    `text` is a string or a `Path` with one sentence a line, a list of sentences (each a string, or
    a list of tokens), or a data frame, whose columns and index are kept. Surprisal and entropy are
    in bits. Without a model, the English one is used.

    In a data frame with a word in each row, `group` names the columns that identify a text, and
    `position` those that number its words. With `position` the rows may come in any order, and
    once for each reader.
    """
    require("pandas", "a data frame")
    import pandas

    if by not in ("token", "word", "sentence"):
        raise InputError(f"by must be 'token', 'word' or 'sentence', not {by!r}")
    model = load() if model is None else as_model(model)
    shape = TableShape(text_column, word_column, *map(_names, (group, sentence_id, position)))
    study = _study(text, model, shape, tokenized, running_text)
    layout = Layout(study.unit(by), choose_measures(model, measures), end)
    scored = tabulate(model, study, layout, jobs=jobs, scheduler=scheduler)
    width = len(study.header)
    rows = [row[width:] for sentence in scored for row in sentence.rows]
    if isinstance(text, pandas.DataFrame):
        # The user's columns come from the frame itself, by row number, and so keep their types.
        frame = text.iloc[[int(row[0]) for row in rows]].copy()
        for n, name in enumerate(layout.columns(study.header)[width:], 1):
            frame[name] = pandas.Series([row[n] for row in rows]).array
    else:
        frame = pandas.DataFrame(rows, columns=layout.columns())
    frame.attrs.update(provenance(model))
    return frame


def perplexity(
    text: Text | pandas.DataFrame,
    model: LanguageModel | None = None,
    *,
    tokenized: bool = False,
    running_text: bool = False,
    text_column: str | None = None,
    word_column: str | None = None,
    group: str | Sequence[str] = (),
    sentence_id: str | Sequence[str] = (),
    position: str | Sequence[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Perplexity:
    """How well a model predicts a text, which is given as to `surprisal`."""
    model = load() if model is None else as_model(model)
    shape = TableShape(text_column, word_column, *map(_names, (group, sentence_id, position)))
    sentences = _study(text, model, shape, tokenized, running_text).sentences()
    return perplexity_of(score_sentences(model, sentences, jobs=jobs, scheduler=scheduler))


def _study(
    text: Any, model: LanguageModel, shape: TableShape, tokenized: bool, running: bool
) -> Study:
    pandas = sys.modules.get("pandas")  # Whoever has a data frame has imported it.
    if not (pandas and isinstance(text, pandas.DataFrame)):
        if any(shape):
            raise InputError("columns can be named only if the text is a pandas data frame")
        return Study.of_sentences(_sentences(text, model, tokenized, running))
    table = _as_table(text)
    shape = shape.settled(table)
    cells = text.iloc[:, shape.column(table)]
    if any(map(pandas.api.types.is_list_like, cells)):
        raise InputError("the cells that hold the text must be strings: join lists of tokens")
    if (missing := cells.isna().to_numpy()).any():
        warn(
            f"{_FRAME}:{missing.argmax() + 1}: {cells.name!r} is missing here, so the text is "
            f"scored without it (such rows: {missing.sum():,}). pandas reads the words None, null, "
            "NA and nan as missing, unless read_csv is given keep_default_na=False"
        )
    return Study.of_table(table, shape, SentenceReader(model, tokenized=tokenized), running=running)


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
    elif hasattr(text, "columns"):  # Another library's frame would be read as its column names.
        raise InputError("give a pandas data frame, or the column that holds the sentences")
    elif running:
        yield from reader.from_lines(map(_running_line, text), running=True)
    else:
        for line, given in enumerate(text, 1):
            if isinstance(given, str):
                sentence = reader.read(given, None, line)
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
    """The frame's cells as text, and after them the number of each row from 0."""
    parts = (frame.iloc[n : n + _ROWS_AT_ONCE] for n in range(0, len(frame), _ROWS_AT_ONCE))
    texts = (part.astype("string").fillna("").to_numpy(object).tolist() for part in parts)
    spool = Spool(tuple(map(str, cells)) for text in texts for cells in text)
    rows = Rereadable(lambda: (Row(n + 1, (*cells, str(n))) for n, cells in enumerate(spool)))
    return Table(_FRAME, tuple(map(str, frame.columns)), rows)


def _names(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names
