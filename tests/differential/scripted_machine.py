"""A machine on one thread whose time, threads and Dask cluster all follow a random generator.

The scheduler, the subsolvers, the trees, the cluster's dispatcher and HiGHS are the real ones. Only
the loop that would give them threads is replaced. One step at a time is chosen here, and just
before a subsolver reports a set or a bound, others may take steps, as other threads would.
"""

import contextlib
import contextvars
import pickle
import threading
import zlib
from collections import Counter
from types import SimpleNamespace
from unittest import mock

from mismodels.runtime import clock as clocks
from mismodels.runtime import workers as processes
from mismodels.runtime.clock import Background, Clock
from mismodels.search.constrained import solve as constrained
from mismodels.search.portfolio import cluster, workers
from mismodels.search.portfolio.subsolver import Subsolver
from mismodels.search.portfolio.trees import Subtree
from mismodels.solvers import highs
from tests.differential.claims import expect

_TICK = 0.001  # seconds; what a look at the clock takes on average, at first
_MOST_EVENTS = 600  # after which a solve is cancelled in any case


class _InlineThread:
    """Runs its work at once, in an empty context as a new thread would."""

    def __init__(self, target, args=(), **_):
        self.start = lambda: contextvars.Context().run(target, *args)


def _in_process(task, clock, *_, **__):
    """Run a task for HiGHS here. Its reports arrive one by one, until the clock runs out."""
    reports = []
    task(float("inf"), reports.append)
    for report in reports:
        if clock.expired:
            return
        yield report


def _hash_by_content(subtree):
    """Sets of subtrees are then in the same order in every process."""
    return zlib.crc32(subtree.chosen.tobytes() + subtree.candidates.tobytes())


class _Future:
    def __init__(self, function, arguments):
        self._function, self._arguments, self.is_lost = function, arguments, False
        self.call_back = None

    def add_done_callback(self, callback):
        self.call_back = lambda: callback(self)

    def result(self):
        from distributed import KilledWorker

        if self.is_lost:
            raise KilledWorker("search", None, 3)
        given = (a.result() if isinstance(a, _Future) else pickle.loads(a) for a in self._arguments)
        return pickle.loads(pickle.dumps(self._function(*given)))


class _Cluster:
    """A Dask client, with the dispatcher that uses it. Tasks end in any order, or never."""

    def __init__(self, machine, context, states):
        self._machine, self._futures, self._cores = machine, [], machine.rng.randint(1, 3)
        self._dispatcher = cluster._Dispatcher(self, context, states)

    def nthreads(self):
        return {"worker": self._cores}

    def submit(self, function, *arguments, **_):
        sent = [a if isinstance(a, _Future) else pickle.dumps(a) for a in arguments]
        self._futures.append(_Future(function, sent))
        return self._futures[-1]

    def event(self):
        machine, dispatcher, chance = self._machine, self._dispatcher, self._machine.rng.random()
        waiting = [future for future in self._futures if future.call_back]
        if chance < 0.08:
            self._cores = machine.rng.randint(0, 3)
            machine.events["clusters emptied"] += not self._cores
            dispatcher._count_cores()
        elif chance < 0.4 or not waiting:
            dispatcher._send_all()
        else:
            future = machine.rng.choice(waiting)
            self._futures.remove(future)
            future.is_lost = machine.rng.random() < 0.2
            machine.events["tasks lost" if future.is_lost else "tasks done"] += 1
            future.call_back()
            with machine.elsewhere():
                dispatcher._receive(dispatcher._finished.get_nowait())

    def close(self):
        self._dispatcher._set_cores(0)


class Machine:
    """Use it through `installed`. `events` counts what happened, by kind."""

    def __init__(self, rng):
        self.rng, self.events = rng, Counter()
        self._now, self._tick, self._loops = 0.0, _TICK, []
        self._events_left = rng.choice([_MOST_EVENTS] * 4 + [rng.randint(1, 30)])

    def now(self):
        """Each look takes a random time, now and then a long one. Time slowly speeds up."""
        self._tick += _TICK / 500
        self._now += self._tick * self.rng.expovariate(1) * (50 if self.rng.random() < 0.01 else 1)
        return self._now

    def sleep(self, seconds):
        self._now += seconds

    @contextlib.contextmanager
    def elsewhere(self):
        """Let work run on another machine's clock, on which a task ends after a few steps."""
        here, self._tick = (self._now, self._tick), 0.05
        try:
            yield
        finally:
            self._now, self._tick = here

    def work(self, context, scheduler, tick=bool):
        """Stands in for `workers.work`, which runs the scheduler on threads."""
        own = Clock(parent=context.clock)
        states = [component.state for component in scheduler.components]
        remote = _Cluster(self, context, states) if self.rng.random() < 0.4 else None
        loop = SimpleNamespace(scheduler=scheduler, clock=own, remote=remote, idle=context.jobs)
        self._loops.append(loop)
        try:
            while not (own.expired or all(state.closed for state in states)):
                self._event(loop)
                self._events_left -= 1
                if self._events_left <= 0:
                    self.events["cancellations"] += 1
                    context.clock.cancel()
                if (scheduler.finished or self.rng.random() < 0.3) and tick():
                    break
                if scheduler.finished and self.rng.random() < 0.3:  # a row may yet want a turn
                    break
        finally:
            self._loops.pop()
            own.cancel()
            for state in states:
                state.clock.cancel()
            if remote is not None:
                remote.close()

    def _event(self, loop):
        if loop.remote is not None and self.rng.random() < 0.6:
            loop.remote.event()
        elif loop.idle:
            loop.idle -= 1
            Background(loop.scheduler.step, loop.clock).wait()
            loop.idle += 1
            self.events["steps"] += 1

    def _after_other_steps(self, report):
        def interleaved(subsolver, *given):
            state = subsolver.state
            while self._loops and not state.lock._is_owned() and self.rng.random() < 0.3:
                self._event(self._loops[-1])
            outcome = report(subsolver, *given)
            # A bound that is too low would else go unnoticed once the optimum has been found.
            is_consistent = state.best is None or state.value <= state.bound
            expect(is_consistent, f"{state.bounded_by} proved {state.bound} < {state.value}")
            return outcome

        return interleaved

    @contextlib.contextmanager
    def installed(self, changes=()):
        """Run solves on this machine, with further changes: each an object, a name and a value."""
        inline = SimpleNamespace(**vars(threading) | {"Thread": _InlineThread})
        with contextlib.ExitStack() as stack:
            for name, scripted in ("monotonic", self.now), ("thread_time", self.now):
                stack.enter_context(mock.patch(f"time.{name}", scripted))
            stack.enter_context(mock.patch("time.sleep", self.sleep))
            for change in (
                (clocks, "threading", inline),
                (workers, "work", self.work),
                (workers.Scheduler.__init__, "__defaults__", (self.now,)),
                (highs, "in_worker", _in_process),
                (processes, "warm", lambda *_: None),
                (constrained, "warm", lambda *_: None),
                (Subtree, "__hash__", _hash_by_content),
                (Subsolver, "offer", self._after_other_steps(Subsolver.offer)),
                (Subsolver, "prove", self._after_other_steps(Subsolver.prove)),
                *changes,
            ):
                stack.enter_context(mock.patch.object(*change))
            yield
