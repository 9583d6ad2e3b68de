"""Sets of the numbers from 0 to 63, as the bits of one integer. `&` and `|` combine them."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from adjoin.engine.kernels.machinery.buffers import WORD
from adjoin.engine.kernels.machinery.packets import operation


@intrinsic
def lowest(_: Any, bits: Any) -> Any:
    """The least member of a set that is not empty."""
    return operation(types.int64, lambda b, bits: b.cttz(bits, cgutils.true_bit), types.int64)


@intrinsic
def without_lowest(_: Any, bits: Any) -> Any:
    """The set less its least member."""
    return operation(types.int64, lambda b, bits: b.and_(bits, b.sub(bits, WORD(1))), types.int64)


@intrinsic
def count_below(_: Any, bits: Any, limit: Any) -> Any:
    """How many members are less than `limit`."""

    def emit(builder: ir.IRBuilder, bits: ir.Value, limit: ir.Value) -> ir.Value:
        lower = builder.sub(builder.shl(WORD(1), limit), WORD(1))
        return builder.ctpop(builder.and_(bits, lower))

    return operation(types.int64, emit, types.int64, types.int64)
