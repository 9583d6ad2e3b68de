import pytest
from format_samples import (
    XMG,
    accepts,
    entry,
    fs,
    lemma,
    lexicon_file,
    node,
    tree_file,
    write_files,
)
from support import DATA, needs_data

from adjoin.errors import AdjoinWarning, InputError, LimitError
from adjoin.formats.grammars.xmg import parse_xmg
from adjoin.formats.registry import load, read_grammar


@pytest.fixture
def opened(tmp_path):
    return lambda *entries: load(write_files(tmp_path, {"g.xml": tree_file(*entries)}) / "g.xml")


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ("élk sleeps again again", "élk sleep"),  # the morph's features
        ("élks sleep", "élks sleep by"),  # the filter
        ("élks met by", "élk met"),  # the equation
        ("élk gave up", "élk gave out"),  # the coanchor
        ("élks passed out", "élks passed"),
    ],
)
def test_the_lexicon_beside_the_tree_file_anchors_it(tmp_path, good, bad):
    model = load(write_files(tmp_path, XMG) / "trees.xml")
    assert accepts(model, good)
    assert not accepts(model, bad)


NP = node("subst", "np")
VERB = node("anchor", "v")
PARTICLE = node("coanchor", "p", name="prt")
UP = '<coanchor node_id="prt"><lex>up</lex></coanchor>'


def clause(*children):
    return entry("t", node("std", "s", *children), "V")


@pytest.mark.filterwarnings("ignore::adjoin.errors.AdjoinWarning")
@pytest.mark.parametrize(
    ("trees", "inside", "good", "bad"),
    [
        pytest.param(
            [clause(NP, VERB), clause(NP, VERB, PARTICLE)],
            UP,
            "Kim gave up",
            "Kim gave",
            id="a tree needs the lemma's coanchor",
        ),
        pytest.param(
            [clause(NP, VERB), clause(NP, VERB, node("subst", "np", name="object"))],
            '<equation type="top" node_id="object"><fs/></equation>',
            "Kim gave Kim",
            "Kim gave",
            id="a tree needs the node of the lemma's equation",
        ),
        pytest.param(
            [clause(NP, VERB, PARTICLE)],
            UP.replace("</lex>", "</lex><lex>in</lex>"),
            "Kim gave up",
            "Kim gave in",
            id="a coanchor has its first word",
        ),
        pytest.param(
            [clause(NP, VERB, node("coanchor", "to"), node("coanchor", "me"))],
            "",
            "Kim gave to me",
            "Kim gave me to",
            id="an unfilled coanchor is its category",
        ),
        pytest.param(
            [clause(NP, VERB), entry("gap", node("std", "np", node("lex", None)))],
            "",
            "Kim gave",
            "gave",
            id="a tree without an anchor is never selected",
        ),
        pytest.param(
            [clause(NP, node("anchor", "aux/v")), clause(node("anchor", "aux/a"), NP)],
            "",
            "Kim gave",
            "gave Kim",
            id="an anchor may have several categories",
        ),
        pytest.param(
            [clause(NP, node("anchor", None)), clause(node("anchor", "@C"), node("subst", "@C"))],
            "",
            "Kim gave",
            "gave Kim",
            id="an anchor may have the lemma's category",
        ),
        pytest.param(
            [clause(VERB, node("subst", "np", node("lex", "in")))],
            "",
            "gave in",
            "gave Kim",
            id="a substitution node with children is an inner node",
        ),
    ],
)
def test_a_lemma_anchors_trees_as_in_tulipa(tmp_path, trees, inside, good, bad):
    noun = entry("N", node("std", "np", node("anchor", "n")))
    lemmas = lemma("Kim", "n", "N"), lemma("gave", "v", "V", inside)
    files = {"t.xml": tree_file(noun, *trees), "l.xml": lexicon_file("lemmas", *lemmas)}
    model = load(write_files(tmp_path, files))
    assert accepts(model, good) and not accepts(model, bad)


def test_a_file_of_frames_beside_the_trees_is_passed_over(tmp_path):
    frames = tree_file('<entry name="f"><family>f</family><frame><fs/></frame><tree/></entry>')
    folder = write_files(tmp_path, XMG | {"frames.xml": frames})
    assert read_grammar(folder) == read_grammar(folder / "trees.xml")
    with pytest.raises(InputError, match="frame file"):
        read_grammar(folder / "frames.xml")


def test_the_folder_or_named_files_give_the_same_grammar(tmp_path):
    together = read_grammar(write_files(tmp_path / "all", XMG))
    apart = write_files(tmp_path, {f"{name[0]}/{name}": text for name, text in XMG.items()})
    files = {"lemmas": apart / "l/lemmas.xml", "morphs": apart / "m/morphs.xml"}
    assert read_grammar(apart / "t/trees.xml", **files) == together


def test_two_lemma_files_are_ambiguous(tmp_path):
    with pytest.raises(InputError, match=r"lemmas.xml, more.xml.*--lemmas"):
        load(write_files(tmp_path, XMG | {"more.xml": XMG["lemmas.xml"]}))


def test_a_tree_file_alone_has_its_categories_for_words(tmp_path):
    with pytest.warns(AdjoinWarning, match="no lemma file"):
        assert accepts(load(write_files(tmp_path, {"t.xml": XMG["trees.xml"]})), "n v p adv")


def test_nadj_and_lex_nodes_give_the_copy_language(opened):
    def copying(letter):
        word = node("lex", letter)
        return entry(letter, node("nadj", "s", word, node("std", "s", node("foot", "s"), word)))

    model = opened(entry("e", node("std", "s", node("lex", None, phon="e"))), *map(copying, "ab"))
    assert accepts(model, "") and accepts(model, "a b b a b b")
    assert not accepts(model, "a b b a") and not accepts(model, "a a b b")


def test_a_root_and_a_foot_that_share_a_structure_pass_every_feature(opened):
    def grammar(top):
        shared = fs("@All")
        return opened(
            entry("t", node("std", "s", node("lex", "a"), top=fs(m=top), bot=fs(m="x"))),
            entry("u", node("nadj", "s", node("lex", "c"))),
            entry(
                "b", node("nadj", "s", node("lex", "b"), node("foot", "s", top=shared), bot=shared)
            ),
        )

    assert accepts(grammar("x/y"), "b a")
    assert not accepts(grammar("y/z"), "b a")


def test_features_that_are_not_atomic_are_left_out_with_a_warning(opened):
    with pytest.warns(AdjoinWarning, match="overgenerates.*agr"):
        model = opened(entry("t", node("std", "s", node("lex", "a"), top=fs(agr=fs(num="sg")))))
    assert accepts(model, "a")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tree_file(entry("t", node("odd", "s"))), ":3: unknown type of node 'odd'"),
        (tree_file(entry("t", node("std", None))), ":3: .*no category"),
        (tree_file('<entry name="t"/>'), ":3: <entry> lacks its <tree>"),
        (tree_file("<mcset/>"), ":3: .*multi-component"),
        (tree_file("<entry>\n"), ":4: malformed XML: mismatched tag"),
        (XMG["morphs.xml"], ":2: this is XMG's morph file"),
        ("<html/>", ":1: this is XML whose root is <html>"),
        (
            '<!DOCTYPE g [\n<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><grammar>&b;</grammar>',
            ":2: .*entity",
        ),
    ],
)
def test_faults_name_file_and_line(text, message):
    with pytest.raises(InputError, match=f"^g.xml{message}"):
        parse_xmg(text, "g.xml")


def test_an_external_entity_is_never_opened(tmp_path):
    (tmp_path / "private").write_text("contents")
    text = f'<!DOCTYPE g [<!ENTITY e SYSTEM "{(tmp_path / "private").as_uri()}">]><grammar>&e;'
    with pytest.raises(InputError, match="declares an entity"):
        parse_xmg(text + "</grammar>")


def test_endless_nesting_is_refused():
    with pytest.raises(LimitError, match="deeper"):
        parse_xmg("<grammar>" + "<a>" * 5000)


def test_endless_elements_are_refused(monkeypatch):
    monkeypatch.setattr("adjoin.formats.reading.markup.MAX_ELEMENTS", 100)
    with pytest.raises(LimitError, match="100 elements"):
        parse_xmg("<grammar>" + "<a/>" * 5000)


@needs_data
def test_tulipas_own_grammars():
    assert accepts(load(DATA / "xmg/copy/Copy.xml"), "a b a b")
    assert accepts(load(DATA / "xmg/pizza/pizza.xml"), "John really eats pizza")
    with pytest.warns(AdjoinWarning, match="families that have no trees"):
        model = load(DATA / "xmg/verbs")
    assert accepts(model, "Mary really loves John")
    assert not accepts(model, "Mary sleeps John")
