"""Keeping the tables of stored models on disk, so that a later run need not read the grammar."""

import json
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

import adjoin
from adjoin.cache import cache_folder
from adjoin.engine.chart import Engine
from adjoin.engine.kernels.layout import Tables
from adjoin.engine.kernels.packets import aligned
from adjoin.engine.kernels.programs import Programs
from adjoin.files import replacing

_KEPT = 8
"""How many models' tables are kept; those that were used longest ago make way."""


def _path(fingerprint: str) -> Path:
    package = Path(adjoin.__file__).parent
    sources = [*package.glob("engine/**/*.py"), *package.glob("analysis/*.py")]
    return cache_folder("tables", sources) / f"{fingerprint}.npz"


def recall(fingerprint: str) -> Engine | None:
    """The engine saved under a fingerprint, or None if there is none that can be read."""
    path = _path(fingerprint)
    try:
        with np.load(path) as saved:
            fields = json.loads(saved["header"].tobytes())
            for name in saved.files:
                array = fields[name] = saved[name]
                if name.endswith("_weights"):
                    fields[name] = aligned(len(array))
                    fields[name][:] = array
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
    with suppress(OSError):
        path.touch()
    fields["programs"] = Programs(*(fields[name] for name in Programs._fields))
    tables = Tables(*(fields[name] for name in Tables._fields))
    return Engine(tables, fields["words"], fields["empty"], fields["wordy"])


def remember(fingerprint: str, engine: Engine) -> None:
    """Save an engine, if there is anywhere to write."""
    fields = engine.tables._asdict() | engine.tables.programs._asdict()
    del fields["programs"]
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
