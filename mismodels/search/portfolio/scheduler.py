"""The scheduler, which decides what a free worker does next.

Components get time in proportion to their size. A subsolver that cannot pause, such as HiGHS,
*holds* a worker. Within a component those go first, in the order of the table, but one worker is
kept for the subsolvers that work in short steps. A step is charged time / (share * promise), where
the share comes from the table and the promise is the subsolver's own estimate of its usefulness.
The subsolver that has been charged least goes next, so none starves.
"""

import heapq
import math
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from mismodels.runtime.clock import Background, Clock
from mismodels.search.portfolio.state import State
from mismodels.search.portfolio.subsolver import Row, Steps

_LEAST_SIZE = 5000  # smaller components get the time of this size, so that they finish early
_LEAST_PROMISE = 0.03
# In seconds.
_SHORTEST_STEP = 0.001  # what a step is charged at least
_REST = 0.004  # for a subsolver that had nothing to do
_SHORTEST_SLOT, _FIRST_SLOT, _SLOT_GROWTH = 1.0, 20.0, 4  # for a hold that others wait behind
_SLOT_IF_ALONE, _PAUSE_IF_ALONE = 0.5, 0.5  # on one worker: of the time left, and of the last hold


class Task:
    """One copy of a subsolver, with the time that the scheduler has charged to it."""

    def __init__(self, row: Row[Any], state: State, copy: int) -> None:
        self.row, self.subsolver = row, row.subsolver(state, copy, lambda: bool(row.when(state)))
        self.steps: Steps | None = None if row.holds else self.subsolver.steps()
        self.charged, self.rests_until, self.slots = 0.0, -math.inf, 0
        self.busy = self.done = False


class Component:
    def __init__(self, state: State, table: Sequence[Row[Any]]) -> None:
        self.state, self.size = state, max(state.size, _LEAST_SIZE)
        self.tasks = [
            Task(row, state, copy)
            for row in table
            if row.subsolver.name not in state.context.without and row.subsolver.applies(state)
            for copy in range(row.copies(state))
        ]
        self.charged = self.level = 0.0  # its own charge, and that of its latest step's subsolver
        self.holders, self.holds_from = 0, -math.inf


class Scheduler:
    """Shares the worker threads' time among the components and their subsolvers.

    Any number of workers may call `step` at once. `now` is the clock that times their steps.
    """

    def __init__(self, jobs: int, now: Callable[[], float] = time.monotonic) -> None:
        self._jobs, self._now, self._lock = jobs, now, threading.Lock()
        self._queue: list[tuple[float, int, Component]] = []  # a heap, whose keys may lag behind
        self._open_size = self._busy = 0
        self.components: list[Component] = []
        self.finished = False

    def probe(self, component: Component, after_step: Callable[[], object] = bool) -> None:
        """Run each subsolver briefly on one connected component, before any worker thread starts.

        If the component is still unsolved, add it to the scheduler's queue.
        """
        for task in component.tasks:
            for _ in range(0 if task.subsolver.copy else task.row.probe):
                if not component.state.closed and not task.done and task.subsolver.wanted():
                    self._work(component, task)
                    task.charged = 0.0
                    after_step()
        if not component.state.closed:
            component.charged = 0.0
            heapq.heappush(self._queue, (0.0, len(self.components), component))
            self.components.append(component)
            self._open_size += component.size

    def step(self) -> bool:
        """Run the next subsolver that is due, and return whether there was one.

        It runs for one short step, or up to its time limit if it cannot pause. If there was none,
        `finished` says whether there ever will be.
        """
        with self._lock:
            picked = self._pick(patient=True) or (None if self._busy else self._pick(patient=False))
            if picked is None:
                tasks = (task for *_, component in self._queue for task in component.tasks)
                resting = any(task.rests_until > -math.inf for task in tasks)
                self.finished = not self._queue or not (self._busy or resting)
                return False
            component, task = picked
            task.busy, self._busy = True, self._busy + 1
            component.holders += task.row.holds
        try:
            self._work(component, task)
        finally:
            with self._lock:
                task.busy, self._busy = False, self._busy - 1
                component.holders -= task.row.holds
        return True

    def _pick(self, patient: bool) -> tuple[Component, Task] | None:
        """Choose the component and the subsolver that run next, or return None if none is ready.

        Unless `patient`, ignore the delays that let other subsolvers go first.
        """
        passed, picked = [], None
        while self._queue and picked is None:
            key, place, component = heapq.heappop(self._queue)
            if component.state.closed:
                self._open_size -= component.size
            elif key < component.charged:
                heapq.heappush(self._queue, (component.charged, place, component))
            else:
                passed.append((key, place, component))
                component.state.portion = component.size / self._open_size
                if task := self._next_task(component, patient):
                    picked = component, task
                    component.charged += _SHORTEST_STEP / component.size
        for entry in passed:
            heapq.heappush(self._queue, entry)
        return picked

    def _next_task(self, component: Component, patient: bool) -> Task | None:
        now, seconds = self._now(), component.state.seconds if patient else math.inf
        paused = patient and now < component.holds_from
        may_hold = component.holders < max(1, self._jobs - 1) and not paused
        for task in sorted(component.tasks, key=lambda task: (not task.row.holds, task.charged)):
            if task.busy or task.done or now < task.rests_until:
                continue
            task.rests_until = -math.inf
            if task.row.holds and not may_hold:
                continue
            if seconds >= task.row.after and task.subsolver.wanted():
                if not task.row.holds:  # time in which it had nothing to do is not owed to it
                    component.level = task.charged = max(task.charged, component.level)
                return task
        return None

    def _work(self, component: Component, task: Task) -> None:
        began, state, promise = self._now(), component.state, 1.0
        try:
            if task.steps is None:
                self._hold(component, task)
            else:
                promise = next(task.steps, -1.0)
                task.done = promise < 0
        finally:
            now = self._now()
            state.context.charge(task.subsolver.name, now - began)
        seconds = max(now - began, _SHORTEST_STEP)
        state.seconds += seconds
        component.charged += seconds / component.size
        if task.row.holds and self._jobs == 1:
            component.holds_from = now + _PAUSE_IF_ALONE * seconds
        if promise == 0:
            task.rests_until = now + _REST
        elif not task.row.holds:
            task.charged += seconds / (task.row.share * max(promise, _LEAST_PROMISE))

    def _hold(self, component: Component, task: Task) -> None:
        """Run a subsolver that cannot pause, under a time limit of its own.

        If it is cut short only to let others work, it runs again later with a longer limit.
        """
        state, others = component.state, (t for t in component.tasks if t.steps and not t.done)
        own = min(task.row.slot * state.clock.remaining, task.row.most_seconds)
        fair = math.inf
        if state.portion < 1 or (self._jobs == 1 and any(t.subsolver.wanted() for t in others)):
            fair = state.seconds_left * (_SLOT_IF_ALONE if self._jobs == 1 else 1)
            fair = min(max(fair, _SHORTEST_SLOT), _FIRST_SLOT * _SLOT_GROWTH**task.slots)
        slot, task.subsolver.gave_way = Clock(min(own, fair), state.clock), False
        Background(lambda: task.subsolver.hold(slot), slot).wait()
        cut_short = fair < own if slot.expired else task.subsolver.gave_way
        task.done, task.slots = not cut_short, task.slots + 1
        task.charged += 1
