"""Worker processes that report as they go and can be killed at any moment.

They are plain subprocesses fed through pipes. Unlike `multiprocessing` they never import the
caller's `__main__`, and unlike an executor's pool they survive one another's crashes. Idle
workers stay warm for the next solve, and end when this process does.
"""

import atexit
import contextlib
import functools
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any, Literal

import cloudpickle

from mismodels.runtime.clock import Clock
from mismodels.runtime.serve import kill_with_children
from mismodels.spelling import Caller, called_from, caller

Report = Callable[[Any], None]
Task = Callable[[Any, Report], Any]

_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from mismodels.runtime.serve import serve; serve()"
_NOTHING = object()  # stands for the end of the items, any of which may be None
_ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "BLIS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",  # Apple's Accelerate
}


@dataclass(frozen=True)
class Event:
    """A message from a worker process about one work item: a report, a result or an error."""

    item: Any
    kind: Literal["report", "result", "error"]
    value: Any


def _run_for(where: Caller, task: Task, item: Any, report: Report) -> Any:
    with called_from(where):
        return task(item, report)


def pack(task: Task) -> bytes:
    """Pickle a task for a worker process, recording which interface the user called.

    The task's error messages then spell options in that interface's way, such as the command
    line's.
    """
    packed: bytes = cloudpickle.dumps(functools.partial(_run_for, caller(), task))
    return packed


class _Worker:
    """The parent's handle on one worker subprocess. A thread reads its messages into `inbox`."""

    def __init__(self) -> None:
        self.inbox: queue.Queue[tuple[_Worker, str, Any]] = queue.Queue()
        self.process = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD,
            # The terminal's Ctrl-C is the parent's to handle. Each system ignores the other's way.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        _alive.add(self)
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as pipe, contextlib.suppress(Exception):
            while True:
                kind, value = pickle.load(pipe)
                self.inbox.put((self, kind, value))
        self.kill()
        crash = ChildProcessError(f"the worker process died (exit code {self.process.returncode})")
        self.inbox.put((self, "crash", crash))

    def send(self, kind: str, payload: bytes) -> None:
        assert self.process.stdin is not None
        with contextlib.suppress(OSError, ValueError):  # a dead worker is reported by _listen
            pickle.dump((kind, payload), self.process.stdin)
            self.process.stdin.flush()

    def kill(self) -> None:
        if self.process.returncode is None:
            with contextlib.suppress(OSError):
                kill_with_children(self.process.pid)
            self.process.kill()
        self.process.wait()
        _alive.discard(self)
        assert self.process.stdin is not None
        with contextlib.suppress(OSError, ValueError):
            self.process.stdin.close()


_alive: set[_Worker] = set()
_idle: list[_Worker] = []


def _hire() -> _Worker:
    """Return an idle worker process from the pool, or start a new one."""
    with contextlib.suppress(IndexError):
        while True:
            worker = _idle.pop()
            if worker in _alive:
                return worker
    return _Worker()


def warm(count: int, module: str) -> None:
    """Have `count` worker processes import a module in advance, so that tasks start sooner."""
    hired = [_hire() for _ in range(count)]
    for worker in hired:
        worker.send("import", module.encode())
    _idle.extend(hired)


@atexit.register
def shut_down() -> None:
    """Kill every worker subprocess that this process has started."""
    for worker in list(_alive):
        worker.kill()


def _disown() -> None:
    """Empty the pool of worker processes after a fork, since they belong to the parent."""
    _alive.clear()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)


def stream(
    task: Task,
    items: Iterable[Any],
    jobs: int,
    clock: Clock,
    *,
    grace: float = 0.0,
    patience: Callable[[Any], float] | None = None,
) -> Generator[Event, None, None]:
    """Run `task(item, report)` for each item on up to `jobs` workers, and yield what happens.

    The task travels once to each worker and may keep state there. The stream ends early `grace`
    seconds after the clock runs out; a worker is killed if it holds an item for longer than
    `patience(item)` seconds, or is still busy when the stream is closed.
    """
    packed = pack(task)
    inbox: queue.Queue[tuple[_Worker, str, Any]] = queue.Queue()
    waiting = iter(items)
    busy: dict[_Worker, tuple[Any, float]] = {}

    def assign(worker: _Worker | None) -> None:
        """Send the next work item to a worker process, which is taken from the pool if it is None.

        If no item or no time is left, the given worker returns to the pool.
        """
        item = _NOTHING if clock.expired else next(waiting, _NOTHING)
        if item is _NOTHING:
            if worker is not None:
                _idle.append(worker)
            return
        if worker is None:
            worker = _hire()
            worker.inbox = inbox
            worker.send("task", packed)
        busy[worker] = item, time.monotonic()
        worker.send("item", cloudpickle.dumps(item))

    try:
        for _ in range(jobs):
            assign(None)
        while busy and not clock.overdue(grace):
            for worker, (item, since) in list(busy.items()):
                if patience and time.monotonic() - since > patience(item):
                    del busy[worker]
                    worker.kill()
                    assign(None)
                    yield Event(item, "error", TimeoutError(f"hung for {patience(item):g} s"))
            try:
                worker, kind, value = inbox.get(timeout=0.02)
            except queue.Empty:
                continue
            if worker not in busy:
                continue
            if kind == "report":
                yield Event(busy[worker][0], "report", value)
                continue
            item, _ = busy.pop(worker)
            assign(None if kind == "crash" else worker)
            yield Event(item, "result" if kind == "result" else "error", value)
    finally:
        _dismiss(set(busy), inbox, 0.0 if clock.expired else 0.1)


def _dismiss(busy: set[_Worker], inbox: "queue.Queue[Any]", seconds: float) -> None:
    """Kill the worker processes that are still busy after a wait of up to `seconds`.

    Those that finish in time are kept for reuse, because a new process is slow to start.
    """
    wait = Clock(seconds)
    try:
        with contextlib.suppress(queue.Empty):
            while busy and not wait.expired:
                worker, kind, _ = inbox.get(timeout=wait.remaining)
                if kind in ("result", "error") and worker in busy:
                    busy.remove(worker)
                    _idle.append(worker)
    finally:
        for worker in busy:
            worker.kill()
