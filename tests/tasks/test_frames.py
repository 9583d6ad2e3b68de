import io
import math

import pandas
import pytest
from cli_support import run
from support import CASES

from adjoin.errors import AdjoinWarning, InputError
from adjoin.formats.registry import load
from adjoin.tasks.frames import perplexity, surprisal

ENGLISH = CASES / "english.ptag"
LINES = ["the horse fell", '"the barn fell"']


@pytest.fixture(scope="module")
def model():
    return load(ENGLISH)


def test_the_frame_is_the_commands_table_however_the_text_is_given(model, tmp_path):
    (tmp_path / "t").write_text("\n".join(LINES))
    table = run("surprisal", tmp_path / "t", "-g", ENGLISH, "--measures", "all").out
    expected = pandas.read_table(io.StringIO(table)).astype({"unknown": bool})
    for text in ("\n".join(LINES), LINES, iter(LINES), pandas.Series(LINES), tmp_path / "t"):
        pandas.testing.assert_frame_equal(surprisal(text, model, measures="all"), expected)


def test_a_list_of_tokens_is_taken_as_it_is(model):
    words = ["``", "the", "barn", "fell", "''"]
    expected = math.exp(-model.sentence_logprob(words) / 6)
    assert perplexity([words], model).perplexity == pytest.approx(expected)


def test_a_frame_keeps_its_index_columns_and_types(model):
    given = pandas.DataFrame(
        {"word": ["the", "horse", None, "the"], "item": pandas.Categorical([1, 1, 1, 2]), 0: 1.5},
        index=[9, 9, 7, 3],
    )
    with pytest.warns(match="cannot end"), pytest.warns(match="missing"):
        found = surprisal(given, model, group="item")
    pandas.testing.assert_frame_equal(found[given.columns], given, check_column_type=False)
    expected = [-math.log2(0.95), -math.log2(0.4), math.nan, -math.log2(0.95)]
    assert list(found.surprisal) == pytest.approx(expected, nan_ok=True)


def test_each_stimulus_is_repeated_for_its_words(model):
    found = surprisal(pandas.DataFrame({"id": [5, 6], "text": LINES}), model, by="word", end=False)
    assert list(zip(found.id, found.token, strict=True))[2:4] == [(5, "fell"), (6, '"the')]


def test_arguments_that_make_no_sense_are_refused(model):
    with pytest.raises(InputError, match="by must be"):
        surprisal(LINES, model, by="letter")
    with pytest.raises(InputError, match="only if the text is a pandas data frame"):
        surprisal(LINES, model, word_column="word")


@pytest.mark.parametrize(
    ("function", "text", "settings", "message"),
    [
        (perplexity, pandas.DataFrame({"line": LINES}), {}, "say which column"),
        (surprisal, pandas.DataFrame({"sentence": [["the", "horse"]]}), {}, "must be strings"),
        (surprisal, pandas.Series(["the horse fell", None]), {}, "line 2: expected a string"),
        (perplexity, [["the", "horse"]], {"running_text": True}, "made of strings"),
    ],
)
def test_what_is_not_text_is_not_scored_as_text(model, function, text, settings, message):
    with pytest.raises(InputError, match=message):
        function(text, model, **settings)


def test_a_path_in_place_of_a_model_is_refused():
    with pytest.raises(InputError, match=r"not a str: use adjoin\.load"):
        perplexity(LINES, str(ENGLISH))


def test_a_string_is_read_as_a_file_would_be(model):
    text = "\ufeffthe horse\ffell\r\n" + LINES[1]
    assert perplexity(text, model) == perplexity(LINES, model)


def test_a_shuffled_frame_of_readings_gets_each_words_values_on_every_row(model):
    words = pandas.DataFrame({"item": 1, "zone": [1.0, 2.0, 3.0], "word": LINES[0].split()})
    readings = pandas.concat([words.assign(reader=n) for n in range(3)]).sample(
        frac=1, random_state=0
    )
    found = surprisal(readings, model, group="item", position="zone")
    pandas.testing.assert_frame_equal(found[readings.columns], readings)
    expected = surprisal(LINES[:1], model, end=False).set_index("token").surprisal
    assert list(found.surprisal) == list(expected[found.word])
    assert perplexity(readings, model, position="zone") == perplexity(LINES[:1], model)
    with pytest.warns(AdjoinWarning) as notices:
        surprisal(readings, model, group="item")
    assert "--position zone" in str(notices[0].message)


def test_words_that_pandas_takes_for_missing_are_named(model):
    frame = pandas.read_csv(io.StringIO("n,word\n1,the\n2,None\n3,horse\n4,null\n5,fell\n"))
    with pytest.warns(AdjoinWarning, match=r"frame:2: .*rows: 2.*keep_default_na=False"):
        surprisal(frame, model)


def test_columns_that_share_a_name_all_come_back(model):
    given = pandas.DataFrame([[LINES[0], "a", "b"]], columns=["sentence", "Ans", "Ans"])
    assert surprisal(given, model, by="sentence").iloc[0, :3].tolist() == [LINES[0], "a", "b"]
