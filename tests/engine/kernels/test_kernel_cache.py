import errno
import importlib
import os
import random
import sys

import numpy as np
import pytest

SOURCES = {
    "__init__.py": "",
    "deep/__init__.py": "",
    "deep/constants.py": "FACTOR = 2",
    "helpers.py": """
from adjoin.engine.kernels.machinery.jit import inlined
from .deep.constants import FACTOR

@inlined
def scaled(x):
    return FACTOR * x
""",
    "top.py": """
import numpy as np
from adjoin.engine.kernels.machinery.jit import cached
from loops.helpers import scaled

@cached(fastmath={"reassoc", "contract"})
def compute(values):
    return scaled(np.dot(values, values.copy()))
""",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Imports a package of kernels afresh, and gives its result and whether it had to compile."""
    for name, source in SOURCES.items():
        (tmp_path / "loops" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "loops" / name).write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("ADJOIN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def run():
        for name in [name for name in sys.modules if name.partition(".")[0] == "loops"]:
            del sys.modules[name]
        compute = importlib.import_module("loops.top").compute
        return compute(np.array([1.0, 2.0])), bool(compute.stats.cache_misses)

    return run


def test_a_change_to_any_source_that_a_kernel_imports_is_noticed(run, tmp_path):
    assert [run(), run()] == [(10, True), (10, False)]
    (tmp_path / "loops/deep/constants.py").write_text("FACTOR = 30")
    assert [run(), run()] == [(150, True), (150, False)]


def test_a_damaged_file_is_made_again(run, tmp_path):
    run()
    [saved] = (tmp_path / "cache/kernels").iterdir()
    good, rng = saved.read_bytes(), random.Random(0)
    middle = len(good) // 2
    for damaged in b"", good[:middle], good[:middle] + rng.randbytes(8) + good[middle + 8 :]:
        saved.write_bytes(damaged)
        assert [run(), run()] == [(10, True), (10, False)]


def test_a_full_disk_is_not_fatal_and_is_left_clean(run, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    assert run() == (10, True)
    assert not list((tmp_path / "cache/kernels").iterdir())


def test_a_cache_that_cannot_be_made_is_done_without(run, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert run() == (10, True)
