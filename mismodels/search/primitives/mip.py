"""The one loop that drives HiGHS on an integer program, for any model."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.search.portfolio.subsolver import S, Subsolver
from mismodels.solvers.linear import LinearProgram


def findings(program: LinearProgram, clock: Clock, *settings: Any) -> Iterator[Array | float]:
    """Run HiGHS, and yield each 0/1 point and each upper bound as it is found.

    A bound of minus infinity means that the program is infeasible.
    """
    from mismodels.solvers.highs import HighsRun, in_worker
    from mismodels.solvers.outcome import Bound, Infeasible, Point

    with contextlib.closing(in_worker(HighsRun(program, *settings), clock)) as outcomes:
        for outcome in outcomes:
            if isinstance(outcome, Point) and outcome.x is not None:
                yield outcome.x > 0.5
            elif isinstance(outcome, Bound) and math.isfinite(outcome.value):
                yield float(outcome.value)
            elif isinstance(outcome, Infeasible):
                yield -math.inf


class MipSearch(Subsolver[S]):
    """A subsolver that runs HiGHS on an integer program, warm-started from the incumbent.

    The program must maximise the objective in the incumbent's units, and its first variables say
    which vertices or columns are chosen.
    """

    name = "highs"
    _runs = 0

    def found(self, chosen: Array) -> None:
        self.offer(chosen)

    def bounded(self) -> None:
        """React to a dual bound from HiGHS, which shows that it has solved the root LP."""

    def solve(self, program: LinearProgram, clock: Clock, options: Mapping[str, Any] = {}) -> None:
        state = self.state
        with state.lock:
            best, value, bound = state.best, state.value, state.bound
        settings: list[Any] = [{"random_seed": (self.seed + self._runs) % 2**31, **options}]
        self._runs += 1
        if best is not None:
            settings += np.r_[best, np.full(len(program.costs) - len(best), np.nan)], value + 0.99
        for found in findings(program, clock, *settings):
            if not isinstance(found, float):
                self.found(found)
            elif math.isfinite(found):
                bound = math.floor(found)
                self.bounded()
            elif state.best is None:
                bound = value
            if state.closes_at(bound):
                break  # closing the gap stops the clock, and that would kill a reusable process
            self.prove(bound)
            if self.gives_way():
                break
        self.prove(bound)
