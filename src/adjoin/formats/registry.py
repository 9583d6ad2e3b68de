"""Opening and saving grammars, models and treebanks, whatever their format.

A format is recognised by its contents. Readers are imported only when they are needed, so that a
command which opens one small file starts quickly.
"""

from __future__ import annotations

import gzip
import itertools
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from adjoin.errors import InputError
from adjoin.files import replacing
from adjoin.formats.kinds import GRAMMARS, Kind, recognise
from adjoin.formats.text import FilePath, name_of, read_lines, read_text
from adjoin.grammar.grammar import Grammar

if TYPE_CHECKING:
    from adjoin.grammar.dependencies import DependencySentence
    from adjoin.grammar.trees import Node
    from adjoin.lm.base import LanguageModel

ENGLISH = Path(__file__).resolve().parents[1] / "data" / "english.adjoin"

_HEAD_LINES = 100
_DEFINES_TREE = re.compile(r"""^[^\S\n]*+[^\s'"=#]++[^\S\n]*+=\s*+\(""", re.MULTILINE)


def load(
    path: FilePath | None = None, *, normalise: bool = False, encoding: str | None = None
) -> LanguageModel:
    """Open a grammar, a trained model or an ARPA model. With no path, the English model.

    `normalise` scales a grammar's weights to probabilities, whatever they sum to.
    """
    path = ENGLISH if path is None else path
    # A pipe can be read only once, so it is taken for a grammar without a look at its head.
    if os.path.isfile(path):
        if _is_stored(path):
            from adjoin.formats.stored import read_model

            return read_model(path)
        if _is_arpa(path, encoding):
            from adjoin.formats.arpa import read_arpa

            return read_arpa(path, encoding)
    grammar = read_grammar(path, normalise=normalise, encoding=encoding)

    from adjoin.lm.model import TagModel

    return TagModel(grammar)


def read_grammar(
    path: FilePath, *, normalise: bool = False, encoding: str | None = None
) -> Grammar:
    """The grammar in a file of any of the text formats."""
    text, name = read_text(path, encoding, expect=GRAMMARS), name_of(path)
    if _DEFINES_TREE.search(text) or name.lower().removesuffix(".gz").endswith(".ptag"):
        from adjoin.formats.ptag import parse_ptag

        return parse_ptag(text, name, normalise)
    from adjoin.formats.pcfg import parse_pcfg

    return parse_pcfg(text, name, normalise)


def read_trees(
    path: FilePath, encoding: str | None = None, *, skip_malformed: bool = False
) -> Iterator[Node] | Iterator[DependencySentence]:
    """The trees of a bracketed treebank, or the sentences of a CoNLL-U file."""
    from adjoin.formats.conllu import parse_conllu
    from adjoin.formats.treebank import parse_treebank

    lines = read_lines(path, encoding, expect=[Kind.TREEBANK, Kind.CONLLU])
    head = []
    for line in lines:
        head.append(line)
        if line.lstrip()[:1] not in ("", "#"):
            break
    is_conllu = head and re.match(r"\s*[0-9][-.0-9]*\s", head[-1])
    parse = parse_conllu if is_conllu else parse_treebank
    return parse(itertools.chain(head, lines), name_of(path), skip_malformed=skip_malformed)


def save(model: LanguageModel | Grammar, path: FilePath) -> None:
    """Write a model or a grammar: as text to `.ptag`, `.ptag.gz` or `-`, else as a stored model."""
    name = os.fspath(path).lower()
    if name == "-" or name.removesuffix(".gz").endswith(".ptag"):
        _write_ptag(model, path)
        return
    from adjoin.formats.stored import write_model
    from adjoin.lm.model import TagModel

    write_model(TagModel(model) if isinstance(model, Grammar) else model, path)


def _write_ptag(model: LanguageModel | Grammar, path: FilePath) -> None:
    from adjoin.formats.ptag import format_ptag

    grammar = model if isinstance(model, Grammar) else getattr(model, "grammar", None)
    if not isinstance(grammar, Grammar):
        raise InputError("only a grammar can be written as .ptag, and this model is none", path)
    data = format_ptag(grammar).encode()
    if os.fspath(path) == "-":
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        return
    with replacing(path) as stream:
        zipped = os.fspath(path).lower().endswith(".gz")
        stream.write(gzip.compress(data, mtime=0) if zipped else data)


def _is_stored(path: FilePath) -> bool:
    with open(path, "rb") as stream:
        head = stream.read(64)
    if head[:1].isascii():  # No stored model begins so, and their reader is slow to import.
        return False
    from adjoin.formats.stored import is_stored

    return is_stored(head)


def _is_arpa(path: FilePath, encoding: str | None) -> bool:
    head = itertools.islice(read_lines(path, encoding), _HEAD_LINES)
    return recognise("\n".join(head)) is Kind.ARPA
