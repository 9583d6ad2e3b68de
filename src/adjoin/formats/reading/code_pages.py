"""Telling Windows-1252 from the other encodings that are older than Unicode.

Nearly any bytes are valid Windows-1252, so the test is whether they make sense as Western text. A
file that fails is refused, with a guess at its encoding: a guess is too often wrong to act on.
"""

import re
import warnings
from typing import NamedTuple

WESTERN = "cp1252"

_NEVER_WESTERN = re.compile(
    "\ufffd"  # a byte that Windows-1252 lacks
    "|[^\x00-\x7f…‘’“”•–—\xa0]{4}"  # Other scripts are little else than such runs.
    "|[A-Za-zÀ-ÿ][ƒˆ˜‚„†‡‰¤¦¨¯¸¹³±¾¼¥][A-Za-zÀ-ÿ]"  # a symbol inside a word
    "|[a-z]{2}[À-ÖØ-ÞŠŽŒŸ][a-z]"  # a capital inside a word
)
# The accented letters of French, German and Finnish, Spanish and Portuguese, Catalan and Dutch,
# Italian, the Scandinavian languages, and Icelandic and Faroese.
_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ",
    "äöüßéåšž",
    "áâãàçéêíñóôõúü",
    "àáçéèëíïóòöúü",
    "àèéìòù",
    "æøåéóò",
    "áðéíóúýþæöø",
)
_WORD = re.compile(r"[A-Za-zÀ-ÖØ-öø-ÿŒœŠšŽžŸ]+")
# Where those languages never put one of their letters.
_MISPLACED = re.compile(
    "[ìù].|.þ|^[ðèã][a-z]|œ(?![uidntb])|õ(?!e)|ã(?![oesi]|$)|ñ(?![aeiouáéíóú])|è[aeou]|ý.*ý|øí"
    "|[ie]æ$|iê$|[a-z][À-ÞŠŽ]|.[À-ÞŠŽŸ][a-z]|^[ÌÒÕÙÐÛËÏŸ]"
)
_TOUCHING_SYMBOL = re.compile(
    r"[^\x00-@\[-`{-\x7f\xa0«»“”‘’][ƒˆ˜‚„†‡¤¦§¨¬¯¸¶±¾¼¹¥£¿¡]"  # after a letter or another symbol
    r"|[ƒˆ˜†‡¤¦¨¬¯¸¶¾¼¹³¥][^\x00-@\x7f\xa0]|[a-z]{2}³|[À-Þ][²µ´]|µ[À-ÿ]"
    r"|[‚„‰§±][^\x00-\x7f\xa0ÄÖÜäöü]"
)
_ENOUGH_LETTERS = 5
"""With this many accented letters in doubt, the statistics of languages can be trusted."""
_SAMPLE = 1 << 14


class Verdict(NamedTuple):
    """Whether bytes can be read as Windows-1252, and another encoding that they may be in."""

    is_western: bool
    guess: str | None


def cannot_be_western(line: bytes) -> bool:
    """A quick test that Western text never fails."""
    return bool(_NEVER_WESTERN.search(line.decode(WESTERN, "replace")))


def judge(data: bytes) -> Verdict:
    """Weigh whole lines that are not UTF-8. One sign alone would refuse some Western files."""
    sample = b"\n".join(line for line in data.split(b"\n") if not line.isascii())[:_SAMPLE]
    western, guess = sample.decode(WESTERN, "replace"), _guess(sample)
    other = sample.decode(guess, "replace") if guess else western
    if other == western:
        return Verdict(not cannot_be_western(sample), None)
    doubted = set(western).difference(other)
    is_foreign = (
        cannot_be_western(sample)
        or bool(_TOUCHING_SYMBOL.search(western))
        or sum(char in doubted and char.isalpha() for char in western) >= _ENOUGH_LETTERS
        or any(_is_odd(word) for word in _WORD.findall(western) if not doubted.isdisjoint(word))
    )
    return Verdict(not is_foreign, guess)


def _guess(sample: bytes) -> str | None:
    import chardet  # slow to import, and seldom needed

    with warnings.catch_warnings(action="ignore"):
        name = chardet.detect(sample)["encoding"] or ""
    try:
        return name.lower() if "a\n".encode(name) == b"a\n" else None
    except LookupError:
        return None


def _is_odd(word: str) -> bool:
    """Whether no Western language could have the word."""
    accented = {char for char in word.lower() if not char.isascii()}
    fits = any(accented.issubset(alphabet) for alphabet in _ALPHABETS)
    return not fits or bool(_MISPLACED.search(word.lower() if word.isupper() else word))
