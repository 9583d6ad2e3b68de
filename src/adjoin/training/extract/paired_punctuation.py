"""Finding the paired quotation marks and brackets that become wrapping trees."""

from collections.abc import Sequence
from dataclasses import replace

from adjoin.grammar.restore import extra_label
from adjoin.training.extract.shapes import Marks
from adjoin.training.treebank.phrases import Phrase, Role

_CLOSERS = {
    opener: closers.split()
    for opener, closers in {
        "-LRB-": "-RRB-",
        "-LSB-": "-RSB-",
        "-LCB-": "-RCB-",
        "(": ")",
        "[": "]",
        "{": "}",
        "``": "''",
        "`": "'",
        '"': '"',
        "'": "'",
        "“": "”",
        "‘": "’",
        "„": "“ ”",
        "‚": "‘",
        "«": "»",
        "»": "«",
        "「": "」",
        "（": "）",
    }.items()
}
_OPENING_TAG, _CLOSING_TAG = "``", "''"


def unwrap(phrase: Phrase) -> tuple[Phrase, Marks | None]:
    """Take off the marks around a whole phrase, and make any other pair a phrase of its own."""
    children, head, marks = list(phrase.children), phrase.head, None
    if not (pairs := _pairs(children, head)):
        return phrase, None
    if pairs == [(0, len(children) - 1)]:
        first, *children, last = children
        head, marks = head - 1, Marks((first.label, first.word), (last.label, last.word))
        pairs = _pairs(children, head)
    for start, end in reversed(pairs):
        inside = children[start : end + 1]
        if start < head < end:
            group, head = Phrase(extra_label(phrase.label), tuple(inside), head - start), start
        else:
            main = min(range(1, len(inside) - 1), key=lambda n: _obscurity(inside[n]))
            role = Role.ARGUMENT if inside[main].role is Role.ARGUMENT else Role.MODIFIER
            group = Phrase(extra_label(inside[main].label), tuple(inside), main, role=role)
            head -= end - start if head > end else 0
        children[start : end + 1] = [group]
    return replace(phrase, children=tuple(children), head=head), marks


def _obscurity(phrase: Phrase) -> tuple[bool, bool, bool]:
    """Sorts first the phrase that best stands for a quotation."""
    return phrase.role is Role.PUNCTUATION, phrase.role is not Role.ARGUMENT, not phrase.children


def _pairs(children: Sequence[Phrase], head: int) -> list[tuple[int, int]]:
    """The positions of the outermost matching marks that have something between them."""
    pairs: list[tuple[int, int]] = []
    opened: list[int] = []
    for n, child in enumerate(children):
        if n == head or child.role is not Role.PUNCTUATION:
            continue
        closes = opened and child.word in _CLOSERS[children[opened[-1]].word]
        if closes and child.label != _OPENING_TAG:
            start = opened.pop()
            if n > start + 1:
                pairs = [*(pair for pair in pairs if pair[0] < start), (start, n)]
        elif child.word in _CLOSERS and child.label != _CLOSING_TAG:
            opened.append(n)
    return pairs
