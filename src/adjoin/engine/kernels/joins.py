"""The binary rules, each written once for every pass.

A rule ties three operands together: parent, earlier and later. Which one it adds to is the mode:

    INSIDE, BEST   parent += earlier * later            (BEST takes max for +)
    PREDICT        wanted += parent * earlier           parent holds forward weights
    OUTSIDE        wanted += parent * earlier, and the gradient of earlier += parent * later

`wanted` has the shape of `later`. Both hold the items of one position p: the string that starts
at p, in row (0, 0) with i = 0, and the contexts (i, k) whose right side starts at p, in row (k, 0).
"""

from typing import Any, NamedTuple

import numpy as np

from adjoin.engine.kernels.jit import inlined, routine
from adjoin.engine.kernels.layout import INNER_RIGHT
from adjoin.engine.kernels.packets import (
    LANES,
    Floats,
    Ints,
    Packet,
    add_product,
    load,
    max_product,
    pointer_to,
    splat,
    store,
)
from adjoin.engine.kernels.sheets import (
    EARLIER_RUNS,
    FRONT_HI,
    FRONT_LO,
    GRADIENT,
    Sheet,
    cell,
    reserve,
    row_of,
    run_at,
    stored,
)

INSIDE, BEST, PREDICT, OUTSIDE = np.arange(4)


class Operands(NamedTuple):
    """The sheets that a join reads and writes."""

    parent: Sheet
    later: Sheet
    wanted: Sheet


@inlined
def _add_run(best: bool, into: Any, to: int, run: Any, at: int, n: int, factor: Packet) -> None:
    """into[to + i] += run[at + i] * factor, for n packets."""
    to, at = to * LANES, at * LANES
    if best:
        for i in range(0, n * LANES, LANES):
            store(into, to + i, max_product(load(into, to + i), load(run, at + i), factor))
    else:
        for i in range(0, n * LANES, LANES):
            store(into, to + i, add_product(load(into, to + i), load(run, at + i), factor))


@inlined
def _add_dot(into: Any, to: int, a: Floats, at_a: int, b: Any, at_b: int, n: int) -> None:
    """into[to] += the sum of a[at_a + i] * b[at_b + i] over n packets."""
    total = load(into, to * LANES)
    for i in range(n):
        total = add_product(total, load(a, (at_a + i) * LANES), load(b, (at_b + i) * LANES))
    store(into, to * LANES, total)


@inlined
def _clip(directory: Ints, k: int, lo: int, hi: int) -> tuple[int, int]:
    """Narrow [lo, hi) to the i at which a left side (i, k) can start."""
    line = directory[np.uint64(k)]
    return max(lo, line[FRONT_LO]), min(hi, line[FRONT_HI])


@routine
def join_earlier_starts(
    mode: int,
    sheets: Operands,
    directory: Ints,
    chunks: tuple[int, int],
    column: int,
    row: tuple[int, int],
    item: tuple[int, int],
) -> None:
    """CONCAT, OUTER_RIGHT, PAIR and OUTER_LEFT, where the parent starts with the earlier item.

    Joins the later `item` (i, k) with all the earlier items of `column`. The parent lies in `row`,
    or, if that is (0, 0), in the row of the earlier item.
    """
    parent, later, wanted = sheets
    earlier = stored(directory, column, EARLIER_RUNS)
    item_i, item_k = item
    later_row = row_of(later, item_k, np.int64(0))
    for chunk in range(*chunks):
        factor = splat(0.0)
        if mode != PREDICT:
            base, lo, hi = cell(later, later_row, chunk)
            if not lo <= item_i < hi:
                continue
            factor = load(later.values, (base + item_i) * LANES)
        for n in range(earlier.starts[chunk], earlier.starts[chunk + 1]):
            k, l, source, lo, hi = run_at(earlier, n)
            k, l = k + row[0], l + row[1]
            if mode <= BEST:
                lo, hi = _clip(directory, k, lo, hi)
                if lo < hi:
                    to = reserve(parent, k, l, chunk, lo, hi) + lo
                    best = mode == BEST
                    _add_run(best, parent.values, to, earlier.values, source + lo, hi - lo, factor)
                continue
            base, parent_lo, parent_hi = cell(parent, row_of(parent, k, l), chunk)
            lo, hi = max(lo, parent_lo), min(hi, parent_hi)
            if lo < hi:
                to = reserve(wanted, item_k, np.int64(0), chunk, item_i, item_i + 1) + item_i
                at = base + lo
                _add_dot(wanted.values, to, parent.values, at, earlier.values, source + lo, hi - lo)
                if mode == OUTSIDE:
                    gradient = pointer_to(directory[column, GRADIENT], np.float64)
                    _add_run(np.False_, gradient, source + lo, parent.values, at, hi - lo, factor)


@routine
def join_later_starts(
    mode: int,
    sheets: Operands,
    directory: Ints,
    chunks: tuple[int, int],
    column: int,
    row: tuple[int, int],
    kind: int,
) -> None:
    """PLUG, NEST, INNER_LEFT and INNER_RIGHT, where the parent starts with the later context.

    Joins each earlier item of `column`, which starts at some m, with the later row m. The parent
    lies in `row`, or, if that is (0, 0), in the row of the earlier item. INNER_RIGHT differs: its
    later row is k = `row[0]` and its parent lies in row (k, m).
    """
    parent, later, wanted = sheets
    earlier = stored(directory, column, EARLIER_RUNS)
    for chunk in range(*chunks):
        for n in range(earlier.starts[chunk], earlier.starts[chunk + 1]):
            k, l, source, first, stop = run_at(earlier, n)
            k, l = k + row[0], l + row[1]
            for m in range(max(first, k if kind == INNER_RIGHT else 1), stop):
                later_k, l = (k, m) if kind == INNER_RIGHT else (m, l)
                factor = load(earlier.values, (source + m) * LANES)
                at, lo, hi = cell(later, row_of(later, later_k, np.int64(0)), chunk)
                if mode <= BEST:
                    lo, hi = _clip(directory, k, lo, hi)
                    if lo < hi:
                        to = reserve(parent, k, l, chunk, lo, hi) + lo
                        best = mode == BEST
                        _add_run(best, parent.values, to, later.values, at + lo, hi - lo, factor)
                    continue
                if mode == PREDICT:
                    lo, hi = _clip(directory, later_k, np.int64(0), later_k)
                base, parent_lo, parent_hi = cell(parent, row_of(parent, k, l), chunk)
                lo, hi = max(lo, parent_lo), min(hi, parent_hi)
                if lo < hi:
                    to = reserve(wanted, later_k, np.int64(0), chunk, lo, hi) + lo
                    base, count = base + lo, hi - lo
                    _add_run(np.False_, wanted.values, to, parent.values, base, count, factor)
                    if mode == OUTSIDE:
                        gradient = pointer_to(directory[column, GRADIENT], np.float64)
                        at += lo
                        _add_dot(gradient, source + m, parent.values, base, later.values, at, count)
