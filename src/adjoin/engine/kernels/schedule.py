"""Which joins serve the later items of one position p.

Completion goes through the stages below from first to last, finishing items in between.
Prediction and the outside pass go through the same stages in reverse.
"""

import numpy as np

from adjoin.engine.kernels.items import chunks_of
from adjoin.engine.kernels.jit import inlined
from adjoin.engine.kernels.joins import PREDICT, Operands, join_earlier_starts, join_later_starts
from adjoin.engine.kernels.layout import (
    CONCAT,
    INNER_LEFT,
    INNER_RIGHT,
    NEST,
    OUTER_LEFT,
    OUTER_RIGHT,
    PAIR,
    PLUG,
    PREDICTIONS,
    WORDS,
    Tables,
)
from adjoin.engine.kernels.packets import Ints
from adjoin.engine.kernels.sheets import FRONT_HI

ZERO = np.int64(0)
STRINGS = (ZERO, ZERO)
"""The row of strings, and the later string of a position."""


@inlined
def _chunks(mode: int, tables: Tables, kind: int) -> tuple[int, int]:
    return chunks_of(tables, kind, PREDICTIONS if mode == PREDICT else WORDS)


@inlined
def join_string(mode: int, tables: Tables, sheets: Operands, directory: Ints, p: int) -> None:
    """The string that starts at p continues the strings and contexts that end there."""
    for kind in (CONCAT, OUTER_RIGHT):
        chunks = _chunks(mode, tables, kind)
        join_earlier_starts(mode, sheets, directory, chunks, p, STRINGS, STRINGS)


@inlined
def join_row(mode: int, tables: Tables, sheets: Operands, directory: Ints, k: int, p: int) -> None:
    """The strings that end at k begin or extend the left sides in row (k, p)."""
    join_earlier_starts(mode, sheets, directory, _chunks(mode, tables, PAIR), k, (k, p), STRINGS)
    chunks = _chunks(mode, tables, INNER_LEFT)
    join_later_starts(mode, sheets, directory, chunks, k, (k, p), INNER_LEFT)


@inlined
def join_context(
    mode: int, tables: Tables, sheets: Operands, directory: Ints, i: int, k: int, p: int
) -> None:
    """The strings that end at i go before the context (i, k, p)."""
    chunks = _chunks(mode, tables, OUTER_LEFT)
    join_earlier_starts(mode, sheets, directory, chunks, i, (k, p), (i, k))


@inlined
def join_gaps(mode: int, tables: Tables, sheets: Operands, directory: Ints, p: int) -> None:
    """The strings and contexts that end at p go into the gaps that end there."""
    for kind in (PLUG, NEST):
        join_later_starts(mode, sheets, directory, _chunks(mode, tables, kind), p, STRINGS, kind)
    chunks = _chunks(mode, tables, INNER_RIGHT)
    for k in range(1, p):
        if directory[k, FRONT_HI]:
            join_later_starts(mode, sheets, directory, chunks, p, (k, ZERO), INNER_RIGHT)


@inlined
def last_row(tables: Tables, p: int) -> int:
    """The contexts of position p lie in rows (1, p) to (this, p)."""
    return p if tables.operands > tables.contexts else ZERO
