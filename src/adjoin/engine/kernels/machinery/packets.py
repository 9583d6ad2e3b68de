"""Packets: eight weights that are loaded, multiplied and stored as one.

These are LLVM vector values, so the loops built from them use whatever vector instructions the
processor has, with no help from the auto-vectoriser and no need for `fastmath`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from adjoin.arrays import Floats

LANES = 8
PACKET_BYTES = 8 * LANES
ALL_LANES = 2**LANES - 1

Packet = Any

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_MASK = ir.IntType(LANES)
_LANE = [ir.Constant(ir.IntType(32), lane) for lane in range(LANES)]


class _PacketType(types.Type):
    def __init__(self) -> None:
        super().__init__("Packet")


@register_model(_PacketType)
class _PacketModel(models.PrimitiveModel):
    def __init__(self, manager: Any, packet_type: _PacketType) -> None:
        super().__init__(manager, packet_type, _VECTOR)


_PACKET = _PacketType()


def aligned(size: int) -> Floats:
    """An uninitialised array whose packets each fill one cache line."""
    room = np.empty(size + LANES)
    skip = -room.ctypes.data // room.itemsize % LANES
    return room[skip : skip + size]


def aligned_copy(weights: Floats) -> Floats:
    """The weights, flattened, in an `aligned` array."""
    copy = aligned(weights.size)
    copy[:] = weights.ravel()
    return copy


def _operation(result: types.Type, emit: Callable[..., ir.Value], *given: Any) -> tuple[Any, Any]:
    """The signature and code of an intrinsic. `emit` gets arrays as pointers to their data."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        operands = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        value = emit(builder, *operands)
        return context.get_dummy_value() if result is types.none else value

    return result(*given), generate


def _pointer(builder: ir.IRBuilder, data: ir.Value, at: ir.Value) -> ir.Value:
    return builder.bitcast(builder.gep(data, [at]), _VECTOR.as_pointer())


def _assemble(builder: ir.IRBuilder, lanes: list[ir.Value]) -> ir.Value:
    packet = ir.Constant(_VECTOR, ir.Undefined)
    for value, lane in zip(lanes, _LANE, strict=True):
        packet = builder.insert_element(packet, value, lane)
    return packet


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """array[at : at + LANES]"""
    return _operation(
        _PACKET, lambda b, data, at: b.load(_pointer(b, data, at), align=8), array, types.intp
    )


@intrinsic
def store(_: Any, array: Any, at: Any, packet: Any) -> Any:
    """array[at : at + LANES] = packet"""

    def emit(builder: ir.IRBuilder, data: ir.Value, at: ir.Value, packet: ir.Value) -> None:
        builder.store(packet, _pointer(builder, data, at), align=8)

    return _operation(types.none, emit, array, types.intp, packet)


@intrinsic
def erase(_: Any, array: Any, at: Any) -> Any:
    """array[at : at + LANES] = 0. As `store` it would become a call to memset, which costs more."""

    def emit(builder: ir.IRBuilder, data: ir.Value, at: ir.Value) -> None:
        opaque = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
        builder.store(ir.Constant(_VECTOR, None), _pointer(builder, data, at), align=8)
        builder.call(opaque, [])

    return _operation(types.none, emit, array, types.intp)


@intrinsic
def pick(_: Any, array: Any, index: Any, at: Any) -> Any:
    """array[index[at : at + LANES]], for an unsigned index."""

    def emit(builder: ir.IRBuilder, data: ir.Value, index: ir.Value, at: ir.Value) -> ir.Value:
        first = builder.gep(index, [at])
        places = [builder.zext(builder.load(builder.gep(first, [n])), at.type) for n in _LANE]
        return _assemble(builder, [builder.load(builder.gep(data, [place])) for place in places])

    return _operation(_PACKET, emit, array, index, types.intp)


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """The same value in every lane."""
    return _operation(_PACKET, lambda b, value: _assemble(b, [value] * LANES), types.float64)


@intrinsic
def times(_: Any, a: Any, b: Any) -> Any:
    """a * b"""
    return _operation(_PACKET, lambda builder, a, b: builder.fmul(a, b), a, b)


@intrinsic
def add_product(_: Any, total: Any, a: Any, b: Any) -> Any:
    """total + a * b"""

    def emit(builder: ir.IRBuilder, total: ir.Value, a: ir.Value, b: ir.Value) -> ir.Value:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
        return builder.call(fused, [a, b, total])

    return _operation(_PACKET, emit, total, a, b)


def _greater(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@intrinsic
def max_product(_: Any, best: Any, a: Any, b: Any) -> Any:
    """max(best, a * b)"""
    return _operation(
        _PACKET, lambda code, best, a, b: _greater(code, code.fmul(a, b), best), best, a, b
    )


@intrinsic
def above(_: Any, packet: Any, floor: Any) -> Any:
    """A *mask*: a byte with a bit for each lane that is above `floor`."""

    def emit(builder: ir.IRBuilder, packet: ir.Value, floor: ir.Value) -> ir.Value:
        lanes = builder.fcmp_ordered(">", packet, _assemble(builder, [floor] * LANES))
        return builder.bitcast(lanes, _MASK)

    return _operation(types.uint8, emit, packet, types.float64)


@intrinsic
def has_weight(_: Any, packet: Any) -> Any:
    """Whether any lane is above zero."""

    def emit(builder: ir.IRBuilder, packet: ir.Value) -> ir.Value:
        lanes = builder.fcmp_ordered(">", packet, ir.Constant(_VECTOR, None))
        return builder.icmp_unsigned("!=", builder.bitcast(lanes, _MASK), _MASK(0))

    return _operation(types.boolean, emit, packet)


@intrinsic
def masked(_: Any, packet: Any, mask: Any) -> Any:
    """The packet, with zero in each lane whose bit is not in the mask."""

    def emit(builder: ir.IRBuilder, packet: ir.Value, mask: ir.Value) -> ir.Value:
        lanes = builder.bitcast(mask, ir.VectorType(ir.IntType(1), LANES))
        return builder.select(lanes, packet, ir.Constant(_VECTOR, None))

    return _operation(_PACKET, emit, packet, types.uint8)


@intrinsic
def prefetch(_: Any, array: Any, at: Any) -> Any:
    """Start to bring array[at] into the cache. It does no harm if there is no such place."""

    def emit(builder: ir.IRBuilder, data: ir.Value, at: ir.Value) -> None:
        address = builder.bitcast(builder.gep(data, [at]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[ir.IntType(32)] * 3])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, _LANE[0], _LANE[3], _LANE[1]])  # to read, soon, data

    return _operation(types.none, emit, array, types.intp)


@intrinsic
def lane(_: Any, packet: Any, n: Any) -> Any:
    """packet[n]"""
    return _operation(types.float64, ir.IRBuilder.extract_element, packet, types.intp)


def _mask(lanes: list[ir.Value]) -> ir.Value:
    return ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)


def _fold_lanes(combine: Callable[..., ir.Value], packet: Any) -> tuple[Any, Any]:
    """Combine the two halves of a packet, and then of the result, down to one lane."""

    def emit(builder: ir.IRBuilder, lanes: ir.Value) -> ir.Value:
        while half := lanes.type.count // 2:
            masks = (_mask(_LANE[at : at + half]) for at in (0, half))
            low, high = (builder.shuffle_vector(lanes, lanes, mask) for mask in masks)
            lanes = combine(builder, low, high)
        return builder.extract_element(lanes, _LANE[0])

    return _operation(types.float64, emit, packet)


@intrinsic
def lane_sum(_: Any, packet: Any) -> Any:
    """The sum of the lanes."""
    return _fold_lanes(ir.IRBuilder.fadd, packet)


@intrinsic
def lane_max(_: Any, packet: Any) -> Any:
    """The greatest of the lanes."""
    return _fold_lanes(_greater, packet)


@intrinsic
def address_of(_: Any, array: Any) -> Any:
    """Where an array's data start."""
    return _operation(types.intp, lambda b, data: b.ptrtoint(data, ir.IntType(64)), array)


@intrinsic
def copy_bytes(_: Any, to: Any, source: Any, size: Any) -> Any:
    """Copy memory from one address to another."""

    def emit(builder: ir.IRBuilder, to: ir.Value, source: ir.Value, size: ir.Value) -> None:
        to, source = (builder.inttoptr(address, cgutils.voidptr_t) for address in (to, source))
        cgutils.raw_memcpy(builder, to, source, size, 1)

    return _operation(types.none, emit, types.intp, types.intp, types.intp)


@intrinsic
def pointer_to(_: Any, address: Any, dtype: Any) -> Any:
    """An address as a pointer, which can be indexed and given to `load` and `store`."""
    result = types.CPointer(dtype.instance_type)

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        return builder.inttoptr(values[0], context.get_value_type(result))

    return result(types.intp, dtype), generate
