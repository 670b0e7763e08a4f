"""`solve_model`: a built model, with whatever the user added to it."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from pyomo.environ import ConcreteModel

from mismodels.core.method import Algorithm, Model
from mismodels.core.observer import Callback
from mismodels.core.request import Effort, Monitor, Question, Request, Strategy
from mismodels.core.result import Result
from mismodels.core.run import Run
from mismodels.engine import catalogue
from mismodels.engine.solve import carry_out, conclude, start_run
from mismodels.errors import GraphWarning, UnsupportedError
from mismodels.keywords import checks_keywords
from mismodels.modeling.added_rows import as_rules
from mismodels.modeling.changes import lacks_own_rows, still_asked
from mismodels.modeling.defaults import default_profile
from mismodels.modeling.loading import import_suffix, load_point
from mismodels.modeling.models import Built
from mismodels.modeling.origin import has_own_objective, reading_of, with_one_objective
from mismodels.modeling.pipeline import drive
from mismodels.modeling.reported_point import ReportedPoint
from mismodels.solvers.compile.compiler import variables
from mismodels.solvers.outcome import Point
from mismodels.solvers.profiles import Profile, SolverChoice, load_profile


def _strategy(model: Model, solver: SolverChoice | None, start_points: Any) -> Strategy:
    """Choose how to solve a built model, and return the choice as a `Strategy`.

    If `solver` names a built-in algorithm, that is used. Otherwise the model's formulation is run
    on that solver.
    """
    reading = reading_of(model)
    if isinstance(solver, str) and solver in catalogue.BUILT_IN:
        method = catalogue.lookup(solver)
        if isinstance(method, Algorithm):
            if start_points is not None:
                raise UnsupportedError(f"{method.name} takes no start_points: use a local solver")
            if method.rules != "any":
                raise UnsupportedError(
                    f"{method.name} cannot honour a model's rows: use auto or highs"
                )
            return Strategy(method)
    profile = None if solver is None else load_profile(solver)
    defaults = reading.method.settle({})  # a user's defaults may be invalid as given values
    given = {name: value for name, value in reading.settled.items() if value is not defaults[name]}
    return Strategy(reading.method, given, profile, start_points=start_points)


def _start(model: Model, request: Request) -> Run:
    method = request.strategy.method
    instance = as_rules(model, method.name) if isinstance(method, Algorithm) else still_asked(model)
    run = start_run(instance, request)
    run.extends = False  # a vertex of weight zero might break one of the user's rows
    if lacks_own_rows(model):
        note = (
            f"rows of {reading_of(model).method.name} itself were removed or changed, but the "
            f"result is still about sets that are valid for {instance.problem}: to solve the model "
            "as it stands, pass it to a Pyomo solver"
        )
        run.notes.append(note)
        warnings.warn(note, GraphWarning, stacklevel=4)
    return run


def _on_solver(run: Run, model: Model, request: Request) -> Point | None:
    """Pass a Pyomo model, with the user's changes, to a solver.

    Return the variable values that the result reports, or None if there are none.
    """
    reading = replace(reading_of(model), instance=run.instance)
    own_objective = has_own_objective(model)
    if not own_objective:
        if request.monitor.target is not None:
            raise UnsupportedError("a target is a set's weight, so it needs the objective as built")
        run.notes.append("the objective was changed, so no bound on the set's weight follows")
        reading = replace(reading, method=replace(reading.method, implies=None))
    run.notes += reading.notes
    built = Built(model, reading)
    reported = ReportedPoint(run, built, own_objective)

    profiles: list[Profile] = []  # the default is chosen as a part of the supervised work

    def work(run: Run) -> None:
        named = request.strategy.solver
        profiles.append(named or default_profile(run, reading.method, model, reading.relaxed))
        drive(run, built, profiles[0], changed=reported)

    carry_out(run, request, work, explain=False)
    if run.infeasible:
        from mismodels.engine.model_conflicts import explain_model

        explain_model(run, model, profiles[0] if profiles else load_profile("highs"))
    return None if run.point is None else reported.point


def _point_of_best_set(run: Run, model: Model) -> Point | None:
    """Encode the incumbent set as values of the model's variables. Return None without one.

    This is for a set that came from an algorithm or a greedy step, and so has no solver's values.
    """
    if run.best is None:
        return None
    chosen = reading_of(model).instance.to_core(run.instance.lift(run.best.chosen, extend=False))
    x = Built(model, reading_of(model)).point(chosen)
    values = run.details.get("values", {})
    for j, variable in enumerate(variables(model) if values else ()):
        x[j] = values.get(variable.name, x[j])
    return Point(x, None, "decoded")


@checks_keywords
def solve_model(
    model: ConcreteModel,
    solver: SolverChoice | None = None,
    *,
    starts: int | None = None,
    seed: int = 0,
    time_limit: float | None = 60.0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    log: bool = False,
    target: float | None = None,
    callback: Callback | None = None,
    start_points: Iterable[Any] | None = None,
    load: bool = False,
) -> Result:
    """Solve a model from `build` with whatever was added to it, or a model that holds such blocks.

    The returned set is valid in the graph and satisfies every constraint of the model. So if you
    remove the formulation's own rows you get a warning, and not the answer to another problem.

    If the objective is not the one that `build` made, the set is the best by your objective,
    and there is no bound on its weight. With several built blocks, the result is about the first.

    Args:
        model: a Pyomo model from `build`, or one that has such models as blocks.
        solver: the name or path of a solver profile, or a dimod sampler. By default it is the
            formulation's own. "auto" runs the package's own search, if all added rows are linear
            in x.
        starts: the number of starts of a local solver.
        seed: the random seed.
        time_limit: in seconds, or None for no limit. The best set so far is returned at the limit.
        jobs: the number of cores to use. By default all are used.
        scheduler: the address of a Dask scheduler, as in `solve`.
        progress: show a live progress line on stderr.
        log: write each better set or bound, and the solver's own log, to stderr.
        target: stop at a set whose weight is at least as good as this value.
        callback: a function that gets each better set, as in `solve`.
        start_points: for a local solver, mappings from label to x. Each is one start.
        load: write the solver's point into the model's variables, and its duals and reduced costs
            into the suffixes `dual` and `rc` if the model has them. Without this, or if no point
            was found, the model is left unchanged.

    Returns:
        A `Result`. Its `details["values"]` holds your own variables, and `details["sets"]` the set
        of each built block if there are several. With your own objective, `objective_status` says
        whether the plan is proved optimal. If there is no set, `details["conflict"]` names rows
        that cannot hold together.

    Raises:
        InputError: if the model holds no block from `build`, or an argument is wrong.
        UnsupportedError: if the solver cannot honour a part of the model.
        SolverError: if the solver is missing or fails.
        Interrupted: on Ctrl-C. The best answer so far is in the exception's `result`.

    Examples:
        >>> import pyomo.environ as pyo
        >>> import mismodels as mm
        >>> model = mm.build("cycle5", "edge-ilp")
        >>> model.both = pyo.Constraint(expr=model.x[1] + model.x[4] == 2)
        >>> result = mm.solve_model(model)
        >>> result.status, result.vertices
        ('optimal', [1, 4])
    """
    request = Request(
        Question.of(still_asked(model)),
        _strategy(model, solver, start_points),
        Effort(time_limit, seed, starts, jobs, scheduler),
        Monitor(progress, log, target, callback),
    )
    single = with_one_objective(model)
    run = _start(single, request)
    point = None
    if isinstance(request.strategy.method, Algorithm):
        carry_out(run, request)
    else:
        point = _on_solver(run, single, request)
    if not load and run.duals and import_suffix(model, "dual") is not None:
        run.notes.append("the suffix dual was left unchanged: load=True fills it")
    result = conclude(run)
    if load and (point := point or _point_of_best_set(run, single)):
        load_point(model, point)
    return result
