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


def test_decimal_commas_are_noticed_and_left_as_they_are(table):
    found = table("word;time\na;1,5\nb;2,25\n")
    assert found.decimal_comma
    assert cells(found) == [["a", "1,5"], ["b", "2,25"]]
    assert not table('word,time\n"1,000",1.5\n').decimal_comma


def test_commas_that_may_mark_thousands_are_not_taken_for_decimal(table):
    assert not table("word\tcount\na\t12,345\nb\t17\n").decimal_comma
    assert table("word\ttime\na\t12,345\nb\t0,250\n").decimal_comma
    assert table("word;time\na;12,345\nb;17\n").decimal_comma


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
        ("word,b\n1,a,2\n2,word,3\n3,c,4\n", ":2: .*name every column"),  # R's row names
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
