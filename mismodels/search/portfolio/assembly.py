"""Joining the incumbents and bounds of a presolved model's components into those of the whole."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from mismodels.core.run import Run
from mismodels.graphs.graph import Graph, scale
from mismodels.runtime.arrays import Array
from mismodels.search.portfolio.state import State

# From the most to the least trusted. A combined bound is credited to its least trusted part.
_PROVERS = (
    "presolve", "clique-cover", "knapsack", "clique-dual", "branch-and-bound",
    "tree-decomposition", "lagrangian", "eigenvalue", "lovasz-theta", "maxsat", "vertex-cover",
    "highs",
)  # fmt: skip
_PUBLISHING_SHARE = 0.05  # of the time
# Weights that were rounded to integers leave a gap. This is half of what `Scale.meets` allows.
_RELATIVE_GAP = 5e-11


def closing_gap(graph: Graph) -> float:
    """Return the relative optimality gap at which a component of this graph counts as solved.

    It is 0 for integer weights, and whenever a larger gap could hide a light vertex.
    """
    units = scale(graph).units
    whole = (graph.weights == np.floor(graph.weights)).all()
    return 0.0 if whole or units.min() <= 1e-6 * units.sum() else _RELATIVE_GAP


def least_trusted(*provers: str) -> str:
    return max(provers, key=lambda name: (*_PROVERS, name).index(name))


@dataclass(frozen=True)
class Parent:
    """The callbacks through which a subproblem's solver reports its incumbents and bounds.

    They lead to the overall solve, or to a subsolver of an enclosing problem.

    Attributes:
        offer: takes a solution, the name of the subsolver that found it, and whether it should
            replace one of equal value.
        prove: takes a bound in integer weights, the name of the method that its proof rests on,
            and that of the subsolver that found it.
        settled: returns whether solving may stop, even if a gap is left.
    """

    offer: Callable[[Array, str, bool], object]
    prove: Callable[[int, str, str], object]
    settled: Callable[[], bool]

    @staticmethod
    def of(run: Run) -> "Parent":
        """Return callbacks that report incumbents and bounds straight to the overall solve, `run`.

        They do no postsolve, so the solutions must be vertex sets of the graph that `run` solves.
        """
        return Parent(
            lambda chosen, by, on_ties: run.offer(chosen, by=by, on_ties=on_ties),
            lambda bound, prover, by: run.prove_units(bound, prover, finder=by),
            lambda: run.settled,
        )


@dataclass
class Assembly:
    """Combines the incumbents and bounds of a presolved model's components into overall ones.

    `states` has an entry for each component, and `postsolve` maps one set for each to a set of the
    original model. The value of that set is `offset` plus the components' values.
    """

    parent: Parent
    states: Sequence[State]
    postsolve: Callable[[list[Array]], Array]
    offset: int = 0
    prover: str = "presolve"  # of the offset
    _values: list[int] = field(default_factory=list)  # as last published
    _bounds: list[int] = field(default_factory=list)
    _due: float = 0.0

    def reaches(self, value: int) -> bool:
        return self.offset + sum(state.value * state.divisor for state in self.states) >= value

    def _changed(self, before: list[int], now: list[int]) -> State | None:
        changed = (i for i, new in enumerate(now) if not before or new != before[i])
        return next((self.states[i] for i in changed), None)

    def publish(self, final: bool = False) -> bool:
        """Report the components' combined incumbent and bound, and return whether solving can stop.

        Postsolve takes time, so a call is skipped if the last was too recent, unless it is `final`.
        """
        began, states = time.monotonic(), self.states
        if began < self._due and not final:
            return False
        values, bounds = [state.value for state in states], [state.bound for state in states]
        sets = [state.best for state in states if state.best is not None]
        improved = self._changed(self._values, values)
        if (improved or final) and len(sets) == len(states):
            finder = improved.found_by if improved else self.prover
            self.parent.offer(self.postsolve(sets), finder, final)
        if (tightened := self._changed(self._bounds, bounds)) or not states:
            total = sum(bound * state.divisor for state, bound in zip(states, bounds, strict=True))
            prover = least_trusted(self.prover, *{state.prover for state in states})
            finder = tightened.bounded_by if tightened else prover
            self.parent.prove(self.offset + total, prover, finder)
        self._values, self._bounds = values, bounds
        self._due = began + (time.monotonic() - began) / _PUBLISHING_SHARE
        return self.parent.settled()
