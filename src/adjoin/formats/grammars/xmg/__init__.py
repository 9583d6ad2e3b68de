"""The XML that XMG compiles and TuLiPA reads: a tree file, a lemma file and a morph file."""

import os
import re
from pathlib import Path

from adjoin.errors import AdjoinError, InputError
from adjoin.files import FilePath
from adjoin.formats.grammars.lexicalised.source import (
    Source,
    without_anchorless,
)
from adjoin.formats.grammars.xmg.lexicon import category_entry, read_entries
from adjoin.formats.grammars.xmg.trees import Trees
from adjoin.formats.reading.decoding import read_text
from adjoin.formats.reading.kinds import Kind
from adjoin.formats.reading.markup import Element, parse_xml
from adjoin.formats.reading.messages import notify

_PARTS = {"grammar": "tree", "lemmas": "lemma", "morphs": "morph"}


def parse_xmg(
    text: str,
    path: FilePath | None = None,
    encoding: str | None = None,
    lemmas: FilePath | None = None,
    morphs: FilePath | None = None,
) -> Source:
    """The grammar of a tree file. Lemma and morph files that are not given are sought beside it."""
    root = parse_xml(text, path)
    if root.tag != "grammar":
        found = next((part for tag, part in _PARTS.items() if root.child(tag)), None)
        what = f"XMG's {found} file" if found else f"XML whose root is <{root.tag}>"
        raise root.error(f"this is {what}, not XMG's tree file, whose root is <grammar>")
    if _is_frame_file(text):
        raise root.error(
            "this is XMG's frame file, whose entries have no trees: give the tree file"
        )
    is_anchored = any("anc" in node.attributes.get("type", "") for node in root.descendants("node"))
    if is_anchored and path is not None and os.path.isfile(path):
        lemmas = lemmas or find_part(Path(path).parent, "lemmas", encoding)
        morphs = morphs or find_part(Path(path).parent, "morphs", encoding)
    lexicon = _read_part(lemmas, "lemmas", encoding) if is_anchored and lemmas else None
    listed = lexicon.children_named("lemma") if lexicon else []
    trees = Trees(root, sorted({lemma.attribute("cat") for lemma in listed}))
    templates = trees.templates
    if lexicon:
        forms = _read_part(morphs, "morphs", encoding) if morphs else None
        entries = read_entries(lexicon, forms, trees)
        templates = without_anchorless(templates, templates, "TuLiPA")
    else:
        entries = list(map(category_entry, templates.values()))
        if is_anchored:
            notice = "no lemma file is beside it, so each anchor's word is its category"
            notify(f"{notice} (`adjoin convert --lemmas --morphs` take the lexicon)", path)
    if trees.nested:
        names = ", ".join(sorted(trees.nested)[:5])
        notice = f"the grammar overgenerates: the values of {names} are not atomic, so not checked"
        notify(notice, path)
    return Source(path, templates, entries)


def find_part(folder: Path, tag: str, encoding: str | None = None) -> Path | None:
    """The one XML file in a folder that holds `<grammar>`, `<lemmas>` or `<morphs>`, if any."""
    found = [
        file
        for file in sorted(folder.iterdir())
        if re.search(r"\.xml(\.gz)?$", file.name, re.IGNORECASE) and _holds(file, tag, encoding)
    ]
    if len(found) > 1:
        names = ", ".join(file.name for file in found)
        fix = "name one" if tag == "grammar" else f"choose with `adjoin convert --{tag}`"
        raise InputError(f"there are several {_PARTS[tag]} files ({names}): {fix}", folder)
    return found[0] if found else None


def _holds(file: Path, tag: str, encoding: str | None) -> bool:
    try:
        text = read_text(file, encoding) if file.is_file() else ""
    except AdjoinError:
        return False  # An unreadable neighbour need not belong to this grammar.
    return bool(re.search(rf"<{tag}[\s>]", text)) and not _is_frame_file(text)


def _is_frame_file(text: str) -> bool:
    """A file of semantic frames has the form of a tree file, but no nodes."""
    return bool(re.search(r"<frame[\s>]", text)) and not re.search(r"<node[\s>/]", text)


def _read_part(path: FilePath, tag: str, encoding: str | None) -> Element:
    root = parse_xml(read_text(path, encoding, expect=[Kind.XML]), path)
    part = root if root.tag == tag else root.child(tag)
    if part is None:
        raise root.error(f"this is not XMG's {_PARTS[tag]} file: it has no <{tag}>")
    return part
