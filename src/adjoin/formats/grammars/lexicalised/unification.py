"""What is known about atomic features, in a form that is equal whenever the knowledge is."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

Atoms = frozenset[str] | None
"""The values that are still possible; None for any."""


class Slot(NamedTuple):
    """One feature on the top or the bottom of one node, or else one variable."""

    node: int
    side: str
    feature: str


Fact = tuple[frozenset[Slot], Atoms]
"""These slots have one value, which is among these atoms."""

Knowledge = frozenset[Fact]
"""Facts about disjoint slots. A slot that is in none is free."""


def unify(facts: Iterable[Fact], keep: Callable[[Slot], bool]) -> Knowledge | None:
    """What all the facts together say of the slots to keep; None if they clash."""
    classes: dict[Slot, _Class] = {}
    for slots, atoms in facts:
        joined = _Class(atoms)
        for slot in slots:
            other = classes.get(slot)
            if other is None:
                joined.slots.append(slot)
                classes[slot] = joined
            elif other is not joined:
                joined, other = sorted((joined, other), key=lambda one: -len(one.slots))
                if not joined.absorb(other):
                    return None
                classes.update(dict.fromkeys(other.slots, joined))
    known: list[Fact] = []
    for one in set(classes.values()):
        kept = list(filter(keep, one.slots))
        if one.atoms is not None and len(one.atoms) == 1:
            # Once the value is settled, it no longer matters which slots share it.
            known.extend((frozenset([slot]), one.atoms) for slot in kept)
        elif len(kept) > 1 or (kept and one.atoms is not None):  # A lone free slot says nothing.
            known.append((frozenset(kept), one.atoms))
    return frozenset(known)


def renamed(facts: Iterable[Fact], rename: Callable[[Slot], Slot]) -> Knowledge:
    """The same facts about other slots."""
    return frozenset((frozenset(map(rename, slots)), atoms) for slots, atoms in facts)


def size(facts: Iterable[Fact]) -> int:
    """How many slots the facts mention."""
    return sum(len(slots) for slots, _ in facts)


class _Class:
    """Slots that must have one value."""

    def __init__(self, atoms: Atoms) -> None:
        self.slots: list[Slot] = []
        self.atoms = atoms

    def absorb(self, other: "_Class") -> bool:
        self.slots += other.slots
        if other.atoms is not None:
            self.atoms = other.atoms if self.atoms is None else self.atoms & other.atoms
        return self.atoms is None or bool(self.atoms)
