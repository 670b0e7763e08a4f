"""`branch-and-bound`: exact search alone, with no presolve, local search or LP."""

import itertools

from mismodels.core.method import Algorithm
from mismodels.core.run import Run
from mismodels.errors import LimitError
from mismodels.graphs import greedy
from mismodels.graphs.graph import scale
from mismodels.runtime.clock import checkpoint
from mismodels.search.independent_set.exact.bitset_search import PackingTree
from mismodels.search.independent_set.exact.branch_and_bound import BranchAndBound
from mismodels.search.independent_set.exact.objective_probing import ObjectiveProbing
from mismodels.search.independent_set.state import GraphState
from mismodels.search.portfolio.context import Context
from mismodels.search.portfolio.tree_search import NAME
from mismodels.spelling import spelled

_PROBING_EVERY = 12  # steps of the tree; a count and not a time, so that the answer repeats


def _branch_and_bound(run: Run) -> None:
    graph = run.graph
    run.offer(greedy.extend(graph))
    run.prove_units(greedy.cover_bound(graph), NAME)
    if graph.n > PackingTree.MOST_VERTICES:
        advice = f"use {spelled('method', 'auto')}"
        raise LimitError(f"{NAME} holds up to {PackingTree.MOST_VERTICES:,} vertices: {advice}")
    state, offered = GraphState(Context(run.clock), graph, scale(graph).units), None
    state.trees[NAME] = tree = PackingTree(
        graph, state.units, max(state.value, (run.size or 0) - 1)
    )
    search, probing = BranchAndBound(state).steps(), ObjectiveProbing(state).steps()
    for count in itertools.count(1):
        if state.best is not offered:
            run.offer(offered := state.best)
        run.prove_units(state.bound * state.divisor, NAME)
        run.details["nodes"] = tree.nodes
        if run.settled or state.closed:
            return
        checkpoint()
        next(search if count % _PROBING_EVERY else probing, None)


BRANCH_AND_BOUND = Algorithm(
    name=NAME,
    summary="Exact search on bitsets with MaxSAT-style bounds",
    source="Li, Jiang and Manya, 'On minimization of the number of branches in branch-and-bound "
    "algorithms for the maximum clique problem'",
    exact=True,
    run=_branch_and_bound,
)
