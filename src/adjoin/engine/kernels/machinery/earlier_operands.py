"""The earlier operands that a finished column keeps for the rules that wrap, and gradients."""

from typing import Any, NamedTuple

import numpy as np

from adjoin.arrays import Ints
from adjoin.engine.kernels.machinery.jit import inlined
from adjoin.engine.kernels.machinery.layout import (
    EARLIER_CONTEXTS,
    EARLIER_STRINGS,
    GRADIENT,
    PREDICT,
    PREDICTIONS,
    WORDS,
    Tables,
)
from adjoin.engine.kernels.machinery.packets import pointer_to


@inlined
def gradient_of(directory: Ints, j: int, field: int) -> Any:
    """The gradients of the values that column j keeps under `field`, in the outside pass."""
    line = directory[np.uint64(j)]
    return pointer_to(line[field + 2] + line[GRADIENT], np.float64)


class Strings(NamedTuple):
    """The earlier operands A(i, j) that column j keeps: for each slot that has any, a *run* over
    a range of i, padded with zeros to whole packets. Bare pointers."""

    bounds: Any
    """`Tables.chunks`, counted in runs"""
    runs: Any
    """four numbers a run: its slot, the place for i = 0, and the range of i"""
    values: Any
    gradient: Any


@inlined
def strings_in(directory: Ints, j: int) -> Strings:
    """The runs of a finished column."""
    line = directory[np.uint64(j)]
    return Strings(
        pointer_to(line[EARLIER_STRINGS], np.int64),
        pointer_to(line[EARLIER_STRINGS + 1], np.int64),
        pointer_to(line[EARLIER_STRINGS + 2], np.float64),
        gradient_of(directory, j, EARLIER_STRINGS),
    )


@inlined
def runs_of(mode: int, strings: Strings, kind: int) -> range:
    """The runs of one kind of rule that matter in this mode."""
    extent = PREDICTIONS if mode == PREDICT else WORDS
    return range(strings.bounds[4 * kind], strings.bounds[4 * kind + extent])


@inlined
def run_at(tables: Tables, strings: Strings, n: int) -> tuple[int, int, int, int, int]:
    """The parent and later symbols of a run, its place for i = 0, and its range of i."""
    r, slot = strings.runs, np.uint64(strings.runs[4 * n])
    parent, later = tables.parent.places[slot] + 0, tables.later.places[slot] + 0
    return parent, later, r[4 * n + 1], r[4 * n + 2], r[4 * n + 3]


class Contexts(NamedTuple):
    """The earlier contexts that a column keeps: `Workspace.contexts`, as bare pointers."""

    items: Any
    starts: Any
    """[packet] -> i * LANES"""
    values: Any
    gradient: Any


@inlined
def contexts_in(directory: Ints, j: int) -> Contexts:
    """The earlier contexts of a finished column."""
    line = directory[np.uint64(j)]
    return Contexts(
        pointer_to(line[EARLIER_CONTEXTS], np.int32),
        pointer_to(line[EARLIER_CONTEXTS + 1], np.uint32),
        pointer_to(line[EARLIER_CONTEXTS + 2], np.float64),
        gradient_of(directory, j, EARLIER_CONTEXTS),
    )


@inlined
def kept_item(kept: Contexts, item: int) -> tuple[int, int, int, int, int]:
    """The context, strip and l of an item, and where its packets start and stop."""
    items, at = kept.items, 4 * item
    return items[at] + 0, items[at + 1] + 0, items[at + 2] + 0, items[at - 1] + 0, items[at + 3] + 0
