import gzip
import io
import math
import subprocess
import sys

import pytest
from format_samples import ALTO, CONLLU, PCFG, PTAG, TABLE, TREEBANK, accepts, write_files

from adjoin.errors import AdjoinWarning, InputError
from adjoin.formats.corpora.conllu import read_conllu
from adjoin.formats.corpora.treebank import read_treebank
from adjoin.formats.registry import load, read_grammar, read_trees, save
from adjoin.lm.model import TagModel

ARPA = "\\data\\\nngram 1=3\n\n\\1-grams:\n-99\t<s>\n-0.30103\ta\n-0.30103\t</s>\n\n\\end\\\n"


@pytest.fixture
def saved(tmp_path):
    return lambda text, name="file": write_files(tmp_path, {name: text}) / name


@pytest.mark.parametrize("name", ["file", "misleading.pcfg", "misleading.tag"])
@pytest.mark.parametrize(
    ("text", "sentence"),
    [
        (PTAG, 'dög "s barks'),
        (PCFG, "she left"),
        (ALTO, "she sees"),
        (gzip.compress(ARPA.encode()), "a a"),
    ],
    ids=["ptag", "pcfg", "alto", "arpa"],
)
def test_formats_are_recognised_by_their_contents(saved, name, text, sentence):
    assert accepts(load(saved(text, name)), sentence)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TREEBANK, "a bracketed treebank, not a grammar"),
        (CONLLU, "a CoNLL-U treebank, not a grammar"),
        (TABLE, "no grammar in"),
        ("The dog barks.\n", "no grammar in"),
        ("# nothing yet\n", "empty or all comments"),
        ("", "empty"),
    ],
)
def test_what_is_no_grammar_is_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        load(saved(text))


def test_a_tree_may_have_a_prime_in_its_name(saved):
    assert accepts(load(saved("start -> t'\nt' = (S \"a\")")), "a")


def test_an_ngram_model_in_a_pipe_is_refused_for_the_pipe(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(ARPA.encode())))
    with pytest.raises(InputError, match="cannot come from a pipe"):
        load("-")


def test_a_broken_grammar_is_judged_by_its_name(saved):
    with pytest.raises(InputError, match=r"g.ptag:1: .*`t`, which is not defined"):
        load(saved("start -> t\n", "g.ptag"))


@pytest.mark.parametrize("name", ["g.ptag", "g.ptag.gz", "g.adjoin"])
def test_a_saved_model_has_the_same_grammar(saved, tmp_path, name):
    model = load(saved(PTAG))
    save(model, tmp_path / name)
    assert load(tmp_path / name).grammar == read_grammar(tmp_path / name) == model.grammar


def test_writing_a_trained_model_as_text_says_what_is_lost(saved, tmp_path):
    model = TagModel(read_grammar(saved(PTAG)), about={"speech": True})
    with pytest.warns(AdjoinWarning, match="g.ptag: kept only the grammar"):
        save(model, tmp_path / "g.ptag")


def test_an_ngram_model_cannot_be_saved(saved, tmp_path):
    with pytest.raises(InputError, match="only a grammar"):
        save(load(saved(ARPA)), tmp_path / "out")


def test_unknown_words_are_impossible_unless_the_grammar_has_unk(saved):
    assert not accepts(load(saved("S -> 'a'")), "b")
    model = load(saved("S -> 'a' [0.5] | '<unk>' [0.3] | '<unk:capital>' [0.2]"))
    assert [math.exp(model.sentence_logprob([w])) for w in ("a", "b", "Kim")] == pytest.approx(
        [0.5, 0.3, 0.2]
    )
    assert not model.knows("b")


def test_either_kind_of_treebank_is_read(saved):
    for text, read in (TREEBANK, read_treebank), (CONLLU, read_conllu):
        assert list(read_trees(saved(text))) == list(read(saved(text)))
    with pytest.raises(InputError, match=r"a \.ptag grammar, not a bracketed treebank"):
        list(read_trees(saved(PTAG)))


def test_reading_a_grammar_imports_nothing_slow(saved):
    script = (
        "import sys; from adjoin.formats.registry import read_grammar; read_grammar(sys.argv[1]);"
        "print(sorted({'numpy', 'scipy', 'numba'} & set(sys.modules)))"
    )
    result = subprocess.run([sys.executable, "-c", script, saved(PTAG)], capture_output=True)
    assert result.stdout.strip() == b"[]"
