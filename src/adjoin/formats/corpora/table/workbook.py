"""One sheet of an Excel workbook (.xlsx) as a table of text."""

import datetime
import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

from adjoin.errors import AdjoinError, InputError
from adjoin.files import FilePath
from adjoin.formats.corpora.table.header import TOP_ROWS, find_header, holds_name, notify_of_title
from adjoin.formats.corpora.table.rows import Rereadable, Row, Spool, Table, name_key, table_of
from adjoin.formats.reading.messages import notify

# How a workbook writes a control character, such as a carriage return.
_ESCAPED = re.compile(r"_x(00[01][0-9A-Fa-f])_")


def is_workbook(path: FilePath) -> bool:
    """Whether a file is a workbook, whatever its name. A pipe never is."""
    if not os.path.isfile(path):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.startswith("xl/") for name in archive.namelist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False


def read_sheet(path: FilePath, sheet: str | None, wanted: set[str]) -> Table:
    """The named sheet, or else the first whose header has one of the `wanted` names."""
    import openpyxl

    with open(path, "rb") as stream, _naming_damage(path):
        # `data_only` gives a formula's value as it was last saved, and computes nothing.
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            sheets = book.worksheets
            others = [one for one in sheets if one.sheet_state == "visible" and _top(one)]
            chosen = _best(others, wanted, path) if sheet is None else _named(sheets, sheet, path)
            top, spool = _top(chosen), Spool((line, cells) for line, cells in _rows(chosen))
    name = f"{os.fspath(path)}[{chosen.title}]"
    if not top:
        raise InputError("the sheet is empty", name)
    if sheet is None and len(others) > 1:
        notice = f"read the sheet {chosen.title!r}; --sheet chooses among {_titles(others)}"
        notify(notice, path)
    width = max(len(cells) for _, cells in spool)
    header = _header(top, wanted)
    if header.line > top[0].line:
        notify_of_title(name, header.line)

    def rows() -> Iterator[Row]:
        return (Row(*row).resized(width) for row in spool if row[0] >= header.line)

    return table_of(name, Rereadable(rows))


@contextmanager
def _naming_damage(path: FilePath) -> Iterator[None]:
    """openpyxl has no error of its own for a damaged file, and warns of styles that it skips."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (AdjoinError, MemoryError):
        raise
    except Exception as error:
        cause = f"cannot read this workbook ({error!s:.100}): save it again, as .xlsx or as CSV"
        raise InputError(cause, path) from None


def _named(sheets: list[Any], name: str, path: FilePath) -> Any:
    by_number = {str(number): one for number, one in enumerate(sheets, 1)}
    found = (by_number | {name_key(one.title): one for one in sheets}).get(name_key(name))
    if found is None:
        raise InputError(f"no sheet is called {name!r}; the sheets are {_titles(sheets)}", path)
    return found


def _best(sheets: list[Any], wanted: set[str], path: FilePath) -> Any:
    if not sheets:
        raise InputError("the workbook is empty", path)
    named = (one for one in sheets if holds_name(_header(_top(one), wanted), wanted))
    return next(named, sheets[0])


def _titles(sheets: list[Any]) -> str:
    return ", ".join(repr(one.title) for one in sheets[:20])


def _top(sheet: Any) -> list[Row]:
    return list(islice(_rows(sheet), TOP_ROWS))


def _header(top: list[Row], wanted: set[str]) -> Row:
    width = max(len(row.cells) for row in top)
    return find_header([row.resized(width) for row in top], wanted)


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state a size that is too small.
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if (row := Row(number, tuple(map(_text, values)))).is_filled():
            yield row


def _text(value: object) -> str:
    if isinstance(value, str):
        return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    return "" if value is None else str(value)
