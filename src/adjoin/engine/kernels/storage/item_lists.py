"""Lists of items, each with those of its packets that are not zero."""

from typing import Annotated, NamedTuple

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.jit import inlined, routine
from adjoin.engine.kernels.machinery.packets import LANES, has_weight, packets, wipe
from adjoin.engine.kernels.machinery.structs import Index, Indices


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
def clear(item_list: ItemList) -> None:
    """Forget all items."""
    usage = item_list.usage[0]
    usage.items = usage.packets = usage.overflowed = 0


@routine
def record(
    item_list: ItemList, key: tuple[int, ...], x: Floats, origin: int, start: int, stop: int
) -> None:
    """Add x[origin + start : origin + stop] under (context, i, k, l), unless it is all zeros."""
    room, usage = item_list.room, item_list.usage[0]
    filled = usage.packets
    if filled + (stop - start) // LANES > len(room.places):
        usage.overflowed = True
        return
    for at in range(start, stop, LANES):
        # An empty packet is written too, and then overwritten: that is quicker than a branch.
        weights = packets(x)[origin + at]
        room.places[filled], packets(room.values)[filled * LANES] = at, weights
        filled += has_weight(weights)
    if filled > usage.packets:
        item = room.items[usage.items]
        item.context, item.i, item.k, item.l = key
        item.start, item.stop = usage.packets, filled
        usage.items, usage.packets = usage.items + 1, filled


@inlined
def recall(items: Items, item: Item, x: Floats, start: int, stop: int) -> None:
    """x[start:stop] := the item"""
    wipe(x, start, stop)
    for n in range(item.start, item.stop):
        packets(x)[items.places[n]] = packets(items.values)[n * LANES]
