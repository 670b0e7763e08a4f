"""A partition into cliques, laid out for the kernels that seek a transversal."""

from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import Graph, offsets, tails
from mismodels.runtime.arrays import Array, Ids, Ints


class Partition(NamedTuple):
    """A partition of a graph into cliques, with adjacency lists of the edges between cliques.

    Clique c consists of members[first[c]:first[c + 1]].
    """

    clique_of: Ints
    first: Ints
    members: Ints
    indptr: Ints
    rivals: Ids

    @staticmethod
    def of(graph: Graph, part: Array) -> "Partition":
        between = part[tails(graph)] != part[graph.indices]
        first, members = offsets(np.bincount(part)), np.argsort(part, kind="stable")
        indptr = offsets(between)[graph.indptr]
        return Partition(part, first, members, indptr, graph.indices[between])
