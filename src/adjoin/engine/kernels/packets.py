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
from numpy.typing import NDArray

LANES = 8
PACKET_BYTES = 8 * LANES

Floats = NDArray[np.float64]
Ints = NDArray[Any]
Packet = Any

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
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


@intrinsic
def max_product(_: Any, best: Any, a: Any, b: Any) -> Any:
    """max(best, a * b)"""

    def emit(builder: ir.IRBuilder, best: ir.Value, a: ir.Value, b: ir.Value) -> ir.Value:
        product = builder.fmul(a, b)
        return builder.select(builder.fcmp_ordered(">", product, best), product, best)

    return _operation(_PACKET, emit, best, a, b)


def _above(builder: ir.IRBuilder, packet: ir.Value, floor: ir.Value) -> ir.Value:
    return builder.fcmp_ordered(">", packet, _assemble(builder, [floor] * LANES))


def _compare_mask(comparison: str, bits: int, packet: Any) -> tuple[Any, Any]:
    """Compare `bits` with the mask of the lanes that are above a floor."""

    def emit(builder: ir.IRBuilder, packet: ir.Value, floor: ir.Value) -> ir.Value:
        mask = builder.bitcast(_above(builder, packet, floor), ir.IntType(LANES))
        return builder.icmp_unsigned(comparison, mask, mask.type(bits))

    return _operation(types.boolean, emit, packet, types.float64)


@intrinsic
def exceeds(_: Any, packet: Any, floor: Any) -> Any:
    """Whether any lane is above `floor`."""
    return _compare_mask("!=", 0, packet)


@intrinsic
def all_exceed(_: Any, packet: Any, floor: Any) -> Any:
    """Whether every lane is above `floor`."""
    return _compare_mask("==", -1, packet)


@intrinsic
def keep_above(_: Any, packet: Any, test: Any, floor: Any) -> Any:
    """The packet, with zero in each lane where `test` is not above `floor`."""

    def emit(builder: ir.IRBuilder, packet: ir.Value, test: ir.Value, floor: ir.Value) -> ir.Value:
        return builder.select(_above(builder, test, floor), packet, ir.Constant(_VECTOR, None))

    return _operation(_PACKET, emit, packet, test, types.float64)


@intrinsic
def lane(_: Any, packet: Any, n: Any) -> Any:
    """packet[n]"""
    return _operation(types.float64, ir.IRBuilder.extract_element, packet, types.intp)


@intrinsic
def lane_sum(_: Any, packet: Any) -> Any:
    """The sum of the lanes."""

    def emit(builder: ir.IRBuilder, packet: ir.Value) -> ir.Value:
        terms = [builder.extract_element(packet, lane) for lane in _LANE]
        while half := len(terms) // 2:
            terms = [builder.fadd(a, b) for a, b in zip(terms[:half], terms[half:], strict=True)]
        return terms[0]

    return _operation(types.float64, emit, packet)


@intrinsic
def pointer_to(_: Any, address: Any, dtype: Any) -> Any:
    """An address as a pointer, which can be indexed and given to `load` and `store`."""
    result = types.CPointer(dtype.instance_type)

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        return builder.inttoptr(values[0], context.get_value_type(result))

    return result(types.intp, dtype), generate
