"""Harant's polynomial on the cube, by annealed gradient steps, with local search as its polish."""

from mismodels.search.independent_set.local.local_search import LocalSearch
from mismodels.search.independent_set.state import GraphState
from mismodels.search.portfolio.subsolver import Steps, Subsolver

_POLISH_TURNS = 6
# Its rounds grow, and each gains about a hundredth on the last. So it deserves a whole worker
# while they come this near the incumbent, and next to nothing once they do not.
_FIRST_NEAR, _NEARER = 0.06, 0.6  # a share of the incumbent, and its decay in each round
_KEEN, _BEHIND = 10.0, 0.05


class Gradient(Subsolver[GraphState]):
    """The subsolver that seeks independent sets by annealed gradient steps on a relaxation.

    The relaxation is Harant's polynomial on the unit cube. Of its parallel copies only the first
    runs, until it has found an incumbent.
    """

    name = "gradient"

    def steps(self) -> Steps:
        from mismodels.solvers.gradient import kernels
        from mismodels.solvers.gradient.on_graph import annealed_sets

        state, near, promise = self.state, _FIRST_NEAR, _KEEN
        while not (kernels.advance.ready() and kernels.multiply.ready()):
            yield 0
        while self.copy and state.found_by != self.name:
            yield 0
        seed = [self.seed, self.copy]
        for chosen in annealed_sets(state.graph, state.units, seed, lambda: state.best):
            if chosen is not None:
                polish = LocalSearch(state.graph, state.units, *seed, start=chosen)
                for _ in range(_POLISH_TURNS):
                    polish.turn()
                    yield promise
                promise = _KEEN if polish.value >= (1 - near) * state.value else _BEHIND
                near *= _NEARER
                self.offer(polish.best)
            yield promise
