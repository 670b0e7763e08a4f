"""The subsolvers that give the clique formulation to HiGHS, as an LP and then as an ILP."""

from mismodels.graphs.graph import chosen_neighbours
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.search.independent_set.state import GraphState
from mismodels.search.portfolio.budgets import for_first_lp
from mismodels.search.portfolio.subsolver import Subsolver
from mismodels.search.primitives.cut_loop import CutLp
from mismodels.search.primitives.mip import MipSearch


class Lp(Subsolver[GraphState]):
    """The subsolver that solves the clique LP with rounds of cuts, and reports each bound."""

    name, proves_as = "lp", "highs"

    def hold(self, clock: Clock) -> None:
        state, limit = self.state, for_first_lp(clock)
        relaxation = CutLp(state.graph, state.units, lambda: limit.expired or self.gives_way())
        try:
            for bound in relaxation.tighten():
                self.prove(bound)
                limit = clock  # the first solve is done, so the cuts get the whole slot
                if self.gives_way():
                    return
        finally:
            state.relaxation = None if self.gave_way else relaxation


class PackingHighs(MipSearch[GraphState]):
    """Solves the independent set integer program with HiGHS, using all cuts found for its LP."""

    def found(self, chosen: Array) -> None:
        self.offer(chosen & (chosen_neighbours(self.state.graph, chosen) == 0))

    def hold(self, clock: Clock) -> None:
        assert self.state.relaxation is not None
        self.solve(self.state.relaxation.integer_program(), clock)
