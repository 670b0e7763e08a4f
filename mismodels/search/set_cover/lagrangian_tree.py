"""Branch and bound with a Lagrangian bound at each node. It suits costs that differ.

A node starts from its parent's multipliers and makes a few subgradient steps, with momentum. A
column is removed once its reduced cost exceeds the gap. The node branches on the row with the
highest multiplier: it takes that row's column of least reduced cost, and later goes on without it.
See Beasley, "An algorithm for set covering problem".

Invariants: `held[r]` counts the columns of row r that are taken on the path, and at depth d
the first `frame[d, _COUNT]` entries of `live[d]` are the columns still allowed. Rows are numbered
from 0 here, and each has a demand of 1.
"""

from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import mask_of
from mismodels.kernels.kernel import Kernel, inline
from mismodels.runtime.arrays import Array, FloatGrid, Floats, IdGrid, Ids, IntGrid, Ints
from mismodels.search.portfolio import trees
from mismodels.search.portfolio.tree_search import TreeSearch
from mismodels.search.set_cover.branching import Deepening
from mismodels.search.set_cover.covering import Covering
from mismodels.search.set_cover.lagrangian import ApproximateLp
from mismodels.search.set_cover.state import CoverState

_COUNT, _SPENT, _TAKEN, _TRIED = range(4)
_FOUND = -1
_MARGIN = 1e-9  # relative; far more than rounding can add to a bound
_STEP, _INTERPRETED_STEP = 4_000_000, 5_000  # entries looked at; some milliseconds
_ITERATIONS, _ROOT_ITERATIONS = 30, 300
_FIRST_RATE, _SLOWING, _MOMENTUM = 1.5, 0.88, 0.65
_OVERSHOOT = 1.04  # the steps aim past the budget, or they would shrink before they reach it
_ROOT_SWEEPS = 100
_WIDE_GAP = 0.12  # of the cost, between the best cover and the LP
_LAST_LEAP = 3  # columns
_OUTRUN = 0.5  # the factor on its share of time, while the best bound is the bitset tree's
_SLOW_BRANCHES = 3  # this many first branches of a node take about half of its time


class _State(NamedTuple):
    held: Ints
    live: IdGrid
    multipliers: FloatGrid  # the best so far, for each depth
    frame: IntGrid
    depth: Ints
    # Scratch: the node's unmet rows, those of each live column, and subgradient data.
    unmet: Ids
    starts: Ints
    rows: Ids
    reduced: Floats
    y: Floats
    gradient: Floats
    direction: Floats
    choices: Ints


@inline
def _take(p: Covering, s: _State, c: int, sign: int) -> None:
    for r in p.indices[p.indptr[c] : p.indptr[c + 1]]:
        s.held[r - len(p.costs)] += sign


@inline
def _gather(p: Covering, s: _State, d: int, budget: int) -> int:
    """Build the set cover subproblem at depth d of a branch and bound.

    It has the uncovered rows and the columns still allowed. Return the number of those rows, or -1
    if one of them has no column left.
    """
    count, size, height = 0, 0, 0
    for r in range(len(s.held)):
        s.choices[r], s.unmet[height] = 0, r
        height += int(s.held[r] == 0)
    for i in range(s.frame[d, _COUNT]):
        c = s.live[d, i]
        for r in p.indices[p.indptr[c] : p.indptr[c + 1] if p.costs[c] <= budget else 0]:
            s.rows[size] = r - len(p.costs)
            size += int(s.held[np.uint64(r - len(p.costs))] == 0)
        if size > s.starts[count]:
            s.live[d, count], s.starts[count + 1] = c, size
            count += 1
    s.frame[d, _COUNT] = count
    for e in range(size):
        s.choices[np.uint64(s.rows[e])] += 1
    for r in s.unmet[:height]:
        if not s.choices[r]:
            return -1
    return height


@inline
def _evaluate(p: Covering, s: _State, d: int, height: int) -> float:
    """Return the Lagrangian bound of a set cover subproblem at the current multipliers.

    Also store the reduced costs and a subgradient.
    """
    paid, excess = 0.0, 0.0
    for r in s.unmet[:height]:
        paid += s.y[r]
        s.gradient[r] = 1.0
    for i in range(s.frame[d, _COUNT]):
        load = 0.0
        for e in range(np.uint64(s.starts[i]), np.uint64(s.starts[i + 1])):
            load += s.y[np.uint32(s.rows[e])]
        s.reduced[i] = p.costs[s.live[d, i]] - load
        if s.reduced[i] < 0:
            excess -= s.reduced[i]
            for e in range(np.uint64(s.starts[i]), np.uint64(s.starts[i + 1])):
                s.gradient[np.uint32(s.rows[e])] -= 1.0
    return paid - excess - _MARGIN * (paid + excess)


@inline
def _ascend(
    p: Covering, s: _State, d: int, height: int, budget: int, most: int
) -> tuple[float, int]:
    """Raise the Lagrangian bound of a set cover subproblem by up to `most` subgradient steps.

    Return the best bound and the number of steps. Unless the bound exceeds `budget`, which prunes
    the subproblem, the stored reduced costs are those of the best multipliers.
    """
    best, rate, aim = -np.inf, _FIRST_RATE, _OVERSHOOT * budget + 0.5
    for r in s.unmet[:height]:
        s.y[r], s.direction[r] = s.multipliers[d, r], 0.0
    for step in range(most):
        bound = _evaluate(p, s, d, height)
        if bound > budget:
            return bound, step + 1
        if bound > best:
            best = bound
            for r in s.unmet[:height]:
                s.multipliers[d, r] = s.y[r]
        else:
            rate *= _SLOWING ** (_ITERATIONS / most)
        norm = 1e-9
        for r in s.unmet[:height]:
            slope = s.gradient[r] + _MOMENTUM * s.direction[r]
            s.direction[r] = slope if slope > 0 or s.y[r] > 0 else 0.0
            norm += s.direction[r] ** 2
        length = rate * (aim - bound) / max(norm, 1.0)
        for r in s.unmet[:height]:
            s.y[r] = max(s.y[r] + length * s.direction[r], 0.0)
    for r in s.unmet[:height]:
        s.y[r] = s.multipliers[d, r]
    return _evaluate(p, s, d, height), most + 1


@inline
def _branch(p: Covering, s: _State, d: int, height: int, gap: float) -> int:
    """Apply reduced cost fixing at a node of a set cover branch and bound, and choose a branch.

    Return the column to branch on, or -1 if the fixing leaves a row with no column.
    """
    for i in range(s.frame[d, _COUNT]):
        if s.reduced[i] > gap:
            for e in range(s.starts[i], s.starts[i + 1]):
                s.choices[s.rows[e]] -= 1
    row, urgency = -1, -1.0
    for r in s.unmet[:height]:
        if not s.choices[r]:
            return -1
        own = np.inf if s.choices[r] == 1 else s.y[r] / s.choices[r]
        if own > urgency:
            row, urgency = r, own
    count, best, least = 0, -1, np.inf
    for i in range(s.frame[d, _COUNT]):
        if s.reduced[i] <= gap:
            s.live[d, count] = s.live[d, i]
            for e in range(s.starts[i], s.starts[i + 1] if s.reduced[i] < least else 0):
                if s.rows[e] == row:
                    best, least = count, s.reduced[i]
            count += 1
    column = s.live[d, best]
    s.live[d, best], s.frame[d, _COUNT] = s.live[d, count - 1], count - 1
    return int(column)


@Kernel
def _search(p: Covering, s: _State, limit: int, steps: int) -> int:
    """Run the Lagrangian branch and bound for a cover of cost at most `limit`, for up to `steps`.

    Return the steps that are left, or `_FOUND` if it stops at a cover. The cover is then the
    columns taken on the current path.
    """
    while steps > 0 and s.depth[0] >= 0:
        d, column = s.depth[0], -1
        budget = limit - s.frame[d, _SPENT]
        height = _gather(p, s, d, budget) if budget >= 0 else -1
        steps -= len(s.held) + 4 * s.starts[s.frame[d, _COUNT] if height > 0 else 0]
        if height == 0:
            return _FOUND
        if height > 0:
            is_root = d == 0 and not s.frame[d, _TRIED]
            bound, made = _ascend(
                p, s, d, height, budget, _ROOT_ITERATIONS if is_root else _ITERATIONS
            )
            steps -= made * (s.starts[s.frame[d, _COUNT]] + 4 * height)
            if bound <= budget:
                column = _branch(p, s, d, height, budget - bound + _MARGIN * budget)
        if column < 0:
            s.depth[0] = d - 1
            if d:
                _take(p, s, s.frame[d - 1, _TAKEN], -1)
            continue
        _take(p, s, column, 1)
        s.depth[0], s.frame[d, _TAKEN], s.frame[d + 1, _TRIED] = d + 1, column, 0
        s.frame[d, _TRIED] += 1
        s.frame[d + 1, _COUNT] = s.frame[d, _COUNT]
        s.frame[d + 1, _SPENT] = s.frame[d, _SPENT] + p.costs[column]
        for i in range(s.frame[d, _COUNT]):
            s.live[d + 1, i] = s.live[d, i]
        for r in s.unmet[:height]:
            s.multipliers[d + 1, r] = s.multipliers[d, r]
    return max(steps, 0)


class LagrangianTree(trees.Tree):
    """A branch and bound tree, with Lagrangian bounds, for a cover of cost at most `limit`.

    Costs must be positive, and demands 1.
    """

    def __init__(self, covering: Covering, limit: int) -> None:
        dual = ApproximateLp(covering)
        dual.improve(_ROOT_SWEEPS)
        self.covering, self.multipliers = covering, dual.multipliers[covering.n :]
        root = trees.Subtree(np.arange(0), np.arange(covering.n), None, 1.0)
        super().__init__([root], -limit - 1)

    def cursor(self) -> "_Cursor":
        return _Cursor(self)


class _Cursor(trees.Cursor):
    def __init__(self, tree: LagrangianTree) -> None:
        p = tree.covering
        m, depths = p.nodes - p.n, min(p.n, p.nodes - p.n) + 2
        self._tree, self._above = tree, np.arange(0)  # the columns taken above the stack
        y, gradient, direction = np.zeros((3, m))
        self._state = _State(
            held=np.zeros(m, np.int64),
            live=np.zeros((depths, p.n), np.int32),
            multipliers=np.zeros((depths, m)),
            frame=np.zeros((depths, _TRIED + 1), np.int64),
            depth=np.zeros(1, np.int64),
            unmet=np.zeros(m + 1, np.int32),
            starts=np.zeros(p.n + 1, np.int64),
            rows=np.zeros(p.entries + 1, np.int32),
            reduced=np.zeros(p.n),
            y=y,
            gradient=gradient,
            direction=direction,
            choices=np.zeros(m, np.int64),
        )
        super().__init__(tree)

    def _take_up(self, subtree: trees.Subtree) -> None:
        p, s, self._above = self._tree.covering, self._state, subtree.chosen
        s.held[:], s.starts[0] = 0, 0
        for column in subtree.chosen.tolist():
            s.held[p.indices[p.indptr[column] : p.indptr[column + 1]] - p.n] += 1
        live = subtree.candidates
        s.live[0, : len(live)], s.multipliers[0], s.depth[0] = live, self._tree.multipliers, 0
        s.frame[0, [_COUNT, _SPENT, _TRIED]] = len(live), p.costs[subtree.chosen].sum(), 0

    def _taken(self, depth: int) -> Array:
        return np.concatenate((self._above, self._state.frame[:depth, _TAKEN]))

    def _levels(self) -> list[tuple[float, float]]:
        """Estimate (work left, all work) for each node on a branch and bound's current path.

        The unit is the node's current branch. A node chooses each branch anew, so their number is
        not known. The first ones take longest: after k, about 3 / (k + 3) of its time is left.
        """
        levels = []
        for frame in self._state.frame[: self._state.depth[0] + 1].tolist():
            k = frame[_TRIED] + _SLOW_BRANCHES
            is_open = frame[_COUNT] > 0  # or else the rest was given to another thread
            levels.append(
                ((k - 1) * is_open, k * (k - 1) / _SLOW_BRANCHES) if frame[_TRIED] else (1, 1)
            )
        return levels

    def _node(self, depth: int, share: float) -> trees.Subtree | None:
        s = self._state
        live = s.live[depth, : s.frame[depth, _COUNT]].copy()
        is_open = len(live) or not s.frame[depth, _TRIED]  # a fresh node may be a cover as it is
        return trees.Subtree(self._taken(depth), live, None, share) if is_open else None

    def _give_away(self, depth: int, node: trees.Subtree) -> trees.Subtree | None:
        if depth == self._state.depth[0]:
            return None
        self._state.frame[depth, _COUNT] = 0
        return node

    def _search(self, budget: float) -> float:
        tree, s, p = self._tree, self._state, self._tree.covering
        whole = _STEP if _search.ready() else _INTERPRETED_STEP
        left = _search.sized(whole)(p, s, -tree.cutoff - 1, 1 + int(budget * whole))
        if left == _FOUND:
            cover = mask_of(p.n, self._taken(s.depth[0]))
            tree.raise_cutoff(-p.cost(cover), cover)
            return 0.0
        return left / whole


class LagrangianSearch(TreeSearch[CoverState]):
    """The subsolver that solves set cover by branch and bound with Lagrangian bounds."""

    name = "lagrangian-tree"

    @staticmethod
    def applies(state: CoverState) -> bool:
        return state.covering.plain

    def _promise(self, tree: trees.Tree) -> float:
        """Return the factor on this subsolver's share of time, which is low if it lost a race.

        The bitset branch and bound searches the same cost limits, and is quicker if the LP is weak.
        """
        promise = super()._promise(tree)
        return min(promise, _OUTRUN) if self.state.bounded_by == Deepening.name else promise

    def plant(self) -> LagrangianTree:
        """Create the next branch and bound tree, which seeks a cover cheaper than the incumbent.

        If the gap is wide, the cost limit is raised from tree to tree, so that the lower bound
        rises even if time runs out.
        """
        state = self.state
        is_wide = state.cost - state.relaxed > _WIDE_GAP * state.cost
        limit = state.next_limit(_LAST_LEAP) if is_wide else state.cost - 1
        return LagrangianTree(state.covering, limit)
