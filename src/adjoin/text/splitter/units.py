"""Units: the pieces of a sentence that the treebank never splits.

Text is first cut into atoms: runs of letters, runs of digits, and single marks or characters of an
unspaced script. A rule that suits most languages says of each gap between atoms whether a token
ends there. The rule is final unless the treebank has overruled it at gaps of that kind. Such gaps
are open, and a learned model decides them. So a small treebank still splits off the punctuation
that it has never seen, and most words of a spaced language need no decision at all.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Set
from typing import NamedTuple

from adjoin.text.splitter.characters import COMBINING, class_of
from adjoin.text.splitter.examples import Example

# A gap's kind is the class of the atom before it, one of these verdicts, and the next class.
_SPACE, _CUT, _IN_WORD, _IN_ADDRESS = " ", "|", "+", "="
_RARELY = 0.002
"""A share of the gaps of one kind. A rule that is overruled less often than this stands."""

# These two are matched against the classes of the characters.
_ATOM = re.compile(f"a[a{COMBINING}]*|0[0{COMBINING}]*|[^ ]{COMBINING}*")
_WORD = re.compile(
    rf"[a0][a0{COMBINING}]*+(?:(?:[-.']|(?<=0)[,:](?=0))[a0][a0{COMBINING}]*+)*+|\.\.+|--+"
)
_ADDRESS = re.compile(
    r"""(?:https?://|www\.)[!#-;=?-~]*[\w/]|(?<![\w.+-])[\w.+-]{1,64}@\w[\w-]*(?:\.[\w-]+)+""",
    re.ASCII,
)
_RESERVED = re.compile(r"</?s>|<unk(?::[^\s<>]*)?>")


class Unit(NamedTuple):
    """The characters `start` to `end` of a sentence."""

    start: int
    end: int
    gap: str
    """The kind of the gap before it."""
    may_join: bool
    """Whether that gap is open, so that the unit may belong to the token before."""


def units_of(text: str, open_gaps: Set[str]) -> list[Unit]:
    """The units of a sentence, given the kinds of gap that the treebank leaves open."""
    units: list[Unit] = []
    for start, end, gap in _atoms(text):
        if gap in open_gaps:
            units.append(Unit(start, end, gap, bool(units)))
        elif _rule_cuts(gap):
            units.append(Unit(start, end, gap, False))
        else:
            units[-1] = units[-1]._replace(end=end)
    return units


def learn_open_gaps(examples: Iterable[Example]) -> frozenset[str]:
    """The kinds of gap at which the treebank overrules the rule."""
    seen: Counter[str] = Counter()
    overruled: Counter[str] = Counter()
    for text, tokens in examples:
        starts = {token.start for token in tokens}
        for start, _, gap in _atoms(text):
            seen[gap] += 1
            overruled[gap] += _rule_cuts(gap) != (start in starts)
    return frozenset(gap for gap, count in seen.items() if overruled[gap] > _RARELY * count)


def _rule_cuts(gap: str) -> bool:
    return gap[1] in (_SPACE, _CUT)


def _atoms(text: str) -> Iterator[tuple[int, int, str]]:
    """Where each atom starts and ends, and the kind of the gap before it."""
    classes = "".join(map(class_of, text))
    verdicts = [_CUT] * len(text)
    for verdict, matches in (
        (_IN_WORD, _WORD.finditer(classes)),
        (_IN_ADDRESS, _ADDRESS.finditer(text) if "." in text else ()),
        (_IN_ADDRESS, _RESERVED.finditer(text)),
    ):
        for match in matches:
            verdicts[match.start() + 1 : match.end()] = verdict * (len(match[0]) - 1)
    before, last_end = " ", -1
    for match in _ATOM.finditer(classes):
        start, end = match.span()
        yield start, end, before + (verdicts[start] if start == last_end else _SPACE) + match[0][0]
        before, last_end = match[0][0], end
