"""A graph that shrinks in place: the state on which every reduction rule works.

The invariants between steps:

- The best weight of the original graph is `counters[OFFSET]` plus that of the live vertices, and
  `taken` with the log (see postsolve.py) turns any set of those into one that weighs so much more.
- Live weights are positive integers. If they were all equal they stay so, until a struction.
- The list of v is `size[v]` entries of the pool from `start[v]`, with space for `room[v]`. It is
  unsorted and may still name dead vertices; `degree[v]` counts the live ones.
- A live vertex whose neighbours have changed is in the queue.

The pool and the log never grow. A rule that would overflow one does not fire.
"""

from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import Graph, from_arrays, spans
from mismodels.kernels.kernel import inline
from mismodels.runtime.arrays import Array, Flags, Ids, Ints
from mismodels.search.independent_set.reduce.postsolve import TRAILER, Postsolve

# Counters. VERTICES counts those that were ever alive, and WORK the steps that budgets limit.
HEAD, TAIL, POOL_END, LOG_END, STAMP, OFFSET, VERTICES, WORK = range(8)


class ShrinkingGraph(NamedTuple):
    start: Ints
    size: Ids
    room: Ids
    degree: Ids
    weight: Ints
    alive: Flags
    taken: Flags
    queued: Flags
    mark: Ints  # scratch: a set is the vertices that bear one stamp
    note: Ints  # scratch: a number for each marked vertex
    pool: Ids
    queue: Ids  # a ring, from counters[HEAD] to counters[TAIL]
    log: Ids
    counters: Ints
    group: Ids  # scratch lists
    rim: Ids


@inline
def live(s: ShrinkingGraph, v: int) -> slice:
    """Purge the vertices that presolve has deleted from v's adjacency list.

    Return the slice that the list occupies in `s.pool`, the array of all adjacency lists.
    """
    start, size = s.start[v], s.size[v]
    if size != s.degree[v]:
        s.counters[WORK] += size
        end = start
        for e in range(start, start + size):
            s.pool[end] = s.pool[e]
            end += s.alive[s.pool[e]]
        s.size[v] = s.degree[v]
    return slice(start, start + s.degree[v])


@inline
def enqueue(s: ShrinkingGraph, v: int) -> None:
    if not s.queued[v]:
        s.queued[v] = True
        s.queue[s.counters[TAIL] % len(s.queue)] = v
        s.counters[TAIL] += 1


@inline
def dequeue(s: ShrinkingGraph) -> int:
    v = s.queue[s.counters[HEAD] % len(s.queue)]
    s.counters[HEAD] += 1
    s.queued[v] = False
    return int(np.int64(v))


@inline
def remove(s: ShrinkingGraph, v: int) -> None:
    s.alive[v] = False
    for e in range(s.start[v], s.start[v] + s.size[v]):
        s.degree[s.pool[e]] -= 1
        enqueue(s, s.pool[e])


@inline
def new_stamp(s: ShrinkingGraph) -> int:
    s.counters[STAMP] += 1
    return int(s.counters[STAMP])


@inline
def reserve(s: ShrinkingGraph, v: int, needed: int) -> None:
    """Make space for `needed` entries in v's adjacency list.

    If the list must move, it gets twice as much.
    """
    if needed > s.room[v]:
        end = s.counters[POOL_END]
        for i in range(s.size[v]):
            s.pool[end + i] = s.pool[s.start[v] + i]
        s.start[v], s.room[v] = end, 2 * needed
        s.counters[POOL_END] += 2 * needed


@inline
def append(s: ShrinkingGraph, v: int, neighbour: int) -> None:
    s.pool[s.start[v] + s.size[v]] = neighbour
    s.size[v] += 1
    s.degree[v] += 1


@inline
def remember(s: ShrinkingGraph, kind: int, rim: Array, group: Array) -> None:
    """Append a graph reduction to the postsolve log: its kind and its two lists of vertices."""
    end = s.counters[LOG_END]
    for v in rim:
        s.log[end] = v
        end += 1
    for v in group:
        s.log[end] = v
        end += 1
    s.log[end], s.log[end + 1], s.log[end + 2] = len(rim), len(group), kind
    s.counters[LOG_END] = end + TRAILER


class Shrinking:
    """A graph that the independent set reductions of presolve change in place.

    It has space for `spare` new vertices, which structions create.
    """

    def __init__(self, graph: Graph, units: Array, spare: int = 0) -> None:
        n, arcs = graph.n, 2 * graph.m

        def column(dtype: type, values: Array | bool = False) -> Array:
            filled: Array = np.zeros(n + spare, dtype)
            filled[:n] = values
            return filled

        # Pages that are never written cost no memory, so the pool and the log can be ample.
        pool = np.empty(4 * arcs + 128 * spare + 64, np.int32)
        pool[:arcs] = graph.indices
        counters = np.zeros(WORK + 1, np.int64)
        counters[POOL_END], counters[VERTICES] = arcs, n
        self.state = ShrinkingGraph(
            start=column(np.int64, graph.indptr[:-1]),
            size=column(np.int32, graph.degrees),
            room=column(np.int32, graph.degrees),
            degree=column(np.int32, graph.degrees),
            weight=column(np.int64, units),
            alive=column(bool, True),
            taken=column(bool),
            queued=column(bool),
            mark=column(np.int64),
            note=column(np.int64),
            pool=pool,
            queue=column(np.int32),
            log=np.empty(arcs + 8 * (n + spare) + 512, np.int32),
            counters=counters,
            group=column(np.int32),
            rim=column(np.int32),
        )
        self.graph = graph
        self.steps = 20 * (n + arcs)  # the rough cost of a round of rules

    @property
    def offset(self) -> int:
        return int(self.state.counters[OFFSET])

    @property
    def waiting(self) -> bool:
        return bool(self.state.counters[HEAD] < self.state.counters[TAIL])

    def __len__(self) -> int:
        return int(np.count_nonzero(self.state.alive))

    def queue_all(self) -> None:
        s, alive = self.state, np.flatnonzero(self.state.alive)
        s.queue[: len(alive)] = alive
        s.queued[:] = s.alive
        s.counters[HEAD], s.counters[TAIL] = 0, len(alive)

    def remainder(self) -> tuple[Graph, Array, Postsolve]:
        """Return the graph that presolve has left, its vertex weights, and its postsolve map."""
        s, alive = self.state, np.flatnonzero(self.state.alive)
        taken, log = s.taken[: s.counters[VERTICES]].copy(), s.log[: s.counters[LOG_END]].copy()
        postsolve = Postsolve(self.graph.n, alive, taken, log)
        if len(alive) == self.graph.n == len(taken):
            return self.graph, s.weight[alive], postsolve
        place = np.full(len(s.alive), -1, np.int32)
        place[alive] = np.arange(len(alive))
        heads = place[s.pool[spans(s.start[alive], s.size[alive])]]
        tails = np.repeat(place[alive], s.size[alive])
        forward = tails < heads
        graph = from_arrays(range(len(alive)), tails[forward], heads[forward])
        return graph, s.weight[alive], postsolve
