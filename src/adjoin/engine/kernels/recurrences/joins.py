"""The rules that wrap, and whose earlier child is a string: PAIR, PLUG and INNER_RIGHT.

Each is written once for every mode. The later child is the string in hand, which starts at p, or a
context in the sheet for p. The other two such rules stay within a sheet, and are in `left_sides`.
"""

import numpy as np

from adjoin.arrays import Ints
from adjoin.engine.kernels.machinery.buffers import Workspace
from adjoin.engine.kernels.machinery.earlier_operands import run_at, runs_of, strings_in
from adjoin.engine.kernels.machinery.jit import inlined
from adjoin.engine.kernels.machinery.layout import (
    BEST,
    INNER_RIGHT,
    OUTSIDE,
    PAIR,
    PLUG,
    PREDICT,
    SUMS,
)
from adjoin.engine.kernels.machinery.packets import (
    LANES,
    add_product,
    address_of,
    lane_sum,
    load,
    pointer_to,
    splat,
    times,
)
from adjoin.engine.kernels.machinery.programs import add_one, add_packet, lane_total
from adjoin.engine.kernels.machinery.sheets import ready, sheet_at, strip, strips_of
from adjoin.engine.kernels.recurrences.concat import forward_line


@inlined
def pair(mode: int, work: Workspace, directory: Ints, p: int) -> None:
    """W(i, k, p, j) += A(i, k) B(p, j)"""
    sheet = sheet_at(mode, work, directory, p)
    for s in range(strips_of(p)):
        base, lo, hi = strip(sheet, s)
        for k in range(s * LANES, min(s * LANES + LANES, p + 1) if lo < hi else 0):
            earlier = strings_in(directory, k)
            for n in runs_of(mode, earlier, PAIR):
                parent, later, a, first, stop = run_at(work.tables, earlier, n)
                b, owed = work.x[np.uint64(later)], 0.0
                if sheet.places[parent] < 0 or (mode != PREDICT and b == 0):
                    continue
                if not ready(mode, work, directory, p):
                    return
                w = sheet.places[parent] + base + k % LANES
                for i in range(max(lo, first), min(hi, stop)):
                    if mode <= BEST:
                        add_one(mode == BEST, sheet.x, w + i * LANES, earlier.values[a + i] * b)
                        continue
                    owed += sheet.y[w + i * LANES] * earlier.values[a + i]
                    if mode == OUTSIDE:
                        earlier.gradient[a + i] += sheet.y[w + i * LANES] * b
                if mode > BEST:
                    work.y[later] += owed


@inlined
def plug(mode: int, work: Workspace, directory: Ints, p: int) -> None:
    """X(i, j) += V(i, k, p, j) A(k, p). The parents are slots in the line for i."""
    sheet, earlier = sheet_at(mode, work, directory, p), strings_in(directory, p)
    for n in runs_of(mode, earlier, PLUG):
        _, later, a, first, stop = run_at(work.tables, earlier, n)
        if not work.sheets.live[later]:
            continue
        for s in range(first // LANES, strips_of(stop - 1)):
            base, lo, hi = strip(sheet, s)
            gap, slot = load(earlier.values, a + s * LANES), earlier.runs[4 * n]
            for i in range(lo, min(hi, stop - 1)):
                v = sheet.places[later] + base + i * LANES
                line = pointer_to(address_of(work.lines.parents[np.uint64(i)]), np.float64)
                if mode <= BEST:
                    total = lane_total(mode == BEST, times(load(sheet.x, v), gap))
                    add_one(mode == BEST, line, slot, total)
                    continue
                if mode == PREDICT:
                    line = forward_line(work.tables, directory, i)
                add_packet(SUMS, sheet.y, v, splat(line[slot]), gap)
                if mode == OUTSIDE:
                    at = a + s * LANES
                    add_packet(SUMS, earlier.gradient, at, splat(line[slot]), load(sheet.x, v))


@inlined
def inner_right(mode: int, work: Workspace, directory: Ints, p: int) -> None:
    """W(i, k, l, j) += A(l, p) V(i, k, p, j)"""
    sheet, earlier = sheet_at(mode, work, directory, p), strings_in(directory, p)
    for n in runs_of(mode, earlier, INNER_RIGHT):
        parent, later, a, first, stop = run_at(work.tables, earlier, n)
        for l in range(first, stop if work.sheets.live[later] else first):
            if earlier.values[a + l] == 0 or not ready(mode, work, directory, l):
                continue
            parents, factor = sheet_at(mode, work, directory, l), splat(earlier.values[a + l])
            owed = splat(0.0)
            for s in range(strips_of(l) if parents.places[parent] >= 0 else 0):
                (w, lo, hi), (v, later_lo, later_hi) = strip(parents, s), strip(sheet, s)
                w, v = w + parents.places[parent], v + sheet.places[later]
                for at in range(max(lo, later_lo) * LANES, min(hi, later_hi) * LANES, LANES):
                    if mode <= BEST:
                        add_packet(mode == BEST, parents.x, w + at, load(sheet.x, v + at), factor)
                        continue
                    add_packet(SUMS, sheet.y, v + at, load(parents.y, w + at), factor)
                    owed = add_product(owed, load(parents.y, w + at), load(sheet.x, v + at))
            if mode == OUTSIDE:
                earlier.gradient[a + l] += lane_sum(owed)
