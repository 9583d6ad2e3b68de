"""Head rules: which child of a bracketed phrase is its head."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

ANY = "*"
"""As a parent, every label that has no rule; as a child, every label."""


class Search(NamedTuple):
    """Look through the children, from the left or the right, for one of these labels."""

    from_right: bool
    labels: frozenset[str]


HeadRules = Mapping[str, Sequence[Search]]
"""For the label of each phrase, the searches to try in turn."""


def searches(direction: str, wanted: str) -> list[Search]:
    """One search for each word of `wanted`, such as `NN|NNS NP`, from the `left` or `right`."""
    return [Search(direction == "right", frozenset(item.split("|"))) for item in wanted.split()]


def find_head(rules: HeadRules, parent: str, children: Mapping[int, str]) -> int:
    """The position of the head, given the position and label of each child that could be it.

    Where no rule finds one, it is the first child labelled like its parent, else the first that
    shares its parent's initial (as `VVFIN` does with `VP`), else the first.
    """
    for from_right, labels in rules.get(parent, rules.get(ANY, ())):
        for position in sorted(children, reverse=from_right):
            if children[position] in labels or ANY in labels:
                return position
    return min(children, key=lambda n: (children[n] != parent, children[n][0] != parent[0], n))


_VERB = "TO|MD|VB|VBD|VBG|VBN|VBP|VBZ|AUX|AUXG"
_NOUN = "NN|NNS|NNP|NNPS|NX|NML|POS|PRP|EX"
_NOMINAL = [
    *searches("right", _NOUN),
    *searches("left", "NP|WHNP"),
    *searches("right", "$|# CD|QP JJ|JJR|JJS|ADJP DT|WDT|WP|FW|RB *"),
]

ENGLISH: HeadRules = {
    "ADJP": [*searches("right", "JJ|JJR|JJS"), *searches("left", "ADJP VBN|VBG NN|NNS QP|CD")],
    "ADVP": [*searches("right", "RB|RBR|RBS"), *searches("left", "ADVP IN|RP JJ|JJR|JJS")],
    "FRAG": searches("left", "FRAG S VP NP ADJP|PP|SBAR"),
    "INTJ": searches("left", "INTJ|UH"),
    "NAC": _NOMINAL,
    "NML": _NOMINAL,
    "NP": _NOMINAL,
    "NX": _NOMINAL,
    "PP": searches("left", "IN|TO VBG|VBN|RP|FW|SYM PP"),
    "PRN": searches("left", "S|SINV VP NP"),
    "PRT": searches("left", "RP"),
    "QP": searches("right", "$ CD *"),
    "ROOT": searches("left", "S|SQ|SINV|SBARQ"),
    "RRC": searches("left", "VP NP ADJP PP"),
    "S": searches("left", f"VP {_VERB} S SINV|SQ|SBARQ ADJP SBAR UCP|FRAG NP"),
    "SBAR": searches("left", "WHNP|WHPP|WHADVP|WHADJP IN|DT|WDT S|SQ|SINV SBAR"),
    "SBARQ": searches("left", "WHNP|WHPP|WHADVP|WHADJP SQ SBARQ S|SINV"),
    "SINV": searches("left", f"{_VERB} VP SINV S"),
    "SQ": searches("left", f"{_VERB} SQ VP"),
    "VP": searches("left", f"{_VERB} VP JJ|ADJP NN|NNS|NP"),
    "WHADJP": searches("left", "WRB"),
    "WHADVP": searches("left", "WRB"),
    "WHNP": [*searches("left", "WDT|WP|WP$|WHNP|WHADJP"), *_NOMINAL],
    "WHPP": searches("left", "IN|TO"),
}
"""Rules for the labels of the Penn Treebank. Auxiliaries and complementisers are heads."""
