"""The rows of kernels/batches.py as LLVM vectors.

Left to itself, LLVM does not vectorise a short loop over arrays that might overlap, and the sparse
product is then four to seven times slower.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core.cgutils import get_or_insert_function
from numba.extending import lower_builtin, models, register_model, type_callable

from mismodels.kernels import batches

_ARITHMETIC = {
    operator.add: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
}


class RowType(numba.types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Row({dtype})")


@register_model(RowType)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: RowType) -> None:
        number = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(number, batches.LANES))


def _as_row(context: Any, builder: Any, value: Any, given: Any, kind: RowType) -> Any:
    """Emit code that broadcasts a number to a SIMD vector. A vector is returned unchanged."""
    if given == kind:
        return value
    blank, index = context.get_value_type(kind)(ir.Undefined), ir.IntType(32)
    first = builder.insert_element(blank, context.cast(builder, value, given, kind.dtype), index(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(index, batches.LANES)(None))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    grid, index = signature.args[:2]
    data = context.make_array(grid)(context, builder, values[0]).data
    rows = builder.bitcast(data, context.get_value_type(RowType(grid.dtype)).as_pointer())
    return builder.gep(rows, [context.cast(builder, values[1], index, numba.intp)])


def _row_among(*kinds: Any) -> RowType | None:
    rows = {kind for kind in kinds if isinstance(kind, RowType)}
    return rows.pop() if len(rows) == 1 else None


def _lane_by_lane(function: Any, typer: Any, emit: Callable[..., Any]) -> None:
    """Register with numba an elementwise function of SIMD vectors and numbers.

    Numbers are broadcast to vectors, and `emit(builder, *rows)` then generates the LLVM code.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        rows = [_as_row(context, builder, *pair, signature.return_type) for pair in pairs]
        return emit(builder, *rows)

    type_callable(function)(lambda context: typer)
    lower_builtin(function, RowType, numba.types.VarArg(numba.types.Any))(lower)
    lower_builtin(function, numba.types.Number, RowType)(lower)


def _choice(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


for _operator, _instruction in _ARITHMETIC.items():
    _lane_by_lane(_operator, lambda a, b: _row_among(a, b), getattr(ir.IRBuilder, _instruction))
_lane_by_lane(batches.larger, lambda a, b: _row_among(a, b), _choice(">"))
_lane_by_lane(batches.smaller, lambda a, b: _row_among(a, b), _choice("<"))
_lane_by_lane(
    batches.if_equal,
    lambda a, b, then, otherwise: _row_among(a, b, then, otherwise),
    lambda builder, a, b, *choices: builder.select(builder.fcmp_ordered("==", a, b), *choices),
)
type_callable(batches.root)(lambda context: lambda a: a)
type_callable(batches.row)(lambda context: lambda grid, i: RowType(grid.dtype))
type_callable(batches.filled)(lambda context: lambda grid, value: RowType(grid.dtype))
type_callable(batches.put)(lambda context: lambda grid, i, values: numba.none)


@lower_builtin(batches.root, RowType)
def _root(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, name = (
        values[0].type,
        f"llvm.sqrt.v{batches.LANES}f{signature.return_type.dtype.bitwidth}",
    )
    root = get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name)
    return builder.call(root, values)


@lower_builtin(batches.row, numba.types.Array, numba.types.Integer)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=4)


@lower_builtin(batches.filled, numba.types.Array, numba.types.Number)
def _fill(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _as_row(context, builder, values[1], signature.args[1], signature.return_type)


@lower_builtin(batches.put, numba.types.Array, numba.types.Integer, RowType)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values), align=4)
    return context.get_dummy_value()
