"""Between the vector of symbols and one chunk of slots."""

from typing import Any

import numpy as np

from adjoin.engine.kernels.machinery.jit import inlined
from adjoin.engine.kernels.machinery.layout import CONSECUTIVE, SAME, Slots
from adjoin.engine.kernels.machinery.packets import LANES, Packet, lane, lane_sum, load, pick, splat
from adjoin.engine.kernels.machinery.programs import add_one, add_packet


@inlined
def read_chunk(slots: Slots, chunk: int, x: Any) -> Packet:
    """x[the symbol of each slot]"""
    shape, first = slots.shapes[np.uint64(chunk)], slots.places[np.uint64(chunk * LANES)]
    if shape == CONSECUTIVE:
        return load(x, first)
    return splat(x[first]) if shape == SAME else pick(x, slots.places, chunk * LANES)


@inlined
def add_chunk(slots: Slots, chunk: int, weights: Packet, x: Any, best: bool) -> None:
    """x[the symbol of each slot] += the slot's weight"""
    shape, first = slots.shapes[np.uint64(chunk)], slots.places[np.uint64(chunk * LANES)]
    if shape == CONSECUTIVE:
        add_packet(best, x, first, weights, splat(1.0))
    elif shape == SAME and not best:
        x[first] += lane_sum(weights)
    else:
        for n in range(LANES):
            add_one(best, x, slots.places[np.uint64(chunk * LANES + n)], lane(weights, n))
