"""One model on an exact solver: solve, check the answer, and if need be tighten and solve again."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mismodels.core.method import Model
from mismodels.modeling.bound_check import DualBoundCheck
from mismodels.modeling.feasibility import FeasibilityCheck
from mismodels.modeling.point_intake import PointIntake
from mismodels.modeling.tightened_model import TightenedModel
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import overtime
from mismodels.solvers import dispatch
from mismodels.solvers.outcome import Bound, Infeasible, NoAnswer, Point, Remark, SolverInput
from mismodels.solvers.profiles import Profile

_MOST_REFUSALS = 100  # sets cut off one by one because they fail the check
_MOST_NEAR_TIES = 12  # sets cut off because the solver cannot tell them from the best


class ExactLoop:
    """Solves a model with an exact solver, and records the solutions and bounds that it finds.

    If a solution fails the exact feasibility check, or tolerances leave a gap, the model is
    tightened and solved again.
    """

    def __init__(self, intake: PointIntake, profile: Profile, bounds: DualBoundCheck) -> None:
        self._run, self._intake, self._profile, self._bounds = intake.run, intake, profile, bounds
        self._is_refuted = False  # whether the reported point was cut off as invalid
        # The last reported point that was a valid set as it stood, with that set.
        self._sound: tuple[Array, Point] | None = None

    def _solve_once(
        self, tightened: TightenedModel, inputs: SolverInput, take: Callable[[Point], object]
    ) -> tuple[Point | None, bool]:
        """Run an exact solver once on a model, record its bounds, and pass solutions to `take`.

        Return the last solution, and whether the solver was stopped early. That happens when a
        solution violates a constraint that the solver got only in relaxed form. The model then gets
        its exact form, for the next solve.
        """
        run, bounds = self._run, self._bounds
        last, earlier_nodes = None, run.details.get("nodes", 0)
        outcomes: Any = dispatch.solve(tightened.model, self._profile, inputs)
        with contextlib.closing(outcomes):
            for outcome in outcomes:
                with overtime():  # what the solver gives at the time limit counts too
                    if isinstance(outcome, Remark):
                        run.notes.append(outcome.text)
                        if isinstance(outcome, NoAnswer):
                            bounds.fall_back()
                    elif isinstance(outcome, Bound):
                        if outcome.nodes is not None:
                            run.details["nodes"] = earlier_nodes + outcome.nodes
                        bounds.bound(outcome, tightened.best_removed)
                    elif isinstance(outcome, Infeasible):
                        bounds.infeasible(tightened.best_removed)
                        last = None
                    elif outcome.x is not None:
                        last = outcome
                        try:
                            take(outcome)
                        finally:
                            bounds.audit()
                        if tightened.sharpen(outcome.x):
                            return last, True
        return last, False

    def _is_best_so_far(self, point: Point) -> bool:
        reported = self._intake.reported
        before = None if reported.point is None else reported.point.objective
        if self._is_refuted or before is None or point.objective is None:
            return True
        return reported.sign * (point.objective - before) >= 0

    def _take_incumbent(self, point: Point) -> None:
        """Decode a solver's incumbent to a vertex set, and report its variable values if best.

        They are compared by objective value. An early incumbent can often be extended to an optimal
        set. The solver's final point then only ties with that set, and would otherwise be lost.
        """
        run, intake = self._run, self._intake
        chosen = intake.take(point)
        if chosen is None or run.best is None or not intake.reported.own_objective:
            return
        # The models for different sizes have objectives that cannot be compared.
        is_superseded = (
            intake.built.reading.method.needs_size and run.instance.score(chosen) < run.best.score
        )
        if run.instance.admits(chosen) and not is_superseded and self._is_best_so_far(point):
            intake.prefer(chosen, point)
            self._is_refuted = False
            built = intake.built
            assert point.x is not None
            if np.array_equal(built.reading.nearest(point.x[built.columns["x"]]), chosen):
                self._sound = chosen, point

    def _withdraw_point(self) -> None:
        """Stop reporting a solver's point that was cut off, and go back to the last valid one."""
        self._is_refuted = self._sound is None
        if self._sound is not None:
            self._intake.prefer(*self._sound)

    def _until_it_stands(
        self, tightened: TightenedModel, inputs: SolverInput, take: Callable[[Point], object]
    ) -> None:
        run, name, bounds = self._run, self._profile.name, self._bounds
        refusals, near_ties, noted = 0, 0, len(run.notes)
        while True:
            last, sharpened = self._solve_once(tightened, inputs, take)
            if last is None or last.x is None or run.settled or run.clock.expired:
                return
            if sharpened or tightened.cut_if_invalid(last.x):
                self._withdraw_point()
                refusals += not sharpened
                if refusals == _MOST_REFUSALS:
                    run.notes.append(
                        f"{name} kept giving sets that break a constraint by less than its "
                        "tolerance"
                    )
                    return
            elif not bounds.within_tolerance:
                if bounds.expects_proof and len(run.notes) == noted:
                    run.notes.append(f"{name} left a gap, with the status '{last.status}'")
                return
            elif near_ties < _MOST_NEAR_TIES and tightened.set_aside(last.x):
                near_ties += 1
            else:
                run.notes.append(f"the gap that is left is within the tolerances of {name}")
                return
            run.details.pop("implied_value", None)  # it was that of a point which is now cut off
            run.details["solves"] = run.details.get("solves", 1) + 1
            inputs = replace(inputs, warm_start=None)

    def solve(self, model: Model, check: FeasibilityCheck | None, inputs: SolverInput) -> None:
        """Solve an integer or nonlinear model with an exact solver, and record sets and bounds.

        `check` verifies each solution against the constraints. One that fails is cut off, and the
        model is solved again.
        """
        tightened = TightenedModel(self._intake.built, model, check)
        self._until_it_stands(tightened, inputs, self._take_incumbent)

    def solve_lp(self, model: Model, check: FeasibilityCheck | None, inputs: SolverInput) -> None:
        """Solve an LP without rewriting its rows, so that the optimum and duals are as stated.

        If the optimum is integral, and only solver tolerances prevent a proof of optimality, the
        model is then tightened and solved again, like an integer one. The result keeps the first LP
        solution.
        """
        run, intake = self._run, self._intake
        inputs = replace(inputs, warm_start=None)
        as_stated = TightenedModel(intake.built, model, None)
        last, _ = self._solve_once(as_stated, inputs, intake.take_lp_point)
        if last is None or intake.is_fractional(last) or run.settled or run.clock.expired:
            return
        if run.best is None or self._bounds.within_tolerance:
            implied = run.details.get("implied_value")
            self._until_it_stands(TightenedModel(intake.built, model, check), inputs, intake.take)
            if implied is not None:
                run.details["implied_value"] = implied
