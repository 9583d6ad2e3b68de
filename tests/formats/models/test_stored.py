import hashlib
import math
import pickle
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from random_grammars import random_grammar
from support import CASES

from adjoin.errors import InputError
from adjoin.formats.models.stored import is_stored, read_model, write_model
from adjoin.formats.registry import read_grammar
from adjoin.lm.model import TagModel
from adjoin.lm.unknown import UnknownWords

VERSION_1 = Path(__file__).with_name("version-1.adjoin")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.adjoin"


@pytest.mark.parametrize("seed", range(20))
def test_any_grammar_comes_back_bit_for_bit(seed, path):
    grammar = random_grammar(seed)
    write_model(TagModel(grammar), path)
    model = read_model(path)
    assert (model.grammar, model.unknown, model.about) == (grammar, None, {})


def test_unknown_words_and_description_come_back_and_the_bytes_repeat(path, tmp_path):
    unknown = UnknownWords(frozenset({"barn", "größe"}), frozenset({"<unk:lower>"}), "old", True)
    about = {"name": "ünï", "sizes": [1, 2.5, None]}
    write_model(TagModel(read_grammar(CASES / "english.ptag"), unknown, about=about), path)
    model = read_model(path)
    assert (model.unknown, model.about) == (unknown, about)
    write_model(model, tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == path.read_bytes()


def test_a_description_may_hold_numpy_numbers_but_not_any_object(path):
    grammar = random_grammar(0)
    write_model(TagModel(grammar, about={"seed": np.int64(3), "capacity": np.float32(2)}), path)
    assert read_model(path).about == {"seed": 3, "capacity": 2}
    with pytest.raises(InputError, match="holds a set"):
        write_model(TagModel(grammar, about={"tags": set()}), path)


def test_the_first_format_still_opens():
    model = read_model(VERSION_1)
    assert model.about == {"name": "first"}
    assert model.sentence_logprob(["cow", "mooing"]) == pytest.approx(math.log(0.25 * 0.5))


def test_a_model_outlives_its_file(path):
    path.write_bytes(VERSION_1.read_bytes())
    packed = pickle.dumps(read_model(path))
    path.unlink()
    assert pickle.loads(packed).grammar == read_model(VERSION_1).grammar


def test_every_cut_is_reported_as_truncation(path):
    data = VERSION_1.read_bytes()
    for size in range(2, len(data)):
        assert is_stored(data[:size])
        path.write_bytes(data[:size])
        with pytest.raises(InputError, match="truncated"):
            read_model(path)


def test_every_changed_byte_past_the_version_is_reported_as_corruption(path):
    data = VERSION_1.read_bytes()
    for at in range(12, len(data)):
        path.write_bytes(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :])
        with pytest.raises(InputError, match="corrupted"):
            read_model(path)


def test_a_later_format_is_reported_as_newer(path):
    data = VERSION_1.read_bytes()
    path.write_bytes(data[:8] + struct.pack("<I", 2) + data[12:])
    with pytest.raises(InputError, match=r"newer .*upgrade"):
        read_model(path)


@pytest.mark.parametrize("sections", [[], [b"[]"], [b'{"about":{},"unknown":null}', b"{}"]])
def test_nonsense_under_a_true_checksum_is_reported_as_corruption(sections, path):
    packed = map(zlib.compress, sections)
    contents = b"".join(struct.pack("<Q", len(part)) + part for part in packed)
    header = struct.pack("<Q", len(contents)) + hashlib.sha256(contents).digest()
    path.write_bytes(VERSION_1.read_bytes()[:12] + header + contents)
    with pytest.raises(InputError, match="corrupted"):
        read_model(path).check()
