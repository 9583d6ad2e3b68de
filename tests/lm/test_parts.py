import pickle

import numpy as np
import pytest
from support import CASES

import adjoin
from adjoin.lm.parts import Packed


class Numbers:
    def __init__(self, name, values):
        self.name, self.values = name, list(values)

    def pack(self):
        return Packed({"name": self.name}, {"values": np.array(self.values)})

    @classmethod
    def unpack(cls, packed):
        return cls(packed.fields["name"], packed.arrays["values"])


def model_with(**parts):
    return adjoin.TagModel(adjoin.load(CASES / "counting.ptag").grammar, parts=parts)


@pytest.mark.parametrize(
    "copy",
    [
        lambda model: pickle.loads(pickle.dumps(model)),
        lambda model: model.with_beam(1e-6),
        lambda model: adjoin.fit(model, [[*"abcd"]], iterations=1),
    ],
    ids=["pickle", "beam", "fit"],
)
def test_a_copy_of_a_model_keeps_its_parts(copy):
    parts = copy(model_with(odd=Numbers("odd", [1, 3]), absent=None)).parts
    assert list(parts) == ["odd"]
    assert vars(parts.open("odd", Numbers)) == {"name": "odd", "values": [1, 3]}
    assert parts.open("absent", Numbers) is None


def test_a_saved_model_keeps_its_parts(tmp_path):
    adjoin.save(model_with(odd=Numbers("odd", [1, 3])), tmp_path / "m.adjoin")
    parts = pickle.loads(pickle.dumps(adjoin.load(tmp_path / "m.adjoin"))).parts
    assert vars(parts.open("odd", Numbers)) == {"name": "odd", "values": [1, 3]}


def test_a_part_is_read_once_and_only_when_it_is_opened():
    reads = []
    model = model_with(odd=lambda: reads.append(1) or Numbers("odd", [1]).pack())
    assert "odd" in model.with_beam(1e-6).parts
    assert not reads
    assert model.parts.open("odd", Numbers) is model.parts.open("odd", Numbers)
    assert len(reads) == 1


def test_a_part_that_lacks_its_data_is_reported():
    with pytest.raises(adjoin.InputError, match="odd is corrupted"):
        model_with(odd=Packed({}, {})).parts.open("odd", Numbers)
