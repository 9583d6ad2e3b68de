"""Step 6: give every part and slot a place in the vector, and write the programs."""

from dataclasses import dataclass

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.layout import (
    CONSECUTIVE,
    COPY,
    IN_GAPS,
    LEFT_CORNERS,
    NOTHING,
    OUTER_RIGHT,
    PHRASES,
    PREDICTIONS,
    SAME,
    SCATTERED,
    UNIT,
    WORD,
    WORDS,
    Slots,
    Tables,
)
from adjoin.engine.kernels.machinery.packets import LANES
from adjoin.engine.rules.binarise import Vocabulary
from adjoin.engine.rules.fronts import corner_rules, front, front_rules, gap_rules, is_context
from adjoin.engine.rules.sides import BOTH
from adjoin.engine.rules.split import ABSENT, FRONT, PARTS, Rules
from adjoin.engine.tables.arrangement import Arrangement, arrange, rank_slots
from adjoin.engine.tables.closure import closure
from adjoin.engine.tables.lexicon import build_lexicon
from adjoin.engine.tables.link_tables import link
from adjoin.engine.tables.steps import Steps, assemble, padded


@dataclass(frozen=True)
class Placed:
    """Tables, and where the parts and rules that they were made from went."""

    tables: Tables
    places: Ints
    """[part] -> its place, or NOTHING. The last entry, for ABSENT, is UNIT."""
    targets: Ints
    """[rule] -> the place that it adds to: its parent, or its slot's earlier operand"""
    links: Ints
    """[link] -> rule, for the links that are rules"""
    lexicon: Ints
    """[entry of the lexicon] -> rule"""


def _spread(groups: Ints) -> tuple[Ints, int]:
    """Offsets for members sorted by group, and the room taken, in whole packets.

    A group that fills most of its packets starts on one, so that it can be handled by packet.
    """
    sizes = np.diff(np.flatnonzero(np.diff(groups, prepend=-1)), append=len(groups))
    rooms = -(-sizes // LANES) * LANES
    large = 4 * sizes >= 3 * rooms
    rooms = np.where(large, rooms, sizes)
    order = np.argsort(~large, kind="stable")
    starts = np.empty_like(rooms)
    starts[order] = np.cumsum(rooms[order]) - rooms[order]
    offsets = np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(len(groups))
    return offsets, padded(rooms.sum())


def _place_parts(rules: Rules, root: int, families: Ints, category: Ints) -> tuple[Ints, list[int]]:
    """The place of each string, and where categories, other strings and fronts stop."""
    parts = np.union1d(rules.parents, root)
    parts = parts[np.argsort(families[parts], kind="stable")]
    contexts = parts[is_context(parts)]
    strings = parts[~is_context(parts)]
    places, stops = np.full(len(families) + 1, NOTHING), [LANES]
    places[ABSENT] = UNIT
    for group in strings[category[strings]], strings[~category[strings]], front(contexts):
        offsets, room = _spread(families[group])
        places[group] = stops[-1] + offsets
        stops.append(stops[-1] + room)
    return places, stops[1:]


def _place_slots(
    rules: Rules, extents: Ints, arrangement: Arrangement, places: Ints
) -> tuple[Ints, Ints]:
    """The slot of each rule, and the table of chunks."""
    slots, chunks = np.zeros(len(rules), np.int64), np.zeros((OUTER_RIGHT, 4), np.int64)
    filled = 0
    for kind in range(OUTER_RIGHT):
        chunks[kind, 0] = filled // LANES
        for extent in PHRASES, WORDS, PREDICTIONS:
            chosen = np.flatnonzero((rules.kinds == kind) & (extents == extent))
            r = rules[chosen]
            keys = np.column_stack((rank_slots(r, arrangement), places[r.parents], places[r.later]))
            keys, inverse = np.unique(keys, axis=0, return_inverse=True)
            offsets, room = _spread(keys[:, 0])
            slots[chosen] = filled + offsets[inverse.ravel()]
            filled += room
            chunks[kind, extent] = filled // LANES
    return slots, chunks


def _role(slots: Ints, places: Ints, count: int) -> Slots:
    """Where `count` slots find their symbols, given the places for those in use.

    An unused slot has no earlier operand, so its products are zero whichever place it is given.
    """
    table, lanes = np.full((count // LANES, LANES), ABSENT), np.arange(LANES)
    table.flat[slots] = places
    unused = table == ABSENT
    same = table.max(axis=1, keepdims=True, initial=0)
    run = np.where(unused, 0, table - lanes).max(axis=1, keepdims=True, initial=0) + lanes
    fits = [(unused | (table == guess)).all(axis=1) for guess in (same, run)]
    table = np.select([*(fit[:, None] for fit in fits), unused], [same, run, lanes], table)
    shapes = np.select(fits, [SAME, CONSECUTIVE], SCATTERED)
    return Slots(table.ravel().astype(np.uint32), shapes.astype(np.uint8))


def _programs(
    rules: Rules, corners: Rules, places: Ints, categories: int, kin: Ints, best: bool
) -> tuple[list[Steps], Steps]:
    """The programs for the copies and for the corners of strings. `kin[place]` is its family."""
    r = rules[(rules.kinds == COPY) & ~is_context(rules.parents)]
    copies = Steps.at_once(places[r.parents], places[r.later], r.weights)
    lexical, within = copies.sources < categories, copies.targets < categories
    r = corners[~is_context(corners.parents) & (places[corners.parents] >= categories)]
    down = Steps.at_once(places[r.later], places[r.parents], r.weights)
    return [
        closure(copies[within], kin),
        copies[lexical & ~within],
        closure(copies[~lexical], kin, best),
    ], closure(down, kin, best)


def lay_out(
    rules: Rules,
    root: int,
    totals: Floats,
    families: Ints,
    category: Ints,
    words: Vocabulary,
    best: bool,
) -> Placed:
    """Tables for `rules`, given z, the family and whether it is a category, for each part.

    With `best`, + is max.
    """
    category = category & (np.arange(len(category)) % PARTS != FRONT)
    families, needs = arrange(rules, families, category)
    families[FRONT::PARTS] = families[BOTH::PARTS] + families.max() + 1
    places, (categories, fronts, contexts) = _place_parts(rules, root, families, category)
    completing = Rules.join([rules, front_rules(rules, totals)])
    everything = Rules.join([completing, gap_rules(rules)])
    corners = corner_rules(everything, totals)

    wrapping = np.unique(rules.parents[is_context(rules.parents)])
    numbers = places.copy()
    numbers[wrapping] = places[front(wrapping)] - fronts
    links, linked = link(rules, corners, numbers, families, best)
    operands = contexts + LANES * int(np.max(links.targets + 1, initial=links.contexts))

    chosen = np.flatnonzero(everything.kinds < OUTER_RIGHT)
    binary = everything[chosen]
    extents = np.where(category[binary.later], WORDS, PHRASES)
    extents[chosen >= len(completing)] = PREDICTIONS
    slots, chunks = _place_slots(binary, extents, Arrangement(families, needs), numbers)
    count = int(chunks[-1, -1]) * LANES
    scratch = operands + count
    targets = places[everything.parents]
    targets[chosen] = operands + slots

    placed = np.flatnonzero(places[:-1])
    kin, placed_totals = np.zeros(scratch, np.int64), np.zeros(contexts)
    _, ranks = np.unique(2 * families[placed] + category[placed], return_inverse=True)
    kin[places[placed]], placed_totals[places[placed]] = 1 + ranks, totals[placed]
    copies, down = _programs(completing, corners, places, categories, kin, best)
    feeding = Steps.at_once(targets[chosen], places[binary.earlier], binary.weights)
    gap = np.isin(binary.kinds, IN_GAPS)
    programs = assemble(
        [*copies, feeding[~gap], feeding[gap], down], scratch, int(LEFT_CORNERS), best
    )
    places[wrapping] = contexts + LANES * numbers[wrapping]

    lexicon = np.flatnonzero(rules.kinds == WORD)
    lexicon = lexicon[np.argsort(rules.later[lexicon], kind="stable")]
    tables = Tables(
        categories,
        fronts,
        contexts,
        operands,
        scratch,
        max(scratch, int(programs.bounds[:, 2].max())) + LANES,
        int(places[root]),
        programs,
        links,
        chunks,
        _role(slots, numbers[binary.parents], count),
        _role(slots, numbers[binary.later], count),
        build_lexicon(
            words, rules.later[lexicon], places[rules.parents[lexicon]], rules.weights[lexicon]
        ),
        placed_totals,
    )
    return Placed(tables, places, targets[: len(rules)], linked, lexicon)
