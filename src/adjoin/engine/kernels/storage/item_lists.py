"""Lists of items, each with those of its packets that are not zero."""

from typing import Annotated, NamedTuple

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.bit_sets import TILE, lowest, without_lowest
from adjoin.engine.kernels.machinery.jit import inlined, routine
from adjoin.engine.kernels.machinery.packets import LANES, Packet, has_weight, packets
from adjoin.engine.kernels.machinery.structs import Index, Indices
from adjoin.engine.kernels.machinery.vectors import Vector, mark, marked

Key = tuple[int, int, int, int]
"""The context, i, k and l of an item."""


class Item:
    """An item that ends at the list's column. Fields that its list has no use for are 0."""

    context: Index
    """its symbol, in a list where each item has only one"""
    i: Index
    k: Index
    """0 for a string. A context has LANES values of k, and this is the last of them."""
    l: Index
    start: Index
    stop: Index
    """the range of its packets"""


class Items(NamedTuple):
    """Items in the order in which they were recorded."""

    items: Annotated[Ints, Item]
    places: Indices
    """[packet] -> where it was taken from"""
    values: Floats


class Usage:
    """How much of a list is filled."""

    items: int
    packets: int
    overflowed: int


class ItemList(NamedTuple):
    """Room for items. There is room for as many items as packets."""

    room: Items
    usage: Annotated[Ints, Usage]
    """a single one, in an array so that Python can read it"""


@inlined
def forget(item_list: ItemList) -> None:
    """Forget all items."""
    usage = item_list.usage[0]
    usage.items = usage.packets = usage.overflowed = 0


@inlined
def _has_room(item_list: ItemList, places: int) -> bool:
    usage = item_list.usage[0]
    usage.overflowed |= usage.packets + places // LANES > len(item_list.room.places)
    return not usage.overflowed


@inlined
def _add_packet(room: Items, filled: int, place: int, weights: Packet) -> int:
    # An empty packet is written too, and then overwritten: that is quicker than a branch.
    room.places[filled], packets(room.values)[filled * LANES] = place, weights
    return filled + has_weight(weights)


@inlined
def _close_item(item_list: ItemList, key: Key, filled: int) -> None:
    usage = item_list.usage[0]
    if filled > usage.packets:
        item = item_list.room.items[usage.items]
        item.context, item.i, item.k, item.l = key
        item.start, item.stop = usage.packets, filled
        usage.items, usage.packets = usage.items + 1, filled


@routine
def record(item_list: ItemList, key: Key, x: Floats, origin: int, start: int, stop: int) -> None:
    """Add the item x[origin + start : origin + stop], unless it is all zeros."""
    if _has_room(item_list, stop - start):
        filled = item_list.usage[0].packets
        for at in range(start, stop, LANES):
            filled = _add_packet(item_list.room, filled, at, packets(x)[origin + at])
        _close_item(item_list, key, filled)


@routine
def record_marked(
    item_list: ItemList, key: Key, x: Vector, origin: int, start: int, stop: int
) -> None:
    """The same for a vector, of which only the marked packets need reading."""
    if _has_room(item_list, stop - start):
        filled = item_list.usage[0].packets
        for tile in range(start, stop, TILE * LANES):
            bits = marked(x, origin + tile, origin + stop)
            while bits:
                at, bits = tile + lowest(bits) * LANES, without_lowest(bits)
                filled = _add_packet(item_list.room, filled, at, packets(x.weights)[origin + at])
        _close_item(item_list, key, filled)


@inlined
def recall(items: Items, item: Item, x: Vector) -> None:
    """Put an item back where it was taken from."""
    for n in range(item.start, item.stop):
        packets(x.weights)[items.places[n]] = packets(items.values)[n * LANES]
        mark(x, items.places[n])
