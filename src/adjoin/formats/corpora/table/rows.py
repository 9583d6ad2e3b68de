"""A table whose rows can be read several times, without being held in memory."""

from __future__ import annotations

import marshal
import tempfile
import unicodedata
import weakref
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

from adjoin.errors import InputError

T = TypeVar("T")

_BATCH = 2_000
_BYTES_IN_MEMORY = 32_000_000


class Row(NamedTuple):
    """The cells of a row, unchanged, and the line where it begins."""

    line: int
    cells: tuple[str, ...]

    def is_filled(self, start: int = 0) -> bool:
        """Whether the row holds anything from this cell on."""
        return any(map(str.strip, self.cells[start:]))

    def resized(self, width: int) -> Row:
        """The row cut, or padded with empty cells, to this width."""
        return Row(self.line, (self.cells + ("",) * width)[:width])


@dataclass(frozen=True)
class Table:
    """A header, and rows as wide as it. Each loop over `rows` begins again at the first."""

    path: str
    header: tuple[str, ...]
    rows: Iterable[Row]

    def find(self, *names: str) -> int | None:
        """The position of the first of these columns that exists, in any case."""
        for name in names:
            found = [n for n, own in enumerate(self.header) if own == name]
            if not found:
                found = [n for n, own in enumerate(self.header) if name_key(own) == name_key(name)]
            if len(found) > 1:
                raise InputError(f"{len(found)} columns are called {name!r}: rename one", self.path)
            if found:
                return found[0]
        return None

    def column(self, *names: str) -> int:
        """As `find`, for a column that must exist."""
        found = self.find(*names)
        if found is None:
            wanted = " or ".join(map(repr, names))
            raise InputError(f"no column is called {wanted}; {self.list_columns()}", self.path)
        return found

    def list_columns(self) -> str:
        """The columns, for a message."""
        return "the columns are " + ", ".join(repr(name[:60]) for name in self.header[:20])


def name_key(name: str) -> str:
    """What is equal for two spellings of one column's name."""
    return " ".join(unicodedata.normalize("NFC", name).split()).casefold()


@dataclass(frozen=True)
class Rereadable(Generic[T]):
    """An iterable that calls `read` anew for each loop."""

    read: Callable[[], Iterable[T]]

    def __iter__(self) -> Iterator[T]:
        return iter(self.read())


class Spool(Generic[T]):
    """A copy of a stream of strings or plain tuples, kept in a temporary file if it is long."""

    def __init__(self, items: Iterable[T]) -> None:
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._batches: list[tuple[int, int]] = []
        remaining = iter(items)
        while batch := list(islice(remaining, _BATCH)):
            self._batches.append((self._file.tell(), self._file.write(marshal.dumps(batch))))

    def __iter__(self) -> Iterator[T]:
        for offset, size in self._batches:
            self._file.seek(offset)
            yield from marshal.loads(self._file.read(size))


def table_of(path: str, rows: Iterable[Row]) -> Table:
    """The table whose header is the first of these rows, which must be rereadable."""
    first = next(iter(rows), Row(1, ("",)))
    # Spreadsheets add columns on the right that have neither a name nor a value.
    width = _filled_width(first.cells)
    # Reading every row now also brings a fault in the last one to light before any long work.
    for row in rows:
        if len(row.cells) > width and row.is_filled(width):
            width = _filled_width(row.cells)
            if width > len(first.cells):
                raise _too_wide(row, len(first.cells), path)

    def fitted() -> Iterator[Row]:
        for row in islice(rows, 1, None):
            yield row if len(row.cells) == width else row.resized(width)

    return Table(path, tuple(cell.strip() for cell in first.cells[:width]), Rereadable(fitted))


def _filled_width(cells: tuple[str, ...]) -> int:
    return next((n for n in range(len(cells), 1, -1) if cells[n - 1].strip()), 1)


def _too_wide(row: Row, width: int, path: str) -> InputError:
    cause = (
        f"this row has {len(row.cells)} cells but the header has {width}: name every column, "
        "quote a cell that holds the delimiter, or give another with --delimiter"
    )
    return InputError(cause, path, row.line)
