"""Rounding up, so that nothing positive can underflow to zero.

The kernels only add and multiply numbers that are not negative. When every result is rounded up,
they therefore compute an upper bound, where they otherwise lose whatever falls below 1e-308.
"""

import ctypes
import ctypes.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from adjoin.errors import LimitError

_UPWARD = 0x800, 0x400000, 0x200, 0x100, 2, 3
"""The values that C's FE_UPWARD has on x86, on ARM, under Windows and elsewhere."""


@cache
def _control() -> tuple[Any, int]:
    """The C library, and its code for rounding up. The code is found by trying."""
    own_symbols = "ucrtbase" if sys.platform == "win32" else None
    library = ctypes.CDLL(own_symbols)
    if not hasattr(library, "fesetround"):
        library = ctypes.CDLL(ctypes.util.find_library("m"))
    usual, tiny = library.fegetround(), sys.float_info.min
    for mode in _UPWARD:
        library.fesetround(mode)
        rounds_up = tiny * tiny > 0
        library.fesetround(usual)
        if rounds_up:
            return library, mode
    raise LimitError(
        "this machine cannot round numbers up, so a probability below 1e-278 cannot be checked"
    )


@contextmanager
def rounding_up() -> Iterator[None]:
    """Round every float of this thread up."""
    library, upward = _control()
    usual = library.fegetround()
    library.fesetround(upward)
    try:
        yield
    finally:
        library.fesetround(usual)
