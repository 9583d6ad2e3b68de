import pytest
from format_samples import CONLLU
from support import DATA, needs_data

from adjoin.errors import AdjoinWarning, InputError
from adjoin.formats.corpora.conllu import parse_conllu, read_conllu
from adjoin.formats.registry import read_trees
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


def trees(tmp_path, text):
    (tmp_path / "treebank").write_text(text, "utf-8")
    return list(read_trees(tmp_path / "treebank"))


def test_the_raw_text_comes_from_the_comment_or_from_space_after(tmp_path):
    two = rows((1, 0), (2, 1))
    touching = two.replace("_\n", "SpaceAfter=No\n", 1)
    text = f"# text = w  w\n{two}\n{touching}\n{two}\n# text = another\n{two}\n#text=ww\n{two}"
    assert [found.text for found in trees(tmp_path, text)] == ["w w", "ww", None, None, "ww"]


@pytest.mark.parametrize(
    "text",
    [
        "# global.columns = ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC PARSEME:MWE\n"
        "1\t#\t_\t_\tN\t_\t2\t_\t_\t_\t*\n2\tgo\t_\t_\tV\t_\t0\t_\t_\t_\t1:VID\n",
        "# global.columns = ID HEAD FORM XPOS\n1\t2\t#\tN\n2\t0\tgo\tV\n",
        "# global.columns = FORM XPOS HEAD\n# sent_id = 1\n#\tN\t2\ngo\tV\t0\n",
        "#\tN\t2\ngo\tV\t0\n",
        "# Malt-TAB\n#\tN\t2\t_\ngo\tV\t0\t_\n",
    ],
)
def test_conllu_plus_and_malt_tab_are_read(tmp_path, text):
    words = Token("#", "_", "_", "N", "_", 2, "_"), Token("go", "_", "_", "V", "_", 0, "_")
    assert [found.tokens for found in trees(tmp_path, f"{text}\n{text}")] == [words, words]


@pytest.mark.parametrize("first", ["Kim", "1990", "(", "New York"])
def test_malt_tab_may_begin_with_any_word(tmp_path, first):
    [found] = trees(tmp_path, f"{first}\tNNP\t2\tSUB\nsleeps\tVBZ\t0\tROOT\n")
    assert [(t.form, t.relation) for t in found.tokens] == [(first, "SUB"), ("sleeps", "ROOT")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# global.columns = ID FORM UPOS\n1\tGo\tVERB\n", ":1: .*no HEAD column"),
        ("1\tGo" + "\t_" * 6 + "\t0" * 2 + "\t_" * 4, ":1: .*found 14.*global.columns"),
        ("Kim\tNNP\t2\nsleeps\tVBZ\n", ":2: expected 3 columns"),
    ],
)
def test_columns_that_cannot_be_read_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        trees(tmp_path, text)
