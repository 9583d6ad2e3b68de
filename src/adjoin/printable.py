"""Keeping users' text harmless wherever it is shown."""

import re

CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
"""Control characters other than tab and newline, and the marks that reorder a line."""


def printable(text: str) -> str:
    """The text with control characters spelled out, which would drive a terminal or break XML."""
    return CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)
