"""Probabilistic Tree Adjoining Grammars as exact, incremental language models.

The names below are the public interface. Each is imported when it is first used, so that the
command line can answer `--help` without loading Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from adjoin.errors import AdjoinError as AdjoinError
    from adjoin.formats.registry import load as load

_HOMES = {
    "errors": ("AdjoinError", "AdjoinWarning", "ConvergenceError", "InputError", "LimitError"),
    "formats.registry": ("load",),
    "grammar.grammar": ("Grammar",),
    "lm.model": ("TagModel",),
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'adjoin' has no attribute {name!r}")
    return getattr(import_module(f"adjoin.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
