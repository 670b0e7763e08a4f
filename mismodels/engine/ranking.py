"""The k best sets, found in turn, each under side constraints that exclude the earlier ones."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from mismodels.core.fitting import mended
from mismodels.core.request import Request
from mismodels.core.result import Result
from mismodels.core.rules import Rule
from mismodels.core.run import Run
from mismodels.core.sums import Sums
from mismodels.engine.concluding import result_of
from mismodels.engine.solve import carry_out, start_run
from mismodels.engine.stages.method import apply_method
from mismodels.errors import Interrupted
from mismodels.graphs.graph import Graph
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock

_LEAST_SHARE = 0.05  # seconds; a solve with less would find nothing


class Ranking(list[Result]):
    """The results of `best_sets`, best first.

    Attributes:
        stopped: "finished" if every result is proved and no set is missing. Otherwise it is
            "time-limit" or "interrupted".
        notes: why there is no valid set, if the list is empty for that reason.

    Examples:
        >>> import mismodels as mm
        >>> ranking = mm.best_sets("cycle5", 6)
        >>> [result.value for result in ranking], ranking.stopped
        ([2, 2, 2, 2, 2, 1], 'finished')
    """

    stopped: str = "finished"
    notes: Sequence[str] = ()


def _apart(answer: Array, distance: int) -> Rule:
    """Return a linear constraint that a vertex set be far enough from the set `answer`.

    The Hamming distance between their incidence vectors must be at least `distance`.
    """
    n, signs = len(answer), np.where(answer, -1, 1)
    least = distance - int(answer.sum())
    sums = Sums.of(n, np.zeros(n, np.int64), np.arange(n), signs, [least], [math.inf])
    return Rule("apart from an earlier set", sums, unit=None)


def _next_best(run: Run, request: Request, earlier: Run | None) -> None:
    """Solve for the next solution in an enumeration of the k best solutions.

    The instance is that of the previous solve, `earlier`, with a constraint that cuts off its
    solution. So the earlier dual bound still holds, and that solution is repaired into a warm
    start.
    """
    instance = run.instance
    if earlier is not None and earlier.best is not None:
        if earlier.bound is not None:
            run.prove(earlier.bound, str(earlier.proved_by))
        answer = earlier.instance.lift(earlier.best.chosen)
        preference = instance.base.weights * (-1 if instance.dominating else 1)
        start = mended(instance, instance.to_core(answer), preference)
        if start is not None:
            run.offer(start)
    if not run.settled:
        apply_method(run, request.strategy)


def _score(run: Run) -> Fraction:
    assert run.best is not None
    return run.best.score


def _in_order(runs: list[Run]) -> list[Run]:
    """Sort the solves of a k-best ranking by value, and give each a bound valid at its rank.

    A solve's own bound leaves out the sets that were found before it. If one of those now ranks
    lower, the solve takes the bound of the earliest such solve instead.
    """
    ordered, unplaced = sorted(runs, key=_score, reverse=True), list(runs)
    for run in ordered:
        earliest = unplaced[0]
        run.bound, run.proved_by = earliest.bound, earliest.proved_by
        unplaced = [other for other in unplaced if other is not run]
    return ordered


def _seconds_for_next(clock: Clock, wanted: int, has_run_out: bool) -> float:
    """Return the time limit for the next solve in an enumeration of the k best solutions.

    It is half of the time that is left. Once a solve has timed out, it is an equal share among the
    `wanted` remaining solves. The last solve gets all of the time left.
    """
    return max(clock.remaining / (wanted if has_run_out else min(2, wanted)), _LEAST_SHARE)


def rank(graph: Graph, request: Request, count: int, distance: int) -> Ranking:
    """Find the `count` best sets in turn, each at least `distance` from all earlier ones.

    The distance is the Hamming distance. There may be fewer sets than `count`.
    """
    instance = request.question.pose(graph)
    clock, found, stopped = Clock(request.effort.seconds), list[Run](), "finished"
    run = None
    while len(found) < count and stopped != "interrupted":
        seconds = _seconds_for_next(clock, count - len(found), stopped != "finished")
        if run is not None and run.best is None:  # a share was too short to find any set
            seconds = clock.remaining
        run = start_run(instance, request, Clock(seconds, clock))
        work = partial(_next_best, request=request, earlier=found[-1] if found else None)
        carry_out(run, request, work, explain=not found)
        if run.stopped == "interrupted":
            stopped = "interrupted"
        elif not (run.optimal or run.infeasible):
            stopped = "time-limit"
        if run.best is not None:
            found.append(run)
            apart = _apart(run.instance.lift(run.best.chosen), distance)
            instance = replace(instance, rules=(*instance.rules, apart))
        if run.infeasible:
            break
        if clock.expired and len(found) < count:
            stopped = "time-limit" if stopped == "finished" else stopped
            break
    ranking = Ranking(map(result_of, _in_order(found)))
    ranking.stopped = stopped
    ranking.notes = result_of(run).notes if run is not None and not found else []
    if stopped == "interrupted":
        raise Interrupted(ranking)
    return ranking
