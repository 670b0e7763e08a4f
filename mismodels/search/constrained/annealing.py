"""Simulated annealing over independent sets, with a penalty on each row that adapts.

A move drops a member, or pushes a vertex in and its neighbours out, so the set is always
independent. It may violate a row, at `penalty[row]` a unit. After each sweep, penalties rise on
violated rows, or all fall if the sweep met a feasible set, which keeps the search near the boundary
of feasibility. Only feasible sets are recorded. Read Kirkpatrick, Gelatt and Vecchi, "Optimization
by simulated annealing", and Glover and Hao, "The case for strategic oscillation".

Invariant: for each vertex, `rivals` holds the count, the weight and the XOR of its chosen
neighbours; `total` holds each row's sum; the counter _BROKEN counts the rows past a limit; `best`
differs from `chosen` only on the vertices in `changed`.
"""

from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import tails
from mismodels.kernels.kernel import Kernel, draw, inline, random_state
from mismodels.runtime.arrays import Array, Flags, Floats, Ids, IntGrid, Ints, Words
from mismodels.search.constrained.model import ConstrainedModel

_COUNT, _WEIGHT, _XOR = range(3)
_VALUE, _BEST, _BROKEN, _CHANGED = range(4)
_SETTLING_SWEEPS = 8
_PENALTY_STEP = 1.05
_PENALTY_RANGE = 1e4  # either way from a typical weight for the row's largest amount
_TEMPERATURES, _REPAIR_TEMPERATURES = (0.3, 0.03), (0.03, 0.003)  # times a typical weight
_FIRST_SWEEPS = 50  # of the first cooling; each next one is longer by half
_REPAIR_SWEEPS, _REPAIR_STEPS = 300, 10_000_000  # whichever is less
_LONGEST_COOLING = 3e8  # steps
_TURN = 1_000_000  # steps; some milliseconds


class _State(NamedTuple):
    indptr: Ints
    indices: Ids
    units: Ints
    starts: Ints  # of each vertex's entries in `rows` and `amounts`
    rows: Ints
    amounts: Ints
    least: Ints
    most: Ints
    usual: Floats  # the penalty that each row starts from
    penalty: Floats
    total: Ints
    rivals: IntGrid
    chosen: Flags
    best: Flags
    changed: Ints  # a list, whose length is a counter
    is_changed: Flags
    movers: Ints  # scratch: the vertices that a move flips
    counters: Ints
    luck: Floats  # quantiles of the exponential distribution
    random: Words


@inline
def _excess(s: _State, row: int) -> int:
    return int(max(0, s.least[row] - s.total[row], s.total[row] - s.most[row]))


@inline
def _shift(s: _State, count: int, direction: int) -> float:
    """Update the side constraints' left sides for a simulated annealing move, which flips the first
    `count` vertices in `movers`.

    A `direction` of -1 undoes the update. Return the increase in the penalty for violated
    constraints.
    """
    added = 0.0
    for v in s.movers[:count]:
        sign = -direction if s.chosen[v] else direction
        for k in range(s.starts[v], s.starts[v + 1]):
            row = s.rows[k]
            before = _excess(s, row)
            s.total[row] += sign * s.amounts[k]
            after = _excess(s, row)
            added += s.penalty[row] * (after - before)
            s.counters[_BROKEN] += int(after > 0) - int(before > 0)
    return added


@inline
def _flip(s: _State, v: int) -> None:
    sign = -1 if s.chosen[v] else 1
    s.chosen[v], weight = sign > 0, sign * s.units[v]
    s.counters[_VALUE] += weight
    if not s.is_changed[v]:
        s.is_changed[v], s.changed[s.counters[_CHANGED]] = True, v
        s.counters[_CHANGED] += 1
    for u in s.indices[s.indptr[v] : s.indptr[v + 1]]:
        s.rivals[u, _COUNT] += sign
        s.rivals[u, _WEIGHT] += weight
        s.rivals[u, _XOR] ^= v


@inline
def _list_movers(s: _State, v: int) -> int:
    count = 1 + s.rivals[v, _COUNT]
    s.movers[0], s.movers[1], listed, rest = v, s.rivals[v, _XOR], 1, s.rivals[v, _XOR]
    e = s.indptr[v]
    while listed < count - 1:  # the last one follows from the XOR
        if s.chosen[s.indices[e]]:
            s.movers[listed] = s.indices[e]
            listed, rest = listed + 1, rest ^ np.int64(s.indices[e])
        e += 1
    s.movers[listed] = rest
    return int(count)


@inline
def _adapt(s: _State, satisfied: bool) -> tuple[float, float]:
    """Adapt the penalties on the side constraints between two sweeps of simulated annealing.

    All fall if the last sweep met a feasible set (`satisfied`), and otherwise those of violated
    constraints rise. Return the current set's total penalty, and the mean ratio of the penalties to
    their initial values.
    """
    paid = ratios = 0.0
    for row in range(len(s.total)):
        if satisfied:
            s.penalty[row] = max(s.penalty[row] / _PENALTY_STEP, s.usual[row] / _PENALTY_RANGE)
        elif _excess(s, row):
            s.penalty[row] = min(s.penalty[row] * _PENALTY_STEP, s.usual[row] * _PENALTY_RANGE)
        paid += s.penalty[row] * _excess(s, row)
        ratios += s.penalty[row] / s.usual[row]
    return paid, ratios / max(1, len(s.total))


@inline
def _record(s: _State) -> None:
    for v in s.changed[: s.counters[_CHANGED]]:
        s.best[v], s.is_changed[v] = s.chosen[v], False
    s.counters[_BEST], s.counters[_CHANGED] = s.counters[_VALUE], 0


@Kernel
def _anneal(s: _State, sweeps: int, temperature: float, cooling: float) -> None:
    n, satisfied = len(s.units), False
    for _ in range(sweeps):
        (paid, pressure), satisfied = _adapt(s, satisfied), False
        temperature *= cooling
        heat = temperature * max(1.0, pressure)  # or high penalties would freeze the set
        for _ in range(n):
            v = draw(s.random, n)
            gain = -s.units[v] if s.chosen[v] else s.units[v] - s.rivals[v, _WEIGHT]
            bearable = gain + heat * s.luck[draw(s.random, len(s.luck))]
            if bearable + (paid if s.rivals[v, _COUNT] <= 2 else 0.0) < 0:
                continue
            count = _list_movers(s, v)
            added = _shift(s, count, 1)
            if added > bearable:
                _shift(s, count, -1)
                continue
            for u in s.movers[:count]:
                _flip(s, u)
            paid += added
            if not s.counters[_BROKEN]:
                satisfied, paid = True, 0.0
                if s.counters[_VALUE] > s.counters[_BEST]:
                    _record(s)


class Annealing:
    """Simulated annealing for independent sets under side constraints.

    Each cooling cycle is longer than the last, and the path depends only on the seed and the start.
    With `repairing`, the temperature stays low enough to keep most of a good start, which may
    violate constraints.
    """

    def __init__(
        self, model: ConstrainedModel, start: Array, *seed: int, repairing: bool = False
    ) -> None:
        graph, sums, units = model.graph, model.machine_sums, model.units
        sizes = np.abs(units[units != 0])
        self._typical = float(sizes.mean()) if len(sizes) else 1.0
        repairing_sweeps = max(_FIRST_SWEEPS, min(_REPAIR_SWEEPS, _REPAIR_STEPS // graph.n))
        self._sweeps = self._left = repairing_sweeps if repairing else _FIRST_SWEEPS
        self._hot, self._cold = _REPAIR_TEMPERATURES if repairing else _TEMPERATURES
        self.coolings, self._fresh = 0, not repairing
        rivals, from_member = np.zeros((graph.n, 3), np.int64), start[tails(graph)]
        members, heads = tails(graph)[from_member], graph.indices[from_member]
        np.add.at(rivals[:, _COUNT], heads, 1)
        np.add.at(rivals[:, _WEIGHT], heads, units[members])
        np.bitwise_xor.at(rivals[:, _XOR], heads, members)
        usual = self._typical / sums.largest
        counters = [units[start].sum(), model.lightest - 1, sums.broken(start).sum(), 0]
        self._state = _State(
            graph.indptr, graph.indices, units, *sums.by_vertex, sums.least, sums.most,
            usual, usual.copy(), sums.totals(start), rivals, start.copy(), start.copy(),
            np.zeros(graph.n, np.int64), np.zeros(graph.n, bool),
            np.zeros(graph.n + 2, np.int64), np.array(counters, np.int64),
            -np.log((np.arange(2**14) + 0.5) / 2**14), random_state(*seed),
        )  # fmt: skip

    def _settle(self) -> None:
        """Steer simulated annealing to a feasible set, by a few sweeps at zero temperature with
        very high penalties on violated constraints.

        Where there are many constraints, some are otherwise violated at every moment.
        """
        hard = self._state._replace(penalty=self._state.usual * _PENALTY_RANGE)
        _anneal.sized(5 * _SETTLING_SWEEPS * len(hard.units))(hard, _SETTLING_SWEEPS, 0.0, 1.0)

    def turn(self, cutoff: int, steps: int = _TURN) -> Array | None:
        """Continue simulated annealing for some milliseconds, under side constraints.

        Return the best feasible independent set found that weighs more than `cutoff`, or None.
        """
        s, n = self._state, len(self._state.units)
        if steps >= _TURN and not _anneal.ready():
            steps //= 100
        s.counters[_BEST], due = cutoff, max(1, steps // n)
        if self._fresh:
            self._fresh = False
            self._settle()
        while due:
            sweeps, cooling = min(due, self._left), (self._cold / self._hot) ** (1 / self._sweeps)
            temperature = self._typical * self._cold / cooling**self._left
            _anneal.sized(5 * steps)(s, sweeps, temperature, cooling)
            due, self._left = due - sweeps, self._left - sweeps
            if not self._left:
                self._settle()
                self.coolings += 1
                longest = max(_FIRST_SWEEPS, int(_LONGEST_COOLING / n))
                self._sweeps = self._left = min(self._sweeps * 3 // 2, longest)
        return s.best.copy() if s.counters[_BEST] > cutoff else None
