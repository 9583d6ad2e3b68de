"""Each archive in `old_pickles/` was written by `pickle_samples.py` under an earlier release."""

import importlib
import json
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from pickle_samples import answers

import adjoin
from adjoin.old_pickles import MOVED

ARCHIVES = sorted(Path(__file__).with_name("old_pickles").glob("*.zip"))
PICKLES = [
    path
    for archive in ARCHIVES
    for path in zipfile.Path(archive).iterdir()
    if path.suffix == ".pickle"
]


def assert_agrees(new, old):
    """A later release may add fields to a record. All that it had must be as it was."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_agrees(new[key], value)
    elif isinstance(old, list):
        for new_part, old_part in zip(new, old, strict=True):
            assert_agrees(new_part, old_part)
    else:
        assert new == (pytest.approx(old, rel=1e-9, abs=1e-12) if type(old) is float else old)


@pytest.mark.filterwarnings("ignore::adjoin.AdjoinWarning")
@pytest.mark.parametrize("path", PICKLES, ids=lambda path: path.stem)
def test_an_old_pickle_opens_answers_as_it_did_and_pickles_again(path):
    expected = json.loads((path.parent / f"{path.stem}.json").read_text())
    thing = pickle.loads(path.read_bytes())
    assert_agrees(answers(thing), expected)
    assert_agrees(answers(pickle.loads(pickle.dumps(thing))), expected)


def test_an_old_pickle_opens_before_anything_has_imported_adjoin():
    rules = next(path for path in PICKLES if path.stem == "head rules")
    code = "import pickle, sys; print(*pickle.load(sys.stdin.buffer))"
    assert (
        subprocess.check_output([sys.executable, "-c", code], input=rules.read_bytes()).strip()
        == b"VP"
    )


@pytest.mark.parametrize("old", MOVED)
def test_a_moved_module_is_gone_and_its_successors_exist(old):
    source = Path(adjoin.__file__).parents[1].joinpath(*old.split("."))
    assert not source.with_suffix(".py").exists()
    assert all(importlib.import_module(new) for new in MOVED[old])
    assert not hasattr(importlib.import_module(old), "no_such_name")
