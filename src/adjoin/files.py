"""Writing files so that a crash leaves either the old contents or the new."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from adjoin.errors import InputError

FilePath = str | os.PathLike[str]


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` once the block ends without an error."""
    if is_stream(path):
        with open(path, "wb") as stream:
            yield stream
        return
    with _draft(path) as (draft, target):
        with open(draft, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)


def check_writable(path: FilePath) -> None:
    """Refuse now, rather than after long work, a path that could not be written."""
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError("cannot write here: it is read-only", path)
    if is_stream(path):
        return
    try:
        with _draft(path) as (draft, _):
            draft.touch(exist_ok=False)
    except OSError as error:
        causes = {errno.ENOENT: "the folder does not exist", errno.EISDIR: "this is a folder"}
        cause = causes.get(error.errno or 0) or (error.strerror or "").lower()
        raise InputError(f"cannot write here: {cause}", path) from None


def suffix_of(path: FilePath | None) -> str:
    """The ending that gives a file's format, be it compressed or not."""
    return os.path.splitext(os.fspath(path or "").lower().removesuffix(".gz"))[1]


def is_stream(path: FilePath) -> bool:
    """Whether this is a device or a pipe, which cannot be renamed over and has nothing to lose."""
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


@contextmanager
def _draft(path: FilePath) -> Iterator[tuple[Path, Path]]:
    """A name for a draft, and the file beside it that `path` leads to. Errors name `path`."""
    if os.path.isdir(path) or not os.path.basename(path):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(path))
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".adjoin-{secrets.token_hex(8)}.tmp")
    try:
        yield draft, target
    except OSError as error:
        if error.filename == str(draft):
            error.filename = os.fspath(path)
        raise
    finally:
        with suppress(OSError):
            draft.unlink()
