"""The encoding of a file that does not mark it: UTF-8, Windows-1252, or one that must be named.

Nearly any bytes are valid Windows-1252, so the test is whether they make sense as Western text. A
file that fails is refused, with a guess at its encoding: a guess is too often wrong to act on.
"""

import re
import warnings
from typing import NamedTuple

from adjoin.errors import InputError
from adjoin.formats.reading.messages import notify

_WESTERN = "cp1252"

# ISO-2022 is all ASCII: escapes switch it to Japanese or Korean and back.
_ISO_2022 = re.compile(rb"\x1b\$(?:[@B]|\)C)")
# An accented letter or a curly quote in UTF-8, which Western text has no reason to hold.
_UTF8_PIECE = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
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
    "|^[à-ÿ]{3}"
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


class _Verdict(NamedTuple):
    """Whether bytes can be read as Windows-1252, and another encoding that they may be in."""

    is_western: bool
    guess: str | None


def encoding_of(data: bytes, settled: str | None, name: str, line: int) -> str | None:
    """UTF-8 or Windows-1252 for whole lines, or None while all is ASCII. Any other is refused.

    `settled` is the answer for the file's earlier lines, and `line` the number of the first here.
    """
    if switch := _ISO_2022.search(data):
        guess = "iso-2022-kr" if switch[0].endswith(b"C") else "iso-2022-jp"
        raise _other_encoding(guess, name, line + data.count(b"\n", 0, switch.start()))
    if data.isascii() or b"\0" in data:
        return settled
    if settled != _WESTERN and _is_utf8(data):
        return "utf-8"
    _check_western(data, settled, name, line)
    return _WESTERN


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _check_western(data: bytes, settled: str | None, name: str, first_line: int) -> None:
    """Refuse lines that are not all Windows-1252, or that follow others in UTF-8."""
    rows = [(n, row) for n, row in enumerate(data.split(b"\n"), first_line) if not row.isascii()]
    for line, row in rows:
        found = "utf-8" if _is_utf8(row) else _WESTERN
        if found == _WESTERN and settled != "utf-8" and _cannot_be_western(row):
            raise _other_encoding(_judge(data).guess, name, line)
        if settled not in (None, found) or (found == _WESTERN and _UTF8_PIECE.search(row)):
            advice = "save it as UTF-8, or give --encoding"
            raise InputError(f"the file mixes UTF-8 with another encoding: {advice}", name, line)
        if settled is None and found == _WESTERN:
            is_western, guess = _judge(data)
            if not is_western:
                raise _other_encoding(guess, name, line)
            notice = "not UTF-8, so read as Windows-1252; if that is wrong, give --encoding"
            notify(f"{notice} (it may be {guess})" if guess else notice, name, line)
        settled = found


def _other_encoding(guess: str | None, name: str, line: int) -> InputError:
    advice = f"it looks like {guess}; if it is, give --encoding {guess}"
    advice = advice if guess else "give --encoding (cp1250, cp1251, gbk, shift_jis …)"
    return InputError(f"this reads as neither UTF-8 nor Windows-1252: {advice}", name, line)


def _cannot_be_western(line: bytes) -> bool:
    """A quick test that Western text never fails."""
    return bool(_NEVER_WESTERN.search(line.decode(_WESTERN, "replace")))


def _judge(data: bytes) -> _Verdict:
    """Weigh whole lines that are not UTF-8. One sign alone would refuse some Western files."""
    sample = b"\n".join(line for line in data.split(b"\n") if not line.isascii())[:_SAMPLE]
    western, guess = sample.decode(_WESTERN, "replace"), _guess(sample)
    other = sample.decode(guess, "replace") if guess else western
    if other == western:
        return _Verdict(not _cannot_be_western(sample), None)
    doubted = set(western).difference(other)
    is_foreign = (
        _cannot_be_western(sample)
        or bool(_TOUCHING_SYMBOL.search(western))
        or sum(char in doubted and char.isalpha() for char in western) >= _ENOUGH_LETTERS
        or any(_is_odd(word) for word in _WORD.findall(western) if not doubted.isdisjoint(word))
    )
    return _Verdict(not is_foreign, guess)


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
