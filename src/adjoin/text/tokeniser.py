"""Splitting ordinary text into the tokens that a model was trained on.

The rules are the Penn Treebank's. Treebanks differ on hyphens, brackets and quotation marks, and a
hand-written grammar may follow no rules at all, so the model's vocabulary settles each of those.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from adjoin.lm.base import LanguageModel
from adjoin.lm.mixture import Mixture
from adjoin.lm.variant_spellings import spellings
from adjoin.training.treebank.phrases import as_spoken


class Token(NamedTuple):
    """A token as typed, as the model spells it, and which white-space word it is from (from 0)."""

    text: str
    word: str
    source: int


TITLES = frozenset(
    "mr mrs ms messrs mme mlle dr prof rev fr st mt gen gov sen lt col capt sgt "  # noqa: SIM905
    "vs cf viz approx ca pp vol e.g i.e".split()
)
"""Abbreviations that do not end a sentence."""

_ABBREVIATIONS = TITLES | frozenset(
    "etc al jr sr inc ltd corp co bros dept ave blvd "  # noqa: SIM905
    "jan feb apr aug sept oct nov dec".split()
)
_INITIALS = re.compile(r"(?:[^\W\d_]{1,2}\.){2,}")

# The prefixes and suffixes that keep their hyphen in treebanks that split the others.
_PREFIX = re.compile(
    "e|a|u|x|anti|arch|bi|bio|co|counter|cross|cyber|de|eco|ex|extra|inter|intra|macro|mega|micro"
    "|mid|mini|multi|neo|non|over|pan|para|peri|post|pre|pro|proto|pseudo|quasi|re|semi|socio|sub"
    "|super|tri|ultra|un|uni|vice",
    re.IGNORECASE,
)
_SUFFIX = re.compile("esque|ette|fest|fold|gate|itis|less|most|wise", re.IGNORECASE)
# A treebank that does not split at hyphens has some of these.
_COMPOUNDS = ("well-known", "long-term", "so-called", "short-term", "full-time")

_CLITIC = re.compile(r"(?<=\w)(?:n['’]t|['’](?:s|re|ve|m|ll|d))$|(?<=\.)['’]s$", re.IGNORECASE)
_FUSED = {"cannot": 3, "gonna": 3, "wanna": 3, "gotta": 3, "lemme": 3, "gimme": 3}

_LETTER = r"[\w\u0300-\u036f\u0900-\u0963\u0966-\u0dff\u00ad\u200c\u200d]"  # with combining marks
_PIECE = re.compile(
    rf"""
      (?P<whole>
          (?:https?://|www\.)[^\s<>"“”]*[\w/]             # a web address
        | [\w.+-]{{1,64}}@\w[\w-]*(?:\.[\w-]+)+           # an e-mail address
        | -[LR][RSC]B- | </?s> | <unk(?::[^\s<>]*)?>
        | (?<!\w)[#@][^\W\d]\w*                           # a hashtag or a handle
        | (?<!\w)[:;]-?[()](?!\S)                         # a smiley
        | (?<!\w)['’](?:s|re|ve|m|ll|d|em|til|\d\ds?)(?![\w'’])
        | (?<![\w.])\.\d+
        | (?<!\w)(?:\d{{3}}-){{1,2}}(?!1\d|20)\d{{4}}(?!\w)   # a telephone number, not years
      )
    | (?P<word>
          {_LETTER}+
          (?: (?: [-‐‑.'’&] | (?<=\d)[,:/](?=\d) ) {_LETTER}+ )*
          (?: \.(?!\.) | -$ )?
      )
    | \.{{2,}} | -{{2,}} | [?!]+ | `` | '' | (?P<mark>\S)(?:(?<=[*=_~+<>#])(?P=mark)+)?
    """,
    re.VERBOSE | re.IGNORECASE,
)


def is_abbreviation(text: str) -> bool:
    """Whether the full stop that ends the text belongs to it, even at the end of a sentence."""
    return text[:-1].lower() in _ABBREVIATIONS or bool(_INITIALS.fullmatch(text))


def as_typed(spaced: Sequence[str]) -> Iterator[Token]:
    """The tokens of text that is split at white space only."""
    return (Token(text, text, source) for source, text in enumerate(spaced))


class Tokeniser:
    """Tokenises for one model. A mixture reads text as its first member does."""

    def __init__(self, model: LanguageModel) -> None:
        while isinstance(model, Mixture):
            model = model.members[0]
        about = getattr(model, "about", None) or {}
        self._vocabulary = model.vocabulary
        self._knows = model.knows
        self._spoken = bool(about.get("speech"))
        self._multiwords = about.get("multiwords") or {}
        has_hyphen = self._spoken or model.knows("-")
        self._splits_hyphens = has_hyphen and not any(map(model.knows, _COMPOUNDS))
        self._pieces = lru_cache(maxsize=1 << 15)(self._split)

    def __call__(self, spaced: Sequence[str]) -> Iterator[Token]:
        """The tokens of a sentence that has been split at white space."""
        last_word = max((n for n, text in enumerate(spaced) if _has_letter(text)), default=0)
        quoting = False
        for source, text in enumerate(spaced):
            pieces = self._pieces(text, source >= last_word)
            first_word = next((n for n, p in enumerate(pieces) if _has_letter(p)), len(pieces) - 1)
            for n, piece in enumerate(pieces):
                opens = n < first_word
                if piece == '"':
                    opens = quoting = opens if len(pieces) > 1 else not quoting
                if word := (as_spoken(piece) if self._spoken else piece):
                    yield Token(piece, self._spelling(word, opens), source)

    def _split(self, text: str, final: bool) -> tuple[str, ...]:
        pieces: list[str] = []
        for match in _PIECE.finditer(text):
            pieces += self._split_word(match[0], final) if match["word"] else [match[0]]
        # A grammar may have words that the rules would break, like `c++` or `a/b`.
        if len(pieces) > 1 and not all(map(self._has, pieces)):
            for end in (len(text), len(text) - len(pieces[-1])):
                if end > len(pieces[0]) and self._knows(text[:end]):
                    return (text[:end], text[end:]) if text[end:] else (text,)
        return tuple(pieces)

    def _split_word(self, text: str, final: bool) -> list[str]:
        if text.endswith(".") and not self._keeps_stop(text, final):
            return [*self._split_word(text[:-1], final), "."]
        if parts := self._multiwords.get(text.lower() if self._spoken else text):
            return list(parts)
        clitics: list[str] = []
        while len(clitics) < 3 and (clitic := _CLITIC.search(text)) and self._has(clitic[0]):
            text = text[: clitic.start()]
            clitics.insert(0, clitic[0])
        if self._has(text):
            return [text, *clitics]
        cut = _FUSED.get(text.lower())
        if cut and self._knows(text[cut:].lower()):
            return [text[:cut], text[cut:], *clitics]
        return [*(_split_hyphens(text) if self._splits_hyphens else [text]), *clitics]

    def _keeps_stop(self, text: str, final: bool) -> bool:
        if final:
            # One stop does for the abbreviation and the sentence; the treebank gives it to the
            # abbreviation. "No." and "Sat." may be in the vocabulary, but not in that sense.
            return is_abbreviation(text) or (self._knows(text) and not self._knows(text[:-1]))
        is_initial = len(text) == 2 and text[0].isalpha() and text != "I."
        return is_initial or is_abbreviation(text) or self._knows(text)

    def _has(self, piece: str) -> bool:
        """Whether the model knows the piece in some spelling, or has no use for it."""
        if self._spoken and not as_spoken(piece):
            return True
        return self._knows(self._spelling(piece, False))

    def _spelling(self, piece: str, opens: bool) -> str:
        if piece == "'" and opens and "`" in self._vocabulary:
            return "`"
        if piece in self._vocabulary:
            return piece
        if piece == '"':
            usual = "“" if opens else "”"
        else:
            usual = piece.lower() if _CLITIC.fullmatch("x" + piece, 1) else piece
        return next((word for word in spellings(usual) if word in self._vocabulary), piece)


def _has_letter(text: str) -> bool:
    return any(map(str.isalnum, text))


def _split_hyphens(text: str) -> list[str]:
    first, *rest = re.split(r"([-‐‑])(?=.)", text)
    pieces, before = [first], first
    for hyphen, part in zip(rest[::2], rest[1::2], strict=True):
        if _PREFIX.fullmatch(before) or _SUFFIX.fullmatch(part):
            pieces[-1] += hyphen + part
        else:
            pieces += [hyphen, part]
        before = part
    return pieces
