import pytest
from format_samples import ALTO, accepts, write_files
from support import DATA, needs_data

from adjoin.errors import AdjoinWarning, InputError, LimitError
from adjoin.formats.grammars.alto import parse_alto
from adjoin.formats.reading.limits import MAX_DEPTH
from adjoin.formats.registry import load, read_grammar


@pytest.fixture
def opened(tmp_path):
    return lambda text: load(write_files(tmp_path, {"g.tag": text}) / "g.tag")


def test_agreement_and_case_hold(opened):
    model = opened(ALTO)
    for sentence in "she sees", "élks see her", "she sees élks", "she does see her":
        assert accepts(model, sentence)
    for sentence in "she see", "élks sees", "her sees", "élks see she", "élks does see":
        assert not accepts(model, sentence)
    assert not accepts(model, "she does sees")
    assert model.check().consistent


def test_na_forbids_adjunction(opened):
    grammar = "tree t: S {0} {{ V+ }} tree x: S {{ A+ S* }} word v: t word a: x"
    assert accepts(opened(grammar.format("")), "a a v")
    assert not accepts(opened(grammar.format("@NA")), "a v")


def test_a_bare_leaf_is_a_word_or_empty(opened):
    assert accepts(opened("tree t: S { V+ P { up } NP { '' } } word gave: t"), "gave up")


def test_included_files_are_found_beside_the_grammar_and_read_once(tmp_path):
    files = {"g.tag": "#include 'a/t.tag'\nword v: t", "a/t.tag": "#include '../g.tag' tree t: S+"}
    assert accepts(load(write_files(tmp_path, files) / "g.tag"), "v")


def test_without_an_s_the_first_initial_tree_starts_unless_another_is_named(opened, tmp_path):
    with pytest.warns(AdjoinWarning, match="sentences are NP"):
        assert accepts(opened("tree n: NP+ tree v: VP+ word dog: n word go: v"), "dog")
    assert list(read_grammar(tmp_path / "g.tag", start="VP").trees) == ["v"]


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("word a: <verbs>", "family <verbs>, which is not defined"),
        ("lemma a: ghost { word a }", "`ghost` is not defined"),
        ("family f: { t, ghost } word a: <f>", "`ghost` is not defined"),
        ("}", "closes nothing"),
        ("tree u: S { V+ } }", "closes nothing"),
        ("tree u: S { VP { V+ }\nword a: u", "never closed"),
        ("lemma a: t { word a\n", "never closed"),
        ("word a: t {", "found '{'"),
        ("/* open", "never closed"),
        ("tree u: S { V+ S* S* }", "2 feet"),
        ("tree u: S { NP! { N+ } }", "children under its substitution node"),
        ("tree u: S [a] { V+ }", "expected '='"),
        ("#include 'absent.tag'", "does not exist"),
    ],
)
def test_faults_name_file_and_line(rest, message):
    with pytest.raises(InputError, match=f"^g.tag:3: .*{message}"):
        parse_alto(f"tree t: S {{ V+ }} /* a\ncomment */\n{rest}", "g.tag")


@pytest.mark.parametrize(
    ("rest", "good", "bad", "notice"),
    [
        ("tree gap: NP { '' }", "Kim left", "left", "no word selects the tree `gap`"),
        ("tree t: S { V+ NP! }", "left Kim", "Kim left", "defined again"),
        ("family f: { n } family f: { t } word ran: <f>", "Kim ran", "ran left", "defined again"),
        ("tree x: S { X* A+ } word too: x", "Kim left too", "too Kim left", "adjoins at S"),
        ("tree x: S @OA { S* A+ } word too: x", "Kim left too too", "too", "@OA has no effect"),
        ("tree gap: NP { '' } word nobody: gap", "left", "nobody left", None),
        ("tree x: S { V+ V+ } word go: x word bye: x", "bye bye", "go bye", None),
        ("family unused: { ghost }", "Kim left", "left", None),
        ("tree x: S { V+ [f=a, f=b] } word a: x [f=a] word b: x [f=b]", "b", "a", None),
        ("tree x: S { S* [f=a][f=b] A+ } word too: x", "Kim left too", "too", None),
    ],
)
def test_a_grammar_means_what_it_does_in_alto(opened, recwarn, rest, good, bad, notice):
    model = opened(f"tree t: S {{ NP! V+ }} tree n: NP+ word Kim: n word left: t\n{rest}")
    assert accepts(model, good) and not accepts(model, bad)
    assert [notice in str(one.message) for one in recwarn] == ([True] if notice else [])


def test_a_tree_replaces_one_of_its_name_in_an_included_file(tmp_path):
    files = {"g.tag": "tree t: S { V+ x }\n#include 'i.tag'", "i.tag": "tree t: S+ word v: t"}
    with pytest.warns(AdjoinWarning, match="g.tag:1: .*defined again"):
        assert accepts(load(write_files(tmp_path, files) / "g.tag"), "v x")


def test_a_grammar_that_derives_nothing_is_refused(opened):
    with pytest.raises(InputError, match="derives no sentence"):
        opened("tree t: S { NP![a=x] V+ } tree n: NP+ word v: t word n: n[a=y]")


def test_too_deep_a_tree_is_refused():
    with pytest.raises(LimitError, match="deeper"):
        parse_alto("tree t: " + "S {" * (MAX_DEPTH + 1))


@needs_data
def test_altos_own_grammars():
    model = load(DATA / "alto/chasing.tag")
    assert accepts(model, "der hund jagt den hasen")
    assert accepts(model, "der schnelle hase jagt den schnellen schnellen hund")
    assert not accepts(model, "der hund jagt der hase")
    assert not accepts(model, "der schnellen hund jagt den hasen")
    with pytest.raises(InputError, match=r"undefined-family.tag:40: .*<alphanx0Vnx1>"):
        load(DATA / "alto/undefined-family.tag")
