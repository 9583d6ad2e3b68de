import pytest
from ngram_support import ngram_model

from adjoin.errors import InputError
from adjoin.text.sentences import SentenceReader, split_sentences


@pytest.mark.parametrize(
    "sentences",
    [
        ["It rained.", "Did it?", "Yes!"],
        ['"Stop!" she cried.', '"Why?"', "(Nobody knew.)", "So be it."],
        ["Dr. Lee met J. R. Smith, e.g. At noon.", "So did I.", "See No. 5."],
        ["They left the U.S.", "The U.S. Army stayed... for a while."],
        ["no capitals here.", "nor here."],
        ["He left .", '" Go . "', "Fine ."],
    ],
)
def test_running_text_is_split_into_its_sentences(sentences):
    assert [" ".join(words) for _, words in split_sentences([" ".join(sentences)])] == sentences


def test_sentences_run_over_line_ends_but_not_over_blank_lines():
    found = split_sentences(["A title", "", "It goes", "on. It", "ends"])
    assert list(found) == [(1, ["A", "title"]), (3, ["It", "goes", "on."]), (4, ["It", "ends"])]


def test_blank_lines_are_skipped_and_the_others_keep_their_numbers(tmp_path):
    reader = SentenceReader(ngram_model(tmp_path, "a ."), tokenized=True)
    found = reader.from_lines(["a.", " ", "cafe\u0301\xa0a"], "f")
    assert [(s.place, s.words) for s in found] == [("f:1", ("a.",)), ("f:3", ("café", "a"))]


@pytest.mark.parametrize("tokenized", [True, False])
def test_sentence_marks_are_accepted_only_at_the_edges(tmp_path, tokenized):
    reader = SentenceReader(ngram_model(tmp_path, "a"), tokenized=tokenized)
    assert reader.sentence(["<s>", "a", "</s>"]).words == ("a",)
    with pytest.raises(InputError, match="f:2: </s> ends a sentence"):
        reader.sentence(["a", "</s>", "a"], "f", 2)
