"""Components and degeneracy order."""

import numpy as np

from mismodels.graphs.graph import Graph, offsets
from mismodels.kernels.kernel import Kernel
from mismodels.runtime.arrays import (
    Array,
    Ids,
    Ints,
)


@Kernel
def _label(indptr: Ints, indices: Ids, label: Ints, stack: Ints) -> None:
    count = 0
    for root in range(len(label)):
        if label[root] < 0:
            label[root], stack[0], size = count, root, 1
            while size:
                size -= 1
                v = stack[size]
                for e in range(indptr[v], indptr[v + 1]):
                    if label[indices[e]] < 0:
                        label[indices[e]], stack[size] = count, indices[e]
                        size += 1
            count += 1


def components(graph: Graph) -> list[Array]:
    """Return the connected components as sorted arrays of vertex indices, smallest first."""
    label = np.full(graph.n, -1, np.int64)
    _label.sized(graph.n + 2 * graph.m)(graph.indptr, graph.indices, label, np.empty_like(label))
    parts = np.split(np.argsort(label, kind="stable"), np.cumsum(np.bincount(label))[:-1])
    return sorted(parts, key=len) if graph.n else []


@Kernel
def _peel(indptr: Ints, indices: Ids, order: Ints, place: Ints, core: Ints, first: Ints) -> None:
    """Compute a degeneracy order and the core numbers, in place.

    This is Batagelj and Zaversnik's bucket algorithm. `first[d]` is where degree d starts in
    `order`.
    """
    for i in range(len(order)):
        v = order[i]
        for e in range(indptr[v], indptr[v + 1]):
            u = indices[e]
            if core[u] > core[v]:
                front = first[core[u]]
                other = order[front]
                order[place[u]], order[front] = other, u
                place[other], place[u] = place[u], front
                first[core[u]] += 1
                core[u] -= 1


def degeneracy_order(graph: Graph) -> Array:
    """An order in which no vertex has more later neighbours than the graph's degeneracy."""
    core = graph.degrees.copy()
    order = np.argsort(core, kind="stable")
    first = offsets(np.bincount(core))
    _peel.sized(4 * graph.m)(graph.indptr, graph.indices, order, np.argsort(order), core, first)
    return order
