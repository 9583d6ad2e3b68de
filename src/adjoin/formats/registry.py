"""Opening and saving grammars, models and treebanks, whatever their format.

A format is recognised by its contents. Readers are imported only when they are needed, so that a
command which opens one small file starts quickly.
"""

from __future__ import annotations

import gzip
import itertools
import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from adjoin.errors import InputError
from adjoin.files import FilePath, replacing
from adjoin.formats.reading.decoding import name_of, read_lines, read_text
from adjoin.formats.reading.kinds import GRAMMARS, Kind, recognise
from adjoin.formats.reading.messages import notify
from adjoin.grammar.grammar import Grammar
from adjoin.grammar.trees import Node, Word, descendants

if TYPE_CHECKING:
    from adjoin.grammar.dependencies import DependencySentence
    from adjoin.lm.base import LanguageModel
    from adjoin.lm.model import TagModel

ENGLISH = Path(__file__).resolve().parents[1] / "data" / "english.adjoin"

_HEAD_LINES = 100
_SUFFIXES = {".ptag": Kind.PTAG, ".tag": Kind.ALTO, ".xml": Kind.XML}
_DEFINES_TREE = re.compile(r"""^[^\S\n]*+[^\s'"=#][^\s"=#]*+[^\S\n]*+=\s*+\(""", re.MULTILINE)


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
            from adjoin.formats.models.stored import read_model

            return read_model(path)
        if _is_arpa(path, encoding):
            from adjoin.formats.models.arpa import read_arpa

            return read_arpa(path, encoding)
    return _model_of(read_grammar(path, normalise=normalise, encoding=encoding))


def read_grammar(
    path: FilePath,
    *,
    normalise: bool = False,
    encoding: str | None = None,
    start: str | None = None,
    lemmas: FilePath | None = None,
    morphs: FilePath | None = None,
) -> Grammar:
    """The grammar in a file or a folder, of any format that has one.

    `start` is the label of sentences in Alto, XMG and XTAG; `lemmas` and `morphs` are XMG's files.
    """
    path = _main_part(path, encoding)
    if os.path.isfile(path) and _is_stored(path):
        text, kind = "", Kind.STORED
    elif os.path.isdir(path):
        text, kind = "", Kind.XTAG
    else:
        text = read_text(path, encoding, expect=GRAMMARS)
        kind = _grammar_kind(text, name_of(path))
    name = name_of(path)
    if (lemmas or morphs) and kind is not Kind.XML:
        raise InputError("only an XMG grammar has lemma and morph files", name)
    if start is not None and kind not in (Kind.ALTO, Kind.XML, Kind.XTAG):
        raise InputError("this grammar says by itself where sentences start", name)

    if kind is Kind.STORED:
        from adjoin.formats.models.stored import read_model

        return _grammar_of(read_model(path), name)
    if kind is Kind.PTAG:
        from adjoin.formats.grammars.ptag import parse_ptag

        return parse_ptag(text, name, normalise)
    if kind is Kind.PCFG:
        from adjoin.formats.grammars.pcfg import parse_pcfg

        return parse_pcfg(text, name, normalise)
    from adjoin.formats.grammars import alto, xmg, xtag
    from adjoin.formats.grammars.lexicalised.assembly import to_grammar

    if kind is Kind.ALTO:
        return to_grammar(alto.parse_alto(text, name, encoding), start)
    if kind is Kind.XML:
        return to_grammar(xmg.parse_xmg(text, name, encoding, lemmas, morphs), start)
    return to_grammar(xtag.read_xtag(Path(path), encoding), start)


def read_trees(
    path: FilePath, encoding: str | None = None, *, skip_malformed: bool = False
) -> Iterator[Node] | Iterator[DependencySentence]:
    """The trees of a bracketed treebank, or the sentences of a CoNLL-U file."""
    from adjoin.formats.corpora.conllu import parse_conllu
    from adjoin.formats.corpora.treebank import parse_treebank

    lines = read_lines(path, encoding, expect=[Kind.TREEBANK, Kind.CONLLU])
    # The first line that is no comment decides: in CoNLL-U it begins with a word's number.
    skipped, first = 0, ""
    for first in lines:
        if first.lstrip()[:1] not in ("", "#"):
            break
        skipped += 1
    parse = parse_conllu if re.match(r"\s*[0-9][-.0-9]*\s", first) else parse_treebank
    lines = itertools.chain(itertools.repeat("", skipped), [first], lines)
    return parse(lines, name_of(path), skip_malformed=skip_malformed)


def save(model: LanguageModel | Grammar, path: FilePath) -> None:
    """Write a grammar or its model: as text if `path` ends in `.ptag`, else as a stored model."""
    if _suffix(path) == ".ptag":
        _write_ptag(model, path)
        return
    from adjoin.formats.models.stored import write_model

    write_model(_model_of(model) if isinstance(model, Grammar) else _tag(model, path), path)


def _write_ptag(model: LanguageModel | Grammar, path: FilePath) -> None:
    """Write a `.ptag` file, zipped if its name ends in `.gz`."""
    from adjoin.formats.grammars.ptag import format_ptag

    grammar = model if isinstance(model, Grammar) else _grammar_of(model, path)
    data = format_ptag(grammar).encode()
    with replacing(path) as stream:
        is_zipped = os.fspath(path).lower().endswith(".gz")
        stream.write(gzip.compress(data, mtime=0) if is_zipped else data)


def _model_of(grammar: Grammar) -> TagModel:
    """A grammar with the word `<unk>` scores unknown words as that, or as one of its classes."""
    from adjoin.lm.model import TagModel
    from adjoin.lm.unknown import UNKNOWN, UnknownWords

    leaves = itertools.chain(*grammar.choices.values(), *map(descendants, grammar.trees.values()))
    words = {leaf.text for leaf in leaves if isinstance(leaf, Word) and leaf.text}
    if UNKNOWN not in words:
        return TagModel(grammar)
    classes = frozenset(word for word in words if word.startswith("<unk:"))
    return TagModel(grammar, UnknownWords(frozenset(words - classes - {UNKNOWN}), classes))


def _tag(model: LanguageModel, path: FilePath) -> TagModel:
    from adjoin.lm.model import TagModel

    if not isinstance(model, TagModel):
        raise InputError("only a grammar can be saved, not an n-gram model or a mixture", path)
    return model


def _grammar_of(model: LanguageModel, path: FilePath) -> Grammar:
    tag = _tag(model, path)
    if tag.about:
        notify("kept only the grammar of the trained model, not how it reads text or trees", path)
    return tag.grammar


def _suffix(path: FilePath) -> str:
    return os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1]


def _main_part(path: FilePath, encoding: str | None) -> FilePath:
    """For a grammar in several files, what its reader takes: XTAG's folder, or XMG's tree file."""
    # XTAG's own tools open the release by its english.gram.
    folder = Path(path).parent if _suffix(path) == ".gram" and os.path.isfile(path) else Path(path)
    if not os.path.isdir(folder) or os.fspath(path) == "":
        return path
    from adjoin.formats.grammars import xmg, xtag

    if xtag.is_release(folder):
        return folder
    if not os.path.isdir(path):
        return path
    if trees := xmg.find_part(folder, "grammar", encoding):
        return trees
    raise InputError("this folder holds neither an XTAG release nor an XMG tree file", path)


def _grammar_kind(text: str, name: str) -> Kind:
    """By the contents, and where they are too broken to tell, by the name."""
    found = recognise(text)
    if found in (Kind.ALTO, Kind.XML):
        return found
    if _DEFINES_TREE.search(text):
        return Kind.PTAG
    if found is Kind.PCFG and re.search("['\"]", text):
        return found
    if kind := _SUFFIXES.get(_suffix(name)):
        return kind
    if re.search(r"^[^\S\n]*+(?:tree|family)\s++[^\s:]++\s*+:", text, re.MULTILINE):
        return Kind.ALTO
    if "->" not in text and re.search(r"^[^\S\n]*+[^\s#]", text, re.MULTILINE):
        raise InputError("this is no grammar in .ptag, NLTK, Alto or XMG notation", name)
    return Kind.PCFG


def _is_stored(path: FilePath) -> bool:
    with open(path, "rb") as stream:
        head = stream.read(64)
    if head[:1].isascii():  # No stored model begins so, and their reader is slow to import.
        return False
    from adjoin.formats.models.stored import is_stored

    return is_stored(head)


def _is_arpa(path: FilePath, encoding: str | None) -> bool:
    with warnings.catch_warnings(action="ignore"):  # The reader proper will give them.
        head = [line[:80] for line in itertools.islice(read_lines(path, encoding), _HEAD_LINES)]
    return recognise("\n".join(head)) is Kind.ARPA
