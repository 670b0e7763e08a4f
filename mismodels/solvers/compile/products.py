"""Terms c * prod_k (a_k x_k + b_k) over distinct variables.

Derivatives come from running products and never divide, so they are exact where a factor is 0.
"""

from functools import cached_property
from typing import Annotated

import numpy as np

from mismodels.kernels.kernel import Kernel
from mismodels.runtime.arrays import Array, Floats, Ids, Ints
from mismodels.solvers.compile.sparsity import Pattern, merged, pair_slots

CALLS = 300  # evaluations to expect of a model, in judging whether compiling pays


@Kernel
def _first_order(
    starts: Ints, row: Ints, weight: Floats, slope: Floats, factor: Floats, slots: Ids,
    after: Floats, values: Floats, jacobian: Floats,
) -> None:  # fmt: skip
    """Add the values and derivatives of terms c * prod_k (a_k x_k + b_k) to a model's functions.

    They go to `values` and `jacobian`. `factor` holds each a_k x_k + b_k, and `after[k]` is set to
    the product of the factors that follow k in its term.
    """
    for t in range(len(row)):
        running = 1.0
        for k in range(starts[t + 1] - 1, starts[t] - 1, -1):
            after[k] = running
            running *= factor[k]
        values[row[t]] += weight[t] * running
        running = weight[t]
        for k in range(starts[t], starts[t + 1]):
            jacobian[slots[k]] += running * slope[k] * after[k]
            running *= factor[k]


@Kernel
def _second_order(
    starts: Ints,
    weight: Floats,
    slope: Floats,
    factor: Floats,
    tail: Floats,
    slots: Annotated[Array, "uint32", 1],
    out: Floats,
) -> None:
    at = np.uint64(0)
    for t in range(len(weight)):
        before = weight[t]
        for i in range(starts[t], starts[t + 1]):
            between = before * slope[i]
            for j in range(np.uint64(i + 1), np.uint64(starts[t + 1])):  # unsigned: no wraparound
                out[slots[at]] += between * tail[j]
                between *= factor[j]
                at += np.uint64(1)
            before *= factor[i]


class Products:
    """Terms c * prod_k (a_k x_k + b_k) over distinct variables, with their derivatives.

    Term t has the factors from `starts[t]` up to `starts[t + 1]`.
    """

    def __init__(
        self, row: Array, weight: Array, starts: Array, factors: list[Array], rows: int, n: int
    ) -> None:
        self.row, self.weight, self.starts = row, weight, starts
        self.column, self.slope, self.intercept = factors
        self._rows, self._n = rows, n
        self.lengths = np.diff(starts)
        self.jacobian_pattern, self._slots = merged(np.repeat(row, self.lengths), self.column, n)
        self._last: tuple[bytes, Array, Array, Array, Array] | None = None

    def resized(self, rows: int, n: int) -> "Products":
        factors = [self.column, self.slope, self.intercept]
        return Products(self.row, self.weight, self.starts, factors, rows, n)

    @cached_property
    def _pairs(self) -> tuple[Pattern, Array]:
        return pair_slots(np.split(self.column, self.starts[1:-1]), self._n, diagonal=False)

    @property
    def hessian_pattern(self) -> Pattern:
        return self._pairs[0]

    def _at(self, x: Array) -> tuple[bytes, Array, Array, Array, Array]:
        """Evaluate a model's terms c * prod_k (a_k x_k + b_k) at x, caching the last point.

        Return x as bytes, the values, the Jacobian, each factor's value, and for each factor the
        product of those that follow it in its term.
        """
        if self._last is None or self._last[0] != x.tobytes():
            factor = self.slope * x[self.column] + self.intercept
            after, values = np.empty_like(factor), np.zeros(self._rows)
            jacobian = np.zeros(len(self.jacobian_pattern[0]))
            _first_order.sized(CALLS * len(factor))(
                self.starts, self.row, self.weight, self.slope, factor, self._slots,
                after, values, jacobian,
            )  # fmt: skip
            self._last = x.tobytes(), values, jacobian, factor, after
        return self._last

    def values(self, x: Array) -> Array:
        return self._at(x)[1]

    def jacobian(self, x: Array) -> Array:
        return self._at(x)[2]

    def hessian(self, x: Array, multipliers: Array) -> Array:
        factor, after = self._at(x)[3:]
        weight, out = self.weight * multipliers[self.row], np.zeros(len(self.hessian_pattern[0]))
        slots = self._pairs[1].view(np.uint32)
        _second_order.sized(CALLS * len(factor))(
            self.starts, weight, self.slope, factor, self.slope * after, slots, out
        )
        return out
