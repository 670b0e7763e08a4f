"""The values left to a user's own variables once the set is known, in rational arithmetic."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias

from mismodels.modeling.exact_rows import Limit, exactly
from mismodels.solvers.screening import members


@dataclass(frozen=True)
class Range:
    """The values that a variable may take.

    These are the numbers from `lower` to `upper`. If `whole` is true only the integers count, and
    if `values` is given only those.
    """

    lower: Limit
    upper: Limit
    whole: bool = False
    values: tuple[Limit, ...] | None = None

    @staticmethod
    def of(variable: Any) -> "Range":
        if variable.fixed:
            return Range(exactly(variable.value), exactly(variable.value))
        listed, (lower, upper) = members(variable), variable.bounds
        values = None if listed is None else tuple(map(exactly, listed))
        return Range(-math.inf, math.inf, listed is None and variable.is_integer(), values).within(
            -math.inf if lower is None else exactly(lower),
            math.inf if upper is None else exactly(upper),
        )

    @property
    def continuous(self) -> bool:
        return not self.whole and self.values is None and self.lower < self.upper

    def within(self, lower: Limit, upper: Limit) -> "Range":
        """Intersect a variable's domain with [lower, upper].

        If the result is empty, its `lower` is above its `upper`.
        """
        lower, upper = max(lower, self.lower), min(upper, self.upper)
        if self.values is not None:
            kept = [value for value in self.values if lower <= value <= upper]
            lower, upper = (kept[0], kept[-1]) if kept else (1, 0)
        elif self.whole:
            lower = lower if isinstance(lower, float) else math.ceil(lower)
            upper = upper if isinstance(upper, float) else math.floor(upper)
        return replace(self, lower=lower, upper=upper)

    def holds(self, value: Limit) -> bool:
        part = self.within(value, value)
        return part.lower <= part.upper

    def nearest(self, number: float) -> Limit:
        value = min(max(Fraction(number), self.lower), self.upper)
        if self.values is not None:
            allowed = (v for v in self.values if self.lower <= v <= self.upper)
            return min(allowed, key=lambda v: abs(float(v - value)))
        return round(value) if self.whole else value


Ranges: TypeAlias = dict[int, Range]  # by column


def reach(slopes: dict[int, int], ranges: Ranges) -> tuple[Limit, Limit]:
    """Return the least and the greatest value of a weighted sum of variables."""
    ends = [sorted((a * ranges[j].lower, a * ranges[j].upper)) for j, a in slopes.items()]
    return sum(end[0] for end in ends), sum(end[1] for end in ends)


def can_hold(slopes: dict[int, int], limits: tuple[Limit, Limit], ranges: Ranges) -> bool:
    least, most = reach(slopes, ranges)
    return max(least, limits[0]) <= min(most, limits[1])


def narrow(slopes: dict[int, int], limits: tuple[Limit, Limit], ranges: Ranges) -> bool:
    """Tighten the domain of a linear constraint's only unfixed variable, if it has just one.

    Return False if the constraint cannot be satisfied.
    """
    undecided = [j for j in slopes if ranges[j].lower < ranges[j].upper]
    if len(undecided) != 1:
        return can_hold(slopes, limits, ranges)
    (j,) = undecided
    known = sum(a * ranges[k].lower for k, a in slopes.items() if k != j)
    ranges[j] = ranges[j].within(*sorted((limit - known) / Fraction(slopes[j]) for limit in limits))
    return ranges[j].lower <= ranges[j].upper
