"""Local search for a covering: row weighting, with its gains kept by partition crossover."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from mismodels.kernels.kernel import random_state
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint
from mismodels.search.portfolio.subsolver import Steps, Subsolver
from mismodels.search.set_cover import row_weighting
from mismodels.search.set_cover.covering import Covering
from mismodels.search.set_cover.covers import crossed, greedy_cover
from mismodels.search.set_cover.lagrangian import ApproximateLp
from mismodels.search.set_cover.state import CoverState

_LONGEST_TURN = 4_000_000  # steps; some milliseconds
_INTERPRETED_TURN = 20_000  # steps, while the machine code is still on its way
_HEAVIEST_START = 5000  # the mean weight of a row, at most
_GUIDE_ENTRIES = 80_000_000  # to visit in all the sweeps that guide a search
# A search runs for at least this many steps, or for this many an entry if that is less.
_RESTART_STEPS, _RESTART_STEPS_PER_ENTRY = 200_000_000, 1500
_FIRST_PATIENCE = 5  # times as long, before the first search restarts
_RESTART_PROMISE = 0.2  # while no restart has reached the incumbent's cost
_REPLAY_STEPS, _REPLAY_STEPS_PER_ENTRY = 60_000_000, 10_000  # whichever is less


class Style(NamedTuple):
    """How a local search for set cover chooses its initial row weights and its starting cover.

    A row's weight is the penalty for leaving it uncovered. Searches that run in parallel cycle
    through a list of these settings.
    """

    # Times the square of the mean row length, this is the mean first weight of a row. The higher
    # it is, the longer the search stays near one cover.
    caution: float
    guided: bool  # by the LP: its dual values shape the weights, and its point the first cover


_FOR_EQUAL_COSTS = (Style(4, False), Style(16, False), Style(0.25, True))
_FOR_UNEQUAL_COSTS = (Style(4, True), Style(0.25, True), Style(1, False))
_FOR_RESTARTS = (Style(2, False), Style(128, False), Style(512, False), Style(128, False))
FROM_A_GOOD_COVER = Style(1, False)


def greedy_near(p: Covering, x: Array) -> Array:
    """Return a greedy set cover that favours the columns of high value in the LP solution `x`."""
    leaning = p.costs * (1.1 - x)
    costs = np.ceil(leaning * 2**40 / leaning.max()).astype(np.int64)
    return greedy_cover(p._replace(costs=costs))


def _guidance(p: Covering) -> tuple[Array, Array]:
    """Return a starting cover and relative row weights for a local search for set cover.

    They come from the primal and the dual values of a rough solution of the LP relaxation.
    """
    dual = ApproximateLp(p)
    dual.improve(min(max(_GUIDE_ENTRIES // p.entries, 6), 30))
    return greedy_near(p, dual.x), dual.multipliers + 0.3 * dual.multipliers[p.n :].mean() + 1e-9


class CoverSearch:
    """A row weighting local search for set cover, which runs some milliseconds at a time.

    Its course depends only on the seed and the index. `best` changes only for a cheaper cover, so
    it does not depend on when the search was stopped.
    """

    def __init__(
        self, covering: Covering, start: Array, seed: int, index: int, style: Style | None = None
    ) -> None:
        self._covering, self._plain = covering, covering.plain
        styles = _FOR_UNEQUAL_COSTS if np.ptp(covering.costs) else _FOR_EQUAL_COSTS
        style, importance = style or styles[index % len(styles)], np.ones(covering.nodes)
        self.best, self.cost = start, covering.cost(start)
        self._latest = start  # as cheap as `best`, and nearer to where the search is now
        self.steps = self.improved_at = self._left = 0
        if style.guided:
            start, importance = _guidance(covering)
        length = covering.entries / (covering.nodes - covering.n)
        mean = min(style.caution * length**2, _HEAVIEST_START)
        weight = np.ceil(mean * importance / importance[covering.n :].mean()).astype(np.int64)
        self._state = row_weighting.state_at(covering, start, weight, random_state(seed, index))

    @property
    def value(self) -> int:
        return -self.cost

    def turn(self) -> bool:
        """Run the local search for set cover for some milliseconds.

        Return whether it found a cheaper cover.
        """
        p, state, kernel = self._covering, self._state, row_weighting.advance
        # Turns start short, as many components are solved at once, but must repay the crossovers.
        steps = min(_LONGEST_TURN, p.n**3 // 16 + 200, 20 * p.entries + self.steps)
        steps = max(steps, 4 * p.entries)
        if self._left <= 0:  # or else the last turn was cut short, and this one finishes it
            self.steps, self._left = self.steps + steps, self._left + steps
        while self._left > 0:
            checkpoint()
            quick = steps > _INTERPRETED_TURN and kernel.ready()
            piece = min(self._left, _LONGEST_TURN if quick else _INTERPRETED_TURN)
            self._left -= kernel.sized(piece)(p, state, self._plain, piece)
        # The search improves one region while it worsens another. Crossover keeps each one's best.
        self._latest = crossed(p, crossed(p, self._latest, state.best), state.chosen)
        cost = p.cost(self._latest)
        improved = cost < self.cost
        if improved:
            self.best, self.cost, self.improved_at = self._latest, cost, self.steps
        return improved

    def reaches(self, cost: int) -> bool:
        """Run the local search for set cover until it has a cover that costs at most `cost`.

        Return whether it found one. It gives up after a fixed number of steps in all.
        """
        most = min(_REPLAY_STEPS, _REPLAY_STEPS_PER_ENTRY * self._covering.entries)
        while self.cost > cost and self.steps < most:
            self.turn()
        return self.cost <= cost


class CoveringLocalSearch(Subsolver[CoverState]):
    """The subsolver that runs the row weighting local search for set cover.

    Its share of the time depends on how recently it improved. A search restarts once it has
    stalled, since it rarely leaves the region in which its row weights have settled. The first of
    the parallel copies waits much longer for that than the others.
    """

    name = "local-search"

    @cached_property
    def _search(self) -> CoverSearch:
        return CoverSearch(self.state.covering, self.state.start, self.seed, self.copy)

    def steps(self) -> Steps:
        search, ends = self._search, list[int]()
        while True:
            if search.turn():
                self.offer(search.best)
            fresh = min(1.0, 2 * search.improved_at / search.steps)
            if not self.copy:
                self.state.calm |= fresh < 0.5
            if self._has_stalled(search, len(ends)):
                ends.append(search.cost)
                search = self._restart(len(ends))
            if ends:
                yield self._promise_of_restarts(ends)
            else:
                yield max(fresh / 2 if self.copy else fresh, 1e-3)

    def _has_stalled(self, search: CoverSearch, restarts: int) -> bool:
        """Return whether a local search has gone without improving for long enough to restart."""
        shortest = min(_RESTART_STEPS, _RESTART_STEPS_PER_ENTRY * self.state.covering.entries)
        patience = 1 if self.copy or restarts else _FIRST_PATIENCE
        return search.steps > patience * max(2 * search.improved_at, shortest * (1 + restarts / 4))

    def _promise_of_restarts(self, ends: list[int]) -> float:
        """Return the factor on the restarts' share of time, given the costs at which they ended.

        If some of them reached the incumbent's cost but most did not, luck decides how good a
        search is, and a further one may well do better. If all did, that cost is likely optimal.
        """
        hits = sum(cost <= self.state.cost for cost in ends)
        return max(1 - hits / len(ends), 1e-3) if hits else _RESTART_PROMISE

    def _restart(self, count: int) -> CoverSearch:
        """Create a fresh local search for set cover, to replace one that has stalled.

        The restart's number, `count`, selects its random seed and its initial row weights.
        """
        state, index = self.state, self.copy + count * self.state.context.jobs
        style = _FOR_RESTARTS[count % len(_FOR_RESTARTS)] if state.uniform else None
        return CoverSearch(state.covering, state.start, self.seed, index, style)

    def replay(self) -> Array | None:
        return self._search.best if self._search.reaches(self.state.cost) else None
