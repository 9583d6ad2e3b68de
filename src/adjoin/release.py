"""Which adjoin this is."""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path


@cache
def version() -> str:
    """The installed version, or `unknown` for a source tree that was never installed."""
    try:
        return metadata.version("adjoin")
    except metadata.PackageNotFoundError:
        return "unknown"


@cache
def source_digest() -> str:
    """A short hash of the package's code, which tells apart two commits of one version."""
    sources = sorted(Path(__file__).parent.rglob("*.py"), key=lambda path: path.parts)
    # Read as text, since a checkout on Windows may have other line ends.
    code = "".join(source.read_text(encoding="utf-8") for source in sources)
    return hashlib.sha256(code.encode()).hexdigest()[:8]
