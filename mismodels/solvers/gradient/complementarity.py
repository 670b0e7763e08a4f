"""Complementarity in the form that first-order steps can follow.

A row ab <= 0 with a, b >= 0 is never slack, so its term in the Lagrangian is a multiplier times ab.
All such rows share one multiplier and join the objective, and the search raises it while they are
broken. See Leyffer, López-Calva and Nocedal, "Interior methods for mathematical programs with
complementarity constraints". A slack variable would lag behind the sum that defines it, so the sum
takes its place.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.functions import Functions, Part, Program
from mismodels.solvers.compile.quadratics import Quadratics, matrix


def _typical(coefficients: Array) -> float:
    return float(np.median(np.abs(coefficients))) if len(coefficients) else 1.0


def _slacks(program: Program, others: Functions) -> tuple[Array, Array]:
    """Find the slack variables of a model with complementarity constraints.

    Such a variable occurs only in one linear equation and in the complementarity products. Return
    the indices of those equations, and of their variables.
    """
    (least, most), (lower, upper) = program.ranges, program.bounds
    row, column = others.jacobian_pattern
    uses = np.bincount(np.r_[column, program.objective.jacobian_pattern[1]], minlength=program.n)
    defines = ((least == most) & ~others.is_curved)[row] & ((uses == 1) & (lower < upper))[column]
    rows, first = np.unique(row[defines], return_index=True)
    return rows, column[defines][first]


class Penalised:
    """A nonlinear program whose complementarity constraints ab <= 0 become objective penalties.

    Slack variables are substituted out, and stay at 0 until `restored` computes them. Each one's
    defining equation becomes an inequality that enforces its bounds. `softened` marks those rows.
    """

    def __init__(self, original: Program) -> None:
        rows, n = original.constraints, original.n
        moved = original.complementary.copy()
        for part in rows.parts:
            if not isinstance(part, Quadratics):
                moved[part.row] = False  # such a row stays with the others
        self._original, self.moved = original, moved
        self.softened = np.zeros(rows.count, bool)
        pairs = [part.entries for part in rows.parts if isinstance(part, Quadratics)]
        if not (moved.any() and pairs):
            self.moved[:] = False
            return
        row, i, j, c = pairs[0]
        gone = moved[row]
        parts: list[Part] = [part for part in rows.parts if not isinstance(part, Quadratics)]
        if not gone.all():
            parts.insert(0, Quadratics([entry[~gone] for entry in pairs[0]], rows.count, n))
        others = Functions(rows.constants, diags_array(1.0 - moved) @ rows.linear, parts)
        others.linear.eliminate_zeros()
        self._substitute(others)
        products = matrix(c[gone], i[gone], j[gone], n, n)
        self._pairs = (self._map.T @ products @ self._map).tocoo()
        self._slopes = self._map.T @ (moved @ rows.linear + (products + products.T) @ self._shift)
        self._unit = _typical(original.objective.linear.data) / _typical(c[gone])

    def _substitute(self, others: Functions) -> None:
        """Eliminate the slack variables by an affine substitution x = map z + shift.

        Store the substitution, and the constraints that z must satisfy.
        """
        original, n = self._original, self._original.n
        rows, slacks = _slacks(original, others)
        kept = np.ones(n)
        kept[slacks] = 0
        linear = (others.linear @ diags_array(kept)).tocsr()
        pivots = (others.linear @ (1 - kept))[rows]
        self._map: Any = (
            diags_array(kept) - matrix(1 / pivots, slacks, rows, n, others.count) @ linear
        )
        self._shift = np.zeros(n)
        self._shift[slacks] = (original.ranges[0] - others.constants)[rows] / pivots
        least, most = np.where(self.moved, [[-np.inf], [np.inf]], original.ranges)
        ends = least[rows] - pivots * np.array(original.bounds)[:, slacks]
        least[rows], most[rows] = ends.min(axis=0), ends.max(axis=0)
        self.softened[rows] = True
        lower, upper = np.where(kept, original.bounds, 0.0)
        self._rest = replace(
            original,
            constraints=replace(others, linear=linear),
            bounds=(lower, upper),
            ranges=(least, most),
        )

    def program(self, multiplier: float) -> Program:
        """Return the model with each complementarity constraint ab <= 0 as a penalty on ab.

        The penalty's weight is `multiplier`, in units of the objective's typical linear
        coefficient.
        """
        if not self.moved.any():
            return self._original
        own, pairs = self._original.objective, self._pairs
        penalty = multiplier * self._unit * (-1 if self._original.maximise else 1)
        i, j = (index.astype(np.int64) for index in pairs.coords)
        products = Quadratics([np.zeros_like(i), i, j, penalty * pairs.data], 1, pairs.shape[0])
        linear = own.linear + csr_array(penalty * self._slopes[None, :])
        return replace(
            self._rest, objective=Functions(own.constants, linear, [*own.parts, products])
        )

    def restored(self, points: Array) -> Array:
        """Fill in the values of the slack variables that were substituted out of a model.

        `points` and the result have one solution in each column.
        """
        if not self.moved.any():
            return points
        lower, upper = self._original.bounds
        full: Array = np.clip(
            self._map @ points + self._shift[:, None], lower[:, None], upper[:, None]
        )
        return full

    def violations(self, points: Array) -> Array:
        """Return each point's worst violation of a model's complementarity constraints ab <= 0."""
        if not self.moved.any():
            return np.zeros(points.shape[1])
        rows = self._original.constraints
        return np.array([rows.values(x)[self.moved].max() for x in self.restored(points).T.copy()])
