"""Step 6: give every part and slot a place in the vector, and write the programs."""

from dataclasses import dataclass

import numpy as np

from adjoin.engine.closure import closure
from adjoin.engine.fronts import corner_rules, front, front_rules, gap_rules, is_context
from adjoin.engine.kernels.layout import (
    BINARY_KINDS,
    COPY,
    EARLIER,
    LATER,
    NOTHING,
    PARENT,
    PHRASES,
    PREDICTIONS,
    UNIT,
    WORD,
    WORDS,
    Tables,
)
from adjoin.engine.kernels.packets import LANES, Floats, Ints
from adjoin.engine.simplify import find_categories
from adjoin.engine.split import ABSENT, PARTS, Rules
from adjoin.engine.steps import Steps, assemble, padded


@dataclass(frozen=True)
class Placed:
    """Tables, and where the parts and rules that they were made from went."""

    tables: Tables
    places: Ints
    """[part] -> its place, or NOTHING. The last entry, for ABSENT, is UNIT."""
    targets: Ints
    """[rule] -> the place that it adds to: its parent, or its slot's earlier operand"""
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
    """The place of each part, and where categories, other strings, fronts and contexts stop."""
    parts = np.union1d(rules.parents, root)
    # Families that choose among the same options lie together, and so fill packets together.
    copies, options = rules[rules.kinds == COPY], np.zeros(families.max() + 1, np.int64)
    np.maximum.at(options, families[copies.parents], families[copies.later])
    parts = parts[np.lexsort((families[parts], options[families[parts]]))]
    contexts = parts[is_context(parts)]
    strings = parts[~is_context(parts)]
    places, stops = np.full(len(families) + 1, NOTHING), [LANES]
    places[ABSENT] = UNIT
    for group in strings[category[strings]], strings[~category[strings]], front(contexts), contexts:
        offsets, room = _spread(families[group])
        places[group] = stops[-1] + offsets
        stops.append(stops[-1] + room)
    return places, stops[1:]


def _place_slots(rules: Rules, extents: Ints, families: Ints, places: Ints) -> tuple[Ints, Ints]:
    """The slot of each binary rule, and the table of chunks."""
    slots, chunks = np.zeros(len(rules), np.int64), np.zeros((BINARY_KINDS, 4), np.int64)
    filled = 0
    for kind in range(BINARY_KINDS):
        chunks[kind, 0] = filled // LANES
        for extent in PHRASES, WORDS, PREDICTIONS:
            chosen = np.flatnonzero((rules.kinds == kind) & (extents == extent))
            parents, later = rules.parents[chosen], rules.later[chosen]
            # Slots with one later symbol are zero at the same times, so they share chunks.
            groups = families[later] * len(families) + families[parents]
            keys = np.column_stack((groups, places[parents], places[later]))
            keys, inverse = np.unique(keys, axis=0, return_inverse=True)
            offsets, room = _spread(keys[:, 0])
            slots[chosen] = filled + offsets[inverse.ravel()]
            filled += room
            chunks[kind, extent] = filled // LANES
    return slots, chunks


def _programs(
    rules: Rules,
    corners: Rules,
    operands: Steps,
    places: Ints,
    stops: list[int],
    kin: Ints,
    best: bool,
) -> list[Steps]:
    """The programs, in the order of their numbers. `kin[place]` is its family."""
    categories, _, contexts, _ = stops

    def by_source(steps: Steps) -> list[Steps]:
        region = np.searchsorted((categories, contexts), steps.sources, side="right")
        return [steps[region == n] for n in range(3)]

    r = rules[rules.kinds == COPY]
    lexical, *copies = by_source(Steps.at_once(places[r.parents], places[r.later], r.weights))
    _, *down = by_source(
        Steps.at_once(places[corners.later], places[corners.parents], corners.weights)
    )
    category_operands, *other_operands = by_source(operands)
    return [
        closure(lexical[lexical.targets < categories], kin, best),
        lexical[lexical.targets >= categories],
        category_operands,
        *(closure(steps, kin, best) for steps in copies),
        *other_operands,
        *(closure(steps, kin) for steps in down),
    ]


def lay_out(
    rules: Rules, root: int, totals: Floats, families: Ints, words: int, best: bool
) -> Placed:
    """Tables for `rules`, given z and the family of each part. With `best`, + is max."""
    category = find_categories(rules, len(totals))
    category[::PARTS] = False
    places, stops = _place_parts(rules, root, families, category)
    completing = Rules.join([rules, front_rules(rules, totals)])
    everything = Rules.join([completing, gap_rules(rules)])

    chosen = np.flatnonzero(everything.kinds < COPY)
    binary = everything[chosen]
    extents = np.where(category[binary.later], WORDS, PHRASES)
    extents[chosen >= len(completing)] = PREDICTIONS
    slots, chunks = _place_slots(binary, extents, families, places)
    operands = stops[-1]
    scratch = operands + int(chunks[-1, -1]) * LANES
    roles = np.full((3, scratch - operands), NOTHING, np.uint32)
    roles[PARENT, slots], roles[LATER, slots] = places[binary.parents], places[binary.later]
    roles[EARLIER] = np.arange(operands, scratch)
    targets = places[everything.parents]
    targets[chosen] = operands + slots

    placed = np.flatnonzero(places[:-1])
    kin = np.zeros(scratch, np.int64)
    kin[places[placed]] = (
        1 + np.unique(2 * families[placed] + category[placed], return_inverse=True)[1]
    )
    placed_totals = np.zeros(operands)
    placed_totals[places[placed]] = totals[placed]
    feeding = Steps.at_once(targets[chosen], places[binary.earlier], binary.weights)
    corners = corner_rules(everything, totals)
    programs = assemble(
        _programs(completing, corners, feeding, places, stops, kin, best), scratch, best
    )

    lexicon = np.flatnonzero(rules.kinds == WORD)
    lexicon = lexicon[np.argsort(rules.later[lexicon], kind="stable")]
    tables = Tables(
        *stops,
        scratch,
        max(scratch, int(programs.bounds[:, 2].max())) + LANES,
        int(places[root]),
        programs,
        chunks,
        roles,
        (np.diff(roles.reshape(3, -1, LANES).astype(np.int64)) == 1).all(axis=2),
        np.searchsorted(rules.later[lexicon], np.arange(words + 1)),
        places[rules.parents[lexicon]].astype(np.uint32),
        rules.weights[lexicon],
        placed_totals,
    )
    return Placed(tables, places, targets[: len(rules)], lexicon)
