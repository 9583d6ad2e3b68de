"""Bracketed treebanks in the style of the Penn Treebank."""

import re
from collections.abc import Iterable, Iterator

from adjoin.errors import InputError, LimitError
from adjoin.files import FilePath
from adjoin.formats.reading.decoding import name_of, read_lines
from adjoin.formats.reading.kinds import Kind
from adjoin.formats.reading.limits import MAX_DEPTH, MAX_LINE, MAX_TREE
from adjoin.formats.reading.messages import refusal, skip_or_raise, too_deep
from adjoin.grammar.trees import ROOT, Child, Node, Word, children_of, escape_word, fold

_OPENS_ROOT = re.compile(r"\(\s*(?:\(|$|(?:ROOT|TOP|VROOT|S1)(?![^\s(]))")
_COMMENT = re.compile(r"\s*(?:#|%|;;|//|\*x\*|<[^<>]*>\s*$)")
_PLAIN = r"[^\s()]"
_WORD = (
    rf"{_PLAIN}++(?=\s*\))"
    rf"|(?!\([A-Z]+\))(?:{_PLAIN}*+\({_PLAIN}++\))++{_PLAIN}*+"  # friend(s), but not (NP (NN))
    rf"|\w++\(\)|{_PLAIN}*+\(++|\)"  # print() :-( ( )
)
_OPEN_ENDED_WORD = r"(?:[:;=][-^']?|(?<=\(LS\s)\w{1,4})\)"  # :-) 1)


def _tokens(word: str) -> re.Pattern[str]:
    """A tag with its word, an opening bracket with its label, a closing bracket, or a word."""
    return re.compile(rf"\(\s*+({_PLAIN}++)\s++({word})\s*\)|(\()\s*({_PLAIN}*)|\)|({_PLAIN}+)")


_TOKEN = _tokens(_WORD)
_OPEN_ENDED_TOKEN = _tokens(f"{_OPEN_ENDED_WORD}|{_WORD}")


def read_treebank(
    path: FilePath, encoding: str | None = None, *, skip_malformed: bool = False
) -> Iterator[Node]:
    """The trees of a file, with their traces and function tags.

    Brackets in words come back as `-LRB-` and `-RRB-`, however the file wrote them.
    """
    lines = read_lines(path, encoding, expect=[Kind.TREEBANK])
    return parse_treebank(lines, name_of(path), skip_malformed=skip_malformed)


def parse_treebank(
    lines: Iterable[str], path: FilePath | None = None, *, skip_malformed: bool = False
) -> Iterator[Node]:
    """As `read_treebank`, from lines of text."""
    for line, text in _passages(lines, path):
        try:
            yield from _trees(text, path, line)
        except (InputError, LimitError) as error:
            skip_or_raise(error, line, line + text.rstrip().count("\n"), skip_malformed)


def format_tree(tree: Node) -> str:
    """A derived or treebank tree on one line. Empty strings are left out."""

    def bracket(node: Child, below: list[str]) -> str:
        if isinstance(node, Word):
            return escape_word(node.text)
        if not isinstance(node, Node):
            raise InputError("only trees whose leaves are all words can be written as a treebank")
        return f"({' '.join([escape_word(node.label), *filter(None, below)])})"

    root: Child = tree
    return fold(root, children_of, bracket)


def _passages(lines: Iterable[str], path: FilePath | None) -> Iterator[tuple[int, str]]:
    """Cut a file where trees begin, so that a missing bracket spoils only its own tree."""
    passage: list[str] = []
    first = depth = size = 0
    wrapped = False
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith("("):
            if passage and _begins_tree(line, passage[-1], depth, wrapped):
                yield first, "\n".join(passage)
                passage = []
        elif _COMMENT.match(line) and (depth <= 0 or not line[0].isspace()):
            line = ""
        if not passage:
            if not line.strip():
                continue
            first, depth, size = number, 0, 0
            wrapped = bool(_OPENS_ROOT.match(line.lstrip()))
        passage.append(line)
        depth += line.count("(") - line.count(")")
        size += len(line) + 1
        if size > MAX_LINE:
            raise refusal("the tree is longer than", MAX_LINE, "characters", path, first)
    if passage:
        yield first, "\n".join(passage)


def _begins_tree(line: str, previous: str, depth: int, wrapped: bool) -> bool:
    """Whether a line that opens a bracket begins a tree, after `depth` unclosed ones."""
    if _OPENS_ROOT.match(line.lstrip()):
        return True
    if wrapped:
        # Only another root ends such a tree, since people do not always indent its other lines.
        return depth <= 0 and not line[0].isspace() and not previous.strip()
    return not line[0].isspace() and (depth <= 0 or previous.rstrip()[-1:] in ("", ")"))


def _trees(text: str, path: FilePath | None, line: int) -> list[Node]:
    try:
        return _parse(text, _TOKEN, path, line)
    except InputError as error:
        # Only the count of the brackets can tell `(SYM :))` from `(: :)` and a parent's bracket.
        try:
            return _parse(text, _OPEN_ENDED_TOKEN, path, line)
        except InputError:
            raise error from None


def _parse(text: str, tokens: re.Pattern[str], path: FilePath | None, line: int) -> list[Node]:
    def malformed(cause: str, offset: int) -> InputError:
        return InputError(f"malformed tree: {cause}", path, line + text.count("\n", 0, offset))

    trees: list[Node] = []
    stack: list[tuple[str, list[Child]]] = []
    start = size = 0
    for token in tokens.finditer(text):
        tag, word, opening, label, loose = token.groups()
        if not stack and (tag or opening):
            start, size = token.start(), 0
        size += 1
        if size > MAX_TREE:
            raise refusal("the tree is larger than", MAX_TREE, "nodes and brackets", path, line)
        if opening:
            if stack and not label:
                raise malformed("a node has no label, or a ')' is missing before", token.start())
            if len(stack) == MAX_DEPTH:
                raise too_deep(path, line)
            stack.append((label or ROOT, []))
            continue
        if tag:
            node = Node(tag, (Word(escape_word(word) if "(" in word or ")" in word else word),))
        elif not stack:
            cause = f"{loose[:40]!r} is outside any tree" if loose else "one ')' too many"
            raise malformed(cause, token.start())
        elif loose:
            stack[-1][1].append(Word(loose))
            continue
        else:
            label, children = stack.pop()
            if not children:
                raise malformed(f"({label[:40]}) has no children", token.start())
            node = Node(label, tuple(children))
        if stack:
            stack[-1][1].append(node)
        else:
            trees.append(node)
    if stack:
        raise malformed(f"the tree that begins here lacks {len(stack)} ')'", start)
    return trees
