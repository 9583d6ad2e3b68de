"""Copying a finished column out of the workspace, into one block of memory of its own."""

from typing import Any

import numpy as np

from adjoin.arrays import Ints
from adjoin.engine.kernels.machinery.buffers import Workspace
from adjoin.engine.kernels.machinery.earlier_operands import Strings, strings_in
from adjoin.engine.kernels.machinery.item_lists import Log, packets_of
from adjoin.engine.kernels.machinery.jit import inlined, kernel
from adjoin.engine.kernels.machinery.layout import (
    CONCAT,
    CONTEXT_ITEMS,
    EARLIER_CONTEXTS,
    EARLIER_STRINGS,
    EXPECTED,
    FORWARD,
    FRONTS,
    PREDICT,
    PREDICTIONS,
    SHEET,
    SHEET_START,
    SHEET_STOP,
    WAITING,
    WRAPPING_SLOTS,
    ZERO,
)
from adjoin.engine.kernels.machinery.packets import (
    LANES,
    PACKET_BYTES,
    above,
    address_of,
    copy_bytes,
    has_weight,
    load,
    store,
)
from adjoin.engine.kernels.machinery.programs import wipe
from adjoin.engine.kernels.machinery.sheets import (
    Sheet,
    enter_strip,
    mark_live,
    matrix_room,
    sheet_at,
    strip,
    strips_of,
)

START, STOP, BASE = range(3)
"""The fields of `Workspace.spans`. STOP is 0 between uses."""


@inlined
def _place(line: Ints, field: int, at: int, size: int) -> int:
    """Enter the next address that starts a packet, and give the one `size` bytes after it."""
    line[field] = -(-at // PACKET_BYTES) * PACKET_BYTES
    return line[field] + size


@inlined
def _find_spans(log: Log, spans: Ints) -> int:
    """Note the range of i for each slot that has a weight in the log, and count those slots."""
    count = 0
    for item in range(1, log.used[0]):
        i = log.items[item, 0] + 0
        for n in packets_of(log, item):
            for lane in range(LANES):
                if log.values[n * LANES + lane] > 0:
                    span = spans[log.places[n] + lane]
                    if span[STOP] == 0:
                        span[START], count = i, count + 1
                    span[START], span[STOP] = min(span[START], i), max(span[STOP], i + 1)
    return count


@inlined
def _lay_out_runs(chunks: Ints, spans: Ints, strings: Strings, write: bool) -> int:
    """Give each of those slots its base, and forget its range. Gives the length of the values."""
    run = size = 0
    for kind in WRAPPING_SLOTS:
        slot = chunks[kind, 0] * LANES
        for extent in range(PREDICTIONS + 1):
            while slot < chunks[kind, extent] * LANES:
                span = spans[np.uint64(slot)]
                if span[STOP]:
                    span[BASE] = size - span[START] // LANES * LANES
                    if write:
                        for field, value in enumerate((slot, span[BASE], span[START], span[STOP])):
                            strings.runs[4 * run + field] = value
                    run, size = run + 1, span[BASE] + strips_of(span[STOP] - 1) * LANES
                    span[STOP] = 0
                slot += 1
            if write:
                strings.bounds[4 * kind + extent] = run
    return size


@inlined
def _fill_runs(log: Log, spans: Ints, values: Any) -> None:
    for item in range(1, log.used[0]):
        for n in packets_of(log, item):
            for lane in range(LANES):
                if log.values[n * LANES + lane] > 0:
                    at = spans[log.places[n] + lane, BASE] + log.items[item, 0]
                    values[at] = log.values[n * LANES + lane]


@inlined
def _keep_strings(work: Workspace, directory: Ints, at: int, write: bool) -> int:
    """Turn the log of strings, which goes by i, into runs, which go by slot."""
    j, chunks = len(directory) - 1, work.tables.chunks
    runs = _find_spans(work.strings, work.spans)
    at = _place(directory[j], EARLIER_STRINGS, at, 8 * chunks.size)
    at = _place(directory[j], EARLIER_STRINGS + 1, at, 8 * 4 * runs)
    at = _place(directory[j], EARLIER_STRINGS + 2, at, ZERO)
    strings = strings_in(directory, j)
    size = _lay_out_runs(chunks, work.spans, strings, write)
    if write:
        wipe(strings.values, ZERO, size)
        _fill_runs(work.strings, work.spans, strings.values)
    return at + 8 * size


@kernel
def keep_inside(work: Workspace, directory: Ints, memory: Ints) -> int:
    """Keep what `complete` made, and leave room for F. Gives the number of bytes that it takes.

    With an empty `memory` it only measures.
    """
    j = len(directory) - 1
    tables, waiting, log, line = work.tables, work.lines.waiting, work.contexts, directory[j]
    write, start = len(memory) > 0, address_of(memory)
    at = _place(line, FORWARD, start, 8 * tables.contexts)
    at += tables.chunks[CONCAT, PREDICTIONS] * PACKET_BYTES
    at = _place(line, EXPECTED, at, tables.contexts // LANES)
    entries = waiting.spans[0, PREDICTIONS] if j else 0
    packets = log.items[log.used[0] - 1, 3]
    for field, address, size in (
        (FRONTS, address_of(work.fronts), 8 * j * (tables.contexts - tables.fronts)),
        (WAITING, address_of(waiting.spans), 4 * 4 * j),
        (WAITING + 1, address_of(waiting.chunks), 4 * entries),
        (WAITING + 2, address_of(waiting.values), PACKET_BYTES * entries),
        (EARLIER_CONTEXTS, address_of(log.items), 4 * 4 * log.used[0]),
        (EARLIER_CONTEXTS + 1, address_of(log.places), 4 * packets),
        (EARLIER_CONTEXTS + 2, address_of(log.values), PACKET_BYTES * packets),
    ):
        at = _place(line, field, at, size)
        if write:
            copy_bytes(line[field], address, size)
    line[CONTEXT_ITEMS] = log.used[0]
    if tables.links.contexts:
        at = _keep_strings(work, directory, at, write)
    return at - start + PACKET_BYTES


@inlined
def _is_used(work: Workspace, sheet: Sheet, at: int) -> bool:
    for context in range(work.tables.links.contexts):
        if has_weight(load(sheet.y, sheet.places[context] + at)):
            return True
    return False


@inlined
def _trim(work: Workspace, sheet: Sheet) -> int:
    """Lay out the strips without their empty ends. Gives the room that a matrix then takes."""
    size = 0
    for s in range(strips_of(sheet.l)):
        base, lo, hi = strip(sheet, s)
        while lo < hi and not _is_used(work, sheet, base + lo * LANES):
            lo += 1
        while lo < hi and not _is_used(work, sheet, base + (hi - 1) * LANES):
            hi -= 1
        size = enter_strip(work.sheets.trimmed, s, lo, hi, size)
    return matrix_room(size)


@inlined
def _copy_matrix(sheet: Sheet, kept: Sheet, context: int) -> None:
    for s in range(strips_of(sheet.l)):
        base, lo, hi = strip(kept, s)
        source, to = sheet.places[context] + strip(sheet, s)[0], kept.places[context] + base
        for at in range(lo * LANES, hi * LANES, LANES):
            store(kept.y, to + at, load(sheet.y, source + at))
            kept.masks[(to + at) // LANES] = above(load(sheet.y, source + at), 0.0)


@kernel
def keep_forward(work: Workspace, directory: Ints, memory: Ints) -> int:
    """The same for the sheet that `predict` made, less its empty matrices and ends of strips."""
    j, count, live = len(directory) - 1, work.tables.links.contexts, work.sheets.live
    sheet, line = sheet_at(PREDICT, work, directory, j), directory[j]
    mark_live(work, sheet, sheet.y)
    room, size, strips = _trim(work, sheet), 0, 8 * 3 * strips_of(j)
    for context in range(count):
        size += room * live[context]
    if len(memory):
        at = _place(line, SHEET, address_of(memory), strips)
        at = _place(line, SHEET + 1, at, 8 * count)
        at = _place(line, SHEET + 2, at, size // LANES)
        _place(line, SHEET + 3, at, ZERO)
        line[SHEET_STOP] = line[SHEET_START] + size
        copy_bytes(line[SHEET], address_of(work.sheets.trimmed), strips)
        kept, place = sheet_at(PREDICT, work, directory, j), 0
        for context in range(count):
            kept.places[context] = place if live[context] else -1
            if live[context]:
                _copy_matrix(sheet, kept, context)
                place += room
    return strips + 8 * count + size // LANES + 8 * size + 4 * PACKET_BYTES
