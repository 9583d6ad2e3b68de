"""Context-free grammars in NLTK's notation. Each rule becomes a one-level initial tree."""

import re
from collections.abc import Iterator

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.grammars.definitions import Definitions, Names, Weights, parse_weight
from adjoin.formats.grammars.printed_rules import (
    Rule,
    Rules,
    has_heading,
    printed_by_nltk,
    written_for_earleyx,
)
from adjoin.formats.reading.messages import notify
from adjoin.grammar.grammar import START, Grammar
from adjoin.grammar.trees import Node, Substitution, Word

_WORD = r""""[^"]*"|'[^']*'"""
_NLTK_SYMBOL = r"[\w/][\w/^<>-]*+"
_NLTK_LINE = re.compile(
    rf"%\s*start\s+{_NLTK_SYMBOL}"
    rf"|{_NLTK_SYMBOL}\s*->(?:\s*+(?:{_WORD}|{_NLTK_SYMBOL}|\[[\d.]+\]|\|))*+"
)
# Beyond NLTK, a symbol may be a treebank's label such as PRP$, -LRB- or NP|<JJ-NN>. A single
# quotation mark in it is a prime, as in N', unless another one closes it.
_SYMBOL = (
    r"""(?:[^\s'"|\[\]#-]|-(?!>))"""
    r"""(?:\|<\S*>|[^\s"|\[\]#'-]|-(?!>)|'(?![^\s']*+'))*+"""
)
_POUND = r"#(?=\s[^\n#]*\[[\d.e-]+\])"  # Penn's tag, which otherwise begins a comment
_LEFT = re.compile(rf"({_NLTK_SYMBOL}(?=\s+->)|{_SYMBOL}|''|#)\s*->")
_START = re.compile(r"%\s*start\s+(\S+)|Grammar with \d+ productions \(start state = (\S+)\)")
_FEATURES = re.compile(r"\w\[\s*(?:[+-][^\W\d]|\w+\s*=)")
_BARE_NUMBER = re.compile(r"[({<:]?\d*\.\d+(?:e-?\d+)?[)}>]?")


def _right_side(symbol: str) -> re.Pattern[str]:
    """Its groups: a word, a symbol, a probability, a bar, and anything else but a comment."""
    return re.compile(
        rf"\s*+(?:({_WORD})|({symbol})|(\[[^\]]*\])(?:[^\S\n]*+#.*)?|(\|)|#.*|(\S.*))"
    )


_NLTK_RIGHT = _right_side(_NLTK_SYMBOL)
_RIGHT = _right_side(f"{_SYMBOL}|{_POUND}")


def parse_pcfg(text: str, path: FilePath | None = None, normalise: bool = False) -> Grammar:
    """The grammar of a PCFG. Rules with no probability share what their symbol has left."""
    listed, start = _read(text, path)
    rules: dict[str, list[Rule]] = {}
    has_quote_tag = any(rule.left == "''" for rule in listed)
    for rule in listed:
        if has_quote_tag:  # Penn's tag '' is a symbol, though it looks like an empty word.
            rule.right[:] = ["''" if item == Word("") else item for item in rule.right]
        rules.setdefault(rule.left, []).append(rule)
    found, names = Definitions(path), Names()
    start = start or next(((rule.left, rule.line) for rule in listed), None)
    if start and start[0] not in rules:
        raise InputError(f"the start symbol {start[0]} has no rules", path, start[1])
    # A symbol with no rules only rewrites to itself, so a derivation that reaches it never ends.
    for symbol, line in _undefined(listed, path, has_heading(text)).items():
        rules[symbol] = [Rule(line, symbol, [symbol], 1.0)]

    sites = {symbol: Substitution(symbol, names.fresh(symbol)) for symbol in rules}
    if start:
        found.add_choice(START, {sites[start[0]].choice: 1.0}, start[1])
    for symbol, own in rules.items():
        weights: Weights = {}
        for number, rule in enumerate(own, 1):
            name = names.fresh(f"{symbol}.{number}")
            children = [item if isinstance(item, Word) else sites[item] for item in rule.right]
            found.add_tree(name, Node(symbol, children or [Word("")]), rule.line)
            weights[name] = rule.weight
        found.add_choice(sites[symbol].choice, weights, own[0].line)
    return found.grammar(normalise)


def _read(text: str, path: FilePath | None) -> Rules:
    """A file that NLTK can read means what it does there. Only others are tried in other ways."""
    lines = list(_logical_lines(text, as_nltk=True))
    if all(_NLTK_LINE.fullmatch(written) for _, written in lines):
        rules = _written_rules(lines, _NLTK_RIGHT, path)
        _notify_of_backslashes(rules.rules, path)
        return rules
    _refuse_features(lines, path)
    return (
        written_for_earleyx(text, path)
        or printed_by_nltk(text, path)
        or _written_rules(list(_logical_lines(text, as_nltk=False)), _RIGHT, path)
    )


def _refuse_features(lines: list[tuple[int, str]], path: FilePath | None) -> None:
    for line, written in lines:
        if "[" in written and _FEATURES.search(re.sub(f"{_WORD}|#.*", "", written)):
            cause = (
                "this is an NLTK feature grammar (.fcfg), which cannot be read: write the features "
                "into the symbols, as in NP_sg, or use Alto's notation, which has features"
            )
            raise InputError(cause, path, line)


def _notify_of_backslashes(rules: list[Rule], path: FilePath | None) -> None:
    for rule in rules:
        for item in rule.right:
            if isinstance(item, Word) and re.search(r"\\[\\nrtxu]", item.text):
                notice = (
                    f"the backslashes in '{item.text[:30]}' are read as they stand, as in NLTK; if "
                    "NLTK printed them as escapes, keep its line `Grammar with … productions`"
                )
                notify(notice, path, rule.line)
                return


def _undefined(rules: list[Rule], path: FilePath | None, is_printed: bool) -> dict[str, int]:
    """The symbols that have no rules, each with the line of its first use, after a warning."""
    defined = {rule.left for rule in rules}
    items = [(item, rule.line) for rule in rules for item in rule.right]
    lines: dict[str, int] = {}
    for item, line in items:
        if isinstance(item, str) and item not in defined:
            if _BARE_NUMBER.fullmatch(item) and not is_printed:
                cause = f"{item} has no rules: a probability goes in square brackets, as in [0.5]"
                raise InputError(cause, path, line)
            lines.setdefault(item, line)
    if lines:
        (first, line), *others = lines.items()
        fix = f"add `{first[:60]} -> …`, or quote it if it is a word"
        if not is_printed and not any(isinstance(item, Word) for item, _ in items):
            raise InputError(f"{first[:60]} has no rules: {fix}", path, line)
        more = f" (nor have {len(others):,} more symbols)" if others else ""
        notice = f"{first[:60]} has no rules{more}, so the probability of rules that use it is lost"
        notify(f"{notice}: {fix}", path, line)
    return lines


def _written_rules(
    lines: list[tuple[int, str]], right_side: re.Pattern[str], path: FilePath | None
) -> Rules:
    rules: list[Rule] = []
    start = None
    for line, written in lines:
        if declared := _START.fullmatch(written):
            start = (declared[1] or declared[2], line)
        else:
            rules += _alternatives(written, right_side, path, line)
    return Rules(rules, start)


def _logical_lines(text: str, as_nltk: bool) -> Iterator[tuple[int, str]]:
    """Lines without comments, joined after a last backslash or before a first `|`.

    To NLTK `# -> …` is a comment too, and a blank line ends a continued rule.
    """
    parts: list[str] = []
    first, continued = 0, False
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line.startswith("#") and (as_nltk or not _LEFT.match(line)):
            continue
        if not line:
            continued = continued and not as_nltk
            continue
        if not (continued or (parts and line.startswith("|"))):
            if parts:
                yield first, "\n".join(parts).rstrip()
            first, parts = number, []
        continued = line.endswith("\\")
        parts.append(line.removesuffix("\\"))
    if parts:
        yield first, "\n".join(parts).rstrip()


def _alternatives(
    written: str, right_side: re.Pattern[str], path: FilePath | None, line: int
) -> Iterator[Rule]:
    left = _LEFT.match(written)
    if not left:
        cause = f"found {written[:30]!r}, expected a rule such as `S -> NP VP [1.0]`"
        raise InputError(cause, path, line)
    right: list[str | Word] = []
    weight = None
    for word, symbol, number, bar, stray in right_side.findall(written, left.end()):
        if stray:
            fix = "a quotation mark or a bracket is not closed, or two rules share a line"
            raise InputError(f"cannot read {stray[:30]!r}: {fix}", path, line)
        if bar:
            yield Rule(line, left[1], right, weight)
            right, weight = [], None
        elif weight is not None and (word or symbol or number):
            raise InputError("a probability ends its rule: put '|' before the next", path, line)
        elif number:
            weight = parse_weight(number[1:-1], path, line)
        elif word or symbol:
            right.append(symbol or Word(word[1:-1]))
    yield Rule(line, left[1], right, weight)
