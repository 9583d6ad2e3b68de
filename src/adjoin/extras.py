"""Libraries that only some features need, and that a plain install leaves out."""

import importlib
import shlex
import sys
from types import ModuleType

from adjoin.errors import AdjoinError


class MissingLibraryError(AdjoinError, ImportError):
    """A feature needs a library that is not installed."""


def require(module: str, purpose: str) -> ModuleType:
    """Import a module, or say what it is needed for and how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        # The library is named, since adjoin is not on PyPI for `adjoin[extra]` to find; and so is
        # this Python, since a bare `pip` may belong to another.
        command = shlex.join([sys.executable, "-m", "pip", "install", library])
        raise MissingLibraryError(f"{purpose} needs {library}: {command}") from error
