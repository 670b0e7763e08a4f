"""The checked build: machine code in which an index out of range raises an `IndexError`.

numba's own bounds check accepts any negative index that Python would. In a kernel such an index is
nearly always a -1 that stands for "none", so here only a literal one, as in `row[-1]`, may count
from the end. The vector loads and stores of lanes and batches bypass numba's indexing, and get
checks of their own. Slices need none, since they are cut to the array.

Everything is added from outside, by `install`, so the ordinary build has no trace of it.
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.lowering import Lower
from numba.np import arrayobj

from mismodels.kernels import batches, lanes
from mismodels.kernels.native import batch_code, lane_code
from mismodels.kernels.native.loader import OUT_OF_RANGE

_INDEX = ir.IntType(64)
_lines: list[str] = []  # the source lines being compiled; a helper's comes after its caller's


def _require(context: Any, builder: Any, holds: Any) -> None:
    """Emit code that leaves the kernel unless a condition holds, and reports the source line.

    numba's calling convention hands a failing status and an exception pointer up to the caller.
    """
    with builder.if_then(builder.not_(holds), likely=False):
        line = context.insert_const_string(builder.module, _lines[-1] if _lines else "its entry")
        exception = builder.function.args[1]
        builder.store(builder.bitcast(line, exception.type.pointee), exception)
        builder.ret(ir.IntType(32)(OUT_OF_RANGE))


def _noting_the_line(lower_instruction: Callable[..., Any]) -> Callable[..., Any]:
    def lower(self: Any, instruction: Any) -> Any:
        _lines.append(f"{Path(instruction.loc.filename).name}:{instruction.loc.line}")
        try:
            return lower_instruction(self, instruction)
        finally:
            _lines.pop()

    return lower


def _checked_index(fix_index: Callable[..., Any]) -> Callable[..., Any]:
    def index(context: Any, builder: Any, kind: Any, value: Any, size: Any) -> Any:
        if isinstance(value, ir.Constant):
            position = fix_index(context, builder, kind, value, size)
        else:
            position = context.cast(builder, value, kind, types.intp)
        _require(context, builder, builder.icmp_unsigned("<", position, size))
        return position

    return index


def _shape(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return cgutils.unpack_tuple(builder, context.make_array(kind)(context, builder, array).shape)


def _checked_lanes(address_of: Callable[..., Any]) -> Callable[..., Any]:
    def address(context: Any, builder: Any, words: Any, first: Any) -> Any:
        (length,) = _shape(context, builder, types.Array(types.uint64, 1, "C"), words)
        last = builder.add(first, _INDEX(lanes.LANES - 1))
        for position in (first, last):
            _require(context, builder, builder.icmp_unsigned("<", position, length))
        return address_of(context, builder, words, first)

    return address


def _checked_row(address_of: Callable[..., Any]) -> Callable[..., Any]:
    def address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows, columns = _shape(context, builder, signature.args[0], values[0])
        position = context.cast(builder, values[1], signature.args[1], types.intp)
        _require(context, builder, builder.icmp_unsigned("<", position, rows))
        _require(context, builder, builder.icmp_unsigned("==", columns, _INDEX(batches.LANES)))
        return address_of(context, builder, signature, values)

    return address


@functools.cache
def install() -> None:
    """Turn on array bounds checks in every kernel that this process compiles from now on."""
    for owner, name, wrap in (
        (Lower, "lower_inst", _noting_the_line),
        (arrayobj, "fix_integer_index", _checked_index),
        (lane_code, "_address", _checked_lanes),
        (batch_code, "_address", _checked_row),
    ):
        setattr(owner, name, wrap(getattr(owner, name)))
