import os
import subprocess
import sys

from support import CASES

KERNELS = """
from typing import NamedTuple
import numpy as np
from adjoin.arrays import Floats
from adjoin.engine.kernels.machinery.jit import inlined, kernel
from adjoin.engine.kernels.machinery.packets import lane, packets
from adjoin.engine.kernels.machinery.structs import handle

class Held(NamedTuple):
    weights: Floats

@inlined
def fetch(weights, way, at):
    if way == 0:
        return weights[at]
    return lane(packets(weights)[at], 0) if way == 1 else weights[at : at + 2][0]

@kernel
def probe(held, plain, way, at):
    return plain[at] if way == 3 else fetch(held.weights, way, at)

for way, at in (0, 9), (1, 2), (2, 8), (3, 9), (0, 10), (0, -1), (1, 3), (2, 9), (3, 10):
    try:
        print(probe(handle(Held(np.arange(10.0))), np.arange(10.0), way, at))
    except IndexError as error:
        print(error)
"""


def python(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | environment,
        input="a b",
        capture_output=True,
        text=True,
    )


def test_checked_kernels_catch_a_wrong_index_and_say_where(tmp_path):
    script = tmp_path / "probing.py"
    script.write_text(KERNELS)
    lines = python(script, ADJOIN_CHECKED="1", ADJOIN_CACHE=str(tmp_path)).stdout.splitlines()
    assert lines[:4] == ["9.0", "2.0", "8.0", "9.0"]
    assert lines[4:8] == ["in the kernel `probe`: an index is out of bounds in `fetch`"] * 4
    assert lines[8].startswith("in the kernel `probe`: index is out of bounds")


def test_with_the_compiler_disabled_the_command_says_what_to_do():
    result = python("-m", "adjoin", "surprisal", "-g", CASES / "dense.ptag", NUMBA_DISABLE_JIT="1")
    assert result.returncode != 0
    assert "unset NUMBA_DISABLE_JIT" in result.stderr
    assert "Traceback" not in result.stderr
