"""What every way of splitting text gives: stretches of the text, each with its words."""

from typing import NamedTuple


class Span(NamedTuple):
    """The characters `start` to `end` of a text, and the words that they stand for.

    As a rule the one word is those very characters. A multiword token has several: `zum` stands
    for `zu` and `dem`.
    """

    start: int
    end: int
    words: tuple[str, ...]
