"""The LP over a clique cover and any side constraints, tightened by cliques and odd cycles."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mismodels.core.sums import Sums
from mismodels.graphs.cliques import edge_cover, greedy_violated
from mismodels.graphs.graph import Graph, known_cliques
from mismodels.graphs.odd_cycles import violated_odd_cycles
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint
from mismodels.search.primitives.multipliers import dual_bound
from mismodels.solvers.linear import LinearProgram, Rows, load, optimum

_CYCLE_SOURCES = 60
_CYCLE_VIOLATION = 0.025  # a smaller one is not worth a row
_FEW_CLIQUES = 5  # violated ones, below which odd cycles are sought too
_STALLED = 1e-3  # the relative fall of the bound over three rounds that is not worth a fourth


def as_rows(sums: Sums) -> Rows:
    lower = np.where(sums.floored, sums.least, -np.inf)
    upper = np.where(sums.capped, sums.most, np.inf)
    return Rows(sums.by_row, sums.vertex, sums.amount.astype(np.float64), lower, upper)


class CutLp:
    """The LP relaxation of an independent set problem, tightened by cutting planes.

    Its rows are the side constraints `sums`, cliques that cover the edges, and the cuts found so
    far. Each row beside `sums` limits how many vertices a set takes from a clique or an odd cycle.
    """

    def __init__(
        self, graph: Graph, units: Array, stop: Callable[[], bool] = bool, sums: Sums | None = None
    ) -> None:
        self._graph, self._units, self._top = graph, units, float(np.abs(units).max()) or 1.0
        self.sums = Sums.stack(graph.n, []) if sums is None else sums
        self._groups: list[list[int]] = []
        self._most: list[int] = []
        self._duals, self.x = np.zeros(len(self.sums)), np.zeros(graph.n)
        self._highs: Any = load(LinearProgram.on_cube(units / self._top, [as_rows(self.sums)]))
        self._highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(stop()))
        self.add(known_cliques(graph) or edge_cover(graph))
        self._cover = len(self._groups)
        # A cover can be lured into small cliques, so start with any larger ones that are near.
        size = max(map(len, self._groups), default=1)
        self.add([c for c in greedy_violated(graph, np.ones(graph.n), 2) if len(c) > size])

    def add(self, groups: list[list[int]], cycles: bool = False) -> bool:
        """Add clique inequalities to the independent set LP, or odd-cycle ones if `cycles`.

        Return whether any were given.
        """
        most = [len(group) // 2 if cycles else 1 for group in groups]
        Rows.packing(groups, np.array(most)).add_to(self._highs)
        self._groups += groups
        self._most += most
        return bool(groups)

    @property
    def multipliers(self) -> Array:
        """The dual values of the side constraints."""
        return self._duals[: len(self.sums)]

    @property
    def sums_bind(self) -> bool:
        """Whether some side constraint has a Lagrangian multiplier other than zero."""
        return bool(np.abs(self.multipliers).max(initial=0) > 1e-12 * self._top)

    def solve(self) -> float | None:
        """Solve the LP and return its bound, which is recomputed from the duals to be safe."""
        if (x := optimum(self._highs)) is None:
            checkpoint()
            return None
        self.x, self._duals = x, np.array(self._highs.getSolution().row_dual) * self._top
        own, groups, most = self.sums, Rows.packing(self._groups), np.array(self._most, np.int64)
        rows = Sums(
            own.n, np.r_[own.row, len(own) + groups.owners], np.r_[own.vertex, groups.indices],
            np.r_[own.amount, groups.values], np.r_[own.least, 0 * most], np.r_[own.most, most],
        )  # fmt: skip
        return dual_bound(self._units, rows, self._duals)

    def tighten(self) -> Iterator[int]:
        """Run the cutting-plane loop on the independent set LP, and yield each round's bound.

        It adds violated clique and odd-cycle inequalities until the bound stalls.
        """
        graph, history = self._graph, [math.inf] * 3
        while (bound := self.solve()) is not None:
            yield math.floor(bound)
            if history[-3] - bound <= _STALLED * abs(bound) or not graph.m:
                return
            history.append(bound)
            cliques = sorted(greedy_violated(graph, self.x), key=lambda c: -self.x[c].sum())
            self.add(cliques[: graph.n])
            cycles = []
            if len(cliques) < _FEW_CLIQUES:
                cycles = violated_odd_cycles(
                    graph, self.x, violation=_CYCLE_VIOLATION, sources=_CYCLE_SOURCES
                )
            if not self.add(cycles, cycles=True) and not cliques:
                return

    def integer_program(self) -> LinearProgram:
        """Return an exact integer program for the independent set problem.

        Its rows are the side constraints, the cliques that cover the edges, and the cuts that are
        binding in the LP.
        """
        cuts = self._duals[len(self.sums) + self._cover :]
        binding = np.flatnonzero(np.abs(cuts) > 1e-9 * self._top) + self._cover
        kept = [*range(self._cover), *binding.tolist()]
        groups = Rows.packing([self._groups[i] for i in kept], np.array(self._most)[kept])
        costs = self._units.astype(np.float64)
        return LinearProgram.on_cube(costs, [as_rows(self.sums), groups], integer=True)
