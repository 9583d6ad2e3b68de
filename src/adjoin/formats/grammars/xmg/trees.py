"""The templates of XMG's tree file."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product

from adjoin.formats.grammars.definitions import Names
from adjoin.formats.grammars.lexicalised.source import (
    HEAD,
    Feature,
    Features,
    NodeType,
    Template,
    TemplateNode,
)
from adjoin.formats.grammars.xmg.features import (
    NOT_FEATURES,
    SIDES,
    atomic_features,
    atoms_of,
    is_nested,
    values_of,
    variable_of,
)
from adjoin.formats.reading.markup import Element
from adjoin.grammar.trees import fold, walk

# For each type of node: its role, and whether it takes adjunction.
_TYPES = {
    "std": (NodeType.INNER, True),
    "nadj": (NodeType.INNER, False),
    "subst": (NodeType.SUBSTITUTION, False),
    "foot": (NodeType.FOOT, False),
    "anchor": (NodeType.ANCHOR, True),
    "nadjanc": (NodeType.ANCHOR, False),
    "coanchor": (NodeType.ANCHOR, True),
    "nadjcoanc": (NodeType.ANCHOR, False),
    "lex": (NodeType.WORD, False),
    "flex": (NodeType.WORD, False),
}
_SILENT = ("e", "ε")
_MOST_CATEGORY_CHOICES = 1_000

_Unknown = str | Element
"""A category that is not yet one value: its variable, or else the node that has it."""


class Trees:
    """The templates of a tree file, and their families.

    A tree that leaves categories open gives a template for each way to settle them. An anchor
    with no category at all may have any of the `lemma_categories`.
    """

    def __init__(self, root: Element, lemma_categories: Sequence[str]) -> None:
        self.templates: dict[str, Template] = {}
        self.families: dict[str, list[str]] = defaultdict(list)
        self.nested: set[str] = set()
        """The features whose values are not atomic."""
        self._lemma_categories = lemma_categories
        self._names = Names()
        if component := root.child("mcset"):
            raise component.error("sets of trees (multi-component TAG) cannot be read")
        entries = root.children_named("entry")
        nargs = (narg for entry in entries for narg in entry.descendants("narg"))
        names = {f.attributes.get("name", "") for narg in nargs for f in narg.descendants("f")}
        self._feature_names = sorted(names.difference(NOT_FEATURES))
        for entry in entries:
            self._add(entry)

    def _add(self, entry: Element) -> None:
        top = entry.required("tree").required("node")
        self._variable_uses = Counter(
            variable_of(value) for f in top.descendants("f") for value in f.children[:1]
        )
        interface = atomic_features(values_of(entry.child("interface", "fs")))
        family = entry.child("family")
        for labels in self._labellings(top):
            name = self._names.fresh(entry.attribute("name"))
            root = fold(top, _children, partial(self._template_node, labels))
            self.templates[name] = Template(name, root, entry.path, entry.line, interface)
            self.families[family.text if family else entry.attribute("name")].append(name)

    def _labellings(self, top: Element) -> Iterator[dict[Element, str]]:
        """Each way to give every node but the words one category."""
        unknowns: dict[Element, _Unknown] = {}
        options: dict[_Unknown, Sequence[str]] = {}
        for node in walk(top, _children):
            if _type_of(node)[0] is NodeType.WORD:
                continue
            value = _value_of(node, "cat")
            unknown = unknowns[node] = (value and variable_of(value)) or node
            if value and (atoms := atoms_of(value)):
                options[unknown] = [one for one in options.get(unknown, atoms) if one in atoms]
        for node, unknown in unknowns.items():
            if _is_main_anchor(node) and self._lemma_categories:
                options.setdefault(unknown, self._lemma_categories)
        for node, unknown in unknowns.items():
            if unknown not in options:
                raise node.error("this node has no category: give its `cat` a value")
        if math.prod(map(len, options.values())) > _MOST_CATEGORY_CHOICES:
            raise top.error(
                "this tree leaves too many categories open: give more of them one value"
            )
        for chosen in product(*options.values()):
            categories = dict(zip(options, chosen, strict=True))
            labels = {node: categories[unknown] for node, unknown in unknowns.items()}
            # Where the root's category is open, only the foot's can go with it.
            feet = [node for node in labels if _type_of(node)[0] is NodeType.FOOT]
            is_open = any(len(options[unknowns[node]]) > 1 for node in feet and [top, *feet])
            if not is_open or all(labels[foot] == labels[top] for foot in feet):
                yield labels

    def _template_node(
        self, labels: Mapping[Element, str], node: Element, below: list[TemplateNode]
    ) -> TemplateNode:
        role, adjoinable = _type_of(node)
        phon = _atom_of(node, "phon")
        word = "" if phon in _SILENT else phon
        if role is NodeType.WORD:
            given = node.attributes.get("value")
            spellings = (word, _atom_of(node, "lex"), given, _atom_of(node, "cat"))
            return TemplateNode(
                role, next((text for text in spellings if text is not None), ""), below
            )
        if below and role in (NodeType.SUBSTITUTION, NodeType.ANCHOR):
            # TuLiPA parses the children of such a node, and lets trees adjoin to it.
            role, adjoinable = NodeType.INNER, adjoinable or role is NodeType.SUBSTITUTION
        if role is NodeType.INNER and not below and word:
            below = [TemplateNode(NodeType.WORD, word)]
        name = node.attributes.get("name") or f"<node {id(node)}>"
        names = (HEAD, name) if _is_main_anchor(node) else (name,)
        values = values_of(node.child("narg", "fs"))
        top, bottom = (self._side(values, side) for side in SIDES)
        return TemplateNode(role, labels[node], below, adjoinable, names, top, bottom)

    def _side(self, values: Mapping[str, Element], side: str) -> Features:
        """A top or a bottom. As in TuLiPA, features outside both hold for both."""
        own = values.get(side)
        both = {**values, **values_of(own)}
        self.nested.update(
            name for name, value in both.items() if name not in SIDES and is_nested(value)
        )
        features = atomic_features(both)
        if own is not None and (shared := variable_of(own)) and self._variable_uses[shared] > 1:
            # Two sides that are one structure agree in every feature that there is.
            names = self._feature_names
            features += tuple(Feature(name, variable=f"{shared} {name}") for name in names)
        return features


def _type_of(node: Element) -> tuple[NodeType, bool]:
    kind = node.attributes.get("type") or "std"
    if kind not in _TYPES:
        raise node.error(f"unknown type of node {kind!r}; the types are {', '.join(_TYPES)}")
    return _TYPES[kind]


def _is_main_anchor(node: Element) -> bool:
    return node.attributes.get("type") in ("anchor", "nadjanc")


def _children(node: Element) -> list[Element]:
    """As in TuLiPA, the lemma's word takes the place of whatever stands under the anchor."""
    return [] if _is_main_anchor(node) else node.children_named("node")


def _value_of(node: Element, feature: str) -> Element | None:
    """The most specific value that a node, its top or its bottom gives to a feature."""
    values = values_of(node.child("narg", "fs"))
    places = (values, *(values_of(values.get(side)) for side in SIDES))
    given = [own[feature] for own in places if feature in own]
    return min(given, key=lambda value: len(atoms_of(value)) or math.inf, default=None)


def _atom_of(node: Element, feature: str) -> str | None:
    value = _value_of(node, feature)
    return next(iter(atoms_of(value)), None) if value else None
