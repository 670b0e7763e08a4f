"""An instance's rules as rows of a formulation's model."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mismodels.core.method import Model
from mismodels.core.sums import Sums
from mismodels.formulations.algebra import dot, rows
from mismodels.runtime.arrays import Array

# Whole amounts up to this stay whole, so that no solver's tolerance admits a set past a limit.
_LARGEST_AMOUNT = 10**6
_EXACT_BELOW = 10**14


def _relations(sums: Sums, x: list[Any]) -> Iterator[Any]:
    for row in range(len(sums)):
        entries = slice(sums.by_row[row], sums.by_row[row + 1])
        divisor = 1
        while int(sums.largest[row]) > _LARGEST_AMOUNT * divisor:
            divisor *= 10
        amounts = np.array([amount / divisor for amount in sums.amount[entries].tolist()])
        # Where floats round the amounts, the limits give way by more than that can add up to.
        room = int(sums.highest[row] - sums.lowest[row]) // _EXACT_BELOW
        least = (int(sums.least[row]) - room) / divisor if sums.floored[row] else None
        most = (int(sums.most[row]) + room) / divisor if sums.capped[row] else None
        total = dot(amounts, (x[v] for v in sums.vertex[entries].tolist()))
        yield total == most if least == most else (least, total, most)


def add_rules(model: Model, x: list[Any], sums: Sums, outsiders: Array) -> None:
    """Add the rows `model.rules`. `outsiders` is the x of the empty set, all 0 or all 1."""
    sums = sums.of_complement() if outsiders.any() else sums
    model.rules = rows(_relations(sums.binding(), x))
