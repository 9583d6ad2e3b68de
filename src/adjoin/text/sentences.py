"""From lines, running text or the rows of a table to the sentences that a model reads."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.corpora.table.header import watching_for_a_header
from adjoin.formats.reading.decoding import name_of, read_lines
from adjoin.formats.reading.invisible import visible
from adjoin.formats.reading.kinds import Kind
from adjoin.grammar.grammar import END
from adjoin.lm.base import LanguageModel, as_model
from adjoin.lm.ngram import BEGIN
from adjoin.lm.unknown import UnknownWords
from adjoin.text.sentence_ends import Item, SentenceEnds
from adjoin.text.splitter.splitter import Splitter
from adjoin.text.tokeniser import Conventions, Token, Tokeniser, as_typed

_BETWEEN_ASCII_SPACES = re.compile(r"\S+", re.ASCII)
_OUTER_PUNCTUATION = re.compile(r"^\W+|(?<!\W)\W+$")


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

    def __init__(self, model: LanguageModel | Conventions, *, tokenized: bool = False) -> None:
        self._model, self._tokenized = model, tokenized

    @cached_property
    def _conventions(self) -> Conventions:
        return self._model if isinstance(self._model, Conventions) else Conventions.of(self._model)

    @cached_property
    def _tokenise(self) -> Callable[[Sequence[str]], Iterator[Token]]:
        return as_typed if self._tokenized else Tokeniser(self._conventions)

    @cached_property
    def _ends(self) -> SentenceEnds:
        splitter = self._conventions.splitter
        return splitter.sentence_ends if splitter else SentenceEnds()

    def split(self, text: str) -> list[str]:
        """The white-space words that show. A no-break space does not part a word of the model."""
        if text.isascii():
            return text.split()
        chunks = _BETWEEN_ASCII_SPACES.findall(text)
        return [word for chunk in chunks for word in self._words_in(chunk) if visible(word)]

    def _words_in(self, chunk: str) -> list[str]:
        words = chunk.split()
        if words == [chunk]:
            return words
        if self._tokenized and chunk in self._conventions.vocabulary:
            return [chunk]
        forms = [chunk] if self._tokenized else [chunk, _OUTER_PUNCTUATION.sub("", chunk)]
        return [chunk.strip()] if any(map(self._conventions.with_spaces, forms)) else words

    def _normalised(self, word: str) -> str:
        """A white-space word as the model is to see it."""
        if word.isascii():
            return word
        composed, clean = unicodedata.normalize("NFC", word), visible(word)
        if composed == clean and len(word.split()) == 1:
            return clean
        # Other toolkits keep such characters in their words, and their models must score alike.
        vocabulary = self._conventions.vocabulary
        if composed in vocabulary and (self._tokenized or clean not in vocabulary):
            return composed
        return (self._conventions.with_spaces(clean) or clean) if self._tokenized else clean

    def read(self, text: str, path: str | None = None, line: int | None = None) -> Sentence:
        """The text as one sentence."""
        return self.sentence(self.split(text), path, line)

    def sentence(
        self, spaced: Sequence[str], path: str | None = None, line: int | None = None
    ) -> Sentence:
        """The sentence with these white-space words."""
        tokens = list(self._tokenise([self._normalised(word) for word in spaced]))
        # Text prepared for n-gram toolkits may have its sentences marked already.
        if tokens and tokens[0].word == BEGIN:
            del tokens[0]
        if tokens and tokens[-1].word == END:
            del tokens[-1]
        if any(token.word == END for token in tokens):
            raise InputError(f"{END} ends a sentence, so it cannot stand inside one", path, line)
        return Sentence(tuple(spaced), tuple(tokens), path, line)

    def split_sentences(self, lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
        """The first line and the white-space words of each sentence of running text."""
        return self._ends.split(lines, self.split)

    def group(
        self, items: Iterable[Item], words_of: Callable[[Item], Sequence[str]]
    ) -> Iterator[list[Item]]:
        """Items that each hold some white-space words, such as a table's rows, by sentence."""
        return self._ends.group(items, words_of)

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
        found = self.split_sentences(lines) if running else enumerate(map(self.split, lines), 1)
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


def tokenise(text: str, model: LanguageModel) -> list[str]:
    """The words of one sentence, split and spelled as the model's treebank would have them.

    They are what `model.parse`, `model.sentence_logprob` and `state.advance` take.
    """
    if not isinstance(text, str):
        raise InputError(f"expected one sentence as a string, not a {type(text).__name__}")
    return list(SentenceReader(as_model(model)).read(text).words)


def running_sentences(
    lines: Iterable[str],
    unknown: UnknownWords,
    splitter: Splitter | None,
    path: str | None = None,
    *,
    tokenized: bool = False,
) -> Iterator[Sentence]:
    """The sentences of running text, split for a model that is still being trained."""
    conventions = Conventions(unknown.vocabulary, unknown.knows, unknown.lowercase, splitter)
    reader = SentenceReader(conventions, tokenized=tokenized)
    for line, spaced in reader.split_sentences(lines):
        # In a large corpus `</s>` may well be the subject of a sentence, which is then left out.
        with suppress(InputError):
            if (sentence := reader.sentence(spaced, path, line)).tokens:
                yield sentence
