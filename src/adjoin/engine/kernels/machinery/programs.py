"""Programs: linear maps, as lists of steps `x[target] += weight * x[source]`.

Every linear map over strings is one, the closures of cyclic rules included. Each step is stored in
the cheapest of three forms: in a dense block, in a diagonal, or singly. A stage takes its blocks
and diagonals, which do not feed each other, and then its single steps in order.
"""

from typing import Annotated, Any, NamedTuple

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.jit import inlined, kernel, routine
from adjoin.engine.kernels.machinery.packets import (
    LANES,
    Packet,
    has_weight,
    packets,
    splat,
    unpair,
    wipe,
)
from adjoin.engine.kernels.machinery.semirings import SUM, Semiring, add_to, is_selective, plus
from adjoin.engine.kernels.machinery.structs import (
    Bytes,
    Index,
    Range,
    floats_in,
    on_stack,
    row,
    viewer,
    within,
)

WIDTH = 4
"""The packets of targets in a wide panel. So many sums at once keep the multipliers busy."""

MOST_SOURCES = 256
"""in one block"""

NARROW, WIDE, PAIRED = range(3)
"""The forms of a panel, whose weights lie source by source.

NARROW   one packet of weights a source, for the targets `a`
WIDE     four packets a source
PAIRED   four packets of scales for the targets, and then two packets a source, which `unpair`
         turns into four. It holds weights of up to 21 significant bits, exactly, in half the room.
"""


class Panel(NamedTuple):
    """The weights from all the sources of a block to a few packets of targets."""

    form: Index
    weights: int
    """where they start"""
    a: Index
    b: Index
    c: Index
    d: Index
    """the packets of targets. Those that are not needed are packet 0, and get weight 0."""


class Source(NamedTuple):
    """A source of a block, and a factor that all the weights from it have in common."""

    place: Index
    scale: float


class Block(NamedTuple):
    """A dense matrix of weights, cut into panels that share their sources."""

    sources: Range
    panels: Range


class Diagonal(NamedTuple):
    """A packet of sources that goes lane by lane to a packet of targets."""

    target: Index
    source: Index


class Step(NamedTuple):
    """x[target] += weight * x[source]"""

    target: Index
    source: Index
    weight: float


class Group(NamedTuple):
    """Single steps, which are skipped if the packet that holds their sources is zero."""

    sources: Index
    """that packet, or 0 if the steps are always taken"""
    steps: Range


class Stage(NamedTuple):
    """The steps that can be taken once the stages before are done."""

    blocks: Range
    diagonals: Range
    groups: Range


class Program(NamedTuple):
    """A linear map over one vector, a part of which it may use as scratch space."""

    scratch: Range
    stages: Annotated[Ints, Stage]
    blocks: Annotated[Ints, Block]
    sources: Annotated[Ints, Source]
    panels: Annotated[Ints, Panel]
    panel_weights: Floats
    diagonals: Annotated[Ints, Diagonal]
    diagonal_weights: Floats
    groups: Annotated[Ints, Group]
    steps: Annotated[Ints, Step]


class _LiveSource:
    """A source whose value is not zero."""

    number: int
    value: float


_room_for_live_sources = on_stack(Annotated[Ints, _LiveSource], MOST_SOURCES)
_bytes_in = viewer(Bytes)


@inlined
def _live_sources(sources: Any, x: Floats, room: Any) -> Any:
    count = 0
    for number in range(len(sources)):
        # A zero is written too, and then overwritten: that is quicker than a branch.
        value = x[sources[number].place] * sources[number].scale
        room[count].number, room[count].value = number, value
        count += value > 0.0
    return room[:count]


@inlined
def _is_wanted(panel: Panel, wanted: Bytes) -> bool:
    if max(panel.a, panel.b, panel.c, panel.d) >= len(wanted) * LANES:
        return True
    masks = wanted[panel.a // LANES] | wanted[panel.b // LANES]
    return (masks | wanted[panel.c // LANES] | wanted[panel.d // LANES]) != 0


@inlined
def _four_packets(form: int, weights: Any, start: int, source: int) -> tuple[Packet, ...]:
    """The weights from one source of a wide or paired panel."""
    if form == PAIRED:
        at = start + (WIDTH + 2 * source) * LANES
        (a, b), (c, d) = unpair(weights[at]), unpair(weights[at + LANES])
        return a, b, c, d
    at = start + WIDTH * source * LANES
    return weights[at], weights[at + LANES], weights[at + 2 * LANES], weights[at + 3 * LANES]


@inlined
def _scaled(form: int, weights: Any, start: int, four: Any) -> tuple[Packet, ...]:
    """Four packets, multiplied by the scales of a panel's targets."""
    if form != PAIRED:
        return four
    scales = _four_packets(WIDE, weights, start, 0)
    return four[0] * scales[0], four[1] * scales[1], four[2] * scales[2], four[3] * scales[3]


@inlined
def _wide_sums(semiring: Semiring, form: int, weights: Any, start: int, live: Any) -> Any:
    a = b = c = d = splat(0.0)
    for source in live:
        w, value = _four_packets(form, weights, start, source.number), source.value
        a, b = plus(semiring, a, w[0] * value), plus(semiring, b, w[1] * value)
        c, d = plus(semiring, c, w[2] * value), plus(semiring, d, w[3] * value)
    return _scaled(form, weights, start, (a, b, c, d))


@inlined
def _follow_panel(semiring: Semiring, panel: Panel, weights: Any, live: Any, x: Any) -> None:
    if panel.form == NARROW:
        total = x[panel.a]
        for source in live:
            product = weights[panel.weights + source.number * LANES] * source.value
            total = plus(semiring, total, product)
        x[panel.a] = total
        return
    # With the form as a constant, each call becomes a loop of its own.
    if panel.form == PAIRED:
        a, b, c, d = _wide_sums(semiring, PAIRED, weights, panel.weights, live)
    else:
        a, b, c, d = _wide_sums(semiring, WIDE, weights, panel.weights, live)
    add_to(semiring, x, panel.a, a)
    add_to(semiring, x, panel.b, b)
    add_to(semiring, x, panel.c, c)
    add_to(semiring, x, panel.d, d)


@routine
def run(semiring: Semiring, program: Program, x: Floats, wanted: Bytes) -> None:
    """x := A x, where A is the program's matrix.

    `wanted` has a mask for each of the first packets of x. The places that are not in their mask
    may be left out, which skips the work for them. An empty buffer leaves out nothing.
    """
    wipe(x, program.scratch.start, program.scratch.stop)
    room = _room_for_live_sources()
    for stage in program.stages:
        for block in within(program.blocks, stage.blocks):
            live, listed = room[:0], False
            for panel in within(program.panels, block.panels):
                if not _is_wanted(panel, wanted):
                    continue
                if not listed:
                    live = _live_sources(within(program.sources, block.sources), x, room)
                    listed = True
                if not len(live):
                    break
                _follow_panel(semiring, panel, packets(program.panel_weights), live, packets(x))
        for n in range(stage.diagonals.start, stage.diagonals.stop):
            diagonal, weights = program.diagonals[n], packets(program.diagonal_weights)[n * LANES]
            add_to(semiring, packets(x), diagonal.target, weights * packets(x)[diagonal.source])
        for group in within(program.groups, stage.groups):
            if group.sources == 0 or has_weight(packets(x)[group.sources]):
                for step in within(program.steps, group.steps):
                    add_to(semiring, x, step.target, step.weight * x[step.source])


@inlined
def _transpose_panel(panel: Panel, weights: Any, sources: Any, x: Floats) -> None:
    targets = packets(x)[panel.a], packets(x)[panel.b], packets(x)[panel.c], packets(x)[panel.d]
    a, b, c, d = _scaled(panel.form, weights, panel.weights, targets)
    if not has_weight(a if panel.form == NARROW else a + b + c + d):
        return
    for number in range(len(sources)):
        if panel.form == NARROW:
            total = a * weights[panel.weights + number * LANES]
        else:
            w = _four_packets(panel.form, weights, panel.weights, number)
            total = a * w[0] + b * w[1] + c * w[2] + d * w[3]
        add_to(SUM, x, sources[number].place, total * sources[number].scale)


@routine
def run_transposed(program: Program, x: Floats) -> None:
    """x := Aᵀ x: the stages in reverse, each step from its target to its source."""
    wipe(x, program.scratch.start, program.scratch.stop)
    for last in range(len(program.stages) - 1, -1, -1):
        stage = program.stages[last]
        groups = within(program.groups, stage.groups)
        if len(groups):
            for n in range(groups[len(groups) - 1].steps.stop - 1, groups[0].steps.start - 1, -1):
                step = program.steps[n]
                x[step.source] += step.weight * x[step.target]
        for block in within(program.blocks, stage.blocks):
            sources = within(program.sources, block.sources)
            for panel in within(program.panels, block.panels):
                _transpose_panel(panel, packets(program.panel_weights), sources, x)
        for n in range(stage.diagonals.start, stage.diagonals.stop):
            diagonal, weights = program.diagonals[n], packets(program.diagonal_weights)[n * LANES]
            add_to(SUM, packets(x), diagonal.source, weights * packets(x)[diagonal.target])


@kernel
def apply(semiring: Semiring, program: Program, x: Floats) -> None:
    """x := A x, for callers in Python."""
    run(semiring, program, floats_in(x), _bytes_in(x)[:0])


@kernel
def close_paths(semiring: Semiring, matrix: Floats) -> bool:
    """K := K + K² + K³ + …, by Kleene's elimination; False if the series diverges.

    Only the pivots subtract, so tiny entries keep their relative accuracy and zeros stay zero.
    Rows are padded to whole packets.
    """
    (size, width), paths = matrix.shape, floats_in(matrix)
    for via in range(size):
        onward = row(paths, via, width)
        loop = 0.0 if is_selective(semiring) else onward[via]
        if loop >= 1.0:
            return False
        for column in range(size):
            onward[column] /= 1.0 - loop
        for start in range(size):
            known = row(paths, start, width)
            to_via = known[via]
            for at in range(0, width if start != via and to_via > 0.0 else 0, LANES):
                add_to(semiring, packets(known), at, to_via * packets(onward)[at])
    return True
