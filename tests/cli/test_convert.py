from cli_support import run
from format_samples import ALTO, PCFG, PTAG, TREEBANK, XMG, accepts, write_files

from adjoin.formats.grammars.ptag import parse_ptag
from adjoin.formats.registry import load, read_grammar


def test_the_grammar_is_printed_as_ptag(tmp_path):
    source = write_files(tmp_path, {"g.tag": ALTO}) / "g.tag"
    result = run("convert", source)
    assert (result.status, result.out) == (0, run("convert", "-g", source).out)
    assert parse_ptag(result.out) == read_grammar(source)


def test_standard_input_is_converted():
    assert "(S NP! VP!)" in run("convert", "-", stdin=PCFG).out


def test_the_output_is_text_unless_it_is_named_as_a_stored_model(tmp_path):
    for name in "out.txt", "out.adjoin":
        assert "wrote 4 trees" in run("convert", "-", "-o", tmp_path / name, stdin=PTAG).err
    assert run("convert", tmp_path / "out.adjoin").out == (tmp_path / "out.txt").read_text()


def test_xmgs_lexicon_and_the_start_label_can_be_named(tmp_path):
    write_files(tmp_path, {f"{name[0]}/{name}": text for name, text in XMG.items()})
    lexicon = ["--lemmas", tmp_path / "l/lemmas.xml", "--morphs", tmp_path / "m/morphs.xml"]
    run("convert", tmp_path / "t", *lexicon, "--start", "np", "-o", tmp_path / "np.ptag")
    assert accepts(load(tmp_path / "np.ptag"), "élks")


def test_bad_input_leaves_the_output_alone(tmp_path):
    write_files(tmp_path, {"out.ptag": "old"})
    result = run("convert", "-", "-o", tmp_path / "out.ptag", stdin=TREEBANK)
    assert (result.status, (tmp_path / "out.ptag").read_text()) == (2, "old")
    assert "this is a bracketed treebank" in result.err


def test_an_option_of_another_format_is_refused():
    result = run("convert", "-", "--start", "NP", stdin=PTAG)
    assert result.status == 2
    assert "says by itself where sentences start" in result.err
