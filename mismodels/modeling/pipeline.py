"""A formulation on a solver: build, solve, decode each point, and turn bounds into set bounds."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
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
from mismodels.modeling.exact_loop import solve_exactly
from mismodels.modeling.feasibility import FeasibilityCheck
from mismodels.modeling.models import Built, construct
from mismodels.modeling.side_constraints import Acceptor
from mismodels.modeling.start_control import ControlOf, given_points, start_controls
from mismodels.modeling.tightened_model import TightenedModel
from mismodels.runtime import workers
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import overtime
from mismodels.solvers import dispatch
from mismodels.solvers.lazy_rows import OnColumns
from mismodels.solvers.outcome import Point, Remark, SolverInput
from mismodels.solvers.profiles import Profile
from mismodels.solvers.screening import screened

Accept = Callable[[Built, Point], Array | None]
Take = Callable[[Point], Array | None]


def _offer(run: Run, built: Built, point: Point) -> Array | None:
    assert point.x is not None
    x = point.x[built.columns["x"]]
    chosen = built.decode(point.x)
    return None if chosen is None else run.offer(chosen, point.objective, point=x)


def _take_point(
    run: Run, built: Built, point: Point, accept: Accept, control_of: ControlOf
) -> Array | None:
    chosen, fractional = None, False
    if point.x is not None:
        chosen = accept(built, point)
        fractional = built.reading.is_fractional(point.x[built.columns["x"]])
    if point.converged and point.objective is not None and not built.reading.method.needs_size:
        score = built.reading.score(point.objective)
        if score is not None and math.isfinite(score):
            implied = float(run.instance.value_at(Fraction(score)))
            best = min if run.instance.kind.minimises else max
            run.details["implied_value"] = best(implied, run.details.get("implied_value", implied))
    if point.start is not None:
        index = len(run.attempts) if built.reading.method.needs_size else point.start
        control = control_of(point.start)
        run.record(index, chosen, point.objective, point.status, fractional, point.seconds, control)
    return chosen


def _solve_locally(
    run: Run, model: Model, profile: Profile, inputs: SolverInput, take: Take, enough: int | None
) -> None:
    failures, starts = [], 0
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
                chosen = take(outcome)
            if enough and chosen is not None and chosen.sum() >= enough:
                break
    if failures and len(failures) == starts and not run.clock.expired:
        raise SolverError(f"{profile.name} failed on every start ({failures[0]})")
    if failures:
        run.notes.append(f"some starts failed ({failures[0]})")


def drive(
    run: Run,
    built: Built,
    profile: Profile,
    *,
    constrained: bool = False,
    own_objective: bool = True,
    lazy: bool = False,
    enough: int | None = None,
) -> None:
    """Solve one model into the run. A set of `enough` vertices ends a multistart early.

    `constrained` says that the model may hold more than its formulation put there, and that a
    set must keep all of it. Without `own_objective`, the best set is that of the best objective.
    """
    if run.start_points and not profile.is_local:
        raise UnsupportedError(f"{profile.name} takes no start_points: give it a set as initial")
    with overtime():  # a local solver that is out of time still has its start to give
        model = screened(built.model, sos=profile.kind.through_pyomo and not constrained)
        acceptor = Acceptor(run, FeasibilityCheck(built), own_objective) if constrained else None
    reading, separate = built.reading, None
    if lazy and reading.method.lazy:
        separate = OnColumns(reading.method.lazy[1], unlabelled(run.graph), built.columns["x"])
    warm = None if run.best is None or enough else built.point(run.best.chosen)
    inputs = SolverInput(run.clock, run.seed, run.starts, run.jobs, run.cluster, warm, separate)
    log = run.log if run.logging else None
    inputs = replace(inputs, start_points=given_points(run, built), log=log)
    run.solver = profile.name
    rows = built.model.component_data_objects(pyo.Constraint, active=True)
    run.details.update(variables=built.count, constraints=sum(1 for _ in rows))
    accept, control_of = acceptor or partial(_offer, run), start_controls(run, built, profile)
    take = partial(_take_point, run, built, accept=accept, control_of=control_of)
    if profile.is_local:
        _solve_locally(run, model, profile, inputs, take, enough)
        return
    check = acceptor.check if acceptor else FeasibilityCheck(built) if run.instance.rules else None
    trusted = not constrained or holds_every_valid_set(built)
    if not trusted:
        run.notes.append(
            "this model may lack valid sets, such as those that are not maximal, so with "
            "constraints it proves nothing"
        )
    bounds = DualBoundCheck(run, built, profile.name, acceptor, trusted)
    solve_exactly(run, TightenedModel(built, model, check), profile, inputs, bounds, take)


def _search_on_size(run: Run, method: Formulation, plan: defaults.Plan) -> None:
    """Ask for one vertex more than the best set has, until a whole multistart finds none."""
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
    plan = defaults.plan(run, method, options, profile)
    if run.cluster is None:
        count = min(run.jobs, run.starts) if plan.profile.is_local else 1
        workers.warm(count, plan.profile.library)
    if method.needs_size and run.size is None:
        _search_on_size(run, method, plan)
        return
    built = construct(run.instance, method, plan.options, run.size)
    enough = None if run.graph.weighted else run.size
    drive(run, built, plan.profile_for(run, method, built.model), lazy=plan.lazy, enough=enough)
