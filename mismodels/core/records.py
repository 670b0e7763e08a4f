"""What a `Run` keeps of its history: its starts, its incumbent and each improvement."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from mismodels.core.control import Control
from mismodels.runtime.arrays import Array


@dataclass(frozen=True)
class Attempt:
    """One start of a multistart. `chosen` is its core set; None if it gave none."""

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
    """A run's incumbent: its core set, that set's score, and when it was found."""

    chosen: Array
    score: Fraction
    objective: float | None
    at: float


class Step(NamedTuple):
    """A run's state after an improvement. `value` is the user's; the others are core scores."""

    at: float
    value: float | None
    score: Fraction | None
    bound: Fraction | None
