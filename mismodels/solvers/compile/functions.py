"""A compiled model: functions with exact sparse first and second derivatives."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.powers import Powers
from mismodels.solvers.compile.products import Products
from mismodels.solvers.compile.quadratics import Quadratics, Squares
from mismodels.solvers.compile.sparsity import Pattern
from mismodels.solvers.compile.tape import Tape

Part: TypeAlias = Quadratics | Squares | Powers | Products | Tape

SLACKS = (1e-1, 1e-3, 1e-7)  # a local solver's successive relaxations of rows with no interior
_ROUNDING = 1e-12  # a sum this small, relative to its terms, is zero


def _joined(patterns: list[Pattern]) -> Pattern:
    none = np.zeros(0, np.int64)
    return np.concatenate([none, *(p[0] for p in patterns)]), np.concatenate(
        [none, *(p[1] for p in patterns)]
    )


@dataclass(frozen=True, eq=False)
class Functions:
    """A vector of functions f(x) = constants + linear x + nonlinear `parts`, with derivatives.

    Derivatives come as the values of a fixed sparsity pattern, whose repeated entries add up. The
    Hessian is the lower triangle of sum_r multipliers[r] * f_r''(x). Patterns are worked out on
    first use, so a first-order solver never pays for a Hessian.
    """

    constants: Array
    linear: Any
    parts: list[Part]

    @property
    def count(self) -> int:
        return len(self.constants)

    @cached_property
    def is_curved(self) -> Array:
        rows = np.concatenate([np.zeros(0, np.int64), *(part.row for part in self.parts)])
        return np.bincount(rows, minlength=self.count) > 0

    @cached_property
    def jacobian_pattern(self) -> Pattern:
        curved = [part.jacobian_pattern for part in self.parts]
        return _joined([self.linear.tocoo().coords, *curved])

    @cached_property
    def hessian_pattern(self) -> Pattern:
        return _joined([part.hessian_pattern for part in self.parts])

    def expanded(self) -> "Functions":
        """Return this vector of functions with each term c (a'x)^2 expanded to terms c x_i x_j.

        Those are merged with the other quadratic terms, and come first among the nonlinear `parts`.
        """
        parts: list[Part] = [p.expanded if isinstance(p, Squares) else p for p in self.parts]
        pairs = [part.entries for part in parts if isinstance(part, Quadratics)]
        if len(pairs) > 1:
            entries = [np.concatenate(column) for column in zip(*pairs, strict=True)]
            parts[:2] = [Quadratics(entries, *self.linear.shape)]
        return replace(self, parts=parts)

    def values(self, x: Array) -> Array:
        values: Array = self.constants + self.linear @ x if self.linear.nnz else self.constants
        for part in self.parts:
            values = values + part.values(x)
        return values

    def jacobian(self, x: Array) -> Array:
        return np.concatenate([self.linear.data, *(part.jacobian(x) for part in self.parts)])

    def hessian(self, x: Array, multipliers: Array) -> list[Array]:
        return [part.hessian(x, multipliers) for part in self.parts]


def degenerate_rows(
    bounds: tuple[Array, Array], ranges: tuple[Array, Array], curved: Array, products: Array
) -> Array:
    """Return a mask of the constraints on which a local solver's constraint qualification fails.

    These are the `products`, such as x y <= 0 and x y + u v = 0, whose gradient vanishes where
    their variables do. They are also the equations, if there are at least as many as variables.
    Linear equations are spared unless they are too many by themselves.
    """
    unknowns = (bounds[0] < bounds[1]).sum()
    equations = ranges[0] == ranges[1]
    linear = equations & ~curved
    surplus = equations if linear.sum() >= unknowns else equations & ~linear
    rows: Array = products | (surplus & (equations.sum() >= unknowns))
    return rows


@dataclass(frozen=True)
class Program:
    """An optimisation model compiled to arrays: objective, constraints and their limits.

    `bounds` limits the variables, and `ranges` the constraints. The mask `complementary` marks the
    rows ab <= 0 that stand for complementarity conditions.
    """

    objective: Functions
    constraints: Functions
    maximise: bool
    bounds: tuple[Array, Array]
    ranges: tuple[Array, Array]
    integer: Array
    complementary: Array

    @property
    def n(self) -> int:
        return len(self.integer)

    @cached_property
    def degenerate(self) -> Array:
        rows, (lower, upper) = self.constraints, self.ranges
        is_bare = rows.is_curved & (np.diff(rows.linear.indptr) == 0) & (rows.constants == 0)
        products = self.complementary | (is_bare & (lower == 0) & (upper == 0))
        return degenerate_rows(self.bounds, self.ranges, rows.is_curved, products)

    def value(self, x: Array) -> float:
        return float(self.objective.values(x)[0])

    def gradient(self, x: Array) -> Array:
        return np.bincount(self.objective.jacobian_pattern[1], self.objective.jacobian(x), self.n)

    def reduced_costs(self, x: Array, duals: Array) -> Array:
        """Return a nonlinear program's reduced costs at x: the gradient of its Lagrangian.

        That is f'(x) - sum_r duals[r] g_r'(x), for the objective f and the constraints g. Entries
        within rounding error of 0 are set to 0.
        """
        row, column = self.constraints.jacobian_pattern
        with np.errstate(all="ignore"):
            gradient, charges = self.gradient(x), duals[row] * self.constraints.jacobian(x)
            costs = gradient - np.bincount(column, charges, self.n)
            noise = _ROUNDING * (np.abs(gradient) + np.bincount(column, np.abs(charges), self.n))
        return np.where(np.abs(costs) < noise, 0.0, costs)

    def is_feasible(self, x: Array, tolerance: float = 1e-9) -> bool:
        for values, (lower, upper) in ((x, self.bounds), (self.constraints.values(x), self.ranges)):
            margin = tolerance * (1 + np.abs(values))
            if not ((values >= lower - margin) & (values <= upper + margin)).all():
                return False
        return bool((x[self.integer] == np.round(x[self.integer])).all())
