"""Greedy independent sets, dominating sets and clique covers."""

import math

import numpy as np

from mismodels.graphs.graph import Graph, chosen_neighbours, scale
from mismodels.graphs.intervals import extended
from mismodels.kernels.kernel import Kernel, inline
from mismodels.runtime.arrays import (
    Array,
    Flags,
    Floats,
    Ids,
    IntGrid,
    Ints,
)


@Kernel
def _take_in_order(indptr: Ints, indices: Ids, order: Ints, free: Flags, chosen: Flags) -> None:
    for v in order:
        if free[v]:
            chosen[v] = True
            for e in range(indptr[v], indptr[v + 1]):
                free[indices[e]] = False


def take_in_order(graph: Graph, order: Array, chosen: Array | None = None) -> Array:
    """Extend an independent set greedily: add each vertex of `order` with no chosen neighbour."""
    if chosen is None:
        chosen, free = np.zeros(graph.n, bool), np.ones(graph.n, bool)
    else:
        chosen, free = chosen.copy(), (chosen_neighbours(graph, chosen) == 0) & ~chosen
    order = order[free[order]].astype(np.int64)
    steps = len(order) * 3 if graph.n < 5000 else graph.m  # only the chosen have lists to scan
    _take_in_order.sized(steps)(graph.indptr, graph.indices, order, free, chosen)
    return chosen


def extend(graph: Graph, chosen: Array | None = None) -> Array:
    """Grow an independent set until only vertices of negative weight could join it."""
    if graph.intervals:
        given = np.zeros(graph.n, bool) if chosen is None else chosen
        best = extended(graph.intervals, given, graph.weights > 0)
        return extended(graph.intervals, best, graph.weights >= 0)
    order = np.argsort(-graph.weights / (graph.degrees + 1), kind="stable")
    return take_in_order(graph, order[graph.weights[order] >= 0], chosen)


@inline
def _sift(key: Floats, heap: Ints, place: Ints, size: int, v: int, at: int) -> None:
    """Put v where it belongs in a binary heap of least keys, starting from a hole at `at`."""
    while at and key[v] < key[heap[(at - 1) >> 1]]:
        heap[at] = heap[(at - 1) >> 1]
        place[heap[at]] = at
        at = (at - 1) >> 1
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and key[heap[child + 1]] < key[heap[child]]:
            child += 1
        if key[heap[child]] >= key[v]:
            break
        heap[at] = heap[child]
        place[heap[at]] = at
        at = child
    heap[at], place[v] = v, at


@Kernel
def _take_least(
    indptr: Ints, indices: Ids, step: Floats, key: Floats, heap: Ints, place: Ints, chosen: Flags
) -> None:
    """Build an independent set greedily, always choosing the remaining vertex of least key.

    That vertex and its neighbours are removed, and key[u] falls by step[u] for each neighbour that
    u loses. `place` is a vertex's index in the heap, or -1 once it is removed.
    """
    size = len(heap)
    while size:
        v = heap[0]
        chosen[v] = True
        for e in range(indptr[v] - 1, indptr[v + 1]):
            barred = v if e < indptr[v] else indices[e]  # v first, then its neighbours
            if place[barred] < 0:
                continue
            size -= 1
            if heap[size] != barred:
                _sift(key, heap, place, size, heap[size], place[barred])
            place[barred] = -1
            for u in indices[indptr[barred] : indptr[barred + 1]]:
                if place[u] >= 0:
                    key[u] -= step[u]
                    _sift(key, heap, place, size, u, place[u])


def min_degree(graph: Graph, weights: Array | None = None) -> Array:
    """Return the independent set of the minimum-degree greedy heuristic, as a mask.

    Each step takes the vertex of least (degree + 1) / weight in what is left of the graph.
    """
    weights = graph.weights if weights is None else weights
    positive = np.flatnonzero(weights > 0)
    step = np.zeros(graph.n)
    step[positive] = 1 / np.maximum(weights[positive] / weights.max(initial=0), 1e-200)
    degrees = graph.degrees if len(positive) == graph.n else chosen_neighbours(graph, weights > 0)
    key = (degrees + 1) * step
    heap = positive[np.argsort(key[positive], kind="stable")]  # a sorted array is a heap
    place = np.full(graph.n, -1, np.int64)
    place[heap] = np.arange(len(heap))
    chosen = np.zeros(graph.n, bool)
    take = _take_least.sized(10 * (graph.n + graph.m))
    take(graph.indptr, graph.indices, step, key, heap, place, chosen)
    weightless = np.flatnonzero(weights == 0)
    return take_in_order(graph, weightless, chosen) if len(weightless) else chosen


def by_score(graph: Graph, score: Array) -> Array:
    """Build an independent set greedily in order of falling `score`, heavier first on a tie."""
    order = np.lexsort((-graph.weights, -score))
    return take_in_order(graph, order[(graph.weights[order] >= 0) | (score[order] > 0.5)])


def caro_wei(graph: Graph) -> float:
    """Return the Caro-Wei lower bound on an independent set's weight, sum_i w_i / (d_i + 1).

    The greedy algorithm reaches it on average over random vertex orders.
    """
    return math.fsum((np.maximum(graph.weights, 0) / (graph.degrees + 1)).tolist())


@Kernel
def _add_helpful(
    indptr: Ints, indices: Ids, order: Ints, wanted: Flags, missing: Ints, chosen: Flags
) -> None:
    for v in order:
        helps = wanted[v] or missing[v] > 0
        for e in range(indptr[v], indptr[v + 1]):
            helps = helps or (missing[indices[e]] > 0 and not chosen[indices[e]])
        if helps:
            chosen[v] = True
            for e in range(indptr[v], indptr[v + 1]):
                missing[indices[e]] -= 1


def dominate(
    graph: Graph, demand: Array, chosen: Array, score: Array, allowed: Array
) -> Array | None:
    """Greedily add vertices to the set `chosen` until it dominates the graph.

    Each vertex v outside the set needs `demand[v]` neighbours in it. The vertices of the mask
    `allowed` are tried by falling `score`. Return the set as a mask, or None if they do not
    suffice.
    """
    chosen = chosen.copy()
    missing = demand - chosen_neighbours(graph, chosen)
    order = np.argsort(-score, kind="stable")
    order, add = order[(allowed & ~chosen)[order]], _add_helpful.sized(graph.n + 2 * graph.m)
    add(graph.indptr, graph.indices, order, graph.weights < 0, missing, chosen)
    return chosen if (chosen | (missing <= 0)).all() else None


@Kernel
def _drop_needless(indptr: Ints, indices: Ids, order: Ints, spare: Ints, chosen: Flags) -> None:
    for v in order:
        needless = spare[v] >= 0
        for e in range(indptr[v], indptr[v + 1]):
            needless = needless and (chosen[indices[e]] or spare[indices[e]] > 0)
        if needless:
            chosen[v] = False
            for e in range(indptr[v], indptr[v + 1]):
                spare[indices[e]] -= 1


def prune(graph: Graph, demand: Array, chosen: Array, removable: Array) -> Array:
    """Shrink a dominating set to a minimal one, dropping its heaviest vertices first."""
    chosen = chosen.copy()
    spare = chosen_neighbours(graph, chosen) - demand
    order = np.flatnonzero(chosen & removable & (graph.weights >= 0))
    order = order[np.lexsort((graph.degrees[order], -graph.weights[order]))]
    drop = _drop_needless.sized(len(order) + int(graph.degrees[order].sum()))
    drop(graph.indptr, graph.indices, order, spare, chosen)
    return chosen


@Kernel
def _partition(indptr: Ints, indices: Ids, order: Ints, part: Ints, work: IntGrid) -> int:
    """Partition the vertices into cliques by first fit, and return the number of cliques.

    Each vertex of `order` joins the first clique whose members are all its neighbours. `part`
    receives each vertex's clique number.
    """
    size, seen, parts = work[0], work[1], 0
    for v in order:
        home = parts
        for e in range(indptr[v], indptr[v + 1]):
            p = part[indices[e]]
            if p >= 0:
                seen[p] += 1
                if seen[p] == size[p] and p < home:
                    home = p
        for e in range(indptr[v], indptr[v + 1]):
            if part[indices[e]] >= 0:
                seen[part[indices[e]]] = 0
        part[v] = home
        size[home] += 1
        parts = max(parts, home + 1)
    return parts


def clique_partition(graph: Graph, order: Array) -> Array:
    """Partition a graph's vertices into cliques, by first fit in the given `order`.

    Return for each vertex the index of its clique.
    """
    part = np.full(graph.n, -1, np.int64)
    work = np.zeros((2, graph.n), np.int64)
    _partition.sized(4 * graph.m)(graph.indptr, graph.indices, order.astype(np.int64), part, work)
    return part


def partition_bound(part: Array, units: Array) -> int:
    """Return an upper bound on an independent set's weight from a partition into cliques.

    It is the sum of each clique's largest weight. `part` gives each vertex's clique, and `units`
    its integer weight.
    """
    heaviest = np.zeros(len(part), np.int64)
    np.maximum.at(heaviest, part, units)
    return int(heaviest.sum())


def cover_bound(graph: Graph, units: Array | None = None) -> int:
    """Return an upper bound on an independent set's weight, from two greedy clique partitions.

    The bound is the lower of the two. It is in terms of the integer weights `units`, which by
    default are the graph's weights scaled to integers.
    """
    units = scale(graph).units if units is None else units
    orders = np.argsort(-units, kind="stable"), np.lexsort((graph.degrees, -units))
    return min(partition_bound(clique_partition(graph, order), units) for order in orders)
