"""The shared state of one component of an independent set problem."""

import numpy as np

from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph, subgraph
from mismodels.runtime.arrays import Array
from mismodels.search.independent_set.reduce.half_integral import edge_lp
from mismodels.search.portfolio.context import Context
from mismodels.search.portfolio.state import State
from mismodels.search.primitives.cut_loop import CutLp

LARGE = 10_000  # vertices; beyond this, searches start from the incumbent and are merged into it


def greedy_start(graph: Graph, units: Array) -> Array:
    """Return the greedy set that takes vertices by decreasing weight / (degree + 1)."""
    return greedy.take_in_order(graph, np.argsort(-units / (graph.degrees + 1), kind="stable"))


def best_of_both(graph: Graph, units: Array, one: Array, other: Array) -> Array:
    """Return the heaviest independent set within the union of two independent sets.

    Their symmetric difference induces a bipartite graph, so the LP with edge constraints solves it
    exactly. The vertices with LP value 1/2 are ties, and follow `other`.
    """
    differing = np.flatnonzero(one ^ other)
    doubled = edge_lp(subgraph(graph, differing), units[differing])
    chosen: Array = one & other
    chosen[differing] = (doubled == 2) | ((doubled == 1) & other[differing])
    return chosen


class GraphState(State):
    """What the subsolvers of one component of an independent set problem share.

    Weights must be positive, and offered sets independent.

    Attributes:
        partition: each vertex's clique, in the partition into the fewest `cliques` so far.
        point: a nearly optimal point of the clique LP, or empty until `clique-dual` has ended.
        relaxation: the LP, once further cuts have stopped improving its bound.
        gain_rates: by subsolver, the gain per second of its latest step on a large graph.
        local_value: the best value that a local search has reached by itself.
    """

    best: Array

    def __init__(self, context: Context, graph: Graph, units: Array, tolerance: float = 0) -> None:
        self.divisor, self.tolerance = int(np.gcd.reduce(units)), tolerance
        self.graph, self.units, self.large = graph, units // self.divisor, graph.n > LARGE
        best = (greedy.min_degree if self.large else greedy_start)(graph, self.units)
        value, bound = int(self.units[best].sum()), greedy.cover_bound(graph, self.units)
        super().__init__(context, graph.n + graph.m, best, value, bound, "clique-cover")
        self.partition, self.cliques = np.arange(graph.n), graph.n
        self.point = np.zeros(0)
        self.relaxation: CutLp | None = None
        self.gain_rates: dict[str, float] = {}
        self.has_theta = False
        self.local_value, self.weighted = 0, bool(self.units.max() > 1)

    def candidate(self, chosen: Array) -> tuple[Array, int]:
        if self.large:
            chosen = best_of_both(self.graph, self.units, self.best, chosen)
        return chosen, int(self.units[chosen].sum())
