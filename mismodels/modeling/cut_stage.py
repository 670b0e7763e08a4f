"""Runs the root cutting-plane rounds of a solve, and records each round's bound and set at once."""

from mismodels.core.run import Run
from mismodels.modeling.bound_check import DualBoundCheck
from mismodels.modeling.models import Built
from mismodels.modeling.point_intake import note_implied_value
from mismodels.modeling.reported_point import ReportedPoint
from mismodels.modeling.root_cuts import RootCuts
from mismodels.runtime.clock import OutOfTime, overtime
from mismodels.solvers.outcome import Bound, Point
from mismodels.solvers.profiles import Profile, load_profile

_ROOT_PROFILE = "highs"  # what the LPs of the rounds run on, whatever solves the model afterwards


class CutStage:
    """The root cutting-plane phase of a solve, which records each LP bound and rounded solution.

    If only the LP relaxation is asked for, on the default solver, no other solve is needed: the
    last round's LP is the answer.
    """

    def __init__(self, run: Run, built: Built, profile: Profile) -> None:
        self._run, self._built, self._loop = run, built, RootCuts(built)
        self._gives_answer = run.relax and profile == load_profile(_ROOT_PROFILE)
        self._reported = ReportedPoint(run, built)
        self._bounds = DualBoundCheck(run, built, _ROOT_PROFILE, None, trusted=True)
        run.solver = profile.name

    def _enter(self, point: Point, bound: Bound) -> None:
        assert point.x is not None and point.duals is not None and point.objective is not None
        run, built, loop = self._run, self._built, self._loop
        run.details.update(variables=built.count, constraints=len(point.duals))
        run.details["rounds"] = loop.details()
        run.log(f"round {len(loop.rounds)}: LP {point.objective:.8g}, with {len(loop.cuts)} cuts")
        if self._gives_answer:
            self._reported.report(point, cuts=len(loop.cuts))
            run.details.pop("implied_value", None)
            note_implied_value(run, built, point.objective)
        if (chosen := built.decode(point.x)) is not None:
            run.offer(chosen, on_ties=True)
        self.check_best_set()
        self._bounds.bound(bound, None)

    def check_best_set(self) -> None:
        """Raise `CheckError` if a user's supposedly valid cutting plane cuts off the incumbent."""
        if self._run.best is not None:
            self._loop.check(self._run.best.chosen)

    def run(self) -> bool:
        """Run the root cutting-plane loop, and return whether a further solve is needed.

        If so, the cuts have been added to the Pyomo model.
        """
        run, loop, reading = self._run, self._loop, self._built.reading
        run.notes += reading.notes
        try:
            for point, bound in loop.run(run.clock):
                with overtime():
                    self._enter(point, bound)
        except OutOfTime:
            if not run.clock.cancelled:
                run.notes.append(f"the time ran out after {len(loop.rounds)} rounds of cuts")
            raise
        finally:
            run.details["rounds"] = loop.details()
        if self._gives_answer and loop.is_finished:
            # If the optimum is a set, only rounding can be keeping the bound from meeting it.
            if run.settled or run.point is None or reading.is_fractional(run.point):
                return False
            if reading.unproved_cuts:
                return False
        run.point = run.objective = run.duals = run.reduced_costs = None
        run.details.pop("implied_value", None)
        loop.add_to_model()
        return True
