"""Removing vertices that some best set avoids: the dominated ones, and the unconfined ones.

Suppose that every best set holds S, at first {v}. A neighbour u that weighs as much as its
neighbours in S could replace them, unless vertices outside N[S] block it. If none can, that is a
contradiction, and v may go. If just one can, it must be in every best set too, and joins S. With
S = {v} this is the rule of domination. See Xiao et al., "Efficient reductions and a fast algorithm
of maximum weighted independent set".

The state is that of shrinking.py. N[S] is marked, `rim` lists N(S), and `note[u]` is the weight
of the neighbours of u in S.
"""

import numpy as np

from mismodels.kernels.kernel import Kernel, inline
from mismodels.search.independent_set.reduce.shrinking import (
    VERTICES,
    WORK,
    ShrinkingGraph,
    live,
    new_stamp,
    remove,
)

DOMINATED, UNCONFINED = 8, 16
MOST_CONFINED = 16  # vertices of S


@inline
def _is_unconfined(s: ShrinkingGraph, v: int, most: int) -> bool:
    stamp, rim_size, newcomer = new_stamp(s), 0, np.int64(v)
    for _ in range(most):
        s.mark[newcomer] = stamp
        for u in s.pool[live(s, int(newcomer))]:
            if s.mark[u] != stamp:
                s.mark[u], s.note[u] = stamp, 0
                s.rim[rim_size] = u
                rim_size += 1
            s.note[u] += s.weight[newcomer]
        s.counters[WORK] += rim_size
        newcomer = np.int64(-1)
        for u in s.rim[:rim_size]:
            gain = s.weight[u] - s.note[u]
            surely_blocked = gain == 0 and s.degree[u] > rim_size + most
            if gain < 0 or surely_blocked:
                continue
            blockers, blocker = 0, np.int64(-1)
            for e in range(s.start[u], s.start[u] + s.size[u]):
                x = np.int64(s.pool[e])
                s.counters[WORK] += 1
                if s.mark[x] != stamp and s.alive[x]:
                    gain -= s.weight[x]
                    blockers, blocker = blockers + 1, x
                    if blockers > 1 and gain < 0:
                        break
            if gain >= 0:
                return True
            if blockers == 1:
                newcomer = blocker
        if newcomer < 0:
            break
    return False


@Kernel
def drop_unconfined(s: ShrinkingGraph, most: int, first: int, budget: int) -> int:
    """Remove unconfined vertices, which some maximum weight independent set avoids.

    It tests the vertices from `first` on, growing each one's confining set to at most `most`
    vertices. Return the vertex at which to resume when the budget is spent.
    """
    stop = s.counters[WORK] + budget
    for v in range(first, s.counters[VERTICES]):
        if s.counters[WORK] > stop:
            return v
        if s.alive[v] and _is_unconfined(s, v, most):
            remove(s, v)
    return len(s.alive)
