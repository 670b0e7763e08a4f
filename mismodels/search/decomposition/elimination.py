"""Elimination orders by the minimum-degree and minimum-fill heuristics.

Eliminating a node makes its neighbours a clique. The largest number of neighbours that a node has
at its turn is the width of the tree decomposition that the order stands for. See Bodlaender and
Koster, "Treewidth computations I. Upper bounds".
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import Graph
from mismodels.kernels.kernel import Kernel, inline
from mismodels.runtime.arrays import Array, Ids, Ints

_SCORED, _ELIMINATED, _ARCS, _FAILED = range(4)  # the places in `_Filled.at`
_GONE = 2**62  # the priority of an eliminated node
_WORST_SCORE = 2**17
_TURN = 1_000_000  # look-ups between two pauses
_FILL = 4  # the edges that may be added, for each node and edge of the graph
_LEAST_FILL = 20_000


class _Filled(NamedTuple):
    """A graph during the search for an elimination order, with the fill edges added so far.

    It is stored both as linked lists of arcs and as a hash set of edges.

    Attributes:
        degree: the number of neighbours that are left, or -1 once the node is eliminated.
        tie: the low bits of each node's priority: a random number, and then the node.
        tournament: a binary tree whose leaves are the priorities, and whose root is the least.
        around: two lists of the neighbours of a node.
    """

    head: Ids
    following: Ids
    target: Ids
    edges: Ints
    degree: Ints
    tie: Ints
    tournament: Ints
    around: Ids
    order: Ints
    at: Ints


@inline
def _slot(edges: Ints, u: int, v: int) -> int:
    """Return the slot of edge uv in the hash set `edges`, or the empty slot where it belongs."""
    key, last = min(u, v) << 32 | max(u, v), len(edges) - 1
    slot = int(np.int64((np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32))) & last
    while edges[slot] and edges[slot] != key:
        slot = (slot + 1) & last
    return slot


@inline
def _connect(g: _Filled, u: int, v: int) -> None:
    slot = _slot(g.edges, u, v)
    if g.edges[slot] == 0:
        g.edges[slot] = min(u, v) << 32 | max(u, v)
        for side in range(2):
            arc, tail, head = g.at[_ARCS], (v if side else u), (u if side else v)
            g.target[arc], g.following[arc], g.head[tail] = head, g.head[tail], arc
            g.degree[tail] += 1
            g.at[_ARCS] += 1


@inline
def _gather(g: _Filled, v: int, start: int) -> int:
    """List the neighbours of v that the elimination order has not eliminated yet.

    They are written to `g.around` from index `start` on. Return the index after the last one.
    """
    end, arc, before = start, g.head[v], -1
    while arc >= 0:
        if g.degree[g.target[arc]] >= 0:
            g.around[end], before = g.target[arc], arc
            end += 1
        elif before < 0:
            g.head[v] = g.following[arc]
        else:
            g.following[before] = g.following[arc]
        arc = g.following[arc]
    return end


@inline
def _set_priority(g: _Filled, v: int, priority: int) -> None:
    place = len(g.degree) + v
    g.tournament[place] = priority
    while place > 1:
        place >>= 1
        g.tournament[place] = min(g.tournament[2 * place], g.tournament[2 * place + 1])


@inline
def _rescore(g: _Filled, v: int, widest: int, by_fill: bool, first: int) -> int:
    """Recompute node v's priority in the minimum-degree or minimum-fill elimination heuristic.

    Return the work done, in hash look-ups.
    """
    score, effort = 1 + g.degree[v], 10
    if g.degree[v] > widest:
        score = _WORST_SCORE
    elif v < first:
        score = 0
    elif by_fill:
        end = _gather(g, v, widest)
        for i in range(widest, end):
            for j in range(widest, i):
                if g.edges[_slot(g.edges, int(g.around[i]), int(g.around[j]))] == 0:
                    score += 4
            effort += i - widest
    _set_priority(g, v, min(score, _WORST_SCORE) << 44 | g.tie[v])
    return effort


@Kernel
def _connect_all(g: _Filled, indptr: Ints, indices: Ids) -> None:
    for v in range(len(g.degree)):
        for e in range(indptr[v], indptr[v + 1]):
            if v < indices[e]:
                _connect(g, v, int(indices[e]))


@Kernel
def _eliminate(g: _Filled, widest: int, by_fill: bool, first: int, budget: int) -> None:
    n = len(g.degree)
    while g.at[_SCORED] < n and budget > 0:
        budget -= _rescore(g, int(g.at[_SCORED]), widest, by_fill, first)
        g.at[_SCORED] += 1
    while g.at[_ELIMINATED] < n and budget > 0:
        v = int(g.tournament[1] & 0xFFFFFFFF)
        if g.degree[v] > widest or g.at[_ARCS] + g.degree[v] ** 2 > len(g.target):
            g.at[_FAILED] = 1
            return
        count = _gather(g, v, 0)
        g.degree[v], g.order[g.at[_ELIMINATED]] = -1, v
        g.at[_ELIMINATED] += 1
        _set_priority(g, v, _GONE)
        for i in range(count):
            g.degree[g.around[i]] -= 1
            for j in range(i):
                _connect(g, int(g.around[i]), int(g.around[j]))
        for i in range(count):
            budget -= count + _rescore(g, int(g.around[i]), widest, by_fill, first)


def elimination_order(
    graph: Graph, widest: int, *, by_fill: bool = False, first: int = 0, seed: int = 0
) -> Generator[None, None, Array | None]:
    """Find an elimination order of width at most `widest`, by minimum degree or minimum fill.

    Return None if the heuristic finds none. The nodes below `first` are eliminated before the
    others. The generator yields whenever its caller should check the clock.
    """
    n = graph.n
    if n < 2:
        return np.arange(n)
    if graph.degrees.min() > widest:
        return None
    edges = graph.m + widest**2 + min(n * widest, _FILL * (n + graph.m) + _LEAST_FILL)
    noise = np.random.default_rng(seed).integers(4096, size=n)
    g = _Filled(
        head=np.full(n, -1, np.int32),
        following=np.empty(2 * edges, np.int32),
        target=np.empty(2 * edges, np.int32),
        edges=np.zeros(1 << (3 * edges // 2).bit_length(), np.int64),
        degree=np.zeros(n, np.int64),
        tie=noise << 32 | np.arange(n),
        tournament=np.full(2 * n, _GONE, np.int64),
        around=np.empty(2 * widest, np.int32),
        order=np.empty(n, np.int64),
        at=np.zeros(4, np.int64),
    )
    _connect_all.sized(10 * graph.m)(g, graph.indptr, graph.indices)
    eliminate = _eliminate.sized((300 if by_fill else 50) * (n + graph.m))
    while g.at[_ELIMINATED] < n and not g.at[_FAILED]:
        eliminate(g, widest, by_fill, first, _TURN)
        yield
    return None if g.at[_FAILED] else g.order
