"""An upper bound from a partition into clusters: the sum of the clusters' optima.

It is tight if a graph consists of small hard pieces with few edges between them. On such graphs
the clique inequalities, which the other bounds rely on, are far too weak.
"""

from collections.abc import Iterator

import numpy as np

from mismodels.graphs.graph import Graph, ends, subgraph, unlabelled
from mismodels.runtime.clock import Clock, watched
from mismodels.search.independent_set.exact.branch_and_bound import exact_search
from mismodels.search.independent_set.state import GraphState
from mismodels.search.portfolio import tree_search
from mismodels.search.portfolio.subsolver import Subsolver
from mismodels.search.primitives.views import adjacency

MOST_EDGES = 15_000  # clustering is interpreted, at about 50,000 edges a second
LARGEST_PART = 100  # vertices, which the tree solves in milliseconds


def clusterings(graph: Graph) -> Iterator[list[set[int]]]:
    """Yield successively coarser partitions of the vertices, by the Louvain method.

    An edge is weighted by the number of its triangles, so that dense pieces stay together.
    """
    import networkx as nx

    rows, (u, v) = adjacency(graph, np.arange(graph.n)), ends(graph)
    triangles = np.bitwise_count(rows[u] & rows[v]).sum(axis=1, dtype=np.int64)
    tied = nx.empty_graph(graph.n)
    tied.add_weighted_edges_from(zip(u.tolist(), v.tolist(), (triangles + 1).tolist(), strict=True))
    yield from nx.community.louvain_partitions(tied, seed=0)


class Clusters(Subsolver[GraphState]):
    """The subsolver that partitions the graph into small clusters and solves each exactly.

    The sum of their optima is an upper bound.
    """

    name, proves_as = "clusters", tree_search.NAME

    def hold(self, clock: Clock) -> None:
        graph, units = unlabelled(self.state.graph), self.state.units
        for parts in clusterings(graph):
            if max(map(len, parts)) > LARGEST_PART:
                return
            bound = 0
            for part in watched(parts):
                members = np.array(sorted(part))
                best = exact_search(subgraph(graph, members), units[members], 0)
                bound += 0 if best is None else int(units[members][best].sum())
            self.prove(bound)
