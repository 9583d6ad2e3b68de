"""How kernels are compiled and cached."""

import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

from adjoin.cache import cache_folder

F = TypeVar("F", bound=Callable[..., Any])

# Numba would notice a change only in a kernel's own file, not in the files that it calls.
_FOLDER = cache_folder("kernels", Path(__file__).parents[1].rglob("*.py"))

# Without Numba's runtime (`_nrt`) a function cannot allocate, and pays for no reference counts.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: F) -> F:
    """Compile a function that Python calls: cached on disk, and free of the GIL."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_FOLDER)
    # With nowhere to write, kernels are compiled on every run.
    with suppress(RuntimeError):
        compiled.enable_caching()
    numba.config.CACHE_DIR = usual
    return compiled


def routine(function: F) -> F:
    """Compile a function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: F) -> F:
    """Compile a function into each of its callers."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def spliced(function: F) -> F:
    """Copy a large function into its callers first, which spares compiling it on its own too."""
    return numba.njit(inline="always", **_OPTIONS)(function)


class _Announcer(event.Listener):
    """Says, once, why the first run is slow."""

    said = False

    def on_start(self, happening: event.Event) -> None:
        module = happening.data["dispatcher"].py_func.__module__
        if not self.said and str(module).startswith("adjoin."):
            self.said = True
            logging.getLogger("adjoin").info(
                "compiling a part of the engine, which is done only once"
            )

    def on_end(self, happening: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
