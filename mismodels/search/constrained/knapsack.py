"""The side constraints as knapsacks, which bound the optimum whatever the edges are."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from mismodels.core.sums import Sums
from mismodels.graphs.graph import offsets
from mismodels.runtime.arrays import Array
from mismodels.search.constrained.state import ConstrainedState
from mismodels.search.portfolio.subsolver import Steps, Subsolver
from mismodels.search.primitives.multipliers import dual_bound

_MOST_RUNS = 4


def _disjoint_runs(sums: Sums) -> Iterator[range]:
    """Split a list of linear constraints into ranges of consecutive ones that share no variable.

    For example, a limit on each of several disjoint groups of vertices gives one range.
    """
    starts, rows, _ = sums.by_vertex
    again = np.setdiff1d(np.arange(len(rows)), starts)  # entries that are not their vertex's first
    latest_overlap, first = np.full(len(sums), -1), 0
    np.maximum.at(latest_overlap, rows[again], rows[again - 1])
    for row, overlap in enumerate(latest_overlap.tolist()):
        if overlap >= first:
            yield range(first, row)
            first = row
    yield range(first, len(sums))


def knapsack_bounds(units: Array, sums: Sums) -> Iterator[int]:
    """Yield upper bounds on a vertex set's weight, by treating side constraints as fractional
    knapsacks (Dantzig's bound) and ignoring the edges.

    Each bound uses one range of constraints that share no vertex. A constraint's Lagrangian
    multiplier is the weight per unit of its critical item, the first that no longer fits.
    """
    for run in itertools.islice(_disjoint_runs(sums), _MOST_RUNS):
        entries = np.arange(sums.by_row[run.start], sums.by_row[run.stop])
        entries = entries[sums.amount[entries] > 0]
        worth = units[sums.vertex[entries]] / sums.amount[entries]
        order = np.lexsort((-worth, sums.row[entries]))
        rows, used = sums.row[entries[order]], offsets(sums.amount[entries[order]])
        too_much = used[1:] - used[np.searchsorted(rows, rows)] > sums.most[rows]
        multipliers = np.zeros(len(sums))
        np.maximum.at(multipliers, rows[too_much], worth[order][too_much])
        yield math.floor(dual_bound(units, sums, multipliers))


class Knapsack(Subsolver[ConstrainedState]):
    name = "knapsack"

    def steps(self) -> Steps:
        self.prove(min(knapsack_bounds(self.state.model.units, self.state.model.machine_sums)))
        yield from ()
