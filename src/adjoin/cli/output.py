"""Where results and messages go."""

from __future__ import annotations

import argparse
import gzip
import io
import json
import math
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, Literal, TextIO

from adjoin.files import replacing, suffix_of
from adjoin.printable import CONTROL, printable, shortened

if TYPE_CHECKING:
    from adjoin.grammar.grammar import Grammar
    from adjoin.lm.model import TagModel

Style = Literal["terminal", "tsv", "csv", "json"]

_STYLE_OF_SUFFIX: dict[str, Style] = {".csv": "csv", ".json": "json", ".jsonl": "json"}


def note(message: str) -> None:
    """Tell the user something on standard error."""
    print(f"adjoin: {printable(shortened(message))}", file=sys.stderr, flush=True)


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


def style_of(args: argparse.Namespace, stream: TextIO) -> Style:
    """The form of results that `--json`, the name after `-o` or else the stream calls for."""
    if args.json:
        return "json"
    return "terminal" if stream.isatty() else _STYLE_OF_SUFFIX.get(suffix_of(args.output), "tsv")


def width_of(stream: TextIO) -> int | None:
    """The columns of the terminal, if the stream is one."""
    return shutil.get_terminal_size().columns if stream.isatty() else None


def write_line(text: str, stream: TextIO) -> None:
    """Write text as it is, except for what would drive a terminal."""
    print(printable(text) if stream.isatty() else text, file=stream)


def write_grammar(model: TagModel | Grammar, path: str | None, *, stored: bool) -> None:
    """Write a grammar as `.ptag` text or as a stored model, whichever its name says.

    A name that says neither gives a stored model if `stored`. Standard output gets text.
    """
    from adjoin.formats.grammars.ptag_writer import ptag_pieces
    from adjoin.formats.registry import save
    from adjoin.grammar.grammar import Grammar

    named = suffix_of(path) == ".ptag" or (path or "").lower().endswith(".adjoin")
    if path and path != "-" and (named or stored):
        save(model, path)
    else:
        with destination(path) as stream:
            stream.writelines(ptag_pieces(model if isinstance(model, Grammar) else model.grammar))


def as_json(value: object) -> str:
    """One line of JSON. JSON has no infinity, so a number that is not finite is `null`."""
    line = json.dumps(_finite(value), ensure_ascii=False)
    return CONTROL.sub(lambda match: f"\\u{ord(match[0]):04x}", line)


def _finite(value: object) -> object:
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None  # adding zero turns -0.0 into 0.0
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return value
