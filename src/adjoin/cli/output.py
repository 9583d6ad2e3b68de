"""Where results and messages go."""

import gzip
import io
import json
import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, TextIO

from adjoin.files import replacing
from adjoin.printable import CONTROL, printable


def note(message: str) -> None:
    """Tell the user something on standard error."""
    print(f"adjoin: {printable(message)}", file=sys.stderr, flush=True)


@contextmanager
def destination(path: str | None) -> Iterator[TextIO]:
    """The UTF-8 text stream that `-o` names: standard output, or a file replaced on success.

    A name that ends in `.gz` is compressed.
    """
    if path is None or path == "-":
        yield sys.stdout
        return
    with ExitStack() as stack:
        raw: Any = stack.enter_context(replacing(path))
        if path.lower().endswith(".gz"):
            raw = stack.enter_context(gzip.GzipFile("", "wb", 6, raw, mtime=0))
        stream = io.TextIOWrapper(raw, encoding="utf-8", newline="")
        try:
            yield stream
        finally:
            stream.detach()


def write_json(value: object, stream: TextIO) -> None:
    """Write one line of JSON. JSON has no infinity, so a number that is not finite is `null`."""
    line = json.dumps(_finite(value), ensure_ascii=False)
    stream.write(CONTROL.sub(lambda match: f"\\u{ord(match[0]):04x}", line) + "\n")


def _finite(value: object) -> object:
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None  # adding zero turns -0.0 into 0.0
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return value
