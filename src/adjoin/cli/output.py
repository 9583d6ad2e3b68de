"""Where results and messages go."""

import io
import json
import math
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TextIO

from adjoin.files import replacing

# Control characters other than tab and newline, and the marks that reorder a line.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """The text with control characters spelled out, so that it cannot drive a terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def note(message: str) -> None:
    """Tell the user something on standard error."""
    print(f"adjoin: {printable(message)}", file=sys.stderr, flush=True)


@contextmanager
def destination(path: str | None) -> Iterator[TextIO]:
    """The UTF-8 text stream that `-o` names: standard output, or a file replaced on success."""
    if path is None or path == "-":
        yield sys.stdout
        return
    with replacing(path) as raw:
        stream = io.TextIOWrapper(raw, encoding="utf-8", newline="")
        try:
            yield stream
        finally:
            stream.detach()


def write_json(value: object, stream: TextIO) -> None:
    """Write one line of JSON. JSON has no infinity, so a number that is not finite is `null`."""
    line = json.dumps(_finite(value), ensure_ascii=False)
    stream.write(_CONTROL.sub(lambda match: f"\\u{ord(match[0]):04x}", line) + "\n")


def _finite(value: object) -> object:
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None  # adding zero turns -0.0 into 0.0
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return value
