"""The starts of a compiled algorithm, spread over threads."""

import time
from collections.abc import Callable

from mismodels.core.run import Run
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Background


def in_threads(
    run: Run, start: Callable[[int], Array | None], done: Callable[[], object] = bool
) -> None:
    """Run a multistart heuristic on threads, calling `start(index)` until `done()` is true.

    There are at most `run.starts` calls. Among sets of equal weight, that of the earliest start
    becomes the incumbent.
    """
    indices = iter(range(run.starts))

    def worker() -> None:
        for index in indices:
            began = time.monotonic()
            chosen = start(index)
            run.record(index, chosen, seconds=time.monotonic() - began)
            if run.settled or done():
                return

    for thread in [Background(worker, run.clock) for _ in range(min(run.jobs, run.starts))]:
        thread.wait()
    run.attempts.sort(key=lambda attempt: attempt.index)
    for attempt in reversed(run.attempts):
        if attempt.chosen is not None:
            run.offer(attempt.chosen, on_ties=True)
