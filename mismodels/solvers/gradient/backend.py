"""The entry point of the `gradient` backend."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mismodels.kernels.batches import LANES
from mismodels.runtime.arrays import Array
from mismodels.runtime.workers import Report
from mismodels.solvers.compile.functions import Program
from mismodels.solvers.gradient.search import GradientSearch, GradientSettings
from mismodels.solvers.lazy_rows import Separator
from mismodels.solvers.multistart import multistart, start_of
from mismodels.solvers.outcome import Point, SolverInput
from mismodels.solvers.profiles import Profile


@dataclass(frozen=True)
class GradientBatch:
    """A task that runs projected gradient ascent on a model from a batch of starting points.

    It runs in a worker process. A batch always has `LANES` points, so that the result from each
    does not depend on how many were asked for.
    """

    program: Program
    profile: Profile
    seed: int
    separate: Separator | None
    given: Sequence[Array] = ()

    def __call__(self, first: int, report: Report) -> list[Point]:
        began, program = time.monotonic(), self.program
        search = GradientSearch(
            program, GradientSettings.of(self.profile), self.separate, (self.seed, first, LANES)
        )
        starts = [
            start_of(program, self.profile, self.seed, first + k, self.given) for k in range(LANES)
        ]

        def points(unsolved: str) -> list[Point]:
            seconds = (time.monotonic() - began) / LANES
            return [
                Point(x, program.value(x), "solved" if solved else unsolved, solved, None, seconds)
                for x, solved in zip(search.points.T.copy(), search.solved.tolist(), strict=True)
            ]

        search.run(np.column_stack(starts), lambda: report(points("cut off")))
        return points("step limit")


def solve(program: Program, profile: Profile, inputs: SolverInput) -> Iterator[Point]:
    task = GradientBatch(program, profile, inputs.seed, inputs.separate, inputs.start_points)
    return multistart(task, inputs, LANES, program.maximise)
