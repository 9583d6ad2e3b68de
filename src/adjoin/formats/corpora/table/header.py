"""Finding the row that names a table's columns, which may stand under a title."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from adjoin.errors import warn
from adjoin.formats.corpora.table.rows import Row, name_key
from adjoin.formats.reading.messages import notify

TEXT_NAMES = ("sentence", "text", "stimulus")
WORD_NAMES = ("word", "token")
COMMON_NAMES = {*TEXT_NAMES, *WORD_NAMES}
"""The usual names of the column that holds a table's text."""

TOP_ROWS = 200
"""The rows among which the header is sought."""

_MOST_NOTES = 5
"""How many full rows may stand directly above a header, as the details of an export do."""

_NUMBER = re.compile(r"\s*[-+]?\d+(?:[.,]\d+)?\s*")


def holds_name(row: Row, wanted: set[str]) -> bool:
    """Whether a cell of the row is among the `wanted` names, which are given by `name_key`."""
    return not wanted.isdisjoint(map(name_key, row.cells))


def find_header(rows: Sequence[Row], wanted: set[str]) -> Row:
    """The header among the first rows of a file, none of which is empty."""
    widths = Counter(len(row.cells) for row in rows)
    usual = max(widths, key=lambda width: (widths[width], width))
    # A spreadsheet pads a title to the table's width, but with empty cells.
    filled = {row: sum(bool(cell.strip()) for cell in row.cells) for row in rows}
    most = max(filled[row] for row in rows if len(row.cells) == usual)
    full = [row for row in rows if len(row.cells) >= usual and 2 * filled[row] > most]
    named = [row for row in rows if holds_name(row, wanted)]
    # A header that leaves some columns unnamed stands above the first full row.
    if early := [row for row in named if row.line <= full[0].line and row.is_filled(1)]:
        return early[-1]
    named = [row for row in named if row.line <= full[0].line or not _is_data(row, full)]
    return next((row for row in named if row in full), (named or full)[0])


def _is_data(row: Row, full: Sequence[Row]) -> bool:
    """Whether a row holds a column's name only by chance, as where a story has the word "text"."""
    if any(map(_NUMBER.fullmatch, row.cells)):
        return True
    above = [other for other in full if other.line < row.line]
    if row.line - above[-1].line > 1 and len(above) <= _MOST_NOTES:
        return False  # An empty line parts it from the notes above.
    if len(row.cells) == 1:
        return len(above) > 1
    shares_a_value = any(
        own.strip() and own == theirs
        for other in above
        for own, theirs in zip(row.cells, other.cells, strict=False)
    )
    return shares_a_value or len(above) > _MOST_NOTES


def notify_of_title(path: str, header_line: int) -> None:
    """Say that what stands above the header is not part of the table."""
    notify("took this line for the header, and left out those above", path, header_line)


def watching_for_a_header(lines: Iterable[str], path: str) -> Iterator[str]:
    """The lines of a file of sentences, with a warning if they look like a table."""
    top: list[str] = []

    def judge() -> None:
        if _look_like_a_table(top[0], top[-1]):
            warn(
                f"{path} looks like a table, but is read as sentences; `surprisal` and "
                "`perplexity` read a table with --word-column or --text-column"
            )

    for line in lines:
        if len(top) < 2 and line.strip():
            top.append(line)
            if len(top) == 2:
                judge()
        yield line
    if len(top) == 1:
        judge()


def _look_like_a_table(first: str, second: str) -> bool:
    for delimiter in "\t", ",", ";", None:
        names, cells = (line.replace('"', "").split(delimiter) for line in (first, second))
        if not 1 < len(names) <= len(cells) or any(map(_NUMBER.fullmatch, names)):
            continue
        is_named = not COMMON_NAMES.isdisjoint(map(name_key, names))
        has_number = any(map(_NUMBER.fullmatch, cells))
        if delimiter == "\t":
            is_table = is_named or has_number
        elif delimiter is None:
            is_table = is_named and has_number and len(cells) <= len(names) + 1
        else:
            is_table = is_named or (has_number and " " not in first)
        if is_table:
            return True
    return False
