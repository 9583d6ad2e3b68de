import pytest
from format_samples import CONLLU
from support import DATA, needs_data

from adjoin.errors import AdjoinWarning, InputError
from adjoin.formats.corpora.conllu import parse_conllu, read_conllu
from adjoin.grammar.dependencies import Multiword, Token


def parse(text, **options):
    return list(parse_conllu(text.split("\n"), "u.conllu", **options))


def rows(*words):
    return "".join(f"{n}\tw\t_\tX\t_\t_\t{head}\tdep\t_\t_\n" for n, head in words)


def test_multiword_tokens_are_kept_beside_their_words_and_empty_nodes_dropped():
    first, second = parse(CONLLU)
    assert [token.form for token in first.tokens] == ["Zu", "dem", "Café"]
    assert first.tokens[1] == Token("dem", "der", "DET", "ART", "Case=Dat", 3, "det")
    assert first.multiwords == (Multiword(1, 2, "Zum"),)
    assert len(second.tokens) == 1


def test_lost_blank_lines_and_spaces_for_tabs_do_no_harm():
    assert parse(CONLLU.replace("\n\n", "\n").replace("\t", "  ")) == parse(CONLLU)


def test_empty_nodes_may_come_first_or_after_the_first_word():
    text = rows(("0.1", "_"), (1, 0), ("1.1", "_"), (2, 1))
    assert [len(sentence.tokens) for sentence in parse(text + "\n" + text)] == [2, 2]


def test_a_space_in_a_word_is_kept():
    assert parse(rows((1, 0)).replace("w", "10\xa0000"))[0].tokens[0].form == "10 000"


@pytest.mark.parametrize(
    ("bad", "line", "message"),
    [
        (rows((1, 0), (3, 1)), 4, "expected word 2"),
        (rows((5, 0)), 3, "expected word 1"),
        (rows((1, 0), (2, 5)), 4, "has only 2"),
        (rows((1, 0), (2, "_")), 4, "must be a word's number"),
        (rows((1, 0), (2, 0)), 3, "2 do"),
        (rows((1, 0), (2, 3), (3, 2)), 4, "cycle"),
        (rows(("1-3", "_"), (1, 0)), 3, "range"),
        ("1\tw\n", 3, "10 columns"),
        ("Stray words\n", 3, "10 columns"),
    ],
)
def test_one_malformed_sentence_is_located_and_can_be_skipped(bad, line, message):
    text = "\n".join([rows((1, 0)), bad, rows((1, 0))])
    with pytest.raises(InputError, match=f"^u.conllu:{line}: .*{message}.*--skip-malformed"):
        parse(text)
    with pytest.warns(AdjoinWarning, match="skipped"):
        assert parse(text, skip_malformed=True) == parse(rows((1, 0))) * 2


@needs_data
def test_every_sentence_of_a_real_treebank_is_read():
    path = DATA / "ud/de_gsd-ud-dev.conllu"
    assert len(list(read_conllu(path))) == path.read_text().count("# sent_id")
