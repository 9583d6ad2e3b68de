"""Tables as spreadsheets, R and pandas save them, or as people type them.

`delimited` and `workbook` turn a file into rows, `header` finds the row that names the columns,
and `rows` holds the result.
"""

from collections.abc import Collection

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.corpora.table.delimited import read_delimited
from adjoin.formats.corpora.table.rows import Row, Table, name_key
from adjoin.formats.corpora.table.workbook import is_workbook, read_sheet
from adjoin.formats.reading.decoding import name_of

__all__ = ["Row", "Table", "read_table"]


def read_table(
    path: FilePath,
    encoding: str | None = None,
    *,
    columns: Collection[str] = (),
    delimiter: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Open a table. Any of the names in `columns` marks the header, should a title be above it.

    `delimiter` is a character, `tab`, `comma`, `semicolon` or `space`; by default it is detected.
    `sheet` is the name of a workbook's sheet, or its number from 1.
    """
    wanted = set(map(name_key, columns))
    if is_workbook(path):
        return read_sheet(path, sheet, wanted)
    if sheet is not None:
        raise InputError("only an .xlsx workbook has sheets: leave out --sheet", name_of(path))
    return read_delimited(path, encoding, delimiter, wanted)
