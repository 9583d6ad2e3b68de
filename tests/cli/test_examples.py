from cli_support import run

import adjoin


def test_the_examples_are_written_to_a_new_folder_and_every_grammar_opens(tmp_path):
    folder = tmp_path / "new" / "examples"
    result = run("examples", folder)
    count = sum(path.is_file() for path in folder.rglob("*"))
    assert (result.status, result.err) == (0, f"adjoin: wrote {count} files to {folder}\n")
    assert (folder / "counting.ptag").is_file()
    assert all(adjoin.load(path).grammar.trees for path in folder.glob("*.ptag"))


def test_a_changed_file_is_kept_and_named_until_overwriting_is_asked_for(tmp_path):
    run("examples", tmp_path)
    changed = tmp_path / "counting.ptag"
    original = changed.read_bytes()
    changed.write_text("mine")
    (tmp_path / "english.ptag").unlink()
    again = run("examples", tmp_path)
    assert f"kept {changed}" in again.err and "wrote 1 file " in again.err
    assert changed.read_text() == "mine"
    run("examples", tmp_path, "--overwrite")
    assert changed.read_bytes() == original


def test_a_file_in_the_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "taken").write_text("mine")
    result = run("examples", tmp_path / "taken")
    assert result.status == 2 and "not a folder" in result.err
