"""Derivation trees: which elementary tree went where."""

from __future__ import annotations

from dataclasses import dataclass

from adjoin.grammar.trees import Address, Word


@dataclass(frozen=True, slots=True)
class Derivation:
    """An elementary tree, by name, and what was drawn at its nodes, in order of address.

    An anchor gets a word, and a substitution node or an adjunction site a derivation. A site
    where nothing adjoined is left out.
    """

    tree: str
    attachments: tuple[tuple[Address, Derivation | Word], ...] = ()
