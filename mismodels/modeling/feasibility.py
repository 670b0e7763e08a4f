"""Tests whether a vertex set is feasible in a model that the user may have changed.

A linear row is checked in rational arithmetic. The user's own variables take the values that the
rows force on them, and otherwise the solver's. Only a continuous one then gets a tolerance. A row
gets a tolerance for rounding errors if it is nonlinear, or if its variables are computed from the
whole set, such as x = 1/|S| on the simplex.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mismodels.errors import InputError
from mismodels.graphs.graph import mask_of, offsets
from mismodels.modeling.exact_rows import ExactRow, Membership, exactly
from mismodels.modeling.models import Built
from mismodels.modeling.ranges import Range, Ranges, can_hold, narrow
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched
from mismodels.solvers.compile.compiler import compile_model, variables
from mismodels.solvers.linear import LinearProgram, Rows
from mismodels.solvers.multistart import start_point
from mismodels.solvers.scaling import natural_units
from mismodels.solvers.screening import members, refuse_expressions
from mismodels.solvers.whole_rows import SMALL

# How far a value may be from the truth, relative to its size or its variable's natural unit.
_SOLVED = 1e-6  # a continuous variable of the user's, from a solver
_COMPUTED = 1e-10  # a share or a slack that the formulation computes from the set
_ROUNDING = 1e-14  # the value of a row, relative to its terms


@dataclass(frozen=True)
class Breach:
    """The constraint or variable bound that makes a vertex set infeasible in a model.

    Attributes:
        row: the position of the violated row among the active constraints; None for a bound.
        certain: whether the set violates it whatever values the user's variables have.
    """

    row: int | None
    certain: bool


def memberships(built: Built) -> dict[int, Membership]:
    """Return the values of each vertex's model variable when it is out of and in the solution.

    The keys are variable indices. The result is empty if the values depend on the other vertices,
    as in a formulation over the simplex.
    """
    columns, encode = built.columns["x"].tolist(), built.reading.encode
    n = len(columns)
    outside, inside = (encode(np.full(n, flag))["x"].tolist() for flag in (False, True))
    if encode(mask_of(n, np.array([0])))["x"].tolist() != [inside[0], *outside[1:]]:
        return {}
    return {
        j: Membership(v, Fraction(exactly(outside[v])), Fraction(exactly(inside[v])))
        for v, j in enumerate(columns)
    }


class FeasibilityCheck:
    """Tests vertex sets against a Pyomo model's constraints and bounds, which it reads once.

    Attributes:
        own: the formulation's variables that say whether a vertex is in the set.
        ranges: the domains of the user's variables, from their bounds and one-variable rows.
        exact: by position, the linear rows that need rational arithmetic.
    """

    def __init__(self, built: Built) -> None:
        self.built, self.own = built, memberships(built)
        try:
            self.program = compile_model(built.model)
        except (ValueError, TypeError):
            refuse_expressions(built.model)
            raise
        unknowns = variables(built.model)
        formulation = np.concatenate(list(built.columns.values()))
        self._users = ~mask_of(built.count, formulation)
        self._computed = ~self._users & ~mask_of(built.count, np.array(list(self.own), np.int64))
        self.ranges = {j: Range.of(unknowns[j]) for j in np.flatnonzero(self._users).tolist()}
        self._listed = {
            j: np.array(values)
            for j in formulation.tolist()
            if not unknowns[j].fixed and (values := members(unknowns[j])) is not None
        }
        rows = list(built.model.component_data_objects(pyo.Constraint, active=True))
        self._refuse_undefined(rows)
        self._measure()
        self._plain = self._plain_rows()
        self.exact = self._read_exactly(rows, {id(v): j for j, v in enumerate(unknowns)})
        self._in_floats = np.ones(self.program.constraints.count, bool)
        self._in_floats[list(self.exact)] = False
        self._possible = all(r.lower <= r.upper for r in self.ranges.values()) and all(
            narrow(row.others, (row.lower, row.upper), self.ranges)
            for row in self.exact.values()
            if not len(row.vertices)
        )

    def _measure(self) -> None:
        """Estimate the scale of each variable of a model, for use in feasibility tolerances.

        The scales come from the constraints' Jacobian at a start point, which is stored too.
        """
        program, functions = self.program, self.program.constraints
        self._row, self._column = functions.jacobian_pattern
        self._typical = self._slopes(start_point(program.bounds, 0, 0))
        order = np.argsort(self._row, kind="stable")
        indptr = offsets(np.bincount(self._row, minlength=functions.count))
        rows = Rows(indptr, self._column[order], self._typical[order], *program.ranges)
        steady = program.integer | mask_of(program.n, np.array(list(self.own), np.int64))
        slopes = LinearProgram(np.zeros(program.n), program.bounds, [rows], program.integer)
        self._units = natural_units(slopes, steady)

    def _slopes(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            sizes = np.abs(self.program.constraints.jacobian(x))
        return np.where(np.isfinite(sizes), sizes, 0.0)

    def _rows_with(self, entries: Array) -> Array:
        return np.bincount(self._row[entries], minlength=self.program.constraints.count) > 0

    def _refuse_undefined(self, rows: list[Any]) -> None:
        program = self.program
        for part, names in ((program.objective, ["the objective"]), (program.constraints, rows)):
            undefined = np.flatnonzero(~np.isfinite(part.linear.sum(axis=1) + part.constants))
            if len(undefined) and undefined[0] < len(names):
                name = names[undefined[0]]
                raise InputError(f"{name} has a coefficient that is not a finite number")

    def _plain_rows(self) -> Array:
        """Return a mask of a model's linear constraints that floats evaluate without rounding.

        These have small integer coefficients, on variables whose values are -1, 0 or 1.
        """
        functions, sizes = self.program.constraints, self._typical
        plain = np.zeros(self.built.count, bool)
        for j, member in self.own.items():
            plain[j] = member.outside in (-1, 0, 1) and member.inside in (-1, 0, 1)
        limits = np.nan_to_num(np.c_[*self.program.ranges, functions.constants], posinf=0, neginf=0)
        awkward = self._rows_with(~plain[self._column] | (sizes > SMALL) | (sizes % 1 != 0))
        awkward |= ((limits % 1 != 0) | (abs(limits) > SMALL**2)).any(axis=1)
        rows: Array = ~awkward & ~functions.is_curved
        return rows

    def _read_exactly(self, rows: list[Any], column: dict[int, int]) -> dict[int, ExactRow]:
        rounded = self.program.constraints.is_curved | self._rows_with(self._computed[self._column])
        due = np.flatnonzero((~self._plain & ~rounded)[: len(rows)]).tolist()
        read = ((i, ExactRow.read(rows[i], column, self.own)) for i in watched(due))
        return {i: row for i, row in read if row is not None}

    def _forced(self, chosen: Array) -> Ranges | Breach:
        """Fix a model's vertex variables to a set, and propagate bounds to user-added variables.

        Only linear constraints are used. Return the remaining domains, or a violated constraint.
        """
        ranges = dict(self.ranges)
        rows = [(i, row.others, row.room(chosen)) for i, row in self.exact.items()]
        rows.sort(key=lambda row: len(row[1]))
        undecided = math.inf
        while undecided > (undecided := sum(r.lower < r.upper for r in ranges.values())):
            for i, slopes, limits in rows:
                if not narrow(slopes, limits, ranges):
                    return Breach(i, certain=True)
        return ranges

    def _allowance(self, x: Array, play: Array, values: Array) -> Array:
        """Return the feasibility tolerance of each constraint of a model at the point x.

        It covers rounding errors, and the effect of moving each variable by its tolerance, `play`.
        """
        slopes = self._slopes(x)
        moves = np.maximum(slopes, self._typical) * play[self._column]
        moves += _ROUNDING * slopes * abs(x[self._column])
        own = _ROUNDING * abs(np.nan_to_num(values, posinf=0.0, neginf=0.0))
        allowance: Array = np.bincount(self._row, moves, len(values)) + own
        return allowance

    def _in_floating_point(self, x: Array, play: Array) -> Breach | None:
        """Check a point against a model's bounds and constraints in floating-point arithmetic.

        Constraints that are checked separately in rational arithmetic are skipped. Return a
        violation, or None. `play` is the tolerance of each variable.
        """
        program, own = self.program, ~self._users
        astray = (x < program.bounds[0] - play) | (x > program.bounds[1] + play)
        astray |= program.integer & (np.abs(x - np.round(x)) > play)
        listed = (np.abs(values - x[j]).min() <= play[j] for j, values in self._listed.items())
        if astray[own].any() or not all(listed):
            return Breach(None, certain=True)
        with np.errstate(all="ignore"):
            values, (lower, upper) = program.constraints.values(x), program.ranges
            excess = np.where(self._in_floats, np.maximum(lower - values, values - upper), 0.0)
        broken = ~(excess <= 0)  # which counts an undefined value too
        if (broken & self._plain).any():
            return Breach(int((broken & self._plain).argmax()), certain=True)
        if broken.any():
            broken = ~(excess <= self._allowance(x, play, values))
        if not broken.any():
            return None
        certain = broken & ~self._rows_with(self._users[self._column])
        return Breach(int((certain if certain.any() else broken).argmax()), bool(certain.any()))

    def __call__(self, chosen: Array, rest: Array | None = None) -> Array | Breach:
        """Test whether a vertex set satisfies all constraints and bounds of a Pyomo model.

        Return the values of all variables if it does, and else the violation. Variables that the
        user added take the allowed values that are nearest to those in `rest`.
        """
        ranges = self._forced(chosen) if self._possible else Breach(None, certain=True)
        if isinstance(ranges, Breach):
            return ranges
        x = np.nan_to_num(self.built.point(chosen, rest))
        play = np.where(self._computed, _COMPUTED * np.maximum(abs(x), self._units), 0.0)
        for j, left in ranges.items():
            value = left.nearest(x[j])
            x[j] = value
            play[j] = _SOLVED * max(abs(x[j]), self._units[j]) if left.continuous else 0.0
            ranges[j] = left.within(value - Fraction(play[j]), value + Fraction(play[j]))
        if breach := self._in_floating_point(x, play):
            return breach
        for i, row in self.exact.items():
            if row.others and not can_hold(row.others, row.room(chosen), ranges):
                return Breach(i, certain=False)
        return x
