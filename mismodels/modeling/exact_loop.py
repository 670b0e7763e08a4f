"""One model on an exact solver: solve, check the answer, and if need be tighten and solve again."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mismodels.core.run import Run
from mismodels.modeling.bound_check import DualBoundCheck
from mismodels.modeling.tightened_model import TightenedModel
from mismodels.runtime.clock import overtime
from mismodels.solvers import dispatch
from mismodels.solvers.outcome import Bound, Infeasible, NoAnswer, Point, Remark, SolverInput
from mismodels.solvers.profiles import Profile

_MOST_REFUSALS = 100  # sets cut off one by one because they fail the check
_MOST_NEAR_TIES = 12  # sets cut off because the solver cannot tell them from the best


def _solve_once(
    run: Run,
    tightened: TightenedModel,
    profile: Profile,
    inputs: SolverInput,
    bounds: DualBoundCheck,
    take: Callable[[Point], object],
) -> tuple[Point | None, bool]:
    """The solver's last point, and whether it was stopped so that a sharper model can follow."""
    last, earlier_nodes = None, run.details.get("nodes", 0)
    outcomes: Any = dispatch.solve(tightened.model, profile, inputs)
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


def solve_exactly(
    run: Run,
    tightened: TightenedModel,
    profile: Profile,
    inputs: SolverInput,
    bounds: DualBoundCheck,
    take: Callable[[Point], object],
) -> None:
    """Solve until the solver's answer stands. `take` gets each point that it reports."""
    refusals, near_ties, noted = 0, 0, len(run.notes)
    while True:
        last, sharpened = _solve_once(run, tightened, profile, inputs, bounds, take)
        if last is None or last.x is None or run.settled or run.clock.expired:
            return
        if sharpened or tightened.cut_if_invalid(last.x):
            refusals += not sharpened
            if refusals == _MOST_REFUSALS:
                run.notes.append(
                    f"{profile.name} kept giving sets that break a constraint by less than its "
                    "tolerance"
                )
                return
        elif not bounds.within_tolerance:
            if bounds.expects_proof and len(run.notes) == noted:
                run.notes.append(f"{profile.name} left a gap, with the status '{last.status}'")
            return
        elif near_ties < _MOST_NEAR_TIES and tightened.set_aside(last.x):
            near_ties += 1
        else:
            run.notes.append(f"the gap that is left is within the tolerances of {profile.name}")
            return
        run.details.pop("implied_value", None)  # it was that of a point which is now cut off
        run.details["solves"] = run.details.get("solves", 1) + 1
        inputs = replace(inputs, warm_start=None)
