"""How the loops of the tagger and of training are compiled.

They work in finite 32-bit numbers, and may reorder their sums, which lets them vectorise.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from adjoin.engine.kernels.machinery.jit import cached

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract", "nsz", "arcp", "nnan", "ninf"},
    "error_model": "numpy",
}


def numeric(function: F) -> F:
    """Compile a loop that may allocate."""
    return cached(**_OPTIONS)(function)


def lean(function: F) -> F:
    """Compile a loop that allocates nothing, and so pays nothing for its slices."""
    return cached(_nrt=False, forceinline=True, **_OPTIONS)(function)
