"""From lines, running text or the rows of a table to the sentences that a model reads."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.corpora.table.header import watching_for_a_header
from adjoin.formats.reading.decoding import name_of, read_lines
from adjoin.formats.reading.kinds import Kind
from adjoin.grammar.grammar import END
from adjoin.lm.base import LanguageModel
from adjoin.lm.ngram import BEGIN
from adjoin.text.tokeniser import TITLES, Token, Tokeniser, as_typed, is_abbreviation

_CLOSERS = "\"'”’»)]}"
_OPENERS = "\"'`“‘„«([{—–-"
_ENDING = re.compile(r"[.?!…。？！]$")


class Sentence(NamedTuple):
    """A sentence's white-space words and their tokens, and where it begins."""

    spaced: tuple[str, ...]
    tokens: tuple[Token, ...]
    path: str | None
    line: int | None

    @property
    def words(self) -> tuple[str, ...]:
        """The tokens as the model spells them."""
        return tuple(token.word for token in self.tokens)

    @property
    def place(self) -> str:
        """Where the sentence is, for a message."""
        if self.line is None:
            return self.path or "the sentence"
        return f"line {self.line}" if self.path is None else f"{self.path}:{self.line}"


class SentenceReader:
    """Makes sentences for one model. With `tokenized`, text is split at white space only."""

    def __init__(self, model: LanguageModel, *, tokenized: bool = False) -> None:
        self._tokenise = as_typed if tokenized else Tokeniser(model)

    def sentence(
        self, spaced: Sequence[str], path: str | None = None, line: int | None = None
    ) -> Sentence:
        """The sentence with these white-space words."""
        composed = [unicodedata.normalize("NFC", text) for text in spaced]
        tokens = list(self._tokenise(composed))
        # Text prepared for n-gram toolkits may have its sentences marked already.
        if tokens and tokens[0].word == BEGIN:
            del tokens[0]
        if tokens and tokens[-1].word == END:
            del tokens[-1]
        if any(token.word == END for token in tokens):
            raise InputError(f"{END} ends a sentence, so it cannot stand inside one", path, line)
        return Sentence(tuple(spaced), tuple(tokens), path, line)

    def from_lines(
        self,
        lines: Iterable[str],
        path: str | None = None,
        *,
        running: bool = False,
        blanks: bool = False,
    ) -> Iterator[Sentence]:
        """One sentence for each line, or else the sentences of running text.

        A blank line is skipped or, with `blanks`, gives a sentence with no words.
        """
        found = split_sentences(lines) if running else enumerate(map(str.split, lines), 1)
        return (self.sentence(spaced, path, line) for line, spaced in found if spaced or blanks)

    def from_file(
        self,
        path: FilePath,
        encoding: str | None = None,
        *,
        running: bool = False,
        blanks: bool = False,
    ) -> Iterator[Sentence]:
        """The sentences of a file, as they arrive. The path `-` is standard input."""
        name = name_of(path)
        lines = watching_for_a_header(read_lines(path, encoding, expect=[Kind.SENTENCES]), name)
        return self.from_lines(lines, name, running=running, blanks=blanks)


def split_sentences(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """The first line and the white-space words of each sentence. A blank line always ends one."""
    spaced: list[str] = []
    first = 1
    for number, line in enumerate(lines, 1):
        for text in line.split() or [""]:
            if spaced and (not text or ends_sentence(spaced, text)):
                yield first, spaced
                spaced = []
            if text:
                first = first if spaced else number
                spaced.append(text)
    if spaced:
        yield first, spaced


def ends_sentence(spaced: Sequence[str], following: str) -> bool:
    """Whether, in running text, these white-space words are complete when `following` is next."""
    if not following.strip(_CLOSERS + ".?!"):
        # A mark on its own closes the sentence, unless it is a quotation mark that opens the next.
        may_open = following == '"' and bool(_ENDING.search(spaced[-1]))
        return may_open and sum(text.count('"') for text in spaced) % 2 == 0
    last = "".join(spaced[-1:] if spaced[-1].strip(_CLOSERS) else spaced[-2:]).rstrip(_CLOSERS)
    if not _ENDING.search(last) or following[0] in ",;:":
        return False
    word, next_word = last.lstrip(_OPENERS), following.lstrip(_OPENERS)
    if word.endswith(".") and not word.endswith(".."):
        is_initial = len(word) == 2 and word[0].isupper() and word != "I."
        is_number = word in ("No.", "Fig.", "p.") and next_word[:1].isdigit()
        if is_initial or is_number or word[:-1].lower() in TITLES:
            return False
        if is_abbreviation(word):
            return next_word.lower() in _SENTENCE_OPENERS and next_word[0].isupper()
    # In text that has capitals, a sentence does not begin without one.
    return not next_word[:1].islower() or spaced[0].lstrip(_OPENERS)[:1].islower()


# After "U.S." or "etc." a capital may begin a name; these it does not.
_SENTENCE_OPENERS = frozenset(
    "a an the this that these those there it he she they we you i "  # noqa: SIM905
    "but and however in on if when".split()
)
