"""Stored models: a grammar, its unknown words and its description in one checked, compact file.

    bytes  0-7    the signature
           8-11   the format version
           12-19  the length of the contents
           20-51  the SHA-256 of the contents, which is also the model's fingerprint
           52-    the contents: four sections, each its length in 8 bytes and then a zlib stream

Numbers are little-endian. The sections are:

1. JSON: `about` and `unknown`. Opening a model reads no further.
2. JSON: `trees`, each a list of nodes with parents first; `options`, every option once; `choices`,
   each a name and the number of its menu; and `menus`, the length of each.
3. The menus, as 32-bit positions in `options`. Choices with the same options share one.
4. The probabilities of each choice in turn, as 64-bit floats.

The two arrays hold the first byte of every number, then the second and so on, which packs well.
"""

import hashlib
import json
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from adjoin.errors import InputError
from adjoin.files import FilePath, replacing
from adjoin.formats.reading.limits import MAX_TEXT
from adjoin.formats.reading.messages import refusal
from adjoin.grammar.grammar import Grammar, Option
from adjoin.grammar.trees import Anchor, Child, Foot, Node, Substitution, Word, descendants
from adjoin.lm.model import TagModel
from adjoin.lm.unknown import UnknownWords

VERSION = 1
"""The format that this release writes. It reads this and every earlier one."""

_SIGNATURE = b"\x89ADJOIN\n"
_HEADER = struct.Struct("<8sIQ32s")
_LENGTH = struct.Struct("<Q")
_LEAVES = {"word": Word, "anchor": Anchor, "substitution": Substitution, "foot": Foot}


def is_stored(head: bytes) -> bool:
    """Whether a file that begins with these bytes is a stored model, or the stump of one."""
    return len(head) > 1 and _SIGNATURE.startswith(head[: len(_SIGNATURE) - 1])


def write_model(model: TagModel, path: FilePath) -> None:
    """Store a model without loss. The same model always gives the same bytes."""
    unknown = None
    if model.unknown is not None:
        unknown = {
            "vocabulary": sorted(model.unknown.vocabulary),
            "classes": sorted(model.unknown.classes),
            "fallback": model.unknown.fallback,
            "lowercase": model.unknown.lowercase,
        }
    sections = [_json({"about": model.about, "unknown": unknown}), *_encode(model.grammar)]
    contents = b"".join(_LENGTH.pack(len(part)) + part for part in map(zlib.compress, sections))
    digest = hashlib.sha256(contents).digest()
    with replacing(path) as stream:
        stream.write(_HEADER.pack(_SIGNATURE, VERSION, len(contents), digest) + contents)


def read_model(path: FilePath) -> TagModel:
    """Open a stored model. The whole file is verified now; its grammar is unpacked when needed."""
    contents, digest = _verified(Path(path).read_bytes(), path)
    with _decoding(path):
        header = json.loads(next(_sections(contents, path)))
        about, unknown = dict(header["about"] or {}), header["unknown"]
        if unknown is not None:
            unknown = UnknownWords(
                frozenset(unknown["vocabulary"]),
                frozenset(unknown["classes"]),
                str(unknown["fallback"]),
                bool(unknown["lowercase"]),
            )
    grammar = _PackedGrammar(contents, str(path))
    return TagModel(grammar, unknown, about=about, fingerprint=digest.hex())


@dataclass(frozen=True)
class _PackedGrammar:
    """Gives the grammar when called. It holds the bytes, so it works on other machines too."""

    contents: bytes = field(repr=False)
    path: str

    def __call__(self) -> Grammar:
        with _decoding(self.path):
            _, outline, menus, probabilities = _sections(self.contents, self.path)
            return _decode(json.loads(outline), menus, probabilities)


def _verified(data: bytes, path: FilePath) -> tuple[bytes, bytes]:
    """The contents of a file and their digest, once the header has vouched for them."""
    if not is_stored(data):
        raise InputError("this is not a stored adjoin model", path)
    if len(data) < _HEADER.size:
        raise InputError("the model file is truncated inside its header: copy it again", path)
    signature, version, length, digest = _HEADER.unpack_from(data)
    contents = data[_HEADER.size :]
    if signature == _SIGNATURE and version > VERSION:
        raise InputError(
            f"the model file is newer than this adjoin (format {version}, not {VERSION}): "
            "upgrade adjoin",
            path,
        )
    intact = hashlib.sha256(contents).digest() == digest
    if signature == _SIGNATURE and len(contents) < length and not intact:
        whole = _HEADER.size + length
        raise InputError(
            f"the model file is truncated ({len(data):,} of {whole:,} bytes): copy it again", path
        )
    if not intact or (signature, version, length) != (_SIGNATURE, VERSION, len(contents)):
        raise InputError("the model file is corrupted (its checksum fails): copy it again", path)
    return contents, digest


@contextmanager
def _decoding(path: FilePath) -> Iterator[None]:
    """Report contents that pass the checksum but that `write_model` cannot have written."""
    try:
        yield
    except (ValueError, TypeError, LookupError, RecursionError, struct.error, zlib.error) as error:
        raise InputError(f"the model file is corrupted ({error})", path) from None


def _sections(contents: bytes, path: FilePath) -> Iterator[bytes]:
    """Each section in turn, unpacked. There is at least one."""
    start = 0
    while start == 0 or start < len(contents):
        (length,) = _LENGTH.unpack_from(contents, start)
        start += _LENGTH.size + length
        stream = zlib.decompressobj()
        section = stream.decompress(contents[start - length : start], MAX_TEXT)
        if stream.unconsumed_tail:
            raise refusal("a section of the model is larger than", MAX_TEXT, "bytes", path)
        yield section


def _encode(grammar: Grammar) -> tuple[bytes, bytes, bytes]:
    options: dict[Option, int] = {}
    menus: dict[tuple[Option, ...], int] = {}
    choices = [
        (name, menus.setdefault(tuple(choice), len(menus)))
        for name, choice in grammar.choices.items()
    ]
    positions = [options.setdefault(option, len(options)) for menu in menus for option in menu]
    outline = {
        "trees": {name: _encode_tree(tree) for name, tree in grammar.trees.items()},
        "options": [[option.text] if isinstance(option, Word) else option for option in options],
        "choices": choices,
        "menus": [len(menu) for menu in menus],
    }
    probabilities = [p for choice in grammar.choices.values() for p in choice.values()]
    return _json(outline), _planes(positions, "<u4"), _planes(probabilities, "<f8")


def _decode(outline: dict[str, Any], menu_planes: bytes, probability_planes: bytes) -> Grammar:
    options = [Word(*text) if isinstance(text, list) else text for text in outline["options"]]
    positions = iter(_numbers(menu_planes, "<u4"))
    menus = [[options[n] for n in islice(positions, size)] for size in outline["menus"]]
    probabilities = iter(_numbers(probability_planes, "<f8"))
    choices = {
        name: dict(zip(menus[n], islice(probabilities, len(menus[n])), strict=True))
        for name, n in outline["choices"]
    }
    trees = {name: _decode_tree(nodes) for name, nodes in dict(outline["trees"]).items()}
    return Grammar(trees, choices)


def _encode_tree(tree: Node) -> list[list[Any]]:
    def fields(node: Child) -> list[Any]:
        if isinstance(node, Node):
            return [len(node.children), node.label, node.choice]
        if isinstance(node, Word):
            return ["word", node.text]
        if isinstance(node, Anchor):
            return ["anchor", node.choice]
        return ["foot" if isinstance(node, Foot) else "substitution", node.label, node.choice]

    return [fields(node) for node in descendants(tree)]


def _decode_tree(nodes: list[list[Any]]) -> Node:
    built: list[Any] = []
    for kind, *fields in reversed(nodes):
        if kind in _LEAVES:
            built.append(_LEAVES[kind](*fields))
        else:
            label, choice = fields
            built.append(Node(label, [built.pop() for _ in range(kind)], choice))
    (tree,) = built
    return tree


def _json(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":"), default=_plain).encode("ascii")


def _plain(value: object) -> object:
    """NumPy's numbers come into `about` with the options of training."""
    if isinstance(value, np.generic):
        return value.item()
    raise InputError(f"the model's `about` holds a {type(value).__name__}, which JSON cannot store")


def _planes(numbers: list[Any], dtype: str) -> bytes:
    array = np.array(numbers, dtype)
    return array.view(np.uint8).reshape(-1, array.itemsize).T.tobytes()


def _numbers(planes: bytes, dtype: str) -> list[Any]:
    interleaved = np.frombuffer(planes, np.uint8).reshape(np.dtype(dtype).itemsize, -1).T.tobytes()
    return np.frombuffer(interleaved, dtype).tolist()
