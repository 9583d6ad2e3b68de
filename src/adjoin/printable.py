"""Keeping users' text harmless wherever it is shown."""

import re

CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
"""Control characters other than tab and newline, and the marks that reorder a line."""

_LONGEST_WORD = 300  # which leaves room for a long path
_LONGEST_MESSAGE = 2_000


def printable(text: str) -> str:
    """The text with control characters spelled out, which would drive a terminal or break XML."""
    return CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def shortened(message: str) -> str:
    """A message without the middle of any overlong word, or of the whole if that is overlong."""
    message = re.sub(r"\S+", lambda word: _without_middle(word[0], _LONGEST_WORD), message)
    return _without_middle(message, _LONGEST_MESSAGE)


def _without_middle(text: str, longest: int) -> str:
    if len(text) <= longest:
        return text
    kept = longest // 4
    return f"{text[:kept]}…[{len(text) - 2 * kept:,} characters]…{text[-kept:]}"
