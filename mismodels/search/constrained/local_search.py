"""The local searches under side constraints, as subsolvers."""

import numpy as np

from mismodels.graphs import greedy
from mismodels.runtime.arrays import Array
from mismodels.search.constrained.annealing import Annealing
from mismodels.search.constrained.state import ConstrainedState
from mismodels.search.constrained.weighting import Weighting, covers
from mismodels.search.portfolio.subsolver import Steps, Subsolver


def _first_set(state: ConstrainedState) -> Array:
    best, graph, units = state.best, state.model.graph, state.model.units
    if best is not None and best.any():
        return best
    order = np.argsort(-units / (graph.degrees + 1), kind="stable")
    return greedy.take_in_order(graph, order[units[order] > 0])


class ConstrainedLocalSearch(Subsolver[ConstrainedState]):
    """The subsolver that runs a local search for better solutions under side constraints.

    It uses constraint weighting for a covering problem, and simulated annealing otherwise.
    """

    name = "local-search"

    def steps(self) -> Steps:
        state, kind = self.state, Weighting if covers(self.state.model) else Annealing
        search = kind(state.model, _first_set(state), self.seed, self.copy)
        while True:
            self.offer(found := search.turn(state.value))
            if found is not None and isinstance(search, Annealing) and search.coolings:
                state.hints.append(found)  # a colder finish often adds a little
            yield 1


class RepairSubsolver(Subsolver[ConstrainedState]):
    """The subsolver that makes other subsolvers' independent sets satisfy the side constraints.

    It runs simulated annealing from each, at a temperature low enough to keep most of the set.
    """

    name = "repair"

    def steps(self) -> Steps:
        state = self.state
        while True:
            if state.hints:
                search = Annealing(state.model, state.hints.pop(), self.seed, repairing=True)
                while not search.coolings:
                    self.offer(search.turn(state.value))
                    yield 1
            yield 0
