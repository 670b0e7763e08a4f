"""An upper bound from the dual of the clique LP, by coordinate descent in linear time per sweep.

Give each clique of any list a dual value y >= 0. A vertex's reduced weight is its weight less the
y of its cliques. No independent set weighs more than the sum of y plus the sum of the positive
reduced weights, so every y gives a valid bound.

Good values of y come from the LP with entropy smoothing, whose primal point is
x = exp(reduced weight / temperature). Each clique in turn changes its y so that its x sums to 1.
The temperature then falls, and cliques whose rows x violates join the list. See Haller and
Savchynskyy, "A Bregman-Sinkhorn algorithm for the maximum weight independent set problem".
"""

import math
from collections.abc import Iterator

import numpy as np

from mismodels.graphs.cliques import overfull_cliques
from mismodels.graphs.graph import Graph, offsets, spans
from mismodels.kernels.kernel import Kernel
from mismodels.runtime.arrays import Array, Floats, Ids, Ints
from mismodels.runtime.clock import Clock, checkpoint
from mismodels.search.independent_set.state import GraphState
from mismodels.search.portfolio.subsolver import Subsolver

_LEAST_GAIN = 0.01  # the share of the gap that three temperatures must close, or it stops
_HOT, _COLD, _COOLING = 0.3, 0.0005, 0.75  # temperatures, as shares of the mean weight
_SWEEPS = 12  # at each temperature
_OVERSHOOT = 1.5  # over-relaxation of each step, which speeds convergence
_MOST_EXPONENT = 50.0


@Kernel
def _balance(starts: Ints, members: Ids, y: Floats, x: Floats, temperature: float) -> None:
    for c in range(len(y)):
        clique, load = members[starts[c] : starts[c + 1]], 1e-30
        for v in clique:
            load += x[v]
        if load > 1 or y[c] > 0:
            change = max(_OVERSHOOT * temperature * math.log(load), -y[c])
            y[c] += change
            factor = math.exp(-change / temperature)
            for v in clique:
                x[v] *= factor


@Kernel
def _sharpen(starts: Ints, members: Ids, y: Floats, reduced: Floats) -> None:
    """Lower the clique LP's dual bound by one sweep of exact coordinate descent, with no smoothing.

    Each clique's dual value y >= 0 is set so that, if possible, just one of its vertices keeps a
    positive reduced weight.
    """
    for c in range(len(y)):
        clique, first, second = members[starts[c] : starts[c + 1]], -1e300, -1e300
        for v in clique:
            second = max(second, min(first, reduced[v]))
            first = max(first, reduced[v])
        change = max((first + second) / 2, -y[c])
        y[c] += change
        for v in clique:
            reduced[v] -= change


class _Dual:
    """A dual solution of the clique LP: a list of cliques, each with its dual value y.

    The cliques are stored one after another in `members`.
    """

    def __init__(self, graph: Graph, weights: Array) -> None:
        self.graph, self.weights = graph, weights
        self.starts, self.members = np.zeros(1, np.int64), np.zeros(0, np.int32)
        self.y = np.zeros(0)
        self._rng = np.random.default_rng(0)
        self._keys = self._rng.integers(2**63, size=graph.n)

    def reduced(self, y: Array) -> Array:
        """Return each vertex's weight less the dual values y of the cliques that contain it."""
        covered = np.bincount(self.members, np.repeat(y, np.diff(self.starts)), self.graph.n)
        reduced: Array = self.weights - covered
        return reduced

    def renew(self, x: Array) -> None:
        """Add cliques whose inequalities the fractional point x violates.

        Drop duplicates, and old cliques whose dual value is zero.
        """
        score = (x + 1e-6) * self._rng.uniform(0.5, 1.0, len(x))
        sizes, members = overfull_cliques(self.graph, x, score)
        wanted = np.r_[self.y > 0, np.ones(len(sizes), bool)]
        y = np.r_[self.y, np.zeros(len(sizes))]
        sizes = np.r_[np.diff(self.starts), sizes]
        starts, members = offsets(sizes)[:-1], np.r_[self.members, members]
        hashes = np.add.reduceat(self._keys[members], starts)
        firsts = np.unique(hashes[wanted], return_index=True)[1]
        kept = np.flatnonzero(wanted)[np.sort(firsts)]
        self.members = members[spans(starts[kept], sizes[kept])].astype(np.int32)
        self.starts, self.y = offsets(sizes[kept]), y[kept]

    def balance(self, temperature: float) -> Array:
        """Run entropy-smoothed coordinate descent on the clique LP's dual at one temperature.

        Return the corresponding primal point.
        """
        x: Array = np.exp(np.minimum(self.reduced(self.y) / temperature, _MOST_EXPONENT))
        sweep = _balance.sized(4 * _SWEEPS * len(self.members))
        for _ in range(_SWEEPS):
            checkpoint()
            sweep(self.starts, self.members, self.y, x, temperature)
        return x

    def bound(self) -> float:
        """Return the clique LP's dual bound, with a margin for rounding errors.

        A copy of the dual values is first improved by a few sweeps of unsmoothed coordinate
        descent.
        """
        y, reduced = self.y.copy(), self.reduced(self.y)
        for _ in range(3):
            _sharpen.sized(12 * len(self.members))(self.starts, self.members, y, reduced)
        y = np.maximum(y, 0)
        total = y.sum() + np.maximum(self.reduced(y), 0).sum()
        return float(total + 1e-9 * (total + self.weights.sum()))


def clique_dual_bounds(graph: Graph, units: Array) -> Iterator[tuple[int, Array]]:
    """Yield upper bounds on an independent set's weight, from the smoothed dual of the clique LP.

    Each smoothing temperature gives an integer bound and a fractional point. The weights `units`
    must be positive. The bounds usually fall, but not always.
    """
    typical = float(units.mean())
    dual, x, temperature = _Dual(graph, units / typical), np.ones(graph.n), _HOT
    while temperature > _COLD and graph.m:
        dual.renew(np.minimum(np.nan_to_num(x), 1))
        x = dual.balance(temperature)
        if math.isfinite(bound := dual.bound() * typical):
            yield math.floor(bound), x
        temperature *= _COOLING


class CliqueDual(Subsolver[GraphState]):
    """The subsolver that bounds the optimum by coordinate descent on the clique LP's dual.

    It shares its last fractional point with other subsolvers.
    """

    name = "clique-dual"

    def hold(self, clock: Clock) -> None:
        state, bounds, latest = self.state, [math.inf] * 3, self.state.point
        for bound, point in clique_dual_bounds(state.graph, state.units):
            self.prove(bound)
            latest = point
            if self.gives_way():
                return
            if 0 <= bounds[-3] - bound < _LEAST_GAIN * (bound - state.value):
                break
            bounds.append(bound)
        state.point = latest
