"""The XML that XMG compiles and TuLiPA reads: a tree file, a lemma file and a morph file."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

from adjoin.errors import AdjoinError, InputError
from adjoin.files import FilePath
from adjoin.formats.grammars.lexicalised.source import (
    BOTTOM,
    HEAD,
    INTERFACE,
    TOP,
    Entry,
    Equation,
    Feature,
    Features,
    Role,
    Sketch,
    Source,
    Template,
)
from adjoin.formats.reading.decoding import read_text
from adjoin.formats.reading.kinds import Kind
from adjoin.formats.reading.markup import Element, parse_xml
from adjoin.formats.reading.messages import notify
from adjoin.grammar.trees import fold

# For each type of node: its role, and whether it takes adjunction.
_TYPES = {
    "std": (Role.INNER, True),
    "nadj": (Role.INNER, False),
    "subst": (Role.SUBSTITUTION, False),
    "foot": (Role.FOOT, False),
    "anchor": (Role.ANCHOR, True),
    "nadjanc": (Role.ANCHOR, False),
    "coanchor": (Role.ANCHOR, True),
    "nadjcoanc": (Role.ANCHOR, False),
    "lex": (Role.WORD, False),
    "flex": (Role.WORD, False),
}
_SIDES = {"top": TOP, "bot": BOTTOM}
_NOT_FEATURES = ("cat", "phon", *_SIDES)
_SILENT = ("e", "ε")
_PARTS = {"grammar": "tree", "lemmas": "lemma", "morphs": "morph"}

_Forms = Mapping[tuple[str, str], list[tuple[str, Features]]]
"""The written forms of each lemma and category, with their features."""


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
    trees = _Trees(root)
    if any(template.anchors for template in trees.templates.values()):
        if path is not None and os.path.isfile(path):
            lemmas = lemmas or find_part(Path(path).parent, "lemmas", encoding)
            morphs = morphs or find_part(Path(path).parent, "morphs", encoding)
        if lemmas:
            forms = _forms(_read_part(morphs, "morphs", encoding)) if morphs else None
            entries = _entries(_read_part(lemmas, "lemmas", encoding), forms, trees)
        else:
            notice = "no lemma file is beside it, so each anchor's word is its category"
            notify(f"{notice} (`adjoin convert --lemmas --morphs` take the lexicon)", path)
            entries = list(map(_category_entry, trees.templates.values()))
    else:
        entries = []
    if trees.nested:
        names = ", ".join(sorted(trees.nested)[:5])
        notice = f"the grammar overgenerates: the values of {names} are not atomic, so not checked"
        notify(notice, path)
    return Source(path, trees.templates, entries)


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
        return file.is_file() and bool(re.search(rf"<{tag}[\s>]", read_text(file, encoding)))
    except AdjoinError:
        return False  # An unreadable neighbour need not belong to this grammar.


def _read_part(path: FilePath, tag: str, encoding: str | None) -> Element:
    root = parse_xml(read_text(path, encoding, expect=[Kind.XML]), path)
    part = root if root.tag == tag else root.child(tag)
    if part is None:
        raise root.error(f"this is not XMG's {_PARTS[tag]} file: it has no <{tag}>")
    return part


class _Trees:
    """The templates of a tree file, and their families."""

    def __init__(self, root: Element) -> None:
        self.templates: dict[str, Template] = {}
        self.families: dict[str, list[str]] = defaultdict(list)
        self.nested: set[str] = set()
        if component := root.child("mcset"):
            raise component.error("sets of trees (multi-component TAG) cannot be read")
        entries = root.children_named("entry")
        nargs = (narg for entry in entries for narg in entry.descendants("narg"))
        names = {f.attributes.get("name", "") for narg in nargs for f in narg.descendants("f")}
        self._feature_names = sorted(names.difference(_NOT_FEATURES))
        for entry in entries:
            self._add(entry)

    def _add(self, entry: Element) -> None:
        name = entry.attribute("name")
        if first := self.templates.get(name):
            raise entry.error(f"the tree `{name}` is already defined on line {first.line}")
        top = entry.required("tree").required("node")
        # How often each variable occurs in this tree.
        self._uses = Counter(
            _variable(value) for f in top.descendants("f") for value in f.children[:1]
        )
        root = fold(top, lambda node: node.children_named("node"), self._sketch)
        interface = _features(entry.child("interface", "fs"))
        self.templates[name] = Template(name, root, entry.path, entry.line, interface)
        family = entry.child("family")
        self.families[family.text if family else name].append(name)

    def _sketch(self, node: Element, below: list[Sketch]) -> Sketch:
        kind = node.attributes.get("type") or "std"
        if kind not in _TYPES:
            raise node.error(f"unknown type of node {kind!r}; the types are {', '.join(_TYPES)}")
        role, adjoinable = _TYPES[kind]
        values = _values(node.child("narg", "fs"))
        sides = [_values(values.get(side)) for side in _SIDES]

        def atom(name: str) -> str | None:
            given = (own[name].attributes.get("value") for own in (values, *sides) if name in own)
            return next((value for value in given if value is not None), None)

        phon = atom("phon")
        word = "" if phon in _SILENT else phon
        label = atom("cat")
        if role is Role.WORD:
            spellings = (word, atom("lex"), node.attributes.get("value"), label)
            return Sketch(role, next((text for text in spellings if text is not None), ""), below)
        if label is None:
            raise node.error("this node has no single category: give its `cat` one value")
        if role is Role.INNER and not below and word:
            below = [Sketch(Role.WORD, word)]
        names = (HEAD,) * (kind in ("anchor", "nadjanc")) + (node.attributes.get("name", ""),)
        top, bottom = (self._side(values, side) for side in _SIDES)
        return Sketch(role, label, below, adjoinable, names, top, bottom)

    def _side(self, values: Mapping[str, Element], side: str) -> Features:
        """A top or a bottom. As in TuLiPA, features outside both hold for both."""
        own = values.get(side)
        both = {**values, **_values(own)}
        self.nested.update(
            name for name, value in both.items() if name not in _SIDES and _is_nested(value)
        )
        features = _atomic(both)
        if own is not None and (shared := _variable(own)) and self._uses[shared] > 1:
            # Two sides that are one structure agree in every feature that there is.
            names = self._feature_names
            features += tuple(Feature(name, variable=f"{shared} {name}") for name in names)
        return features


def _values(fs: Element | None) -> dict[str, Element]:
    found = fs.children_named("f") if fs else []
    return {f.attribute("name"): f.children[0] for f in found if f.children}


def _variable(value: Element) -> str | None:
    return value.attributes.get("varname") or value.attributes.get("coref")


def _is_nested(value: Element) -> bool:
    """Whether a value has features of its own. One with a type is a frame, and is ignored."""
    return value.tag == "fs" and value.child("f") is not None and value.child("ctype") is None


def _features(fs: Element | None) -> Features:
    return _atomic(_values(fs))


def _atomic(values: Mapping[str, Element]) -> Features:
    features = []
    for name, value in values.items():
        symbols = value.children if value.tag == "vAlt" else [value]
        atoms = frozenset(sym.attributes["value"] for sym in symbols if "value" in sym.attributes)
        if name not in _NOT_FEATURES:
            features.append(Feature(name, atoms or None, _variable(value)))
    return tuple(features)


def _category_entry(template: Template) -> Entry:
    words = tuple(frozenset([node.label]) for node in template.nodes if node.role is Role.ANCHOR)
    return Entry((template.name,), template.anchors, words)


def _forms(morphs: Element) -> _Forms:
    forms = defaultdict(list)
    for morph in morphs.children_named("morph"):
        for lemma in morph.children_named("lemmaref"):
            form = (morph.attribute("lex"), _features(lemma.child("fs")))
            forms[lemma.attribute("name"), lemma.attribute("cat")].append(form)
    return dict(forms)


def _entries(lemmas: Element, forms: _Forms | None, trees: _Trees) -> list[Entry]:
    entries: list[Entry] = []
    missing = set()
    selections: dict[tuple[str, str], tuple[str, ...]] = {}
    for lemma in lemmas.children_named("lemma"):
        name, category = lemma.attribute("name"), lemma.attribute("cat")
        own: list[tuple[str, Features]]
        own = [(name, ())] if forms is None else forms.get((name, category), [])
        for anchor in lemma.children_named("anchor"):
            written = anchor.attribute("tree_id")
            found = re.fullmatch(r"""family\[@name=["']?(.*?)["']?\]""", written)
            family = found[1] if found else written
            if family not in trees.families:
                missing.add(family)
                continue
            if (family, category) not in selections:
                selections[family, category] = tuple(
                    tree
                    for tree in trees.families[family]
                    if _heads(trees.templates[tree], category)
                )
            entries += _anchorings(anchor, selections[family, category], own, forms or {})
    if missing:
        names = ", ".join(sorted(missing)[:10]) + ", …" * (len(missing) > 10)
        notify(f"left out the lemmas of families that have no trees: {names}", lemmas.path)
    return entries


def _heads(template: Template, category: str) -> bool:
    return any(HEAD in node.names and node.label == category for node in template.nodes)


def _anchorings(
    anchor: Element, trees: tuple[str, ...], own: list[tuple[str, Features]], forms: _Forms
) -> Iterator[Entry]:
    """An entry for each form of a lemma, with the coanchors and equations of its `<anchor>`."""
    coanchors = {}
    for coanchor in anchor.children_named("coanchor"):
        category = coanchor.attributes.get("cat", "")
        given = [lex.text for lex in coanchor.children_named("lex")]
        inflected = [form for lex in given for form, _ in forms.get((lex, category), [])]
        if given:
            coanchors[coanchor.attribute("node_id")] = frozenset(given + inflected)
    equations = [Equation(INTERFACE, TOP, _features(anchor.child("filter", "fs")))]
    for equation in anchor.children_named("equation"):
        side = _SIDES.get(equation.attributes.get("type", ""))
        if side is None:
            raise equation.error('the type of an equation must be "top" or "bot"')
        node = equation.attribute("node_id")
        equations.append(Equation(node, side, _features(equation.child("fs"))))
    for form, features in own:
        words = (frozenset([form]), *coanchors.values())
        stated = (*equations, Equation(HEAD, BOTTOM, features))
        yield Entry(trees, (HEAD, *coanchors), words, tuple(e for e in stated if e.features))
