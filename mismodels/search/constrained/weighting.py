"""A row-weighting local search for covering models: no edges, and no negative cost or coefficient.

Domination with side constraints is such a model, and annealing does poorly on it. A row's upper
limit is its *cap*, and its lower limit its *floor*. The total cost is one more row, whose cap is
just below the incumbent's cost. While a cap is exceeded, the search drops the member of that row
whose loss to the floors is least for its price. Otherwise it raises the weight of an unmet floor,
and adds that row's vertex of most gain for its price. A vertex's price is the sum of its
coefficients in the capped rows, each times a rate that rises while the cap has no room for another
vertex. set_cover/row_weighting.py is the form without side constraints.

Invariant: `total` holds each row's sum. `listed[_SHORT]` starts with the rows below their
floor and `listed[_OVER]` with those above their cap, and `place` finds a row there, or is -1.
"""

import math
from typing import NamedTuple

import numpy as np

from mismodels.core.sums import Sums
from mismodels.kernels.kernel import Kernel, draw, inline, random_state
from mismodels.runtime.arrays import Array, Flags, Floats, IntGrid, Ints, Words
from mismodels.search.constrained.model import ConstrainedModel

_SHORT, _OVER, _MOVES, _STEPS = range(4)  # counters; the first two are the lengths of the lists
_SAMPLE = 60  # vertices of a long row, to choose from
_TABU = 6  # moves, at most, for which a flip is not undone
_FIRST_WEIGHT = 20.0  # of a floor; each raise adds 1
_RATE_STEP = 0.005  # the relative change of a rate in one move, for a slack of one vertex
_MOST_SLACK = 3.0  # vertices; more lowers a rate no faster
_USUAL_SLACK = 0.95  # vertices; with less, the rate rises
_LEAST_RATE, _MOST_RATE = 1e-3, 10.0  # for a mean amount, where the cost has 1
_TURN, _INTERPRETED_TURN = 3_000_000, 10_000  # entries; some milliseconds
_MOST_VERTICES = 50_000  # since each new incumbent copies the set


class _State(NamedTuple):
    by_row: Ints  # where each row starts in `vertices`; the last row is the cost
    vertices: Ints
    starts: Ints  # of each vertex's entries in `rows` and `amounts`
    rows: Ints
    amounts: Ints
    least: Ints
    most: Ints
    per_vertex: Floats  # one over each row's mean amount
    caps: Ints  # the capped rows, but for the cost
    total: Ints
    weight: Floats  # of a unit that a floor lacks
    rate: Floats  # of a unit of a cap; 0 for other rows
    listed: IntGrid
    place: IntGrid
    chosen: Flags
    best: Flags
    free_at: Ints  # the move from which a vertex may flip again
    counters: Ints
    random: Words


@inline
def _list(s: _State, kind: int, row: int, belongs: bool) -> None:
    at = s.place[kind, row]
    if belongs and at < 0:
        s.listed[kind, s.counters[kind]], s.place[kind, row] = row, s.counters[kind]
        s.counters[kind] += 1
    elif at >= 0 and not belongs:
        s.counters[kind] -= 1
        last = s.listed[kind, s.counters[kind]]
        s.listed[kind, at], s.place[kind, last] = last, at
        s.place[kind, row] = -1


@inline
def _flip(s: _State, v: int) -> None:
    s.chosen[v] = not s.chosen[v]
    s.counters[_MOVES] += 1
    s.free_at[v] = s.counters[_MOVES] + 1 + draw(s.random, _TABU)
    for k in range(s.starts[v], s.starts[v + 1]):
        row = s.rows[k]
        s.total[row] += s.amounts[k] if s.chosen[v] else -s.amounts[k]
        _list(s, _SHORT, row, s.total[row] < s.least[row])
        _list(s, _OVER, row, s.total[row] > s.most[row])


@inline
def _worth(s: _State, v: int) -> float:
    """Score vertex v in the constraint-weighting local search for covering: its weighted
    contribution to the unmet >= constraints, divided by its cost.

    The cost is the sum of its coefficients in the objective and the <= constraints, each times an
    adaptive rate. A vertex in the solution is scored as if it had been dropped.
    """
    supplied, price, inside = 0.0, 1e-12, int(s.chosen[v])
    for k in range(s.starts[v], s.starts[v + 1]):
        row, amount = s.rows[k], s.amounts[k]
        lacking = s.least[row] - s.total[row] + inside * amount
        supplied += s.weight[row] * min(max(lacking, 0), amount)
        price += s.rate[row] * amount
    s.counters[_STEPS] += s.starts[v + 1] - s.starts[v]
    return supplied / price


@inline
def _pick(s: _State, row: int, drop: bool) -> int:
    """Choose the vertex to drop or add to repair a violated constraint, in the local search for
    covering problems.

    It is the best-scoring one in a sample of the constraint's vertices, and is not tabu if that can
    be avoided. Ties go to the vertex whose tabu period ends first.
    """
    first, length = s.by_row[row], s.by_row[row + 1] - s.by_row[row]
    at, seen, best, highest = draw(s.random, length), 0, -1, -math.inf
    for _ in range(length):
        at = at + 1 if at + 1 < length else 0
        v = s.vertices[first + at]
        if s.chosen[v] == drop:
            merit = -math.inf
            if s.free_at[v] <= s.counters[_MOVES]:
                merit = -_worth(s, v) if drop else _worth(s, v)
            if best < 0 or merit > highest or (merit == highest and s.free_at[v] < s.free_at[best]):
                best, highest = v, merit
            seen += 1
            if seen == _SAMPLE:
                break
    return best


@inline
def _adapt_rates(s: _State, moves: int) -> None:
    for row in s.caps:
        slack = min((s.most[row] - s.total[row]) * s.per_vertex[row], _MOST_SLACK)
        rate = s.rate[row] / s.per_vertex[row]
        rate *= 1 + min(_RATE_STEP * moves, 0.1) * (_USUAL_SLACK - slack)
        s.rate[row] = min(max(rate, _LEAST_RATE), _MOST_RATE) * s.per_vertex[row]


@Kernel
def _search(s: _State, steps: int) -> bool:
    """Run the row-weighting local search for about `steps` units of work.

    Return whether a feasible set was saved in `best`.
    """
    cost, found, added, period = len(s.total) - 1, False, 0, 1 + len(s.caps) // 16
    s.counters[_STEPS] = 0
    while s.counters[_STEPS] < steps and s.most[cost] >= 0:
        s.counters[_STEPS] += 1
        _list(s, _OVER, cost, s.total[cost] > s.most[cost])
        drop = s.counters[_OVER] > 0
        kind = _OVER if drop else _SHORT
        if not s.counters[kind]:
            for v in range(len(s.chosen)):
                s.best[v] = s.chosen[v]
            s.counters[_STEPS] += len(s.chosen)
            s.most[cost], found = s.total[cost] - 1, True
            continue
        row = s.listed[kind, draw(s.random, s.counters[kind])]
        if not drop:
            s.weight[row] += s.per_vertex[row]
            added += 1
            if added % period == 0:
                _adapt_rates(s, period)
        _flip(s, _pick(s, row, drop))
    return found


def covers(model: ConstrainedModel) -> bool:
    """Return whether a presolved model is a covering problem that row weighting can search.

    It must have no edges, no negative cost, only positive coefficients, and not too many vertices.
    """
    signs_fit = (model.units <= 0).all() and (model.machine_sums.amount > 0).all()
    return bool(signs_fit and not model.graph.m and model.graph.n <= _MOST_VERTICES)


def _with_cost(model: ConstrainedModel) -> Sums:
    sums, costly = model.machine_sums, np.flatnonzero(model.units)
    return Sums(
        sums.n, np.r_[sums.row, np.full(len(costly), len(sums))], np.r_[sums.vertex, costly],
        np.r_[sums.amount, -model.units[costly]], np.r_[sums.least, 0], np.r_[sums.most, 0],
    )  # fmt: skip


class Weighting:
    """A row-weighting local search for covering problems with side constraints.

    Its path depends only on the seed, the start and the cutoffs.
    """

    def __init__(self, model: ConstrainedModel, start: Array, *seed: int) -> None:
        sums = _with_cost(model)
        per_vertex = np.maximum(np.diff(sums.by_row), 1) / np.maximum(sums.highest, 1)
        capped = np.r_[model.machine_sums.capped, True]
        total, counters = sums.totals(start), np.zeros(4, np.int64)
        listed, place = np.full((2, 2, len(sums)), -1, np.int64)
        for kind, belongs in ((_SHORT, total < sums.least), (_OVER, total > sums.most)):
            counters[kind] = count = belongs.sum()
            listed[kind, :count], place[kind, belongs] = np.flatnonzero(belongs), np.arange(count)
        self._state = _State(
            sums.by_row, sums.vertex, *sums.by_vertex, sums.least, sums.most, per_vertex,
            np.flatnonzero(capped[:-1]), total, _FIRST_WEIGHT * per_vertex, capped * per_vertex,
            listed, place, start.copy(), start.copy(), np.zeros(sums.n, np.int64), counters,
            random_state(*seed),
        )  # fmt: skip

    def turn(self, cutoff: int) -> Array | None:
        """Continue the constraint-weighting local search for covering for some milliseconds.

        Return the best feasible vertex set found whose negated cost is above `cutoff`, or None.
        """
        s, steps = self._state, _TURN if _search.ready() else _INTERPRETED_TURN
        s.most[-1] = -cutoff - 1
        return s.best.copy() if _search.sized(steps)(s, steps) else None
