"""A lower bound on a covering from multipliers on its rows, which approaches that of the LP.

With any multipliers y >= 0, call a column's `load` its entry of A'y, for the constraint matrix A.
No cover costs less than

    sum of demand times y over the rows - sum of max(0, load - cost) over the columns.

Good multipliers come from the augmented Lagrangian, by coordinate ascent with an update of the LP's
point x after each sweep: see Yen, Zhong, Hsieh, Ravikumar and Dhillon, "Sparse linear programming
via primal and dual augmented coordinate descent". `pull[c]` is x plus `_STEP` times the column's
relative overload; cut to [0, 1], it is the next x.

With many more columns than rows, the sweeps visit only the core columns, which are priced again
as the multipliers move. That is sifting. The bound is always computed from every column.
"""

import math

import numpy as np

from mismodels.kernels.kernel import Kernel
from mismodels.runtime.arrays import Floats
from mismodels.runtime.clock import checkpoint
from mismodels.search.portfolio.subsolver import Steps, Subsolver
from mismodels.search.set_cover.covering import Covering, gain
from mismodels.search.set_cover.pricing import core_columns, on_columns
from mismodels.search.set_cover.state import CoverState

_STEP = 1.0  # a third or three times this converges more slowly
_SIFTING_STEP = 0.5  # columns come and go, so x must move more carefully
_WIDE = 4  # columns for each row, from which sifting pays
_FIRST_ROUND, _LONGEST_ROUND = 3, 25  # sweeps between two pricings
_FIRST_RUN, _LONGEST_RUN = 1_000_000, 50_000_000  # entries swept in a step
_LEAST_GAIN = 0.002  # of the gap, for a step to earn the next
_MOST_STALLS = 3  # steps without such a gain, before it gives up on converging
_CONVERGED = 0.005  # the relative difference between the bound and the cost of x


@Kernel
def _sweep(p: Covering, y: Floats, pull: Floats, rate: Floats, x: Floats) -> None:
    """Make one pass of coordinate ascent on the augmented Lagrangian of a set cover LP.

    It updates each row's multiplier in `y`, and then the primal point `x`.
    """
    for r in range(len(p.costs), len(p.demand)):
        supply, slope = 0.0, 0.0
        for e in range(p.indptr[r], p.indptr[r + 1]):
            c = p.indices[e]
            g = gain(p, r, c)
            supply += g * min(max(pull[c], 0.0), 1.0)
            slope += g * g * rate[c]
        change = max((p.demand[r] - supply) / slope, -y[r])
        if change:
            y[r] += change
            for e in range(p.indptr[r], p.indptr[r + 1]):
                c = p.indices[e]
                pull[c] += change * gain(p, r, c) * rate[c]
    for c in range(len(p.costs)):
        moved = min(max(pull[c], 0.0), 1.0) - x[c]
        x[c] += moved
        pull[c] += moved


@Kernel
def _pack(p: Covering, y: Floats, load: Floats) -> None:
    """Turn the row multipliers `y` of a set cover LP into a maximal dual feasible point.

    Each in turn moves until the tightest column of its row has a reduced cost of zero, or until it
    reaches 0.
    """
    for r in range(len(p.costs), len(p.demand)):
        room = math.inf
        for e in range(p.indptr[r], p.indptr[r + 1]):
            c = p.indices[e]
            room = min(room, (p.costs[c] - load[c]) / gain(p, r, c))
        change = max(room, -y[r])
        y[r] += change
        for e in range(p.indptr[r], p.indptr[r + 1]):
            load[p.indices[e]] += change * gain(p, r, p.indices[e])


@Kernel
def _add_loads(p: Covering, y: Floats, load: Floats) -> None:
    for c in range(len(p.costs)):
        load[c] = 0.0
        for e in range(p.indptr[c], p.indptr[c + 1]):
            load[c] += y[p.indices[e]] * gain(p, p.indices[e], c)


@Kernel
def _share_out(p: Covering, share: Floats, y: Floats) -> None:
    for r in range(len(p.costs), len(p.demand)):
        y[r] = math.inf
        for e in range(p.indptr[r], p.indptr[r + 1]):
            y[r] = min(y[r], share[p.indices[e]])


def loads(p: Covering, y: Floats) -> Floats:
    """Return A'y for a set cover matrix A and multipliers `y` on its rows.

    `y` begins with one ignored entry for each column.
    """
    load = np.empty(p.n)
    _add_loads.sized(p.entries)(p, y, load)
    return load


def _even_multipliers(p: Covering) -> Floats:
    """Return a quick dual feasible solution of a set cover LP, as first Lagrangian multipliers.

    Each column shares its cost equally among its rows, and each row takes the least of its shares.
    """
    held = np.flatnonzero(p.own >= 0)
    gains = p.sizes[: p.n] + np.bincount(p.own[held], p.demand[held] - 1, p.n)
    y = np.zeros(p.nodes)
    _share_out.sized(p.entries)(p, np.maximum(p.costs, 0) / np.maximum(gains, 1), y)
    return y


def _bound_at(p: Covering, y: Floats, load: Floats) -> float:
    """Return a set cover's Lagrangian bound at the multipliers `y`, less a margin for rounding."""
    paid = float((p.demand * y).sum())
    excess = float(np.maximum(load - p.costs, 0).sum())
    error = (int(p.sizes.max()) + 64) * 2.0**-52 * (paid + excess + float(load.sum()))
    return paid - excess - error


def packing_bound(covering: Covering) -> int:
    """Return a quick Lagrangian lower bound on a set cover's cost. Costs may have any sign."""
    y = _even_multipliers(covering)
    return math.ceil(_bound_at(covering, y, loads(covering, y)))


def _ascend(p: Covering, y: Floats, x: Floats, step: float, sweeps: int) -> None:
    """Improve the dual point `y` and the primal point `x` of a set cover LP, in place.

    It makes `sweeps` passes of coordinate ascent on the augmented Lagrangian.
    """
    rate = step / p.costs
    pull = x + rate * (loads(p, y) - p.costs)
    sweep = _sweep.sized(3 * sweeps * p.entries)
    for _ in range(sweeps):
        checkpoint()
        sweep(p, y, pull, rate, x)


class ApproximateLp:
    """An approximate solver of a set cover problem's LP relaxation. Costs must be positive.

    Attributes:
        multipliers: the dual values, with an unused entry for each column before those of the rows.
        x: the primal point. It is feasible only in the limit.
        sweep_size: the number of entries that the last sweep visited.
    """

    def __init__(
        self, covering: Covering, multipliers: Floats | None = None, x: Floats | None = None
    ) -> None:
        """Set up the solve of a set cover LP, with an optional dual and primal warm start."""
        self._covering, self.sweep_size = covering, covering.entries
        self.multipliers = _even_multipliers(covering) if multipliers is None else multipliers
        self.x = np.zeros(covering.n) if x is None else x
        self._sifts = covering.n > _WIDE * covering.height and covering.plain
        self._round = _FIRST_ROUND if x is None else _LONGEST_ROUND

    def reduced_costs(self) -> Floats:
        return self._covering.costs - loads(self._covering, self.multipliers)

    def improve(self, sweeps: int) -> None:
        """Improve a set cover LP's dual and primal points by `sweeps` coordinate ascent passes."""
        p = self._covering
        if not self._sifts:
            _ascend(p, self.multipliers, self.x, _STEP, sweeps)
            return
        while sweeps > 0:
            columns = np.flatnonzero(core_columns(p, self.reduced_costs()) | (self.x > 0))
            core, x = on_columns(p, columns), self.x[columns]
            y = np.concatenate((np.zeros(core.n), self.multipliers[p.n :]))
            count = min(self._round, (sweeps + 1) // 2 if sweeps > _LONGEST_ROUND else sweeps)
            _ascend(core, y, x, _SIFTING_STEP, count)
            self.multipliers[p.n :], self.x[columns] = y[core.n :], x
            self._round, self.sweep_size = min(self._round + 2, _LONGEST_ROUND), core.entries
            sweeps -= count

    def estimate(self) -> float:
        """Return a Lagrangian lower bound on the cost of a set cover, before it is rounded up.

        It is the better of two: the bound at the current multipliers, and that at a dual feasible
        point made from them.
        """
        p, y = self._covering, self.multipliers.copy()
        load = loads(p, y)
        unpacked = _bound_at(p, y, load)
        for _ in range(2):  # the first pass ends all overloads, and the second fills the gaps
            _pack.sized(4 * p.entries)(p, y, load)
        return max(unpacked, _bound_at(p, y, loads(p, y)))

    def bound(self) -> int:
        return math.ceil(self.estimate())


class LagrangianBound(Subsolver[CoverState]):
    """A subsolver that raises the Lagrangian lower bound of a set cover by coordinate ascent.

    Each round makes more sweeps than the last, until the bound has converged or barely improves.
    """

    name = "lagrangian"

    def steps(self) -> Steps:
        state, dual, bound = self.state, ApproximateLp(self.state.covering), 0.0
        sweeps = max(4, min(100, _FIRST_RUN // state.size))
        state.relaxed = packing_bound(state.covering)
        stalls = 0
        while True:
            dual.improve(sweeps)
            before, bound = bound, dual.estimate()
            state.relaxed = max(state.relaxed, math.ceil(bound))
            self.prove(-state.relaxed)
            gain, error = bound - before, abs(float(state.covering.costs @ dual.x) - bound)
            if gain <= _LEAST_GAIN * (state.cost - bound):
                stalls += 1
                if error <= _CONVERGED * bound or stalls == _MOST_STALLS:
                    return
            sweeps = min(2 * sweeps, max(8, _LONGEST_RUN // dual.sweep_size))
            yield min(1.0, 10 * max(gain, error) / state.cost)
