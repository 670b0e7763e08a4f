"""The one place where a run becomes a `Result`: checked, and in the user's own terms."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.records import Attempt, Milestone
from mismodels.core.result import Improvement, Result, Start, Status, reading_notes
from mismodels.core.run import Run
from mismodels.errors import CheckError
from mismodels.graphs import drawing
from mismodels.graphs.graph import labels_of
from mismodels.graphs.rows import ChosenRows


def _start(instance: Instance, attempt: Attempt) -> Start:
    value = vertices = None
    if attempt.chosen is not None:
        answer = instance.lift(attempt.chosen, extend=False)
        value = instance.value(answer)
        if instance.size in (None, answer.sum()):
            vertices = tuple(labels_of(instance.source, np.flatnonzero(answer)))
    return Start(
        attempt.index, value, attempt.objective, attempt.status, attempt.fractional,
        attempt.seconds, attempt.at, vertices,
    )  # fmt: skip


def _trace(run: Run) -> list[Improvement]:
    """Return a solve's history of incumbent values and bounds, without any retracted bound."""
    trace: list[Improvement] = []
    bound = None
    for step in run.steps:
        if step.bound is not None and run.bound is not None and step.bound >= run.bound:
            bound = step.bound
        shown = step.value, run.shown_bound(Milestone(step.at, step.value, step.score, bound))
        if shown != (trace[-1][1:] if trace else (None, None)):
            trace.append(Improvement(step.at, *shown))
    return trace


def _point(run: Run) -> dict[Hashable, float] | None:
    if run.point is None:
        return None
    labels = run.instance.base.labels if run.point_labels is None else run.point_labels
    return dict(zip(labels, run.point.tolist(), strict=True))


def _details(run: Run) -> dict[str, Any]:
    details, instance = dict(run.details), run.instance
    if instance.rules and run.best is not None:
        answer = instance.lift(run.best.chosen)
        if uses := {rule.text: rule.use(answer) for rule in instance.rules if rule.unit}:
            details["rules"] = uses
    return details


def _notes(run: Run) -> list[str]:
    of_rules = [note for rule in run.instance.rules for note in rule.notes]
    every = *reading_notes(run.instance.source), *of_rules, *run.notes
    return list(dict.fromkeys(map(str, every)))


def _status(run: Run) -> Status:
    if run.best is None:
        return "infeasible" if run.infeasible else "unknown"
    return "optimal" if run.optimal and not run.has_open_ties else "feasible"


def result_of(run: Run) -> Result:
    """Build the `Result` of a finished solve, after checking its set against the user's graph."""
    instance, best, graph = run.instance, run.best, run.instance.source
    members, value = np.zeros(0, np.int64), None
    if best is not None:
        members, value = run.checked(best.chosen, run.name)
        if run.rules_out(best.score):
            raise CheckError(
                f"{run.name} found a set of weight {value} that {run.proved_by} had ruled out; "
                "this is a fault in the solver"
            )
    final = Milestone(0.0, value, None if best is None else best.score, run.bound)
    bound = None if run.infeasible else run.shown_bound(final)
    status, proved = _status(run), bound is not None or run.infeasible
    in_time = run.stopped == "time-limit" and status == "optimal"
    return Result(
        problem=instance.problem,
        method=run.name,
        status=status,
        vertices=labels_of(graph, members),
        value=value,
        bound=bound,
        proved_by=run.proved_by if proved else None,
        bound_basis=run.bound_basis if proved else None,
        objective=best.objective if best is not None and run.objective is None else run.objective,
        objective_status=run.objective_status,
        objective_bound=run.objective_bound,
        n=graph.n,
        m=instance.m,
        seconds=run.clock.elapsed if run.seconds is None else run.seconds,
        seed=run.seed,
        solver=run.solver,
        stopped="finished" if in_time else run.stopped,
        found_at=None if best is None else best.at,
        options=dict(run.options),
        notes=_notes(run),
        details=_details(run),
        starts=[_start(instance, attempt) for attempt in list(run.attempts)],
        trace=_trace(run),
        point=_point(run),
        duals=run.duals,
        reduced_costs=run.reduced_costs,
        matrix=run.matrix,
        rows=ChosenRows.of(graph, members),
        drawable=drawing.if_drawable(graph),
    )
