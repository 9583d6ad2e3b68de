"""Buffers: what a kernel has in place of arrays. One is an address and a length.

A buffer can be indexed, sliced, measured with `len` and looped over. It differs from a Numba array
in three ways. A negative index is an error, and does not count from the end. Integers of every
width are read as `int`. And it can lie at any address, as the arrays of earlier columns do.

Kernels reach memory through buffers only, so `element_address` is where ADJOIN_CHECKED checks.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, imputils
from numba.extending import lower_builtin, models, register_model, type_callable

from adjoin.engine.kernels.machinery.jit import CHECKED

WORD = ir.IntType(64)
ADDRESS = cgutils.voidptr_t
_BUFFER = ir.LiteralStructType([ADDRESS, WORD])


class Stored(types.Type):
    """The type of something that lies in memory, as an element of a buffer or a struct's field."""

    dtype: np.dtype[Any]
    """how it is laid out"""
    llvm: ir.Type
    """what it is once it has been read"""
    reach = 1
    """how many consecutive elements one access touches"""

    @property
    def read_as(self) -> types.Type:
        return self

    def load(self, builder: ir.IRBuilder, address: ir.Value, constant: bool = False) -> ir.Value:
        """Read it. LLVM may take the load of a `constant` out of a loop that stores weights."""
        return _load(builder, address, self.llvm, constant)

    def store(self, builder: ir.IRBuilder, address: ir.Value, value: ir.Value) -> None:
        builder.store(
            value, builder.bitcast(address, value.type.as_pointer()), self.dtype.alignment
        )


def _load(builder: ir.IRBuilder, address: ir.Value, kind: ir.Type, constant: bool) -> ir.Value:
    narrow = isinstance(kind, ir.IntType) and kind.width < 64
    pointer = builder.bitcast(address, kind.as_pointer())
    value = builder.load(pointer, align=kind.width // 8 if narrow else 8)
    if constant:
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


class Scalar(Stored):
    """A 64-bit float, or an integer of any width."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = np.dtype(dtype)
        super().__init__(self.dtype.name)

    @property
    def read_as(self) -> types.Type:
        return types.float64 if self.dtype.kind == "f" else types.int64

    def load(self, builder: ir.IRBuilder, address: ir.Value, constant: bool = False) -> ir.Value:
        if self.dtype.kind == "f":
            return _load(builder, address, ir.DoubleType(), constant)
        value = _load(builder, address, ir.IntType(8 * self.dtype.itemsize), constant)
        return (builder.sext if self.dtype.kind == "i" else builder.zext)(value, WORD)

    def store(self, builder: ir.IRBuilder, address: ir.Value, value: ir.Value) -> None:
        if self.dtype.kind != "f":
            value = builder.trunc(value, ir.IntType(8 * self.dtype.itemsize))
        super().store(builder, address, value)


class BufferType(Stored, types.IterableType):
    """The Numba type of a buffer."""

    dtype = np.dtype([("address", np.int64), ("length", np.int64)], align=True)
    llvm = _BUFFER

    def __init__(self, element: Stored) -> None:
        self.element = element
        super().__init__(f"{element}[]")

    @property
    def iterator_type(self) -> types.Type:
        return _BufferIterator(self)

    def load(self, builder: ir.IRBuilder, address: ir.Value, constant: bool = False) -> ir.Value:
        length = _load(builder, builder.gep(address, [WORD(8)]), WORD, constant)
        return make_buffer(builder, _load(builder, address, ADDRESS, constant), length)


class ValueModel(models.PrimitiveModel):
    """Holds a type as one LLVM value, its `llvm`."""

    def __init__(self, manager: Any, kind: Stored) -> None:
        super().__init__(manager, kind, kind.llvm)


register_model(BufferType)(ValueModel)


def make_buffer(builder: ir.IRBuilder, start: ir.Value, length: ir.Value) -> ir.Value:
    """The buffer of `length` elements at an address."""
    return cgutils.make_anonymous_struct(builder, [start, length], _BUFFER)


def require(context: Any, builder: ir.IRBuilder, *ascending: ir.Value) -> None:
    """With ADJOIN_CHECKED, raise `IndexError` unless 0 and these integers are in order."""
    if CHECKED:
        pairs = zip((WORD(0), *ascending), ascending, strict=False)
        wrong = cgutils.false_bit
        for low, high in pairs:
            wrong = builder.or_(wrong, builder.icmp_signed(">", low, high))
        with cgutils.if_unlikely(builder, wrong):
            message = f"an index is out of bounds in `{context.fndesc.qualname}`"
            context.call_conv.return_user_exc(builder, IndexError, (message,))


def unchecked_address(builder: ir.IRBuilder, kind: Any, buffer: Any, index: Any) -> ir.Value:
    """Where buffer[index] would lie."""
    element = ir.ArrayType(ir.IntType(8), kind.element.dtype.itemsize)
    start = builder.bitcast(builder.extract_value(buffer, 0), element.as_pointer())
    return builder.bitcast(builder.gep(start, [index]), ADDRESS)


def element_address(
    context: Any, builder: ir.IRBuilder, kind: Any, buffer: Any, index: Any, reach: int = 0
) -> ir.Value:
    """Where buffer[index] lies, for an access to `reach` elements or else to one value."""
    if CHECKED:
        stop = builder.add(index, WORD(reach or kind.element.reach))
        require(context, builder, index, stop, builder.extract_value(buffer, 1))
    return unchecked_address(builder, kind, buffer, index)


@type_callable(len)
def _type_len(_: Any) -> Any:
    return lambda buffer: types.int64 if isinstance(buffer, BufferType) else None


@lower_builtin(len, BufferType)
def _len(_: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    return builder.extract_value(values[0], 1)


@type_callable(operator.getitem)
def _type_getitem(_: Any) -> Any:
    def typer(buffer: Any, index: Any) -> Any:
        if isinstance(buffer, BufferType) and index == types.int64:
            return buffer.element.read_as
        return buffer if isinstance(buffer, BufferType) and index == types.slice2_type else None

    return typer


@lower_builtin(operator.getitem, BufferType, types.Integer)
def _getitem(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    kind = signature.args[0]
    return kind.element.load(builder, element_address(context, builder, kind, *values))


@lower_builtin(operator.getitem, BufferType, types.SliceType)
def _slice(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    """buffer[start:stop]. The stop must be given, and unlike Python's it must be in bounds."""
    buffer, ends = values[0], context.make_helper(builder, signature.args[1], values[1])
    require(context, builder, ends.start, ends.stop, builder.extract_value(buffer, 1))
    start = unchecked_address(builder, signature.args[0], buffer, ends.start)
    return make_buffer(builder, start, builder.sub(ends.stop, ends.start))


@type_callable(operator.setitem)
def _type_setitem(_: Any) -> Any:
    def typer(buffer: Any, index: Any, value: Any) -> Any:
        if isinstance(buffer, BufferType):
            return types.none(buffer, types.int64, buffer.element.read_as)
        return None

    return typer


@lower_builtin(operator.setitem, BufferType, types.Integer, types.Any)
def _setitem(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    kind, (buffer, index, value) = signature.args[0], values
    kind.element.store(builder, element_address(context, builder, kind, buffer, index), value)
    return context.get_dummy_value()


class _BufferIterator(types.SimpleIteratorType):
    """The address of a buffer that holds the elements which are still to come."""

    llvm = _BUFFER.as_pointer()

    def __init__(self, buffer: BufferType) -> None:
        self.buffer = buffer
        super().__init__(f"iterator({buffer})", buffer.element.read_as)


register_model(_BufferIterator)(ValueModel)


@lower_builtin("getiter", BufferType)
def _iterate(_: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    return cgutils.alloca_once_value(builder, values[0])


@lower_builtin("iternext", _BufferIterator)
@imputils.iternext_impl(imputils.RefType.UNTRACKED)
def _next(_: Any, builder: ir.IRBuilder, signature: Any, values: Any, result: Any) -> None:
    kind, rest = signature.args[0].buffer, builder.load(values[0])
    start, length = builder.extract_value(rest, 0), builder.extract_value(rest, 1)
    more = builder.icmp_signed(">", length, WORD(0))
    result.set_valid(more)
    with builder.if_then(more):
        result.yield_(kind.element.load(builder, start))
        following = unchecked_address(builder, kind, rest, WORD(1))
        builder.store(make_buffer(builder, following, builder.sub(length, WORD(1))), values[0])
