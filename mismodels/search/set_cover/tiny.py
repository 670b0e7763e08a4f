"""Exhaustive search of the tiny components of a covering, of which there may be thousands.

The search branches on a component's columns in order, 0 before 1. `tried[i]` counts the choices
made so far for the column at place i, and `spare[r]` is how far row r would be over its demand if
every column not yet left out were chosen.
"""

import numpy as np

from mismodels.graphs.graph import offsets
from mismodels.kernels.kernel import Kernel
from mismodels.runtime.arrays import Array, Flags, Ints
from mismodels.runtime.clock import checkpoint
from mismodels.search.set_cover.covering import Covering, gain

NAME = "exhaustion"
MOST_COLUMNS = 28
_MOST_CHOICES = 100_000  # for one part; about a millisecond
_BATCH = 64  # parts between looks at the clock


@Kernel
def _search(
    p: Covering, order: Ints, starts: Ints, spare: Ints, tried: Ints, best: Flags, solved: Flags
) -> None:
    for part in range(len(solved)):
        first, end, least, cost = starts[part], starts[part + 1], 0, 0
        for i in range(first, end):
            least += p.costs[order[i]] if best[order[i]] else 0
        at, choices = first, 0
        while at >= first and choices < _MOST_CHOICES:
            choices += 1
            if at == end:
                for i in range(first, end):
                    best[order[i]] = tried[i] == 2
                least, at = cost, at - 1
            c = order[at]
            tried[at] = (tried[at] + 1) % 3
            if tried[at] == 0:
                cost, at = cost - p.costs[c], at - 1
                continue
            sign, possible = -1 if tried[at] == 1 else 1, True
            for e in range(p.indptr[c], p.indptr[c + 1]):
                spare[p.indices[e]] += sign * gain(p, p.indices[e], c)
                possible = possible and spare[p.indices[e]] >= 0
            cost += p.costs[c] if sign > 0 else 0
            if possible and cost < least:
                at += 1
        solved[part] = at < first


def solve_tiny(covering: Covering, parts: list[Array], cover: Array) -> Array:
    """Search the tiny connected components of a set cover problem exhaustively, up to a limit.

    Each of `parts` lists the columns of one component. Improve `cover` in place, and return a mask
    of the components on which it is now proved optimal.
    """
    solved = np.zeros(len(parts), bool)
    order, starts = np.concatenate(parts), offsets(np.array([len(part) for part in parts]))
    spare = covering.supply(np.ones(covering.n, bool)) - covering.demand
    tried = np.zeros(len(order), np.int64)
    search = _search.sized(sum(min(2 ** len(part), _MOST_CHOICES) for part in parts[-_BATCH:]))
    for i in range(0, len(parts), _BATCH):
        checkpoint()
        search(covering, order, starts[i:], spare, tried, cover, solved[i : i + _BATCH])
    return solved
