"""Context-free rules as programs print them: one a line, with any characters in their symbols.

NLTK prints more than it can read back: labels such as `NP|<JJ-NN>`, and words as Python literals.
Earleyx writes `S->[NP _word] : 0.5`.
"""

import ast
import re
from typing import NamedTuple

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.grammars.definitions import parse_weight
from adjoin.grammar.trees import ROOT, Word

_HEADING = re.compile(r"Grammar with \d+ productions \(start state = (\S*)\)")
_RULE = re.compile(r"(?:(\S+) +)?->(?: +(.*))?")
_WEIGHT = re.compile(r"\[([\d.]+(?:e[-+]?\d+)?)\]")
_ESCAPE = r"\\(?:[\\'nrt]|x[0-9a-f]{2}|u(?!d[89a-f])[0-9a-f]{4}|U00(?:0[0-9a-f]|10)[0-9a-f]{4})"
_LITERAL = rf"""u?(?:'(?:[^'\\]++|{_ESCAPE})*+'|"(?:[^"\\]++|{_ESCAPE})*+")"""
_ITEM = re.compile(rf"({_LITERAL})(?!\S)|\S+")
# What means something else in a grammar that a person wrote: a bar, a comment, a continued line.
_NOTATION = re.compile(r"""\|(?!<)|^[#'"]|["\[]|'.*'|->$|\\$""")
_EARLEYX = re.compile(r"(\S+?)->\[(.*)\]\s*:\s*(\S+)")


class Rule(NamedTuple):
    """A context-free rule. The strings on its right side are symbols."""

    line: int
    left: str
    right: list[str | Word]
    weight: float | None


class Rules(NamedTuple):
    """The rules of a file, and the start symbol with its line if the file declares one."""

    rules: list[Rule]
    start: tuple[str, int] | None = None


def has_heading(text: str) -> bool:
    """Whether the text begins as `print(grammar)` does in NLTK."""
    return bool(_HEADING.match(text.lstrip()))


def printed_by_nltk(text: str, path: FilePath | None) -> Rules | None:
    """The rules, if NLTK could have printed every line. Its heading may be left out."""
    lines = _numbered(text)
    start = None
    if lines and (heading := _HEADING.fullmatch(lines[0][1])):
        start = heading[1] or ROOT, lines.pop(0)[0]
    else:
        lines = [(n, line) for n, line in lines if line[0] != "#" or line.startswith("# ->")]
    found = [(number, match) for number, line in lines if (match := _RULE.fullmatch(line))]
    if len(found) < len(lines):
        return None
    symbols = {match[1] for _, match in found}
    rules = [_rule(number, match, path) for number, match in found]
    undefined = {item for rule in rules for item in rule.right if isinstance(item, str)} - symbols
    return None if any(map(_NOTATION.search, undefined)) else Rules(rules, start)


def _rule(line: int, match: re.Match[str], path: FilePath | None) -> Rule:
    items = list(_ITEM.finditer(match[2] or ""))
    weight = None
    if items and (last := _WEIGHT.fullmatch(items[-1][0])):
        weight = parse_weight(last[1], path, line)
        items.pop()
    right = [_word(item[0]) if item[1] else item[0] for item in items]
    # A treebank's unlabelled root is printed as nothing.
    return Rule(line, match[1] or ROOT, right, weight)


def _word(literal: str) -> Word:
    if "\\" not in literal:
        return Word(literal.removeprefix("u")[1:-1])
    return Word(ast.literal_eval(literal))


def written_for_earleyx(text: str, path: FilePath | None) -> Rules | None:
    """The rules, if the first line is in Earleyx's notation. Sentences start at `ROOT`."""
    lines = [(n, line) for n, line in _numbered(text) if line[0] != "#" or line.startswith("#->")]
    if not lines or not _EARLEYX.fullmatch(lines[0][1]):
        return None
    rules = []
    for number, line in lines:
        if not (match := _EARLEYX.fullmatch(line)):
            cause = f"found {line[:30]!r}, expected an Earleyx rule such as `S->[NP _word] : 0.5`"
            raise InputError(cause, path, number)
        right = [Word(item[1:]) if item[0] == "_" else item for item in match[2].split()]
        rules.append(Rule(number, match[1], right, parse_weight(match[3], path, number)))
    return Rules(rules, next(((ROOT, rule.line) for rule in rules if rule.left == ROOT), None))


def _numbered(text: str) -> list[tuple[int, str]]:
    return [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
