import pytest
from cli_support import run
from support import CASES

import adjoin
from adjoin.formats.corpora.conllu import parse_conllu
from adjoin.formats.corpora.treebank import parse_treebank
from adjoin.text.universal_tags import universal_tags


def dependencies(text, model, *flags):
    """The comments, and the rows as lists of cells. Our own reader must take them too."""
    lines = run("parse", "--dependencies", "-g", model, *flags, stdin=text).out.split("\n")
    assert list(parse_conllu(lines))
    comments = [line for line in lines if line.startswith("#")]
    return comments, [line.split("\t") for line in lines if line[:1].isdigit()]


def columns(rows, *numbers):
    return [" ".join(row[n] for n in numbers) for row in rows]


@pytest.fixture(scope="module")
def penn(tmp_path_factory):
    trees = [
        "(S (NP (NP (NNS Dogs)) (PRN (-LRB- -LRB-) (DT all) (-RRB- -RRB-))) (VP (VBP bark)) (. .))",
        "(S (NP (NNS Dogs)) (VP (VBP do) (RB n't) (VP (VB bark))) (. .))",
    ]
    paths = [tmp_path_factory.mktemp("penn") / "m.adjoin" for _ in range(2)]
    for path, speech in zip(paths, (False, True), strict=True):
        adjoin.save(adjoin.train(list(parse_treebank(trees * 3)), speech=speech), path)
    return paths


def test_words_keep_their_spelling_and_spacing(penn):
    comments, rows = dependencies("<s> Dogs\xa0 (al\xadl) bark. </s>", penn[0])
    assert comments == ["# sent_id = 1", "# text = Dogs (all) bark."]
    assert columns(rows, 0, 1, 3, 9) == [
        "1 Dogs NOUN _",
        "2 ( PUNCT SpaceAfter=No",
        "3 all DET SpaceAfter=No",
        "4 ) PUNCT _",
        "5 bark VERB SpaceAfter=No",
        "6 . PUNCT _",
    ]
    assert {row[7].partition(":")[0] for row in rows} == {"root", "dep"}


def test_an_english_contraction_is_a_multiword_token(penn):
    _, rows = dependencies("Dogs don’t.", penn[0])
    assert columns(rows, 0, 1, 9)[1:4] == ["2-3 don’t SpaceAfter=No", "2 do _", "3 n’t _"]


def test_punctuation_that_a_speech_model_ignores_hangs_from_the_root(penn):
    comments, rows = dependencies('"Dogs bark."', penn[1])
    assert comments[1] == '# text = "Dogs bark."'
    assert columns(rows, 1, 3, 6) == ['" PUNCT 3', "Dogs NOUN 3", "bark VERB 0", '." PUNCT 3']


def test_a_sentence_with_no_parse_is_a_flat_tree_that_says_so():
    comments, rows = dependencies("<s> </s>\nfell the 3!", CASES / "english.ptag")
    assert comments == ["# sent_id = 2", "# text = fell the 3!", "# parse = none"]
    assert columns(rows, 3, 6, 7) == ["X 0 root", "X 1 dep", "NUM 1 dep", "PUNCT 1 dep"]


def test_each_of_several_parses_has_its_own_id():
    comments, rows = dependencies(
        "the horse saw the barn past the barn", CASES / "english.ptag", "-k", 2
    )
    assert comments[::2] == ["# sent_id = 1.1", "# sent_id = 1.2"]
    assert columns(rows[:6], 3) == ["DET", "NOUN", "VERB", "DET", "NOUN", "ADP"]


@pytest.mark.parametrize(
    ("tree", "tags"),
    [
        (
            "(S (NP (DT That)) (VP (VBZ has) (RB not) (VP (VBN had) (NP (DT a) (NN use)))))",
            "PRON AUX PART VERB DET NOUN",
        ),
        (
            "(SBAR (IN if) (S (VP (TO to) (VP (VB be) (PP (TO to) (NP (NNP Kim)))))))",
            "SCONJ PART AUX ADP PROPN",
        ),
        ("(VERBP (PRON Il) (VERB voit) (odd 7) (odd x) +)", "PRON VERB NUM X SYM"),
    ],
)
def test_labels_become_universal_tags(tree, tags):
    assert universal_tags(*parse_treebank([tree])) == tags.split()
