"""The edge LP, solved as a flow through the graph's bipartite double cover.

Its optimum has values 0, 1/2 and 1, and by Nemhauser and Trotter some best set agrees with every
0 and 1 of it.
"""

import numpy as np

from mismodels.graphs.graph import Graph, reverse_arcs
from mismodels.kernels.kernel import Kernel
from mismodels.runtime.arrays import (
    Array,
    Ids,
    IntGrid,
    Ints,
)
from mismodels.runtime.clock import Clock, checkpoint


@Kernel
def _phase(indptr: Ints, indices: Ids, reverse: Ints, flow: Ints, room: Ints, work: IntGrid) -> int:
    """Run one phase of Dinic's algorithm, and return the flow that it adds.

    Node 2v is the left copy of v and 2v + 1 the right. `room` is what the source can still send to
    a left node, or the sink take from a right one. `flow[e]` runs left to right along arc e.
    """
    level, cursor, queue = work[0], work[1], work[2]
    head = tail = added = 0
    for node in range(len(room)):
        level[node], cursor[node] = -1, indptr[node >> 1]
        if not node & 1 and room[node]:
            level[node], queue[tail] = 0, node
            tail += 1
    while head < tail:
        node = queue[head]
        head += 1
        for e in range(indptr[node >> 1], indptr[(node >> 1) + 1]):
            other = 2 * indices[e] + 1 - (node & 1)
            if level[other] < 0 and (not node & 1 or flow[reverse[e]]):
                level[other], queue[tail] = level[node] + 1, other
                tail += 1
    path = queue
    for root in range(0, len(room), 2):
        path[0], depth = root, 0
        while depth >= 0 and room[root]:
            node = path[depth]
            if node & 1 and room[node]:
                amount = min(room[root], room[node])
                for i in range(1, depth, 2):
                    amount = min(amount, flow[reverse[cursor[path[i]]]])
                for i in range(depth):
                    e = cursor[path[i]]
                    flow[reverse[e] if i & 1 else e] += -amount if i & 1 else amount
                room[root] -= amount
                room[node] -= amount
                added, depth = added + amount, 0
            elif cursor[node] == indptr[(node >> 1) + 1]:
                depth -= 1
                if depth >= 0:
                    cursor[path[depth]] += 1
            else:
                e = cursor[node]
                other = 2 * indices[e] + 1 - (node & 1)
                if level[other] == level[node] + 1 and (not node & 1 or flow[reverse[e]]):
                    depth += 1
                    path[depth] = other
                else:
                    cursor[node] += 1
    return added


def edge_lp(graph: Graph, units: Array) -> Array:
    """Return 2x for an optimal half-integral x of the independent set LP with edge constraints.

    The weights must be positive integers.
    """
    doubled = edge_lp_within(graph, units, Clock())
    assert doubled is not None
    return doubled


def edge_lp_within(graph: Graph, units: Array, clock: Clock) -> Array | None:
    """Return 2x for an optimal half-integral x of the independent set LP with edge constraints.

    The weights must be positive integers. Return None if the clock runs out first.
    """
    reverse, flow = reverse_arcs(graph), np.zeros(2 * graph.m, np.int64)
    room, work = np.repeat(units, 2), np.zeros((3, 2 * graph.n + 1), np.int64)
    phase = _phase.sized(20 * (graph.n + graph.m))
    while phase(graph.indptr, graph.indices, reverse, flow, room, work):
        checkpoint()
        if clock.expired:
            return None
    reached = work[0, :-1] >= 0
    doubled: Array = reached[::2].astype(np.int64) + ~reached[1::2]
    return doubled
