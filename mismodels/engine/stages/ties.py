"""The `ties` stage: further solves that choose among the sets that are as good as the best.

If integer weights can combine the weight with all the secondary objectives of `then`, one further
solve is enough. Otherwise each objective gets a solve of its own, in which side constraints stop
the earlier ones from getting worse.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.method import Formulation, Method
from mismodels.core.priorities import Priority, combined
from mismodels.core.records import Best
from mismodels.core.request import Request
from mismodels.core.run import Run
from mismodels.engine.posing import pose_for
from mismodels.engine.stages.method import apply_method, opening_of
from mismodels.engine.supervision import record_stop, run_work
from mismodels.errors import UnsupportedError
from mismodels.graphs.graph import altered
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.spelling import spelled

# A solve that others follow gets this share of the time that is left, so that ties are broken
# even where nothing is proved.
EARLIER_SHARE = 0.75


@dataclass(frozen=True)
class _Round:
    """One of the extra solves that choose among equally heavy sets by secondary objectives.

    Maximising or minimising its vertex `weights` optimises the objectives in `decides`. Side
    constraints stop the objectives of higher priority, `held`, from getting worse.
    """

    decides: Sequence[Priority]
    weights: Array
    held: Sequence[Priority]


def _plan(instance: Instance, method: Method) -> list[_Round]:
    every = [Priority.of_weights(instance.source), *instance.priorities]
    # Combined weights differ by less than a solver's tolerances, so a model gets side constraints.
    takes_rows = isinstance(method, Formulation) and method.rules == "any"
    if not takes_rows and (weights := combined(every)) is not None:
        return [_Round(instance.priorities, weights, ())]
    return [
        _Round([priority], priority.weights(), every[:k])
        for k, priority in enumerate(instance.priorities, 1)
    ]


def check(instance: Instance, request: Request) -> None:
    """Raise an error if the method cannot solve the tie-breaking problems that `then` needs."""
    method = request.strategy.method
    able = method.weights != "none"
    if able and method.rules != "any":
        sized = instance.size is not None and not isinstance(method, Formulation)
        able = not sized and not _plan(instance, method)[0].held
    if not able:
        raise UnsupportedError(
            f"{method.name} cannot honour {spelled('then')} here: use auto or an ILP"
        )


def _answer(run: Run) -> Array:
    assert run.best is not None
    return run.instance.lift(run.best.chosen, run.extends)


class _Preferred:
    """Passes each new set of a tie-breaking solve to the main solve, as its new incumbent.

    A tie-breaking solve changes the vertex weights to optimise a secondary objective. The main
    solve values the set by the original weights.
    """

    def __init__(self, outer: Run) -> None:
        self._outer, self._changed = outer, False
        self._relayed: Best | None = None

    def relay(self, inner: Run, by: str) -> None:
        if inner.best is self._relayed:
            return
        self._relayed, outer, answer = inner.best, self._outer, _answer(inner)
        if not np.array_equal(answer, _answer(outer)):
            self._changed = True
            outer.adopt(outer.instance.to_core(answer), None, by=by)

    def finish(self, inner: Run) -> None:
        outer = self._outer
        self.relay(inner, inner.name)
        if self._changed:
            outer.point, outer.point_labels = inner.point, inner.instance.base.labels
        for name, row in inner.details.get("subsolvers", {}).items():
            totals = outer.details.setdefault("subsolvers", {})
            before = totals.get(name, {})
            totals[name] = {key: before.get(key, 0) + amount for key, amount in row.items()}


def _solve_round(run: Run, request: Request, step: _Round, clock: Clock) -> tuple[Run, str]:
    """Re-solve from the incumbent to optimise a secondary objective among equally heavy sets.

    Return the state of that nested solve, a `Run`, and the reason why it ended.
    """
    instance, answer = run.instance, _answer(run)
    held = [priority.no_worse_than(answer, instance.kind.minimises) for priority in step.held]
    question = replace(request.question, require=(*instance.rules, *held), then=())
    strategy = replace(request.strategy, warm_start=False)
    posed = pose_for(strategy.method, altered(instance.source, weights=step.weights), question)
    run.log("then " + ", ".join(priority.text for priority in step.decides))
    inner = run.child(posed, clock, _Preferred(run))
    inner.offer(posed.to_core(answer), by="initial")
    if inner.size is not None and not posed.base.weighted and inner.best is not None:
        inner.prove(inner.best.score, "inspection")  # all sets of that size tie
    work = partial(apply_method, strategy=strategy)
    return inner, run_work(inner, work, request.monitor.progress, opening_of(strategy), shown=run)


def _describe(run: Run, proved: int) -> None:
    """Record in a solve's details the incumbent's value under each of the secondary objectives.

    Those break ties among sets of equal weight. The first `proved` of the values are known to be
    optimal.
    """
    priorities, answer = run.instance.priorities, _answer(run)
    run.details["then"] = [
        {"by": priority.text, "value": priority.value(answer), "proved": k < proved}
        for k, priority in enumerate(priorities)
    ]
    run.has_open_ties = proved < len(priorities)
    if run.has_open_ties and run.optimal:
        unproved = priorities[proved].text
        run.notes.append(f"the weight is optimal, but a tie may be better by {unproved}")


def break_ties(run: Run, request: Request) -> None:
    """Replace a solve's incumbent by the equally heavy set that is best by secondary objectives.

    The user lists those objectives in `then`. They are optimised lexicographically, by further
    solves.
    """
    if run.best is None:
        return
    run.fix_answer()
    rounds, proved = _plan(run.instance, request.strategy.method), 0
    all_proved = run.optimal
    if all_proved and run.stopped == "time-limit":
        run.stopped = "finished"
    for step in rounds:
        if run.stopped not in ("finished", "time-limit"):
            break
        share = 1 if step is rounds[-1] else EARLIER_SHARE
        clock = Clock(share * run.clock.remaining, run.clock)
        inner, outcome = _solve_round(run, request, step, clock)
        # An optimum under combined weights proves the weight too, whatever came before.
        all_proved = inner.optimal and (all_proved or not step.held)
        if all_proved:
            proved += len(step.decides)
            if not run.optimal:
                run.prove(run.best.score, str(inner.proved_by))
        if outcome != "interrupted" and all_proved:
            outcome = "finished"
        elif outcome == "finished" or (inner.optimal and outcome == "time-limit"):
            outcome = run.stopped
        record_stop(run, outcome)
    _describe(run, proved)
