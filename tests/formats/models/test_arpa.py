import gzip
import math

import pytest

from adjoin.errors import AdjoinWarning, InputError
from adjoin.formats.models.arpa import read_arpa
from adjoin.formats.registry import load

TEXT = """\\data\\
ngram 1=3
ngram 2=1

\\1-grams:
-99\t<s>\t-0.30103
-0.30103\tcafé
-0.30103\t</s>

\\2-grams:
-0.124939\t<s> café

\\end\\
"""


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        gzip.compress(TEXT.encode()),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace("\t", "  ").encode(),
        TEXT.replace("\t", "\xa0").encode(),
        f"Built by a toolkit that says so.\n\n{TEXT.replace('1=3', ' 1 =  3')}".encode(),
    ],
)
def test_the_same_model_is_read_however_it_is_saved(tmp_path, data):
    (tmp_path / "m").write_bytes(data)
    logprob = load(tmp_path / "m").sentence_logprob(["café"])
    assert math.exp(logprob) == pytest.approx(0.75 * 0.5, rel=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\data\\", "", r"no \\data\\ line"),
        ("\\end\\", "", "13: the file is truncated"),
        ("2=1", "2=5", "10: the header announces 5 2-grams, but there are 1"),
        ("2=1", "3=1", "3: expected 'ngram 2=COUNT'"),
        ("<s> café", "<s> tea", "11: the word 'tea' is not among the 1-grams"),
        ("<s> café", "café", "11: expected a number, 2 word"),
        ("-0.124939", "0.75", "11: expected the base-10 logarithm of a probability, not '0.75'"),
        ("-0.124939", "nan", "11: expected the base-10 logarithm"),
        ("</s>", "stop", "has no </s>"),
        ("\\2-grams:", "\\3-grams:", r"10: expected \\2-grams:"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, message):
    (tmp_path / "m").write_text(TEXT.replace(old, new), "utf-8")
    with pytest.raises(InputError, match=message):
        read_arpa(tmp_path / "m")


def test_a_model_that_is_far_from_a_distribution_is_reported(tmp_path):
    (tmp_path / "m").write_text(TEXT.replace("-0.124939", "-1"), "utf-8")
    with pytest.warns(AdjoinWarning, match="sum to 0.35"):
        read_arpa(tmp_path / "m")


def test_the_first_of_two_spellings_of_an_accent_is_kept(tmp_path):
    text = TEXT.replace("1=3", "1=4").replace("-0.30103\t</s>", "-9\tcafe\u0301\n-0.30103\t</s>")
    (tmp_path / "m").write_text(text, "utf-8")
    with pytest.warns(AdjoinWarning, match="repeated n-gram, such as 'café'"):
        model = read_arpa(tmp_path / "m")
    assert math.exp(model.sentence_logprob(["café"] * 2)) == pytest.approx(0.75 / 4, rel=1e-5)


@pytest.mark.filterwarnings("error")
def test_a_word_that_took_in_a_byte_order_mark_stays_apart_from_the_real_one(tmp_path):
    text = TEXT.replace("1=3", "1=5").replace("-99", "-9\t\ufeffcafé\n-9\t\ufeff\n-99")
    (tmp_path / "m").write_text(text, "utf-8-sig")
    logprob = read_arpa(tmp_path / "m").sentence_logprob(["café"] * 2)
    assert math.exp(logprob) == pytest.approx(0.75 / 4, rel=1e-5)
