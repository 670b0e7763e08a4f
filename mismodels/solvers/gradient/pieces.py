"""Evaluates a compiled model's functions for a batch of points at once.

Each piece is one kind of term, rescaled: its variables are x / units, and each row is multiplied by
its factor. It adds its values to a batch of rows. It adds its gradient, weighted by a Lagrangian
multiplier for each row, to a batch of variables.
"""

from typing import Any, Protocol

import numpy as np
from scipy.sparse import diags_array

from mismodels.kernels.batches import LANES, batch
from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.functions import Part
from mismodels.solvers.compile.powers import Powers
from mismodels.solvers.compile.products import Products
from mismodels.solvers.compile.quadratics import Quadratics, Squares, matrix
from mismodels.solvers.compile.tape import Tape
from mismodels.solvers.gradient import kernels

_DENSE_FROM = 0.6  # the share of nonzero entries from which BLAS beats the sparse kernel
_STEEPEST = 1e6  # stands in for an infinite slope, such as that of a square root at 0


class Matrix:
    """A matrix that multiplies a batch of vectors, stored dense or sparse as is quicker."""

    def __init__(self, entries: Any, kind: Any) -> None:
        entries = entries.tocsr().astype(kind)
        self._none = np.zeros(0, kind)
        self._dense = None
        if min(entries.shape) > LANES and entries.nnz > _DENSE_FROM * np.prod(entries.shape):
            self._dense, self._product = entries.toarray(), batch(entries.shape[0], kind)
        else:
            indptr, indices = entries.indptr.astype(np.int64), entries.indices.astype(np.int32)
            self._sparse = indptr, indices, entries.data
            self._multiply = kernels.compiled(kernels.multiply, kind)

    def times(self, x: Array, out: Array, offset: Array | None = None) -> None:
        """out = offset + Ax. Without an offset, Ax is added to `out`."""
        if self._dense is None:
            self._multiply(*self._sparse, x, self._none if offset is None else offset, out)
        else:
            np.matmul(self._dense, x, out=self._product)
            np.add(self._product, out if offset is None else offset[:, None], out=out)


class Piece(Protocol):
    def add_values(self, x: Array, out: Array) -> None: ...

    def add_slopes(self, x: Array, multipliers: Array, out: Array) -> None: ...


def _gathering(indices: Array, weights: Array, count: int, kind: Any) -> Matrix:
    """Return the matrix M for which Mv adds each weights[k] * v[k] to entry indices[k]."""
    return Matrix(matrix(weights, indices, np.arange(len(indices)), count, len(indices)), kind)


class _Squares:
    def __init__(self, part: Squares, units: Array, factors: Array, kind: Any) -> None:
        sums, weight = part.sums @ diags_array(units), part.weight * factors[part.row]
        self._row, self._inner = part.row, batch(len(weight), kind)
        self._sums, self._zeros = Matrix(sums, kind), np.zeros(len(weight), kind)
        self._to_rows = _gathering(part.row, weight, len(factors), kind)
        self._to_variables = Matrix(sums.T @ diags_array(2 * weight), kind)

    def add_values(self, x: Array, out: Array) -> None:
        self._sums.times(x, self._inner, self._zeros)
        self._to_rows.times(self._inner**2, out)

    def add_slopes(self, x: Array, multipliers: Array, out: Array) -> None:
        self._sums.times(x, self._inner, self._zeros)
        self._to_variables.times(self._inner * multipliers[self._row], out)


class _Powers:
    def __init__(self, part: Powers, units: Array, factors: Array, kind: Any) -> None:
        weight = part.weight * factors[part.row] * units[part.column] ** part.exponent
        self._part, self._exponent = part, part.exponent.astype(kind)[:, None]
        self._to_rows = _gathering(part.row, weight, len(factors), kind)
        self._to_variables = _gathering(part.column, weight * part.exponent, len(units), kind)

    def _raised(self, x: Array, lowered: int) -> Array:
        base = x[self._part.column]
        # Most variables are 0, where pow takes a slow path; and its slope there may be infinite.
        powers = np.where(base == 0, 1e-9, base) ** (self._exponent - lowered)
        finite: Array = np.fmin(powers, _STEEPEST)
        return finite

    def add_values(self, x: Array, out: Array) -> None:
        self._to_rows.times(self._raised(x, 0), out)

    def add_slopes(self, x: Array, multipliers: Array, out: Array) -> None:
        self._to_variables.times(self._raised(x, 1) * multipliers[self._part.row], out)


class _Products:
    def __init__(self, part: Products, units: Array, factors: Array, kind: Any) -> None:
        self._terms = (
            part.starts,
            part.row,
            (part.weight * factors[part.row]).astype(kind),
            part.column.astype(np.int32),
            (part.slope * units[part.column]).astype(kind),
            part.intercept.astype(kind),
        )
        self._scratch = batch(int(part.lengths.max()), kind)
        self._values = kernels.compiled(kernels.product_values, kind)
        self._slopes = kernels.compiled(kernels.product_slopes, kind)

    def add_values(self, x: Array, out: Array) -> None:
        self._values(*self._terms, x, out)

    def add_slopes(self, x: Array, multipliers: Array, out: Array) -> None:
        self._slopes(*self._terms, x, multipliers, self._scratch, out)


class _Tape:
    """Evaluates general nonlinear terms and their gradients for a batch of points.

    It takes one point at a time, in double precision.
    """

    def __init__(self, part: Tape, units: Array, factors: Array) -> None:
        self._part, self._units, self._factors = part, units, factors

    def add_values(self, x: Array, out: Array) -> None:
        values = np.column_stack([self._part.values(point * self._units) for point in x.T])
        out += np.clip(np.nan_to_num(values * self._factors[:, None]), -_STEEPEST, _STEEPEST)

    def add_slopes(self, x: Array, multipliers: Array, out: Array) -> None:
        row, column = self._part.jacobian_pattern
        for lane, point in enumerate(x.T):
            slopes = self._part.jacobian(point * self._units) * self._factors[row]
            slopes = np.clip(np.nan_to_num(slopes), -_STEEPEST, _STEEPEST) * multipliers[row, lane]
            out[:, lane] += np.bincount(column, slopes, len(point)) * self._units


def piece(part: Part, units: Array, factors: Array, kind: Any) -> Piece:
    """Return a batch evaluator for a model's nonlinear terms of one form, such as powers.

    It gives their values and gradients at many points at once, in the float type `kind`. Variables
    are divided by `units`, and each function is multiplied by its entry of `factors`.
    """
    if isinstance(part, Squares):
        return _Squares(part, units, factors, kind)
    if isinstance(part, Powers):
        return _Powers(part, units, factors, kind)
    if isinstance(part, Tape):
        return _Tape(part, units, factors)
    if isinstance(part, Quadratics):
        row, i, j, weight = part.entries
        column, starts = np.column_stack((i, j)).ravel(), 2 * np.arange(len(row) + 1)
        plain = [column, np.ones(len(column)), np.zeros(len(column))]
        part = Products(row, weight, starts, plain, len(factors), len(units))
    return _Products(part, units, factors, kind)
