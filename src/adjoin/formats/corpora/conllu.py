"""Dependency treebanks in CoNLL-U, the format of Universal Dependencies."""

import re
from collections.abc import Iterable, Iterator

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.reading.decoding import name_of, read_lines
from adjoin.formats.reading.kinds import Kind
from adjoin.formats.reading.limits import MAX_LINE
from adjoin.formats.reading.messages import refusal, skip_or_raise
from adjoin.grammar.dependencies import DependencySentence, Multiword, Token, dependents_of
from adjoin.grammar.trees import walk

_COLUMNS = 10
_NUMBER = "[0-9]{1,9}"
_ID = re.compile(rf"({_NUMBER})(?:([-.])({_NUMBER}))?")

Row = tuple[int, str]
"""A line's number and its text."""


def read_conllu(
    path: FilePath, encoding: str | None = None, *, skip_malformed: bool = False
) -> Iterator[DependencySentence]:
    """The sentences of a file, without their empty nodes. Spaces in a word become `_`."""
    lines = read_lines(path, encoding, expect=[Kind.CONLLU])
    return parse_conllu(lines, name_of(path), skip_malformed=skip_malformed)


def parse_conllu(
    lines: Iterable[str], path: FilePath | None = None, *, skip_malformed: bool = False
) -> Iterator[DependencySentence]:
    """As `read_conllu`, from lines of text."""
    for rows in _sentences(lines, path):
        try:
            yield _sentence(rows, path)
        except InputError as error:
            skip_or_raise(error, rows[0][0], rows[-1][0], skip_malformed)


def _sentences(lines: Iterable[str], path: FilePath | None) -> Iterator[list[Row]]:
    """Cut where the numbering starts again, which lost or added blank lines cannot disturb."""
    rows: list[Row] = []
    words, size, after_blank = 0, 0, False
    for number, line in enumerate(lines, 1):
        line = line.strip()
        if not line or line.startswith("#"):
            after_blank = True
            continue
        found = _ID.match(line)
        # An empty node is numbered after the word before it, and a range after its first word.
        before = int(found[1]) - (found[2] != ".") if found else None
        if words and (before == 0 or (after_blank and before != words)):
            yield rows
            rows, words, size = [], 0, 0
        rows.append((number, line))
        words += not (found and found[2])
        after_blank = False
        size += len(line)
        if size > MAX_LINE:
            raise refusal("the sentence is longer than", MAX_LINE, "characters", path, rows[0][0])
    if rows:
        yield rows


def _sentence(rows: list[Row], path: FilePath | None) -> DependencySentence:
    tokens: list[Token] = []
    multiwords: list[Multiword] = []
    lines: list[int] = []
    for line, text in rows:
        cells = _cells(text, path, line)
        found = _ID.fullmatch(cells[0])
        if not found:
            raise InputError(f"{cells[0][:40]!r} is not an ID such as 3, 3-4 or 3.1", path, line)
        if found[2] == ".":
            continue
        if int(found[1]) != len(tokens) + 1:
            raise InputError(f"expected word {len(tokens) + 1}, not {found[1]}", path, line)
        if found[2]:
            multiwords.append(Multiword(int(found[1]), int(found[3]), cells[1]))
            continue
        _, form, lemma, upos, xpos, feats, head, relation, *_ = cells
        if not re.fullmatch(_NUMBER, head):
            raise InputError(f"the head must be a word's number, not {head[:40]!r}", path, line)
        tokens.append(Token(form, lemma, upos, xpos, feats, int(head), relation))
        lines.append(line)
    if not tokens:
        raise InputError("the sentence has no words", path, rows[0][0])
    if not all(span.first < span.last <= len(tokens) for span in multiwords):
        raise InputError("a multiword token's range is outside its sentence", path, rows[0][0])
    _check_tree([token.head for token in tokens], lines, path)
    return DependencySentence(tuple(tokens), tuple(multiwords))


def _cells(text: str, path: FilePath | None, line: int) -> list[str]:
    cells = text.split("\t") if "\t" in text else text.split()
    if len(cells) != _COLUMNS:
        cause = f"expected {_COLUMNS} columns between tabs, found {len(cells)}"
        raise InputError(cause, path, line)
    return ["_".join(cell.split()) or "_" for cell in cells]


def _check_tree(heads: list[int], lines: list[int], path: FilePath | None) -> None:
    for word, head in enumerate(heads, 1):
        if head > len(heads):
            cause = f"the head is word {head}, but the sentence has only {len(heads)}"
            raise InputError(cause, path, lines[word - 1])
    dependents = dependents_of(heads)
    if len(dependents[0]) != 1:
        cause = f"one word must have the head 0, but {len(dependents[0])} do"
        raise InputError(cause, path, lines[0])
    if strays := set(range(len(dependents))).difference(walk(0, dependents.__getitem__)):
        raise InputError("the heads above this word form a cycle", path, lines[min(strays) - 1])
