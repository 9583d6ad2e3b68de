"""Alto's `.tag` files, also known as the tulipac format."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.grammars.lexicalised.source import (
    BOTTOM,
    HEAD,
    Entry,
    Equation,
    Feature,
    Features,
    Role,
    Sketch,
    Source,
    Template,
)
from adjoin.formats.reading.decoding import read_text
from adjoin.formats.reading.kinds import Kind
from adjoin.formats.reading.limits import MAX_DEPTH
from adjoin.formats.reading.messages import too_deep

_TOKEN = re.compile(
    r"""(?P<space>\s+|//[^\n]*|/\*.*?\*/)|(?P<name>\w+|\#include)|(?P<quoted>'[^'\n]*'|"[^"\n]*")"""
    r"|(?P<family><[^<>\n]*>)|(?P<variable>\?\w+)|(?P<annotation>@\w+)|(?P<mark>[!*+:{}\[\],=])",
    re.DOTALL,
)
_KEYWORDS = ("tree", "family", "word", "lemma", "#include")
_ROLES = {"!": Role.SUBSTITUTION, "*": Role.FOOT, "+": Role.ANCHOR}


class _Token(NamedTuple):
    kind: str
    """The group of `_TOKEN`, but a mark or a keyword is its own kind, and a quoted name a name."""
    text: str
    path: FilePath | None
    line: int

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.path, self.line)


class _Word(NamedTuple):
    text: str
    selects: _Token
    features: Features


def parse_alto(text: str, path: FilePath | None = None, encoding: str | None = None) -> Source:
    """The trees and the lexicon of an Alto grammar, with the files that it includes."""
    reader = _Reader()
    files, seen = [(text, path)], {os.path.realpath(path or "")}
    for text, own in files:
        for include in reader.read(_tokens(text, own)):
            file = Path(own or "").parent / include.text
            if not os.path.isfile(file):
                raise include.error(f"the included file {file} does not exist")
            if os.path.realpath(file) not in seen:
                seen.add(os.path.realpath(file))
                files.append((read_text(file.absolute(), encoding, expect=[Kind.ALTO]), file))
    return Source(path, reader.templates, reader.entries())


def _tokens(text: str, path: FilePath | None) -> Iterator[_Token]:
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
            yield _Token(written, written, path, line)
        elif kind in ("quoted", "family"):
            yield _Token("name" if kind == "quoted" else "<>", written[1:-1], path, line)
        elif kind != "space":
            yield _Token(kind, written, path, line)
        at, line = found.end(), line + written.count("\n")
    yield _Token("end", "", path, line - text.endswith("\n"))


class _Reader:
    def __init__(self) -> None:
        self.templates: dict[str, Template] = {}
        self._families: dict[str, list[_Token]] = {}
        self._words: list[_Word] = []

    def read(self, tokens: Iterator[_Token]) -> list[_Token]:
        """Take in the declarations of one file, and give the names of those that it includes."""
        self._tokens, self._next = tokens, next(tokens)
        includes = []
        while self._next.kind != "end":
            if self._next.kind == "}":
                raise self._next.error("this '}' closes nothing: remove it, or add its '{'")
            keyword = self._expect("tree, family, word or lemma", *_KEYWORDS)
            name = self._expect(f"a name after `{keyword.kind}`", "name")
            if keyword.kind == "#include":
                includes.append(name)
                continue
            self._expect(f"':' after `{keyword.kind} {name.text}`", ":")
            if keyword.kind == "tree":
                self._tree(name)
            elif keyword.kind == "family":
                self._family(name)
            else:
                self._word(name, is_lemma=keyword.kind == "lemma")
        return includes

    def entries(self) -> list[Entry]:
        families = {
            name: tuple(self._defined(tree) for tree in trees)
            for name, trees in self._families.items()
        }
        entries = []
        for text, selects, features in self._words:
            trees: tuple[str, ...]
            if selects.kind == "name":
                trees = (self._defined(selects),)
            elif selects.text in families:
                trees = families[selects.text]
            else:
                raise selects.error(
                    f"the word '{text}' selects the family <{selects.text}>, which is not "
                    f"defined: add `family {selects.text}: {{ TREE, … }}`"
                )
            equations = (Equation(HEAD, BOTTOM, features),) if features else ()
            entries.append(Entry(trees, (HEAD,), (frozenset([text]),), equations))
        return entries

    def _defined(self, tree: _Token) -> str:
        if tree.text not in self.templates:
            is_family = tree.text in self._families
            fix = f"write the family as <{tree.text}>" if is_family else f"add `tree {tree.text}:`"
            raise tree.error(f"the tree `{tree.text}` is not defined: {fix}")
        if not self.templates[tree.text].anchors:
            raise tree.error(f"the tree `{tree.text}` has no anchor for a word: mark one with '+'")
        return tree.text

    def _tree(self, name: _Token) -> None:
        if first := self.templates.get(name.text):
            raise name.error(f"the tree `{name.text}` is already defined on line {first.line}")
        stack: list[tuple[_Token, Sketch, list[Sketch]]] = []
        while True:
            if stack and stack[-1][2] and self._take("}"):
                _, node, children = stack.pop()
                role = Role.INNER if node.role is Role.WORD else node.role
                node = replace(node, role=role, children=children)
            else:
                if stack and self._next.kind in (*_KEYWORDS, "end"):
                    raise stack[-1][0].error(f"this '{{' in the tree `{name.text}` is never closed")
                node = self._node()
                if brace := self._take("{"):
                    if len(stack) == MAX_DEPTH:
                        raise too_deep(name.path, name.line)
                    stack.append((brace, node, []))
                    continue
            if not stack:
                break
            stack[-1][2].append(node)
        template = Template(name.text, node, name.path, name.line)
        if len(template.anchors) > 1:
            raise name.error(f"the tree `{name.text}` has several anchors: keep one '+'")
        self.templates[name.text] = template

    def _node(self) -> Sketch:
        """A node without its children. With no mark and no children it is a word."""
        label = self._expect("the label of a node", "name")
        mark = self._take(*_ROLES)
        role = _ROLES[mark.kind] if mark else Role.WORD
        annotation = self._take("annotation")
        if annotation and annotation.text != "@NA":
            raise annotation.error(f"unknown annotation {annotation.text}: only @NA exists")
        adjoinable = not annotation and role in (Role.WORD, Role.ANCHOR)
        names = (HEAD,) if role is Role.ANCHOR else ()
        return Sketch(role, label.text, (), adjoinable, names, self._features(), self._features())

    def _features(self) -> Features:
        features = []
        if self._take("["):
            while not self._take("]"):
                name = self._expect("a feature or ']'", "name").text
                self._expect(f"'=' after the feature {name}", "=")
                value = self._expect("a value or a ?variable", "name", "variable")
                if value.kind == "variable":
                    features.append(Feature(name, variable=value.text))
                else:
                    features.append(Feature(name, frozenset([value.text])))
                if self._next.kind != "]":
                    self._expect("',' or ']'", ",")
        return tuple(features)

    def _family(self, name: _Token) -> None:
        if name.text in self._families:
            raise name.error(f"the family <{name.text}> is already defined")
        self._expect("'{' and the trees of the family", "{")
        trees = [self._expect("the name of a tree", "name")]
        while self._expect("',' or '}'", ",", "}").kind == ",":
            trees.append(self._expect("the name of a tree", "name"))
        self._families[name.text] = trees

    def _word(self, name: _Token, is_lemma: bool) -> None:
        selects = self._expect("a tree or a <family>", "name", "<>")
        features = self._features()
        if not is_lemma:
            self._words.append(_Word(name.text, selects, features))
            return
        brace = self._expect("'{' and the words of the lemma", "{")
        while not self._take("}"):
            if not self._take("word"):
                raise brace.error(f"this '{{' of the lemma '{name.text}' is never closed")
            form = self._expect("a word", "name")
            own = self._features() if self._take(":") else ()
            self._words.append(_Word(form.text, selects, features + own))

    def _take(self, *kinds: str) -> _Token | None:
        if self._next.kind not in kinds:
            return None
        taken, self._next = self._next, next(self._tokens)
        return taken

    def _expect(self, what: str, *kinds: str) -> _Token:
        if token := self._take(*kinds):
            return token
        found = "the end of the file" if self._next.kind == "end" else repr(self._next.text[:30])
        raise self._next.error(f"found {found}, expected {what}")
