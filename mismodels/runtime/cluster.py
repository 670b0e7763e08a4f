"""The same stream of work as `workers.stream`, on a Dask cluster when there is a scheduler."""

import itertools
import logging
import queue
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from typing import Any

import cloudpickle

from mismodels.errors import InputError, SolverError
from mismodels.runtime import workers
from mismodels.runtime.clock import Clock
from mismodels.runtime.workers import Event, Task


def _on_dask_worker(packed: bytes, item: Any, seconds: float) -> Event:
    """Run one item in a subprocess, as locally: MUMPS is not thread-safe, and a run may crash."""
    events = workers.stream(
        cloudpickle.loads(packed), [item], 1, Clock(), patience=lambda _: seconds
    )
    return [event for event in events if event.kind != "report"][-1]


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise SolverError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    logging.getLogger("distributed").setLevel(logging.ERROR)
    try:
        return Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None


def _outcome(item: Any, future: Any) -> Event:
    if future.status == "finished":
        event = future.result()
        return Event(item, event.kind, event.value)
    if future.status != "error":
        raise ConnectionError(f"a task was {future.status}")
    return Event(item, "error", ChildProcessError(f"lost on the cluster: {future.exception()}"))


def _on_dask(
    task: Task, items: Iterable[Any], clock: Clock, scheduler: str, patience: Callable[[Any], float]
) -> Generator[Event, None, None]:
    waiting = iter(items)
    finished: queue.Queue[Any] = queue.Queue()
    running: dict[Any, Any] = {}
    with _connect(scheduler) as client:
        # The task is a node of the graph, not scattered data, so that it outlives a lost worker.
        packed = client.submit(bytes, cloudpickle.dumps(task), pure=False)
        while not clock.expired:
            try:
                room = 2 * max(1, sum(client.nthreads().values())) - len(running)
                for item in itertools.islice(waiting, max(room, 0)):
                    seconds = min(patience(item), clock.remaining + 1)
                    future = client.submit(_on_dask_worker, packed, item, seconds, pure=False)
                    future.add_done_callback(finished.put)
                    running[future] = item
                if not running:
                    return
                future = finished.get(timeout=0.2)
                event = _outcome(running.pop(future), future)
            except queue.Empty:
                continue
            except (OSError, CancelledError) as error:
                raise SolverError(f"lost the Dask scheduler at {scheduler}: {error}") from None
            yield event


def stream(
    task: Task,
    items: Iterable[Any],
    jobs: int,
    clock: Clock,
    scheduler: str | None,
    patience: Callable[[Any], float] | None = None,
) -> Generator[Event, None, None]:
    if scheduler is None:
        return workers.stream(task, items, jobs, clock, patience=patience)
    return _on_dask(task, items, clock, scheduler, patience or (lambda _: float("inf")))
