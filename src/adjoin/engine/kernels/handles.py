"""Handles: large tuples of arrays that are handed to kernels as one address.

Numba checks and converts every array of an argument on every call, which would cost more than a
word of a small grammar does. A handle converts its value once, and keeps it alive.
"""

from typing import Any, Generic, TypeVar

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from adjoin.engine.kernels.jit import kernel
from adjoin.engine.kernels.packets import Ints

T = TypeVar("T")


class _HandleType(types.Type):
    def __init__(self, content: types.Type) -> None:
        self.content = content
        super().__init__(f"Handle({content})")


register_model(_HandleType)(models.OpaqueModel)


@unbox(_HandleType)
def _unbox(_: _HandleType, handle: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(handle, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@intrinsic
def _write(_: Any, value: Any, memory: Any) -> Any:
    """Put a value's machine form in `memory` if it fits, and give its size in words."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(memory)(context, builder, values[1])
        words = array.nitems.type(-(-context.get_abi_sizeof(values[0].type) // 8))
        with cgutils.if_likely(builder, builder.icmp_signed("<=", words, array.nitems)):
            builder.store(values[0], builder.bitcast(array.data, values[0].type.as_pointer()))
        return words

    return types.intp(value, memory), generate


@intrinsic
def content(_: Any, handle: Any) -> Any:
    """The value of a handle, inside a kernel."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = context.get_value_type(handle.content)
        return builder.load(builder.bitcast(values[0], kind.as_pointer()))

    return handle.content(handle), generate


@kernel
def _convert(value: Any, memory: Ints) -> int:
    return _write(value, memory)


class Handle(Generic[T]):
    """A value that kernels get with `content`."""

    def __init__(self, value: T) -> None:
        self.value = value
        self._memory = np.empty(_convert(value, np.empty(0, np.int64)), np.int64)
        _convert(value, self._memory)
        self.address = self._memory.ctypes.data
        self._numba_type_ = _HandleType(numba.typeof(value))
