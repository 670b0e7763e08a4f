"""One model for all problems with side constraints: a heaviest independent set under linear rows.

Domination and set cover are the case with no edges, negated weights, and a row for each demand. The
reductions here are valid for any rows. Those for the problem without side constraints are not: they
exchange one vertex for another, whose coefficients may differ.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.sums import Sums
from mismodels.graphs import greedy
from mismodels.graphs.graph import (
    Graph,
    chosen_neighbours,
    ends,
    from_arrays,
    mask_of,
    scale,
    subgraph,
    unlabelled,
)
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint

_MOST_ROUNDS = 50
_MOST_NEW_EDGES = 1_000_000
_MACHINE_ROOM = 2**59


@dataclass(frozen=True, eq=False)
class ConstrainedModel:
    """A maximum weight independent set problem with linear constraints, on the unfixed vertices.

    Attributes:
        units: the weights to maximise, as whole multiples of `unit`, rounded up.
        kept: each vertex's index in the problem before presolve (the core problem).
        taken: a mask of that problem's vertices that are fixed to 1. They weigh `offset`
            units.
    """

    graph: Graph
    units: Array
    unit: Fraction
    sums: Sums
    kept: Array
    taken: Array
    offset: int = 0

    @cached_property
    def machine_sums(self) -> Sums:
        """The model's linear constraints, scaled and rounded so that their sums fit int64.

        They may be looser than the exact constraints, `sums`, so check solutions against those.
        """
        return self.sums.coarsened(_MACHINE_ROOM // (len(self.sums.amount) + 1))

    @cached_property
    def partition(self) -> Array:
        """A greedy partition of the graph into cliques, as the index of each vertex's clique.

        Two vertex orders are tried, and the one with the tighter bound on an independent set is
        kept.
        """
        graph, units = self.graph, self.units
        orders = np.argsort(-units, kind="stable"), np.lexsort((graph.degrees, -units))
        parts = (greedy.clique_partition(graph, order) for order in orders)
        return min(parts, key=lambda part: greedy.partition_bound(part, units))

    @cached_property
    def lightest(self) -> int:
        """The sum of the negative vertex weights, which no vertex set's weight is below."""
        return int(np.minimum(self.units, 0).sum())

    def lift(self, chosen: Array) -> Array:
        """Postsolve: map a presolved model's vertex set back, and add the vertices fixed to 1."""
        mask = self.taken.copy()
        mask[self.kept[chosen]] = True
        return mask

    def deciding(self, inside: Array, outside: Array) -> "ConstrainedModel | None":
        """Return the smaller independent set model that is left by fixing the vertices in the mask
        `inside` to 1, and their neighbours and those in `outside` to 0.

        Return None if these fixings conflict.
        """
        outside = outside | (chosen_neighbours(self.graph, inside) > 0)
        if (inside & outside).any():
            return None
        rest = np.flatnonzero(~inside & ~outside)
        return ConstrainedModel(
            unlabelled(subgraph(self.graph, rest)), self.units[rest], self.unit,
            self.sums.within(rest, inside).binding(), self.kept[rest], self.lift(inside),
            self.offset + int(self.units[inside].sum()),
        )  # fmt: skip


def _demands(instance: Instance) -> Sums:
    """Return the covering constraints of a domination or set cover instance as linear rows, without
    those that another one implies.
    """
    from mismodels.search.set_cover.covering import covering_of
    from mismodels.search.set_cover.presolve import RULES, presolve

    covering, n = covering_of(instance.demands)[0], instance.base.n
    none = np.zeros(n, bool)
    unit_costs = covering._replace(costs=np.ones(n, np.int64))  # so that no column is taken
    kept = presolve(unit_costs, none, none, RULES["dominated-rows"]).names
    least = np.where(mask_of(covering.nodes, kept), covering.demand, 0)[n:]
    rows, columns = (part.astype(np.int64) for part in covering.pairs())
    return Sums.of(n, rows - n, columns, covering.gains(), least, [math.inf] * len(least))


def _whole_model(graph: Graph, sums: Sums) -> ConstrainedModel:
    weights, n = scale(graph), graph.n
    return ConstrainedModel(
        unlabelled(graph), weights.units, weights.unit, sums, np.arange(n), mask_of(n, [])
    )


def model_of(instance: Instance) -> ConstrainedModel | None:
    """Express an instance as a maximum weight independent set problem with linear constraints.

    Return None if its forced vertices conflict.
    """
    if not instance.dominating:
        return _whole_model(instance.core, instance.sums)
    n, none = instance.base.n, np.zeros(0, np.int64)
    graph = replace(from_arrays(range(n), none, none), weights=-instance.base.weights)
    model = _whole_model(graph, Sums.stack(n, [instance.sums, _demands(instance)]).binding())
    return model.deciding(instance.include, instance.exclude)


def _settled_vertices(model: ConstrainedModel) -> tuple[Array, Array]:
    """Find the vertices that presolve can fix in an independent set problem with linear rows.

    Return a mask of those to fix to 1 and one of those to fix to 0. They come from bound
    propagation and dual fixing, so an optimal solution is kept.
    """
    sums, n = model.sums, model.graph.n
    size, rising = np.abs(sums.amount), sums.amount > 0
    passes_cap = size > (sums.most - sums.lowest)[sums.row]
    passes_floor = size > (sums.highest - sums.least)[sums.row]
    needed = mask_of(n, sums.vertex[np.where(rising, passes_floor, passes_cap)])
    barred = mask_of(n, sums.vertex[np.where(rising, passes_cap, passes_floor)])
    useless = (model.units <= 0) & ~mask_of(n, sums.vertex[sums.helps])
    harmless = (model.graph.degrees == 0) & ~mask_of(n, sums.vertex[sums.harms])
    return needed | (harmless & (model.units > 0)), barred | useless


def _with_rows_as_edges(model: ConstrainedModel) -> ConstrainedModel:
    """Replace each linear constraint that says "at most one of these vertices" by a clique of edges
    in the graph of an independent set problem.
    """
    sums, graph = model.sums, model.graph
    smallest, sizes = sums.largest.copy(), np.diff(sums.by_row)
    np.minimum.at(smallest, sums.row, sums.amount)
    single = ~sums.floored & (sums.largest <= sums.most) & (2 * smallest > sums.most)
    if not single.any() or (sizes[single] ** 2).sum() > 2 * _MOST_NEW_EDGES:
        return model
    edges = [np.array(ends(graph))]
    for row in np.flatnonzero(single):
        members = sums.vertex[sums.by_row[row] : sums.by_row[row + 1]]
        edges.append(members[np.array(np.triu_indices(len(members), 1))])
    u, v = np.concatenate(edges, axis=1)
    denser = replace(from_arrays(graph.labels, u, v), weights=graph.weights)
    return replace(model, graph=denser, sums=sums.only(~single))


def reduced(model: ConstrainedModel | None) -> ConstrainedModel | None:
    """Presolve a model by fixing vertices. Return None if that shows it to be infeasible."""
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        if model is None or model.sums.hopeless.any():
            return None
        inside, outside = _settled_vertices(model)
        if not inside.any() and not outside.any():
            return _with_rows_as_edges(model)
        model = model.deciding(inside, outside)
    return None if model is None or model.sums.hopeless.any() else model
