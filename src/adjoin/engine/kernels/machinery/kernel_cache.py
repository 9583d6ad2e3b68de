"""Keeping the machine code of kernels on disk.

Numba's own cache trusts its files, so that a damaged one crashes the process, and it notices a
change only in a function's own source file. Here each file has a checksum, and is named by a hash
of every source that the function's module imports, directly or not.
"""

import ast
import hashlib
import importlib.util
import os
import pickle
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, compiler, serialize

from adjoin.cache import cache_home, keep_newest, read_sealed, write_sealed

_FILES_KEPT = 400


def _imported_names(statements: Iterable[ast.AST], package: str | None) -> Iterator[str]:
    """The dotted names that a module imports into its globals, which is all that a kernel sees."""
    for statement in statements:
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            relative = "." * statement.level + (statement.module or "")
            module = importlib.util.resolve_name(relative, package)
            yield from (module, *(f"{module}.{alias.name}" for alias in statement.names))
        elif isinstance(statement, ast.If | ast.Try | ast.ExceptHandler | ast.With):
            yield from _imported_names(ast.iter_child_nodes(statement), package)


@cache
def _read_source(path: str, package: str | None, modified: int) -> tuple[bytes, list[str]]:
    """The hash of a source file, and what it imports. It is read again once it is `modified`."""
    source = Path(path).read_bytes()
    return hashlib.sha256(source).digest(), list(_imported_names(ast.parse(source).body, package))


def _digest_of_sources(module_name: str) -> str:
    """A hash of a module and of all that it imports from adjoin or from its own package."""
    followed = {"adjoin", module_name.partition(".")[0]}
    digests, pending = {}, [module_name, __name__]
    while pending:
        module = sys.modules[name := pending.pop()]
        path = module.__file__ or ""
        digests[name], imported = _read_source(path, module.__package__, os.stat(path).st_mtime_ns)
        # What these two import, to read and write files, has no bearing on machine code.
        if name not in (__name__, f"{__package__}.jit"):
            pending += [
                other
                for other in imported
                if other.partition(".")[0] in followed and other not in digests
                if getattr(sys.modules.get(other), "__file__", None)
            ]
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()


class _KernelCache(caching.NullCache):
    """What a Numba dispatcher asks for code before it compiles, and gives the code afterwards."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._name = function.__name__
        settings = {name: sorted(o) if isinstance(o, set) else o for name, o in options.items()}
        # The sources are hashed now, on import, in case they are edited before the first call.
        self._identity = (
            (function.__module__, function.__qualname__, function.__code__.co_firstlineno),
            _digest_of_sources(function.__module__),
            sorted(settings.items()),
            (sys.version, numba.__version__, llvmlite.__version__),
            (int(numba.config.OPT), numba.config.BOUNDSCHECK),
        )

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = repr((self._identity, signature, codegen.magic_tuple()))
        digest = hashlib.sha256(key.encode()).hexdigest()[:24]
        return cache_home() / "kernels" / f"{self._name}-{digest}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        content = read_sealed(self._path(signature, context.codegen()))
        return content and compiler.CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Code that holds an address of this process would be wrong in any other.
        if not compiled.lifted and not compiled.library.has_dynamic_globals:
            path = self._path(signature, compiled.codegen)
            write_sealed(path, serialize.dumps(compiled._reduce()))
            keep_newest(path.parent.glob("*.kernel"), _FILES_KEPT)


def cache_for(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """The cache of a function. One whose code depends on more than source files gets none."""
    if function.__closure__:
        return caching.NullCache()
    try:
        return _KernelCache(function, options)
    except (OSError, SyntaxError, ValueError, KeyError, AttributeError):
        return caching.NullCache()
