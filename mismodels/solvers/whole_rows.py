"""A row on integer variables, restated in small whole numbers.

A solver holds a row only to a tolerance, so it takes 1e9 (x + y) <= 2e9 - 1 to allow x = y = 1.
With small whole coefficients, a point that breaks a row breaks it by 1, which no tolerance hides.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

SMALL = 10**5  # coefficients up to this need no help
_BASE = 2**10  # so that a carry within 1e-5 of a whole number is as good as that number


class WholeRow(NamedTuple):
    """A linear inequality with integer data: sum_j slopes[j] t_j <= most, for integer t_j >= 0."""

    slopes: dict[int, int]
    most: int

    @property
    def largest(self) -> int:
        return max(map(abs, self.slopes.values()), default=0)


def whole(slopes: Mapping[int, Fraction | int], most: Fraction | int) -> WholeRow:
    """Scale a linear inequality to coprime integer coefficients, keeping its integer solutions."""
    parts = math.lcm(*(slope.denominator for slope in slopes.values()))
    scaled = {j: int(slope * parts) for j, slope in slopes.items() if slope}
    common = math.gcd(*scaled.values()) or 1
    return WholeRow({j: slope // common for j, slope in scaled.items()}, most * parts // common)


def coarse(row: WholeRow) -> WholeRow:
    """Relax an integer inequality to one with small coefficients, by dividing and rounding down.

    Few other points satisfy the result.
    """
    step = max(1, -(-row.largest // SMALL))
    return whole({j: slope // step for j, slope in row.slopes.items()}, row.most // step)


def in_digits(row: WholeRow, carry: int) -> list[WholeRow]:
    """Split an integer inequality into an equivalent system with small coefficients.

    It works digit by digit, as in long addition. Each inequality but the last brings a new integer
    variable, its carry. They are numbered from `carry`.
    """
    rows = []
    while row.largest > _BASE:
        low = {j: slope % _BASE for j, slope in row.slopes.items() if slope % _BASE}
        high = {j: slope // _BASE for j, slope in row.slopes.items() if slope // _BASE}
        rows.append(WholeRow(low | {carry: -_BASE}, row.most % _BASE))
        row, carry = WholeRow(high | {carry: 1}, row.most // _BASE), carry + 1
    return [*rows, row]
