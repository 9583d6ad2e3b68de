"""Reading `.ptag`, adjoin's own notation for probabilistic TAGs."""

import re
import sys

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.grammars.definitions import Definitions, Weights, parse_weight
from adjoin.formats.reading.limits import MAX_DEPTH
from adjoin.formats.reading.messages import too_deep
from adjoin.grammar.grammar import Grammar
from adjoin.grammar.trees import Anchor, Child, Foot, Node, Substitution, Word

_SPACE = r"(?:\s++|#[^\n]*+)*+"
_ESCAPE = r"\\u\{[0-9a-fA-F]{1,6}\}|\\."
_QUOTED = r'"(?:[^"\\\n]++|\\.)*+"'
# Inside a tree `=`, `|` and square brackets mean nothing, so labels like NP=2 need no escape.
_LABEL = rf'(?:[^\s()"@!*#\\]++|{_ESCAPE})++'
_NAME = rf'(?:[^\s()"@!*#\\=|\[\]-]++|-(?!>)|{_ESCAPE})++'

_SKIP = re.compile(_SPACE)
_HEAD = re.compile(rf"({_NAME})[^\S\n]*(=|->)")
_OPTION = re.compile(
    rf"{_SPACE}(?:({_QUOTED})|({_NAME})(?![^\S\n]*(?:=|->)))"
    rf"(?:{_SPACE}\[([^\]\n]*)\])?({_SPACE}\|)?"
)
_NODE = re.compile(
    rf"{_SPACE}(?:(?P<close>\))|(?P<word>{_QUOTED})|@(?P<anchor>{_LABEL})"
    rf"|(?:\(\s*(?P<inner>#|{_LABEL})|(?P<leaf>{_LABEL})(?P<mark>[*!]))(?:@(?P<choice>{_LABEL}))?"
    r'(?=[\s()"#]|\Z))'
)
_END = re.compile(r"[^\S\n]*(?:#[^\n]*)?(?:\n|\Z)")
_ESCAPES = re.compile(_ESCAPE)


def parse_ptag(text: str, path: FilePath | None = None, normalise: bool = False) -> Grammar:
    """The grammar that `text` defines. With `normalise`, any weights become probabilities."""
    return _Reader(text, path).definitions().grammar(normalise)


class _Reader:
    def __init__(self, text: str, path: FilePath | None) -> None:
        self.text = text
        self.path = path
        self.at = 0
        self._counted = 0
        self._line = 1

    @property
    def line(self) -> int:
        """The line of the current offset, which only moves forwards."""
        self._line += self.text.count("\n", self._counted, self.at)
        self._counted = self.at
        return self._line

    def definitions(self) -> Definitions:
        found = Definitions(self.path)
        while self.skip_space() < len(self.text):
            head = self.take(_HEAD)
            if not head:
                raise self.unexpected("a tree, `name = (S …)`, or a choice, `name -> …`")
            name, line = self.name(head[1]), self.line
            if head[2] == "=":
                found.add_tree(name, self.tree(name, line), line)
                ending = "the end of the line: is there one ')' too many?"
            else:
                found.add_choice(name, self.choice(name, line), line)
                ending = "the end of the line, or '|' before another alternative"
            if not self.take(_END):
                raise self.unexpected(ending)
        return found

    def choice(self, name: str, line: int) -> Weights:
        weights: Weights = {}
        while True:
            found = self.take(_OPTION)
            if not found:
                self.skip_space()
                if self.at == len(self.text) or _HEAD.match(self.text, self.at):
                    cause = (
                        f"the choice `{name}` stops short: add an alternative or drop a last '|'"
                    )
                    raise InputError(cause, self.path, line)
                raise self.unexpected('the name of a tree or a choice, nil, or a "word"')
            word, other, weight, more = found.groups()
            option = self.word(word) if word else self.name(other)
            if option in weights:
                cause = f"the choice `{name}` lists {word or other} twice: keep one, with the sum"
                raise InputError(cause, self.path, self.line)
            weights[option] = None if weight is None else parse_weight(weight, self.path, self.line)
            if not more:
                return weights

    def tree(self, name: str, line: int) -> Node:
        stack: list[tuple[str, str | None, list[Child]]] = []
        self.skip_space()
        if not self.text.startswith("(", self.at):
            raise self.unexpected("a tree in brackets (a choice is written with '->', not '=')")
        while found := self.take(_NODE):
            choice = found["choice"] and self.name(found["choice"])
            if found["inner"]:
                if len(stack) == MAX_DEPTH:
                    raise too_deep(self.path, line)
                stack.append((self.name(found["inner"]), choice, []))
            elif found["close"]:
                label, choice, children = stack.pop()
                if not children:
                    cause = f'the node {label} has no children: write "" for the empty string'
                    raise InputError(cause, self.path, self.line)
                node = Node(label, tuple(children), choice)
                if not stack:
                    return node
                stack[-1][2].append(node)
            else:
                stack[-1][2].append(self.leaf(found, choice))
        self.skip_space()
        if stack and (self.at == len(self.text) or _HEAD.match(self.text, self.at)):
            raise InputError(f"the tree `{name}` lacks {len(stack)} ')'", self.path, line)
        raise self.unexpected('(LABEL …), a "word" in quotes, @choice, LABEL! or LABEL*')

    def leaf(self, found: re.Match[str], choice: str | None) -> Child:
        if found["word"]:
            return self.word(found["word"])
        if found["anchor"]:
            return Anchor(self.name(found["anchor"]))
        label = self.name(found["leaf"])
        if found["mark"] == "*":
            return Foot(label, choice)
        return Substitution(label, choice)

    def name(self, written: str) -> str:
        return _ESCAPES.sub(self.unescape, written) if "\\" in written else written

    def word(self, quoted: str) -> Word:
        if "\\" in quoted:
            for escape in _ESCAPES.findall(quoted):
                if len(escape) == 2 and escape[1] not in '"\\':
                    cause = f"unknown escape {escape} in a word: write a backslash as \\\\"
                    raise InputError(cause, self.path, self.line)
        return Word(self.name(quoted[1:-1]))

    def unescape(self, escape: re.Match[str]) -> str:
        if len(escape[0]) == 2:
            return escape[0][1]
        code = int(escape[0][3:-1], 16)
        if code > sys.maxunicode:
            raise InputError(f"{escape[0]} is not a Unicode character", self.path, self.line)
        return chr(code)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self.text, self.at)
        if found:
            self.at = found.end()
        return found

    def skip_space(self) -> int:
        self.take(_SKIP)
        return self.at

    def unexpected(self, expected: str) -> InputError:
        self.skip_space()
        rest = self.text[self.at : self.at + 30].partition("\n")[0]
        if rest.startswith('"') and not re.compile(_QUOTED).match(self.text, self.at):
            cause = f"the word {rest} lacks its closing quotation mark"
        elif rest.startswith(("“", "”", "„")):
            cause = f'words need straight quotation marks, ", not those of {rest}'
        else:
            cause = f"found {repr(rest) if rest else 'the end of the file'}, expected {expected}"
        return InputError(cause, self.path, self.line)
