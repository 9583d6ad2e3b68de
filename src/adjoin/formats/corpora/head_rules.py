"""Head rules for a bracketed treebank.

Each line has a phrase's label, `left` or `right`, and the children to look for from that end, best
first. Labels joined by `|` are equally good, and `*` is any label. Several lines for one phrase are
tried in order. A line that begins with `#` is a comment.

    NP  right  NN|NE  NP
    *   left   *
"""

from collections.abc import Iterable

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.reading.decoding import name_of, read_lines
from adjoin.formats.reading.kinds import Kind
from adjoin.training.treebank.heads import ANY, HeadRules, Search, searches

_DIRECTIONS = {"left": "left", "left-to-right": "left", "right": "right", "right-to-left": "right"}


def read_head_rules(path: FilePath, encoding: str | None = None) -> HeadRules:
    """The rules in a file."""
    return parse_head_rules(read_lines(path, encoding, expect=[Kind.HEAD_RULES]), name_of(path))


def parse_head_rules(lines: Iterable[str], path: FilePath | None = None) -> HeadRules:
    """As `read_head_rules`, from lines of text."""
    rules: dict[str, list[Search]] = {}
    for number, line in enumerate(lines, 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        parent, *fields = line.split()
        direction = _DIRECTIONS.get(fields[0].lower()) if fields else None
        if direction is None:
            raise InputError(
                f"expected `left` or `right` after {parent[:40]!r}, as in `NP right NN|NNS NP`",
                path,
                number,
            )
        found = searches(direction, " ".join(fields[1:]) or ANY)
        if any("" in search.labels for search in found):
            raise InputError("write `|` between two labels, with no spaces", path, number)
        rules.setdefault(parent, []).extend(found)
    if not rules:
        raise InputError("there are no head rules here", path)
    return rules
