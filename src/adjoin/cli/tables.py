"""Tables: aligned for a terminal, TSV for a pipe, and CSV or JSON Lines on request."""

import argparse
import csv
import math
import re
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

from adjoin.cli.inputs import is_typed
from adjoin.cli.output import Style, as_json, destination, style_of
from adjoin.printable import printable

Cell = str | int | float | bool | None
Row = Sequence[Cell]

_PAGE = 20
_BAR_WIDTH = 30
_UNITS = {
    **dict.fromkeys(("surprisal", "syntactic", "lexical", "entropy"), "bits"),
    "prefix_logprob": "natural log",
}
_FORMULA = re.compile(r"\s*[=+\-@]")
_INERT = re.compile(r"[=+@]|-+|[+-](\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")


class Table:
    """Writes rows as they come.

    The keyword arguments are for a terminal only. `bar` is the name of a column to draw as a bar,
    and the value that fills it. `hidden` columns are left out. `page` is how many rows are waited
    for, so that a heading does not stand over each one.
    """

    def __init__(
        self,
        stream: TextIO,
        columns: Sequence[str],
        style: Style,
        *,
        bar: tuple[str, float] | None = None,
        hidden: Collection[str] = (),
        page: int = 1,
    ) -> None:
        self.stream = stream
        self.columns = list(columns)
        self.style = style
        self.bar = bar
        self.hidden = hidden
        self.page = page
        self._held: list[Row] = []
        self._started = False

    def write(self, rows: Sequence[Row]) -> None:
        """Write some rows. On a terminal they are aligned as one block under their own heading."""
        if self.style == "json":
            for row in rows:
                print(as_json(dict(zip(self.columns, row, strict=True))), file=self.stream)
        elif self.style == "terminal":
            self._held += rows
            if len(self._held) >= self.page:
                self._write_aligned()
        else:
            self._write_delimited(rows if self._started else [self.columns, *rows])
            self._started = True
        if self.stream is sys.stdout:
            self.stream.flush()

    def finish(self) -> None:
        """Write what is still held, or the header of a table that has had no rows."""
        self.page = 1
        self.write([])

    def _write_delimited(self, rows: Sequence[Row]) -> None:
        # Quoted as in CSV, which is what pandas and R assume of TSV too.
        is_csv = self.style == "csv"
        writer = csv.writer(self.stream, delimiter="," if is_csv else "\t", lineterminator="\n")
        for row in rows:
            cells = [_defused(cell) if is_csv and isinstance(cell, str) else cell for cell in row]
            writer.writerow(map(_exact, cells))

    def _write_aligned(self) -> None:
        import rich.table
        from rich.bar import Bar
        from rich.console import Console, RenderableType
        from rich.text import Text

        rows, self._held = self._held, []
        table = rich.table.Table(box=None, pad_edge=False)
        shown = [n for n, name in enumerate(self.columns) if name not in self.hidden]
        for name, sample in ((self.columns[n], rows[0][n]) for n in shown):
            heading = printable(name) + (f"\n({_UNITS[name]})" if name in _UNITS else "")
            side = "left" if isinstance(sample, str | bool) else "right"
            table.add_column(Text(heading), justify=side, overflow="fold")  # type: ignore[arg-type]
        if self.bar:
            table.add_column(max_width=_BAR_WIDTH)
        for row in rows:
            cells: list[RenderableType] = [Text(_rounded(row[n])) for n in shown]
            if self.bar:
                name, full = self.bar
                value = row[self.columns.index(name)]
                if isinstance(value, float) and not math.isnan(value):
                    cells.append(Bar(full, 0, min(value, full), color="cyan"))
            table.add_row(*cells)
        console = Console(file=self.stream)
        with console.capture() as captured:
            console.print(table)
        self.stream.write(("\n" if self._started else "") + captured.get())
        self._started = True


@contextmanager
def open_table(
    args: argparse.Namespace,
    columns: Sequence[str],
    *,
    bar: tuple[str, float] | None = None,
    hidden: Collection[str] = (),
    paged: bool = False,
) -> Iterator[Table]:
    """The table that `-o` and `--json` ask for. `paged` suits results of a single row each."""
    page = _PAGE if paged and not is_typed(args) else 1
    with destination(args.output) as stream:
        table = Table(stream, columns, style_of(args, stream), bar=bar, hidden=hidden, page=page)
        yield table
        table.finish()


def _exact(cell: Cell) -> str:
    """A cell as Python, pandas and R all read it, with numbers to 13 digits: the rest is noise."""
    if isinstance(cell, bool):
        return str(int(cell))
    if isinstance(cell, float):
        return "NaN" if math.isnan(cell) else repr(float(f"{cell:z.13g}"))
    return "" if cell is None else str(cell)


def _rounded(cell: Cell) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else ""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:z.3f}"
    return printable(_exact(cell))


def _defused(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _INERT.fullmatch(text) else text
