"""The rules that wrap, each written once for every mode.

`later` and `wanted` hold the contexts (i, k) of one position p, at which their right sides start,
in row (k, 0). In PREDICT and OUTSIDE, `wanted` and `y` get what the later items are owed.
"""

from typing import Any, NamedTuple

import numpy as np

from adjoin.engine.kernels.jit import inlined, spliced
from adjoin.engine.kernels.layout import (
    BEST,
    EARLIER_GRADIENT,
    EARLIER_RUNS,
    FRONT_HI,
    FRONT_LO,
    INNER_RIGHT,
    NEST,
    OUTSIDE,
    PLUG,
    PREDICT,
    PREDICTIONS,
    SUMS,
    WORDS,
    ZERO,
    Tables,
)
from adjoin.engine.kernels.packets import (
    LANES,
    Floats,
    Ints,
    Packet,
    add_product,
    exceeds,
    load,
    pointer_to,
    splat,
    store,
)
from adjoin.engine.kernels.programs import accumulate
from adjoin.engine.kernels.sheets import Sheet, cell, reserve, row_of, run_at, stored
from adjoin.engine.kernels.slots import add_chunk, read_chunk

OWN_ROW = (ZERO, ZERO)
"""In place of the parent's row, when that is the row of the earlier item."""


class Joining(NamedTuple):
    """What the joins read and write."""

    tables: Tables
    directory: Ints
    parent: Sheet
    later: Sheet
    wanted: Sheet
    x: Floats
    """the inside weights of the string and the context in hand"""
    y: Floats
    """their forward or outside weights"""


@inlined
def _add_run(best: bool, into: Any, to: int, run: Any, at: int, n: int, factor: Packet) -> None:
    """into[to + i] += run[at + i] * factor, for n packets."""
    to, at = to * LANES, at * LANES
    for i in range(0, n * LANES, LANES):
        store(into, to + i, accumulate(best, load(into, to + i), load(run, at + i), factor))


@inlined
def _add_dot(total: Packet, a: Floats, at_a: int, b: Any, at_b: int, n: int) -> Packet:
    """total + the sum of a[at_a + i] * b[at_b + i] over n packets."""
    for i in range(n):
        total = add_product(total, load(a, (at_a + i) * LANES), load(b, (at_b + i) * LANES))
    return total


@inlined
def _clip(directory: Ints, k: int, lo: int, hi: int) -> tuple[int, int]:
    """Narrow [lo, hi) to the i at which a left side (i, k) can start."""
    line = directory[np.uint64(k)]
    return max(lo, line[FRONT_LO]), min(hi, line[FRONT_HI])


@inlined
def _chunks(mode: int, tables: Tables, kind: int) -> range:
    stop = tables.chunks[kind, PREDICTIONS if mode == PREDICT else WORDS]
    return range(tables.chunks[kind, 0], stop)


@inlined
def join_item(mode: int, on: Joining, kind: int, column: int, row: tuple[int, int]) -> None:
    """PAIR, OUTER_LEFT or OUTER_RIGHT, in which the parent starts where the earlier item does.

    Joins the later item in hand with every earlier item of `column`. The parents lie in `row`.
    """
    parent, earlier = on.parent, stored(on.directory, column, EARLIER_RUNS)
    gradient = pointer_to(on.directory[column, EARLIER_GRADIENT], np.float64)
    for chunk in _chunks(mode, on.tables, kind):
        if earlier.starts[chunk] == earlier.starts[chunk + 1]:
            continue
        later = wanted = splat(0.0)
        if mode != PREDICT:
            later = read_chunk(on.tables.later, chunk, on.x)
            if not exceeds(later, 0.0):
                continue
        for n in range(earlier.starts[chunk], earlier.starts[chunk + 1]):
            k, l, at, lo, hi = run_at(earlier, n)
            k, l = k + row[0], l + row[1]
            if mode <= BEST:
                lo, hi = _clip(on.directory, k, lo, hi)
                if lo < hi:
                    to = reserve(parent, k, l, chunk, lo, hi) + lo
                    _add_run(
                        mode == BEST, parent.values, to, earlier.values, at + lo, hi - lo, later
                    )
                continue
            base, parent_lo, parent_hi = cell(parent, row_of(parent, k, l), chunk)
            lo, hi = max(lo, parent_lo), min(hi, parent_hi)
            wanted = _add_dot(wanted, parent.values, base + lo, earlier.values, at + lo, hi - lo)
            if mode == OUTSIDE:
                _add_run(SUMS, gradient, at + lo, parent.values, base + lo, hi - lo, later)
        if mode > BEST:
            add_chunk(on.tables.later, chunk, wanted, on.y, SUMS)


@inlined
def _add_blocks(
    best: bool,
    on: Joining,
    chunk: int,
    row: tuple[int, int],
    earlier: Any,
    source: int,
    m: int,
    stop: int,
) -> int:
    """The matrix product in `join_rows`, four later rows at a time, so that each parent is loaded
    and stored once for four products. Goes on while rows start alike; gives the m that it reached.
    """
    (k, l), values, later = row, on.parent.values, on.later.values
    while m + 4 <= stop:
        at0, lo, hi0 = cell(on.later, row_of(on.later, m, ZERO), chunk)
        at1, lo1, hi1 = cell(on.later, row_of(on.later, m + 1, ZERO), chunk)
        at2, lo2, hi2 = cell(on.later, row_of(on.later, m + 2, ZERO), chunk)
        at3, lo3, hi3 = cell(on.later, row_of(on.later, m + 3, ZERO), chunk)
        alike = lo == lo1 == lo2 == lo3 and lo < hi0 <= hi1 <= hi2 <= hi3
        if not alike or _clip(on.directory, k, lo, hi3) != (lo, hi3):
            break
        to = reserve(on.parent, k, l, chunk, lo, hi3)
        e0, e1 = load(earlier, (source + m) * LANES), load(earlier, (source + m + 1) * LANES)
        e2, e3 = load(earlier, (source + m + 2) * LANES), load(earlier, (source + m + 3) * LANES)
        for i in range(lo, hi3):
            total = accumulate(
                best, load(values, (to + i) * LANES), load(later, (at3 + i) * LANES), e3
            )
            if i < hi2:
                total = accumulate(best, total, load(later, (at2 + i) * LANES), e2)
            if i < hi1:
                total = accumulate(best, total, load(later, (at1 + i) * LANES), e1)
            if i < hi0:
                total = accumulate(best, total, load(later, (at0 + i) * LANES), e0)
            store(values, (to + i) * LANES, total)
        m += 4
    return m


@inlined
def join_rows(mode: int, on: Joining, kind: int, column: int, row: tuple[int, int]) -> None:
    """PLUG, NEST, INNER_LEFT or INNER_RIGHT, in which the parent starts where the later item does.

    Joins each earlier item of `column`, which starts at some m, with the later row m. The parents
    lie in `row`. INNER_RIGHT differs: its later row is k = `row[0]`, and its parents lie in (k, m).
    """
    parent, later, wanted = on.parent, on.later, on.wanted
    earlier = stored(on.directory, column, EARLIER_RUNS)
    gradient = pointer_to(on.directory[column, EARLIER_GRADIENT], np.float64)
    for chunk in _chunks(mode, on.tables, kind):
        for n in range(earlier.starts[chunk], earlier.starts[chunk + 1]):
            k, l, source, first, stop = run_at(earlier, n)
            k, l = k + row[0], l + row[1]
            if mode <= BEST and kind != INNER_RIGHT:
                first = _add_blocks(
                    mode == BEST, on, chunk, (k, l), earlier.values, source, max(first, 1), stop
                )
            for m in range(max(first, k if kind == INNER_RIGHT else 1), stop):
                later_k, l = (k, m) if kind == INNER_RIGHT else (m, l)
                factor = load(earlier.values, (source + m) * LANES)
                at, lo, hi = cell(later, row_of(later, later_k, ZERO), chunk)
                if mode <= BEST:
                    lo, hi = _clip(on.directory, k, lo, hi)
                    if lo < hi:
                        to = reserve(parent, k, l, chunk, lo, hi) + lo
                        best = mode == BEST
                        _add_run(best, parent.values, to, later.values, at + lo, hi - lo, factor)
                    continue
                if mode == PREDICT:
                    lo, hi = _clip(on.directory, later_k, ZERO, later_k)
                base, parent_lo, parent_hi = cell(parent, row_of(parent, k, l), chunk)
                lo, hi = max(lo, parent_lo), min(hi, parent_hi)
                if lo >= hi:
                    continue
                to = reserve(wanted, later_k, ZERO, chunk, lo, hi) + lo
                _add_run(SUMS, wanted.values, to, parent.values, base + lo, hi - lo, factor)
                if mode == OUTSIDE:
                    total = load(gradient, (source + m) * LANES)
                    total = _add_dot(
                        total, parent.values, base + lo, later.values, at + lo, hi - lo
                    )
                    store(gradient, (source + m) * LANES, total)


@spliced
def join_gaps(mode: int, on: Joining, p: int) -> None:
    """The strings and contexts that end at p go into the gaps that end there."""
    for kind in (PLUG, NEST):
        join_rows(mode, on, kind, p, OWN_ROW)
    for k in range(1, p):
        if on.directory[k, FRONT_HI]:
            join_rows(mode, on, INNER_RIGHT, p, (k, ZERO))
