import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adjoin.errors import AdjoinWarning, InputError, LimitError
from adjoin.formats.corpora.table import read_table


@pytest.fixture
def table(tmp_path):
    def read(text, **options):
        (tmp_path / "t.csv").write_text(text)
        return read_table(tmp_path / "t.csv", **options)

    return read


def cells(table):
    return [list(row.cells) for row in table.rows]


@pytest.mark.filterwarnings("ignore:.*took this line for the header")
@pytest.mark.parametrize("columns", [(), ["sentence"]])
@pytest.mark.parametrize(
    "text",
    [
        'item,sentence\n1,"Well, no."\n2,Yes.\n',
        "item;sentence\n1;Well, no.\n2;Yes.\n",
        "item\tsentence\n1\tWell, no.\n2\tYes.\n",
        'item\tsentence\n1\t"Well, no."\n2\tYes.\n',
        '"item"\t"sentence"\n"1"\t"Well, no."\n"2"\t"Yes."\n',
        'item, sentence\n1, "Well, no."\n2, Yes.\n',
        "sep=|\nitem|sentence\n1|Well, no.\n2|Yes.\n",
        'Stimuli\n\nitem,sentence\n1,"Well, no."\n2,Yes.\n',
        "Stimuli, final;\n;\nitem;sentence\n1;Well, no.\n;\n2;Yes.\n;\n",
        "Stimuli, final\nitem\tsentence\n1\tWell, no.\n2\tYes.\n",
        'ITEM ,Sentence ,\n1,"Well, no.",\n2,Yes.,\n',
    ],
)
def test_the_same_table_is_found_in_many_forms(table, text, columns):
    found = table(text, columns=columns)
    assert (found.column("item"), found.column("text", "sentence")) == (0, 1)
    assert cells(found) == [["1", "Well, no."], ["2", "Yes."]]


def test_a_wanted_name_tells_the_header_from_details_above_it(table):
    with pytest.warns(AdjoinWarning, match="t.csv:3: took this line for the header"):
        found = table("Exported,today\nBy,me\nitem,word\n1,a\n", columns=["word"])
    assert (found.header, cells(found)) == (("item", "word"), [["1", "a"]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text", [",,word\n1,1,a\n2,2,word\n3,3,b\n", "\n,,\nword,n\na,1,\nword,2,\nb,3,\n"]
)
def test_a_word_of_the_data_is_not_taken_for_a_header_that_has_fewer_names(table, text):
    found = table(text, columns=["word"])
    assert [row[found.column("word")] for row in cells(found)] == ["a", "word", "b"]


def test_rows_keep_their_cells_and_know_their_lines(table):
    found = table(',a,b\n007, x ,"two\nlines"\n\n=1+1,NA\n')
    assert found.header == ("", "a", "b")
    assert list(found.rows) == [(2, ("007", " x ", "two\nlines")), (5, ("=1+1", "NA", ""))]


@pytest.mark.parametrize(
    "words", [['"Hello', "out", 'there"'], ['"', "a", '"'], ['"No,"', '"I', "do"], ['"so"', "a"]]
)
def test_quotation_marks_in_a_bare_tsv_are_text(table, words):
    assert cells(table("word\tn\n" + "".join(f"{w}\t1\n" for w in words))) == [
        [w, "1"] for w in words
    ]


def test_a_short_row_elsewhere_does_not_turn_bare_marks_into_quoting(table):
    found = table('word\tn\nshort\n"Hello\t1\nthere"\t2\n')
    assert cells(found) == [["short", ""], ['"Hello', "1"], ['there"', "2"]]


def test_one_column_may_hold_commas_with_or_without_quotes(table):
    for text in 'sentence\n"Well, no."\nYes.\n', "sentence\nWell, no.\nYes.\n":
        assert cells(table(text, columns=["sentence"])) == [["Well, no."], ["Yes."]]


def test_decimal_commas_are_left_as_they_are(table):
    assert cells(table("word;time\na;1,5\nb;2,25\n")) == [["a", "1,5"], ["b", "2,25"]]


def test_the_rows_of_a_long_table_can_be_read_twice_and_side_by_side(table):
    found = table("word,n\n" + "".join(f"a,{n}\n" for n in range(5000)))
    pairs = zip(found.rows, found.rows, strict=True)
    assert [(a.cells[1], b.line - 2) for a, b in pairs] == [(str(n), n) for n in range(5000)]


@pytest.mark.parametrize("early", ["the", '"No,"', '"so"'])
def test_quotation_marks_that_first_come_after_a_megabyte_join_no_rows(table, early):
    words = [early, *["horse"] * 1100, '"the', "old", 'horse"']
    found = table("word\tpad\n" + "".join(f"{word}\t{'x' * 1000}\n" for word in words))
    assert [row[0] for row in cells(found)] == words


def test_quoted_cells_that_first_come_after_a_megabyte_are_unquoted(table):
    found = table("word,pad\n" + f"a,{'x' * 1000}\n" * 1100 + '"no,",x\n"two\nlines",x\n')
    assert cells(found)[-2:] == [["no,", "x"], ["two\nlines", "x"]]


def test_short_rows_beside_bare_quotation_marks_join_no_rows(table):
    found = table('word\tnote\n"Go\nhome\tx\nnow."\nYes\n')
    assert [row[0] for row in cells(found)] == ['"Go', "home", 'now."', "Yes"]


def test_an_unnamed_column_that_is_filled_only_far_down_is_kept(table):
    assert cells(table("word,n,\n" + "a,1,\n" * 300 + "b,2,late\n"))[-1] == ["b", "2", "late"]


@pytest.mark.parametrize("mark", ["\t", " ", ",", ";"])
@pytest.mark.parametrize("columns", [(), ["word"]])
def test_a_header_that_is_one_cell_short_leaves_room_for_the_row_names_of_r(table, mark, columns):
    text = '"item"|"word"\n"1"|1|"\\"old horse"\n"2"|1|"word"\n"7"|2|"fell\\""\n'.replace("|", mark)
    found = table(text, columns=columns, delimiter=None if columns else mark)
    assert found.header == ("", "item", "word")
    assert cells(found) == [["1", "1", '"old horse'], ["2", "1", "word"], ["7", "2", 'fell"']]


@pytest.mark.parametrize(
    "text", ["word,b\n1,a,2\n2,word,3\n3,c,4\n", "word\n1\ta\n2\tword\n3\tc\n"]
)
def test_row_names_under_a_bare_header_are_read_with_a_notice(table, text):
    with pytest.warns(AdjoinWarning, match="t.csv:1: .*row names"):
        found = table(text, columns=["word"])
    assert [row[found.column("word")] for row in cells(found)] == ["a", "word", "c"]


@pytest.mark.parametrize(
    "text", ["item word rt\n1 the 312\n", "  item  word   rt\n     1   the  312 \n"]
)
def test_spaces_divide_columns_if_nothing_else_does(table, text):
    assert cells(table(text, columns=["word"])) == [["1", "the", "312"]]


@pytest.mark.parametrize(
    "text",
    [
        "item\tIA_LABEL\trt\n1\tRead\t312\n1\tthe\t300\n1\ttext\t405\n1\tnow.\t330\n",
        "list,IA_LABEL\na,Read\na,text\na,now.\n",
        "IA_LABEL\nRead\nthe\ntext\nnow.\n",
    ],
)
def test_a_row_of_data_that_holds_the_wanted_name_is_no_header(table, text):
    with pytest.raises(InputError, match=r"no column is called 'text'; .*'IA_LABEL'"):
        table(text, columns=["text"]).column("text")


def test_too_long_a_cell_is_refused_at_the_limit(table):
    with pytest.raises(LimitError, match=r":2: .* limit of 131,072 characters"):
        table("item,text\n1," + "word " * 30_000)


def test_an_ambiguous_delimiter_is_settled_by_the_flag(table):
    with pytest.raises(InputError, match="--delimiter"):
        table("a,b;c\n1,2;3\n")
    assert cells(table("a,b;c\n1,2;3\n", delimiter="semicolon")) == [["1,2", "3"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("word,b\n1,2\nWell, no,3\n4,5\n", ":3: this row has 3 cells"),
        ('word,b\n1,2\n"open,2,3\n4,5\n', ":3: .*quotation mark"),
        ("word,rt\nthe,312,5\nold,400,1\nelk,7,5\n", ":2: .*name every column"),
        ("n,word\n1,Well, no\n", ":2: .*name every column"),
        ("a,b\n1,2\n", "no column is called 'word'; the columns are 'a', 'b'"),
        ("word,word\n1,2\n", "2 columns are called"),
        ("\n\n", "empty"),
        ("(ROOT (NP (NN dog)))\n", "treebank, not a CSV"),
    ],
)
def test_faults_are_named(table, text, message):
    with pytest.raises(InputError, match=message):
        found = table(text, columns=["word"])
        found.column("word")
        cells(found)


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(
    st.lists(st.lists(st.text('ab ,;\t"\n'), min_size=2, max_size=2), max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_python_writes_is_read_back(tmp_path_factory, texts, delimiter, quoting):
    rows = [[str(n), *row] for n, row in enumerate(texts)]
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, quoting=quoting).writerows([["n", "word", "x"], *rows])
    path = tmp_path_factory.getbasetemp() / "written.csv"
    path.write_bytes(stream.getvalue().encode())
    assert cells(read_table(path, columns=["word"])) == rows
