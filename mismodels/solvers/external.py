"""The backend for any solver that Pyomo's SolverFactory knows."""

import contextlib
import functools
import logging
import math
import os
import tempfile
import time
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.tempfiles import TempfileManager

from mismodels.core.method import Model
from mismodels.errors import InputError, SolverError, UnsupportedError
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import OutOfTime, overtime
from mismodels.runtime.workers import Report
from mismodels.solvers.claims import Claim, Judge
from mismodels.solvers.compile.compiler import compile_model
from mismodels.solvers.compile.functions import SLACKS
from mismodels.solvers.dialects import SolverDialect, dialect_of
from mismodels.solvers.highs import in_worker
from mismodels.solvers.multistart import multistart, start_point
from mismodels.solvers.outcome import Infeasible, Outcome, Point, SolverInput
from mismodels.solvers.profiles import Profile
from mismodels.solvers.restated import Restated, restated
from mismodels.spelling import spelled

# A solver's point is lost unless it ends by itself, and its clock misses the writing of the model
# and the reading of the answer. So it is told to stop early, by this much.
_RESERVE = 0.2  # seconds
_RESERVE_PER_TERM = 2e-5
_RESERVE_SHARE = 0.03  # of its time
_GRACE = 0.85  # seconds past the limit before it is killed

_OPTIMAL = ("optimal", "globallyOptimal")
_FAILED = ("error", "solverFailure", "internalSolverError")


def _native(solver: Any) -> Any:
    """Return the native model inside a Pyomo interface to a solver library, or None."""
    return getattr(solver, "_solver_model", None)


def _nodes(solver: Any, results: Any) -> int | None:
    """Return the number of branch-and-bound nodes of a solve through Pyomo, or None if unknown.

    Pyomo's results have it only for CBC and GLPK, so SCIP and Gurobi are asked directly.
    """
    count = results.solver.statistics.branch_and_bound.number_of_created_subproblems
    native = _native(solver)
    if hasattr(native, "getNNodes"):  # SCIP
        count = native.getNNodes()
    elif hasattr(native, "NodeCount"):  # Gurobi
        count = native.NodeCount
    return int(count) if isinstance(count, int | float) or str(count).isdigit() else None


@dataclass(frozen=True)
class PyomoSolve:
    """A task that runs a solver through Pyomo in a worker process, on its own copy of the model.

    Attributes:
        folder: where the solver's files go. The caller removes it, even if the worker is killed.
        limit: the seconds that one run of a local solver may take.
        given: the starting points of a local solver's first runs.
        logging: whether the solver is to print its log.
    """

    stated: Restated
    profile: Profile
    dialect: SolverDialect
    seed: int
    limit: float
    folder: str
    given: Sequence[Array] = ()
    logging: bool = False

    def _solver(self) -> Any:
        logging.getLogger("pyomo").setLevel(logging.CRITICAL)
        TempfileManager.tempdir = self.folder if os.path.isdir(self.folder) else None
        settings = self.profile.settings
        where = {"executable": settings["executable"]} if "executable" in settings else {}
        solver = pyo.SolverFactory(settings["solver"], **where)
        if not solver.available(exception_flag=False):
            raise SolverError(
                f"profile {self.profile.name}: Pyomo cannot find the solver "
                f"{settings['solver']!r}. {settings.get('about', '')}".strip()
            )
        return solver

    @property
    def _own_limit(self) -> float:
        """The time limit in the solver options that the user configured, or infinity."""
        key = self.profile.settings.get("time_limit_option", "")
        return float(self.profile.options.get(key, math.inf))

    def _options(self, seconds: float) -> tuple[dict[str, Any], float]:
        """Return the options for an external solver that must end within `seconds`.

        Also return the time limit that they set. It leaves a reserve for writing the model and
        reading the answer.
        """
        stated = self.stated
        options = self.dialect.scaled(self.profile.options, -stated.sign * stated.scaling.objective)
        key = self.profile.settings.get("time_limit_option")
        if key is None:
            return options, math.inf
        reserve = _RESERVE + _RESERVE_PER_TERM * len(stated.slopes.rows[0].values)
        limit = max((1 - _RESERVE_SHARE) * seconds - reserve, seconds / 4, 0.01)
        limit = min(limit, self._own_limit)
        if math.isfinite(limit):
            options[key] = limit = limit if self.dialect.split_seconds else max(1, int(limit))
        return options, limit

    def _run(self, solver: Any, options: dict[str, Any]) -> Any:
        try:
            model = self.stated.model
            results = solver.solve(model, options=options, load_solutions=False, tee=self.logging)
        except (KeyError, ValueError) as error:
            raise InputError(
                f"{self.profile.name} refused the model or an option: {error}"
            ) from None
        if self.logging and hasattr(_native(solver), "printStatistics"):  # SCIP is kept silent
            _native(solver).printStatistics()
        return results

    def _values(self, results: Any) -> Array | None:
        """Load the solution in Pyomo's `results` into the scaled model, and return it as an array.

        Return None if the solver gave no usable solution.
        """
        model, status = self.stated.model, str(results.solver.termination_condition)
        if not len(results.solution) or ("infeasible" in status and not self.profile.is_local):
            return None
        if not results.solution(0).variable and status not in _OPTIMAL:  # else none is used
            return None
        results.solver.status = pyo.SolverStatus.ok  # or a point at a time limit is not loaded
        model.solutions.load_from(results)
        x = np.array([variable.value or 0 for variable in model.v.values()], np.float64)
        if not np.isfinite(x).all():
            return None
        x = self.stated.slopes.settled(x)  # which also places the variables that no row uses
        for variable, value in zip(model.v.values(), x.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        return x

    def _point(self, results: Any, seconds: float) -> Point:
        stated, status = self.stated, str(results.solver.termination_condition)
        x = self._values(results)
        if x is None:
            return Point(None, None, status)
        objective = -stated.sign * pyo.value(stated.model.objective) / stated.scaling.objective
        converged = "ptimal" in status
        duals = stated.duals() if converged else None
        x = x * stated.scaling.columns
        return Point(x, objective, status, converged, seconds=seconds, duals=duals)

    def _claim(self, results: Any, point: Point, late: bool) -> Claim:
        if point.status == "infeasible":
            return Claim("infeasible", late=late)
        if point.status in ("infeasibleOrUnbounded", "unbounded"):
            if self.stated.slopes.may_be_unbounded:
                raise SolverError(f"{self.profile.name} stopped with the status '{point.status}'")
            return Claim("failed" if point.status == "unbounded" else "infeasible", late=late)
        if point.status in _FAILED or (point.status in _OPTIMAL and point.x is None):
            return Claim("failed")
        bound = results.problem.lower_bound
        bound = -float(bound) if bound is not None and math.isfinite(bound) else None
        found = point.x is not None and point.status != "intermediateNonInteger"
        incumbent = -pyo.value(self.stated.model.objective) if found else None
        return Claim("optimal" if point.status in _OPTIMAL else "stopped", bound, incumbent, late)

    def globally(self, seconds: float, report: Report) -> None:
        """Run an exact solver once, and report its point and any safe bound or infeasibility."""
        began, stated, solver = time.monotonic(), self.stated, self._solver()
        options, limit = self._options(seconds - (time.monotonic() - began))
        judge = Judge.of(self.profile.name, self.dialect, options, stated.slopes, stated.linear)
        began = time.monotonic()
        try:
            results = self._run(solver, options)
        except ApplicationError:
            if judge.doubt is None:
                raise
            claim = Claim("failed")  # CBC and GLPK abort on some badly scaled models
        else:
            spent = time.monotonic() - began
            point = self._point(results, spent)
            if point.x is not None:
                report(point)
            claim = self._claim(results, point, spent >= limit or point.status == "maxTimeLimit")
            claim = replace(claim, nodes=_nodes(solver, results))
            if judge.doubt and claim.status == "stopped" and point.x is None and not claim.late:
                claim = Claim("failed")  # on others they give up without a word
        if ruling := judge.rule(claim, stated.sign * stated.scaling.objective):
            report(ruling)
        if claim.late and limit < self._own_limit:
            report(OutOfTime())

    def _slacks(self) -> Sequence[Any]:
        """Return the decreasing amounts by which a local solve relaxes degenerate constraints.

        Those are the constraints that leave no interior. The result [None] means one solve with no
        relaxation.
        """
        slacks = self.profile.settings.get("relaxation", SLACKS if self.dialect.interior else None)
        return slacks if slacks and self.stated.degenerate else [None]

    def locally(self, index: int, report: Report) -> Point:
        """Run one start of a local solver, and return its point."""
        began, solver = time.monotonic(), self._solver()
        bounds = self.stated.slopes.bounds
        start = start_point(bounds, self.seed, index, self.profile.start, self.given)
        for variable, value in zip(self.stated.model.v.values(), start.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        options = self._options(self.limit)[0]
        for stage, slack in enumerate(self._slacks()):
            if slack is not None:
                self.stated.relax(slack)
            if stage and self.dialect.interior:  # a large barrier would forget the last point
                options |= dict.fromkeys(("mu_init", "bound_push", "bound_frac"), max(slack, 1e-6))
            point = self._point(self._run(solver, options), time.monotonic() - began)
            if point.x is None or point.status in _FAILED:
                return Point.failed(point.status)
            report(replace(point, status="cut off", converged=False, duals=None))
        return point


def _gives_duals(dialect: SolverDialect, stated: Restated) -> bool:
    has_sos = any(stated.model.component_objects(pyo.SOSConstraint))
    if stated.slopes.integer.any() or has_sos:
        return False
    return dialect.duals == "all" or (dialect.duals == "linear" and stated.linear)


def _outcomes(
    model: Model, profile: Profile, inputs: SolverInput
) -> Generator[Outcome, None, None]:
    dialect = dialect_of(profile.settings["solver"])
    stated = restated(model, None if profile.is_local else dialect.top)
    if stated is None:
        yield from () if profile.is_local else (Infeasible(),)
        return
    if dialect.interior and stated.slopes.integer.any():
        raise UnsupportedError(
            f"{profile.name} cannot honour integer variables: use {spelled('solver', 'highs')}"
        )
    if _gives_duals(dialect, stated):
        stated.ask_for_duals()
    with tempfile.TemporaryDirectory(prefix="mismodels-", ignore_cleanup_errors=True) as folder:
        limit, given = inputs.clock.remaining, inputs.start_points
        call = PyomoSolve(
            stated, profile, dialect, inputs.seed, limit, folder, given, bool(inputs.log)
        )
        if profile.is_local:
            yield from multistart(call.locally, inputs, maximise=stated.sign > 0)
            return
        outcomes = in_worker(call.globally, inputs.clock, _GRACE, inputs.log)
        with contextlib.closing(outcomes):
            for outcome in outcomes:
                if isinstance(outcome, OutOfTime):  # though the reserve is still on the clock
                    raise outcome
                yield outcome


def solve(model: Model, profile: Profile, inputs: SolverInput) -> Iterator[Outcome]:
    """Yield the outcomes of a solver that Pyomo calls.

    Few of Pyomo's interfaces give reduced costs, so they are computed from the duals.
    """
    program = functools.cache(lambda: compile_model(model))
    with contextlib.closing(_outcomes(model, profile, inputs)) as outcomes:
        for outcome in outcomes:
            if isinstance(outcome, Point) and outcome.duals is not None:
                # The compiler refuses a few functions that a solver may know.
                with overtime(), contextlib.suppress(UnsupportedError):
                    outcome = outcome.with_reduced_costs(program())
            yield outcome
