"""XMG's feature structures: `<fs>` elements with an `<f>` for each feature."""

from collections.abc import Mapping

from adjoin.formats.grammars.lexicalised.source import (
    BOTTOM,
    TOP,
    Feature,
    Features,
)
from adjoin.formats.reading.markup import Element

SIDES = {"top": TOP, "bot": BOTTOM}
NOT_FEATURES = ("cat", "phon", *SIDES)


def values_of(fs: Element | None) -> dict[str, Element]:
    """The element that holds the value of each feature."""
    found = fs.children_named("f") if fs else []
    return {f.attribute("name"): f.children[0] for f in found if f.children}


def variable_of(value: Element) -> str | None:
    """The name by which other places share this value."""
    return value.attributes.get("varname") or value.attributes.get("coref")


def atoms_of(value: Element) -> tuple[str, ...]:
    """The one atom of a `<sym>`, the alternatives of a `<vAlt>`, or nothing for a variable."""
    symbols = value.children if value.tag == "vAlt" else [value]
    return tuple(sym.attributes["value"] for sym in symbols if "value" in sym.attributes)


def is_nested(value: Element) -> bool:
    """Whether a value has features of its own. One with a type is a frame, and is ignored."""
    return value.tag == "fs" and value.child("f") is not None and value.child("ctype") is None


def atomic_features(values: Mapping[str, Element], scope: str = "") -> Features:
    """The features with these values. A variable is shared only within one `scope`."""
    features = []
    for name, value in values.items():
        if name not in NOT_FEATURES:
            variable = variable_of(value)
            atoms = frozenset(atoms_of(value)) or None
            features.append(Feature(name, atoms, variable and scope + variable))
    return tuple(features)
