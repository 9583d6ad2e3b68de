"""Keeping the tables of stored models on disk, so that a later run need not read the grammar."""

import json
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from adjoin.cache import cache_folder
from adjoin.engine.chart.columns import Engine
from adjoin.engine.kernels.machinery.layout import Tables
from adjoin.engine.kernels.machinery.packets import aligned_copy
from adjoin.files import replacing

_KEPT = 8
"""How many models' tables are kept; those that were used longest ago make way."""


def _path(fingerprint: str) -> Path:
    package = Path(__file__).parents[2]
    sources = [*package.glob("engine/**/*.py"), *package.glob("analysis/**/*.py")]
    return cache_folder("tables", sources) / f"{fingerprint}.npz"


def _flatten(record: Any, prefix: str = "") -> dict[str, Any]:
    """The numbers and arrays in nested named tuples, by dotted name."""
    if not isinstance(record, tuple):
        return {prefix: record}
    parts = (_flatten(part, f"{prefix}.{name}") for name, part in record._asdict().items())  # type: ignore[attr-defined]
    return {name: value for part in parts for name, value in part.items()}


def _rebuild(kind: Any, fields: dict[str, Any], prefix: str = "") -> Any:
    """The inverse of `_flatten`."""
    if prefix in fields:
        return fields[prefix]
    parts = kind.__annotations__.items()
    return kind(*(_rebuild(part, fields, f"{prefix}.{name}") for name, part in parts))


def recall(fingerprint: str) -> Engine | None:
    """The engine saved under a fingerprint, or None if there is none that can be read."""
    path = _path(fingerprint)
    try:
        with np.load(path) as saved:
            fields = json.loads(saved["header"].tobytes())
            for name in saved.files:
                array = saved[name]
                fields[name] = aligned_copy(array) if name.endswith("_weights") else array
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
    with suppress(OSError):
        path.touch()
    return Engine(_rebuild(Tables, fields), fields["words"], fields["empty"], fields["wordy"])


def remember(fingerprint: str, engine: Engine) -> None:
    """Save an engine, if there is anywhere to write."""
    fields = _flatten(engine.tables)
    arrays = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
    header = {name: value for name, value in fields.items() if name not in arrays}
    header |= {"words": engine.words, "empty": engine.empty, "wordy": engine.wordy}
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    path = _path(fingerprint)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as stream:
            np.savez(stream, allow_pickle=False, **arrays)
        saved = sorted(path.parents[1].glob("tables-*/*.npz"), key=lambda old: old.stat().st_mtime)
        for old in saved[:-_KEPT]:
            old.unlink()
