"""The two problems that the dynamic program solves, in one form that kernels can read."""

from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import Graph, offsets, subgraph, tails
from mismodels.runtime.arrays import Array, Ids, Ints


class BinaryModel(NamedTuple):
    """Binary variables, their constraints, and an integer gain to maximise.

    The constraints are a graph in CSR form, whose first nodes are the variables. In a packing
    there are no other nodes, and adjacent variables cannot both be taken. In a covering the other
    nodes are rows. Row r is met by any `demand[r]` of its variables, or by `own[r]` alone, which
    is one of those or -1. Every row must have a variable.
    """

    indptr: Ints
    indices: Ids
    gains: Ints
    demand: Ints
    own: Ints
    packing: bool

    @property
    def n(self) -> int:
        """The number of binary variables in this packing or covering model."""
        return len(self.gains)

    @property
    def nodes(self) -> int:
        return len(self.demand)

    @property
    def graph(self) -> Graph:
        return Graph(range(self.nodes), self.indptr[:], self.indices[:], np.ones(self.nodes))


def packing_model(graph: Graph, gains: Array) -> BinaryModel:
    """Return the model whose solutions are the independent sets of a graph."""
    no_rows = np.zeros(graph.n, np.int64)
    return BinaryModel(graph.indptr, graph.indices, gains.copy(), no_rows, no_rows - 1, True)


def restricted(model: BinaryModel, nodes: Array) -> BinaryModel:
    """Return the part of a packing or covering model that has only these variables and rows.

    `nodes` lists them in increasing order.
    """
    if len(nodes) == model.nodes:
        return model
    part, own = subgraph(model.graph, nodes), model.own[nodes]
    place = np.minimum(np.searchsorted(nodes, own), len(nodes) - 1)
    own = np.where(nodes[place] == own, place, -1).astype(np.int64)
    gains = model.gains[nodes[nodes < model.n]]
    return BinaryModel(part.indptr, part.indices, gains, model.demand[nodes], own, model.packing)


def nets_of(model: BinaryModel) -> tuple[Array, Array]:
    """Return the CSR arrays of the bipartite graph of variables and nets, variables first.

    A net is a group of variables that one constraint ties together: a row of a covering, or a
    closed neighbourhood in a packing.
    """
    if not model.packing:
        return model.indptr, model.indices
    graph, n = model.graph, model.n
    lower = np.bincount(tails(graph)[graph.indices < tails(graph)], minlength=n)
    closed = np.insert(graph.indices, graph.indptr[:-1] + lower, np.arange(n)).astype(np.int32)
    return offsets(np.tile(graph.degrees + 1, 2)), np.concatenate((closed + np.int32(n), closed))


def conditioned(
    model: BinaryModel, taken: Array, skipped: Array
) -> tuple[BinaryModel, Array] | None:
    """Fix the `taken` variables of a packing or covering model to 1, and the `skipped` ones to 0.

    Return the remaining model and the original indices of its variables, or None if there is no
    solution. Its solutions correspond one to one to those that respect the fixings.
    """
    tail, n = tails(model.graph), model.n
    is_taken = np.pad(taken, (0, model.nodes - n))
    supply = np.bincount(tail[is_taken[model.indices]], minlength=model.nodes)
    kept = np.pad(~taken & ~skipped, (0, model.nodes - n))
    if model.packing:
        if supply[taken].any():
            return None
        variables = np.flatnonzero(kept & (supply == 0))
        return restricted(model, variables), variables
    has_own = model.own >= 0
    demand = np.where(has_own & is_taken[model.own], 0, np.maximum(model.demand - supply, 0))
    free = np.bincount(tail[kept[model.indices]], minlength=model.nodes)
    if ((demand > free) & ~(has_own & kept[model.own])).any():
        return None
    # Where the others cannot meet a row, only its own variable can, however high the demand is.
    demand = np.minimum(demand, free)
    rest = restricted(model._replace(demand=demand), np.flatnonzero(kept | (demand > 0)))
    return rest, np.flatnonzero(kept)
