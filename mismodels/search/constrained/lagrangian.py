"""Bounds from the unconstrained problem: as it is, and with multipliers on the side constraints.

Where presolve takes a graph apart, such a solve costs milliseconds, far less than an LP. A small
master LP mixes the sets found so far into the best that satisfies the rows on average, and its
duals are the next multipliers. Read Dantzig and Wolfe, "Decomposition principle for linear
programs".
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from mismodels.core.instance import Instance, pose
from mismodels.core.run import Run
from mismodels.core.sums import Sums
from mismodels.graphs.graph import altered, mask_of, scale
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.search.constrained.state import ConstrainedState, Unconstrained
from mismodels.search.portfolio import budgets
from mismodels.search.portfolio.subsolver import Subsolver
from mismodels.search.primitives.multipliers import Lagrangian, relaxed
from mismodels.solvers.linear import LinearProgram, Rows, load, optimum

_SMOOTHING = 0.5  # the share of the best multipliers so far in the next ones
_CONVERGED, _NEGLIGIBLE = 1e-7, 0.02  # a relative gap, and one in units of weight
_MOST_PENALTY = 1e7


def _plain_instance(state: ConstrainedState, gains: Array) -> Instance:
    """Build the subproblem of a Lagrangian relaxation: the presolved graph problem without its side
    constraints, and with `gains` as the vertex weights.

    Vertices that presolve has fixed add no weight.
    """
    instance, model = state.instance, state.model
    if not instance.dominating:
        return pose(replace(model.graph, weights=gains), positive=True)
    weights, undecided = np.zeros(len(model.taken)), mask_of(len(model.taken), model.kept)
    weights[model.kept] = -gains
    source = altered(instance.source, weights=weights)
    barred = ~model.taken & ~undecided
    return replace(
        instance, source=source, size=None, rules=(), include=model.taken, exclude=barred
    )


class _Master:
    """The master LP of a Dantzig-Wolfe column generation, which finds the heaviest convex
    combination of known vertex sets that satisfies the side constraints.

    Each side constraint has a penalised slack, which bounds its Lagrangian multiplier.
    """

    def __init__(self, units: Array, sums: Sums) -> None:
        self._units, self._sums, count = units, sums, len(sums)
        self._top, self._penalty = float(np.abs(self._units).max()) or 1.0, 2.0
        lower = np.r_[np.where(sums.floored, sums.least / sums.largest, -np.inf), 1]
        upper = np.r_[np.where(sums.capped, sums.most / sums.largest, np.inf), 1]
        starts = np.r_[np.arange(0, 2 * count + 1, 2), 2 * count]
        slacks = Rows(starts, np.arange(2 * count), np.tile([1.0, -1.0], count), lower, upper)
        limits = np.zeros(2 * count), np.full(2 * count, np.inf)
        costs = np.full(2 * count, -self._penalty)
        self._highs: Any = load(LinearProgram(costs, limits, [slacks], np.zeros(2 * count, bool)))
        self._sets: list[Array] = []
        self.used: list[Array] = []
        self.uses_slack = True

    def add(self, chosen: Array) -> None:
        column = np.r_[self._sums.totals(chosen) / self._sums.largest, 1]
        rows, weight = np.arange(len(column), dtype=np.int32), self._units[chosen].sum() / self._top
        self._highs.addCol(weight, 0, np.inf, len(column), rows, column)
        self._sets.append(chosen)

    def raise_penalty(self) -> bool:
        """Raise the cost of violating a side constraint in the column generation's master LP.

        Return False once it is too high for the LP to be of use.
        """
        self._penalty, count = 8 * self._penalty, 2 * len(self._sums)
        columns = np.arange(count, dtype=np.int32)
        self._highs.changeColsCost(count, columns, np.full(count, -self._penalty))
        return self._penalty < _MOST_PENALTY

    def solve(self) -> tuple[float, Array] | None:
        """Solve the column generation's master LP, or return None if HiGHS fails.

        Return its optimum, and its duals as Lagrangian multipliers of the side constraints.
        """
        if (x := optimum(self._highs)) is None:
            return None
        passed, shares = np.split(x, [2 * len(self._sums)])
        self.uses_slack = bool(passed.sum() > 1e-6)
        self.used = [self._sets[k] for k in np.flatnonzero(shares > 1e-9)]
        duals = np.array(self._highs.getSolution().row_dual[:-1])
        return self._highs.getObjectiveValue() * self._top, duals * self._top / self._sums.largest


class UnconstrainedBound(Subsolver[ConstrainedState]):
    """Bounds the optimum by solving the problem without its side constraints."""

    name = "unconstrained"

    def _solve(self, gains: Array, clock: Clock) -> tuple[Array | None, Run]:
        """Solve the problem without its side constraints, with `gains` as the vertex weights.

        Return the best set or None, and the `Run` that records this solve. The set is offered as an
        incumbent, and queued for the repair heuristic.
        """
        state, instance = self.state, _plain_instance(self.state, gains)
        inner = Run(instance, clock, self.seed)
        if len(instance.free):
            budgets.within(clock, lambda: state.plain(inner))
        else:
            inner.offer(np.zeros(0, bool))
            inner.prove(Fraction(0), "presolve")
        if inner.best is None:
            return None, inner
        chosen = instance.lift(inner.best.chosen, extend=False)
        state.hints.append(chosen := chosen[state.model.kept] if instance.dominating else chosen)
        self.offer(chosen)
        return chosen, inner

    def hold(self, clock: Clock) -> None:
        state, model = self.state, self.state.model
        chosen, inner = self._solve(model.graph.weights, clock)
        if chosen is not None:
            state.unconstrained = Unconstrained(chosen, inner.optimal, clock.elapsed)
        if inner.bound is not None:  # of the graph's own weights, which `units` may have rounded
            rounding = 0 if scale(state.instance.base).exact else model.graph.n
            self.prove(math.floor(inner.bound / model.unit) + rounding, str(inner.proved_by))


class AtLpMultipliers(UnconstrainedBound):
    """Computes the Lagrangian bound once, with the LP's dual values as multipliers."""

    name = "lagrangian"

    def _bound(self, lagrangian: Lagrangian, clock: Clock) -> Array | None:
        chosen, inner = self._solve(lagrangian.gains.astype(np.float64), clock)
        if inner.bound is not None:
            self.prove(lagrangian.bound(inner.bound), str(inner.proved_by))
        return chosen

    def hold(self, clock: Clock) -> None:
        assert self.state.lagrangian is not None
        self._bound(self.state.lagrangian, clock)


class ColumnGeneration(AtLpMultipliers):
    """The subsolver that minimises the bound from Lagrangian relaxation of the side constraints.

    It runs Dantzig-Wolfe column generation until the master LP's value meets that bound.
    """

    def hold(self, clock: Clock) -> None:
        state, units, sums = self.state, self.state.model.units, self.state.side_rows
        assert state.unconstrained is not None
        master, first = _Master(units, sums), state.unconstrained.chosen
        lowest, anchor = float(units[first].sum()), np.zeros(len(sums))
        master.add(first)
        while not clock.expired and (solved := master.solve()) is not None:
            state.mix = [] if master.uses_slack else master.used
            mixed, multipliers = solved
            if lowest - mixed <= _CONVERGED * abs(lowest) + _NEGLIGIBLE:
                if master.uses_slack and master.raise_penalty():
                    continue
                return
            multipliers = _SMOOTHING * anchor + (1 - _SMOOTHING) * multipliers
            each = relaxed(units, sums, multipliers)
            if (chosen := self._bound(each, budgets.for_pricing_round(clock))) is None:
                return
            master.add(chosen)
            if (worth := float(each.refund + each.step * int(each.gains[chosen].sum()))) < lowest:
                lowest, anchor = worth, multipliers
