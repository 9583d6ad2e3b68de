"""The notation of one `.tag` file: its trees, families, words and includes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.grammars.lexicalised.source import (
    HEAD,
    Feature,
    Features,
    NodeType,
    Template,
    TemplateNode,
)
from adjoin.formats.reading.limits import MAX_DEPTH
from adjoin.formats.reading.messages import notify, too_deep

_TOKEN = re.compile(
    r"""(?P<space>\s+|//[^\n]*|/\*.*?\*/)|(?P<name>\w+|\#include)|(?P<quoted>'[^'\n]*'|"[^"\n]*")"""
    r"|(?P<family><[^<>\n]*>)|(?P<variable>\?\w+)|(?P<annotation>@\w+)|(?P<mark>[!*+:{}\[\],=])",
    re.DOTALL,
)
_KEYWORDS = ("tree", "family", "word", "lemma", "#include")
_NODE_TYPES = {"!": NodeType.SUBSTITUTION, "*": NodeType.FOOT, "+": NodeType.ANCHOR}


class Token(NamedTuple):
    """A piece of the notation, and where it stands."""

    kind: str
    """`name` (quoted or not), `variable`, `annotation`, `<>` for a family, `end`, or the text."""
    text: str
    path: FilePath | None
    line: int

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.path, self.line)


class LexicalWord(NamedTuple):
    """A word of the lexicon, and the tree or the family that it selects."""

    text: str
    selects: Token
    features: Features


@dataclass
class Declarations:
    """What one file declares, in its order."""

    includes: list[Token] = field(default_factory=list)
    trees: list[Template] = field(default_factory=list)
    families: list[tuple[Token, list[Token]]] = field(default_factory=list)
    words: list[LexicalWord] = field(default_factory=list)


def read_declarations(text: str, path: FilePath | None) -> Declarations:
    """What one file declares."""
    return _Reader(_tokens(text, path)).read()


def _tokens(text: str, path: FilePath | None) -> Iterator[Token]:
    at, line = 0, 1
    while at < len(text):
        found = _TOKEN.match(text, at)
        if not found:
            rest = text[at : at + 20].partition("\n")[0]
            unclosed = rest.startswith(("/*", "'", '"', "<"))
            fault = "is never closed" if unclosed else "cannot be read: put such a name in quotes"
            raise InputError(f"{rest!r} {fault}", path, line)
        kind, written = found.lastgroup or "", found[0]
        if kind == "mark" or written in _KEYWORDS:
            yield Token(written, written, path, line)
        elif kind in ("quoted", "family"):
            yield Token("name" if kind == "quoted" else "<>", written[1:-1], path, line)
        elif kind != "space":
            yield Token(kind, written, path, line)
        at, line = found.end(), line + written.count("\n")
    yield Token("end", "", path, line - text.endswith("\n"))


class _Reader:
    def __init__(self, tokens: Iterator[Token]) -> None:
        self._tokens, self._next = tokens, next(tokens)
        self._found = Declarations()

    def read(self) -> Declarations:
        while self._next.kind != "end":
            if self._next.kind == "}":
                raise self._next.error("this '}' closes nothing: remove it, or add its '{'")
            keyword = self._expect("tree, family, word or lemma", *_KEYWORDS)
            name = self._expect(f"a name after `{keyword.kind}`", "name")
            if keyword.kind == "#include":
                self._found.includes.append(name)
                continue
            self._expect(f"':' after `{keyword.kind} {name.text}`", ":")
            if keyword.kind == "tree":
                self._tree(name)
            elif keyword.kind == "family":
                self._family(name)
            else:
                self._word(name, is_lemma=keyword.kind == "lemma")
        return self._found

    def _tree(self, name: Token) -> None:
        anchor_keys = (f"{HEAD}{n or ''}" for n in count())
        stack: list[tuple[Token, TemplateNode, list[TemplateNode]]] = []
        while True:
            if stack and stack[-1][2] and self._take("}"):
                _, node, children = stack.pop()
                role = NodeType.INNER if node.role is NodeType.WORD else node.role
                node = replace(node, role=role, children=children)
            else:
                if stack and self._next.kind in (*_KEYWORDS, "end"):
                    raise stack[-1][0].error(f"this '{{' in the tree `{name.text}` is never closed")
                node = self._node()
                if node.role is NodeType.ANCHOR:
                    node = replace(node, names=(next(anchor_keys),))
                if node.role is NodeType.FOOT and stack:  # Alto never looks at a foot's label.
                    node = self._relabelled(node, stack[0][1].label, name)
                if brace := self._take("{"):
                    if len(stack) == MAX_DEPTH:
                        raise too_deep(name.path, name.line)
                    stack.append((brace, node, []))
                    continue
            if not stack:
                break
            stack[-1][2].append(node)
        self._found.trees.append(Template(name.text, node, name.path, name.line))

    def _relabelled(self, foot: TemplateNode, root: str, tree: Token) -> TemplateNode:
        if foot.label != root:
            notice = f"the tree `{tree.text}` has the foot {foot.label} but the root {root}"
            notify(f"{notice}; as in Alto, it adjoins at {root}", tree.path, tree.line)
        return replace(foot, label=root)

    def _node(self) -> TemplateNode:
        """A node without its children. With no mark and no children it is a word."""
        label = self._expect("the label of a node", "name")
        mark = self._take(*_NODE_TYPES)
        role = _NODE_TYPES[mark.kind] if mark else NodeType.WORD
        annotation = self._take("annotation")
        if annotation and annotation.text != "@NA":
            notice = f"{annotation.text} has no effect, as in Alto, which knows only @NA"
            notify(notice, annotation.path, annotation.line)
            annotation = None
        adjoinable = not annotation and role in (NodeType.WORD, NodeType.ANCHOR)
        top, bottom = self._features(), self._features()
        if role in (NodeType.FOOT, NodeType.SUBSTITUTION):
            bottom = ()  # Alto reads only their tops.
        return TemplateNode(role, label.text, (), adjoinable, (), top, bottom)

    def _features(self) -> Features:
        features = {}
        if self._take("["):
            while not self._take("]"):
                name = self._expect("a feature or ']'", "name").text
                self._expect(f"'=' after the feature {name}", "=")
                value = self._expect("a value or a ?variable", "name", "variable")
                if value.kind == "variable":
                    features[name] = Feature(name, variable=value.text)
                else:
                    features[name] = Feature(name, frozenset([value.text]))
                if self._next.kind != "]":
                    self._expect("',' or ']'", ",")
        return tuple(features.values())

    def _family(self, name: Token) -> None:
        self._expect("'{' and the trees of the family", "{")
        trees = [self._expect("the name of a tree", "name")]
        while self._expect("',' or '}'", ",", "}").kind == ",":
            trees.append(self._expect("the name of a tree", "name"))
        self._found.families.append((name, trees))

    def _word(self, name: Token, is_lemma: bool) -> None:
        selects = self._expect("a tree or a <family>", "name", "<>")
        features = self._features()
        if not is_lemma:
            self._found.words.append(LexicalWord(name.text, selects, features))
            return
        brace = self._expect("'{' and the words of the lemma", "{")
        while not self._take("}"):
            if not self._take("word"):
                raise brace.error(f"this '{{' of the lemma '{name.text}' is never closed")
            form = self._expect("a word", "name")
            own = self._features() if self._take(":") else ()
            self._found.words.append(LexicalWord(form.text, selects, features + own))

    def _take(self, *kinds: str) -> Token | None:
        if self._next.kind not in kinds:
            return None
        taken, self._next = self._next, next(self._tokens)
        return taken

    def _expect(self, what: str, *kinds: str) -> Token:
        if token := self._take(*kinds):
            return token
        found = "the end of the file" if self._next.kind == "end" else repr(self._next.text[:30])
        raise self._next.error(f"found {found}, expected {what}")
