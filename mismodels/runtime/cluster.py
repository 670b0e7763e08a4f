"""Running a stream of tasks on a Dask cluster, with the same events as `workers.stream`."""

import contextlib
import itertools
import queue
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any

import cloudpickle

from mismodels.errors import SolverError
from mismodels.runtime import workers
from mismodels.runtime.clock import Clock
from mismodels.runtime.dask_client import VersionError, connect, submit
from mismodels.runtime.workers import Event, Task

_POLL = 0.1  # seconds between two looks at the cluster
_WARN_AFTER = 30.0  # seconds of waiting for a worker


class _WhileWanted(Clock):
    """A clock that is cancelled once the client drops the current Dask task.

    Dask cannot interrupt a running task, so the task must notice this itself.
    """

    def __init__(self) -> None:
        from distributed import get_worker

        super().__init__()
        worker = get_worker()
        self._task = worker.state.tasks[worker.get_current_task()]

    @property
    def cancelled(self) -> bool:
        return bool(self._task.state == "cancelled")


def _on_dask_worker(packed: bytes, item: Any, seconds: float, channel: str, ticket: int) -> Event:
    """Run one item on a Dask worker, and forward its reports through the queue `channel`.

    The item runs in a subprocess, because MUMPS is not thread-safe and a solver may crash.
    """
    from distributed import Queue, get_client

    task, reports = cloudpickle.loads(packed), None
    with contextlib.ExitStack() as stack:
        events = workers.stream(task, [item], 1, _WhileWanted(), patience=lambda _: seconds)
        for event in stack.enter_context(contextlib.closing(events)):
            if event.kind != "report":
                return event
            if reports is None:  # most tasks never report, and are spared the connection
                reports = stack.enter_context(contextlib.closing(Queue(channel, get_client())))
            reports.put((ticket, cloudpickle.dumps(event.value)))
    return Event(item, "error", CancelledError())


@contextlib.contextmanager
def _channel(client: Any) -> Iterator[Any]:
    """Open a queue on a Dask scheduler, through which running tasks send progress reports."""
    from distributed import Queue

    reports = Queue(client=client)
    try:
        yield reports
    finally:
        with contextlib.suppress(Exception):  # a lost scheduler has been reported already
            reports.close()


def _outcome(item: Any, future: Any) -> Event:
    """Convert a work item's finished Dask future to an event that holds its result or failure."""
    if future.status == "finished":
        event = future.result()
        return Event(item, event.kind, event.value)
    if future.status != "error":
        raise ConnectionError(f"a task was {future.status}")
    error = future.exception()
    if isinstance(error, VersionError):  # a fault of the cluster, and not of this item
        raise error
    return Event(item, "error", ChildProcessError(f"lost on the cluster: {error}"))


class _WorkerCount:
    """Counts a cluster's threads, and warns once if it has had none for a long time.

    Having none is no error, since the workers of a batch system may still be in its queue.
    """

    def __init__(self, client: Any, scheduler: str) -> None:
        self._client, self._patience = client, Clock(_WARN_AFTER)
        self._warned = False
        self.threads = 0
        self.complaint = f"the Dask scheduler at {scheduler} has no workers"

    def update(self) -> None:
        self.threads = sum(self._client.nthreads().values())
        if self.threads:
            self._patience = Clock(_WARN_AFTER)
        elif self._patience.expired and not self._warned:
            self._warned = True
            warnings.warn(f"{self.complaint}; waiting for one", RuntimeWarning, stacklevel=1)


def _on_dask(
    task: Task, items: Iterable[Any], clock: Clock, scheduler: str, patience: Callable[[Any], float]
) -> Generator[Event, None, None]:
    """Run `task` on each item on a Dask cluster, and yield progress reports, results and errors.

    Two items are kept submitted for each of the cluster's threads.
    """
    waiting = enumerate(items)
    finished: queue.Queue[Any] = queue.Queue()
    tickets: dict[Any, int] = {}  # by future
    running: dict[int, Any] = {}  # by ticket
    with connect(scheduler) as client, _channel(client) as reports:
        # The task is a node of the graph, not scattered data, so that it outlives a lost worker.
        packed = client.submit(bytes, workers.pack(task), pure=False)
        count = _WorkerCount(client, scheduler)
        while not clock.expired:
            try:
                count.update()
                room = 2 * max(1, count.threads) - len(running)
                for ticket, item in itertools.islice(waiting, max(room, 0)):
                    seconds = min(patience(item), clock.remaining + 1)
                    order = packed, item, seconds, reports.name, ticket
                    future = submit(client, _on_dask_worker, *order)
                    future.add_done_callback(finished.put)
                    tickets[future], running[ticket] = ticket, item
                if not running:
                    return
                future = None
                with contextlib.suppress(queue.Empty):
                    future = finished.get(timeout=min(_POLL, clock.remaining))
                # Fetched after the wait, so that an item's reports all come before its result.
                events = [
                    Event(running[ticket], "report", cloudpickle.loads(news))
                    for ticket, news in reports.get(batch=True)
                    if ticket in running
                ]
                if future is not None:
                    events.append(_outcome(running.pop(tickets.pop(future)), future))
            except (OSError, CancelledError) as error:
                raise SolverError(f"lost the Dask scheduler at {scheduler}: {error}") from None
            yield from events
        if not count.threads:
            for item in running.values():
                yield Event(item, "error", TimeoutError(count.complaint))


def stream(
    task: Task,
    items: Iterable[Any],
    jobs: int,
    clock: Clock,
    scheduler: str | None,
    patience: Callable[[Any], float] | None = None,
) -> Generator[Event, None, None]:
    """Run `task` on each item, and yield each item's reports in order and then its result.

    The work runs on the Dask cluster at `scheduler`, or else on `jobs` local workers. Closing the
    stream ends it. The other arguments are those of `workers.stream`.
    """
    if scheduler is None:
        return workers.stream(task, items, jobs, clock, patience=patience)
    return _on_dask(task, items, clock, scheduler, patience or (lambda _: float("inf")))
