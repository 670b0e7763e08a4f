"""Solving maximum weight independent set: presolve, then the portfolio on each component."""

import numpy as np

from mismodels.core.run import Run
from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph, scale, subgraph, unlabelled
from mismodels.graphs.structure import components
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched
from mismodels.search.independent_set import table
from mismodels.search.independent_set.local.local_search import REPLAY_TURNS, LocalSearch
from mismodels.search.independent_set.reduce.presolve import EVERY_RULE, QUICK_RULES, presolve
from mismodels.search.independent_set.reduce.struction import struct_along
from mismodels.search.independent_set.state import LARGE, GraphState
from mismodels.search.portfolio import budgets, workers
from mismodels.search.portfolio.assembly import Assembly, Parent, closing_gap
from mismodels.search.portfolio.context import Context


def _rules_for(context: Context, graph: Graph) -> int:
    """Return the bit mask of the independent set reductions that presolve should use.

    The struction is used only if its code is already compiled, or if the graph is large enough to
    repay the wait. A tiny graph never gets it.
    """
    if "presolve" in context.without:
        return 0
    bold = graph.n > LARGE or (graph.n > table.TINY and struct_along.ready())
    return EVERY_RULE if bold else QUICK_RULES


class Presolved:
    """Presolves an independent set problem, and solves the components that remain.

    Incumbents and bounds are reported to `parent`. Weights may have any sign.
    """

    def __init__(
        self, context: Context, graph: Graph, units: Array, parent: Parent, tolerance: float = 0
    ) -> None:
        self._context, budget = context, budgets.for_presolve(context.clock)
        with context.charging("presolve"):
            self._reduced = reduced = presolve(graph, units, _rules_for(context, graph), budget)
        kernel, self._members = unlabelled(reduced.graph), components(reduced.graph)
        context.details.update(kernel_vertices=kernel.n, components=len(self._members))
        self._states = [
            GraphState(context, unlabelled(subgraph(kernel, at)), reduced.units[at], tolerance)
            for at in watched(self._members)
        ]
        self.whole = Assembly(parent, self._states, self._postsolve, reduced.offset)

    def _joined(self, sets: list[Array]) -> Array:
        chosen = np.zeros(self._reduced.graph.n, bool)
        for at, part in zip(self._members, sets, strict=True):
            chosen[at] = part
        return chosen

    def _postsolve(self, sets: list[Array]) -> Array:
        return self._reduced.lift(self._joined(sets))

    def start_from(self, chosen: Array) -> None:
        """Warm-start the presolved graph's components from a vertex set of the original graph.

        The set is mapped to the presolved graph, repaired and extended greedily, and offered to
        each component as an incumbent.
        """
        kernel = self._reduced.graph
        order = np.flatnonzero(self._reduced.project(chosen))
        projected = greedy.extend(kernel, greedy.take_in_order(kernel, order))
        for at, state in zip(self._members, self._states, strict=True):
            state.offer(projected[at], "initial")

    def solve(self, size: int | None = None) -> None:
        """Solve the presolved graph's connected components with the portfolio of subsolvers.

        If a set of a given `size` was asked for and found, a deterministic local search then tries
        to reach that size too, so that the answer does not depend on timing.
        """
        context, reduced = self._context, self._reduced
        start = self._joined([state.best for state in self._states])
        workers.solve(context, self.whole, table.TABLE, replay=size is None)
        if size is not None and self.whole.reaches(size) and reduced.graph.n <= LARGE:
            seed = context.seed
            search = LocalSearch(reduced.graph, reduced.units, seed, start=start, waits=False)
            if search.reaches(size - reduced.offset, REPLAY_TURNS):
                self.whole.parent.offer(reduced.lift(search.best), "local-search", True)


def solve_independent_set(run: Run, context: Context) -> None:
    graph, given = run.graph, run.best
    run.offer(greedy.extend(graph), by="greedy")
    if graph.n > LARGE:  # presolve may take long, so answer first
        run.prove_units(greedy.cover_bound(graph), "clique-cover")
        run.offer(greedy.min_degree(graph), by="greedy")
    presolved = Presolved(context, graph, scale(graph).units, Parent.of(run), closing_gap(graph))
    if given is not None:
        presolved.start_from(given.chosen)
    presolved.solve(run.size)
