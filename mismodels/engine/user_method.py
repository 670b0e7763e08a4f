"""Running a user's heuristic under the time limit, and checking each set that it gives.

`solve` calls it in the caller's process, where a debugger and `print` work. The harness and the
command line call it in a worker process, so that a crash or a hang spoils no other run.
"""

import contextlib
import ctypes
import inspect
import itertools
import pickle
import queue
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

import cloudpickle
import numpy as np

from mismodels.core.instance import Instance, pose
from mismodels.core.method import Options
from mismodels.core.problem_table import Problem
from mismodels.core.run import Run
from mismodels.errors import CheckError, InputError, SolverError, UnsupportedError
from mismodels.graphs.graph import altered
from mismodels.graphs.labels import find_label
from mismodels.io.solutions import read_solution
from mismodels.notes import Note
from mismodels.runtime import workers
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.runtime.workers import Event, Report

_GRACE = 0.6  # seconds past the limit, for a function that uses all its time before it returns
_POLL = 0.02  # seconds


def _no_solver_file(*arguments: Any) -> NoReturn:
    raise AssertionError("a function's answer is never read as a file")


@dataclass(frozen=True)
class _Call:
    """A picklable task that calls a user's heuristic once, and reports each improving vertex set.

    Attributes:
        instance: the problem as the function sees it.
        deadline: on the monotonic clock, which the processes of one machine share.
    """

    method: "UserMethod"
    instance: Instance
    options: Options
    deadline: float

    def _answers(self, seed: int) -> Iterable[Any]:
        """Call the user's heuristic, and return an iterable of the vertex sets that it gives.

        An iterator of labels counts as a single set.
        """
        graph, seconds = self.instance.source, max(0.0, self.deadline - time.monotonic())
        if self.method.by_keyword:
            given = self.method.function(graph, seed=seed, time_limit=seconds, **self.options)
        else:
            given = self.method.function(graph, seed, seconds, **self.options)
        if not isinstance(given, Iterator):
            return [given]
        head = list(itertools.islice(given, 1))
        items = itertools.chain(head, given)
        yields_labels = head and find_label(graph, head[0]) is not None
        return [list(items)] if yields_labels else items

    def _checked(self, answer: Any) -> Array:
        """Convert a vertex set from the user's heuristic to a mask.

        Raise `CheckError` if it is not a feasible solution.
        """
        try:
            if isinstance(answer, str | bytes) or not isinstance(answer, Iterable):
                raise InputError(f"expected a collection of labels, not {answer!r:.60}")
            is_mask = getattr(answer, "dtype", None) == np.bool_
            kind = "vector" if is_mask else "labels"
            chosen = read_solution(self.instance.source, answer, _no_solver_file, kind).chosen
            if fault := self.instance.fault(chosen):
                raise InputError(fault.reason)
        except InputError as error:
            reason = str(error).removeprefix("the solution: ")
            raise CheckError(f"{self.method.name} gave an invalid set: {reason}") from None
        return chosen

    def __call__(self, seed: int, report: Report) -> None:
        sign, best = self.instance.kind.sign, None
        try:
            for answer in self._answers(seed):
                chosen = self._checked(answer)
                value = sign * self.instance.value(chosen)
                if best is None or value > best:
                    best = value
                    report(chosen)
                if time.monotonic() >= self.deadline:
                    return
        except CheckError:
            raise
        except (Exception, SystemExit) as error:
            raise SolverError(f"{self.method.name} raised {error!r}") from error


class _Stop(BaseException):
    """Raised inside a heuristic's thread to stop it, once nobody waits for its result."""


def _in_thread(call: _Call, seed: int, clock: Clock) -> Generator[Event, None, None]:
    """Run a user's heuristic in a thread, and yield an `Event` for each improving set.

    A last event says that it returned or raised an error. A heuristic in a worker process gives the
    same events.
    """
    events: queue.Queue[Event] = queue.Queue()

    def work() -> None:
        with contextlib.suppress(_Stop):
            try:
                call(seed, lambda chosen: events.put(Event(seed, "report", chosen)))
                events.put(Event(seed, "result", None))
            except Exception as error:
                events.put(Event(seed, "error", error))

    thread, ended = threading.Thread(target=work, daemon=True), False
    thread.start()
    try:
        while not ended and not clock.overdue(_GRACE):
            with contextlib.suppress(queue.Empty):
                event = events.get(timeout=_POLL)
                ended = event.kind != "report"
                yield event
    finally:
        if not ended and thread.is_alive():  # it takes effect at the thread's next Python step
            stop = ctypes.pythonapi.PyThreadState_SetAsyncExc
            stop(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_Stop))


def _unpacked(packed: bytes, path: list[str], item: Any, report: Report) -> Any:
    """Unpickle and run a task in a worker process, after adding the folders `path` to `sys.path`.

    The worker may have started before the folder of the user's code was on the path.
    """
    sys.path += [folder for folder in path if folder not in sys.path]
    return pickle.loads(packed)(item, report)


def _portable(task: workers.Task) -> workers.Task | None:
    """Pickle a task that calls user code, and return a task that runs it in a worker process.

    Return None if it cannot be pickled, as when it refers to a lock.
    """
    try:
        return partial(_unpacked, cloudpickle.dumps(task), list(sys.path))
    except Exception:
        return None


@dataclass(frozen=True)
class UserMethod:
    """A callable that runs a user's registered heuristic as a solve's method, and checks its sets.

    Attributes:
        answers: which of independent set, clique and vertex cover the function solves. The
            other two are converted to that one, unless it has a parameter `problem`.
        by_keyword: whether `seed` and `time_limit` are passed by name.
        isolated: whether even `solve` calls it in a worker process.
    """

    name: str
    function: Callable[..., Any]
    answers: Problem
    by_keyword: bool
    isolated: bool = False

    def _takes(self, argument: str) -> bool:
        return argument in inspect.signature(self.function).parameters

    def warm_up(self, clock: Clock) -> None:
        """Make a worker process import what the user's heuristic needs, without calling it."""
        if task := _portable(partial(_load_only, self)):
            list(workers.stream(task, [0], 1, clock))

    def _call_for(self, run: Run, options: Options) -> _Call:
        """Prepare a call of the user's heuristic, on the problem that it was written for.

        For example, a heuristic for independent sets gets the complement graph if a clique is
        wanted.
        """
        whole, options = run.instance, dict(options)
        kind = whole.kind if whole.dominating or self._takes("problem") else self.answers
        problem = kind.name
        if self._takes("problem"):
            options["problem"] = problem
        if whole.dominating:
            if (whole.include | whole.exclude).any():
                raise UnsupportedError(f"{self.name} cannot honour forced vertices in {problem}")
            if self._takes("demand"):
                options["demand"] = whole.demand
            elif (whole.demand != 1).any():
                raise UnsupportedError(f"{self.name} cannot honour demand: it has no such argument")
        same_edges = kind.complements_graph == whole.kind.complements_graph
        graph = altered(whole.base if same_edges else whole.base.complement(), bars_loops=False)
        instance = pose(graph, problem, demand=whole.demand if whole.dominating else None)
        return _Call(self, instance, options, time.monotonic() + run.clock.remaining)

    def _events(self, run: Run, call: _Call, seed: int) -> Generator[Event, None, None]:
        """Start the user's heuristic, and return a stream of events with its sets and errors.

        It runs in a worker process if it is to be isolated and can be pickled, and else in a
        thread.
        """
        if (self.isolated or run.examined) and (task := _portable(call)):
            return workers.stream(task, [seed], 1, run.clock, grace=_GRACE)
        return _in_thread(call, seed, run.clock)

    def _start(self, run: Run, call: _Call, index: int) -> Exception | None:
        """Call the user's heuristic once, and submit each of its sets as a candidate incumbent.

        The sets are not extended to maximal ones. Return the heuristic's error, if any.
        """
        drawn = np.random.default_rng((run.seed, index)).integers(2**31)
        began, chosen, last = time.monotonic(), None, None
        with contextlib.closing(self._events(run, call, int(drawn) if index else run.seed)) as news:
            for last in news:
                if last.kind == "report":
                    chosen = call.instance.to_core(last.value)
                    too_many = run.size is not None and chosen.sum() > run.size
                    run.offer(chosen, complete=too_many)
                    if run.settled:
                        break
        if chosen is not None:
            run.record(index, chosen, seconds=time.monotonic() - began)
        elif last is None and not run.clock.cancelled and not index:
            run.notes.append("the function gave nothing within the time limit, and was stopped")
        return last.value if last is not None and last.kind == "error" else None

    def __call__(self, run: Run, /, **options: Any) -> None:
        call = self._call_for(run, options)
        for index in range(run.starts):
            error = self._start(run, call, index)
            if isinstance(error, CheckError):
                raise error
            if error is not None:
                if not isinstance(error, SolverError):
                    error = SolverError(f"{self.name} crashed: {error}")
                if run.best is None:
                    raise error
                run.details["error"] = str(error)
                text = f"{error}; the set is the best that there was by then"
                run.notes.append(Note(text, "error"))
            if error is not None or run.settled or run.clock.expired:
                return


def _load_only(method: UserMethod, item: int, report: Report) -> None:
    """Do nothing, as a task that makes a worker process import a user's heuristic in advance.

    Unpickling the task's argument `method` is what causes the imports.
    """
