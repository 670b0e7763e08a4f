"""Pricing: choosing the few columns of a covering that good solutions are likely to use.

With many more columns than rows, nearly all columns have a high reduced cost and play no part in
the LP's optimum or in a good cover. The others are called the *core columns*. See Caprara,
Fischetti and Toth, "A heuristic method for the set covering problem".
"""

import numpy as np

from mismodels.kernels.kernel import Kernel
from mismodels.runtime.arrays import Array, Flags, Floats, Ids
from mismodels.search.set_cover.covering import Covering, restricted

PER_ROW = 5  # core columns
_NEARLY_TIGHT = 0.1  # a reduced cost, as a share of the column's cost


@Kernel
def _mark_cheapest(p: Covering, reduced_costs: Floats, cheapest: Ids, marked: Flags) -> None:
    """Mark the k columns of least reduced cost in each row of a set cover problem.

    They are found by insertion sort in the scratch array `cheapest`, whose length is k.
    """
    for r in range(len(p.costs), len(p.demand)):
        size = 0
        for e in range(p.indptr[r], p.indptr[r + 1]):
            c = p.indices[e]
            if size < len(cheapest):
                size += 1
            elif reduced_costs[c] >= reduced_costs[cheapest[size - 1]]:
                continue
            at = size - 1
            while at and reduced_costs[cheapest[at - 1]] > reduced_costs[c]:
                cheapest[at] = cheapest[at - 1]
                at -= 1
            cheapest[at] = c
        for i in range(size):
            marked[cheapest[i]] = True


def core_columns(p: Covering, reduced_costs: Array, per_row: int = PER_ROW) -> Array:
    """Return a mask of a set cover problem's columns of low reduced cost, which good covers use.

    It has each row's `per_row` columns of least reduced cost. It also has the columns whose reduced
    cost is negative or nearly zero, up to `per_row` times the number of rows. These columns contain
    a cover if each row needs to be covered just once.
    """
    marked = np.zeros(p.n, bool)
    _mark_cheapest.sized(p.entries)(p, reduced_costs, np.empty(per_row, np.int32), marked)
    relative, most = reduced_costs / p.costs, per_row * p.height
    tight = np.flatnonzero(relative < _NEARLY_TIGHT)
    if len(tight) > most:
        tight = tight[np.argpartition(relative[tight], most)[:most]]
    marked[tight] = True
    return marked


def on_columns(p: Covering, columns: Array) -> Covering:
    """Restrict a set cover problem to the given sorted columns, keeping all its rows."""
    return restricted(p, np.concatenate((columns, np.arange(p.n, p.nodes))))
