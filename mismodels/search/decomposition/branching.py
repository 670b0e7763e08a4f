"""The search of the subsolver `tree-decomposition`: runs of the dynamic program, and branching.

It gives up at once on a component that is far too wide. Otherwise it keeps a forecast of the time
that it still needs, and asks for much of the workers' time only when the other subsolvers have had
a fair part of that. Where the tables would not fit in memory, or a few hubs make the component
wide, it branches on variables until the rest is narrow.
"""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from mismodels.graphs.graph import mask_of
from mismodels.runtime.arrays import Array
from mismodels.runtime.limits import limit
from mismodels.search.decomposition.circuit import Circuit, used_nodes
from mismodels.search.decomposition.estimate import Decomposition
from mismodels.search.decomposition.model import BinaryModel, conditioned
from mismodels.search.decomposition.optimum import aims_for, relaxed
from mismodels.search.decomposition.planning import TooWide, planning
from mismodels.search.decomposition.program import MOST_DEMAND, compiled
from mismodels.search.decomposition.tables import OutOfRoom, Tables
from mismodels.search.portfolio.state import State
from mismodels.search.portfolio.subsolver import Steps, Subsolver

T = TypeVar("T")

LEAST_BOUNDED = 1e6  # arcs; a run with fewer does not repay an LP
MEMORY_SHARE = 0.25  # of the limit on memory, since several components may be in progress
_EFFORT_AN_ARC, _SECONDS_AN_EFFORT = 15, 2e-8
_PRIOR_EFFORT = 3e6  # the weight of `_EFFORT_AN_ARC` in the forecast, against the effort so far
# Until this effort, a run is taken to need at most these seconds, and gets at most this promise.
_TRIAL_EFFORT, _TRIAL_SECONDS, _TRIAL = 4e7, 3.0, 3.0
_HOPELESS, _HOPELESS_AT_FIRST = 10, 50  # times the time that is left
# Factors on its share of time (promises): while it looks for a decomposition, the least and the
# most while it runs, and when it must run now to finish in time.
_PLANNING, _LEAST, _MOST, _URGENT = 0.5, 0.03, 50.0, 6.0
_EAGERNESS = 8  # the promise when the component has had as much time as the run still needs
_MOST_BRANCHINGS = 6
_HUB, _LEAST_HUB = 10, 30  # a hub has this many times the mean degree, and at least this degree


class _GiveUp(Exception):
    """Raised when dynamic programming cannot solve a problem within the time or memory left."""


@dataclass(frozen=True)
class _Branch:
    """The subproblem of a packing or covering problem that is left after branching on `depth`
    variables, to make its tree decomposition narrower.

    Attributes:
        variables: for each variable of `model`, the one that it is in the whole model.
        taken, gain: the mask of the variables that the branchings took, and their total gain.
    """

    model: BinaryModel
    variables: Array
    taken: Array
    gain: int
    depth: int

    def children(self, v: int) -> Iterator["_Branch"]:
        """Yield the subproblems with variable v fixed to 0 and to 1, except an infeasible one."""
        only_v, nothing = mask_of(self.model.n, [v]), np.zeros(self.model.n, bool)
        for taken, skipped in (nothing, only_v), (only_v, nothing):
            if (rest := conditioned(self.model, taken, skipped)) is not None:
                in_all = self.taken | mask_of(len(self.taken), self.variables[taken])
                gain = self.gain + int(self.model.gains[taken].sum())
                yield _Branch(rest[0], self.variables[rest[1]], in_all, gain, self.depth + 1)


def _promising(
    work: Generator[None, None, T], promise: Callable[[], float]
) -> Generator[float, None, T]:
    """Run the generator `work` as part of a subsolver in a time-sliced portfolio, and return its
    result. At each pause, yield `promise()`, which scales the subsolver's share of CPU time.
    """
    while True:
        try:
            next(work)
        except StopIteration as end:
            result: T = end.value
            return result
        yield promise()


def _hub(model: BinaryModel, most: int) -> int:
    """Choose a variable to branch on when a tree decomposition is too wide: that of highest degree.

    Raise `_GiveUp` unless between 1 and `most` variables have a degree far above the mean.
    """
    degrees = np.diff(model.indptr[: model.n + 1])
    if not 0 < (degrees >= max(_HUB * degrees.mean(), _LEAST_HUB)).sum() <= most:
        raise _GiveUp
    return int(degrees.argmax())


def _central(model: BinaryModel, decomposition: Decomposition) -> int:
    """Choose a variable to branch on when the dynamic program over a tree decomposition runs out of
    memory. It has the highest degree among those decided just before the largest table.
    """
    peak = int(decomposition.states.argmax())
    steps = decomposition.steps[max(0, peak - decomposition.width) : peak + 1]
    variables = np.array([max(step.variable, 0) for step in reversed(steps)])
    return int(variables[np.diff(model.indptr)[variables].argmax()])


class DecompositionSearch:
    """Solves one connected component of a problem by dynamic programming over a tree decomposition,
    on behalf of a subsolver in the portfolio.

    It branches on variables where the decomposition is too wide. The packing or covering model that
    it is given must have the same optimum as the component.
    """

    def __init__(self, subsolver: Subsolver[Any]) -> None:
        self.state: State = subsolver.state
        self.offer, self.prove = subsolver.offer, subsolver.prove

    def steps(self, model: BinaryModel) -> Steps:
        if model.demand.max() > MOST_DEMAND:
            return
        whole = _Branch(model, np.arange(model.n), np.zeros(model.n, bool), 0, 0)
        try:
            yield from self._search(whole)
        except _GiveUp:
            return
        self.prove(self.state.value)  # every solution that beat the incumbent has been offered

    def _promise(self, seconds: float) -> float:
        """Return the factor on the dynamic program's share of CPU time in the solver portfolio.

        `seconds` is the forecast of the time that it still needs.
        """
        state = self.state
        if state.seconds_to_prove() < seconds / 2 or seconds > 4 * state.seconds_left:
            return _LEAST
        if seconds > 1.5 * state.seconds_left:  # forecasts tend to be too high
            return 1.0
        promise = _EAGERNESS * (state.seconds / max(seconds, 1e-3)) ** 2
        return min(max(promise, _URGENT if 2 * seconds > state.seconds_left else _LEAST), _MOST)

    def _trial_promise(self, seconds: float) -> float:
        """Return the factor on the dynamic program's share of portfolio time, early in its run.

        It is optimistic, since pruning often makes the forecast running time, `seconds`, far too
        high.
        """
        return max(min(self._promise(min(seconds, _TRIAL_SECONDS)), _TRIAL), self._promise(seconds))

    def _run(self, branch: _Branch, decomposition: Decomposition) -> Steps:
        """Solve a subproblem by dynamic programming, and offer its best solution as an incumbent.

        Solutions that cannot beat the incumbent may be pruned.
        """
        model, cost, memory = branch.model, decomposition.cost, MEMORY_SHARE * limit("memory")
        seconds, bounds = _EFFORT_AN_ARC * _SECONDS_AN_EFFORT * cost, None
        yield self._trial_promise(seconds)
        program = compiled(model, decomposition.steps)
        if cost >= LEAST_BOUNDED:
            work = relaxed(model, decomposition, program, memory)
            if relaxation := (yield from _promising(work, lambda: self._trial_promise(seconds))):
                bounds = relaxation.bounds
                if not branch.depth:
                    self.prove(math.floor(relaxation.bound))
        tables = Tables(model, program, all_arcs=False, memory=memory, size=cost, bounds=bounds)
        arcs_before = np.r_[0, np.cumsum(decomposition.arcs)]
        while not tables.done:
            done = float(arcs_before[tables.step])
            rate = (tables.effort + _PRIOR_EFFORT) / (done + _PRIOR_EFFORT / _EFFORT_AN_ARC)
            seconds = (cost - done) * rate * _SECONDS_AN_EFFORT
            if tables.effort < _TRIAL_EFFORT:
                yield self._trial_promise(2**branch.depth * seconds)
            elif seconds > _HOPELESS * self.state.seconds_left:
                raise _GiveUp
            else:
                yield self._promise(2**branch.depth * seconds)
            tables.cut_off_below(self.state.value + 1 - branch.gain)
            tables.turn()
        if (circuit := Circuit.of(tables)) is not None:
            best = branch.variables[used_nodes(circuit)[circuit.taking]]
            self.offer(branch.taken | mask_of(len(branch.taken), best))

    def _search(self, branch: _Branch) -> Steps:
        """Solve a subproblem by dynamic programming, or branch on a variable if it is too wide."""
        model = branch.model
        try:
            decomposition = yield from _promising(
                planning(model, aims_for(model)), lambda: _PLANNING
            )
        except TooWide:
            decomposition = None
        affordable = _HOPELESS_AT_FIRST * self.state.seconds_left / _SECONDS_AN_EFFORT
        if decomposition is None or _EFFORT_AN_ARC * decomposition.cost > affordable:
            v = _hub(model, _MOST_BRANCHINGS - branch.depth)
        else:
            try:
                yield from self._run(branch, decomposition)
                return
            except OutOfRoom:
                if branch.depth >= _MOST_BRANCHINGS or not model.n:
                    raise _GiveUp from None
                v = _central(model, decomposition)
        for child in branch.children(v):
            yield from self._search(child)
