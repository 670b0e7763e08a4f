"""Lagrangian relaxation of linear rows: an upper bound from the problem without them.

With multipliers y, every set x that satisfies the rows has w'x <= (w - A'y)'x + y'b. The entries of
w - A'y are the reduced costs, and the constant y'b is called the refund. A positive multiplier
belongs to a row's upper limit, and a negative one to its lower limit. Read Fisher, "The Lagrangian
relaxation method for solving integer programming problems".
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mismodels.core.sums import Sums
from mismodels.runtime.arrays import Array

_GAIN_BITS = 32
_ROUNDING = 2.0**-50  # relative, for each term of a sum: eight times what a float can be off by


@dataclass(frozen=True, eq=False)
class Lagrangian:
    """A Lagrangian relaxation whose reduced costs are rounded up to the integers `gains`.

    Every set that satisfies the relaxed constraints weighs at most refund + step * (the sum of its
    gains). Here `refund` is the constant y'b, and `step` is the unit of the gains.
    """

    gains: Array
    step: Fraction
    refund: Fraction

    def bound(self, most_gained: Fraction | int) -> int:
        """Convert a bound on the Lagrangian subproblem to a bound on the original objective.

        The subproblem maximises the sum of the reduced costs, scaled and rounded up to integers.
        """
        return math.floor(self.refund + self.step * most_gained)

    def need(self, weight: int) -> int:
        """Return the least Lagrangian subproblem value that a solution of this `weight` can have.

        That value is the sum of its reduced costs, scaled and rounded up to integers. The result is
        clipped to fit in int64.
        """
        return max(-(2**61), min(2**61, math.ceil((weight - self.refund) / self.step)))


def _reduced_costs(units: Array, sums: Sums, multipliers: Array) -> tuple[Array, float]:
    """Return the reduced costs w - A'y and the constant y'b of a Lagrangian relaxation.

    Both are raised a little to allow for rounding errors.
    """
    charges = multipliers[sums.row] * sums.amount
    sizes = np.abs(units.astype(np.float64)) + np.bincount(sums.vertex, np.abs(charges), sums.n)
    margin = _ROUNDING * (np.bincount(sums.vertex, minlength=sums.n) + 2) * sizes
    refunds = multipliers * np.where(multipliers > 0, sums.most, sums.least)
    refund = math.fsum(refunds.tolist()) + _ROUNDING * float(np.abs(refunds).sum())
    return units - np.bincount(sums.vertex, charges, sums.n) + margin, refund


def dual_bound(units: Array, sums: Sums, multipliers: Array) -> float:
    """Return the Lagrangian upper bound on max w'x over binary x with the linear rows `sums`.

    For multipliers y it is y'b plus the positive entries of w - A'y, with a margin for rounding
    errors. No other constraints count, such as a graph's edges.
    """
    costs, refund = _reduced_costs(units, sums, multipliers)
    gained = math.fsum(costs[costs > 0].tolist())
    return refund + gained + _ROUNDING * (abs(refund) + gained)


def relaxed(units: Array, sums: Sums, multipliers: Array) -> Lagrangian:
    costs, refund = _reduced_costs(units, sums, multipliers)
    exponent = math.frexp(np.abs(costs).max(initial=0))[1] - _GAIN_BITS
    gains = np.ceil(np.ldexp(costs, -exponent)).astype(np.int64)
    return Lagrangian(gains, Fraction(2) ** exponent, Fraction(refund))
