import hashlib
import shutil
from pathlib import Path
from typing import get_args

import pytest
from cli_support import run
from support import CASES

import adjoin
from adjoin.formats.shipped import DATA, SHIPPED, ShippedName


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_table_lists_every_shipped_file_and_every_name():
    assert {model.path for model in SHIPPED.values()} == set(DATA.glob("*.adjoin"))
    assert set(get_args(ShippedName)) == set(SHIPPED)


def test_the_small_model_never_changes():
    digest = hashlib.sha256(SHIPPED["english-small"].path.read_bytes()).hexdigest()
    assert digest == "c2d27e72d8bd9772f612485c6bde7ef1ec4208a72c4fb59b79ec8576391c94f5"


def test_a_model_that_is_opened_by_name_knows_its_name_and_version():
    about = adjoin.load("english-small").about
    assert (about["name"], about["version"]) == ("english-small", 1)
    assert adjoin.load().about == adjoin.load("english").about


def test_a_file_of_that_name_comes_first_but_does_not_change_the_default():
    shutil.copy(CASES / "counting.ptag", "english")
    assert set(adjoin.load("english").grammar.trees) == {"empty", "wrap"}
    assert "wrap = " in run("convert", "-g", "english").out
    assert adjoin.load().knows("horse")


def test_a_folder_without_a_grammar_does_not_hide_the_model():
    Path("english").mkdir()
    assert adjoin.load("english").knows("horse")


def test_a_path_object_is_never_a_name():
    with pytest.raises((adjoin.InputError, FileNotFoundError)):
        adjoin.load(Path("english"))
