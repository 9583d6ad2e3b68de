import json
import pickle
import random
from collections import Counter
from dataclasses import replace

import pytest
from conllu_support import treebank
from support import DATA, needs_data

from adjoin.formats.corpora.conllu import read_conllu
from adjoin.grammar.trees import Node
from adjoin.lm.parts import Packed
from adjoin.text.splitter.splitter import Splitter, learn_splitter


def words(splitter, text):
    return "|".join(word for span in splitter.spans(text) for word in span.words)


@pytest.mark.parametrize(
    ("sentence", "text", "expected"),
    [
        ("Il voit l'|homme", "Il voit l'homme", "Il|voit|l'|homme"),
        ("Il voit l'|homme", "L’eau, (dit-on) 3,5 m.", "L’|eau|,|(|dit-on|)|3,5|m|."),
        ("Il voit l'|homme", "<s> a@b.fr www.a.fr/b-c </s>", "<s>|a@b.fr|www.a.fr/b-c|</s>"),
        ("我们|喜欢|茶", "我们喜欢茶", "我们|喜欢|茶"),
        ("我们|喜欢|茶", "茶，喜欢我们。", "茶|，|喜欢|我们|。"),
        ("học_sinh mua 10_000", "học sinh mua 10 000", "học sinh|mua|10 000"),
        ("học_sinh mua 10_000", "Mua 25 000, học sinh.", "Mua|25 000|,|học sinh|."),
        (
            "Er geht zum=zu+dem See",
            "Zum See, ZUM See, zum See.",
            "Zu|dem|See|,|ZU|DEM|See|,|zu|dem|See|.",
        ),
        ("I do|n't go|.", "Don’t go.", "Do|n’t|go|."),
        ("वह आया|।", "वह नहीं आया।", "वह|नहीं|आया|।"),
    ],
)
def test_one_sentence_is_enough_to_learn_from(sentence, text, expected):
    assert words(learn_splitter(treebank(sentence)), text) == expected


def test_there_is_nothing_to_learn_from_trees_or_from_bare_english_words():
    assert learn_splitter([Node("S", ["a"])]) is None
    assert learn_splitter(treebank("I do n't go .")) is None
    assert learn_splitter([]) is None


@pytest.mark.parametrize("has_text", [False, True])
@pytest.mark.parametrize(
    ("sentence", "text", "expected"),
    [
        ("我们 喜欢 茶 。", "我们喜欢茶。", "我们|喜欢|茶|。"),
        ("M. Li voit l' homme .", "M. Li voit l'homme.", "M.|Li|voit|l'|homme|."),
    ],
)
def test_a_treebank_of_tokenised_text_still_splits_raw_text(sentence, text, expected, has_text):
    trees = [replace(tree, text=sentence if has_text else None) for tree in treebank(sentence)]
    assert words(learn_splitter(trees), text) == expected


def test_a_form_is_expanded_or_not_by_its_context():
    splitter = learn_splitter(treebank(*["Il parle des=de+les amis", "Il voit des amis"] * 10))
    assert words(splitter, "Elle parle des chats") == "Elle|parle|de|les|chats"
    assert words(splitter, "Elle voit des chats") == "Elle|voit|des|chats"


def test_an_ending_that_many_stems_take_is_split_from_new_ones():
    stems = ["comer", "ver", "hacer", "decir", "tener", "poner", "dar", "leer", "abrir", "usar"]
    sentences = [f"Quiero {stem}lo={stem}+lo solo|." for stem in stems]
    splitter = learn_splitter(treebank(*sentences))
    assert words(splitter, "Quiero beberlo solo.") == "Quiero|beber|lo|solo|."


MIXED = ["我们|喜欢|茶|。", "học_sinh mua 10_000|.", "l'|homme va au=à+le M. a|-|b"]


def test_no_character_is_lost_or_moved():
    splitter, rng = learn_splitter(treebank(*MIXED)), random.Random(0)
    pieces = [*"我们茶aİß1.,-'’(@\u0301😀  ", "học", "sinh", "au", "www.", "<s>"]
    for _ in range(500):
        text = " ".join("".join(rng.choices(pieces, k=12)).split())
        spans = splitter.spans(text)
        forms = [text[start:end] for start, end, _ in spans]
        assert "".join(forms).replace(" ", "") == text.replace(" ", "")
        assert all(form and form == form.strip() for form in forms)
        assert all(all(span.words) for span in spans)


def test_a_splitter_is_the_same_after_json_or_pickling_or_learning_again():
    splitter, text = learn_splitter(treebank(*MIXED)), "喜欢茶 l'eau au học sinh"
    stored = json.dumps(splitter.pack().fields)
    expected = splitter.spans(text)
    for copy in (
        Splitter.unpack(Packed(json.loads(stored), {})),
        pickle.loads(pickle.dumps(splitter)),
    ):
        assert copy.spans(text) == expected
    assert json.dumps(learn_splitter(treebank(*MIXED)).pack().fields) == stored


@needs_data
def test_the_words_of_a_german_test_set_are_found():
    splitter = learn_splitter(read_conllu(DATA / "ud/de_gsd-ud-dev.conllu"))
    agreed = total = 0
    for sentence in read_conllu(DATA / "ud/de_gsd-ud-test.conllu"):
        ours = Counter(word for span in splitter.spans(sentence.text) for word in span.words)
        agreed += 2 * (ours & Counter(token.form for token in sentence.tokens)).total()
        total += ours.total() + len(sentence.tokens)
    assert agreed / total > 0.995
