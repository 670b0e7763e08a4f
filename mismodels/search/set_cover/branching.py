"""Depth-first search for a cover that costs at most a limit, on bitsets. It suits short covers.

A column's *gain* is what it would take off the rows' needs. Gains only fall as columns are taken,
so a node is pruned if the best gains that its budget can buy, fractions allowed, fall short of what
is missing. Otherwise it branches over a list of which every cover holds one: the columns of a row,
or those whose gain per cost is at least the mean required. A column that has had its branch is
left out of the later ones. For the knapsack bound and its reduced costs, read Martello and Toth,
"Knapsack problems: algorithms and computer implementations".

What stays true: `need` is each row's demand less what the columns taken on the path supply, and
`unmet` holds the rows where that is positive. At depth d, the first `frame[d, _COUNT]` entries of
`live[d]` are the columns still allowed, with their gains beside them in `gains[d]`.
"""

from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import mask_of
from mismodels.kernels.kernel import ONE, Kernel, bit_count, inline
from mismodels.runtime.arrays import Array, Floats, IdGrid, IntGrid, Ints, WordGrid, Words
from mismodels.search.portfolio import trees
from mismodels.search.portfolio.tree_search import TreeSearch
from mismodels.search.primitives.views import packed_rows
from mismodels.search.set_cover.covering import Covering, gain
from mismodels.search.set_cover.state import CoverState

_COUNT, _MISSING, _SPENT, _ROW, _TAKEN, _BRANCHES, _TRIED = range(7)
_ANY_ROW = _FOUND = -1
_MARGIN = 1e-4  # of a unit of gain; far more than rounding can take from the knapsack bound
_STEP, _INTERPRETED_STEP = 2_000_000, 5_000  # columns looked at; some milliseconds


class _State(NamedTuple):
    rows_of: WordGrid  # a bitset for each column, where bit i is the row at node n + i
    columns_of: WordGrid  # and one for each row
    home: Ints  # the row that a column meets alone, or else the column itself, which needs nothing
    inverse: Floats  # of each cost
    cheapest: int
    need: Ints
    unmet: Words
    live: IdGrid
    gains: IdGrid
    frame: IntGrid
    depth: Ints
    allowed: Words  # scratch: the live columns
    bought: Ints  # scratch: the costs in the knapsack
    ratios: Floats  # and their gains per cost, falling


@inline
def _take(p: Covering, s: _State, c: int, sign: int) -> None:
    for r in p.indices[p.indptr[c] : p.indptr[c + 1]]:
        s.need[r] -= sign * gain(p, r, c)
        at = r - len(p.costs)
        bit = ONE << np.uint64(at & 63)
        s.unmet[at >> 6] = s.unmet[at >> 6] | bit if s.need[r] > 0 else s.unmet[at >> 6] & ~bit


@inline
def _inherit(p: Covering, s: _State, d: int, budget: int) -> None:
    """Give a new node of the set cover branch and bound its parent's candidate columns.

    The node is at depth d. The unmet demand that each column would cover is computed again, and the
    columns that cannot help are dropped.
    """
    count = 0
    for c in s.live[d - 1, : s.frame[d - 1, _COUNT]]:
        total = max(s.need[s.home[c]] - 1, 0)
        for w in range(len(s.unmet)):
            total += bit_count(s.rows_of[c, w] & s.unmet[w])
        leaves_room = budget - p.costs[c] >= s.cheapest
        s.live[d, count], s.gains[d, count] = c, total
        count += int(total > 0 if leaves_room else total >= s.frame[d, _MISSING])
    s.frame[d, _COUNT] = count


@inline
def _knapsack(p: Covering, s: _State, d: int, budget: int) -> tuple[float, float]:
    """Bound the unmet demand that columns within `budget` can cover, by a fractional knapsack.

    Also return the critical ratio, which is the demand covered per cost of the last column taken.
    """
    size, total, critical = 0, 0, 0.0
    for i in range(s.frame[d, _COUNT]):
        c = s.live[d, i]
        ratio = s.gains[d, i] * s.inverse[c]
        if ratio > critical and p.costs[c] <= budget:
            at = size
            while at and s.ratios[at - 1] < ratio:
                s.ratios[at], s.bought[at] = s.ratios[at - 1], s.bought[at - 1]
                at -= 1
            s.ratios[at], s.bought[at] = ratio, p.costs[c]
            size, total = size + 1, total + p.costs[c]
            while total - s.bought[size - 1] >= budget:
                size, total = size - 1, total - s.bought[size - 1]
            if total >= budget:
                critical = s.ratios[size - 1]
    reach = critical * budget
    for i in range(size):
        reach += (s.ratios[i] - critical) * s.bought[i]
    return reach, critical


@inline
def _narrow(p: Covering, s: _State, d: int, budget: int) -> None:
    """Apply reduced cost fixing at a node of the set cover branch and bound.

    It removes the columns that a fractional knapsack bound on the coverable demand rules out. If
    that bound is below the unmet demand, it removes them all, which prunes the node.
    """
    reach, critical = _knapsack(p, s, d, budget)
    spare, count = reach + _MARGIN - s.frame[d, _MISSING], 0
    for i in range(s.frame[d, _COUNT] if spare >= 0 else 0):
        c, total = s.live[d, i], s.gains[d, i]
        s.live[d, count], s.gains[d, count] = c, total
        count += int(p.costs[c] <= budget and critical * p.costs[c] - total <= spare)
    s.frame[d, _COUNT] = count


@inline
def _choose_list(p: Covering, s: _State, d: int, budget: int) -> None:
    """Choose the columns to branch on at a node of the set cover branch and bound.

    Every cover within the remaining `budget` must have one of them. The list is the shorter of two:
    the columns of one unmet row, or those that cover at least (unmet demand) / budget per unit of
    cost.
    """
    required, fewest, row = s.frame[d, _MISSING] / budget, 0, _ANY_ROW
    for w in range(len(s.allowed)):
        s.allowed[w] = 0
    for i in range(s.frame[d, _COUNT]):
        c = s.live[d, i]
        s.allowed[c >> 6] |= ONE << np.uint64(c & 63)
        fewest += int(s.gains[d, i] * s.inverse[c] >= required)
    for at in range(len(s.columns_of)):
        if s.need[len(p.costs) + at] > 0:
            count = 0
            for w in range(len(s.allowed)):
                count += bit_count(s.columns_of[at, w] & s.allowed[w])
            if count <= fewest:
                fewest, row = count, at
    s.frame[d, _ROW], s.frame[d, _BRANCHES] = row, fewest


@inline
def _next_branch(p: Covering, s: _State, d: int, budget: int) -> int:
    """Choose the next column to branch on at depth d of the set cover branch and bound.

    Return its index in that node's list of candidate columns, or -1 if no branch is left.
    """
    _narrow(p, s, d, budget)
    if s.frame[d, _COUNT] and not s.frame[d, _TRIED]:
        _choose_list(p, s, d, budget)
    row, best, highest = s.frame[d, _ROW], -1, 0.0
    for i in range(s.frame[d, _COUNT]):
        c = s.live[d, i]
        ratio = s.gains[d, i] * s.inverse[c]
        if ratio > highest and (
            row == _ANY_ROW or s.rows_of[c, row >> 6] >> np.uint64(row & 63) & ONE
        ):
            best, highest = i, ratio
    return best


@Kernel
def _search(p: Covering, s: _State, limit: int, steps: int) -> int:
    """Run the depth-first search for a set cover of cost at most `limit`, for up to `steps`.

    Return the steps that are left, or `_FOUND` if it stops at a cover. The cover is then the
    columns taken on the current path.
    """
    while steps > 0 and s.depth[0] >= 0:
        d = s.depth[0]
        steps -= s.frame[d, _COUNT] + 1
        i = _next_branch(p, s, d, limit - s.frame[d, _SPENT])
        if i < 0:
            s.depth[0] = d - 1
            if d:
                _take(p, s, s.frame[d - 1, _TAKEN], -1)
            continue
        c, last = s.live[d, i], s.frame[d, _COUNT] - 1
        s.frame[d + 1, _MISSING] = s.frame[d, _MISSING] - s.gains[d, i]
        s.frame[d + 1, _SPENT] = s.frame[d, _SPENT] + p.costs[c]
        s.frame[d + 1, _COUNT] = s.frame[d + 1, _TRIED] = 0
        s.live[d, i], s.gains[d, i] = s.live[d, last], s.gains[d, last]
        s.frame[d, _COUNT], s.frame[d, _TAKEN] = last, c
        s.frame[d, _TRIED] += 1
        s.depth[0] = d + 1
        _take(p, s, c, 1)
        if not s.frame[d + 1, _MISSING]:
            return _FOUND
        _inherit(p, s, d + 1, limit - s.frame[d + 1, _SPENT])
    return max(steps, 0)


def _bitsets(table: Array) -> Array:
    """Pack each row of a boolean table into 64-bit words, with no padding words."""
    return packed_rows(table)[:, : -(-table.shape[1] // 64)].copy()


class CoverTree(trees.Tree):
    """A branch and bound tree, with knapsack bounds, for a set cover of cost at most `limit`.

    Costs and demands must be positive.
    """

    def __init__(self, covering: Covering, limit: int) -> None:
        self.covering, n = covering, covering.n
        rows, columns = covering.pairs()
        table = np.zeros((covering.nodes - n, n), bool)
        table[rows - n, columns] = True
        self.rows_of, self.columns_of = _bitsets(table.T), _bitsets(table)
        self.home, owned = np.arange(n), np.flatnonzero(covering.own >= 0)
        self.home[covering.own[owned]] = owned
        super().__init__([trees.Subtree(np.arange(0), np.arange(n), None, 1.0)], -limit - 1)

    @property
    def limit(self) -> int:
        return -self.cutoff - 1

    def cursor(self) -> "_Cursor":
        return _Cursor(self)


class _Cursor(trees.Cursor):
    def __init__(self, tree: CoverTree) -> None:
        p, n = tree.covering, tree.covering.n
        cheapest, rows = int(p.costs.min()), np.zeros(tree.rows_of.shape[1], np.uint64)
        depths = min(n, max(tree.limit, 0) // cheapest) + 2
        self._tree, self._above = tree, np.arange(0)  # the columns taken above the stack
        self._state = _State(
            tree.rows_of, tree.columns_of, tree.home, 1 / p.costs, cheapest,
            np.zeros(p.nodes, np.int64), rows,
            np.zeros((depths, n), np.int32), np.zeros((depths, n), np.int32),
            np.zeros((depths, 7), np.int64), np.zeros(1, np.int64),
            np.zeros(-(-n // 64), np.uint64), np.zeros(n + 1, np.int64), np.zeros(n + 1),
        )  # fmt: skip
        super().__init__(tree)

    def _take_up(self, subtree: trees.Subtree) -> None:
        p, s, self._above = self._tree.covering, self._state, subtree.chosen
        s.need[: p.n] = 0
        s.need[p.n :] = p.demand[p.n :]
        for column in subtree.chosen.tolist():
            rows = p.indices[p.indptr[column] : p.indptr[column + 1]]
            s.need[rows] -= np.where(p.own[rows] == column, p.demand[rows], 1)
        s.unmet[:] = _bitsets(s.need[None, p.n :] > 0)[0]
        live = subtree.candidates
        gains = np.bitwise_count(s.rows_of[live] & s.unmet).sum(axis=1, dtype=np.int64)
        s.live[0, : len(live)] = live
        s.gains[0, : len(live)] = gains + np.maximum(s.need[s.home[live]] - 1, 0)
        start = len(live), np.maximum(s.need, 0).sum(), p.costs[subtree.chosen].sum(), 0
        s.frame[0, [_COUNT, _MISSING, _SPENT, _TRIED]], s.depth[0] = start, 0

    def _taken(self, depth: int) -> Array:
        return np.concatenate((self._above, self._state.frame[:depth, _TAKEN]))

    def _levels(self) -> list[tuple[int, int]]:
        levels = []
        for frame in self._state.frame[: self._state.depth[0] + 1].tolist():
            branches = max(frame[_BRANCHES], frame[_TRIED]) if frame[_TRIED] else 1
            levels.append((branches - frame[_TRIED] if frame[_COUNT] else 0, branches))
        return levels

    def _node(self, depth: int, share: float) -> trees.Subtree | None:
        live = self._state.live[depth, : self._state.frame[depth, _COUNT]].copy()
        return trees.Subtree(self._taken(depth), live, None, share) if len(live) else None

    def _give_away(self, depth: int, node: trees.Subtree) -> trees.Subtree | None:
        if depth == self._state.depth[0] or not node.share:
            return None
        self._state.frame[depth, _COUNT] = 0
        return node

    def _search(self, budget: float) -> float:
        tree, s, p = self._tree, self._state, self._tree.covering
        whole = _STEP if _search.ready() else _INTERPRETED_STEP
        left = _search.sized(whole)(p, s, tree.limit, steps := 1 + int(budget * whole))
        if left == _FOUND:
            cover = mask_of(p.n, self._taken(s.depth[0]))
            tree.raise_cutoff(-p.cost(cover), cover)
            return 0.0
        tree.nodes += (steps - left) // p.n
        return left / whole


class Deepening(TreeSearch[CoverState]):
    """The subsolver that solves set cover by branch and bound, with iterative deepening on cost.

    Each search that finds no cover within its cost limit raises the lower bound.
    """

    def plant(self) -> CoverTree:
        return CoverTree(self.state.covering, self.state.next_limit(1.5))
