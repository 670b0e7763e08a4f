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

    Rows and columns are the nodes of one bipartite graph, columns first. The neighbours of node x,
    in increasing order, are `indices[indptr[x]:indptr[x + 1]]`. Row r is satisfied by any
    `demand[r]` of its columns, or by the single column `own[r]` unless that is -1. In domination,
    that column is the row's own vertex. `demand` and `own` have an unused entry for each column.
    """

    indptr: Ints
    indices: Ids
    costs: Ints
    demand: Ints
    own: Ints

    @property
    def n(self) -> int:
        """The number of columns (candidate sets) of a set cover problem."""
        return len(self.costs)

    @property
    def nodes(self) -> int:
        return len(self.demand)

    @property
    def height(self) -> int:
        """The number of rows (elements to cover) of a set cover problem."""
        return len(self.demand) - len(self.costs)

    @property
    def entries(self) -> int:
        return len(self.indices) // 2

    @property
    def sizes(self) -> Array:
        return np.diff(self.indptr)

    @property
    def plain(self) -> bool:
        """Whether each row of a set cover problem needs to be covered just once."""
        return bool((self.demand[self.n :] == 1).all())

    def pairs(self) -> tuple[Array, Array]:
        """Return the row and the column of each nonzero of a set cover matrix, row by row."""
        rows = np.arange(self.n, self.nodes, dtype=np.int32)
        return np.repeat(rows, self.sizes[self.n :]), self.indices[self.entries :]

    def gains(self) -> Array:
        """Return the coefficient of each nonzero of a set cover's constraint matrix, row by row.

        The order is that of `pairs`. A coefficient is 1, except that a column which satisfies a row
        alone, as a vertex does its own in domination, has the row's whole demand.
        """
        rows, columns = self.pairs()
        return np.where(self.own[rows] == columns, self.demand[rows], 1)

    def rows(self) -> list[list[int]]:
        """Return, for each row of a set cover problem, the list of columns that cover it."""
        starts = (self.indptr[self.n :] - self.entries).tolist()
        columns = self.indices[self.entries :].tolist()
        return [columns[start:end] for start, end in itertools.pairwise(starts)]

    def cost(self, chosen: Array) -> int:
        return int(self.costs[chosen].sum())

    def supply(self, chosen: Array) -> Array:
        """Return Ax for the set cover constraints Ax >= demand, where x is the mask `chosen`."""
        rows, columns = self.pairs()
        return np.bincount(rows, self.gains() * chosen[columns], self.nodes).astype(np.int64)


@inline
def gain(p: Covering, r: int, c: int) -> int:
    """Return the coefficient of column c in row r of a set cover matrix. It must be nonzero."""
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
    """Return a copy of a set cover problem in which each `columns[i]` also covers `rows[i]`."""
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
    """Restrict a set cover problem to the rows and columns `kept`, and renumber them.

    `kept` is increasing, in the joint numbering that puts the columns before the rows. `renamed` is
    optional scratch space, which must hold -1 for every row and column.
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
    """Return the columns and rows of each connected component of a set cover, smallest first."""
    incidence = Graph(range(whole.nodes), whole.indptr[:], whole.indices[:], np.ones(whole.nodes))
    return components(incidence)
