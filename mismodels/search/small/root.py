"""Kernels that set up the root of the branch and bound: bitsets, scaling, order and incumbent.

With numpy these steps take a millisecond, which is many times the search of a small graph.
"""

from typing import NamedTuple

import numpy as np

from mismodels.kernels.kernel import ONE, Kernel, inline, lowest_bit
from mismodels.runtime.arrays import Flags, Floats, Ids, Ints, WordGrid, Words
from mismodels.search.independent_set.exact.descent import Stack, start_search, view_at
from mismodels.search.primitives.views import (
    ALL,
    View,
    bit,
    clear,
    count_common,
    fill,
    renumber,
    subtract,
    words_for,
)

# What `set_up` reports, in `RootInput.facts`.
UNIT, TOTAL, MAGNITUDE, LIGHTEST, IS_WEIGHTED, IS_WHOLE, MEAN_DEGREE = range(7)
_MOST_UNITS = 2.0**61  # the limit on the sum of the integer weights
_FINEST_SCALE = 2.0**1000


class RootInput(NamedTuple):
    """The input of the branch and bound for small graphs: the graph and its weights.

    Vertices are in the caller's numbering. It also holds scratch space.
    """

    size: Ints  # one entry: the number of vertices
    adjacent: WordGrid
    weights: Floats
    barred: Flags
    units: Ints
    positions: Ints  # 0, 1, 2, ...
    start: Ints  # a set to start from: its length, then its vertices
    facts: Floats
    key: Ints
    pool: Words


@Kernel
def load_rows(indptr: Ints, indices: Ids, complement: bool, adjacent: WordGrid) -> None:
    """Write the adjacency bitset of each vertex of a graph, or of its complement."""
    n = len(indptr) - 1
    words = words_for(n)
    for v in range(n):
        row = adjacent[v]
        if complement:
            fill(row, n, words)
            row[v >> 6] ^= bit(v)
        else:
            clear(row, words)
        for e in range(indptr[v], indptr[v + 1]):
            u = int(indices[e])
            row[u >> 6] ^= bit(u)


@inline
def _scale(r: RootInput, n: int) -> None:
    """Convert vertex weights to integers for a branch and bound, by scaling and rounding up.

    A vertex that is forbidden or has no positive weight gets 0.
    """
    total, lightest, heaviest, whole = 0.0, np.inf, 0.0, True
    for v in range(n):
        weight = r.weights[v]
        if weight > 0 and not r.barred[v]:
            total += weight
            lightest, heaviest = min(lightest, weight), max(heaviest, weight)
            whole = whole and weight == np.floor(weight)
    factor = 2.0**50
    while total * factor >= _MOST_UNITS:
        factor /= 2
    while 0 < 2 * total * factor < _MOST_UNITS and factor < _FINEST_SCALE:
        factor *= 2
    weighted = lightest < heaviest
    for v in range(n):
        r.units[v] = 0
        if r.weights[v] > 0 and not r.barred[v]:
            r.units[v] = max(1, int(np.ceil(r.weights[v] * factor))) if weighted else 1
    r.facts[UNIT] = 1 / factor if weighted else heaviest
    r.facts[TOTAL], r.facts[LIGHTEST] = total, lightest
    r.facts[IS_WEIGHTED], r.facts[IS_WHOLE] = weighted, whole


@inline
def _add_to_neighbours(r: RootInput, v: int, amount: int, words: int, dense: bool) -> None:
    """Add `amount` to the sort key of v's unplaced neighbours, while ordering a graph's vertices.

    In a dense graph it is quicker to subtract from all the others, which gives the same order.
    """
    flip, step = (ALL, -amount) if dense else (np.uint64(0), amount)
    for i in range(words):
        rest = (r.adjacent[v, i] ^ flip) & r.pool[i]
        while rest:
            r.key[np.uint64(64 * i + lowest_bit(rest))] += step
            rest &= rest - ONE


@inline
def _order(r: RootInput, n: int, order: Ints) -> int:
    """Compute the vertex order of a branch and bound for independent sets, and return its length.

    The vertices of positive weight are written to `order` from its end. The next is always the one
    whose unplaced neighbours outweigh it by the most.
    """
    size, words, arcs = 0, words_for(n), 0
    clear(r.pool, words)
    for v in range(n):
        if r.units[v]:
            order[size], r.key[v] = v, -r.units[v]
            r.pool[v >> 6] |= bit(v)
            size += 1
    for i in range(size):
        arcs += count_common(r.pool, r.adjacent[order[i]], words)
    r.facts[MEAN_DEGREE], dense = arcs / max(size, 1), 2 * arcs > size * size
    for i in range(size):
        _add_to_neighbours(r, order[i], r.units[order[i]], words, dense)
    for last in range(size - 1, 0, -1):
        worst, most = last, r.key[order[last]]
        for i in range(last):
            key = r.key[np.uint64(order[i])]
            if key > most:
                worst, most = i, key
        v = order[worst]
        order[worst], order[last] = order[last], v
        r.pool[v >> 6] ^= bit(v)
        _add_to_neighbours(r, v, -r.units[v], words, dense)
    return size


@inline
def _greedy(r: RootInput, t: Stack, n: int, size: int, given: int) -> None:
    """Build a greedy independent set, and make it a branch and bound's incumbent if heavier.

    It tries the first `given` vertices of the warm start, and then all vertices in the search
    order.
    """
    words, count, weight = words_for(n), 0, 0
    fill(r.pool, n, words)
    for i in range(given + size):
        v = r.start[1 + i] if i < given else t.order[i - given]
        if r.units[v] and r.pool[v >> 6] & bit(v):
            subtract(r.pool, r.pool, r.adjacent[v], words)
            r.pool[v >> 6] ^= bit(v)
            t.path[count] = v
            count += 1
            weight += r.units[v]
    if weight > t.best[0]:
        t.best[0], t.found[0, 0] = weight, count
        for i in range(count):
            t.found[0, 1 + i] = t.path[i]


@Kernel
def set_up(r: RootInput, t: Stack) -> None:
    """Set up the root node of the branch and bound for independent sets in a small graph.

    It computes integer weights, a vertex order and a greedy incumbent. If a weight in `r.weights`
    is not finite, it only records that in `r.facts`.
    """
    n, magnitude = r.size[0], 0.0
    for v in range(n):
        magnitude += abs(r.weights[v])
    r.facts[MAGNITUDE] = magnitude
    if not magnitude < np.inf:
        return
    _scale(r, n)
    size = _order(r, n, t.order)
    view = view_at(t, 0, size)
    renumber(View(r.adjacent, r.units, r.positions, n, words_for(n)), t.order, view, t.square)
    start_search(t, size)
    fill(t.candidates[0], size, view.words)
    if r.start[0]:
        _greedy(r, t, n, size, r.start[0])
    _greedy(r, t, n, size, 0)
