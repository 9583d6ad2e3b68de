"""Handles: nested named tuples of arrays and integers that kernels get as one address.

Numba would pass such a tuple field by field. Checking them all would cost more than a word of a
small grammar does, and compiling that would add seconds to the first run. A handle reads like its
tuple, and a kernel loads each field where it is used.
"""

import hashlib
from collections.abc import Iterator
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

T = TypeVar("T")

_WORD = ir.IntType(64)


def _words(value: Any) -> Iterator[int]:
    """A value in memory. An array is its address and then its shape."""
    if isinstance(value, tuple):
        for field in value:
            yield from _words(field)
    elif isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        yield from (value.ctypes.data, *value.shape)
    else:
        yield value


def _length(kind: types.Type) -> int:
    """How many `_words` a value of this type has."""
    if isinstance(kind, types.BaseNamedTuple):
        return sum(map(_length, kind))
    return 1 + kind.ndim if isinstance(kind, types.Array) else 1


class _HandleType(types.Type):
    def __init__(self, content: types.BaseNamedTuple) -> None:
        self.content = content
        # The name goes into that of every function which takes the handle, so it is kept short.
        digest = hashlib.sha256(content.name.encode()).hexdigest()[:12]
        super().__init__(f"{content.instance_class.__name__}_{digest}")

    def field(self, name: str) -> tuple[types.Type, int]:
        """The type of a field, and how many words come before it."""
        n = self.content.fields.index(name)
        kind = self.content[n]
        nested = isinstance(kind, types.BaseNamedTuple)
        return _HandleType(kind) if nested else kind, sum(map(_length, self.content.types[:n]))


register_model(_HandleType)(models.OpaqueModel)


@unbox(_HandleType)
def _unbox(_: _HandleType, given: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(given, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _HandleType

    def generic_resolve(self, owner: _HandleType, name: str) -> types.Type:
        return owner.field(name)[0]


@lower_getattr_generic(_HandleType)
def _read(context: Any, builder: ir.IRBuilder, owner: _HandleType, base: Any, name: str) -> Any:
    kind, offset = owner.field(name)
    words = builder.bitcast(base, _WORD.as_pointer())

    def word(n: int) -> ir.Value:
        value = builder.load(builder.gep(words, [_WORD(offset + n)]))
        # So that LLVM may take the load out of a loop that stores weights.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, _HandleType):
        return builder.bitcast(builder.gep(words, [_WORD(offset)]), base.type)
    if not isinstance(kind, types.Array):
        return word(0)
    array = context.make_array(kind)(context, builder)
    shape, count, strides = [word(1 + n) for n in range(kind.ndim)], _WORD(1), []
    array.itemsize = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    for length in reversed(shape):
        strides.append(builder.mul(count, array.itemsize))
        count = builder.mul(count, length)
    array.data, array.nitems = builder.inttoptr(word(0), array.data.type), count
    array.shape = cgutils.pack_array(builder, shape)
    array.strides = cgutils.pack_array(builder, strides[::-1])
    return array._getvalue()


class _Handle:
    def __init__(self, value: Any) -> None:
        self._value = value  # which keeps the arrays alive
        self._memory = np.fromiter(_words(value), np.int64)
        self._address = self._memory.ctypes.data
        self._numba_type_ = _HandleType(numba.typeof(value))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._value, name)


def handle(value: T) -> T:
    """A stand-in for a named tuple, to be given to kernels."""
    return cast(T, _Handle(value))
