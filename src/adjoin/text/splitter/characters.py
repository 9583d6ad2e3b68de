"""The classes of characters that splitting depends on, in any script."""

import re
import unicodedata
from functools import lru_cache

LETTER, DIGIT, COMBINING = "a", "0", "\u0301"

# The scripts that put no spaces between words, by how their characters' Unicode names begin. One
# character of each serves as the name of its class.
_UNSPACED = {
    "CJK": "中",
    "IDEOGRAPHIC": "中",
    "HIRAGANA": "あ",
    "KATAKANA": "ア",
    "HALFWIDTH KATAKANA": "ア",
    "THAI": "ก",
    "LAO": "ກ",
    "KHMER": "ក",
    "MYANMAR": "က",
    "TIBETAN": "ཀ",
    "YI": "ꀀ",
}
_SCRIPTS = frozenset(_UNSPACED.values())
_SAME_MARK = str.maketrans("’‐‑", "'--")
_DIGITS = re.compile(r"\d")


@lru_cache(maxsize=1 << 16)
def class_of(char: str) -> str:
    """`LETTER`, `DIGIT`, `COMBINING`, an unspaced script, or else the mark itself."""
    category = unicodedata.category(char)
    if category[0] == "M" or char in "\u200c\u200d" or "\U0001f3fb" <= char <= "\U0001f3ff":
        return COMBINING  # The last range holds the skin tones of emoji.
    if category == "Nd":
        return DIGIT
    if not char.isalnum():
        return " " if char.isspace() else char.translate(_SAME_MARK)
    name = unicodedata.name(char, "")
    return next((script for start, script in _UNSPACED.items() if name.startswith(start)), LETTER)


def is_unspaced(char: str) -> bool:
    """Whether the character is a letter of a script that is written without spaces."""
    return not char.isascii() and class_of(char) in _SCRIPTS


def folded(text: str) -> str:
    """The text in small letters, with one kind of apostrophe and of hyphen."""
    return text.lower() if text.isascii() else text.lower().translate(_SAME_MARK)


def key_of(text: str) -> str:
    """What the text is looked up by: folded, and with every digit a zero."""
    return folded(text if text.isalpha() else _DIGITS.sub("0", text))


def shape_of(text: str) -> str:
    """A coarse class: `A` for a capital and `a` for a small letter, doubled if more follows."""
    first = class_of(text[0])
    if first == LETTER:
        first = "A" if text[0].isupper() else "a"
        return first + ("" if len(text) == 1 else "A" if text.isupper() else "a")
    if first in _SCRIPTS:
        return "数" if text[0].isnumeric() else first
    return first if first == DIGIT or first in ".-'" else "!"
