"""Straight-line linear programs: lists of steps `x[target] += weight * x[source]`.

Every linear map of the engine is one, the closures of cyclic rules included. The steps of one
stage do not feed each other, and are stored in whichever of three forms is cheapest.
"""

from typing import NamedTuple

import numpy as np

from adjoin.engine.kernels.jit import inlined, kernel
from adjoin.engine.kernels.packets import (
    LANES,
    Floats,
    Ints,
    Packet,
    add_product,
    exceeds,
    lane_sum,
    load,
    max_product,
    splat,
    store,
    times,
)


class Programs(NamedTuple):
    """Several programs over one vector. Each range runs up to the start of the next row's."""

    bounds: Ints
    """[program] -> first stage, and the start and stop of the scratch space that it uses"""
    stages: Ints
    """[stage] -> first group, first diagonal, first panel"""
    groups: Ints
    """[group] -> a packet of sources, first single step: all are skipped if that packet is zero"""
    singles: Ints
    """[step] -> target, source"""
    single_weights: Floats
    diagonals: Ints
    """[diagonal] -> target, source: a packet of sources goes lane by lane to one of targets"""
    diagonal_weights: Floats
    panels: Ints
    """[panel] -> target, first column: each column takes one source to a packet of targets"""
    columns: Ints
    """[column] -> source"""
    column_weights: Floats


@inlined
def accumulate(best: bool, total: Packet, a: Packet, b: Packet) -> Packet:
    """total + a * b, where + is max if only the `best` derivation counts."""
    return max_product(total, a, b) if best else add_product(total, a, b)


@inlined
def wipe(x: Floats, start: int, stop: int) -> None:
    """Set whole packets to zero."""
    for at in range(start, stop, LANES):
        store(x, at, splat(0.0))


@inlined
def _rows(table: Ints, row: int, field: int) -> range:
    """From one row's entry to the next row's. Unsigned indices spare a test for negative ones."""
    this, following = np.uint64(row), np.uint64(row) + np.uint64(1)
    return range(np.uint64(table[this, field]), np.uint64(table[following, field]))


@inlined
def follow(programs: Programs, program: int, x: Floats, best: bool) -> None:
    """x := A x, where A is the program's matrix."""
    p = programs
    wipe(x, p.bounds[program, 1], p.bounds[program, 2])
    for stage in _rows(p.bounds, program, 0):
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
            store(x, target, accumulate(best, load(x, target), weights, load(x, source)))
        for group in _rows(p.stages, stage, 0):
            if exceeds(load(x, p.groups[group, 0]), 0.0):
                for n in _rows(p.groups, group, 1):
                    target, step = p.singles[n, 0], p.single_weights[n] * x[p.singles[n, 1]]
                    x[target] = max(x[target], step) if best else x[target] + step


@kernel
def run(programs: Programs, program: int, x: Floats, best: bool) -> None:
    """`follow` as a call, for wherever that costs little beside the program."""
    follow(programs, program, x, best)


@kernel
def run_transposed(programs: Programs, program: int, x: Floats) -> None:
    """x := Aᵀ x: the stages in reverse, each step from its target to its source."""
    p = programs
    wipe(x, p.bounds[program, 1], p.bounds[program, 2])
    for stage in range(p.bounds[program + 1, 0] - 1, p.bounds[program, 0] - 1, -1):
        for n in _rows(p.stages, stage, 2):
            targets = load(x, p.panels[n, 0])
            if exceeds(targets, 0.0):
                for column in _rows(p.panels, n, 1):
                    weights = load(p.column_weights, column * LANES)
                    x[p.columns[column]] += lane_sum(times(weights, targets))
        for n in _rows(p.stages, stage, 1):
            target, source = p.diagonals[n, 0], p.diagonals[n, 1]
            weights = load(p.diagonal_weights, n * LANES)
            store(x, source, add_product(load(x, source), weights, load(x, target)))
        for n in range(p.groups[p.stages[stage, 0], 1], p.groups[p.stages[stage + 1, 0], 1]):
            x[p.singles[n, 1]] += p.single_weights[n] * x[p.singles[n, 0]]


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
