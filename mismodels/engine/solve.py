"""The stages of a solve in their order, and the result that is made at its end.

    initial -> method (inside presolve and polish) -> ties -> proof

Every stage offers its sets and bounds to the same `Run`, so the log, the trace, the callback and
the target see one solve. A stage is imported only if the request needs it.
"""

from mismodels.core.instance import Instance
from mismodels.core.method import Algorithm
from mismodels.core.observer import Observer
from mismodels.core.request import Request
from mismodels.core.result import Result
from mismodels.core.run import Run
from mismodels.core.target import Target
from mismodels.engine.concluding import result_of
from mismodels.engine.posing import pose_for
from mismodels.engine.stages import method
from mismodels.engine.supervision import Work, record_stop, run_work
from mismodels.errors import Interrupted
from mismodels.graphs.graph import Graph
from mismodels.kernels.kernel import compiled_since
from mismodels.runtime.clock import Clock
from mismodels.runtime.cores import cores


def solve(graph: Graph, request: Request, examined: bool = False) -> Run:
    """Solve the requested problem, such as maximum clique, on a graph.

    Return the solve's final state, a `Run` with the incumbent and the bound. `conclude` turns that
    into the user's `Result`. `examined` is as in `Run`.
    """
    instance = pose_for(request.strategy.method, graph, request.question)
    run = start_run(instance, request)
    run.examined = examined
    return carry_out(run, request)


def start_run(instance: Instance, request: Request, clock: Clock | None = None) -> Run:
    """Create the `Run` that tracks the incumbent, the bound and the time of one solve.

    Its clock starts now, unless one is given.
    """
    strategy, effort, monitor = request.strategy, request.effort, request.monitor
    entry = strategy.method
    if isinstance(entry, Algorithm) and entry.weights == "positive" and not instance.priorities:
        instance = instance.positive()  # a formulation's instance already matches its model
    return Run(
        instance,
        clock or Clock(effort.seconds),
        int(effort.seed),
        int(effort.jobs or cores()),
        int(effort.starts or entry.starts or 1),
        effort.scheduler,
        name=entry.name,
        target=None if monitor.target is None else Target.of(instance, monitor.target),
        observer=Observer(bool(monitor.log), monitor.callback),
        options=strategy.settled,
        relax=bool(strategy.relax),
    )


def _later_stage(run: Run, request: Request) -> tuple[float, Work] | None:
    """Plan the stage that follows a solve's main method: breaking ties, or writing a proof.

    Return the share of the time limit that the main method gets, and the function that runs that
    stage, or None if the user asked for neither. If the stage is unsupported, the error is raised
    here, before any work is done.
    """
    if run.instance.priorities:
        from mismodels.engine.stages import ties

        ties.check(run.instance, request)
        return ties.EARLIER_SHARE, lambda run: ties.break_ties(run, request)
    if request.strategy.proof is not None:
        from mismodels.engine.stages import proof

        proof.check(run.instance, request)
        return proof.METHOD_SHARE, lambda run: proof.prove(run, request)
    return None


def _run_method(run: Run, request: Request, work: Work | None, share: float | None) -> None:
    strategy, inner = request.strategy, run
    if share is not None:
        from mismodels.engine.stages.inner_runs import on_a_share_of_the_time

        positive = strategy.method.weights == "positive"
        instance = run.instance.positive() if positive else run.instance
        inner = on_a_share_of_the_time(run, instance, share)
    if strategy.start_points is not None:
        from mismodels.engine.stages.initial import give_start_points

        give_start_points(inner, request)
    opening = None if work else method.opening_of(strategy)
    outcome = run_work(inner, work or method.work_of(strategy), request.monitor.progress, opening)
    record_stop(run, outcome)
    if run.stopped == "time-limit" and not run.settled and compiled_since(run.clock.started):
        run.notes.append("part of the time went on compiling; `mismodels warm-up` does that once")


def carry_out(run: Run, request: Request, work: Work | None = None, explain: bool = True) -> Run:
    """Run a solve: take the user's initial set, run the method, then break ties or write a proof.

    Return `run`, the solve's state, which then accepts no further solutions.

    Args:
        work: what to do in place of the requested method, such as solving the user's own model.
        explain: whether to look for the conflicting constraints if the problem is infeasible.
    """
    method.check(run.instance, request)
    share, later = _later_stage(run, request) or (None, None)
    try:
        if request.strategy.initial is not None:
            from mismodels.engine.stages.initial import offer_initial_set

            offer_initial_set(run, request)
        _run_method(run, request, work, share)
        if later is not None and (run.stopped != "interrupted" or run.instance.priorities):
            later(run)
    finally:
        run.close()
    if explain and run.infeasible:
        from mismodels.engine import conflicts

        conflicts.explain(run)
    run.seconds = run.clock.elapsed
    return run


def conclude(run: Run) -> Result:
    """Turn a finished solve into the `Result` for the user, after verifying its best set.

    If the solve has a log, its last lines are written.

    Raises:
        Interrupted: if Ctrl-C ended the solve. The exception holds the result.
    """
    result = result_of(run)
    if run.logging:
        ending = f"{result.status}, {result.stopped}"
        run.observer.log_step(result.seconds, "end", result.value, result.bound, ending)
        if subsolvers := result.details.get("subsolvers"):
            run.observer.log_subsolvers(subsolvers)
    if run.stopped == "interrupted":
        raise Interrupted(result)
    return result
