"""What the grammar readers share: definitions that remember their lines, numbers and names."""

import re
from collections import Counter
from collections.abc import Iterable

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.grammar.grammar import NIL, START, STATE_MARK, Grammar, GrammarError, Option
from adjoin.grammar.trees import Node

Weights = dict[Option, float | None]
"""The options of a choice. Those with no weight share what is left."""

_DECIMAL = r"-?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_WEIGHT = re.compile(rf"\s*+({_DECIMAL})\s*+(?:/\s*+({_DECIMAL})\s*+)?")


class Definitions:
    """The trees and choices of a file, so that a fault in the grammar can name its line."""

    def __init__(self, path: FilePath | None) -> None:
        self.path = path
        self.trees: dict[str, Node] = {}
        self.choices: dict[str, Weights] = {}
        self._lines: dict[str | None, int] = {}

    def add_tree(self, name: str, tree: Node, line: int) -> None:
        """Define a tree, under a name that must be new."""
        self._claim(name, line, "rename one")
        self.trees[name] = tree

    def add_choice(self, name: str, weights: Weights, line: int) -> None:
        """Define a choice, under a name that must be new."""
        self._claim(name, line, "rename one, or join their alternatives with '|'")
        self.choices[name] = weights

    def grammar(self, normalise: bool) -> Grammar:
        """The grammar of all that has been defined."""
        if not self._lines:
            raise InputError("the file holds no grammar: it is empty or all comments", self.path)
        try:
            return Grammar(self.trees, self.choices, normalise=normalise)
        except GrammarError as error:
            raise InputError(error.cause, self.path, self._lines.get(error.definition)) from None

    def _claim(self, name: str, line: int, fix: str) -> None:
        if name in self._lines:
            cause = f"`{name}` is already defined on line {self._lines[name]}: {fix}"
            raise InputError(cause, self.path, line)
        self._lines[name] = line


class Names:
    """Hands out names for trees and choices that stay close to a hint and never repeat."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = {START, NIL, *taken}
        self._clashes: Counter[str] = Counter()

    def fresh(self, hint: str) -> str:
        """The hint itself or, if that is taken, the hint with `.2`, `.3` and so on."""
        name = hint = hint.replace(STATE_MARK, "_") or "_"
        while name in self._taken:
            self._clashes[hint] += 1
            name = f"{hint}.{self._clashes[hint] + 1}"
        self._taken.add(name)
        return name


def parse_weight(written: str, path: FilePath | None, line: int) -> float:
    """The number between square brackets: `0.25`, `1e-5` or `1/3`."""
    found = _WEIGHT.fullmatch(written)
    if not found or (found[2] and not float(found[2])):
        fix = "use a decimal point" if "," in written else "write it as 0.25, 1e-5 or 1/3"
        raise InputError(f"[{written[:30]}] is not a probability: {fix}", path, line)
    return float(found[1]) / float(found[2] or 1)
