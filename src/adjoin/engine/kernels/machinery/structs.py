"""Structs: named fields in memory, declared by the annotations of a Python class.

A kernel holds a struct as one address, and loads each field where it is used. The fields of a
`NamedTuple` stay the same while a kernel runs, and those of a plain class can be assigned to.
A field is a number, another struct, or an array, which the kernel gets as a buffer:

    class Run(NamedTuple):
        first: int
        weight: float

    class Runs(NamedTuple):
        runs: Annotated[Ints, Run]
        places: Indices
"""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, NamedTuple, TypeVar, cast, get_origin

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    register_model,
    unbox,
)

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.buffers import (
    ADDRESS,
    WORD,
    BufferType,
    Scalar,
    Stored,
    ValueModel,
    make_buffer,
)
from adjoin.engine.kernels.machinery.jit import inlined

T = TypeVar("T")

Index = Annotated[int, np.uint32]
"""A field that takes 32 bits."""

Bytes = Annotated[Ints, np.uint8]
Indices = Annotated[Ints, np.uint32]
Integers = Annotated[Ints, np.int64]


class _StructType(Stored):
    llvm = ADDRESS

    def __init__(self, declared: type) -> None:
        annotations = inspect.get_annotations(declared)
        self.fields = {name: _stored(annotation) for name, annotation in annotations.items()}
        self.dtype = np.dtype([(name, f.dtype) for name, f in self.fields.items()], align=True)
        self.constant = issubclass(declared, tuple)
        super().__init__(f"{declared.__module__.rpartition('.')[2]}.{declared.__name__}")

    def load(self, builder: ir.IRBuilder, address: ir.Value, constant: bool = False) -> ir.Value:
        return address

    def field_address(self, builder: ir.IRBuilder, struct: ir.Value, name: str) -> ir.Value:
        return builder.gep(struct, [WORD(cast(Any, self.dtype).fields[name][1])])


register_model(_StructType)(ValueModel)


@cache
def _stored(annotation: Any) -> Any:
    """The type that an annotation stands for."""
    if annotation == Floats:
        return BufferType(Scalar(np.float64))
    if get_origin(annotation) is Annotated:
        detail = _stored(annotation.__metadata__[0])
        return BufferType(detail) if annotation.__origin__ == Ints else detail
    if annotation is int or annotation is float or issubclass(annotation, np.number):
        return Scalar(np.int64 if annotation is int else annotation)
    return _StructType(annotation)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> types.Type | None:
        return struct.fields[name].read_as if name in struct.fields else None


@lower_getattr_generic(_StructType)
def _get(_: Any, builder: ir.IRBuilder, kind: _StructType, struct: Any, name: str) -> Any:
    return kind.fields[name].load(builder, kind.field_address(builder, struct, name), kind.constant)


@lower_setattr_generic(_StructType)
def _set(context: Any, builder: ir.IRBuilder, signature: Any, values: Any, name: str) -> None:
    (kind, given), (struct, value) = signature.args, values
    assert not kind.constant, f"{kind}.{name} cannot be assigned to"
    field = kind.fields[name]
    value = context.cast(builder, value, given, field.read_as)
    field.store(builder, kind.field_address(builder, struct, name), value)


def dtype_of(declared: type) -> np.dtype[Any]:
    """The NumPy type of an array of these structs."""
    return _stored(declared).dtype


def structs(declared: type, **fields: Any) -> Ints:
    """An array of structs, given an array for each field."""
    array = np.zeros(len(next(iter(fields.values()))), dtype_of(declared))
    for name in array.dtype.names or ():
        array[name] = fields[name]
    return array


def _flattened(kind: Stored, value: Any) -> Any:
    """A value as NumPy takes it for `kind.dtype`."""
    if isinstance(kind, _StructType):
        return tuple(map(_flattened, kind.fields.values(), value))
    if isinstance(kind, BufferType):
        assert value.flags.c_contiguous and value.dtype == kind.element.dtype, (kind, value.dtype)
        return value.ctypes.data, value.size
    return value


class _Handle:
    def __init__(self, value: Any) -> None:
        self._value = value  # which keeps the arrays alive
        self._numba_type_ = kind = _stored(value.__class__)
        self._memory = np.array(_flattened(kind, value), kind.dtype)
        self._address = self._memory.ctypes.data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._value, name)


def handle(value: T) -> T:
    """A stand-in for a named tuple, which kernels get as a struct."""
    return cast(T, _Handle(value))


@unbox(_StructType)
def _unbox(_: _StructType, given: Any, call: Any) -> NativeValue:
    address = call.pyapi.object_getattr_string(given, "_address")
    pointer = call.pyapi.long_as_voidptr(address)
    call.pyapi.decref(address)
    return NativeValue(pointer)


def viewer(annotation: Any) -> Callable[[Any], Any]:
    """A function by which a kernel views a contiguous array argument as a buffer of this type."""
    result = _stored(annotation)

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        array = context.make_array(signature.args[0])(context, builder, values[0])
        size = builder.mul(array.nitems, array.itemsize)
        length = builder.udiv(size, WORD(result.element.dtype.itemsize))
        return make_buffer(builder, builder.bitcast(array.data, ADDRESS), length)

    def view(_: Any, array: Any) -> Any:
        return (result(array), generate) if array.layout == "C" else None

    return intrinsic(view)


floats_in = viewer(Floats)


def on_stack(annotation: Any, length: int) -> Callable[[], Any]:
    """A function that gives an uninitialised buffer, which lasts until its caller returns."""
    result = _stored(annotation)

    def generate(_: Any, builder: ir.IRBuilder, *__: Any) -> ir.Value:
        room = cgutils.alloca_once(builder, WORD, -(-length * result.element.dtype.itemsize // 8))
        return make_buffer(builder, builder.bitcast(room, ADDRESS), WORD(length))

    return intrinsic(lambda _: (result(), generate))


class Range(NamedTuple):
    """Some consecutive elements of an array."""

    start: Index
    stop: Index


@inlined
def within(buffer: Any, part: Range) -> Any:
    """The elements of a buffer that lie in a range."""
    return buffer[part.start : part.stop]


@inlined
def row(buffer: Any, number: int, width: int) -> Any:
    """One row of a matrix that is stored row by row."""
    return buffer[number * width : number * width + width]
