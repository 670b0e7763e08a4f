"""Successive linear programming: a local solver for linearly constrained models.

Each step maximises the objective's linearisation on a warm HiGHS and moves toward that vertex.
A point is stationary when no vertex improves on it. With lazy rows, every vertex is first made
to satisfy the rows that were left out, so the same holds for the full model.

With `hops`, a start goes on by monotonic basin hopping: it climbs again from a disturbed copy of
its point, and keeps the outcome unless the objective is worse.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mismodels.runtime.arrays import Array
from mismodels.runtime.workers import Report
from mismodels.solvers.compile.functions import Program
from mismodels.solvers.highs import linear_rows
from mismodels.solvers.linear import LinearProgram, Rows, load, optimum, set_costs
from mismodels.solvers.multistart import multistart, start_of, start_point
from mismodels.solvers.outcome import Point, SolverInput
from mismodels.solvers.profiles import Profile

_BOX = 1e6  # stands in for a missing bound, so that every step's LP has an optimum
_STATIONARY = 1e-7


@dataclass(frozen=True)
class SlpStart:
    """A task for a worker process that runs successive linear programming from one point."""

    program: Program
    region: LinearProgram
    profile: Profile
    seed: int
    separate: Callable[[Array], list[list[int]]] | None
    given: Sequence[Array] = ()

    def _height(self, x: Array) -> float:
        return self.program.value(x) * (1 if self.program.maximise else -1)

    def _uphill(self, x: Array) -> Array:
        slope: Array = np.nan_to_num(self.program.gradient(x))
        return slope if self.program.maximise else -slope

    def _vertex(self, highs: Any, slope: Array) -> Array | None:
        """Solve the LP of one successive linear programming step: maximise slope'x.

        Violated lazy constraints are added until there are none. Return the optimal vertex, or
        None.
        """
        set_costs(highs, slope / (np.abs(slope).max(initial=0) or 1))
        while (vertex := optimum(highs)) is not None:
            vertex = np.clip(vertex, *self.program.bounds)
            if not (self.separate and (groups := self.separate(vertex))):
                break
            Rows.packing(groups).add_to(highs)
        return vertex

    def _duals(self, highs: Any, slope: Array) -> Array | None:
        """Return the duals of the last LP of successive linear programming, in the model's units.

        At a stationary point they are the model's Lagrangian multipliers. With lazy constraints,
        the result is None.
        """
        if self.separate is not None:  # some would be of rows that the model does not state
            return None
        unit = np.abs(slope).max(initial=0) * (1 if self.program.maximise else -1)
        duals: Array = unit * np.array(highs.getSolution().row_dual)
        return duals

    def _advance(self, x: Array, vertex: Array, gain: float) -> Array:
        """Return the next iterate of successive linear programming, by a line search.

        It goes from x toward the LP's optimal `vertex`. The first step is the peak of a fitted
        parabola, and is halved until the objective improves.
        """
        here = self._height(x)
        bend = self._height(vertex) - here - gain
        step = min(1.0, -gain / (2 * bend)) if bend < 0 else 1.0
        while step > 1e-9 and not self._height(x + step * (vertex - x)) > here:
            step /= 2
        return vertex if step == 1 else x + step * (vertex - x)

    def _climb(self, highs: Any, x: Array, report: Report) -> Point:
        inside = False
        for _ in range(self.profile.settings.get("max_steps", 200)):
            slope = self._uphill(x)
            vertex = self._vertex(highs, slope)
            if vertex is None:
                return Point(None, None, "infeasible")
            gain = float(slope @ (vertex - x))
            if inside and gain <= _STATIONARY * np.abs(slope).max(initial=0):
                duals = self._duals(highs, slope)
                return Point(x, self.program.value(x), "solved", converged=True, duals=duals)
            x, inside = self._advance(x, vertex, gain) if inside else vertex, True
            report(Point(x, self.program.value(x), "cut off"))
        return Point(x, self.program.value(x), "step limit")

    def _hop(self, highs: Any, x: Array, rng: np.random.Generator) -> Point:
        """Make one basin-hopping move: redraw some coordinates of x, and optimise locally again."""
        other = start_point(self.program.bounds, int(rng.integers(2**63)), 0)
        redrawn = rng.random(len(x)) < self.profile.settings.get("kick", 0.2)
        return self._climb(highs, np.where(redrawn, other, x), lambda point: None)

    def __call__(self, index: int, report: Report) -> Point:
        began, settings = time.monotonic(), self.profile.settings
        # A new instance for each start, or its path would depend on the worker's earlier starts.
        highs, rng = (
            load(self.region, self.profile.options),
            np.random.default_rng((self.seed, index)),
        )
        x = start_of(self.program, self.profile, self.seed, index, self.given)
        best, idle = self._climb(highs, x, report), 0
        while best.x is not None and idle < settings.get("hops", 0):
            point, idle = self._hop(highs, best.x, rng), idle + 1
            gain = -np.inf if point.x is None else self._height(point.x) - self._height(best.x)
            if gain > -_STATIONARY:
                best, idle = point, 0 if gain > _STATIONARY else idle
                report(replace(best, status="cut off", converged=False, duals=None))
        return replace(best, seconds=time.monotonic() - began)


def solve(program: Program, profile: Profile, inputs: SolverInput) -> Iterator[Point]:
    lower, upper = program.bounds
    box = np.where(np.isfinite(lower), lower, -_BOX), np.where(np.isfinite(upper), upper, _BOX)
    rows = linear_rows(program, "highs-slp")
    region = LinearProgram(np.zeros(program.n), box, [rows], program.integer)
    task = SlpStart(program, region, profile, inputs.seed, inputs.separate, inputs.start_points)
    return multistart(task, inputs, maximise=program.maximise)
