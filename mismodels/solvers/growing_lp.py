"""An LP that gains rows round by round, on one HiGHS instance that keeps its basis.

Three things make a round cheap. The dual simplex method resumes from the last basis. Rows with
much slack are set aside until a point violates them again. And after so many new rows that the
basis is of little use, the interior-point method runs instead, with a crossover to a new basis.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.solvers.claims import bound_from_duals
from mismodels.solvers.compile.functions import Program
from mismodels.solvers.highs import linear_rows
from mismodels.solvers.linear import LinearProgram, Rows, load, optimum
from mismodels.solvers.outcome import Bound, Point
from mismodels.solvers.scaling import row_factors

# Devex pricing. The default, steepest edge, computes a weight for every row before each solve,
# which takes far longer than the few pivots that most rounds need.
_OPTIONS = {"simplex_dual_edge_weight_strategy": 1}
_LARGEST_COST = 10  # as a power of two, after scaling
_FEASIBLE = 1e-7  # HiGHS's own tolerance on a row
_LOOSE = 0.1  # the slack from which a row is set aside
_SET_ASIDE_FROM = 2000  # rows; a smaller LP keeps them all
_INTERIOR_FROM = 500  # new rows, which must also be half as many as the variables


class GrowingLP:
    """The LP of a cutting-plane loop, kept in one HiGHS instance. Variables must be bounded."""

    def __init__(self, program: Program, clock: Clock) -> None:
        self._program, self._clock = program, clock
        self._sign = 1 if program.maximise else -1
        costs = self._sign * program.objective.linear.toarray()[0]
        exponent = _LARGEST_COST - math.frexp(np.abs(costs).max(initial=0))[1]
        self._cost_factor = math.ldexp(1.0, min(exponent, 1000))
        self._lp = LinearProgram(
            costs * self._cost_factor, program.bounds, [], np.zeros(program.n, bool)
        )
        self._highs: Any = load(self._lp, _OPTIONS)
        for event in (self._highs.cbSimplexInterrupt, self._highs.cbIpmInterrupt):
            event.subscribe(lambda event: event.interrupt(clock.expired))
        self._rows, self._factors = Rows.packing([]), np.zeros(0)  # every row, scaled
        self._loaded = np.zeros(0, np.int64)  # the rows that HiGHS has, in its order
        self._returned = np.zeros(0, bool)  # set aside once and needed again, so kept for good
        self._slacks = np.zeros(0)
        self._new_rows = 0
        self.add(linear_rows(program, "HiGHS"))
        self._new_rows = 0  # the first solve has no basis to lose

    def _load(self, positions: Array) -> None:
        self._rows.selected(positions).add_to(self._highs)
        self._loaded = np.r_[self._loaded, positions]
        self._new_rows += len(positions)

    def _set_aside_loose_rows(self) -> None:
        loose = (self._slacks[self._loaded] > _LOOSE) & ~self._returned[self._loaded]
        self._highs.deleteRows(int(loose.sum()), np.flatnonzero(loose).astype(np.int32))
        self._loaded = self._loaded[~loose]

    def add(self, rows: Rows) -> None:
        """Add constraints to the LP of a cutting-plane loop. Call `solve` before adding more."""
        if len(self._loaded) >= _SET_ASIDE_FROM:
            self._set_aside_loose_rows()
        factors, first = row_factors(rows, np.abs(rows.values)), len(self._factors)
        scaled = replace(
            rows,
            values=rows.values * factors[rows.owners],
            lower=rows.lower * factors,
            upper=rows.upper * factors,
        )
        self._rows = Rows.stacked([self._rows, scaled])
        self._factors = np.r_[self._factors, factors]
        self._returned = np.r_[self._returned, np.zeros(len(factors), bool)]
        self._load(first + np.arange(len(factors)))

    def _run(self) -> Array | None:
        many = self._new_rows >= max(_INTERIOR_FROM, self._program.n / 2)
        self._new_rows = 0
        for method in ("ipm", "simplex") if many else ("simplex",):
            self._highs.setOptionValue("solver", method)
            x = optimum(self._highs, self._clock.remaining)
            if x is not None or self._clock.expired:
                break
        return x

    def _optimum_of_all_rows(self) -> Array | None:
        while (x := self._run()) is not None:
            totals = self._rows.activities(x)
            self._slacks = np.minimum(self._rows.upper - totals, totals - self._rows.lower)
            needed = self._slacks < -_FEASIBLE
            needed[self._loaded] = False
            if not needed.any():
                return self._lp.settled(x)
            self._returned |= needed
            self._load(np.flatnonzero(needed))
        return None

    def solve(self) -> tuple[Point, Bound] | None:
        """Solve a cutting-plane loop's LP, and return its optimum and a numerically safe bound.

        Both are in the unscaled model's signs and units. The duals are those of the model's rows,
        and then of the added ones. The result is None if the LP is infeasible, if HiGHS fails, or
        if the time runs out.
        """
        x, program = self._optimum_of_all_rows(), self._program
        if x is None:
            return None
        solution, duals = self._highs.getSolution(), np.zeros(len(self._factors))
        duals[self._loaded] = solution.row_dual
        bound = bound_from_duals(replace(self._lp, rows=[self._rows]), duals)
        unit = self._sign / self._cost_factor
        point = Point(
            x,
            program.value(x),
            "optimal",
            converged=True,
            duals=unit * duals * self._factors,
            reduced_costs=unit * np.array(solution.col_dual),
        )
        constant = float(program.objective.constants[0])
        return point, Bound(unit * bound.value + constant, abs(unit) * bound.margin)
