"""Baselines for a formulation's multistart: each start point, decoded without the solver."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from mismodels.core.control import Control
from mismodels.core.run import Run
from mismodels.modeling.models import Built
from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.compiler import limits, variables
from mismodels.solvers.multistart import start_point
from mismodels.solvers.profiles import Profile

ControlOf = Callable[[int], Control | None]


def given_points(run: Run, built: Built) -> list[Array]:
    """Return the user's start points for a local solver as vectors over all of a model's variables.

    The user gives only the vertex variables x, so the other entries are NaN.
    """
    points = np.full((len(run.start_points), built.count), np.nan)
    for point, x in zip(points, run.start_points, strict=True):
        point[built.columns["x"]] = x
    return list(points)


def start_controls(run: Run, built: Built, profile: Profile) -> ControlOf:
    """Return a function from the number of a start in a multistart to that start's baseline.

    The baseline is the vertex set that rounding the start point gives without any solver, so it
    shows what the solver adds. It comes as a callable, so it is computed only if needed.
    """

    @cache
    def bounds() -> tuple[Array, Array]:
        return limits(variables(built.model))

    given = given_points(run, built)

    def decoded(start: int) -> Array | None:
        point = start_point(bounds(), run.seed, start, profile.start, given)
        return built.decode(point)

    # A baseline keeps its model in memory, so it is made only for a run that will be examined.
    return lambda start: partial(decoded, start) if run.examined else None
