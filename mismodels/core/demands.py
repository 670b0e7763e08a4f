"""The covering constraints of domination and set cover, in one form.

Set cover is domination in the bipartite graph that joins each set to its elements. There an element
needs one chosen neighbour, a set needs none, and only sets can be chosen.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph
from mismodels.runtime.arrays import Array


@dataclass(frozen=True, eq=False)
class Demands:
    """Covering constraints: each vertex v is chosen, or has `demand[v]` chosen neighbours.

    Only the first `n` vertices of `graph` can be chosen, and masks and scores are over those.
    """

    graph: Graph
    demand: Array
    n: int

    @staticmethod
    def of_sets(family: Graph) -> "Demands":
        """Return the constraints of covering every element of a family of sets."""
        sets, n = family.sets, family.n
        assert sets is not None
        (starts, holders), m = sets.cliques(), len(sets.elements)
        incidence = Graph(
            range(n + m),
            np.concatenate((sets.starts, sets.starts[-1] + starts[1:])),
            np.concatenate((sets.members + np.int32(n), holders)),
            np.pad(family.weights, (0, m)),
        )
        return Demands(incidence, np.repeat(np.array([0, 1], np.int64), [n, m]), n)

    def padded(self, values: Any) -> Array:
        """Pad an array over the choosable vertices of a covering problem to its whole graph.

        In set cover that graph joins sets to their elements, and each element gets a zero.
        """
        missing = self.graph.n - self.n
        return np.asarray(np.pad(values, (0, missing)) if missing else values)

    def completed(self, chosen: Array, score: Array, allowed: Array) -> Array | None:
        """Extend a vertex set greedily until it is a dominating set or a set cover.

        Vertices of the mask `allowed` are added, highest `score` first. Return None if they are not
        enough.
        """
        whole = greedy.dominate(
            self.graph, self.demand, *map(self.padded, (chosen, score, allowed))
        )
        return None if whole is None else whole[: self.n]

    def greedy(self, chosen: Array, allowed: Array) -> Array | None:
        """Add `allowed` vertices to a set until it satisfies every covering constraint.

        Vertices with a high ratio of degree to weight are preferred. Return None if the allowed
        vertices are not enough.
        """
        reach = (self.graph.degrees + 1) / np.maximum(self.graph.weights, 1e-290)
        return self.completed(chosen, reach[: self.n], allowed)

    def pruned(self, chosen: Array, removable: Array) -> Array:
        """Remove redundant vertices from a dominating set or set cover, which stays feasible.

        Only vertices of the mask `removable` may be removed.
        """
        whole = greedy.prune(self.graph, self.demand, self.padded(chosen), self.padded(removable))
        return whole[: self.n]
