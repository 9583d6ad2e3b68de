"""The rules within one sheet, which change a context's left side or copy it.

They tie each packet (i, strip s) to those with narrower left sides, so completion takes the strips
in order and i downwards, and the other modes go the opposite way. The packets of all the contexts
at one (i, s) make an item, which passes through the vector.
"""

from typing import Any

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.buffers import Workspace
from adjoin.engine.kernels.machinery.earlier_operands import run_at, runs_of, strings_in
from adjoin.engine.kernels.machinery.jit import inlined
from adjoin.engine.kernels.machinery.layout import (
    ABOVE_COPIES,
    ABOVE_CORNERS,
    BEST,
    INNER_LEFT,
    OUTER_LEFT,
    OUTSIDE,
    PREDICT,
    SUMS,
    Links,
    Tables,
)
from adjoin.engine.kernels.machinery.links import links_under
from adjoin.engine.kernels.machinery.packets import (
    LANES,
    add_product,
    has_weight,
    lane_sum,
    load,
    masked,
    prefetch,
    splat,
    store,
    times,
)
from adjoin.engine.kernels.machinery.programs import (
    accumulate,
    add_one,
    add_packet,
    lane_total,
    wipe,
)
from adjoin.engine.kernels.machinery.sheets import Sheet, mask_at, strip, strips_of


@inlined
def gather(tables: Tables, sheet: Sheet, weights: Any, at: int, vector: Floats) -> bool:
    """Copy the item at `at` from a sheet's weights to a vector. Gives False if it is all zeros."""
    found = False
    for context in range(tables.links.contexts):
        place = sheet.places[context]
        packet = load(weights, place + at) if place >= 0 else splat(0.0)
        prefetch(weights, place + at - 2 * LANES)
        store(vector, tables.contexts + context * LANES, packet)
        found |= has_weight(packet)
    wipe(vector, tables.contexts + tables.links.contexts * LANES, tables.operands)
    return found


@inlined
def scatter(tables: Tables, sheet: Sheet, weights: Any, at: int, vector: Floats) -> None:
    """Copy an item back, less what the sheet's masks rule out."""
    for context in range(tables.links.contexts):
        place = sheet.places[context]
        if place >= 0:
            packet = load(vector, tables.contexts + context * LANES)
            store(weights, place + at, masked(packet, mask_at(sheet, place + at)))


@inlined
def outer_left(mode: int, work: Workspace, directory: Ints, sheet: Sheet, s: int, m: int) -> None:
    """W(i, k) += A(i, m) V(m, k), for all i and the k of strip s."""
    earlier, (base, lo, _) = strings_in(directory, m), strip(sheet, s)
    for n in runs_of(mode, earlier, OUTER_LEFT):
        parent, later, a, first, stop = run_at(work.tables, earlier, n)
        if min(sheet.places[parent], sheet.places[later]) < 0:
            continue
        w, v = sheet.places[parent] + base, sheet.places[later] + base + m * LANES
        inside, owed = load(sheet.x, v), splat(0.0)
        if not (mask_at(sheet, v) if mode == PREDICT else has_weight(inside)):
            continue
        for i in range(max(lo, first), stop):
            factor = splat(earlier.values[a + i])
            if mode <= BEST:
                add_packet(mode == BEST, sheet.x, w + i * LANES, inside, factor)
                continue
            owed = add_product(owed, load(sheet.y, w + i * LANES), factor)
            if mode == OUTSIDE:
                earlier.gradient[a + i] += lane_sum(times(load(sheet.y, w + i * LANES), inside))
        if mode > BEST:
            add_packet(SUMS, sheet.y, v, owed, splat(1.0))


@inlined
def _reach_above(
    mode: int, links: Links, sheet: Sheet, context: int, at: int, weight: float
) -> float:
    """Add a weight at `at` to the contexts *above* one: itself, and those that copy it.

    In PREDICT and OUTSIDE it goes the other way, and gives what they pass down.
    """
    owed = 0.0
    for link in links_under(links, ABOVE_CORNERS if mode == PREDICT else ABOVE_COPIES, context):
        place = sheet.places[links.targets[link]]
        if place >= 0 and (mask_at(sheet, place + at) >> (at % LANES)) & 1:
            if mode <= BEST:
                add_one(mode == BEST, sheet.x, place + at, weight * links.weights[link])
            else:
                owed += sheet.y[place + at] * links.weights[link]
    return owed


@inlined
def inner_left(mode: int, work: Workspace, directory: Ints, sheet: Sheet, s: int, i: int) -> None:
    """W(i, k) += V(i, m) A(m, k), for all m and the k of strip s.

    Each lane needs those before it, with the copy rules applied. So this comes after their program,
    and what W gets goes straight to all the contexts above it.
    """
    links, item = work.tables.links, strip(sheet, s)[0] + i * LANES
    first_k, last_k = max(s * LANES, i + 2), min(s * LANES + LANES - 1, sheet.l)
    for step in range(last_k + 1 - first_k):
        k = first_k + step if mode <= BEST else last_k - step
        earlier, at = strings_in(directory, k), item + k % LANES
        for n in runs_of(mode, earlier, INNER_LEFT):
            parent, later, a, first, stop = run_at(work.tables, earlier, n)
            if min(sheet.places[parent], sheet.places[later]) < 0:
                continue
            total = splat(_reach_above(mode, links, sheet, parent, at, 0.0) if mode > BEST else 0.0)
            for t in range(max(first, i + 1) // LANES, strips_of(stop - 1)):
                base, lo, hi = strip(sheet, t)
                if not lo <= i < hi:
                    continue
                v, m = sheet.places[later] + base + i * LANES, a + t * LANES
                if mode <= BEST:
                    total = accumulate(
                        mode == BEST, total, load(sheet.x, v), load(earlier.values, m)
                    )
                    continue
                add_packet(SUMS, sheet.y, v, total, load(earlier.values, m))
                if mode == OUTSIDE:
                    add_packet(SUMS, earlier.gradient, m, total, load(sheet.x, v))
            if mode <= BEST and has_weight(total):
                _reach_above(mode, links, sheet, parent, at, lane_total(mode == BEST, total))
