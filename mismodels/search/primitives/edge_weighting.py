"""Edge-weighting search for unweighted graphs.

It holds one vertex more than the best set, and swaps vertices to be rid of the edges inside, which
are called clashes. Edges that stay inside grow heavier, which pushes the search out of any trap.

A vertex's key packs, from the highest bit down: whether it is a member, whether it has just left,
its cost, which is the weight of its edges to members, and the step at which it last moved. So the
least key belongs to the cheapest and then oldest vertex that may enter. Invariant: each cost
is current, `clashes` lists just the edges between members, and both arcs of an edge weigh the same.
Read Cai, Su, Luo and Sattar, "NuMVC: an efficient local search algorithm for minimum vertex cover".
"""

from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import Graph, chosen_neighbours, reverse_arcs
from mismodels.kernels.kernel import Kernel, draw, inline
from mismodels.runtime.arrays import Array, Flags, Ids, Ints, Marks, Words

_MEMBER, _TABU, _COST = 1 << 62, 1 << 61, 32  # two flags of a key, and the shift of its cost
_AGE = (1 << _COST) - 1
# Counters: the step, the numbers of clashes and members, the best size, the weight of all arcs, the
# vertex that has just left, and the logarithm of the size of a block of keys.
_STEP, _CLASHES, _SIZE, _BEST, _TOTAL, _BARRED, _SHIFT = range(7)
_MOST_MEAN_WEIGHT = 2000  # or about half the number of vertices; then the weights are cut
_TENTHS_KEPT = 3


class _State(NamedTuple):
    indptr: Ints
    indices: Ids
    reverse: Ids
    weight: Ids  # of each arc
    place: Ids  # of an arc in `clashes`
    clashes: Ids  # one arc of each edge inside the set
    key: Ints
    least: Ints  # key in each block of vertices, or -1 if stale
    stirred: Marks  # whether a neighbour has moved since the vertex joined
    counters: Ints
    random: Words


@inline
def _cheapest(s: _State) -> int:
    """Choose the vertex that the NuMVC-style local search adds to its nearly independent set.

    It is the one whose edges into the set weigh the least. Members and tabu vertices come last, and
    ties go to the oldest. The minimum is cached for each block of vertices, so only blocks that
    have changed are read again.
    """
    shift, least, block = s.counters[_SHIFT], _MEMBER + _TABU, 0
    for b in range(len(s.least)):
        if s.least[b] < 0:
            keys, low = s.key[b << shift : (b + 1) << shift], _MEMBER + _TABU
            for i in range(len(keys)):
                low = min(low, keys[i])
            s.least[b] = low
        if s.least[b] < least:
            least, block = s.least[b], b
    v = block << shift
    while s.key[v] != least:
        v += 1
    return int(v)


@inline
def _flip(s: _State, v: int, sign: int) -> int:
    """Add v to the edge-weighting local search's set if `sign` is 1, or remove it if -1.

    The neighbours' scores and the list of edges inside the set are updated. Return v's degree, as
    the work done.
    """
    shift = np.uint64(s.counters[_SHIFT])
    s.key[v] += sign * _MEMBER
    s.key[v] = (s.key[v] & ~_AGE) | (s.counters[_STEP] & _AGE)
    s.least[v >> s.counters[_SHIFT]], s.stirred[v] = -1, 0
    s.counters[_SIZE] += sign
    for e in range(np.uint64(s.indptr[v]), np.uint64(s.indptr[v + 1])):  # unsigned: no wraparound
        u = np.uint64(np.uint32(s.indices[e]))
        s.key[u] += sign * (np.int64(s.weight[e]) << _COST)
        s.least[u >> shift] = -1
        if s.key[u] >= _MEMBER:
            s.stirred[u] = 1
            if sign > 0:
                s.clashes[s.counters[_CLASHES]] = e
                s.place[e] = s.place[s.reverse[e]] = s.counters[_CLASHES]
            else:
                last = s.clashes[s.counters[_CLASHES] - 1]
                s.clashes[s.place[e]] = last
                s.place[last] = s.place[s.reverse[last]] = s.place[e]
            s.counters[_CLASHES] += sign
    return int(s.indptr[v + 1] - s.indptr[v])


@inline
def _forget(s: _State) -> None:
    """Scale all edge weights down, as in the forgetting step of the NuMVC local search.

    Each vertex's score, the weight of its edges into the current set, is computed again.
    """
    s.counters[_TOTAL] = 0
    for v in range(len(s.key)):
        s.key[v] &= _MEMBER | _TABU | _AGE
        s.least[v >> s.counters[_SHIFT]] = -1
        for e in range(s.indptr[v], s.indptr[v + 1]):
            s.weight[e] = max(1, s.weight[e] * _TENTHS_KEPT // 10)
            s.counters[_TOTAL] += s.weight[e]
            if s.key[s.indices[e]] >= _MEMBER:
                s.key[v] += np.int64(s.weight[e]) << _COST


@inline
def _leaver(s: _State) -> int:
    """Choose the vertex that the NuMVC-style local search removes from its nearly independent set.

    It is an end of a random edge inside the set. An end is eligible if a neighbour has entered or
    left since it joined. Of two such ends, it prefers the one whose edges into the set weigh more,
    and then the older one.
    """
    e = s.clashes[draw(s.random, s.counters[_CLASHES])]
    a, b = s.indices[e], s.indices[s.reverse[e]]
    a_first = (s.key[a] ^ _AGE) > (s.key[b] ^ _AGE)
    return int(a if s.stirred[a] and (a_first or not s.stirred[b]) else b)


@inline
def _weigh_clashes(s: _State) -> None:
    for e in s.clashes[: s.counters[_CLASHES]]:
        for arc in (np.int64(e), np.int64(s.reverse[e])):
            s.weight[arc] += 1
            s.key[s.indices[arc]] += 1 << _COST
    s.counters[_TOTAL] += 2 * s.counters[_CLASHES]
    most_mean = min(len(s.key) // 2 + 4, _MOST_MEAN_WEIGHT)
    if s.counters[_TOTAL] > most_mean * len(s.weight):
        _forget(s)


@Kernel
def _search(s: _State, best: Flags, budget: int) -> None:
    n, unsaved = len(s.key), False
    step_cost = 20 + (2 << s.counters[_SHIFT]) // 8  # besides the neighbours that it visits
    while (budget > 0 or unsaved) and s.counters[_SIZE] < n:
        s.counters[_STEP] += 1
        solved = not s.counters[_CLASHES]
        v = _cheapest(s)
        if solved and s.counters[_SIZE] > s.counters[_BEST]:
            s.counters[_BEST], unsaved = s.counters[_SIZE], True
        if unsaved and s.key[v] >> _COST:  # saved only once no vertex can join for free
            for u in range(n):
                best[u] = s.key[u] >= _MEMBER
            budget, unsaved = budget - n // 8, False
        s.key[s.counters[_BARRED]] &= ~_TABU
        s.least[s.counters[_BARRED] >> s.counters[_SHIFT]] = -1
        budget -= _flip(s, v, 1) + step_cost
        if solved or not s.counters[_CLASHES]:
            continue
        v = _leaver(s)
        budget -= _flip(s, v, -1) + s.counters[_CLASHES]
        s.key[v] |= _TABU
        s.counters[_BARRED] = v
        _weigh_clashes(s)


class EdgeWeighting:
    """A local search with edge weights, as in NuMVC, for a maximum independent set.

    The graph must have at least one edge. `best` is the largest independent set found so far.
    """

    kernel = _search

    def __init__(self, graph: Graph, start: Array, random: Array) -> None:
        arcs, shift = 2 * graph.m, max(6, graph.n.bit_length() // 2 - 1)
        key = (chosen_neighbours(graph, start) << _COST) + start * _MEMBER
        count = np.array([0, 0, start.sum(), start.sum(), arcs, 0, shift], np.int64)
        self.best = start.copy()
        self._state = _State(
            graph.indptr, graph.indices, reverse_arcs(graph).astype(np.int32),
            np.ones(arcs, np.int32), np.zeros(arcs, np.int32), np.zeros(graph.m, np.int32), key,
            np.full(((graph.n - 1) >> shift) + 1, -1, np.int64), np.ones(graph.n, np.int8),
            count, random,
        )  # fmt: skip

    def advance(self, steps: int) -> None:
        _search.sized(steps)(self._state, self.best, steps)
