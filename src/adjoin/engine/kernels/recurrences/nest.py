"""The rules whose earlier child is a context, which ends at p. NEST is the O(n^6) core.

NEST         W(i, k, l, j) += U(a, k, l, p) V(i, a, p, j)
OUTER_RIGHT  W(i, k, l, j) += U(i, k, l, p) A(p, j)

For one l, the first is a product of matrices, and the second that of a matrix and a number.
"""

from typing import NamedTuple

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.buffers import Workspace
from adjoin.engine.kernels.machinery.earlier_operands import Contexts, contexts_in, kept_item
from adjoin.engine.kernels.machinery.jit import inlined
from adjoin.engine.kernels.machinery.layout import (
    BEST,
    CONTEXT_ITEMS,
    NESTS,
    OUTER_RIGHTS,
    OUTSIDE,
    PREDICT,
    SUMS,
)
from adjoin.engine.kernels.machinery.links import links_under
from adjoin.engine.kernels.machinery.packets import (
    LANES,
    Packet,
    add_product,
    lane_sum,
    load,
    prefetch,
    splat,
    store,
    times,
)
from adjoin.engine.kernels.machinery.programs import accumulate, add_packet
from adjoin.engine.kernels.machinery.sheets import Sheet, ready, sheet_at, strip

_AHEAD = 16
"""Earlier contexts stream in from main memory, so they are fetched this many packets early."""


class _Join(NamedTuple):
    """One strip of an earlier context U, and the same strip of a parent W."""

    earlier: Contexts
    first: int
    stop: int
    """the range of U's packets"""
    sheet: Sheet
    base: int
    lo: int
    hi: int
    """W's place for i = 0, and its range of i"""


@inlined
def _overlap(join: _Join, later: Sheet, context: int, a: int) -> tuple[int, int, int]:
    """The place of the strip that holds V(i, a), and the range that it shares with W, in places."""
    base, lo, hi = strip(later, a // LANES)
    return later.places[context] + base, max(lo, join.lo) * LANES, min(hi, join.hi, a) * LANES


@inlined
def _alike(join: _Join, n: int, other: int) -> bool:
    """Whether U has a packet `other`, and its a lies in the same strip as that of packet n."""
    starts = join.earlier.starts
    return (other < join.stop) & (starts[n] ^ starts[min(other, join.stop - 1)] < LANES * LANES)


@inlined
def _term(join: _Join, n: int, weight: float) -> tuple[Packet, int]:
    """U's packet n, weighted, and the lane in which V has its a."""
    earlier = join.earlier
    return times(load(earlier.values, n * LANES), splat(weight)), earlier.starts[n] // LANES % LANES


@inlined
def _nest(best: bool, join: _Join, later: Sheet, context: int, weight: float) -> None:
    """W(i, k) += weight * V(i, a) U(a, k).

    It takes four values of a at once, so that a parent is loaded once for four products. Where a
    strip has no more, the last is repeated with weight 0, which is quicker than a branch.
    """
    w, v, n = join.sheet.x, later.x, join.first
    while n < join.stop:
        prefetch(join.earlier.values, (n + _AHEAD) * LANES)
        prefetch(join.earlier.values, (n + _AHEAD + 2) * LANES)
        two, three, four = _alike(join, n, n + 1), _alike(join, n, n + 2), _alike(join, n, n + 3)
        last = n + two + three + four
        u0, a0 = _term(join, n, weight)
        u1, a1 = _term(join, n + two, weight if two else 0.0)
        u2, a2 = _term(join, n + two + three, weight if three else 0.0)
        u3, a3 = _term(join, last, weight if four else 0.0)
        base, lo, hi = _overlap(join, later, context, join.earlier.starts[last] // LANES)
        for i in range(lo, hi, LANES):
            total = accumulate(best, load(w, join.base + i), u0, splat(v[base + a0 + i]))
            total = accumulate(best, total, u1, splat(v[base + a1 + i]))
            total = accumulate(best, total, u2, splat(v[base + a2 + i]))
            store(w, join.base + i, accumulate(best, total, u3, splat(v[base + a3 + i])))
        n = last + 1


@inlined
def _unnest(mode: int, join: _Join, later: Sheet, context: int, weight: float) -> float:
    """The same product in PREDICT and OUTSIDE. Gives the gradient of the weight."""
    earlier, owed_to_weight = join.earlier, splat(0.0)
    for n in range(join.first, join.stop):
        prefetch(earlier.values, (n + _AHEAD) * LANES)
        (u, a), owed = _term(join, n, weight), splat(0.0)
        base, lo, hi = _overlap(join, later, context, earlier.starts[n] // LANES)
        for i in range(lo, hi, LANES):
            parent = load(join.sheet.y, join.base + i)
            later.y[base + a + i] += lane_sum(times(parent, u))
            if mode == OUTSIDE:
                owed = add_product(owed, parent, splat(later.x[base + a + i]))
        if mode == OUTSIDE:
            add_packet(SUMS, earlier.gradient, n * LANES, owed, splat(weight))
            owed_to_weight = add_product(owed_to_weight, owed, load(earlier.values, n * LANES))
    return lane_sum(owed_to_weight)


@inlined
def _outer_right(mode: int, join: _Join, work: Workspace, string: int, weight: float) -> float:
    """W(i, k) += weight * U(i, k) A. Gives the gradient of the weight."""
    earlier, sheet, owed = join.earlier, join.sheet, splat(0.0)
    factor = splat(weight * work.x[string])
    for n in range(join.first, join.stop):
        prefetch(earlier.values, (n + _AHEAD) * LANES)
        w, u = join.base + earlier.starts[n], load(earlier.values, n * LANES)
        if mode <= BEST:
            add_packet(mode == BEST, sheet.x, w, u, factor)
            continue
        owed = add_product(owed, load(sheet.y, w), u)
        if mode == OUTSIDE:
            add_packet(SUMS, earlier.gradient, n * LANES, load(sheet.y, w), factor)
    if mode > BEST:
        work.y[string] += lane_sum(owed) * weight
    return lane_sum(owed) * work.x[string]


@inlined
def extend_contexts(mode: int, work: Workspace, directory: Ints, p: int, tally: Floats) -> None:
    """Join each earlier context of column p with the string in hand, and with the sheet for p.

    In OUTSIDE, `tally[link]` gets the gradient of each rule's weight.
    """
    links, later_sheet = work.tables.links, sheet_at(mode, work, directory, p)
    earlier, nesting = contexts_in(directory, p), mode == PREDICT or work.sheets.opened[p]
    for item in range(1, directory[p, CONTEXT_ITEMS]):
        context, s, l, first, stop = kept_item(earlier, item)
        for group in range(NESTS if nesting else OUTER_RIGHTS, OUTER_RIGHTS + 1):
            for link in links_under(links, group, context):
                later, weight = links.sources[link], links.weights[link]
                if group == NESTS:
                    there = work.sheets.live[later]
                else:
                    there = mode == PREDICT or work.x[later] > 0
                if not there:
                    continue
                sheet = sheet_at(mode, work, directory, l)
                place, (base, lo, hi) = sheet.places[links.targets[link]], strip(sheet, s)
                if place < 0 or not ready(mode, work, directory, l):
                    continue
                join, owed = _Join(earlier, first, stop, sheet, place + base, lo, hi), 0.0
                if group == OUTER_RIGHTS:
                    owed = _outer_right(mode, join, work, later, weight)
                elif mode <= BEST:
                    _nest(mode == BEST, join, later_sheet, later, weight)
                else:
                    owed = _unnest(mode, join, later_sheet, later, weight)
                if mode == OUTSIDE:
                    tally[link] += owed
