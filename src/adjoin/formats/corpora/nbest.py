"""N-best lists from a speech recogniser, as Kaldi's text files or as JSON Lines."""

import math
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Set
from itertools import chain, groupby, islice
from typing import Any, NamedTuple

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.reading.decoding import name_of, read_lines
from adjoin.formats.reading.jsondata import field, parse_json
from adjoin.formats.reading.kinds import Kind

_KEY = re.compile(r"(.+)-(\d{1,9})")
_UNRANKED = -1
"""The rank of a hypothesis that has only its place in the file, until `_ranked` numbers it."""
_LINES_OF_IDS = 100
"""How many lines of nothing but numbers show that a file holds word ids."""
# Kaldi's empty word, and the symbols with which it keeps the paths of its graphs apart.
_NOT_A_WORD = re.compile(r"<eps>|#\d+")

Lines = Iterator[tuple[int, str]]
"""The lines that are not blank, with their numbers."""


class Hypothesis(NamedTuple):
    """A transcript, its place in the recogniser's order from 1, and its acoustic log-likelihood."""

    utterance: str
    rank: int
    text: str
    acoustic: float | None
    line: int


def read_nbest(
    path: FilePath,
    costs: FilePath | None = None,
    encoding: str | None = None,
    *,
    words: FilePath | None = None,
    vocabulary: Set[str] = frozenset(),
) -> Iterator[list[Hypothesis]]:
    """The hypotheses of each utterance, in the recogniser's order.

    Kaldi keeps acoustic costs, which are negated log-likelihoods, in a second file: `costs`. Its
    lists may hold ids, which are read with its table of `words`. Without one, a list of numbers is
    refused, unless the `vocabulary` that will score it is mostly numbers too.
    """
    name = name_of(path)
    lines = _filled(path, encoding, [Kind.NBEST, Kind.JSON])
    first = next(lines, None)
    if first is None:
        return
    lines = chain([first], lines)
    if not first[1].startswith(("{", "[")):
        if words is not None:
            lines = _spelled_out(lines, name, words, encoding)
        else:
            lines = _refusing_ids(lines, name, vocabulary)
        hypotheses = _from_kaldi(lines, name, costs, encoding)
    elif words is not None:
        raise InputError("JSON Lines hold the words themselves, so take no table of words", name)
    elif costs is None:
        hypotheses = _from_json(lines, name)
    else:
        raise InputError("JSON Lines hold their own scores, so take no file of costs", name)
    seen = set()
    for utterance, group in groupby(hypotheses, lambda hypothesis: hypothesis.utterance):
        found = list(group)
        if utterance in seen:
            cause = f"the hypotheses of {utterance!r} must stand together: sort the file"
            raise InputError(cause, name, found[0].line)
        seen.add(utterance)
        yield _ranked(found, name)


def read_transcripts(
    path: FilePath, encoding: str | None = None, *, words: FilePath | None = None
) -> dict[str, str]:
    """Kaldi's `text` file: on each line a key, then its words or their ids in `words`."""
    lines = list(_filled(path, encoding, [Kind.SENTENCES]))
    if words is not None and _holds_ids(lines):
        lines = list(_spelled_out(lines, name_of(path), words, encoding))
    return {key: text for key, (_, text) in _by_key(lines, name_of(path)).items()}


def _holds_ids(lines: Iterable[tuple[int, str]]) -> bool:
    words = [word for _, line in lines for word in line.split()[1:]]
    return bool(words) and all(map(_is_id, words))


def _is_id(word: str) -> bool:
    return word.isascii() and word.isdigit()


def _refusing_ids(lines: Lines, path: str, vocabulary: Set[str]) -> Lines:
    head = list(islice(lines, _LINES_OF_IDS))
    if _holds_ids(head) and 2 * sum(map(_is_id, vocabulary)) <= len(vocabulary):
        cause = (
            "these look like Kaldi's word ids, not words: give its table with --words words.txt "
            "(if the numbers are what was said, write the lists as JSON Lines)"
        )
        raise InputError(cause, path, head[0][0])
    return chain(head, lines)


def _spelled_out(
    lines: Iterable[tuple[int, str]], path: str, table: FilePath, encoding: str | None
) -> Lines:
    """The lines with a word in place of each id."""
    word_of = _word_table(table, encoding)
    for number, line in lines:
        key, *ids = line.split()
        if missing := next((word_id for word_id in ids if word_id not in word_of), None):
            cause = (
                f"{name_of(table)} has no word with the id {missing[:40]}: is it another model's?"
                if _is_id(missing)
                else f"{missing[:40]!r} is no word id, so leave out --words"
            )
            raise InputError(cause, path, number)
        words = (word_of[word_id] for word_id in ids)
        yield number, " ".join([key, *(word for word in words if not _NOT_A_WORD.fullmatch(word))])


def _word_table(path: FilePath, encoding: str | None) -> Mapping[str, str]:
    """Kaldi's `words.txt`: on each line a word, then its id."""
    word_of: dict[str, str] = {}
    for number, line in _filled(path, encoding, [Kind.SENTENCES]):
        *word, word_id = line.rsplit(maxsplit=1)
        if not word or not _is_id(word_id) or re.search("[ \t]", word[0]):
            raise InputError("expected a word and its id, as in words.txt", name_of(path), number)
        if word_of.setdefault(word_id, word[0]) != word[0]:
            cause = f"the id {word_id[:40]} was already given to {word_of[word_id][:40]!r}"
            raise InputError(cause, name_of(path), number)
    return word_of


def _ranked(hypotheses: list[Hypothesis], path: str) -> list[Hypothesis]:
    ranked: dict[int, Hypothesis] = {}
    for position, hypothesis in enumerate(hypotheses, 1):
        rank = position if hypothesis.rank == _UNRANKED else hypothesis.rank
        if rank in ranked:
            cause = f"{hypothesis.utterance!r} has two hypotheses numbered {rank}"
            raise InputError(cause, path, hypothesis.line)
        if (hypothesis.acoustic is None) != (hypotheses[0].acoustic is None):
            cause = f"only some hypotheses of {hypothesis.utterance!r} have an acoustic score"
            raise InputError(cause, path, hypothesis.line)
        ranked[rank] = hypothesis._replace(rank=rank)
    return [ranked[rank] for rank in sorted(ranked)]


def _from_kaldi(
    lines: Lines, path: str, costs: FilePath | None, encoding: str | None
) -> Iterator[Hypothesis]:
    cost_of = {}
    if costs is not None:
        cost_of = _by_key(_filled(costs, encoding, [Kind.SENTENCES]), name_of(costs))
    for number, line in lines:
        key, text = _key_and_text(line)
        if not (match := _KEY.fullmatch(key)):
            cause = f"expected a key such as utterance-1 before the words, not {key[:40]!r}"
            raise InputError(cause, path, number)
        acoustic = None
        if costs is not None:
            if key not in cost_of:
                raise InputError(f"{name_of(costs)} has no cost for {key!r}", path, number)
            cost_line, cost = cost_of[key]
            acoustic = -_cost(cost, name_of(costs), cost_line)
        yield Hypothesis(match[1], int(match[2]), text, acoustic, number)


def _cost(text: str, path: str, line: int) -> float:
    try:
        if math.isfinite(cost := float(text.replace(",", "."))):
            return cost
    except ValueError:
        pass
    raise InputError(f"expected one number after the key, not {text[:40]!r}", path, line)


def _from_json(lines: Lines, path: str) -> Iterator[Hypothesis]:
    """Each line is a hypothesis, or an utterance with its list."""
    for number, line in lines:
        if line == "{" or line.startswith("["):
            raise InputError("expected JSON Lines: one whole object on each line", path, number)
        data = parse_json(line, path, number)
        try:
            utterance = field(data, "utterance", str | int, "the line", None)
            utterance = field(data, "id", str | int, "the line") if utterance is None else utterance
            listed = field(data, "hypotheses", list, "the line", [data])
            found = [(field(h, "text", str, "a hypothesis"), _acoustic(h)) for h in listed]
        except InputError as error:
            raise InputError(error.cause, path, number) from None
        # A recogniser that heard nothing has still said something about the utterance.
        for text, acoustic in found or [("", 0.0)]:
            yield Hypothesis(str(utterance), _UNRANKED, _single_spaced(text), acoustic, number)


def _acoustic(data: dict[str, Any]) -> float | None:
    key = "acoustic" if "acoustic" in data else "score"
    value = field(data, key, float | int, "a hypothesis", None)
    if value is not None and not abs(value) <= sys.float_info.max:
        raise InputError(f"{key!r} must be a finite number")
    return None if value is None else float(value)


def _by_key(lines: Iterable[tuple[int, str]], path: str) -> dict[str, tuple[int, str]]:
    """For each line's key, the line's number and the rest of it."""
    entries: dict[str, tuple[int, str]] = {}
    for number, line in lines:
        key, text = _key_and_text(line)
        if key in entries:
            cause = f"the key {key[:40]!r} was already on line {entries[key][0]}"
            raise InputError(cause, path, number)
        entries[key] = number, text
    return entries


def _key_and_text(line: str) -> tuple[str, str]:
    key, *rest = line.split(maxsplit=1)
    return key, _single_spaced("".join(rest))


def _single_spaced(text: str) -> str:
    """No-break spaces stay, since one may be part of a word."""
    return re.sub("[^\\S\xa0\u2007\u202f]+", " ", text).strip()


def _filled(path: FilePath, encoding: str | None, expect: list[Kind]) -> Lines:
    lines = enumerate(map(str.strip, read_lines(path, encoding, expect=expect)), 1)
    return ((number, line) for number, line in lines if line)
