"""Straight-line linear programs: lists of steps `x[target] += weight * x[source]`.

Every linear map over strings is one, the closures of cyclic rules included. Steps are stored
in whichever of four forms is cheapest. A stage takes its packets, which do not feed each other, and
then its single steps in order.
"""

from typing import Any, NamedTuple

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.jit import inlined, kernel
from adjoin.engine.kernels.machinery.packets import (
    LANES,
    Packet,
    add_product,
    erase,
    has_weight,
    lane_max,
    lane_sum,
    load,
    max_product,
    splat,
    store,
    times,
)

WIDE = 4


class Programs(NamedTuple):
    """Several programs over one vector. Each range runs up to the start of the next row's."""

    bounds: Ints
    """[program] -> first stage, and the start and stop of the scratch space that it uses"""
    stages: Ints
    """[stage] -> first group, first diagonal, first panel, first wide panel"""
    groups: Ints
    """[group] -> a packet of sources, first single step: all are skipped if that packet is zero.
    Packet 0 stands for any sources, and is never skipped."""
    single_targets: Ints
    single_sources: Ints
    single_weights: Floats
    diagonals: Ints
    """[diagonal] -> target, source: a packet of sources goes lane by lane to one of targets"""
    diagonal_weights: Floats
    panels: Ints
    """[panel] -> target, first column: each column takes one source to a packet of targets"""
    columns: Ints
    """[column] -> source"""
    column_weights: Floats
    wide: Ints
    """[wide panel] -> four targets, first column: the same for four packets that share sources"""
    wide_columns: Ints
    wide_weights: Floats


@inlined
def accumulate(best: bool, total: Packet, a: Packet, b: Packet) -> Packet:
    """total + a * b, where + is max if only the `best` derivation counts."""
    return max_product(total, a, b) if best else add_product(total, a, b)


@inlined
def add_packet(best: bool, x: Any, at: int, a: Packet, b: Packet) -> None:
    """x[at : at + LANES] += a * b"""
    store(x, at, accumulate(best, load(x, at), a, b))


@inlined
def add_one(best: bool, x: Any, at: int, weight: float) -> None:
    """x[at] += weight"""
    x[at] = max(x[at], weight) if best else x[at] + weight


@inlined
def lane_total(best: bool, packet: Packet) -> float:
    """The sum of the lanes, with the same +."""
    return lane_max(packet) if best else lane_sum(packet)


@inlined
def wipe(x: Floats, start: int, stop: int) -> None:
    """Set whole packets to zero."""
    for at in range(start, stop, LANES):
        erase(x, at)


@inlined
def _rows(table: Ints, row: int, field: int) -> range:
    """From one row's entry to the next row's. Unsigned indices spare a test for negative ones."""
    this, following = np.uint64(row), np.uint64(row) + np.uint64(1)
    return range(np.uint64(table[this, field]), np.uint64(table[following, field]))


@inlined
def _wide_targets(p: Programs, n: int, x: Floats) -> tuple[Packet, Packet, Packet, Packet]:
    return (
        load(x, p.wide[n, 0]),
        load(x, p.wide[n, 1]),
        load(x, p.wide[n, 2]),
        load(x, p.wide[n, 3]),
    )


@inlined
def _wide_weights(p: Programs, column: int) -> tuple[Packet, Packet, Packet, Packet]:
    w, at = p.wide_weights, np.int64(column) * WIDE * LANES
    return load(w, at), load(w, at + LANES), load(w, at + 2 * LANES), load(w, at + 3 * LANES)


@inlined
def _follow_wide(p: Programs, n: int, x: Floats, best: bool) -> None:
    """Four sums at once keep the processor's multipliers busy, where one would wait on itself."""
    a, b, c, d = _wide_targets(p, n, x)
    for column in _rows(p.wide, n, WIDE):
        if x[p.wide_columns[column]] > 0.0:
            value, w = splat(x[p.wide_columns[column]]), _wide_weights(p, column)
            a, b = accumulate(best, a, w[0], value), accumulate(best, b, w[1], value)
            c, d = accumulate(best, c, w[2], value), accumulate(best, d, w[3], value)
    store(x, p.wide[n, 0], a)
    store(x, p.wide[n, 1], b)
    store(x, p.wide[n, 2], c)
    store(x, p.wide[n, 3], d)


@inlined
def _transpose_wide(p: Programs, n: int, x: Floats) -> None:
    a, b, c, d = _wide_targets(p, n, x)
    if has_weight(a) or has_weight(b) or has_weight(c) or has_weight(d):
        for column in _rows(p.wide, n, WIDE):
            w = _wide_weights(p, column)
            total = add_product(add_product(times(a, w[0]), b, w[1]), c, w[2])
            x[p.wide_columns[column]] += lane_sum(add_product(total, d, w[3]))


@kernel
def run(programs: Programs, program: int, x: Floats, best: bool) -> None:
    """x := A x, where A is the program's matrix."""
    p = programs
    wipe(x, p.bounds[program, 1], p.bounds[program, 2])
    for stage in _rows(p.bounds, program, 0):
        for n in _rows(p.stages, stage, 3):
            _follow_wide(p, n, x, best)
        for n in _rows(p.stages, stage, 2):
            total = load(x, p.panels[n, 0])
            for column in _rows(p.panels, n, 1):
                value = x[p.columns[column]]
                if value > 0.0:
                    weights = load(p.column_weights, column * LANES)
                    total = accumulate(best, total, weights, splat(value))
            store(x, p.panels[n, 0], total)
        for n in _rows(p.stages, stage, 1):
            target, source = p.diagonals[n, 0], p.diagonals[n, 1]
            weights = load(p.diagonal_weights, n * LANES)
            add_packet(best, x, target, weights, load(x, source))
        for group in _rows(p.stages, stage, 0):
            if p.groups[group, 0] == 0 or has_weight(load(x, p.groups[group, 0])):
                for n in _rows(p.groups, group, 1):
                    step = p.single_weights[n] * x[p.single_sources[n]]
                    add_one(best, x, p.single_targets[n], step)


@kernel
def run_transposed(programs: Programs, program: int, x: Floats) -> None:
    """x := Aᵀ x: the stages in reverse, each step from its target to its source."""
    p = programs
    wipe(x, p.bounds[program, 1], p.bounds[program, 2])
    for stage in range(p.bounds[program + 1, 0] - 1, p.bounds[program, 0] - 1, -1):
        first, stop = p.groups[p.stages[stage, 0], 1] + 0, p.groups[p.stages[stage + 1, 0], 1] + 0
        for step in range(stop - 1, first - 1, -1):
            x[p.single_sources[step]] += p.single_weights[step] * x[p.single_targets[step]]
        for n in _rows(p.stages, stage, 3):
            _transpose_wide(p, n, x)
        for n in _rows(p.stages, stage, 2):
            targets = load(x, p.panels[n, 0])
            if has_weight(targets):
                for column in _rows(p.panels, n, 1):
                    weights = load(p.column_weights, column * LANES)
                    x[p.columns[column]] += lane_sum(times(weights, targets))
        for n in _rows(p.stages, stage, 1):
            target, source = p.diagonals[n, 0], p.diagonals[n, 1]
            weights = load(p.diagonal_weights, n * LANES)
            store(x, source, add_product(load(x, source), weights, load(x, target)))


@kernel
def close_paths(paths: Floats, best: bool) -> bool:
    """K := K + K² + K³ + …, by Kleene's elimination; False if the series diverges.

    Only the pivots subtract, so tiny entries keep their relative accuracy and zeros stay zero.
    Rows are padded to whole packets.
    """
    size, width = paths.shape
    for via in range(size):
        loop = 0.0 if best else paths[via, via]
        if loop >= 1.0:
            return False
        for column in range(size):
            paths[via, column] /= 1.0 - loop
        for row in range(size):
            if row != via and paths[row, via] > 0.0:
                enter = splat(paths[row, via])
                for at in range(0, width, LANES):
                    onward = load(paths, via * width + at)
                    known = load(paths, row * width + at)
                    store(paths, row * width + at, accumulate(best, known, enter, onward))
    return True
