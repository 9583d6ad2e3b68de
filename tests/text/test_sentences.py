import math

import pytest
from cli_support import run
from ngram_support import ngram_model
from support import CASES

import adjoin
from adjoin.errors import InputError
from adjoin.lm.unknown import UnknownWords
from adjoin.text.sentences import SentenceReader, running_sentences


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


ARPA = (
    "\\data\\\nngram 1=3\n\n\\1-grams:\n-0.30103\t</s>\n-0.60206\t{}\n-0.60206\t<unk>\n\n\\end\\\n"
)


def unigram(tmp_path, word):
    (tmp_path / "m.arpa").write_text(ARPA.format(word), "utf-8")
    return tmp_path / "m.arpa"


@pytest.mark.parametrize("flags", [(), ("--tokenized",), ("--running-text",)])
@pytest.mark.parametrize("char", "\u200b\xad\u2060\u200e\u202a\u200c\u200d\ufe0f\ufeff")
def test_invisible_characters_do_not_change_a_score(char, flags):
    lines = ["the horse fell", f"the hor{char}se fell{char}", f"{char}the {char} horse fell", char]
    result = run(
        "surprisal", "-g", CASES / "english.ptag", "--by-sentence", *flags, stdin="\n\n".join(lines)
    )
    plain, *others = [(row["tokens"], row["surprisal"]) for row in result.rows()]
    assert others == [plain, plain]
    assert plain[1] != "inf"


@pytest.mark.parametrize("word", ["می\u200cخواهم", "क्\u200dष", "❤\ufe0f"])
def test_joiners_stay_where_they_are_part_of_the_spelling(tmp_path, word):
    reader = SentenceReader(ngram_model(tmp_path, "a"), tokenized=True)
    assert reader.read(f"{word}\u200f").words == (word,)


@pytest.mark.parametrize("flags", [(), ("--tokenized",)])
@pytest.mark.parametrize("word", ["10\xa0000", "10\u202f000", "a\u3000b", "hor\xadse", "a\u200bb"])
def test_a_word_of_an_arpa_model_is_one_known_word_as_in_kenlm(tmp_path, word, flags):
    found = run("perplexity", "-g", unigram(tmp_path, word), "--json", *flags, stdin=word).json()
    assert (found["tokens"], found["unknown"]) == (2, 0)
    assert found["perplexity"] == pytest.approx(math.sqrt(8))


def test_a_no_break_space_parts_words_unless_the_model_has_them_as_one(tmp_path):
    model = adjoin.load(unigram(tmp_path, "10\xa0000"))
    assert adjoin.tokenise("(10\xa0000), 20\xa0000", model) == [
        *("(", "10\xa0000", ")", ","),
        *("20", "000"),
    ]
    assert SentenceReader(model, tokenized=True).read("10 000").words == ("10", "000")


def test_a_word_of_a_grammar_may_hold_a_space(tmp_path):
    (tmp_path / "g.ptag").write_text('start -> t\nt = (S "in" "New York" ".")')
    rows = run("surprisal", "-g", tmp_path / "g.ptag", stdin="in New  York.").rows()
    assert [row["token"] for row in rows] == ["in", "New York", ".", "</s>"]
    assert {float(row["surprisal"]) for row in rows} == {0}


def test_running_text_can_be_split_before_there_is_a_model():
    unknown = UnknownWords(frozenset({"n't", "-LRB-"}))
    found = running_sentences(["Don't (go. Type", "</s> here. Go!"], unknown, None)
    assert [(s.line, s.words) for s in found] == [
        (1, ("Do", "n't", "-LRB-", "go", ".")),
        (2, ("Go", "!")),
    ]
