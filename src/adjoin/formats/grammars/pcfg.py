"""Context-free grammars in NLTK's notation. Each rule becomes a one-level initial tree."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.grammars.definitions import Definitions, Names, Weights, parse_weight
from adjoin.grammar.grammar import START, Grammar
from adjoin.grammar.trees import Child, Node, Substitution, Word

# NLTK's own reader takes fewer symbols, but it prints treebank labels such as PRP$ and -LRB-.
# A quotation mark in a symbol is a prime, as in N', unless another one closes it.
_SYMBOL = r"""(?:[^\s'"|\[\]#-]|-(?!>))(?:[^\s"|\[\]#'-]|-(?!>)|'(?![^\s']*+'))*+"""
_POUND = r"#(?=\s[^\n#]*\[[\d.e-]+\])"  # Penn's tag, which otherwise begins a comment
_LEFT = re.compile(rf"({_SYMBOL}|''|#)\s*->")
# Its groups: a word, a symbol, a probability, a bar, and anything else but a comment.
_RIGHT = re.compile(
    rf"""\s*+(?:("[^"]*"|'[^']*')|({_SYMBOL}|{_POUND})|(\[[^\]]*\])(?:[^\S\n]*+#.*)?"""
    r"|(\|)|#.*|(\S.*))"
)
_START = re.compile(r"%\s*start\s+(\S+)|Grammar with \d+ productions \(start state = (\S+)\)")


class _Rule(NamedTuple):
    line: int
    left: str
    right: list[str]
    """Symbols, and words still in their quotation marks."""
    weight: float | None


def parse_pcfg(text: str, path: FilePath | None = None, normalise: bool = False) -> Grammar:
    """The grammar of a PCFG. Rules with no probability share what their symbol has left."""
    rules: dict[str, list[_Rule]] = {}
    start = None
    for line, written in _logical_lines(text):
        if declared := _START.fullmatch(written):
            start = (declared[1] or declared[2], line)
            continue
        for rule in _rules(written, path, line):
            rules.setdefault(rule.left, []).append(rule)
            start = start or (rule.left, line)

    names = Names()
    sites = {symbol: Substitution(symbol, names.fresh(symbol)) for symbol in rules}

    def child(written: str, line: int) -> Child:
        if written in sites:
            return sites[written]
        if written[0] in "'\"":
            return Word(written[1:-1])
        cause = f"{written} has no rules: add `{written} -> …`, or quote it if it is a word"
        raise InputError(cause, path, line)

    found = Definitions(path)
    if start:
        if start[0] not in sites:
            raise InputError(f"the start symbol {start[0]} has no rules", path, start[1])
        found.add_choice(START, {sites[start[0]].choice: 1.0}, start[1])
    for symbol, own in rules.items():
        weights: Weights = {}
        for number, rule in enumerate(own, 1):
            name = names.fresh(f"{symbol}.{number}")
            children = [child(written, rule.line) for written in rule.right] or [Word("")]
            found.add_tree(name, Node(symbol, children), rule.line)
            weights[name] = rule.weight
        found.add_choice(sites[symbol].choice, weights, own[0].line)
    return found.grammar(normalise)


def _logical_lines(text: str) -> Iterator[tuple[int, str]]:
    """Lines without comments, joined after a last backslash or before a first `|`."""
    parts: list[str] = []
    first, continued = 0, False
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if not line or (line.startswith("#") and not _LEFT.match(line)):
            continue
        if not (continued or (parts and line.startswith("|"))):
            if parts:
                yield first, "\n".join(parts)
            first, parts = number, []
        continued = line.endswith("\\")
        parts.append(line.removesuffix("\\"))
    if parts:
        yield first, "\n".join(parts)


def _rules(written: str, path: FilePath | None, line: int) -> Iterator[_Rule]:
    left = _LEFT.match(written)
    if not left:
        cause = f"found {written[:30]!r}, expected a rule such as `S -> NP VP [1.0]`"
        raise InputError(cause, path, line)
    right: list[str] = []
    weight = None
    for word, symbol, number, bar, stray in _RIGHT.findall(written, left.end()):
        if stray:
            fix = "a quotation mark or a bracket is not closed, or two rules share a line"
            raise InputError(f"cannot read {stray[:30]!r}: {fix}", path, line)
        if bar:
            yield _Rule(line, left[1], right, weight)
            right, weight = [], None
        elif weight is not None and (word or symbol or number):
            raise InputError("a probability ends its rule: put '|' before the next", path, line)
        elif number:
            weight = parse_weight(number[1:-1], path, line)
        elif word or symbol:
            right.append(word or symbol)
    yield _Rule(line, left[1], right, weight)
