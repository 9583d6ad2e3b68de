"""Where compiled kernels and tables are kept between runs. Nothing there is ever needed."""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import platformdirs

from adjoin.files import replacing


def cache_home() -> Path:
    """The folder that holds all of adjoin's caches."""
    return Path(os.environ.get("ADJOIN_CACHE") or platformdirs.user_cache_dir("adjoin"))


def cache_folder(purpose: str, sources: Iterable[Path]) -> Path:
    """The folder for what `sources` produce; any change to them gives another folder."""
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sorted(sources)))
    return cache_home() / f"{purpose}-{digest.hexdigest()[:16]}"


def _seal(path: Path, content: bytes) -> bytes:
    """A checksum that covers the file's name, so that one entry cannot pass for another."""
    return hashlib.sha256(path.name.encode() + content).digest()


def write_sealed(path: Path, content: bytes) -> None:
    """Save bytes with a checksum, or do nothing if the disk is full or cannot be written."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as stream:
            stream.write(_seal(path, content) + content)


def read_sealed(path: Path) -> bytes | None:
    """What `write_sealed` saved, or None if the file is missing or damaged in any way."""
    try:
        with open(path, "rb") as stream:
            seal, content = stream.read(hashlib.sha256().digest_size), stream.read()
    except OSError:
        return None
    if seal != _seal(path, content):
        return None
    with suppress(OSError):
        os.utime(path)
    return content


def keep_newest(paths: Iterable[Path], count: int) -> None:
    """Delete all but the `count` files that were used last."""
    with suppress(OSError):
        for path in sorted(paths, key=os.path.getmtime)[:-count]:
            path.unlink()
