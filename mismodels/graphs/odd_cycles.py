"""Separation of the odd-cycle inequalities x(C) <= (|C| - 1) / 2.

Give each edge uv the length 1 - x_u - x_v. An odd cycle's inequality is then violated exactly if
the cycle is shorter than 1 (Grötschel, Lovász and Schrijver, "Geometric algorithms and
combinatorial optimization"). Take a tree of shortest paths from any vertex of such a cycle. One
of the cycle's edges joins two vertices whose depths in the tree have the same parity, and it closes
an odd cycle that is no longer. So one run of Dijkstra's algorithm from each vertex, up to the
distance 1/2, finds a violated cycle whenever there is one.

Formulations, the portfolio and the prover all use this one implementation.
"""

from typing import Any

import numpy as np

from mismodels.graphs.cliques import unpacked
from mismodels.graphs.graph import Graph, subgraph, tails, unlabelled
from mismodels.kernels.kernel import Kernel, inline
from mismodels.runtime.arrays import Array, FloatGrid, Floats, Ids, IntGrid, Ints
from mismodels.runtime.clock import checkpoint

_WHOLE = 1e-7  # a cycle through a vertex this close to 0 or 1 is implied by its edges
_TIE_BREAK = 1e-9  # added to each length, so that of two equally violated cycles the shorter wins
_STEPS_A_CALL = 2_000_000
_REMOVED = -2  # the stamp of a source whose cycles have been found

# The rows of the kernel's table of whole numbers, and of its table of floats.
_STAMP, _PARENT, _DEPTH, _PLACE, _HEAP, _NEAR_END, _FAR_END = 0, 1, 2, 3, 4, 5, 6
_DISTANCE, _CYCLE_LENGTH = 0, 1


@inline
def _sift_up(work: Array, distance: Array, vertex: Any, place: int) -> None:
    """Sift a vertex up from index `place` in the binary heap of Dijkstra's algorithm.

    The vertex is new to the heap, or its distance has fallen.
    """
    while place > 0 and distance[work[_HEAP, (place - 1) // 2]] > distance[vertex]:
        work[_HEAP, place] = work[_HEAP, (place - 1) // 2]
        work[_PLACE, work[_HEAP, place]] = place
        place = (place - 1) // 2
    work[_HEAP, place] = vertex
    work[_PLACE, vertex] = place


@inline
def _remove_nearest(work: Array, distance: Array, size: int) -> None:
    """Pop the nearest vertex from the binary heap of Dijkstra's algorithm, and mark it settled.

    `size` is the number of vertices that remain in the heap.
    """
    nearest, last, place = work[_HEAP, 0], work[_HEAP, size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and distance[work[_HEAP, child + 1]] < distance[work[_HEAP, child]]:
            child += 1
        if distance[work[_HEAP, child]] >= distance[last]:
            break
        work[_HEAP, place] = work[_HEAP, child]
        work[_PLACE, work[_HEAP, place]] = place
        place = child
    work[_HEAP, place] = last
    work[_PLACE, last] = place
    work[_PLACE, nearest] = -1


@inline
def _keep_edge(work: Array, lengths: Array, place: int, u: int, v: Any, length: float) -> None:
    """Add an odd cycle to the sorted list of the shortest ones found, in odd-cycle separation.

    The cycle is stored as its length and the edge uv that closes it in a shortest-path tree. It is
    inserted at index `place` or before.
    """
    while place > 0 and lengths[place - 1] > length:
        lengths[place] = lengths[place - 1]
        work[_NEAR_END, place] = work[_NEAR_END, place - 1]
        work[_FAR_END, place] = work[_FAR_END, place - 1]
        place -= 1
    lengths[place] = length
    work[_NEAR_END, place] = u
    work[_FAR_END, place] = v


@inline
def _write_cycle(work: Array, u: int, v: int, out: Array, start: int) -> int:
    """Write to `out` the cycle that the edge uv closes in a shortest-path tree.

    The vertices are in cycle order, from index `start`, and -1 ends them. Return the next free
    index.
    """
    a, b, size = u, v, 1
    while a != b:
        if work[_DEPTH, a] > work[_DEPTH, b]:
            a = work[_PARENT, a]
        else:
            b = work[_PARENT, b]
        size += 1
    front, back = start, start + size - 1
    while u != a:
        out[front] = u
        u = work[_PARENT, u]
        front += 1
    while back >= front:
        out[back] = v
        v = work[_PARENT, v]
        back -= 1
    out[start + size] = -1
    return start + size + 1


@Kernel
def _short_odd_cycles(
    indptr: Ints,
    indices: Ids,
    lengths: Floats,
    sources: Ints,
    first: int,
    each: int,
    longest: float,
    work: IntGrid,
    floats: FloatGrid,
    out: Ints,
) -> tuple[int, int]:
    """Find up to `each` odd cycles shorter than `longest` by Dijkstra from each source vertex.

    A source is then removed from the graph, so that no later one finds its cycles again. Cycles go
    to `out`, each ended by -1. Return the source to resume from and the length written.
    """
    distance, cycle_length = floats[_DISTANCE], floats[_CYCLE_LENGTH]
    written, steps = 0, 0
    for turn in range(first, len(sources)):
        if steps > _STEPS_A_CALL or written + each * len(indptr) > len(out):
            return turn, written
        source, size, kept, cutoff = sources[turn], 1, 0, longest
        distance[source] = 0.0
        work[_STAMP, source], work[_PARENT, source], work[_DEPTH, source] = turn, source, 0
        _sift_up(work, distance, source, 0)
        while size and 2 * distance[work[_HEAP, 0]] < cutoff:
            u = work[_HEAP, 0]
            size -= 1
            _remove_nearest(work, distance, size)
            steps += indptr[u + 1] - indptr[u]
            for arc in range(indptr[u], indptr[u + 1]):
                v, reach = np.int64(indices[arc]), distance[u] + lengths[arc]
                is_new = work[_STAMP, v] != turn
                if work[_STAMP, v] == _REMOVED:
                    continue
                if not is_new and work[_PLACE, v] < 0:
                    is_odd = (work[_DEPTH, u] + work[_DEPTH, v]) % 2 == 0
                    if is_odd and reach + distance[v] < cutoff:
                        kept = min(kept + 1, each)
                        _keep_edge(work, cycle_length, kept - 1, u, v, reach + distance[v])
                        if kept == each:
                            cutoff = cycle_length[kept - 1]
                elif 2 * reach < cutoff and (is_new or reach < distance[v]):
                    if is_new:
                        work[_STAMP, v], work[_PLACE, v] = turn, size
                        size += 1
                    distance[v] = reach
                    work[_PARENT, v], work[_DEPTH, v] = u, work[_DEPTH, u] + 1
                    _sift_up(work, distance, v, work[_PLACE, v])
        for k in range(kept):
            written = _write_cycle(work, work[_NEAR_END, k], work[_FAR_END, k], out, written)
        work[_STAMP, source] = _REMOVED
    return len(sources), written


def violated_odd_cycles(
    graph: Graph,
    x: Array,
    *,
    violation: float = 1e-6,
    each: int = 1,
    sources: int | None = None,
) -> list[list[int]]:
    """Return distinct odd cycles, each in its order, whose inequalities x violates.

    If x_u + x_v <= 1 for every edge, and all vertices are sources, the separation is exact: an
    empty list then proves that no inequality is violated by more than `violation`.

    Args:
        violation: by how much x(C) must exceed (|C| - 1) / 2.
        each: how many cycles to take from each source, the most violated first.
        sources: how many vertices, drawn at random, to search from. By default all are.
    """
    fractional = np.flatnonzero((x > _WHOLE) & (x < 1 - _WHOLE))
    part, x, n = subgraph(unlabelled(graph), fractional), x[fractional], len(fractional)
    if not part.m:
        return []
    lengths = np.maximum(1 - x[tails(part)] - x[part.indices], 0) + _TIE_BREAK
    order = np.random.default_rng(n).permutation(n)[:sources]
    work, floats = np.full((_FAR_END + 1, max(n, each)), -1), np.zeros((2, max(n, each)))
    out = np.empty(2 * each * (n + 1) + 100_000, np.int64)
    search = _short_odd_cycles.sized(4 * len(order) * part.m)
    found: dict[frozenset[int], list[int]] = {}
    turn, longest = 0, 1 - 2 * violation
    while turn < len(order):
        checkpoint()
        turn, written = search(
            part.indptr, part.indices, lengths, order, turn, each, longest, work, floats, out
        )
        flat = out[:written]
        for cycle in unpacked(np.where(flat < 0, -1, fractional[flat])):
            found.setdefault(frozenset(cycle), cycle)
    return list(found.values())
