"""The control of a formulation's start: its decoder, on the point that the solver was handed."""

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
    """Extend the user's start points from x to all the model's variables, with NaN for the rest."""
    points = np.full((len(run.start_points), built.count), np.nan)
    for point, x in zip(points, run.start_points, strict=True):
        point[built.columns["x"]] = x
    return list(points)


def start_controls(run: Run, built: Built, profile: Profile) -> ControlOf:
    """Return a function that gives the baseline for each start of a multistart, by its number.

    The baseline is the set that is decoded from the start point with no solver. It is given as a
    callable, so it is computed only if needed.
    """

    @cache
    def bounds() -> tuple[Array, Array]:
        return limits(variables(built.model))

    given = given_points(run, built)

    def decoded(start: int) -> Array | None:
        point = start_point(bounds(), run.seed, start, profile.start, given)
        return built.decode(point)

    # A control keeps its model alive, which a run that nobody will examine should not pay for.
    return lambda start: partial(decoded, start) if run.examined else None
