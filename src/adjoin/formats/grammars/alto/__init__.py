"""Alto's `.tag` files, also known as the tulipac format."""

import os
from collections.abc import Mapping
from pathlib import Path

from adjoin.files import FilePath
from adjoin.formats.grammars.alto.syntax import Declarations, LexicalWord, Token, read_declarations
from adjoin.formats.grammars.lexicalised.source import (
    BOTTOM,
    Entry,
    Equation,
    Source,
    Template,
    without_anchorless,
)
from adjoin.formats.reading.decoding import read_text
from adjoin.formats.reading.kinds import Kind
from adjoin.formats.reading.messages import notify


def parse_alto(text: str, path: FilePath | None = None, encoding: str | None = None) -> Source:
    """The trees and the lexicon of an Alto grammar, with the files that it includes."""
    templates: dict[str, Template] = {}
    families: dict[str, list[Token]] = {}
    words: list[LexicalWord] = []
    for file in _files(text, path, encoding):
        for tree in file.trees:
            if tree.name in templates:
                _notify_of_replacement(f"tree `{tree.name}`", tree.path, tree.line)
            templates[tree.name] = tree
        for name, members in file.families:
            if name.text in families:
                _notify_of_replacement(f"family <{name.text}>", name.path, name.line)
            families[name.text] = members
        words += file.words

    entries: list[Entry] = []
    selected: set[str] = set()
    for word in words:
        trees = _trees_of(word, templates, families)
        selected.update(trees)
        # Every anchor of a tree gets the word, and its features.
        anchors = max((templates[name].anchors for name in trees), key=len)
        equations = tuple(Equation(key, BOTTOM, word.features) for key in anchors if word.features)
        entries.append(Entry(trees, anchors, (frozenset([word.text]),) * len(anchors), equations))
    # Without any lexicon Alto would derive nothing, so then the trees are meant as they stand.
    unused = [name for name in templates if words and name not in selected]
    return Source(path, without_anchorless(templates, unused, "Alto"), entries)


def _notify_of_replacement(what: str, path: FilePath | None, line: int) -> None:
    notify(f"the {what} is defined again here, and as in Alto the last one counts", path, line)


def _files(text: str, path: FilePath | None, encoding: str | None) -> list[Declarations]:
    """The declarations of a file, after those of the files that it includes. None is read twice."""
    seen = {os.path.realpath(path or "")}

    def included(declarations: Declarations) -> list[Declarations]:
        found = []
        for name in declarations.includes:
            file = Path(name.path or "").parent / name.text
            if not os.path.isfile(file) and os.path.isfile(name.text):
                file = Path(name.text)  # Alto itself looks in the working folder.
            if not os.path.isfile(file):
                raise name.error(f"the included file {file} does not exist")
            if os.path.realpath(file) not in seen:
                seen.add(os.path.realpath(file))
                own = read_text(file.absolute(), encoding, expect=[Kind.ALTO])
                found.append(read_declarations(own, file))
        return found

    files: list[Declarations] = []
    stack = [(read_declarations(text, path), False)]
    while stack:
        file, is_expanded = stack.pop()
        if is_expanded:
            files.append(file)
        else:
            stack += [(file, True), *((other, False) for other in reversed(included(file)))]
    return files


def _trees_of(
    word: LexicalWord, templates: Mapping[str, Template], families: Mapping[str, list[Token]]
) -> tuple[str, ...]:
    selects = word.selects
    if selects.kind != "name" and selects.text not in families:
        raise selects.error(
            f"the word '{word.text}' selects the family <{selects.text}>, which is not "
            f"defined: add `family {selects.text}: {{ TREE, … }}`"
        )
    trees = [selects] if selects.kind == "name" else families[selects.text]
    for tree in trees:
        if tree.text not in templates:
            is_family = tree.text in families
            fix = f"write the family as <{tree.text}>" if is_family else f"add `tree {tree.text}:`"
            raise tree.error(f"the tree `{tree.text}` is not defined: {fix}")
    return tuple(dict.fromkeys(tree.text for tree in trees))
