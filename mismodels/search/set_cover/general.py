"""Two general subsolvers for a covering: HiGHS, and the portfolio for independent sets."""

from dataclasses import replace

import numpy as np

from mismodels.graphs.graph import from_arrays
from mismodels.runtime.clock import Clock
from mismodels.search.independent_set import table
from mismodels.search.independent_set.solve import Presolved
from mismodels.search.portfolio import workers
from mismodels.search.portfolio.assembly import Parent
from mismodels.search.portfolio.budgets import Probation
from mismodels.search.portfolio.subsolver import Steps, Subsolver
from mismodels.search.primitives.mip import MipSearch
from mismodels.search.set_cover.state import CoverState
from mismodels.solvers.linear import LinearProgram, Rows

_AFTER_CORES = 30  # the factor on the vertex cover's share of time, once MaxSAT stops gaining


class CoveringHighs(MipSearch[CoverState]):
    """A subsolver that solves a set cover problem as a binary program with HiGHS.

    It gives up if the root LP is slow, so that the heuristics get its core back.
    """

    def bounded(self) -> None:
        self._probation.has_passed = True

    def hold(self, clock: Clock) -> None:
        p = self.state.covering
        demand = p.demand[p.n :].astype(np.float64)
        starts, gains = p.indptr[p.n :] - p.entries, p.gains().astype(np.float64)
        rows = Rows(starts, p.indices[p.entries :], gains, demand, np.full(len(demand), np.inf))
        program = LinearProgram.on_cube(-p.costs.astype(np.float64), [rows], integer=True)
        self._probation = Probation(clock, self.state.clock)
        self.solve(program, self._probation)
        self.state.lp_is_slow |= self._probation.has_failed


class VertexCover(Subsolver[CoverState]):
    """A subsolver for set cover with two columns in each row, which is a vertex cover problem.

    The complement of a cover is then an independent set, so it runs the portfolio of searches for
    independent sets. Each parallel copy of this subsolver is one worker of that portfolio.
    """

    name = "vertex-cover"

    @staticmethod
    def applies(state: CoverState) -> bool:
        return state.pairs_only

    def _nested(self) -> workers.Nested:
        state, p = self.state, self.state.covering
        graph = from_arrays(range(p.n), *p.indices[p.entries :].reshape(-1, 2).T)
        parent = Parent(
            lambda chosen, *_: self.offer(~chosen),
            lambda bound, *_: self.prove(bound - int(p.costs.sum())),
            lambda: state.closed,
        )
        context = replace(state.context, clock=state.clock, details={})
        return workers.Nested(
            context, Presolved(context, graph, p.costs, parent).whole, table.TABLE
        )

    def steps(self) -> Steps:
        state = self.state
        if not self.copy:
            state.nested = self._nested()
        while True:
            worked = state.nested is not None and state.nested.step()
            yield worked * (1 if state.cores_gain else _AFTER_CORES)
