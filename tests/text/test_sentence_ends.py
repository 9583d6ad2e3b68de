import pytest

from adjoin.text.sentence_ends import SentenceEnds, learn_sentence_ends


def split(text, ends=None):
    return [" ".join(words) for _, words in (ends or SentenceEnds()).split([text])]


@pytest.mark.parametrize(
    "sentences",
    [
        ["It rained.", "Did it?", "Yes!"],
        ['"Stop!" she cried.', '"Why?"', "(Nobody knew.)", "So be it."],
        ["Dr. Lee met J. R. Smith, e.g. At noon.", "So did I.", "See No. 5."],
        ["They left the U.S.", "The U.S. Army stayed... for a while."],
        ["no capitals here.", "nor here."],
        ["He left .", '" Go . "', "Fine ."],
        ['" Go home . "', '" Why ? "'],
        ['"Why?" Tom asked.', "“Run!” Mrs. Lee shouted.", '"Now?" I asked.'],
        ['"Why?"', "Tom left.", '"Go!"', "Tom said nothing.", '"Well?"', "He asked again."],
        ["Take bus no. 5 to town.", "See fig. 2 and ch. 3.", "She said no.", "Tom agreed."],
        ["We met at 5 p.m.", "Then we ate.", "At 6 p.m. I left."],
        ["He lives in the U.S.", "Then he left.", "Bring pens, etc.", "Don't be late."],
        ["Take vitamin C.", "It helps.", "We live on Main St.", "It's near St. Paul."],
        ["1. Mix the flour.", "He met (really!) Elvis in 1999.", "Nobody else did."],
        ["„Komm!“", "Er kam.", "वह आया।", "هل جاء؟", "Ναι."],
    ],
)
def test_running_text_is_split_into_its_sentences(sentences):
    assert split(" ".join(sentences)) == sentences


def test_chinese_and_japanese_sentences_end_without_a_space():
    sentences = ["我们喜欢茶。", "他问：「你呢？」", "「はい。」と言った！", "好"]
    assert split("".join(sentences)) == sentences


def test_sentences_run_over_line_ends_but_not_over_blank_lines():
    found = SentenceEnds().split(["A title", "", "It goes", "on. It", "ends"])
    assert list(found) == [(1, ["A", "title"]), (3, ["It", "goes", "on."]), (4, ["It", "ends"])]


def test_rows_are_grouped_whole_and_none_is_lost_to_looking_ahead():
    rows = ['"Why?"', "", "Tom", "asked.", '"Go!"', "Kim left.", "Fine"]
    assert list(SentenceEnds().group(rows, str.split)) == [rows[:4], ['"Go!"'], rows[5:6], ["Fine"]]


def test_a_sentence_is_given_without_reading_far_past_it():
    lines = iter(["It rained. We", "left.", "Bye."])
    assert next(SentenceEnds().split(lines)) == (1, ["It", "rained."])
    assert list(lines) == ["left.", "Bye."]


def test_abbreviations_and_opening_words_are_learned():
    ends = learn_sentence_ends(["Dann kam er am 3. Mai.", "Dann kamen Kinder bzw. Eltern."])
    sentences = ["Am 7. Juni kamen Hunde bzw. Katzen.", "Er wurde 2.", "Dann ging er."]
    assert split(" ".join(sentences), ends) == sentences
