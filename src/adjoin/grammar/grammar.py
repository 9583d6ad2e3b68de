"""A probabilistic TAG: named trees and named choices."""

from collections.abc import Mapping
from dataclasses import dataclass

from adjoin.grammar.trees import Node, Word

START = "start"
"""The choice that begins a derivation."""

NIL = "nil"
"""The option of adjoining nothing."""

END = "</s>"
"""The token that ends a sentence. No grammar may use it as a word."""

STATE_MARK = "~"
"""Names that differ only after this mark, like `np~0` and `np~1`, are latent states of one."""

Option = str | Word
"""What a choice can yield: a tree or another choice (by name), `NIL`, or a word."""


def base_name(name: str) -> str:
    """The name of a tree or a choice without its latent state."""
    return name.partition(STATE_MARK)[0]


@dataclass(frozen=True, repr=False)
class Grammar:
    """Elementary trees, and the probability of each option of each choice."""

    trees: Mapping[str, Node]
    choices: Mapping[str, Mapping[Option, float]]
