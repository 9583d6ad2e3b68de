import datetime
import zipfile

import openpyxl
import pytest

from adjoin.errors import AdjoinWarning, InputError
from adjoin.formats.corpora.table import read_table

WORDS = [["item", "word"], [1, "a"]]


@pytest.fixture
def book(tmp_path):
    def write(**sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "b.xlsx")
        return tmp_path / "b.xlsx"

    return write


def cells(table):
    return [list(row.cells) for row in table.rows]


@pytest.mark.filterwarnings("error")
def test_cells_of_every_type_become_text(book):
    row = ["007", 3.0, 312.5, True, None, datetime.date(2024, 2, 1), "a_x000D_b"]
    found = read_table(book(empty=[], data=[list("abcdefg"), [], row, [" x"]]))
    assert list(found.rows) == [
        (3, ("007", "3", "312.5", "TRUE", "", "2024-02-01", "a\rb")),
        (4, (" x", *[""] * 6)),
    ]


@pytest.mark.parametrize("sheet", ["Second", "second", "2"])
def test_a_sheet_is_chosen_by_name_or_number(book, sheet):
    path = book(First=WORDS, Second=[["word"], ["b"]])
    assert cells(read_table(path, sheet=sheet)) == [["b"]]


def test_of_several_sheets_the_first_with_a_wanted_column_is_read_and_named(book):
    path = book(Notes=[["About", "this"]], Words=WORDS, More=WORDS)
    with pytest.warns(AdjoinWarning, match="read the sheet 'Words'; --sheet .*'More'"):
        assert cells(read_table(path, columns=["word"])) == [["1", "a"]]


def test_a_title_above_the_header_is_left_out(book):
    with pytest.warns(AdjoinWarning, match=r"b.xlsx\[s\]:3: took this line"):
        assert read_table(book(s=[["Study 1"], [], *WORDS])).header == ("item", "word")


def test_faults_are_named(book, tmp_path):
    with pytest.raises(InputError, match="no sheet is called 'x'; the sheets are 'Words'"):
        read_table(book(Words=WORDS), sheet="x")
    with pytest.raises(InputError, match="workbook is empty"):
        read_table(book(Words=[]))
    with zipfile.ZipFile(tmp_path / "damaged.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "<")
    with pytest.raises(InputError, match="cannot read this workbook"):
        read_table(tmp_path / "damaged.xlsx")
    (tmp_path / "t.csv").write_text("word\na\n")
    with pytest.raises(InputError, match=r"only an \.xlsx workbook has sheets"):
        read_table(tmp_path / "t.csv", sheet="1")
