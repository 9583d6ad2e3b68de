from cli_support import run
from support import CASES


def test_word_ids_are_refused_until_their_table_is_given(tmp_path):
    (tmp_path / "words").write_text("<eps> 0\nfell 7\nthe 12\nhorse 45\nold 46\n")
    (tmp_path / "said").write_text("u1 12 45 7\n")
    command = "rescore", "-g", CASES / "english.ptag", "--transcripts"
    lists = "u1-1 12 46 7\nu1-2 12 45 7\n"
    refused = run(*command, stdin=lists)
    assert refused.status == 2
    assert "--words" in refused.err
    files = "--words", tmp_path / "words", "--reference", tmp_path / "said"
    result = run(*command, *files, stdin=lists)
    assert result.out == "u1 the horse fell\n"
    assert "0.00% after" in result.err
