"""The shared state of one component: its incumbent, its bound, and who found them."""

import math
import threading
from abc import ABC, abstractmethod

from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import HORIZON, Clock
from mismodels.search.portfolio.context import Context
from mismodels.search.portfolio.trees import Tree

# A tree's first branches are its largest, so its estimated time can be this many times too high.
_OVERESTIMATE = 6


class State(ABC):
    """The incumbent, bound and other data that the subsolvers of one connected component share.

    Every problem maximises an integer objective. Its subclass adds what subsolvers pass to each
    other, such as dual values.

    Attributes:
        size: a measure such as the number of edges. The component gets time in proportion to it.
        value: the objective of the incumbent `best`, in multiples of `divisor`. With no incumbent,
            it is the value to beat.
        prover: the name that `Result.proved_by` gives the bound.
        tolerance: the relative gap that counts as closed.
        clock: runs out with the solve's, or when the gap closes.
        seconds: the time that its subsolvers have had, summed over the workers.
        portion: its share of the time that is left.
        trees: the search trees in progress, by the name of their subsolver.
        remote_cores: how many cores of a cluster search the trees in place of this machine.
    """

    divisor, tolerance = 1, 0.0

    def __init__(
        self, context: Context, size: int, best: Array | None, value: int, bound: int, prover: str
    ) -> None:
        self.context, self.size, self.clock = context, size, Clock(parent=context.clock)
        self.best, self.value, self.bound, self.prover = best, value, bound, prover
        self.found_by, self.bounded_by = "greedy", prover
        self.seconds, self.portion, self.remote_cores = 0.0, 1.0, 0
        self.trees: dict[str, Tree] = {}
        self.lock = threading.RLock()

    @abstractmethod
    def candidate(self, chosen: Array) -> tuple[Array, int] | None:
        """Turn a subsolver's proposed solution into a feasible one, and return it with its value.

        Return None if it gives no feasible solution. The result may combine the proposal with the
        incumbent.
        """

    def closes_at(self, bound: int) -> bool:
        return bound - self.value <= self.tolerance * abs(self.value)

    @property
    def closed(self) -> bool:
        return self.closes_at(self.bound)

    def offer(self, chosen: Array, by: str) -> int:
        """Make a solution the incumbent if it is better. Return the gain in objective, or 0."""
        with self.lock:
            found = self.candidate(chosen)
            if found is None or found[1] <= self.value:
                return 0
            gain, self.found_by = found[1] - self.value, by
            self.best, self.value = found
        self._count(by, "solutions")
        return gain

    def prove(self, bound: int, by: str, prover: str) -> None:
        """Record a proven upper bound on a component's optimum, if it is tighter than the last."""
        with self.lock:
            if bound >= self.bound:
                return
            self.prover, self.bounded_by, self.bound = prover, by, bound
        self._count(by, "bounds")

    def _count(self, by: str, column: str) -> None:
        self.context.statistics(by)[column] += 1
        if self.closed:
            self.clock.cancel()

    @property
    def seconds_left(self) -> float:
        return self.portion * min(self.clock.remaining, HORIZON)

    def seconds_to_prove(self) -> float:
        """Estimate roughly how long one core needs to close the gap by branch and bound."""
        closing = (tree for tree in list(self.trees.values()) if tree.cutoff <= self.value)
        return min((tree.seconds_left for tree in closing), default=math.inf)

    def may_finish(self, seconds: float) -> bool:
        """Return whether a branch and bound that is estimated to need `seconds` may end in time."""
        return seconds < _OVERESTIMATE * self.seconds_left * max(1, self.remote_cores)
