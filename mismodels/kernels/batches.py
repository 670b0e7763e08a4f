"""Vector arithmetic for kernels that advance many searches at once.

A *batch* is an array with a row for each quantity and `LANES` columns, one for each search. A
kernel takes a whole row with `row`, computes with + - * / and the functions here, and stores with
`put`. Interpreted, a row is a numpy array. Compiled, it is an LLVM vector (native/batch_code.py).
Both round alike, provided that the numbers a row meets are Python floats or of its own type.
"""

from types import FunctionType
from typing import Annotated, Any, ParamSpec, TypeAlias, TypeVar

import numpy as np

from mismodels.kernels.kernel import Kernel
from mismodels.runtime.arrays import Array

P = ParamSpec("P")
R = TypeVar("R")

LANES = 16  # in single precision a row fills one cache line
_LINE = 64  # bytes

LaneVector: TypeAlias = Any
Singles: TypeAlias = Annotated[Array, "float32", 1]
SingleGrid: TypeAlias = Annotated[Array, "float32", 2]


def batch(rows: int, kind: Any) -> Array:
    """Allocate a zeroed 2D array with one column for each SIMD lane, aligned to a cache line."""
    size = rows * LANES * np.dtype(kind).itemsize
    memory = np.zeros(size + _LINE, np.uint8)
    first = -memory.ctypes.data % _LINE
    aligned: Array = memory[first : first + size].view(kind)
    return aligned.reshape(rows, LANES)


def row(grid: Array, i: int) -> LaneVector:
    return grid[i].copy()


def filled(grid: Array, value: float) -> LaneVector:
    """Return a SIMD vector with `value` in every lane, and the element type of the array `grid`."""
    return np.full(LANES, value, grid.dtype)


def put(grid: Array, i: int, values: LaneVector) -> None:
    grid[i] = values


def larger(a: LaneVector, b: LaneVector) -> LaneVector:
    """Return the elementwise maximum of two SIMD vectors, taking `b` where either is NaN."""
    return np.where(a > b, a, b)


def smaller(a: LaneVector, b: LaneVector) -> LaneVector:
    """Return the elementwise minimum of two SIMD vectors, taking `b` where either is NaN."""
    return np.where(a < b, a, b)


def root(a: LaneVector) -> LaneVector:
    return np.sqrt(a)


def if_equal(a: LaneVector, b: LaneVector, then: LaneVector, otherwise: LaneVector) -> LaneVector:
    """Select elementwise between SIMD vectors: `then` where a == b, and `otherwise` elsewhere."""
    return np.asarray(np.where(a == b, then, otherwise), a.dtype)


def in_double(kernel: Kernel[P, R]) -> Kernel[P, R]:
    """Return a copy of a natively compiled function that takes float64 arrays in place of float32.

    Assign it to the function's name with `_double` added, where the compiler process looks for it.
    """
    single = kernel.function
    twin = FunctionType(single.__code__, single.__globals__, f"{single.__name__}_double")
    for name, kind in single.__annotations__.items():
        dtype, ndim = getattr(kind, "__metadata__", (None, 0))
        twin.__annotations__[name] = (
            Annotated[Array, "float64", ndim] if dtype == "float32" else kind
        )
    return Kernel(twin)
