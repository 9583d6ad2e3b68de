"""Compiling features away, by copying each template for the ways in which it can be completed.

A completed tree affects the site where it goes only through its label and the features on its
root's top and its foot's bottom. These are called its *face*, and faces are found bottom-up.
Each derivation whose features unify has exactly one counterpart among the copies.
"""

from collections import defaultdict, deque

from adjoin.formats.grammars.lexicalised.automaton import Automaton, Budget, Copy, Equations, Face
from adjoin.formats.grammars.lexicalised.source import (
    Source,
    Words,
    merged,
)


def specialise(source: Source, budget: Budget, features: bool) -> dict[Face, list[Copy]]:
    """The copies of the templates that can be completed, by the face that they then show."""
    lexicon = _lexicon(source, budget, features)
    faces: dict[tuple[str, bool], list[Face]] = {
        (template.root.label, template.foot is not None): []
        for template in source.templates.values()
    }
    automata = [
        Automaton(template, lexicon[name], faces, budget, features)
        for name, template in source.templates.items()
    ]
    users = defaultdict(list)
    for automaton in automata:
        for kind in dict.fromkeys(automaton.site_kinds.values()):
            users[kind].append(automaton)

    agenda, waiting, seen = deque(automata), set(automata), set()
    while agenda:
        waiting.remove(automaton := agenda.popleft())
        for face in automaton.explore():
            if face not in seen:
                seen.add(face)
                faces[face.label, face.auxiliary].append(face)
                woken = [user for user in users[face.label, face.auxiliary] if user not in waiting]
                budget.spend(len(users[face.label, face.auxiliary]))
                agenda.extend(woken)
                waiting.update(woken)

    copies = defaultdict(list)
    for automaton in automata:
        for face, copy in automaton.copies():
            copies[face].append(copy)
    return dict(copies)


def _lexicon(
    source: Source, budget: Budget, features: bool
) -> dict[str, dict[Equations, list[Words]]]:
    """The words of each template, under the equations that they bring."""
    alike = defaultdict(list)
    for entry in source.entries:
        equations = entry.equations if features else ()
        alike[entry.templates, entry.anchors, equations].append(entry.words)
    lexicon: dict[str, dict[Equations, list[Words]]] = {
        name: {} if template.anchors else {(): [()]} for name, template in source.templates.items()
    }
    for (names, anchors, equations), combinations in alike.items():
        items = merged(combinations)
        budget.spend(len(names) * len(items))
        for name in names:
            own = source.templates[name].anchors
            if own and set(own) <= set(anchors):
                order = [anchors.index(anchor) for anchor in own]
                words = lexicon[name].setdefault(equations, [])
                words.extend(tuple(item[n] for n in order) for item in items)
    return lexicon
