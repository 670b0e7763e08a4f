"""Branch and bound for an independent set: as a subsolver, and as one call for a small graph."""

from mismodels.graphs.graph import Graph
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint
from mismodels.search.independent_set.exact.bitset_search import PackingTree
from mismodels.search.independent_set.reduce.presolve import presolve
from mismodels.search.independent_set.state import GraphState
from mismodels.search.portfolio.tree_search import TreeSearch


class BranchAndBound(TreeSearch[GraphState]):
    def plant(self) -> PackingTree:
        return PackingTree(self.state.graph, self.state.units, self.state.value)


def exact_search(graph: Graph, units: Array, cutoff: int) -> Array | None:
    """Return a heaviest independent set, or None if none weighs more than `cutoff`."""
    tree = PackingTree(graph, units, cutoff)
    cursor = tree.cursor()
    while cursor.advance():
        checkpoint()
    return tree.best


def reduced_search(graph: Graph, units: Array, cutoff: int) -> Array | None:
    """Return a heaviest independent set, by presolve and then branch and bound.

    Return None if no set weighs more than `cutoff`.
    """
    reduced = presolve(graph, units)
    found = exact_search(reduced.graph, reduced.units, cutoff - reduced.offset)
    return None if found is None else reduced.lift(found)
