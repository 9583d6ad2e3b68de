"""CSV and TSV tables as spreadsheets, R and pandas save them, or as people type them."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.reading.decoding import name_of, read_lines
from adjoin.formats.reading.kinds import Kind
from adjoin.formats.reading.messages import notify, refusal

_DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma"}
_QUOTED = re.compile(r'"(?:[^"]|"")*+"')
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")
_SAMPLE = 1_000_000
"""The characters that settle how a table is read. The rest is streamed."""
_TOP = 200
"""The lines among which the header is sought."""


class Row(NamedTuple):
    """The cells of a row, unchanged, and the line where it begins."""

    line: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """A header, and rows as wide as it that can be read once."""

    path: str
    header: tuple[str, ...]
    rows: Iterator[Row]
    delimiter: str
    decimal_comma: bool
    """Whether the table writes 1,5 for one and a half."""

    def find(self, *names: str) -> int | None:
        """The position of the first of these columns that exists, in any case."""
        for name in names:
            found = [n for n, own in enumerate(self.header) if own == name]
            found = found or [n for n, own in enumerate(self.header) if _key(own) == _key(name)]
            if len(found) > 1:
                raise InputError(f"{len(found)} columns are called {name!r}: rename one", self.path)
            if found:
                return found[0]
        return None

    def column(self, *names: str) -> int:
        """As `find`, for a column that must exist."""
        found = self.find(*names)
        if found is None:
            wanted, own = " or ".join(map(repr, names)), ", ".join(map(repr, self.header[:20]))
            raise InputError(f"no column is called {wanted}; the columns are {own}", self.path)
        return found


class _Layout(NamedTuple):
    delimiter: str
    header_line: int
    width: int
    merit: tuple[bool, bool, float]
    """Whether the header has a wanted name, whether it splits, and the share of rows that fit."""


def read_table(
    path: FilePath,
    encoding: str | None = None,
    *,
    columns: Collection[str] = (),
    delimiter: str | None = None,
) -> Table:
    """Open a table. Any of the names in `columns` marks the header, should a title be above it.

    `delimiter` is a character, `tab`, `comma` or `semicolon`; by default it is detected.
    """
    name = name_of(path)
    lines = read_lines(path, encoding, expect=[Kind.TABLE])
    sample = _sample(lines)
    if sample and (declared := re.fullmatch(r'"?sep=(.)"?\W*', sample[0])):
        delimiter, sample[0] = delimiter or declared[1], ""
    layout = _layout(sample[:_TOP], _candidates(delimiter), {_key(c) for c in columns}, name)
    above, body = sample[: layout.header_line - 1], sample[layout.header_line - 1 :]
    if any(line.replace(layout.delimiter, "").strip() for line in above):
        notify("took this line for the header, and left out those above", name, layout.header_line)
    quoted = _uses_quotes(body, layout)
    spaced = body[0].count(layout.delimiter) == body[0].count(layout.delimiter + " ") > 0
    rows = _rows(itertools.chain(body, lines), layout, quoted, spaced, name)

    first, *head = list(itertools.islice(rows, min(_TOP, len(body)))) or [Row(1, ("",))]
    # Spreadsheets add columns on the right that have neither a name nor a value.
    width = len(first.cells)
    while width > 1 and not any(_beyond(row, width - 1) for row in (first, *head)):
        width -= 1
    header = tuple(cell.strip() for cell in first.cells[:width])
    fitted = (_fitted(row, width, name) for row in itertools.chain(head, rows))
    return Table(name, header, fitted, layout.delimiter, _has_decimal_comma(head, layout.delimiter))


def _has_decimal_comma(rows: list[Row], delimiter: str) -> bool:
    cells = [cell.strip() for row in rows for cell in row.cells]
    if any(re.fullmatch(r"-?\d+\.\d+", cell) for cell in cells):
        return False
    numbers = [cell for cell in cells if re.fullmatch(r"-?\d+,\d+", cell)]
    # 12,345 may be thousands, but semicolons divide columns where the comma is decimal.
    return any(delimiter == ";" or not _THOUSANDS.fullmatch(number) for number in numbers)


def _sample(lines: Iterator[str]) -> list[str]:
    sample, size = [], 0
    for line in lines:
        sample.append(line)
        size += len(line) + 1
        if size > _SAMPLE:
            break
    return sample


def _key(name: str) -> str:
    return " ".join(name.split()).casefold()


def _candidates(delimiter: str | None) -> list[str]:
    if delimiter is None:
        return list(_DELIMITERS)
    mark = {name: mark for mark, name in _DELIMITERS.items()}.get(delimiter, delimiter)
    mark = "\t" if mark == r"\t" else mark
    if len(mark) != 1 or mark in '"\r\n':
        raise InputError(
            f"{delimiter!r} is no delimiter: give tab, comma, semicolon or a character"
        )
    return [mark]


def _layout(top: list[str], delimiters: list[str], wanted: set[str], path: str) -> _Layout:
    layouts = [found for mark in delimiters if (found := _layout_with(mark, top, wanted))]
    if not layouts:
        raise InputError("the table is empty", path)
    best, *others = sorted(layouts, key=lambda layout: layout.merit, reverse=True)
    # Commas and semicolons occur in text and in numbers, but a tab is hardly ever anything else.
    if others and others[0].merit == best.merit and best.width > 1 and best.delimiter != "\t":
        cause = "both commas and semicolons could divide the columns: say which with --delimiter"
        raise InputError(cause, path, best.header_line)
    return best


def _layout_with(delimiter: str, top: list[str], wanted: set[str]) -> _Layout | None:
    """Where the header is if this is the delimiter, and how well the rows then fit."""
    rows = [Row(n, _split_line(line, delimiter)) for n, line in enumerate(top, 1)]
    rows = [row for row in rows if _beyond(row, 0)]
    if not rows:
        return None
    named = [row for row in rows if not wanted.isdisjoint(map(_key, row.cells))]
    header = _header(rows, named)
    below = [len(row.cells) == len(header.cells) for row in rows if row.line >= header.line]
    width = len(header.cells)
    return _Layout(delimiter, header.line, width, (bool(named), width > 1, sum(below) / len(rows)))


def _header(rows: list[Row], named: list[Row]) -> Row:
    """The row that names the columns. The `named` ones hold a wanted name, maybe by chance."""
    widths = Counter(len(row.cells) for row in rows)
    usual = max(widths, key=lambda width: (widths[width], width))
    # A spreadsheet pads a title to the table's width, but with empty cells.
    filled = {row: sum(bool(cell.strip()) for cell in row.cells) for row in rows}
    most = max(filled[row] for row in rows if len(row.cells) == usual)
    full = [row for row in rows if len(row.cells) >= usual and 2 * filled[row] > most]
    # A header that leaves columns unnamed is not full, and the data may hold the word "word".
    early = [row for row in named if row.line <= full[0].line and _beyond(row, 1)]
    if early:
        return early[-1]
    return next((row for row in named if row in full), (named or full)[0])


def _split_line(line: str, delimiter: str) -> tuple[str, ...]:
    try:
        return tuple(
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
        )
    except csv.Error:
        return tuple(line.split(delimiter))


def _uses_quotes(body: list[str], layout: _Layout) -> bool:
    """Whether quotation marks enclose cells, or are part of the text as in many a TSV."""
    rows = [line.split(layout.delimiter) for line in body if line.strip()]
    quoted = [[cell for cell in cells if cell.lstrip().startswith('"')] for cells in rows]
    unclosed = False
    for n, own in enumerate(quoted):
        is_open = not all(_QUOTED.fullmatch(cell.lstrip()) for cell in own)
        # A cell that holds a delimiter or a line end spoils the width of its line, or of the next.
        if is_open and any(len(cells) != layout.width for cells in rows[n : n + 2]):
            return True
        unclosed = unclosed or is_open
    if quoted[0] or unclosed:
        return bool(quoted[0])
    # A program that leaves the header bare quotes only the cells that need it.
    needless = any(re.fullmatch(r'"[^",]+"', cell) for own in quoted for cell in own)
    return not (needless and layout.delimiter == "\t" and layout.width > 1)


def _rows(
    lines: Iterable[str], layout: _Layout, quoted: bool, spaced: bool, path: str
) -> Iterator[Row]:
    reader = csv.reader(
        (line + "\n" for line in lines),
        delimiter=layout.delimiter,
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
        skipinitialspace=spaced,
        strict=True,
    )
    line = layout.header_line
    try:
        for cells in reader:
            if _beyond(row := Row(line, tuple(cells)), 0):
                yield row
            line = layout.header_line + reader.line_num
    except csv.Error as error:
        if "field limit" in str(error):
            what = "a cell lacks its closing quotation mark, or is longer than"
            raise refusal(what, csv.field_size_limit(), "characters", path, line) from None
        cause = (
            f"cannot read this row ({error}): a cell that begins with a quotation mark must end "
            "with one, and have those inside it doubled"
        )
        raise InputError(cause, path, line) from None


def _beyond(row: Row, width: int) -> bool:
    """Whether the row holds anything after its first `width` cells."""
    return any(cell.strip() for cell in row.cells[width:])


def _fitted(row: Row, width: int, path: str) -> Row:
    if len(row.cells) == width:
        return row
    if _beyond(row, width):
        cause = (
            f"this row has {len(row.cells)} cells but the header has {width}: name every column, "
            "quote a cell that holds the delimiter, or give another with --delimiter"
        )
        raise InputError(cause, path, row.line)
    return Row(row.line, (row.cells + ("",) * width)[:width])
