"""What a `Run` keeps of its history: its starts, its incumbent and each improvement."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from mismodels.core.control import Control
from mismodels.runtime.arrays import Array


@dataclass(frozen=True)
class Attempt:
    """The outcome of one run of a local solver or heuristic within a multistart.

    `chosen` is the vertex set that it found, as a mask before postsolve, or None if it found none.
    """

    index: int
    chosen: Array | None
    objective: float | None
    status: str
    fractional: bool
    seconds: float
    at: float
    control: Control | None = None


@dataclass(frozen=True)
class Best:
    """The incumbent of a solve: its set before postsolve, its score, and when it was found.

    The score is the internal objective, which is always maximised.
    """

    chosen: Array
    score: Fraction
    objective: float | None
    at: float


class Milestone(NamedTuple):
    """The time, the incumbent's value and the bound of a solve, just after one improvement.

    `value` is the weight that the user sees. `score` and `bound` are in the internal objective,
    which is always maximised.
    """

    at: float
    value: float | None
    score: Fraction | None
    bound: Fraction | None
