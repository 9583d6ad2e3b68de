import gzip
import json
import math

import pytest
from cli_support import run
from ngram_support import write_arpa
from support import CASES, DATA, needs_data

COUNTING = CASES / "counting.ptag"
ENGLISH = CASES / "english.ptag"


def column(result, name, kind=str):
    assert result.status == 0, result.err
    return [kind(row[name]) for row in result.rows()]


@pytest.fixture
def model(tmp_path):
    return write_arpa(tmp_path, "Do n't go she said . , \" <unk>")


def test_a_pipe_gets_lm_zoos_columns_and_a_row_for_the_end():
    result = run("surprisal", "-g", COUNTING, stdin="a b c d\n\na a b b c c d d\n")
    assert result.out.startswith("sentence_id\ttoken_id\ttoken\tsurprisal\t")
    assert column(result, "sentence_id", int) == [1] * 5 + [2] * 9
    assert column(result, "token_id", int)[:6] == [1, 2, 3, 4, 5, 1]
    assert column(result, "token")[:5] == [*"abcd", "</s>"]
    expected = [0, -math.log2(0.6), 0, 0, 0, 0, -math.log2(0.4)]
    assert column(result, "surprisal", float)[:7] == pytest.approx(expected)


def test_empty_input_gives_the_header_alone():
    assert run("surprisal", "-g", COUNTING).out.count("\n") == 1


def test_an_impossible_word_is_located_and_later_sentences_are_scored():
    result = run("surprisal", "-g", COUNTING, "--by-sentence", stdin="a c d\na z\na b\na b c d\n")
    assert column(result, "surprisal", float) == pytest.approx([*[math.inf] * 3, -math.log2(0.6)])
    assert result.err.splitlines()[-3:] == [
        "adjoin: <stdin>:1: token 2, 'c', is impossible: it cannot come here",
        "adjoin: <stdin>:2: token 2, 'z', is impossible: it is not in the vocabulary",
        "adjoin: <stdin>:3: the sentence cannot end after token 2",
    ]


def test_a_sentence_past_the_memory_limit_is_reported_and_the_next_is_scored():
    text = "a " * 60 + "\na a\n"
    result = run(
        "surprisal", "-g", CASES / "dense.ptag", "--max-memory", "2M", "--by-sentence", stdin=text
    )
    assert [math.isnan(bits) for bits in column(result, "surprisal", float)] == [True, False]
    assert "<stdin>:1: not scored from token" in result.err


def test_every_measure_agrees_with_a_calculation_by_hand():
    result = run("surprisal", "-g", ENGLISH, "--measures", "all", stdin="the barn fell")
    the, barn, *_ = (
        {k: v if k == "token" else float(v) for k, v in r.items()} for r in result.rows()
    )
    assert the["prefix_logprob"] == pytest.approx(math.log(0.95))
    assert the["entropy"] == pytest.approx(-sum(p * math.log2(p) for p in (0.4, 0.32, 0.28)))
    assert barn["syntactic"] == pytest.approx(-math.log2(0.8))
    assert barn["lexical"] == pytest.approx(-math.log2(0.4))


def test_a_measure_that_does_not_exist_or_apply_is_refused(model):
    assert "no measure 'speed'" in run("surprisal", "-g", model, "--measures", "speed").err
    assert "only a grammar" in run("surprisal", "-g", model, "--measures", "lexical").err
    assert "lexical" not in run("surprisal", "-g", model, "--measures", "all").out


def test_by_word_sums_the_pieces_under_the_original_spelling(model):
    command, text = ("surprisal", "-g", model, "--no-end"), "“Don’t,” Kim said."
    tokens, words = run(*command, stdin=text), run(*command, "--by-word", stdin=text)
    assert column(tokens, "token") == ["“", "Do", "n’t", ",", "”", "Kim", "said", "."]
    assert column(words, "token") == text.split()
    assert column(words, "unknown", int) == [0, 1, 0]
    bits = column(tokens, "surprisal", float)
    assert column(words, "surprisal", float) == pytest.approx(
        [sum(bits[:5]), bits[5], sum(bits[6:])]
    )


def test_running_text_scores_as_its_sentences_do_on_lines_of_their_own(model):
    running = run("surprisal", "-g", model, "--running-text", stdin="Do\ngo. Do go.")
    assert running.out == run("surprisal", "-g", model, stdin="Do go.\nDo go.").out


def test_a_terminal_gets_bars_and_units():
    shown = run("surprisal", "-g", ENGLISH, stdin="the horse fell", terminal=True).out
    assert "█" in shown
    assert "(bits)" in shown


def test_workers_change_nothing():
    text = "".join(
        f"the {'old ' * (n % 9)}horse {'fell' if n % 50 else 'the'}\n" for n in range(200)
    )
    one, two = (run("surprisal", "-g", ENGLISH, "-j", jobs, stdin=text) for jobs in (1, 2))
    assert one.out == two.out
    assert one.err.endswith(two.err)
    assert two.err.count("\n") == 4


def test_a_beam_says_that_it_approximates():
    result = run("surprisal", "-g", COUNTING, "--mix", COUNTING, "--beam", "1e-6")
    assert result.err.count("approximate") == 1


def test_a_plot_is_drawn_beside_the_table(tmp_path):
    result = run("surprisal", "-g", ENGLISH, "--plot", tmp_path / "p.svg", stdin="the horse fell")
    assert len(result.rows()) == 4
    assert "horse" in (tmp_path / "p.svg").read_text()


def test_stimuli_keep_their_columns_on_every_row(tmp_path, model):
    (tmp_path / "s.csv").write_text(
        'item,Sentence,surprisal\n07,"Do go, she said",x\n08,,y\n09,go,z\n'
    )
    result = run("surprisal", tmp_path / "s.csv", "-g", model, "--by-word", "--no-end")
    assert column(result, "item") == ["07"] * 4 + ["08", "09"]
    assert column(result, "surprisal") == [*"xxxxyz"]
    assert column(result, "sentence_id") == [*"1111", "", "2"]
    plain = run("surprisal", "-g", model, "--by-word", "--no-end", stdin="Do go, she said\ngo")
    assert [bits for bits in column(result, "adjoin_surprisal") if bits] == column(
        plain, "surprisal"
    )


def test_a_table_of_words_comes_back_row_for_row(tmp_path, model):
    (tmp_path / "w.csv").write_text(
        "Study 1\nstory;WORD;rt\n1;Do;1,5\n1;go.;2\n1;;3\n1;Do go;4\n2;she;5\n"
    )
    result = run("surprisal", tmp_path / "w.csv", "-g", model, "--group", "story")
    assert column(result, "rt") == ["1,5", "2", "3", "4", "5"]
    assert column(result, "sentence_id", int) == [1, 1, 1, 2, 3]
    plain = run("surprisal", "-g", model, "--by-word", "--no-end", stdin="Do go.\nDo go\nshe")
    do, go, do_again, go_again, she = column(plain, "surprisal", float)
    found = [float(bits) if bits else None for bits in column(result, "surprisal")]
    assert found == [do, go, None, pytest.approx(do_again + go_again), she]


def test_sentence_marks_get_no_rows_of_their_own(model):
    marked = run("surprisal", "-g", model, "--by-word", stdin="<s> Do go. </s>")
    assert marked.out == run("surprisal", "-g", model, "--by-word", stdin="Do go.").out


def test_a_column_of_sentence_ids_overrules_punctuation(model):
    command = ["surprisal", "-g", model, "--word-column", "w", "--sentence-id", "s"]
    assert column(run(*command, stdin="s\tw\n1\tgo.\n1\tDo\n2\tgo\n"), "token_id", int) == [1, 2, 1]


def test_a_table_whose_text_column_is_unclear_is_refused(tmp_path, model):
    (tmp_path / "t.tsv").write_text("sentence\tword\ngo\tgo\n")
    result = run("surprisal", tmp_path / "t.tsv", "-g", model)
    assert result.status == 2
    assert "--text-column or --word-column" in result.err


def test_a_table_that_may_be_misread_gets_a_hint(model):
    table = "word\titem\ngo\t1\ngo\t2\n"
    assert "looks like a table" in run("surprisal", "-g", model, stdin=table).err
    assert "--group item" in run("surprisal", "-g", model, "--word-column", "word", stdin=table).err


def test_a_terminal_lists_sentences_under_one_heading(model):
    shown = run("surprisal", "-g", model, "--by-sentence", stdin="go\n" * 3, terminal=True).out
    assert (shown.count("surprisal"), shown.count("go")) == (1, 3)


@pytest.mark.parametrize("saved_as", ["utf-8", "cp1251"])
def test_an_encoding_applies_to_the_model_only_if_that_is_not_utf8(tmp_path, saved_as):
    path = write_arpa(tmp_path, "слово")
    path.write_text(path.read_text("utf-8"), saved_as)
    result = run("surprisal", "-g", path, "--encoding", "cp1251", stdin="слово".encode("cp1251"))
    assert column(result, "unknown") == ["0", "0"]


def test_the_output_files_name_chooses_its_format(tmp_path, model):
    for name in ("o.csv", "o.csv.gz", "o.jsonl"):
        run("surprisal", "-g", model, "-o", tmp_path / name, stdin="go")
    assert (tmp_path / "o.csv").read_text().startswith("sentence_id,token_id,")
    assert (
        gzip.decompress((tmp_path / "o.csv.gz").read_bytes()) == (tmp_path / "o.csv").read_bytes()
    )
    assert json.loads((tmp_path / "o.jsonl").read_text().splitlines()[0])["token"] == "go"


@needs_data
def test_every_word_of_the_natural_stories_lines_up(model):
    path = DATA / "natural-stories/all_stories.tok"
    result = run("surprisal", path, "-g", model, "--word-column", "word", "--group", "item")
    given = [line.split("\t") for line in path.read_text().splitlines()[1:]]
    assert [[row["word"], row["zone"], row["item"]] for row in result.rows()] == given
    assert sum(map(math.isfinite, column(result, "surprisal", float))) == 10_256
