"""Cutting buffers of any type out of one block of memory."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from adjoin.arrays import Floats
from adjoin.engine.kernels.machinery.buffers import WORD, make_buffer, require
from adjoin.engine.kernels.machinery.jit import inlined
from adjoin.engine.kernels.machinery.packets import LANES, PACKET_BYTES, operation


class Memory:
    """A block that is handed out in whole packets. An empty one only counts what is asked of it."""

    block: Floats
    used: int


@intrinsic
def _address(_: Any, buffer: Any) -> Any:
    return operation(types.int64, lambda b, v: b.ptrtoint(b.extract_value(v, 0), WORD), buffer)


@intrinsic
def _item_size(_: Any, buffer: Any) -> Any:
    return operation(types.int64, lambda *_: WORD(buffer.element.dtype.itemsize), buffer)


@intrinsic
def _recast(_: Any, room: Any, like: Any, length: Any) -> Any:
    """The start of `room`, as a buffer of the same type as `like`."""

    def generate(context: Any, builder: ir.IRBuilder, _: Any, values: Any) -> ir.Value:
        size = builder.mul(values[2], WORD(like.element.dtype.itemsize))
        require(context, builder, size, builder.mul(builder.extract_value(values[0], 1), WORD(8)))
        return make_buffer(builder, builder.extract_value(values[0], 0), values[2])

    return like(room, like, types.int64), generate


@intrinsic
def copy_into(_: Any, target: Any, source: Any) -> Any:
    """target[: len(source)] = source"""

    def generate(context: Any, builder: ir.IRBuilder, _: Any, values: Any) -> ir.Value:
        (to, room), (start, length) = (cgutils.unpack_tuple(builder, v, 2) for v in values)
        require(context, builder, length, room)
        cgutils.raw_memcpy(builder, to, start, length, source.element.dtype.itemsize)
        return context.get_dummy_value()

    return types.none(source, source), generate


@inlined
def open_memory(memory: Memory, block: Floats) -> None:
    """Start to hand out a block, from its first cache line. It needs LANES weights to spare."""
    memory.block, memory.used = block, -_address(block) // 8 % LANES if len(block) else LANES


@inlined
def take(memory: Memory, like: Any, length: int) -> Any:
    """Room for `length` elements of the same type as those of `like`."""
    start = memory.used
    memory.used += (length * _item_size(like) + PACKET_BYTES - 1) // PACKET_BYTES * LANES
    if not len(memory.block):
        return like[:0]
    return _recast(memory.block[start : memory.used], like, length)


@inlined
def keep(memory: Memory, buffer: Any) -> Any:
    """A copy of a buffer."""
    copy = take(memory, buffer, len(buffer))
    copy_into(copy, buffer[: len(copy)])
    return copy


@inlined
def counterpart(memory: Memory, part: Floats, twin: Floats) -> Floats:
    """What lies in `twin` where `part` lies in the memory's block."""
    start = (_address(part) - _address(memory.block)) // 8
    return twin[start : start + len(part)]
