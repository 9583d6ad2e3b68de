"""N-best lists from a speech recogniser, as Kaldi's text files or as JSON Lines."""

import math
import re
import sys
from collections.abc import Iterator
from itertools import chain, groupby
from typing import Any, NamedTuple

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.reading.decoding import name_of, read_lines
from adjoin.formats.reading.jsondata import field, parse_json
from adjoin.formats.reading.kinds import Kind

_KEY = re.compile(r"(.+)-(\d{1,9})")
_UNRANKED = -1
"""The rank of a hypothesis that has only its place in the file, until `_ranked` numbers it."""

Lines = Iterator[tuple[int, str]]


class Hypothesis(NamedTuple):
    """A transcript, its place in the recogniser's order from 1, and its acoustic log-likelihood."""

    utterance: str
    rank: int
    text: str
    acoustic: float | None
    line: int


def read_nbest(
    path: FilePath, costs: FilePath | None = None, encoding: str | None = None
) -> Iterator[list[Hypothesis]]:
    """The hypotheses of each utterance, in the recogniser's order.

    Kaldi keeps acoustic costs, which are negated log-likelihoods, in a second file: `costs`.
    """
    name = name_of(path)
    lines = _filled(path, encoding, [Kind.NBEST, Kind.JSON])
    first = next(lines, None)
    if first is None:
        return
    lines = chain([first], lines)
    if not first[1].startswith(("{", "[")):
        hypotheses = _from_kaldi(lines, name, costs, encoding)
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


def read_transcripts(path: FilePath, encoding: str | None = None) -> dict[str, str]:
    """Kaldi's `text` file: on each line a key, then its words."""
    return {key: text for key, (_, text) in _keyed(path, encoding).items()}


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
    cost_of = {} if costs is None else _keyed(costs, encoding)
    for number, line in lines:
        key, *words = line.split()
        if not (match := _KEY.fullmatch(key)):
            cause = f"expected a key such as utterance-1 before the words, not {key!r}"
            raise InputError(cause, path, number)
        acoustic = None
        if costs is not None:
            if key not in cost_of:
                raise InputError(f"{name_of(costs)} has no cost for {key!r}", path, number)
            cost_line, cost = cost_of[key]
            acoustic = -_cost(cost, name_of(costs), cost_line)
        yield Hypothesis(match[1], int(match[2]), " ".join(words), acoustic, number)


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
            yield Hypothesis(str(utterance), _UNRANKED, " ".join(text.split()), acoustic, number)


def _acoustic(data: dict[str, Any]) -> float | None:
    key = "acoustic" if "acoustic" in data else "score"
    value = field(data, key, float | int, "a hypothesis", None)
    if value is not None and not abs(value) <= sys.float_info.max:
        raise InputError(f"{key!r} must be a finite number")
    return None if value is None else float(value)


def _keyed(path: FilePath, encoding: str | None) -> dict[str, tuple[int, str]]:
    entries: dict[str, tuple[int, str]] = {}
    for number, line in _filled(path, encoding, [Kind.SENTENCES]):
        key, *rest = line.split()
        if key in entries:
            cause = f"the key {key!r} was already on line {entries[key][0]}"
            raise InputError(cause, name_of(path), number)
        entries[key] = number, " ".join(rest)
    return entries


def _filled(path: FilePath, encoding: str | None, expect: list[Kind]) -> Lines:
    lines = enumerate(map(str.strip, read_lines(path, encoding, expect=expect)), 1)
    return ((number, line) for number, line in lines if line)
