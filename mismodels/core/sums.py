"""Linear side constraints on a set, in whole numbers and with no rounding error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from mismodels.graphs.graph import offsets
from mismodels.runtime.arrays import Array

_ROOM = 2**60  # so that a few totals can be added in an int64
# Limits on reading a float as a simple fraction: its denominator, and its magnitude. Within them,
# fewer than one float in a thousand matches a fraction by chance.
_LARGEST_DENOMINATOR, _MOST_FOR_RATIOS = 3600, 10**6


def _simple_ratio(value: float) -> Fraction | None:
    """Return the ratio with a small denominator that rounds to this float, if there is one."""
    rest, before, denominator = value % 1, 0, 1
    while rest > 1 / (2 * _LARGEST_DENOMINATOR):
        quotient, rest = divmod(1 / rest, 1)
        before, denominator = denominator, int(quotient) * denominator + before
        if denominator > _LARGEST_DENOMINATOR:
            break
        if round(value * denominator) / denominator == value:
            return Fraction(round(value * denominator), denominator)
    return None


def as_written(value: float) -> Fraction:
    """Convert a float to the decimal or simple fraction that it was meant to be.

    Thus 0.1 is a tenth, and 0.3333333333333333 is a third.
    """
    if float(value).is_integer() and abs(value) < 2**53:
        return Fraction(int(value))
    is_short = float(f"{value:.15g}") == value
    ratio = None if is_short or abs(value) > _MOST_FOR_RATIOS else _simple_ratio(float(value))
    return ratio or Fraction(Decimal(repr(float(value))))


def on_one_scale(numbers: Sequence[Fraction]) -> tuple[Array, Fraction]:
    """Put fractions over their least common denominator d. Return the numerators, and 1/d."""
    parts = math.lcm(*{number.denominator for number in numbers})
    units = [number.numerator * (parts // number.denominator) for number in numbers]
    return np.array(units, object), Fraction(1, parts)


def in_units(values: Array) -> tuple[Array, Fraction]:
    """Express floats as exact integer multiples of one unit. Return the integers and the unit.

    Each float is taken as the decimal or simple fraction that it was meant to be, so 0.1 is a
    tenth.
    """
    if (values == np.floor(values)).all() and np.abs(values).max(initial=0) < 2**53:
        return values.astype(np.int64), Fraction(1)
    distinct, place = np.unique(values, return_inverse=True)
    units, unit = on_one_scale([as_written(value) for value in distinct.tolist()])
    return units[place], unit


def _add_up(rows: Array, amounts: Array, count: int) -> Array:
    totals = np.zeros(count, amounts.dtype)
    np.add.at(totals, rows, amounts)
    return totals


@dataclass(frozen=True, eq=False)
class Sums:
    """Integer linear constraints least <= Ax <= most on a set's incidence vector x, of length `n`.

    Entry k of A is `amount[k]`, in row `row[k]` and column `vertex[k]`. The numbers are int64 if no
    sum of them can overflow, and else Python's own. Make one with `Sums.of`.
    """

    n: int
    row: Array
    vertex: Array
    amount: Array
    least: Array
    most: Array

    @staticmethod
    def of(n: int, row: Array, vertex: Array, amount: Array, least: Any, most: Any) -> "Sums":
        """Build the constraints least <= Ax <= most from A's entries in coordinate form.

        The bounds may be infinite. Each is clipped to its row's range of activity, or to one beyond
        that range.
        """
        kept = np.flatnonzero(amount != 0)
        kept = kept[np.argsort(row[kept], kind="stable")]
        row, vertex, amount = row[kept], vertex[kept], amount[kept]
        size = sum(map(abs, amount.tolist()))
        kind = np.int64 if size < _ROOM else object
        amount, count = amount.astype(kind), len(most)
        lowest = _add_up(row, np.minimum(amount, 0), count).astype(object)
        highest = _add_up(row, np.maximum(amount, 0), count).astype(object)
        least = np.minimum(highest + 1, np.maximum(lowest, np.array(least, object)))
        most = np.maximum(lowest - 1, np.minimum(highest, np.array(most, object)))
        return Sums(n, row, vertex, amount, least.astype(kind), most.astype(kind))

    @staticmethod
    def count(n: int, least: float, most: float) -> "Sums":
        """Return the cardinality constraint least <= sum(x) <= most on `n` binary variables."""
        everyone = np.arange(n)
        return Sums.of(n, 0 * everyone, everyone, np.ones(n, np.int64), [least], [most])

    @staticmethod
    def stack(n: int, parts: Sequence["Sums"]) -> "Sums":
        """Concatenate several systems of linear constraints on the same `n` variables into one."""
        firsts = offsets(np.array([len(part) for part in parts], np.int64))
        shifted = [replace(p, row=p.row + first) for p, first in zip(parts, firsts, strict=False)]
        fields = (
            np.concatenate([np.zeros(0, np.int64), *(getattr(part, name) for part in shifted)])
            for name in ("row", "vertex", "amount", "least", "most")
        )
        return Sums.of(n, *fields)

    def __len__(self) -> int:
        return len(self.most)

    def totals(self, chosen: Array) -> Array:
        """Return the row activities Ax of these linear constraints at the 0/1 vector `chosen`."""
        inside = chosen[self.vertex]
        return _add_up(self.row[inside], self.amount[inside], len(self))

    def broken(self, chosen: Array) -> Array:
        """Return a mask of the linear constraints that the 0/1 vector `chosen` violates."""
        totals = self.totals(chosen)
        return np.asarray((totals < self.least) | (totals > self.most))

    def hold(self, chosen: Array) -> bool:
        """Return whether the 0/1 vector `chosen` satisfies all of these linear constraints."""
        return not self.broken(chosen).any()

    @cached_property
    def lowest(self) -> Array:
        """The minimum of each linear constraint's left-hand side over all 0/1 vectors."""
        return _add_up(self.row, np.minimum(self.amount, 0), len(self))

    @cached_property
    def highest(self) -> Array:
        """The maximum of each linear constraint's left-hand side over all 0/1 vectors."""
        return _add_up(self.row, np.maximum(self.amount, 0), len(self))

    @cached_property
    def largest(self) -> Array:
        """The largest absolute coefficient in each row of the constraint matrix, or 1 if empty."""
        sizes = np.ones(len(self), self.amount.dtype)
        np.maximum.at(sizes, self.row, np.abs(self.amount))
        return sizes

    @cached_property
    def capped(self) -> Array:
        """A mask of the linear constraints whose upper bound some 0/1 vector exceeds."""
        return np.asarray(self.most < self.highest)

    @cached_property
    def floored(self) -> Array:
        """A mask of the linear constraints whose lower bound some 0/1 vector falls short of."""
        return np.asarray(self.least > self.lowest)

    @property
    def hopeless(self) -> Array:
        """A mask of the linear constraints on 0/1 variables that are trivially infeasible.

        Their lower bound is above their upper bound, once both are clipped to the activity range.
        """
        return np.asarray(self.least > self.most)

    @cached_property
    def helps(self) -> Array:
        """A mask of the constraint matrix's nonzeros that lock their 0/1 variable downwards.

        Setting that variable to 1 moves the row away from a bound that can be violated, and so may
        repair a violation.
        """
        return np.where(self.amount > 0, self.floored[self.row], self.capped[self.row])

    @cached_property
    def harms(self) -> Array:
        """A mask of the constraint matrix's nonzeros that lock their 0/1 variable upwards.

        Setting that variable to 1 moves the row towards a bound that can be violated, and so may
        cause a violation.
        """
        return np.where(self.amount > 0, self.capped[self.row], self.floored[self.row])

    @cached_property
    def by_row(self) -> Array:
        """The CSR row pointers of the side constraints' matrix: where each row's nonzeros start."""
        return offsets(np.bincount(self.row, minlength=len(self)))

    @cached_property
    def by_vertex(self) -> tuple[Array, Array, Array]:
        """The side constraints' matrix in CSC form: column pointers, rows and coefficients."""
        order = np.argsort(self.vertex, kind="stable")
        starts = offsets(np.bincount(self.vertex, minlength=self.n))
        return starts, self.row[order], self.amount[order]

    def within(self, kept: Array, taken: Array | None = None) -> "Sums":
        """Restrict these linear constraints on 0/1 variables to the variables at indices `kept`.

        Of the other variables, those in the mask `taken` are fixed to 1, and the rest to 0.
        """
        place = np.full(self.n, -1)
        place[kept] = np.arange(len(kept))
        inside = place[self.vertex] >= 0
        used = 0 if taken is None else self.totals(taken)
        entries = self.row[inside], place[self.vertex[inside]], self.amount[inside]
        return Sums.of(len(kept), *entries, self.least - used, self.most - used)

    def of_complement(self) -> "Sums":
        """Rewrite these linear constraints on a 0/1 vector x as constraints on 1 - x."""
        whole = self.lowest + self.highest
        return Sums.of(
            self.n, self.row, self.vertex, self.amount, whole - self.most, whole - self.least
        )

    def only(self, rows: Array) -> "Sums":
        """Return a system of only those linear constraints that the boolean mask `rows` selects."""
        inside, renamed = rows[self.row], np.cumsum(rows) - 1
        entries = renamed[self.row[inside]], self.vertex[inside], self.amount[inside]
        return Sums.of(self.n, *entries, self.least[rows], self.most[rows])

    def binding(self) -> "Sums":
        """Return these linear constraints without the rows that every 0/1 vector satisfies."""
        return self.only(self.capped | self.floored)

    def coarsened(self, largest: int) -> "Sums":
        """Return a relaxation of the constraints in which no coefficient is above `largest`.

        A row stays equivalent if dividing by its common factor is enough. Otherwise its
        coefficients are scaled and rounded down, and its lower bound is loosened by all that the
        rounding lost.
        """
        common = np.zeros(len(self), self.amount.dtype)
        np.gcd.at(common, self.row, self.amount)
        divisor = np.maximum(common, 1)
        divisor = divisor * -(-(self.largest // divisor) // largest)
        amount = self.amount // divisor[self.row]
        lost = _add_up(self.row, self.amount - amount * divisor[self.row], len(self))
        least = np.where(
            self.floored, (-((lost - self.least) // divisor)).astype(object), -math.inf
        )
        most = np.where(self.capped, (self.most // divisor).astype(object), math.inf)
        return Sums.of(self.n, self.row, self.vertex, amount, least, most)
