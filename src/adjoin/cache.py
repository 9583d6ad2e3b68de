"""Where compiled kernels and tables are kept between runs. Nothing there is ever needed."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path

import platformdirs


def cache_folder(purpose: str, sources: Iterable[Path]) -> Path:
    """The folder for what `sources` produce; any change to them gives another folder."""
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sorted(sources)))
    home = os.environ.get("ADJOIN_CACHE") or platformdirs.user_cache_dir("adjoin")
    return Path(home, f"{purpose}-{digest.hexdigest()[:16]}")
