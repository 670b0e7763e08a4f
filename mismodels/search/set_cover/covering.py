"""The covering form: choose columns of least cost so that every row is met.

In set cover, a set is a column and an element a row. In domination each vertex gives a column, and
a row that lists its closed neighbourhood. Reductions remove the two separately, which the graph
itself could not express.
"""

import itertools
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mismodels.core.demands import Demands
from mismodels.graphs.graph import Graph, distinct, offsets, scale, tails
from mismodels.graphs.structure import components
from mismodels.graphs.weights import scale_of
from mismodels.kernels.kernel import Kernel, inline
from mismodels.runtime.arrays import Array, Ids, Ints


class Covering(NamedTuple):
    """A set cover or domination problem: choose columns of least cost to satisfy all rows.

    Rows and columns are the nodes of one bipartite graph, columns first. The increasing list of
    node x is `indices[indptr[x]:indptr[x + 1]]`: the rows of a column, or the columns of a row.

    Row r is met by any `demand[r]` of its columns, or by `own[r]` alone. That is one of its
    columns, or -1. Both arrays have an unused entry for each column.
    """

    indptr: Ints
    indices: Ids
    costs: Ints
    demand: Ints
    own: Ints

    @property
    def n(self) -> int:
        """The number of columns."""
        return len(self.costs)

    @property
    def nodes(self) -> int:
        return len(self.demand)

    @property
    def height(self) -> int:
        """The number of rows."""
        return len(self.demand) - len(self.costs)

    @property
    def entries(self) -> int:
        return len(self.indices) // 2

    @property
    def sizes(self) -> Array:
        return np.diff(self.indptr)

    @property
    def plain(self) -> bool:
        """Whether every row has a demand of 1."""
        return bool((self.demand[self.n :] == 1).all())

    def pairs(self) -> tuple[Array, Array]:
        """Return the row and the column of each nonzero entry, row by row."""
        rows = np.arange(self.n, self.nodes, dtype=np.int32)
        return np.repeat(rows, self.sizes[self.n :]), self.indices[self.entries :]

    def gains(self) -> Array:
        """Return the coefficient of each nonzero entry of the constraint matrix, row by row.

        The order is that of `pairs`. A coefficient is 1, or the row's whole demand for the column
        `own[r]` that satisfies it alone.
        """
        rows, columns = self.pairs()
        return np.where(self.own[rows] == columns, self.demand[rows], 1)

    def rows(self) -> list[list[int]]:
        """Return the list of columns of each row."""
        starts = (self.indptr[self.n :] - self.entries).tolist()
        columns = self.indices[self.entries :].tolist()
        return [columns[start:end] for start, end in itertools.pairwise(starts)]

    def cost(self, chosen: Array) -> int:
        return int(self.costs[chosen].sum())

    def supply(self, chosen: Array) -> Array:
        """Return the left side of each row's constraint, for the chosen columns."""
        rows, columns = self.pairs()
        return np.bincount(rows, self.gains() * chosen[columns], self.nodes).astype(np.int64)


@inline
def gain(p: Covering, r: int, c: int) -> int:
    """Return the coefficient of column c in row r, which must hold it."""
    return int(p.demand[r]) if p.own[r] == c else 1


def covering_of(demands: Demands) -> tuple[Covering, Fraction]:
    """Convert covering constraints to a `Covering`. Also return the weight of one unit of cost.

    In domination, vertex v is column v and row n + v. Where weights are no whole multiples of the
    unit, costs are rounded down, so that a lower bound on the cost is one on the weight.
    """
    graph, n, vertices = demands.graph, demands.n, np.arange(demands.n, dtype=np.int32)
    weights = scale(graph) if scale(graph).exact else scale_of(-graph.weights)
    costs = (weights.units if weights is scale(graph) else -weights.units)[:n].copy()
    if graph.n > n:  # the graph of sets and elements is that form
        lists = graph.indptr.copy(), graph.indices.copy()
        return Covering(*lists, costs, demands.demand.copy(), np.full(graph.n, -1)), weights.unit
    tail = tails(graph)
    lower = np.bincount(tail[graph.indices < tail], minlength=n)
    closed = np.insert(graph.indices, graph.indptr[:-1] + lower, vertices).astype(np.int32)
    covering = Covering(
        indptr=offsets(np.tile(graph.degrees + 1, 2)),
        indices=np.concatenate((closed + np.int32(n), closed)),
        costs=costs,
        demand=np.concatenate((np.zeros(n, np.int64), demands.demand)),
        own=np.concatenate((np.full(n, -1, np.int64), vertices)),
    )
    return covering, weights.unit


def with_entries(covering: Covering, rows: Array, columns: Array) -> Covering:
    """Return the covering with a new entry at each `(rows[i], columns[i])`."""
    nodes = np.arange(covering.nodes + 1, dtype=np.int64) << 32
    rows, columns = rows.astype(np.int64), columns.astype(np.int64)
    old = np.repeat(nodes[:-1], covering.sizes) | covering.indices
    arcs = distinct(np.concatenate((old, rows << 32 | columns, columns << 32 | rows)))
    indptr = np.searchsorted(arcs, nodes).astype(np.int64)
    return covering._replace(indptr=indptr, indices=arcs.astype(np.int32))


@Kernel
def _copy_lists(whole: Covering, kept: Ints, renamed: Ids, indptr: Ints, indices: Ids) -> None:
    size = 0
    for i in range(len(kept)):
        for e in range(whole.indptr[kept[i]], whole.indptr[kept[i] + 1]):
            if renamed[whole.indices[e]] >= 0:
                indices[size] = renamed[whole.indices[e]]
                size += 1
        indptr[i + 1] = size


def restricted(whole: Covering, kept: Array, renamed: Array | None = None) -> Covering:
    """Return the covering on a subset of its rows and columns, given as increasing nodes.

    `renamed` is optional scratch space, which must hold -1 for every node.
    """
    if len(kept) == whole.nodes:
        return whole._replace(own=np.where(whole.demand > 1, whole.own, -1))
    renamed = np.full(whole.nodes, -1, np.int32) if renamed is None else renamed
    renamed[kept] = np.arange(len(kept))
    room = int((whole.indptr[kept + 1] - whole.indptr[kept]).sum())
    indptr, indices = np.zeros(len(kept) + 1, np.int64), np.empty(room, np.int32)
    _copy_lists.sized(room)(whole, kept, renamed, indptr, indices)
    demand, own = whole.demand[kept], whole.own[kept]
    own = np.where((own >= 0) & (demand > 1), renamed[own], -1).astype(np.int64)
    renamed[kept] = -1
    return Covering(indptr, indices[: indptr[-1]], whole.costs[kept[kept < whole.n]], demand, own)


def components_of(whole: Covering) -> list[Array]:
    """Return the nodes of each connected component, smallest component first."""
    incidence = Graph(range(whole.nodes), whole.indptr[:], whole.indices[:], np.ones(whole.nodes))
    return components(incidence)
