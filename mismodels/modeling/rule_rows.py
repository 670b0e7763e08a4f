"""Adds an instance's side constraints to a formulation's model, as rows."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mismodels.core.method import Model
from mismodels.core.sums import Sums
from mismodels.formulations.algebra import dot, rows
from mismodels.modeling.reading import ModelReading

# Integer coefficients up to this are not scaled down, so no tolerance lets a set violate a row.
_LARGEST_AMOUNT = 10**6
_EXACT_BELOW = 10**14


def _relations(sums: Sums, x: list[Any], units: Sequence[Fraction] | None) -> Iterator[Any]:
    for row in np.flatnonzero(sums.capped | sums.floored).tolist():
        entries = slice(sums.by_row[row], sums.by_row[row + 1])
        divisor: Fraction | int = 1 if units is None else 1 / units[row]
        while units is None and int(sums.largest[row]) > _LARGEST_AMOUNT * divisor:
            divisor *= 10
        amounts = np.array([float(amount / divisor) for amount in sums.amount[entries].tolist()])
        # If floats round the coefficients, the limits are relaxed by more than the total error.
        room = int(sums.highest[row] - sums.lowest[row]) // _EXACT_BELOW
        least = float((int(sums.least[row]) - room) / divisor) if sums.floored[row] else None
        most = float((int(sums.most[row]) + room) / divisor) if sums.capped[row] else None
        total = dot(amounts, (x[v] for v in sums.vertex[entries].tolist()))
        yield total == most if least == most else (least, total, most)


def add_rules(model: Model, x: list[Any], reading: ModelReading) -> None:
    """Add an instance's side constraints to a Pyomo model as `model.rules`, less redundant ones.

    The coefficients are scaled to integers, so that no tolerance lets a set violate a constraint.
    In an LP relaxation they keep the user's units instead, so that the duals are in those units.
    """
    instance, units = reading.instance, None
    if reading.relaxed:
        units = [rule.unit or Fraction(1) for rule in instance.rules for _ in range(len(rule.sums))]
    sums = instance.on_core(Sums.stack(instance.source.n, [rule.sums for rule in instance.rules]))
    if reading.encode(np.zeros(len(x), bool))["x"].any():  # x is 1 outside the set
        sums = sums.of_complement()
    model.rules = rows(_relations(sums, x, units))
