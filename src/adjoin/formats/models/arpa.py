"""ARPA files: the back-off n-gram models that KenLM, SRILM and most recognisers write."""

import math
import re
from array import array
from collections.abc import Iterator

import numpy as np

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.reading.decoding import name_of, read_lines
from adjoin.formats.reading.kinds import Kind
from adjoin.formats.reading.messages import notify
from adjoin.grammar.grammar import END
from adjoin.lm.ngram import NgramModel, Ngrams

_COUNT = re.compile(r"ngram\s+(\d{1,9})\s*=\s*(\d{1,18})")
_LOG_OF_ZERO = -99.0
"""What ARPA files write for the logarithm of zero."""
_LARGEST_BACKOFF = 99.0
_ROUNDING = 0.01
"""How far the few digits in a file may take a sum from 1, or a log probability above 0."""


def read_arpa(path: FilePath, encoding: str | None = None) -> NgramModel:
    """The model in an ARPA file, plain or gzipped."""
    # Toolkits take a corpus's byte-order mark for part of a word, which then is a word of its own.
    lines = read_lines(path, encoding, expect=[Kind.ARPA], keep_inner_marks=True)
    reader = _Reader(lines, name_of(path))
    counts = reader.counts()
    tables = [reader.section(order, count) for order, count in enumerate(counts, 1)]
    reader.expect("\\end\\")
    if END not in reader.ids:
        raise InputError(f"the model has no {END}, so no sentence could end", reader.path)
    model = NgramModel(list(reader.ids), tables)
    total = math.fsum(map(math.exp, model.start().next_logprobs().values()))
    if abs(total - 1) > _ROUNDING:
        notify(f"the probabilities of the first word sum to {total:.4g}, not 1", reader.path)
    return model


class _Reader:
    """Steps through the lines that are not blank; `_text` is the current one."""

    def __init__(self, lines: Iterator[str], path: str) -> None:
        self.path = path
        self.ids: dict[str, int] = {}
        self._lines = enumerate(lines, 1)
        self._number = 0
        self._text = ""

    def counts(self) -> list[int]:
        """How many n-grams of each length the header announces."""
        for number, line in self._lines:
            self._number = number
            if line.strip() == "\\data\\":
                break
        else:
            raise InputError("this is not an ARPA model: it has no \\data\\ line", self.path)
        counts: list[int] = []
        while (match := _COUNT.fullmatch(self._next_line())) and int(match[1]) == len(counts) + 1:
            counts.append(int(match[2]))
        if match or not counts:
            raise self._error(f"expected 'ngram {len(counts) + 1}=COUNT'")
        return counts

    def section(self, order: int, count: int) -> Ngrams:
        """The n-grams of one length."""
        self.expect(f"\\{order}-grams:")
        heading = self._number
        ids, logprobs, backoffs = array("I"), array("d"), array("d")
        while not self._next_line().startswith("\\"):
            # Not `split()`: a word may hold a no-break space.
            fields = [field for field in self._text.replace("\t", " ").split(" ") if field]
            if len(fields) not in (order + 1, order + 2):
                fields = self._text.split()
            if len(fields) not in (order + 1, order + 2):
                raise self._error(f"expected a number, {order} word(s) and perhaps another number")
            logprobs.append(self._logarithm(fields[0], "probability", _ROUNDING))
            backoff = fields[order + 1] if len(fields) > order + 1 else "0"
            backoffs.append(self._logarithm(backoff, "back-off weight", _LARGEST_BACKOFF))
            if order == 1:
                self.ids.setdefault(fields[1], len(self.ids))
            try:
                ids.extend([self.ids[word] for word in fields[1 : order + 1]])
            except KeyError as missing:
                raise self._error(f"the word {missing!s:.40} is not among the 1-grams") from None
        if len(logprobs) != count:
            cause = f"the header announces {count} {order}-grams, but there are {len(logprobs)}"
            raise InputError(cause, self.path, heading)
        rows = np.array(ids, np.uint32).reshape(-1, order)
        return self._without_repeats(Ngrams.of(rows, np.array(logprobs), np.array(backoffs)))

    def expect(self, text: str) -> None:
        """Insist on the current line."""
        if self._text.strip() != text:
            raise self._error(f"expected {text}")

    def _without_repeats(self, table: Ngrams) -> Ngrams:
        # Composing accents can make one word of two, so a repeat need not be the file's fault.
        repeats = np.flatnonzero(table.keys[1:] == table.keys[:-1]) + 1
        if not len(repeats):
            return table
        words = list(self.ids)
        example = " ".join(words[n] for n in table.ids(slice(repeats[0], repeats[0] + 1))[0])
        notify(f"kept the first of each repeated n-gram, such as {example!r}", self.path)
        kept = np.delete(np.arange(len(table.keys)), repeats)
        return Ngrams(table.keys[kept], table.logprobs[kept], table.backoffs[kept])

    def _next_line(self) -> str:
        for number, line in self._lines:
            self._number, self._text = number, line.strip(" \t")
            if line and not line.isspace():
                return self._text
        raise self._error("the file is truncated: it ends before \\end\\")

    def _logarithm(self, field: str, what: str, largest: float) -> float:
        try:
            if (value := float(field)) <= largest:
                return value * math.log(10) if value > _LOG_OF_ZERO else -math.inf
        except ValueError:
            pass
        raise self._error(f"expected the base-10 logarithm of a {what}, not {field[:40]!r}")

    def _error(self, cause: str) -> InputError:
        return InputError(cause, self.path, self._number)
