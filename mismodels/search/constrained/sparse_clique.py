"""Cliques under side constraints in a large sparse graph, a few neighbourhoods at a time.

A clique lies among the later neighbours of its first vertex in degeneracy order, and no vertex has
many of those. Read Eppstein, Löffler and Strash, "Listing all maximal cliques in sparse graphs in
near-optimal time".
"""

from collections.abc import Callable, Iterator

import numpy as np

from mismodels.core.run import Run
from mismodels.graphs.graph import Graph, scale, subgraph, tails, unlabelled
from mismodels.graphs.structure import degeneracy_order
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched
from mismodels.search.constrained.model import ConstrainedModel
from mismodels.search.constrained.solve import parent_of, solve_state
from mismodels.search.constrained.state import ConstrainedState, Plain
from mismodels.search.constrained.tree import ConstrainedTree, fits
from mismodels.search.portfolio.context import Context
from mismodels.search.portfolio.tree_search import NAME

BATCH = 400  # vertices; a batch costs their square, and a pass over all the rows
TREE_STEPS = 10  # before a batch gets the whole portfolio


def _batches(
    graph: Graph, rank: Array, is_open: Callable[[int], bool]
) -> Iterator[tuple[int, Array]]:
    """Split a clique search in a sparse graph into small vertex sets, in reverse degeneracy order.

    A batch holds consecutive vertices that pass the test `is_open`, and their neighbours later in
    the order. Yield the position in the order at which each batch stopped, and its vertices.
    """
    members: set[int] = set()
    for v in watched(np.argsort(-rank).tolist()):
        if is_open(v):
            near = graph.neighbours(v)
            members.update([v], near[rank[near] > rank[v]].tolist())
        if members and (len(members) >= BATCH or not rank[v]):
            yield int(rank[v]), np.array(sorted(members))
            members = set()


def sparse_clique(run: Run, context: Context, plain: Plain) -> None:
    instance, graph = run.instance, unlabelled(run.instance.base)
    units, unit, nothing = scale(graph).units, scale(graph).unit, np.zeros(graph.n, bool)
    rank = np.argsort(degeneracy_order(graph))
    forward, reach = rank[tails(graph)] < rank[graph.indices], units.copy()
    np.add.at(reach, tails(graph)[forward], np.maximum(units, 0)[graph.indices[forward]])
    run.prove_units(max(0, int(reach.max())), NAME)
    run.offer(nothing, complete=False, by="presolve")

    def cutoff() -> int:
        lightest = np.minimum(units, 0).sum()
        return int(lightest - 1 if run.best is None else units[run.best.chosen].sum())

    def is_open(v: int) -> bool:
        return bool(reach[v] > least)

    def closes(model: ConstrainedModel, order: Array, firsts: int) -> bool:
        """Search one small subgraph for a clique that satisfies the side constraints and beats the
        incumbent. Return whether the search was completed.

        Only cliques that contain one of the last `firsts` vertices of `order` need to be searched.
        """
        parent = parent_of(run, model, lambda *_: None)
        if fits(model):
            tree = ConstrainedTree(model, order, None, least, firsts)
            cursor = tree.cursor()
            for _ in watched(range(TREE_STEPS)):
                if not tree.exhausted:
                    with context.charging("neighbourhoods"):
                        cursor.advance()
            if tree.best is not None:
                parent.offer(tree.best, "neighbourhoods", False)
            if tree.exhausted:
                return True
        solve_state(state := ConstrainedState(context, instance, model, plain, cutoff()), parent)
        return state.closed

    done_from, least = graph.n, cutoff()
    for last, members in _batches(graph, rank, is_open):
        rivals, sums = subgraph(graph, members).complement(), instance.sums.within(members)
        model = ConstrainedModel(
            unlabelled(rivals), units[members], unit, sums.binding(), members, nothing
        )
        order, firsts = np.argsort(-rank[members]), int((rank[members] < done_from).sum())
        if not (sums.hopeless.any() or closes(model, order, firsts)) or run.settled:
            return
        done_from, least = last, cutoff()
    if run.best is None:
        run.refute(NAME)
    else:
        run.prove_units(least, NAME)
