import pytest

from adjoin.lm.unknown import UNKNOWN, UnknownWords, learn_classes, signatures

CLASSES = frozenset({"<unk:lower:-ing>", "<unk:lower:-g>", "<unk:lower>", "<unk:recased>"})
WORDS = UnknownWords(frozenset({"cow", "-LRB-", "n't", "“"}), CLASSES)


@pytest.mark.parametrize(
    ("word", "terminal", "known"),
    [
        ("cow", "cow", True),
        ("(", "-LRB-", True),
        ("n’t", "n't", True),
        ("``", "“", True),
        ("mooing", "<unk:lower:-ing>", False),
        ("frog", "<unk:lower:-g>", False),
        ("hen", "<unk:lower>", False),
        ("Cow", "<unk:recased>", False),
        ("Daisy", UNKNOWN, False),
        ("", UNKNOWN, False),
        ("<unk:lower>", "<unk:lower>", False),
    ],
)
def test_a_word_is_itself_or_respelled_or_its_narrowest_class(word, terminal, known):
    assert (WORDS.terminal(word), WORDS.knows(word)) == (terminal, known)
    assert WORDS.terminal(terminal) == terminal


def test_a_model_without_capitals_ignores_them():
    words = UnknownWords(WORDS.vocabulary, CLASSES, lowercase=True)
    assert [words.terminal(word) for word in ("COW", "MOOING")] == ["cow", "<unk:lower:-ing>"]


@pytest.mark.parametrize(
    ("word", "names"),
    [
        ("Größe", ["capital:-öße", "capital:-ße", "capital:-e", "capital"]),
        ("ox", ["lower"]),
        ("x-ray", ["hyphen:-ray", "hyphen:-ay", "hyphen:-y", "hyphen"]),
        ("EU", ["upper"]),
        ("3.14", ["number"]),
        ("B12", ["code"]),
        ("☎", ["symbol"]),
    ],
)
def test_the_names_that_stored_models_rely_on_stay_the_same(word, names):
    assert signatures(word, ()) == [f"<unk:{name}>" for name in names]


def test_classes_are_founded_by_words_seen_once():
    stems = [a + b for a in "bcdfghj" for b in "aeiouy"]
    counts = {stem + "ing": 1 for stem in stems} | {stem + "ed": 2 for stem in stems}
    counts |= {str(n): 1 for n in range(10)} | {"Daisy": 1}
    assert learn_classes(counts, ()) == {"<unk:lower:-ing>", "<unk:number>"}


def test_a_large_text_has_a_limited_number_of_classes_and_keeps_the_commonest():
    endings = [a + b + c for a in "abcdefgh" for b in "abcdefgh" for c in "abcdefgh"]
    stems = [a + b for a in "ijklmnopqrstuvwx" for b in "ijklmnopqrstuvwx"]
    counts = {stem + end: 1 for n, end in enumerate(endings) for stem in stems[: 40 + n // 4]}
    classes = learn_classes(counts, ())
    assert 250 < len(classes) <= 300
    assert "<unk:lower:-hhh>" in classes
    assert "<unk:lower:-aaa>" not in classes
