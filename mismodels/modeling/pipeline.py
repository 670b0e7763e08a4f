"""Solves a formulation: builds its model, adds cuts, and hands it to a local or exact solver."""

import contextlib
import math
from fractions import Fraction
from typing import Any

import pyomo.environ as pyo

from mismodels.core.method import Formulation, Model, Options
from mismodels.core.run import Run
from mismodels.errors import SolverError, UnsupportedError
from mismodels.graphs import greedy
from mismodels.graphs.graph import unlabelled
from mismodels.modeling import defaults
from mismodels.modeling.bound_check import DualBoundCheck
from mismodels.modeling.completeness import holds_every_valid_set
from mismodels.modeling.cut_stage import CutStage
from mismodels.modeling.exact_loop import ExactLoop
from mismodels.modeling.feasibility import FeasibilityCheck
from mismodels.modeling.models import Built, construct
from mismodels.modeling.origin import active
from mismodels.modeling.point_intake import PointIntake
from mismodels.modeling.relaxing import is_lp
from mismodels.modeling.reported_point import ReportedPoint
from mismodels.modeling.root_cuts import families_of, without_unproved_claims
from mismodels.modeling.side_constraints import Acceptor
from mismodels.modeling.start_control import given_points, start_controls
from mismodels.runtime import workers
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import overtime
from mismodels.solvers import dispatch
from mismodels.solvers.lazy_rows import OnColumns
from mismodels.solvers.outcome import Remark, SolverInput
from mismodels.solvers.profiles import Profile
from mismodels.solvers.screening import screened


def _solve_locally(
    intake: PointIntake, model: Model, profile: Profile, inputs: SolverInput, enough: int | None
) -> None:
    run, failures, starts = intake.run, [], 0
    is_relaxed = intake.built.reading.relaxed and is_lp(model)
    outcomes: Any = dispatch.solve(model, profile, inputs)
    with contextlib.closing(outcomes):
        for outcome in outcomes:
            if isinstance(outcome, Remark):
                run.notes.append(outcome.text)
                continue
            if outcome.start is not None:
                starts += 1
            if outcome.failure is not None:
                failures.append(outcome.failure)
            with overtime():  # a point that the time limit cut off is decoded too
                if is_relaxed and outcome.converged and not intake.reported.has_lp_optimum:
                    intake.take_lp_point(outcome)  # any local optimum of an LP is a global one
                    continue
                chosen = intake.take(outcome)
            if enough and chosen is not None and chosen.sum() >= enough:
                break
    if failures and len(failures) == starts and not run.clock.expired:
        raise SolverError(f"{profile.name} failed on every start ({failures[0]})")
    if failures:
        run.notes.append(f"some starts failed ({failures[0]})")


def _solve_exactly(
    intake: PointIntake, model: Model, profile: Profile, inputs: SolverInput
) -> None:
    run, built, acceptor = intake.run, intake.built, intake.acceptor
    check = acceptor.check if acceptor else FeasibilityCheck(built) if run.instance.rules else None
    trusted = acceptor is None or holds_every_valid_set(built)
    if not trusted:
        run.notes.append(
            "this model may lack valid sets, such as those that are not maximal, so with "
            "constraints it proves nothing"
        )
    loop = ExactLoop(intake, profile, DualBoundCheck(run, built, profile.name, acceptor, trusted))
    if is_lp(model):
        loop.solve_lp(model, check, inputs)
    else:
        loop.solve(model, check, inputs)


def _check_start_points(run: Run, profile: Profile) -> None:
    if run.start_points and not profile.is_local:
        raise UnsupportedError(f"{profile.name} takes no start_points: give it a set as initial")


def drive(
    run: Run,
    built: Built,
    profile: Profile,
    *,
    changed: ReportedPoint | None = None,
    lazy: bool = False,
    enough: int | None = None,
    warm_start: Array | None = None,
) -> None:
    """Solve one Pyomo model with a local or exact solver, and record its solutions and bounds.

    Args:
        changed: for a model that the user may have changed, the object that tracks which solver
            solution the result reports. Each vertex set must then satisfy the whole model.
        lazy: whether the model leaves rows out, which the solver is to add as it needs them.
        enough: the number of vertices at which a solution ends a local solver's multistart early.
        warm_start: a set of the modelled graph's vertices, for the solver to start from.
    """
    _check_start_points(run, profile)
    with overtime():  # a local solver that is out of time still has its start to give
        model = screened(built.model, sos=profile.kind.through_pyomo and changed is None)
        acceptor = None
        if changed is not None:
            acceptor = Acceptor(run, FeasibilityCheck(built), changed.own_objective)
    reading, separate = built.reading, None
    if lazy and reading.method.lazy:
        separate = OnColumns(reading.method.lazy[1], unlabelled(run.graph), built.columns["x"])
    inputs = SolverInput(
        run.clock,
        run.seed,
        run.starts,
        run.jobs,
        run.cluster,
        warm_start=None if warm_start is None or enough else built.point(warm_start),
        separate=separate,
        start_points=given_points(run, built),
        log=run.log if run.logging else None,
    )
    run.solver = profile.name
    run.details.update(variables=built.count, constraints=len(active(built.model, pyo.Constraint)))
    reported = changed or ReportedPoint(run, built)
    intake = PointIntake(run, built, reported, acceptor, start_controls(run, built, profile))
    if profile.is_local:
        _solve_locally(intake, model, profile, inputs, enough)
    else:
        _solve_exactly(intake, model, profile, inputs)


def _search_on_size(run: Run, method: Formulation, plan: defaults.Plan) -> None:
    """Maximise an independent set by solving "is there a set of size k?" for increasing k.

    Each k gets its own Pyomo model. The search ends when the solver finds no set of that size.
    """
    size = max(1, math.ceil(greedy.caro_wei(run.graph) - 1e-9))
    profile = None
    while size <= run.graph.n:
        built = construct(run.instance, method, plan.options, size)
        profile = profile or plan.profile_for(run, method, built.model)
        drive(run, built, profile, enough=size)
        run.details["last_size"] = size
        if run.best is None or run.best.chosen.sum() < size or run.clock.expired:
            return
        size = int(run.best.chosen.sum()) + 1
    if not plan.profile.is_local:
        run.prove(Fraction(run.graph.n), "inspection")


def solve_formulation(
    run: Run, method: Formulation, options: Options, profile: Profile | None
) -> None:
    """Build a formulation's Pyomo model, and solve it with the given or the default solver."""
    plan = defaults.plan(run, method, options, profile)
    if run.cluster is None:
        count = min(run.jobs, run.starts) if plan.profile.is_local else 1
        workers.warm(count, plan.profile.library)
    if method.needs_size and run.size is None and not run.relax:
        _search_on_size(run, method, plan)
        return
    warm_start = None if run.best is None else run.best.chosen
    built = construct(run.instance, method, plan.options, run.size, run.relax)
    profile = plan.profile_for(run, method, built.model)
    enough = None if run.graph.weighted else run.size
    if not families_of(built.reading):
        drive(run, built, profile, lazy=plan.lazy, enough=enough, warm_start=warm_start)
        return
    _check_start_points(run, profile)
    built = Built(built.model, without_unproved_claims(built.reading))
    stage = CutStage(run, built, profile)
    if stage.run():
        try:
            drive(run, built, profile, enough=enough, warm_start=warm_start)
        finally:
            stage.check_best_set()
