"""The tables of a grammar: a place in the vector for every part and slot, and the programs."""

from dataclasses import dataclass

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.layout import (
    CONCAT,
    CONSECUTIVE,
    COPY,
    IN_GAPS,
    KINDS_WITH_SLOTS,
    NOTHING,
    SAME,
    SCATTERED,
    UNIT,
    WORD,
    Chunk,
    Extent,
    Lookahead,
    Programs,
    Slots,
    Tables,
)
from adjoin.engine.kernels.machinery.packets import LANES, padded
from adjoin.engine.kernels.machinery.semirings import SUM, Semiring
from adjoin.engine.kernels.machinery.structs import dtype_of, structs
from adjoin.engine.rules.fronts import corner_rules, front, front_rules, gap_rules, is_context
from adjoin.engine.rules.sides import BOTH
from adjoin.engine.rules.split import ABSENT, FRONT, PARTS, Rules
from adjoin.engine.rules.vocabulary import Vocabulary
from adjoin.engine.tables.arrangement import Arrangement, arrange, rank_slots
from adjoin.engine.tables.assembly import assemble
from adjoin.engine.tables.closure import closure
from adjoin.engine.tables.lexicon import build_lexicon
from adjoin.engine.tables.link_tables import link
from adjoin.engine.tables.lookahead import first_categories, required_categories
from adjoin.engine.tables.steps import Steps

_PHRASES, _WORDS, _PREDICTIONS = range(3)
"""The three parts of an `Extent`."""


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


def _pack_groups(groups: Ints) -> tuple[Ints, int]:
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


def _place_parts(parts: Ints, families: Ints, category: Ints) -> tuple[Ints, list[int]]:
    """The place of each string, and where categories, other strings and fronts stop."""
    parts = parts[np.argsort(families[parts], kind="stable")]
    contexts = parts[is_context(parts)]
    strings = parts[~is_context(parts)]
    places, stops = np.full(len(families) + 1, NOTHING, np.int32), [LANES]
    places[ABSENT] = UNIT
    for group in strings[category[strings]], strings[~category[strings]], front(contexts):
        offsets, room = _pack_groups(families[group])
        places[group] = stops[-1] + offsets
        stops.append(stops[-1] + room)
    return places, stops[1:]


def _place_slots(
    rules: Rules, parts: Ints, arrangement: Arrangement, places: Ints
) -> tuple[Ints, Ints]:
    """The slot of each rule, given the part of its `Extent` that it lies in, and those extents."""
    slots, extents, filled = np.zeros(len(rules), np.int64), [], 0
    for kind in range(KINDS_WITH_SLOTS):
        bounds = [filled // LANES]
        for part in _PHRASES, _WORDS, _PREDICTIONS:
            chosen = np.flatnonzero((rules.kinds == kind) & (parts == part))
            if len(r := rules[chosen]):
                keys = rank_slots(r, arrangement), places[r.parents], places[r.later]
                distinct, inverse = np.unique(np.column_stack(keys), axis=0, return_inverse=True)
                offsets, room = _pack_groups(distinct[:, 0])
                slots[chosen] = filled + offsets[inverse.ravel()]
                filled += room
            bounds.append(filled // LANES)
        extents.append(tuple(bounds))
    return slots, np.array(extents, dtype_of(Extent))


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
    chunks = structs(Chunk, shape=shapes, first=table[:, 0])
    return Slots(table.ravel().astype(np.uint32), chunks)


def _lookahead(required: Ints, in_use: Ints) -> Lookahead:
    """The tables for `required_categories`, given the places that hold anything."""
    packets = np.unique(np.flatnonzero(required != UNIT) // LANES)
    in_use = in_use[np.isin(in_use // LANES, packets)]
    slots = np.searchsorted(packets, in_use // LANES) * LANES + in_use % LANES
    return Lookahead(
        packets.astype(np.uint32), _role(slots, required[in_use], len(packets) * LANES)
    )


def _copy_steps(rules: Rules, places: Ints) -> Steps:
    """The copy rules between strings, from child to parent."""
    chosen = (rules.kinds == COPY) & ~is_context(rules.parents)
    return Steps.of(
        places[rules.parents[chosen]], places[rules.later[chosen]], rules.weights[chosen]
    )


def _programs(
    copies: Steps,
    other_corners: Steps,
    operands: tuple[Steps, Steps],
    families: Ints,
    categories: int,
    semiring: Semiring,
) -> Programs:
    """The programs over strings. `families[place]` is given for all but the scratch space.

    There can be millions of copies, so one program is finished before the next is begun.
    """
    scratch, lexical, within = (
        len(families),
        copies.sources < categories,
        copies.targets < categories,
    )

    def left_corners() -> Steps:
        up = Steps.join([copies[~within], other_corners[other_corners.targets >= categories]])
        return closure(Steps.of(up.sources, up.targets, up.weights), families, semiring)

    return Programs(
        assemble(closure(copies[within], families, SUM), SUM, scratch),
        assemble(copies[lexical & ~within], semiring, scratch),
        assemble(closure(copies[~lexical], families, semiring), semiring, scratch),
        assemble(operands[0], semiring, scratch),
        assemble(operands[1], semiring, scratch),
        assemble(left_corners(), semiring, scratch),
    )


def lay_out(
    rules: Rules,
    root: int,
    totals: Floats,
    families: Ints,
    category: Ints,
    words: Vocabulary,
    semiring: Semiring,
) -> Placed:
    """Tables for `rules`, given z, the family and whether it is a category, for each part.

    Within categories + is always the sum, and elsewhere it is that of the `semiring`.
    """
    category = category & (np.arange(len(category)) % PARTS != FRONT)
    has_place = np.zeros(len(category), bool)
    has_place[rules.parents] = has_place[root] = True
    parts = np.flatnonzero(has_place)
    families, needs = arrange(rules, families, category)
    families[FRONT::PARTS] = families[BOTH::PARTS] + families.max() + 1
    places, (categories, fronts, contexts) = _place_parts(parts, families, category)

    # Nearly all rules are words or copies between strings, which give rise to no further rules.
    joining = np.flatnonzero((rules.kinds < COPY) | is_context(rules.parents))
    own = rules[joining]
    of_fronts = front_rules(own, totals)
    of_gaps = gap_rules(own)
    everything = Rules.join([own, of_fronts, of_gaps])
    # The copies between strings are left corners too. `_programs` adds those.
    corners = corner_rules(Rules.join([own, of_fronts[of_fronts.kinds != COPY], of_gaps]), totals)

    wrapping = parts[is_context(parts)]
    numbers = places.copy()
    numbers[wrapping] = places[front(wrapping)] - fronts
    links, linked = link(own, corners, numbers, families, semiring)
    operands = contexts + LANES * int(np.max(links.steps["target"] + 1, initial=links.contexts))

    slotted = np.flatnonzero(everything.kinds < KINDS_WITH_SLOTS)
    binary = everything[slotted]
    extent_parts = np.where(category[binary.later], _WORDS, _PHRASES)
    extent_parts[slotted >= len(own) + len(of_fronts)] = _PREDICTIONS
    slots, extents = _place_slots(binary, extent_parts, Arrangement(families, needs), numbers)
    slot_count = int(extents[-1]["predictions"]) * LANES
    scratch = operands + slot_count

    placed = np.flatnonzero(places[:-1])
    placed_families, placed_totals = np.zeros(scratch, np.int64), np.zeros(contexts)
    _, ranks = np.unique(2 * families[placed] + category[placed], return_inverse=True)
    placed_families[places[placed]], placed_totals[places[placed]] = 1 + ranks, totals[placed]
    feeding = Steps.of(operands + slots, places[binary.earlier], binary.weights)
    in_gap = np.isin(binary.kinds, IN_GAPS)
    copies = Steps.join([_copy_steps(rules, places), _copy_steps(of_fronts, places)])
    other_corners = _copy_steps(corners, places)
    lexicon = np.flatnonzero(rules.kinds == WORD)
    lexicon = lexicon[np.argsort(rules.later[lexicon], kind="stable")]
    with_words = places[rules.parents[lexicon]]

    concat = binary.kinds == CONCAT
    first = first_categories([copies, other_corners], with_words, categories, contexts)
    always = [places[root], np.arange(fronts, contexts), copies.sources, feeding.sources[~concat]]
    always += [places[everything.later], np.arange(categories)]
    required = required_categories(
        feeding[concat], first[places[binary.later[concat]]], always, scratch
    )
    in_use = np.concatenate([places[placed], feeding.targets])
    programs = _programs(
        copies,
        other_corners,
        (feeding[~in_gap], feeding[in_gap]),
        placed_families,
        categories,
        semiring,
    )

    targets = places[rules.parents]
    is_own = slotted < len(own)
    targets[joining[slotted[is_own]]] = feeding.targets[is_own]
    tables = Tables(
        categories=categories,
        fronts=fronts,
        contexts=contexts,
        operands=operands,
        scratch=scratch,
        size=max(program.scratch.stop for program in programs) + LANES,
        root=int(places[root]),
        programs=programs,
        links=links,
        extents=extents,
        parent=_role(slots, numbers[binary.parents], slot_count),
        later=_role(slots, numbers[binary.later], slot_count),
        lookahead=_lookahead(required, in_use),
        lexicon=build_lexicon(words, rules.later[lexicon], with_words, rules.weights[lexicon]),
        totals=placed_totals,
    )
    places[wrapping] = contexts + LANES * numbers[wrapping]
    return Placed(tables, places.astype(np.int64), targets, joining[linked], lexicon)
