"""The components of a reduced model, and the whole that their incumbents and bounds make."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from mismodels.core.run import Run
from mismodels.graphs.graph import Graph, scale
from mismodels.runtime.arrays import Array
from mismodels.search.portfolio.state import State

# By the trust that they need.
_PROVERS = (
    "presolve", "clique-cover", "knapsack", "clique-dual", "branch-and-bound",
    "tree-decomposition", "lagrangian", "eigenvalue", "lovasz-theta", "maxsat", "vertex-cover",
    "highs",
)  # fmt: skip
_PUBLISHING_SHARE = 0.05  # of the time
# Weights that were rounded to integers leave a gap. This is half of what `Scale.meets` allows.
_RELATIVE_GAP = 5e-11


def closing_gap(graph: Graph) -> float:
    """The relative gap at which a component is closed: none, if that could hide a vertex."""
    units = scale(graph).units
    whole = (graph.weights == np.floor(graph.weights)).all()
    return 0.0 if whole or units.min() <= 1e-6 * units.sum() else _RELATIVE_GAP


def least_trusted(*provers: str) -> str:
    return max(provers, key=lambda name: (*_PROVERS, name).index(name))


@dataclass(frozen=True)
class Parent:
    """Whoever a model is solved for: a run, or a subsolver of another model.

    Attributes:
        offer: takes a set, its finder, and whether it should replace one of equal value.
        prove: takes a bound in the model's units, its prover, and its finder.
        settled: whether the parent needs no more, even if a gap is left.
    """

    offer: Callable[[Array, str, bool], object]
    prove: Callable[[int, str, str], object]
    settled: Callable[[], bool]

    @staticmethod
    def of(run: Run) -> "Parent":
        """A run whose core is the model's graph, in the units of its weights."""
        return Parent(
            lambda chosen, by, on_ties: run.offer(chosen, by=by, on_ties=on_ties),
            lambda bound, prover, by: run.prove_units(bound, prover, finder=by),
            lambda: run.settled,
        )


@dataclass
class Assembly:
    """`postsolve` makes one set of a set for each state. Its value is `offset` plus theirs."""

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
        """Hand the parent the whole, unless that was done too recently. Says if that settles it."""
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
