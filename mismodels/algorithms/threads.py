"""The starts of a compiled algorithm, spread over threads."""

import time
from collections.abc import Callable

from mismodels.run import Run
from mismodels.runtime.clock import Background
from mismodels.runtime.kernels import Array


def in_threads(run: Run, start: Callable[[int], Array | None]) -> None:
    """Run `start(index)` for each start. A tie goes to the earliest, whichever ended first."""
    indices = iter(range(run.starts))

    def lane() -> None:
        for index in indices:
            began = time.monotonic()
            run.record(index, start(index), seconds=time.monotonic() - began)
            if run.settled:
                return

    for thread in [Background(lane, run.clock) for _ in range(min(run.jobs, run.starts))]:
        thread.wait()
    run.attempts.sort(key=lambda attempt: attempt.index)
    for attempt in reversed(run.attempts):
        if attempt.chosen is not None:
            run.offer(attempt.chosen, on_ties=True)
