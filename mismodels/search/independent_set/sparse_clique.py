"""Maximum clique in a graph too sparse and large to complement.

The search goes through the vertices' later neighbourhoods in degeneracy order. If many of them are
hard, the densest part of the graph, its *dense core*, goes to the portfolio as a whole.
"""

import math

import numpy as np

from mismodels.core.run import Run
from mismodels.graphs.graph import mask_of, scale, subgraph, unlabelled
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint
from mismodels.runtime.limits import limit
from mismodels.search.independent_set.exact.branch_and_bound import exact_search, reduced_search
from mismodels.search.independent_set.exact.neighbourhoods import Neighbourhoods
from mismodels.search.independent_set.solve import Presolved
from mismodels.search.portfolio import tree_search
from mismodels.search.portfolio.assembly import Parent, closing_gap, least_trusted
from mismodels.search.portfolio.context import Context

NAME = "neighbourhoods"
MOST_HARD = 10  # lists that get a tree each, before the core gets the portfolio as a whole
_REDUCIBLE = 0.1  # edges over vertices squared; presolve does nothing for a denser complement
_MOST_IN_CORE = 4000  # vertices
_CORE_DENSITY = 0.1  # the core's first vertex is adjacent to this share of the others


class SparseClique:
    """A maximum weight clique solver for a graph too large and sparse to complement.

    Weights must be positive.
    """

    def __init__(self, run: Run, context: Context) -> None:
        self._run, self._context, self._graph = run, context, unlabelled(run.instance.base)
        self._units = scale(run.instance.base).units
        self._core_bound, self._prover = 0, tree_search.NAME
        first = run.offer(np.zeros(self._graph.n, bool), by="greedy")
        best = first if run.best is None else run.best.chosen
        self._lists = Neighbourhoods(self._graph, self._units)
        self._lists.raise_cutoff(max((run.size or 0) - 1, int(self._units[best].sum())))

    def _offer(self, chosen: Array | None, by: str = NAME, on_ties: bool = False) -> None:
        if chosen is not None:
            self._context.statistics(NAME)["solutions"] += by == NAME
            offered = self._run.offer(chosen, by=by, on_ties=on_ties)
            self._lists.raise_cutoff(int(self._units[offered].sum()))

    def _prove(self, by: str = NAME) -> None:
        self._run.prove_units(max(self._core_bound, self._lists.bound), self._prover, finder=by)

    def _settle_next_list(self) -> None:
        """Solve the next subproblem of a sparse graph's clique search by full branch and bound.

        It seeks the heaviest clique made of one vertex and its later neighbours in degeneracy
        order, and reports it if it beats the incumbent.
        """
        lists, (v, near) = self._lists, self._lists.next_list()
        rivals = subgraph(self._graph, near).complement()
        search = reduced_search if rivals.m < _REDUCIBLE * rivals.n**2 else exact_search
        found = search(rivals, self._units[near], lists.cutoff - int(self._units[v]))
        if found is not None:
            self._offer(mask_of(self._graph.n, [v, *near[found]]))
        lists.skip_to(lists.passed + 1)

    def _core_size(self) -> int:
        """Return the size of the graph's dense core, which is dense enough to complement.

        It consists of the first vertices in reverse degeneracy order.
        """
        most = min(_MOST_IN_CORE, math.isqrt(2 * limit("complement")))
        lengths = self._lists.lengths[:most]
        return int(np.flatnonzero(lengths >= _CORE_DENSITY * np.arange(len(lengths)))[-1]) + 1

    def _solve_core(self, size: int) -> None:
        """Find the best clique in the graph's densest part, with presolve and the full portfolio.

        That part is the first `size` vertices in reverse degeneracy order.
        """
        run, lists, members = self._run, self._lists, np.sort(self._lists.order[:size])

        def offer(chosen: Array, by: str, on_ties: bool) -> None:
            self._offer(mask_of(self._graph.n, members[chosen]), by, on_ties)

        def prove(bound: int, prover: str, by: str) -> None:
            self._core_bound, self._prover = bound, least_trusted(prover, tree_search.NAME)
            lists.skip_to(size)
            self._prove(by)

        parent = Parent(offer, prove, lambda: run.settled or 0 < self._core_bound <= lists.cutoff)
        rivals, units = subgraph(self._graph, members).complement(), self._units[members]
        core = Presolved(self._context, rivals, units, parent, closing_gap(run.instance.base))
        if run.best is not None:
            core.start_from(run.best.chosen[members])
        core.solve(run.size)

    def solve(self) -> None:
        run, lists, hard = self._run, self._lists, 0
        self._prove()
        try:
            while lists.passed < len(lists.order) and not run.settled:
                checkpoint()
                with self._context.charging(NAME):
                    found, is_hard = lists.advance()
                    self._offer(found)
                    hard += is_hard
                    size = self._core_size() if is_hard and hard == MOST_HARD else 0
                    if is_hard and size <= lists.passed and not run.settled:
                        self._settle_next_list()
                if size > lists.passed:
                    self._solve_core(size)
        finally:
            self._prove()
