import pytest

from adjoin.training.learn.lexicon import Lexicon


def lexicon(tokens):
    return Lexicon(tokens, [], lowercase=False)


def test_hiding_moves_counts_but_loses_none():
    tokens = [("NN", "cow")] * 3 + [("VB", "cow"), ("VB", "eat"), ("NN", "hay")]
    weights = lexicon(tokens).weights
    assert [sum(weights[tag].values()) for tag in ("NN", "VB")] == pytest.approx([4, 2])
    assert weights["NN"]["<unk>"] > 0


def test_a_word_of_one_passage_counts_less_than_one_spread_over_many():
    spread = [("NN", "cow"), *[("DT", "the")] * 500] * 5
    weights = lexicon([("NN", "yak")] * 5 + spread).weights["NN"]
    assert weights["yak"] < weights["cow"] / 2


def test_a_tag_borrows_from_the_tags_that_share_its_rare_words():
    tokens = [("NN", "cow")] * 3 + [("VB", "cow"), ("NN", "hay"), ("DT", "the")]
    assert set(lexicon(tokens).backoff()["VB"]) == {"cow", "hay"}


def test_words_seen_once_are_kept_only_from_a_small_treebank():
    tokens = [("NN", "cow")] * 2 + [("CD", str(n)) for n in range(11_000)]
    assert lexicon(tokens[:100]).unknown.terminal("7") == "7"
    assert lexicon(tokens).unknown.terminal("7") == "<unk:number>"
    assert lexicon(tokens).unknown.vocabulary == {"cow"}


@pytest.mark.parametrize("unk", ["UNK", "xxunk", "*UNK*", "<unknown>", "UNK-LC"])
def test_a_treebank_that_replaced_its_rare_words_keeps_its_own_placeholder(unk):
    closed = lexicon([("NN", "cow"), ("VB", "eat"), ("NN", unk), ("VB", unk)] * 2)
    assert closed.unknown.terminal("yak") == unk
    assert set(closed.frequencies()) == {"cow", "eat", unk}


@pytest.mark.parametrize("word", ["drunk", "Punkt", "unknown"])
def test_a_real_word_is_not_taken_for_a_placeholder(word):
    assert lexicon([("NN", "cow"), ("NN", word), ("JJ", word)] * 2).unknown.terminal("yak") != word


def test_the_end_of_sentence_token_is_never_a_word():
    assert "</s>" not in lexicon([("SYM", "</s>")] * 3).frequencies()
