"""Moving weights between the vector of symbols and the lines of slots, where CONCAT is done."""

from typing import NamedTuple

from adjoin.arrays import Floats
from adjoin.engine.kernels.machinery.bit_sets import TILE, below, lowest, without_lowest
from adjoin.engine.kernels.machinery.jit import inlined, routine
from adjoin.engine.kernels.machinery.layout import CONSECUTIVE, SAME, SCATTERED, Slots
from adjoin.engine.kernels.machinery.operands import Mode, Operand
from adjoin.engine.kernels.machinery.packets import (
    LANES,
    Packet,
    has_weight,
    lane,
    masked,
    packets,
    pick,
    splat,
)
from adjoin.engine.kernels.machinery.semirings import Semiring, add_to
from adjoin.engine.kernels.machinery.structs import Integers, row
from adjoin.engine.kernels.machinery.vectors import Vector, mark, marked
from adjoin.engine.kernels.storage.column import Directory
from adjoin.engine.kernels.storage.scratch import BATCH, Lines, Workspace


class Line(NamedTuple):
    """A weight for each slot, and for each tile the set of chunks that may have weight."""

    weights: Floats
    chunks: Integers


@inlined
def parent_line(lines: Lines, i: int) -> Line:
    """The line of the parents that start at i."""
    return Line(row(lines.parents, i, lines.slots), row(lines.parent_chunks, i, lines.tiles))


@inlined
def later_line(lines: Lines, p: int) -> Line:
    """The line of the later children that start at p."""
    n = p % BATCH
    return Line(row(lines.later, n, lines.slots), row(lines.later_chunks, n, lines.tiles))


@inlined
def owed_line(lines: Lines) -> Line:
    """The line of what is owed to the later children."""
    return Line(lines.owed, lines.owed_chunks)


@inlined
def parents_at(mode: Mode, work: Workspace, chart: Directory, i: int) -> Operand:
    """The strings X(i, j), by slot."""
    weights = row(work.lines.parents, i, work.lines.slots)
    return Operand(weights, chart[i].slot_forward if mode.predicts else weights, False, 0, 0, 0)


@inlined
def later_strings_at(mode: Mode, work: Workspace, p: int) -> Operand:
    """The strings B(p, j), by slot."""
    weights = row(work.lines.later, p % BATCH, work.lines.slots)
    return Operand(weights, work.lines.owed, not mode.completes, 0, 0, 0)


@inlined
def chunks_to_join(mode: Mode, lines: Lines, i: int, p: int, tile: int, waiting: int) -> int:
    """Those `waiting` chunks whose product may have weight. They are marked where it will go."""
    parents, later = i * lines.tiles + tile, p % BATCH * lines.tiles + tile
    chunks = waiting if mode.predicts else waiting & lines.later_chunks[later]
    if mode.completes:
        lines.parent_chunks[parents] |= chunks
        return chunks
    if mode.differentiates:
        chunks &= lines.parent_chunks[parents]
    lines.owed_chunks[tile] |= chunks
    return chunks


@inlined
def mark_parent(mode: Mode, lines: Lines, i: int, slot: int) -> None:
    """Note that completion adds to one slot of the parents that start at i."""
    if mode.completes:
        lines.parent_chunks[i * lines.tiles + slot // LANES // TILE] |= 1 << slot // LANES % TILE


@inlined
def read_chunk(slots: Slots, n: int, x: Floats) -> Packet:
    """x[the symbol of each slot in chunk n]"""
    chunk = slots.chunks[n]
    if chunk.shape == CONSECUTIVE:
        return packets(x)[chunk.first]
    return splat(x[chunk.first]) if chunk.shape == SAME else pick(x, slots.places, n * LANES)


@inlined
def _may_have_weight(slots: Slots, n: int, x: Vector) -> bool:
    chunk = slots.chunks[n]
    marks = x.marks[chunk.first // LANES] | x.marks[(chunk.first + LANES - 1) // LANES]
    return (marks != 0) | (chunk.shape == SCATTERED)


@routine
def fill(line: Line, slots: Slots, x: Vector, wanted: Integers, stop: int) -> bool:
    """line[slot] := x[the slot's symbol], for the `wanted` chunks before `stop`.

    Chunks that are zero are left out of the line's sets, unwritten. Gives False if all are.
    """
    found = False
    for tile in range(len(line.chunks)):
        bits, chunks = below(wanted[tile], stop - tile * TILE), 0
        while bits:
            n, bits = tile * TILE + lowest(bits), without_lowest(bits)
            if _may_have_weight(slots, n, x):
                packets(line.weights)[n * LANES] = weights = read_chunk(slots, n, x.weights)
                chunks |= has_weight(weights) << n % TILE
        line.chunks[tile] = chunks
        found |= chunks != 0
    return found


@routine
def drain(semiring: Semiring, line: Line, slots: Slots, x: Vector) -> bool:
    """x[the slot's symbol] += line[slot], which is then zeroed. Gives False if all were zero."""
    found = False
    for tile in range(len(line.chunks)):
        chunks, line.chunks[tile] = line.chunks[tile], 0
        while chunks:
            n, chunks = tile * TILE + lowest(chunks), without_lowest(chunks)
            weights, chunk = packets(line.weights)[n * LANES], slots.chunks[n]
            packets(line.weights)[n * LANES] = splat(0.0)
            found |= has_weight(weights)
            if chunk.shape == CONSECUTIVE:
                add_to(semiring, packets(x.weights), chunk.first, weights)
                mark(x, chunk.first)
                mark(x, chunk.first + LANES - 1)
            elif chunk.shape == SAME:
                add_to(semiring, x.weights, chunk.first, weights)
                mark(x, chunk.first)
            else:
                for slot in range(LANES):
                    add_to(semiring, x.weights, slots.places[n * LANES + slot], lane(weights, slot))
                    mark(x, slots.places[n * LANES + slot])
    return found


@inlined
def erase(line: Line) -> None:
    """Set a line to zero."""
    for tile in range(len(line.chunks)):
        chunks, line.chunks[tile] = line.chunks[tile], 0
        while chunks:
            packets(line.weights)[(tile * TILE + lowest(chunks)) * LANES] = splat(0.0)
            chunks = without_lowest(chunks)


@routine
def add_waiting(work: Workspace, number: int, filled: int) -> int:
    """Move the earlier operands of CONCAT out of x, as the column's waiting string of this number.

    Those that are not wanted are dropped. Takes and gives the number of packets that the column's
    waiting strings have.
    """
    lines, x, operands = work.lines, work.x, work.tables.operands
    tiles = row(lines.waiting_tiles, number, lines.tiles)
    for tile in range(len(tiles)):
        tiles[tile].first_packet, chunks = filled, 0
        bits = marked(x, operands + tile * TILE * LANES, operands + lines.slots)
        while bits:
            n, bits = tile * TILE + lowest(bits), without_lowest(bits)
            at = operands + n * LANES
            weights = masked(packets(x.weights)[at], work.wanted[at // LANES])
            packets(x.weights)[at], x.marks[at // LANES] = splat(0.0), False
            # An empty packet is written too, and then overwritten: that is quicker than a branch.
            packets(lines.waiting_values)[filled * LANES] = weights
            chunks |= has_weight(weights) << n % TILE
            filled += has_weight(weights)
        tiles[tile].chunks = chunks
        lines.waiting_chunks[tile] |= chunks
    return filled
