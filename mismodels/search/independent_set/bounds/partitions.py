"""Upper bounds from partitions into cliques, by Culberson's iterated greedy colouring."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock, checkpoint
from mismodels.search.independent_set.state import GraphState
from mismodels.search.portfolio.subsolver import Subsolver

_EDGES_READ = 4_000_000  # over all rounds
_MOST_STALE = 30  # rounds in a row with no better bound


def partitions(graph: Graph, units: Array) -> Iterator[Array]:
    """Yield partitions into cliques without end, each as an array of clique numbers by vertex.

    Each one comes from first fit on the cliques of the one before, taken in a new order. That never
    increases the number of cliques.
    """
    rng = np.random.default_rng(0)
    orders = np.argsort(-units, kind="stable"), np.lexsort((graph.degrees, -units))
    starts = [greedy.clique_partition(graph, order) for order in orders]
    part = min(starts, key=lambda start: greedy.partition_bound(start, units))
    for turn in itertools.count():
        checkpoint()
        yield part
        sizes = np.bincount(part)
        backwards, at_random = -np.arange(len(sizes)), rng.random(len(sizes))
        key = (backwards, at_random - sizes, at_random)[turn % 3]
        part = greedy.clique_partition(graph, np.argsort(key[part], kind="stable"))


class CliqueCover(Subsolver[GraphState]):
    """The subsolver that bounds the optimum by iterated greedy partitions into cliques.

    It shares the partition with the fewest cliques with other subsolvers.
    """

    name = "clique-cover"

    def hold(self, clock: Clock) -> None:
        state, least, stale = self.state, math.inf, 0
        rounds = max(2, _EDGES_READ // (state.graph.m + 1))
        for part in itertools.islice(partitions(state.graph, state.units), rounds):
            self.prove(bound := greedy.partition_bound(part, state.units))
            if (cliques := int(part.max()) + 1) < state.cliques:
                state.partition, state.cliques = part, cliques
            least, stale = min(least, bound), 0 if bound < least else stale + 1
            if stale > _MOST_STALE:
                return
