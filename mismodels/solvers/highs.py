"""Mixed-integer programs on HiGHS, with every incumbent and bound reported as it is found."""

import contextlib
import math
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mismodels.errors import MisError, SolverError, UnsupportedError
from mismodels.runtime import workers
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.solvers.claims import Claim, Judge
from mismodels.solvers.dialects import HIGHS
from mismodels.solvers.linear import LinearProgram, Rows, load
from mismodels.solvers.outcome import Bound, NoAnswer, Outcome, Point, Remark, SolverInput
from mismodels.solvers.profiles import Profile
from mismodels.solvers.scaling import scaling_of
from mismodels.solvers.worker_output import Forwarding, passed_on
from mismodels.spelling import spelled

if TYPE_CHECKING:
    from mismodels.solvers.compile.functions import Program

_ZERO_GAP = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
_STOPPED = (
    "kTimeLimit", "kInterrupt", "kSolutionLimit", "kIterationLimit", "kObjectiveTarget",
    "kObjectiveBound", "kMemoryLimit",
)  # fmt: skip
_LARGEST_COEFFICIENT = 1e15  # HiGHS refuses a model with more
_SLOW_TO_START = 100_000  # variables and rows, from which its presolve may outlast a time limit
_FEASIBLE = 2  # a solution's status
_REPORT_EVERY = 0.05  # seconds, for bounds


def _claim(highs: Any, program: LinearProgram) -> Claim:
    """Read the status, the bound and the incumbent of a HiGHS instance that has run."""
    status, info = highs.getModelStatus(), highs.getInfo()
    incumbent = info.objective_function_value if info.primal_solution_status == _FEASIBLE else None
    bound = info.mip_dual_bound if info.mip_node_count >= 0 else None  # else it solved an LP
    nodes = max(info.mip_node_count, 0)
    if status.name == "kOptimal":
        return Claim("optimal", bound, incumbent, nodes=nodes)
    if status.name in _STOPPED:
        return Claim("stopped", bound, incumbent, nodes=nodes)
    if "Unbounded" in status.name and program.may_be_unbounded:
        words = highs.modelStatusToString(status).lower()
        raise SolverError(f"HiGHS stopped with the status '{words}'")
    return Claim("infeasible" if "Infeasible" in status.name else "failed")


def _completed(
    program: LinearProgram, start: Array, options: Mapping[str, Any], seconds: float
) -> Array | None:
    """Complete a partial MIP warm start by a short HiGHS search, or return None if that fails.

    HiGHS would fix the known values and solve for the rest by itself. But it passes the bounds of
    that restricted program to the callbacks as if they were the whole program's.
    """
    known = program.integer & (start == np.round(start))
    if (known == program.integer).all():
        return start
    lower, upper = (np.where(known, start, limit) for limit in program.bounds)
    highs = load(replace(program, bounds=(lower, upper)), {**options, "output_flag": False})
    highs.setOptionValue("mip_max_nodes", highs.getOptionValue("mip_max_start_nodes")[1])
    highs.setOptionValue("time_limit", seconds)
    highs.run()
    if highs.getInfo().primal_solution_status != _FEASIBLE:
        return None
    x = np.array(highs.getSolution().col_value)
    return np.where(program.integer, np.round(x), x)


@dataclass(frozen=True)
class HighsRun:
    """One run of HiGHS, as a task for a worker. It stops once its bound is down to `cutoff`.

    It reports points, and only those bounds and proofs of infeasibility that pass the numerical
    safety checks of `Judge`.
    """

    program: LinearProgram
    options: Mapping[str, Any] = field(default_factory=dict)
    warm_start: Array | None = None
    cutoff: float = -math.inf

    def __call__(self, seconds: float, report: workers.Report) -> None:
        scaling = scaling_of(self.program, HIGHS.top)
        scaled, factor = scaling.apply(self.program), scaling.objective
        if np.abs(scaled.rows[0].values).max(initial=0) >= _LARGEST_COEFFICIENT:
            report(NoAnswer("the coefficients span too many orders of magnitude for HiGHS"))
            return
        options = _ZERO_GAP | HIGHS.scaled(self.options, factor)
        highs = load(scaled, options)
        clock = Clock(min(seconds, options.get("time_limit", seconds)))
        judge = Judge.of("HiGHS", HIGHS, options, scaled, linear=True)
        if self.warm_start is not None:
            start = _completed(scaled, self.warm_start / scaling.columns, options, clock.remaining)
            if start is not None:
                known = np.flatnonzero(~np.isnan(start)).astype(np.int32)
                highs.setSolution(len(known), known, start[known])
        highs.setOptionValue("time_limit", clock.remaining)
        told, due = math.inf, 0.0

        def tell_point(values: Any, status: str, duals: Array | None = None) -> None:
            x = scaled.settled(np.array(values)) * scaling.columns
            whole = bool((x == np.round(x))[scaled.integer].all())
            converged = whole if scaled.integer.any() else duals is not None
            report(Point(x, float(self.program.costs @ x), status, converged, duals=duals))

        def on_progress(event: Any) -> None:
            nonlocal told, due
            state = event.data_out
            claim = Claim("stopped", state.mip_dual_bound, nodes=state.mip_node_count)
            bound = judge.rule(claim, factor)
            if isinstance(bound, Bound):
                if bound.value < told and (time.monotonic() > due or bound.value <= self.cutoff):
                    told, due = bound.value, time.monotonic() + _REPORT_EVERY
                    report(bound)
                event.interrupt(bound.value <= self.cutoff)

        highs.cbMipImprovingSolution.subscribe(
            lambda event: tell_point(event.data_out.mip_solution, "incumbent")
        )
        highs.cbMipInterrupt.subscribe(on_progress)
        highs.run()
        claim = _claim(highs, scaled)
        if claim.incumbent is not None:
            words = highs.modelStatusToString(highs.getModelStatus()).lower()
            solution, duals = highs.getSolution(), None
            if claim.status == "optimal" and solution.dual_valid and not scaled.integer.any():
                duals = np.array(solution.row_dual) * scaling.rows / factor
            tell_point(solution.col_value, words, duals)
        if ruling := judge.rule(claim, factor):
            report(ruling)


@dataclass(frozen=True)
class _Timed:
    """Wraps a task for a worker process, converting its deadline to the seconds that are left.

    That is done when the task begins, so the time of the worker's imports is counted.
    """

    task: Callable[[float, workers.Report], None]

    def __call__(self, deadline: float, report: workers.Report) -> None:
        self.task(max(0.0, deadline - time.monotonic()), report)


def in_worker(
    task: Callable[[float, workers.Report], None],
    clock: Clock,
    grace: float = 0.6,
    log: Callable[[str], None] | None = None,
) -> Generator[Any, None, None]:
    """Run `task(seconds, report)` in a worker process, and yield what it reports.

    The worker is killed `grace` seconds after the clock runs out. `log` gets what it prints.
    """
    deadline = time.monotonic() + clock.remaining  # processes of one machine share this clock
    events = workers.stream(
        Forwarding(_Timed(task), log is not None), [deadline], 1, clock, grace=grace
    )
    with contextlib.closing(events):
        for event in events:
            if passed_on(event.value, log):
                continue
            if event.kind == "report":
                yield event.value
            elif isinstance(event.value, MisError):
                raise event.value
            elif event.kind == "error":
                raise SolverError(f"the solver failed: {event.value}")


def linear_rows(program: "Program", solver: str) -> Rows:
    """Return a program's constraints as a sparse matrix with lower and upper limits.

    If one is not linear, raise an error that names `solver`.
    """
    if program.constraints.parts:
        raise UnsupportedError(
            f"{solver} needs linear constraints: use {spelled('solver', 'ipopt')} or scip"
        )
    shift = program.constraints.constants
    return Rows.of(program.constraints.linear, program.ranges[0] - shift, program.ranges[1] - shift)


def linearised(program: "Program") -> LinearProgram:
    """Convert a compiled model to a mixed-integer linear maximisation for HiGHS.

    Each product of two binaries in the objective gets a variable of its own. Any other nonlinear
    term raises an error.
    """
    from scipy.sparse import coo_array, triu

    from mismodels.solvers.compile.quadratics import Quadratics

    sign, n = 1 if program.maximise else -1, program.n
    costs = sign * program.objective.linear.toarray()[0]
    lower, upper = program.bounds
    linear = LinearProgram(costs, program.bounds, [linear_rows(program, "HiGHS")], program.integer)
    if not program.objective.parts:
        return linear
    terms, *others = program.objective.expanded().parts
    binary = program.integer & (lower >= 0) & (upper <= 1)
    if others or not isinstance(terms, Quadratics) or not binary[np.r_[*terms.entries[1:3]]].all():
        raise UnsupportedError(
            "HiGHS needs a linear objective, or a quadratic one in binaries: "
            f"use {spelled('solver', 'ipopt')}, highs-slp or scip"
        )
    _, i, j, c = terms.entries
    q = coo_array((sign * c, (np.minimum(i, j), np.maximum(i, j))), shape=(n, n)).tocsr()
    pairs = triu(q, 1, format="coo")
    (i, j), y, costly = pairs.coords, n + np.arange(pairs.nnz), pairs.data < 0

    def at_most(columns: list[Array], slopes: list[float], most: float) -> Rows:
        rows = Rows.packing(np.column_stack(columns).tolist(), most)
        return replace(rows, values=np.tile(slopes, len(columns[0])))

    # The objective pushes each y one way, so only the rows on that side are needed.
    rows = [at_most([i[costly], j[costly], y[costly]], [1.0, 1.0, -1.0], 1)]
    rows += [at_most([y[~costly], end[~costly]], [1.0, -1.0], 0) for end in (i, j)]
    return LinearProgram(
        np.r_[costs + q.diagonal(), pairs.data],
        (np.r_[lower, np.zeros(len(y))], np.r_[upper, np.ones(len(y))]),
        [*linear.rows, *rows],
        np.r_[program.integer, np.ones(len(y), bool)],
    )


def solve(program: "Program", profile: Profile, inputs: SolverInput) -> Iterator[Outcome]:
    """Yield HiGHS's incumbents and bounds, in the signs and units of the program."""
    linear, warm = linearised(program), inputs.warm_start
    if warm is not None:
        warm = np.r_[warm, np.full(len(linear.costs) - len(warm), np.nan)]
    ours = {"random_seed": inputs.seed % 2**31, "output_flag": inputs.log is not None}
    options = ours | profile.options
    sign, constant = 1 if program.maximise else -1, float(program.objective.constants[0])
    for key in ("objective_target", "objective_bound"):  # HiGHS maximises, with no constant
        if isinstance(options.get(key), int | float):
            options[key] = sign * (options[key] - constant)
    outcomes = in_worker(HighsRun(linear, options, warm), inputs.clock, log=inputs.log)
    size = len(linear.costs) + sum(len(rows.lower) for rows in linear.rows)
    lower, large = program.bounds[0], warm is None and size > _SLOW_TO_START
    if unmoved := large and np.isfinite(lower).all() and program.is_feasible(lower):
        yield Point(lower, program.value(lower), "lower bounds")
    with contextlib.closing(outcomes):
        for outcome in outcomes:
            if isinstance(outcome, Point) and outcome.x is not None:
                x, unmoved = outcome.x[: program.n], False
                duals = None if outcome.duals is None else sign * outcome.duals
                point = replace(outcome, x=x, objective=program.value(x), duals=duals)
                yield point.with_reduced_costs(program)
            elif isinstance(outcome, Bound):
                yield replace(outcome, value=sign * outcome.value + constant)
            else:
                yield outcome
    if unmoved:
        yield Remark(
            "HiGHS found no point of so large a model: the set was decoded from the point "
            "with every variable at its lower bound"
        )
