"""A random walk to a transversal, for large cliques.

It always holds one vertex of each clique, and moves one end of an edge between held vertices to
another vertex of the same clique. Invariant: `clashes` lists the edges between held vertices,
and `load` counts each vertex's held rivals. Read Rosin, "Unweighted stochastic local search can be
effective for random CSP benchmarks".
"""

from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import mask_of
from mismodels.kernels.kernel import Kernel, draw, inline
from mismodels.runtime.arrays import Array, Flags, IntGrid, Ints, Words
from mismodels.search.independent_set.transversal.cliques import Partition

_STEP, _CLASHES, _FEWEST = range(3)
_TIES = 1024  # random ranks among equal loads
_NO_MOVE = 1 << 62


class _State(NamedTuple):
    held: Flags
    load: Ints
    moved_at: Ints  # for each clique
    clashes: IntGrid
    best: Flags  # the held vertices when clashes were fewest, less one end of each
    counters: Ints
    random: Words


@inline
def _best_other(p: Partition, s: _State, v: int) -> tuple[int, int]:
    """Find v's best replacement in a min-conflicts search that picks one vertex of each clique.

    It is the other member of v's clique with the fewest picked neighbours. Return a score and that
    vertex. The score grows with the change in the number of edges between picked vertices, and
    breaks ties at random.
    """
    least, choice, c = _NO_MOVE, v, p.clique_of[v]
    for i in range(np.uint64(p.first[c]), np.uint64(p.first[c + 1])):
        u = p.members[i]
        rank = (s.load[np.uint64(u)] - s.load[v]) * _TIES + draw(s.random, _TIES)
        if rank < least and u != v:
            least, choice = rank, u
    return least, choice


@inline
def _release(p: Partition, s: _State, v: int) -> None:
    s.held[v] = False
    for e in range(np.uint64(p.indptr[v]), np.uint64(p.indptr[v + 1])):
        s.load[np.uint32(p.rivals[e])] -= 1
    kept = 0
    for i in range(s.counters[_CLASHES]):
        a, b = s.clashes[i, 0], s.clashes[i, 1]
        s.clashes[kept, 0], s.clashes[kept, 1] = a, b
        kept += a != v and b != v
    s.counters[_CLASHES] = kept


@inline
def _hold(p: Partition, s: _State, v: int) -> None:
    s.held[v] = True
    s.moved_at[p.clique_of[v]] = s.counters[_STEP]
    for e in range(np.uint64(p.indptr[v]), np.uint64(p.indptr[v + 1])):
        u = np.uint32(p.rivals[e])
        s.load[u] += 1
        if s.held[u]:
            s.clashes[s.counters[_CLASHES], 0], s.clashes[s.counters[_CLASHES], 1] = u, v
            s.counters[_CLASHES] += 1


@inline
def _next_move(p: Partition, s: _State) -> tuple[int, int]:
    """Choose a move of the min-conflicts search that picks one vertex of each clique.

    It draws a random edge between two picked vertices, and returns one end and its replacement from
    the same clique. The end that was picked earlier is preferred.
    """
    i = draw(s.random, s.counters[_CLASHES])
    older, newer = s.clashes[i, 0], s.clashes[i, 1]  # as `_hold` wrote them
    rank, choice = _best_other(p, s, older)
    is_worse, just_moved = rank >= _TIES, s.moved_at[p.clique_of[newer]] == s.counters[_STEP]
    if is_worse and not just_moved:
        other_rank, other_choice = _best_other(p, s, newer)
        if other_rank < rank:
            return newer, other_choice
    return older, choice


@Kernel
def _walk(p: Partition, s: _State, budget: int) -> None:
    count = len(s.moved_at)
    while budget > 0 and s.counters[_FEWEST]:
        if s.counters[_STEP] < count:  # the first steps fill the cliques
            v = _best_other(p, s, p.members[p.first[s.counters[_STEP]]])[1]
        else:
            leaving, v = _next_move(p, s)
            _release(p, s, leaving)
        s.counters[_STEP] += 1
        _hold(p, s, v)
        budget -= 2 * (p.indptr[v + 1] - p.indptr[v]) + s.counters[_CLASHES] + 40
        if s.counters[_STEP] >= count and s.counters[_CLASHES] < s.counters[_FEWEST]:
            s.counters[_FEWEST] = s.counters[_CLASHES]
            for u in range(len(s.held)):
                s.best[u] = s.held[u]
            for i in range(s.counters[_CLASHES]):
                s.best[s.clashes[i, 0]] = False


class Walk:
    """A min-conflicts search for an independent set with one vertex in each clique of a partition.

    `best` is always independent, and meets every clique once the search has succeeded.
    """

    kernel = _walk
    refuted = False  # a walk proves nothing

    def __init__(self, partition: Partition, random: Array) -> None:
        n, edges = len(partition.members), len(partition.rivals) // 2
        self._partition, self.best = partition, mask_of(n, [])
        self._state = _State(
            mask_of(n, []), np.zeros(n, np.int64), np.zeros(len(partition.first) - 1, np.int64),
            np.zeros((edges, 2), np.int64), self.best, np.array([0, 0, edges + 1]), random,
        )  # fmt: skip

    def advance(self, steps: int) -> None:
        _walk.sized(steps)(self._partition, self._state, steps)
