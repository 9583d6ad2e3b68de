"""Writing a grammar in the `.ptag` notation."""

import operator
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache

from adjoin.errors import warn
from adjoin.formats.reading.limits import MAX_TEXT
from adjoin.grammar.grammar import START, Grammar
from adjoin.grammar.options import Row
from adjoin.grammar.trees import Anchor, Child, Foot, Substitution, Word, children_of, fold

_WIDTH = 100
_SPECIAL_IN_NAME = re.compile(r'[()"@!*#\\=|\[\]]|(?<=-)>')
_SPECIAL_IN_WORD = re.compile(r'["\\]')


def format_ptag(grammar: Grammar) -> str:
    """The text that `parse_ptag` reads back as exactly this grammar."""
    return "".join(ptag_pieces(grammar))


def ptag_pieces(grammar: Grammar) -> Iterator[str]:
    """The same text, a definition at a time, since that of a large grammar fills the memory."""
    length = 0
    for piece in _definitions(grammar):
        length += len(piece)
        yield piece
    if length > MAX_TEXT:
        warn(
            f"the grammar takes {length:,} characters, and adjoin reads back at most {MAX_TEXT:,}: "
            "keep the stored model too"
        )


def _definitions(grammar: Grammar) -> Iterator[str]:
    spell = cache(lambda option: _word(option) if isinstance(option, Word) else _name(option))
    spell_table = cache(lambda table: [spell(option) for option in table.options])

    def written(name: str) -> str:
        choice = grammar.choices[name]
        options = spell_table(choice.table) if isinstance(choice, Row) else map(spell, choice)
        return _choice(name, options, list(choice.values()))

    yield written(START) + "\n" * (len(grammar.trees) + len(grammar.choices) > 1)
    for name, tree in grammar.trees.items():
        yield f"{_name(name)} = {_tree(tree)}\n"
    yield "\n" * (len(grammar.choices) > 1)
    yield from (written(name) for name in grammar.choices if name != START)


def _choice(name: str, options: Iterable[str], weights: list[float]) -> str:
    numbers = {weight: f" [{float(weight)!r}]" for weight in set(weights)}
    # The reader shares equally what no alternative claims, so a uniform choice needs no numbers.
    if numbers.keys() == {1 / len(weights)}:
        numbers = dict.fromkeys(numbers, "")
    first, *others = map(operator.add, options, map(numbers.__getitem__, weights))
    lines, line = [], f"{_name(name)} -> {first}"
    for alternative in others:
        if len(line) + len(alternative) + 3 > _WIDTH:
            lines.append(line)
            line = "   "
        line += " | " + alternative
    return "\n".join([*lines, line, ""])


def _tree(tree: Child) -> str:
    return fold(tree, children_of, _node)


def _node(node: Child, below: list[str]) -> str:
    if isinstance(node, Word):
        return _word(node)
    if isinstance(node, Anchor):
        return f"@{_name(node.choice)}"
    label = _name(node.label)
    site = "" if node.choice is None else f"@{_name(node.choice)}"
    if isinstance(node, Substitution):
        return f"{label}!" if node.choice == node.label else f"{label}!{site}"
    if isinstance(node, Foot):
        return f"{label}*{site}"
    return f"({label}{site} {' '.join(below)})"


def _name(name: str) -> str:
    return _escaped(name, _SPECIAL_IN_NAME).replace(" ", r"\u{20}")


def _word(word: Word) -> str:
    return f'"{_escaped(word.text, _SPECIAL_IN_WORD)}"'


def _escaped(text: str, special: re.Pattern[str]) -> str:
    """Escape the notation's own marks, and whatever the decoder or an editor would change."""
    text = special.sub(r"\\\g<0>", text)
    if text.isascii() and text.isprintable():
        return text
    # A combining mark could also compose with the character that the notation puts before it.
    stable = unicodedata.is_normalized("NFC", f"={text}")
    return "".join(
        char if char.isprintable() and (stable or char.isascii()) else f"\\u{{{ord(char):x}}}"
        for char in text
    )
