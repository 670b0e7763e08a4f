"""Terms of degree two: products of two variables, and squares of long sums."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array, diags_array, triu

from mismodels.runtime.arrays import Array
from mismodels.runtime.limits import enforce
from mismodels.solvers.compile.sparsity import Pattern, merged
from mismodels.spelling import spelled


def matrix(values: Array, rows: Array, columns: Array, *shape: int) -> Any:
    """Build a sparse CSR matrix from values and their coordinates, summing any duplicates."""
    return coo_array((values, (rows, columns)), shape=shape).tocsr()


def enforce_expansion(terms: int) -> None:
    what = f"multiplying out the model's products of sums would give {terms:,} terms"
    enforce("model", terms, what, f"use {spelled('solver', 'gradient')} or ipopt, or write .nl")


class Quadratics:
    """The terms c x_i x_j of a model's objective or constraints, with their derivatives.

    `entries` holds four arrays: each term's function number, i, j and c. The Jacobian is linear in
    x, and the Lagrangian's Hessian is linear in the multipliers.
    """

    def __init__(self, entries: list[Array], rows: int, n: int) -> None:
        self.entries, self.rows, self._n = entries, rows, n
        self.row = entries[0]

    def resized(self, rows: int, n: int) -> "Quadratics":
        return Quadratics(self.entries, rows, n)

    @cached_property
    def _slopes(self) -> tuple[Pattern, Any]:
        row, i, j, c = self.entries
        pattern, slots = merged(np.r_[row, row], np.r_[i, j], self._n)
        return pattern, matrix(np.r_[c, c], slots, np.r_[j, i], len(pattern[0]), self._n)

    @cached_property
    def _curvatures(self) -> tuple[Pattern, Any]:
        row, i, j, c = self.entries
        pattern, slots = merged(np.maximum(i, j), np.minimum(i, j), self._n)
        return pattern, matrix(c * (1 + (i == j)), slots, row, len(pattern[0]), self.rows).tocsc()

    @property
    def jacobian_pattern(self) -> Pattern:
        return self._slopes[0]

    @property
    def hessian_pattern(self) -> Pattern:
        return self._curvatures[0]

    def values(self, x: Array) -> Array:
        row, column = self.jacobian_pattern
        return np.bincount(row, self.jacobian(x) * x[column], self.rows) / 2

    def jacobian(self, x: Array) -> Array:
        slopes: Array = self._slopes[1] @ x
        return slopes

    def hessian(self, x: Array, multipliers: Array) -> Array:
        curvatures: Array = self._curvatures[1] @ multipliers
        return curvatures


class Squares:
    """The terms c (a'x)^2 of a model's objective or constraints, with their derivatives.

    Each a is a row of the matrix `sums`. Values and gradients do not need the squares expanded, but
    a Hessian does.
    """

    def __init__(self, row: Array, weight: Array, sums: Any, rows: int) -> None:
        self.row, self.weight, self.sums, self._rows = row, weight, sums, rows
        self._owner = np.repeat(np.arange(len(row)), np.diff(sums.indptr))
        self.jacobian_pattern: Pattern = row[self._owner], sums.indices.astype(np.int64)

    def resized(self, rows: int, n: int) -> "Squares":
        sums = self.sums.copy()
        sums.resize(len(self.row), n)
        return Squares(self.row, self.weight, sums, rows)

    @property
    def expanded_terms(self) -> int:
        lengths = np.diff(self.sums.indptr).astype(np.int64)
        return int(lengths @ (lengths + 1) // 2)

    @cached_property
    def expanded(self) -> Quadratics:
        enforce_expansion(self.expanded_terms)
        pieces = []
        for r in np.unique(self.row):
            sums, weight = self.sums[self.row == r], self.weight[self.row == r]
            outer = triu(sums.T @ diags_array(weight) @ sums, format="coo")
            i, j = (index.astype(np.int64) for index in outer.coords)
            pieces.append((np.full(outer.nnz, r), i, j, outer.data * (1 + (i != j))))
        entries = [np.concatenate(column) for column in zip(*pieces, strict=True)]
        return Quadratics(entries, self._rows, self.sums.shape[1])

    @property
    def hessian_pattern(self) -> Pattern:
        return self.expanded.hessian_pattern

    def values(self, x: Array) -> Array:
        return np.bincount(self.row, self.weight * (self.sums @ x) ** 2, self._rows)

    def jacobian(self, x: Array) -> Array:
        slopes: Array = (2 * self.weight * (self.sums @ x))[self._owner] * self.sums.data
        return slopes

    def hessian(self, x: Array, multipliers: Array) -> Array:
        return self.expanded.hessian(x, multipliers)
