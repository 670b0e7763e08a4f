"""Running the portfolio: a few steps on each component, then threads under one scheduler."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from mismodels.runtime.clock import Background, Clock, checkpoint, overtime
from mismodels.search.portfolio.assembly import Assembly
from mismodels.search.portfolio.cluster import on_cluster
from mismodels.search.portfolio.context import Context
from mismodels.search.portfolio.scheduler import Component, Scheduler
from mismodels.search.portfolio.subsolver import Row

# In seconds.
_NAP = 0.002  # for a worker with nothing to do
_LONGEST_PAUSE, _PAUSE_SHARE = 0.05, 0.01  # between reports; and as a share of the time so far
_WIND_UP = 0.1  # for the step that a replay waits for


def probed(context: Context, whole: Assembly, table: Sequence[Row[Any]]) -> Scheduler:
    """Run the subsolvers briefly on each connected component, before any worker thread starts.

    Return a scheduler for the components that are still unsolved.
    """
    scheduler = Scheduler(context.jobs)
    for state in whole.states:
        checkpoint()
        if not state.closed and not whole.parent.settled():
            scheduler.probe(Component(state, table), whole.publish)
        if state.closed:
            state.trees.clear()
    return scheduler


class Nested:
    """A portfolio of subsolvers that runs inside one subsolver of another portfolio.

    It starts no threads: the parallel copies of the outer subsolver act as its workers.
    """

    def __init__(self, context: Context, whole: Assembly, table: Sequence[Row[Any]]) -> None:
        self._whole, self._scheduler = whole, probed(context, whole, table)
        whole.publish(final=True)

    def step(self) -> bool:
        worked = self._scheduler.step()
        self._whole.publish(final=self._scheduler.finished)
        return worked


def work(context: Context, scheduler: Scheduler, tick: Callable[[], bool] = bool) -> None:
    """Run the scheduler on worker threads until it finishes or the clock runs out.

    The calling thread calls `tick()` often, and stops the workers once that returns true.
    """
    own, ended = Clock(parent=context.clock), threading.Event()

    def worker() -> None:
        try:
            while not scheduler.finished:
                checkpoint()
                if not scheduler.step():
                    time.sleep(_NAP)
        finally:
            ended.set()

    states = [component.state for component in scheduler.components]
    with on_cluster(context, states):
        threads = [Background(worker, own) for _ in range(context.jobs)]
        try:
            while not ended.wait(min(_NAP + _PAUSE_SHARE * own.elapsed, _LONGEST_PAUSE)):
                if tick() or own.expired or all(state.closed for state in states):
                    break
        finally:
            own.cancel()
            for state in states:
                state.clock.cancel()
    failed = ended.is_set() and not scheduler.finished  # its error may be still on its way
    for thread in threads:
        thread.wait(_WIND_UP * failed)


def _replay(component: Component, probed_value: int) -> None:
    """Make a parallel solve's answer reproducible, by finding its value again deterministically.

    If that search succeeds, its solution replaces the component's incumbent, which may depend on
    the threads' timing.
    """
    state, patience = component.state, Clock(_WIND_UP)
    for task in component.tasks if state.value > probed_value else ():
        subsolver = task.subsolver
        if subsolver.copy == 0 and task.row.replays:
            while task.busy and not patience.expired:
                time.sleep(_NAP / 4)
            found = (type(subsolver)(state) if task.busy else subsolver).replay()
            state.best = state.best if found is None else found


def solve(context: Context, whole: Assembly, table: Sequence[Row[Any]], replay: bool) -> None:
    """Run the portfolio of subsolvers on all connected components of a problem.

    It ends when each component is solved, the caller needs no better solution or bound, or time
    runs out.
    """
    try:
        whole.publish()
        scheduler = probed(context, whole, table)
        values = [component.state.value for component in scheduler.components]
        if values and not whole.publish(final=True):
            work(context, scheduler, whole.publish)
        if replay and values and not context.clock.expired:
            for component, value in zip(scheduler.components, values, strict=True):
                _replay(component, value)
    finally:
        with overtime():
            whole.publish(final=True)
    context.clock.check()
