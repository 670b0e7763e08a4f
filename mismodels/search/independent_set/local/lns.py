"""Improving the incumbent of a large graph: large neighbourhood search, and restarted local search.

The first frees many small neighbourhoods at once, and solves each exactly.
"""

import math

import numpy as np

from mismodels.graphs.graph import Graph, chosen_neighbours, subgraph, tails, unlabelled
from mismodels.graphs.structure import components
from mismodels.kernels.kernel import Kernel
from mismodels.runtime.arrays import Array, Ids, Ints
from mismodels.runtime.clock import Clock
from mismodels.search.independent_set.exact.branch_and_bound import exact_search
from mismodels.search.independent_set.local.local_search import LocalSearch
from mismodels.search.independent_set.reduce.presolve import EVERY_RULE, presolve
from mismodels.search.independent_set.state import GraphState, best_of_both
from mismodels.search.portfolio.subsolver import Steps, Subsolver

_MOST_FOR_TREE = 80  # vertices that presolve leaves of a neighbourhood
_FIRST_SIZE, _LARGEST_SIZE, _IN_ALL = 300, 4800, 40_000  # vertices in one, and in those of a step
_STEP, _SHORTEST_STEP = 6e-7, 0.3  # seconds for each edge; seconds
_SLOWER = 0.1  # the factor on the time share of the search that last gained more slowly


@Kernel
def _grow_cells(indptr: Ints, indices: Ids, roots: Ints, cell: Ids, queue: Ints) -> None:
    """Grow disjoint LNS neighbourhoods of up to `len(queue)` vertices, breadth first from `roots`.

    `cell` gets the root of each vertex's neighbourhood. A root that is already in one is skipped.
    """
    for root in roots:
        if cell[root] >= 0:
            continue
        cell[root], queue[0] = root, root
        head, tail = 0, 1
        while head < tail:
            v = queue[head]
            head += 1
            for u in indices[indptr[v] : indptr[v + 1]]:
                if cell[u] < 0 and tail < len(queue):
                    cell[u], queue[tail] = root, u
                    tail += 1


def _free_in_cells(graph: Graph, chosen: Array, cell: Array) -> Array:
    """Return a mask of the vertices that LNS may change in the neighbourhoods labelled by `cell`.

    No edge joins them to another neighbourhood's free vertices, or to a chosen vertex that stays
    fixed.
    """
    tail, head = tails(graph), graph.indices
    crossing = cell[tail] != cell[head]
    tail, head = tail[crossing], head[crossing]
    inner = cell >= 0
    inner[tail] = False
    staying = chosen & ~inner
    free: Array = (cell >= 0) & ~staying & (chosen_neighbours(graph, staying) == 0)
    free[tail[free[tail] & free[head] & (tail < head)]] = False  # so that no edge joins two cells
    return free


def solve_within(graph: Graph, units: Array, chosen: Array, free: Array, clock: Clock) -> Array:
    """Reoptimise the independent set `chosen` on the `free` vertices, and return one no lighter.

    No free vertex may be adjacent to a member of the set that is not free. The subproblem is
    presolved, and the small components that remain are solved by branch and bound.
    """
    part = unlabelled(subgraph(graph, free))
    reduced = presolve(part, units[free], EVERY_RULE, clock)
    rest = np.zeros(reduced.graph.n, bool)
    for at in components(reduced.graph):
        if len(at) <= _MOST_FOR_TREE and not clock.expired:
            rest[at] = exact_search(subgraph(reduced.graph, at), reduced.units[at], 0)
    improved = chosen.copy()
    improved[free] = best_of_both(part, units[free], chosen[free], reduced.lift(rest))
    return improved


def solve_neighbourhoods(
    graph: Graph, units: Array, chosen: Array, roots: Array, size: int, clock: Clock
) -> Array:
    """Improve an independent set by one round of large neighbourhood search, and return it.

    It reoptimises disjoint regions of up to `size` vertices, grown breadth first from the vertices
    `roots`.
    """
    cell, queue = np.full(graph.n, -1, np.int32), np.zeros(size, np.int64)
    _grow_cells.sized(4 * graph.m)(graph.indptr, graph.indices, roots, cell, queue)
    free = np.flatnonzero(_free_in_cells(graph, chosen, cell))
    return solve_within(graph, units, chosen, free, clock)


class _Improver(Subsolver[GraphState]):
    """Base class of the heuristics that repeatedly try to improve a large graph's incumbent.

    They are LNS and restarted local search. The effort of an attempt doubles for as long as neither
    finds a better independent set.
    """

    def _improved(self, rng: np.random.Generator, effort: int, clock: Clock) -> Array:
        raise NotImplementedError

    def steps(self) -> Steps:
        rng, rates = np.random.default_rng([self.seed, self.copy]), self.state.gain_rates
        seconds, effort = max(_SHORTEST_STEP, _STEP * self.state.graph.m), 1
        while True:
            clock = self.step_of(effort * seconds)
            rates[self.name] = self.offer(self._improved(rng, effort, clock)) / clock.elapsed
            fastest = max(list(rates.values()))
            effort = min(effort * (1 if fastest else 2), 2**20)
            yield 1 if rates[self.name] >= fastest else _SLOWER


class RestartedSearch(_Improver):
    name = "local-search"

    def _improved(self, rng: np.random.Generator, effort: int, clock: Clock) -> Array:
        state = self.state
        search = LocalSearch(state.graph, state.units, int(rng.integers(2**32)), start=state.best)
        while not clock.expired:
            search.turn()
        return search.best


class Lns(_Improver):
    name = "lns"

    def _improved(self, rng: np.random.Generator, effort: int, clock: Clock) -> Array:
        state, size = self.state, min(effort * _FIRST_SIZE, _LARGEST_SIZE)
        roots = rng.integers(state.graph.n, size=math.ceil(min(_IN_ALL, 4 * state.graph.n) / size))
        return solve_neighbourhoods(state.graph, state.units, state.best, roots, size, clock)
