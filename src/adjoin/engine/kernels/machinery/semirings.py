"""What + means when weights are combined: their sum, or the best of them.

Weights are always floats that are not negative, and × is always their product. Each semiring has a
Numba type of its own, so a kernel gets separate machine code for it, when that is first needed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.imputils import lower_constant
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from adjoin.engine.kernels.machinery.buffers import element_address
from adjoin.engine.kernels.machinery.packets import PACKET, emit_sum, folded, operation


@dataclass(frozen=True, eq=False)
class Semiring:
    """One meaning of +, for NumPy and for the kernels."""

    name: str
    """of the constant in this module that holds it"""
    plus: np.ufunc
    emit_plus: Callable[[ir.IRBuilder, ir.Value, ir.Value], ir.Value]
    """writes the LLVM instructions, for numbers and for packets alike"""
    selective: bool
    """whether + picks one of its operands, so that going round a cycle never gains anything"""

    @cached_property
    def _numba_type_(self) -> types.Type:
        return _SemiringType(self)

    def __reduce__(self) -> str:
        return self.name


def _emit_max(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


SUM = Semiring("SUM", np.add, emit_sum, selective=False)
"""The weight of all derivations."""

MAX = Semiring("MAX", np.maximum, _emit_max, selective=True)
"""The weight of the best derivation."""


class _SemiringType(types.Type):
    """The type says everything, so the value is a null pointer."""

    def __init__(self, semiring: Semiring) -> None:
        self.semiring = semiring
        super().__init__(semiring.name)


register_model(_SemiringType)(models.OpaqueModel)
unbox(_SemiringType)(lambda kind, given, call: NativeValue(call.context.get_dummy_value()))
lower_constant(_SemiringType)(lambda context, *_: context.get_dummy_value())


@intrinsic
def plus(_: Any, kind: Any, a: Any, b: Any) -> Any:
    """a + b, for two numbers or two packets."""
    emit = kind.semiring.emit_plus
    return operation(a, lambda builder, _, a, b: emit(builder, a, b), kind, a, b)


@intrinsic
def lane_total(_: Any, kind: Any, packet: Any) -> Any:
    """The lanes of a packet, combined with +."""
    emit = kind.semiring.emit_plus
    return operation(types.float64, lambda b, _, lanes: folded(b, emit, lanes), kind, packet)


@intrinsic
def add_to(_: Any, kind: Any, buffer: Any, at: Any, amount: Any) -> Any:
    """buffer[at] += amount. A packet that is added to a number gives it the total of its lanes."""

    def generate(context: Any, builder: ir.IRBuilder, _: Any, values: Any) -> ir.Value:
        _, weights, index, value = values
        emit, element = kind.semiring.emit_plus, buffer.element
        if amount == PACKET != element:
            value = folded(builder, emit, value)
        address = element_address(context, builder, buffer, weights, index)
        element.store(builder, address, emit(builder, value, element.load(builder, address)))
        return context.get_dummy_value()

    return types.none(kind, buffer, types.int64, amount), generate


@intrinsic
def is_selective(_: Any, kind: Any) -> Any:
    """`Semiring.selective`"""
    return operation(types.boolean, lambda *_: ir.IntType(1)(int(kind.semiring.selective)), kind)
