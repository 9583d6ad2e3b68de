"""Anchoring XMG's templates by its lemma and morph files, as TuLiPA does."""

import re
from collections import defaultdict
from itertools import product
from typing import NamedTuple

from adjoin.formats.grammars.lexicalised.source import (
    BOTTOM,
    HEAD,
    INTERFACE,
    TOP,
    Entry,
    Equation,
    Features,
    NodeType,
    Template,
)
from adjoin.formats.grammars.xmg.features import SIDES, atomic_features, values_of
from adjoin.formats.grammars.xmg.trees import Trees
from adjoin.formats.reading.markup import Element
from adjoin.formats.reading.messages import notify

_Form = tuple[str, Features]
"""A written form of a lemma, with its features."""


class _Needs(NamedTuple):
    """What a lemma's `<anchor>` asks of a tree."""

    family: str
    category: str
    coanchors: frozenset[str]
    """The coanchors that it fills."""
    nodes: frozenset[str]
    """The nodes that its equations name."""


_Selection = dict[tuple[tuple[str, str], ...], tuple[str, ...]]
"""Trees, grouped by the name and the category of each coanchor that the lemma leaves unfilled."""


def category_entry(template: Template) -> Entry:
    """For a grammar with no lexicon: each anchor's word is its category."""
    words = tuple(
        frozenset([node.label]) for node in template.nodes if node.role is NodeType.ANCHOR
    )
    return Entry((template.name,), template.anchors, words)


def read_entries(lemmas: Element, morphs: Element | None, trees: Trees) -> list[Entry]:
    """An entry for each form of each lemma. Without `morphs`, a lemma is its own only form."""
    forms = _forms(morphs) if morphs else None
    entries: list[Entry] = []
    selections: dict[_Needs, _Selection] = {}
    for lemma in lemmas.children_named("lemma"):
        name, category = lemma.attribute("name"), lemma.attribute("cat")
        own: list[_Form] = [(name, ())] if forms is None else forms.get((name, category), [])
        for anchor in lemma.children_named("anchor"):
            coanchors, equations = _coanchors(anchor), _equations(anchor)
            nodes = frozenset(equation.node for equation in equations) - {INTERFACE}
            needs = _Needs(_family(anchor), category, frozenset(coanchors), nodes)
            if needs not in selections:
                selections[needs] = _select(trees, needs)
            for (unfilled, names), (form, features) in product(selections[needs].items(), own):
                words = {HEAD: form, **coanchors, **dict(unfilled)}
                stated = (*equations, Equation(HEAD, BOTTOM, features))
                sets = tuple(frozenset([word]) for word in words.values())
                entries.append(Entry(names, (*words,), sets, (*(e for e in stated if e.features),)))
    if missing := sorted({needs.family for needs in selections} - set(trees.families)):
        listed = ", ".join(missing[:10]) + ", …" * (len(missing) > 10)
        notify(f"left out the lemmas of families that have no trees: {listed}", lemmas.path)
    return entries


def _select(trees: Trees, needs: _Needs) -> _Selection:
    """The trees of the family that have the lemma's category and every node that it names."""
    selection = defaultdict(list)
    for name in trees.families.get(needs.family, ()):
        nodes = trees.templates[name].nodes
        anchors = {node.names[0]: node.label for node in nodes if node.role is NodeType.ANCHOR}
        if (
            anchors.pop(HEAD, None) == needs.category
            and needs.coanchors <= anchors.keys()
            and needs.nodes <= {own for node in nodes for own in node.names}
        ):
            unfilled = (pair for pair in anchors.items() if pair[0] not in needs.coanchors)
            selection[tuple(unfilled)].append(name)
    return {unfilled: tuple(names) for unfilled, names in selection.items()}


def _forms(morphs: Element) -> dict[tuple[str, str], list[_Form]]:
    """The forms of each lemma and category."""
    forms = defaultdict(list)
    for morph in morphs.children_named("morph"):
        for lemma in morph.children_named("lemmaref"):
            form = (morph.attribute("lex"), atomic_features(values_of(lemma.child("fs")), "morph"))
            forms[lemma.attribute("name"), lemma.attribute("cat")].append(form)
    return dict(forms)


def _family(anchor: Element) -> str:
    written = anchor.attribute("tree_id")
    found = re.fullmatch(r"""family\[@name=["']?(.*?)["']?\]""", written)
    return found[1] if found else written


def _coanchors(anchor: Element) -> dict[str, str]:
    """The word of each coanchor, by the name of its node."""
    words = {}
    for coanchor in anchor.children_named("coanchor"):
        first = words[coanchor.attribute("node_id")] = coanchor.required("lex").text
        if len(coanchor.children_named("lex")) > 1:
            notice = f"as in TuLiPA, only the first word of this coanchor counts, {first[:40]!r}"
            notify(f"{notice}: give each other word an <anchor>", coanchor.path, coanchor.line)
    return words


def _equations(anchor: Element) -> list[Equation]:
    """The filter and the equations of a lemma. They share no variables."""
    equations = [Equation(INTERFACE, TOP, atomic_features(values_of(anchor.child("filter", "fs"))))]
    for number, equation in enumerate(anchor.children_named("equation")):
        side = SIDES.get(equation.attributes.get("type", ""))
        if side is None:
            raise equation.error('the type of an equation must be "top" or "bot"')
        features = atomic_features(values_of(equation.child("fs")), f"equation {number}")
        equations.append(Equation(equation.attribute("node_id"), side, features))
    return equations
