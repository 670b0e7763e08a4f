"""Branch and bound under side constraints: the tree, and its two subsolvers."""

import math
from dataclasses import replace

import numpy as np

from mismodels.core.sums import Sums
from mismodels.graphs.graph import mask_of
from mismodels.runtime.arrays import Array
from mismodels.search.constrained import branching
from mismodels.search.constrained.branching import BRANCHES, DEPTH, NODES, PHASE, VERTEX
from mismodels.search.constrained.model import ConstrainedModel
from mismodels.search.constrained.state import ConstrainedState
from mismodels.search.independent_set.exact.bitset_search import search_order
from mismodels.search.independent_set.exact.pruning import Workspace
from mismodels.search.portfolio import trees
from mismodels.search.portfolio.tree_search import TreeSearch
from mismodels.search.portfolio.trees import Subtree
from mismodels.search.primitives.multipliers import Lagrangian
from mismodels.search.primitives.views import packed, packed_rows, table, unpacked, whole_view

MOST_VERTICES = 4000
_MOST_CELLS = 4_000_000  # of the table of gains
_STEP = 200_000_000  # divided by n squared, the nodes of one step, which takes some milliseconds


def fits(model: ConstrainedModel) -> bool:
    return model.graph.n <= MOST_VERTICES and 2 * len(model.sums) * model.graph.n <= _MOST_CELLS


class ConstrainedTree(trees.Tree):
    """A branch-and-bound tree that searches for a nonempty independent set which satisfies the side
    constraints and weighs more than `cutoff`.

    With `last`, it has only the sets that contain one of the last `last` vertices of `order`.

    `lagrangian` adds an inequality that any better set satisfies, which only serves to prune.
    """

    FIRST_BRANCHES = 4.0

    def __init__(
        self,
        model: ConstrainedModel,
        order: Array,
        lagrangian: Lagrangian | None,
        cutoff: int,
        last: int = 0,
    ) -> None:
        graph, sums = model.graph, model.machine_sums
        self.order, self.sums, self._lagrangian = order, model.sums, lagrangian
        amounts = np.zeros((len(sums), graph.n), np.int64)
        amounts[sums.row, sums.vertex] = sums.amount
        gains = [model.units, *([lagrangian.gains] if lagrangian else [])]
        gain = np.vstack([*gains, -amounts[sums.capped], amounts[sums.floored]])[:, order]
        self._limits = np.r_[-sums.most[sums.capped], sums.least[sums.floored]]
        view = whole_view(graph, order, model.units)
        self.demands = branching.RuleRows(
            view, np.ascontiguousarray(gain), packed_rows(gain > 0),
            packed_rows(gain < 0), gain.min(axis=1, initial=0), bool((model.units == 1).all()),
        )  # fmt: skip
        places = np.arange(graph.n)
        super().__init__([Subtree(places[:0], places, places[-last:], 1.0)], cutoff)

    def needs(self) -> Array:
        """Return the right sides of the >= constraints with which branch and bound prunes.

        The first asks that a vertex set outweigh the cutoff, and the next, if there are Lagrangian
        multipliers, that its Lagrangian weight does. The others are the side constraints.
        """
        least = self.cutoff + 1
        weights = [least, *([self._lagrangian.need(least)] if self._lagrangian else [])]
        return np.concatenate([np.array(weights, np.int64), self._limits])

    def cursor(self) -> "_Cursor":
        return _Cursor(self)


class _Cursor(trees.Cursor):
    def __init__(self, tree: ConstrainedTree) -> None:
        rows, n = tree.demands.gain.shape
        self._tree, self._space, self._above = tree, Workspace.of(n), np.arange(0)
        self._stack = branching.RuleStack(
            np.zeros(rows, np.int64), np.zeros((n + 1, rows), np.int64),
            table(n + 1, n), table(n + 1, n), np.zeros((n + 1, 2), np.int64),
            np.zeros(3, np.int64), table(1, n)[0],
        )  # fmt: skip
        super().__init__(tree)

    def _take_up(self, subtree: Subtree) -> None:
        t, n, self._above = self._stack, len(self._tree.order), subtree.chosen
        t.load[0] = self._tree.demands.gain[:, subtree.chosen].sum(axis=1)
        t.candidates[0] = packed(subtree.candidates, n)
        t.counters[[DEPTH, PHASE]] = 0, branching.ENTERED
        if subtree.branch is not None:
            t.branch[0], t.frame[0, BRANCHES] = packed(subtree.branch, n), len(subtree.branch)
            t.counters[PHASE] = branching.EXPANDED

    def _chosen(self, depth: int) -> Array:
        return np.concatenate((self._above, self._stack.frame[:depth, VERTEX]))

    @property
    def _expanded(self) -> int:
        """The number of nodes on the current branch-and-bound path that have been branched on."""
        counters = self._stack.counters
        return int(counters[DEPTH] + (counters[PHASE] == branching.EXPANDED))

    def _levels(self) -> list[tuple[int, int]]:
        t, count = self._stack, self._expanded
        left = np.bitwise_count(t.branch[:count]).sum(axis=1).tolist()
        levels = list(zip(left, t.frame[:count, BRANCHES].tolist(), strict=True))
        return levels + [(1, 1)] * (int(t.counters[DEPTH]) + 1 - count)

    def _node(self, depth: int, share: float) -> Subtree | None:
        t = self._stack
        branch = unpacked(t.branch[depth]) if depth < self._expanded else None
        if branch is not None and not len(branch):
            return None
        return Subtree(self._chosen(depth), unpacked(t.candidates[depth]), branch, share)

    def _give_away(self, depth: int, node: Subtree) -> Subtree | None:
        if not node.divisible:
            return None
        later, earlier = node.halves()
        assert later.branch is not None
        self._stack.branch[depth] = packed(later.branch, len(self._tree.order))
        return earlier

    def _search(self, budget: float) -> float:
        tree, t, n = self._tree, self._stack, len(self._tree.order)
        t.need[:], t.counters[NODES], size = tree.needs(), 0, 20 * n * 1.2 ** min(n, 50)
        whole = max(1, min(5000, _STEP // (n * (n + len(t.need)))))
        if n > 30 and not branching.search.ready():
            whole, size = 1, 0
        if branching.search.sized(size)(tree.demands, self._space, t, math.ceil(budget * whole)):
            found = mask_of(n, tree.order[self._chosen(t.counters[DEPTH])])
            if tree.sums.hold(found):  # the kernel's rows may be a little looser
                tree.raise_cutoff(int(t.load[t.counters[DEPTH], 0]), found)
        tree.nodes += int(t.counters[NODES])
        return budget - int(t.counters[NODES]) / whole


class ConstrainedBranchAndBound(TreeSearch[ConstrainedState]):
    @staticmethod
    def applies(state: ConstrainedState) -> bool:
        return fits(state.model)

    def plant(self) -> ConstrainedTree | None:
        state, model = self.state, self.state.model
        order = search_order(model.graph, np.maximum(model.units, 0))
        return ConstrainedTree(model, order, state.lagrangian, state.value)


class ConstrainedTransversal(ConstrainedBranchAndBound):
    """Branch and bound for a set that attains the upper bound, if a clique cover is nearly tight.

    Such a set contains a vertex of nearly every clique. With a constraint that says so for each,
    the tree branches on the clique that has the fewest vertices left.
    """

    name = "transversal"

    def plant(self) -> ConstrainedTree | None:
        state, model, part = self.state, self.state.model, self.state.model.partition
        heaviest = np.zeros(part.max(initial=0) + 1, np.int64)
        np.maximum.at(heaviest, part, model.units)
        needed = heaviest > heaviest.sum() - state.bound
        if 2 * needed.sum() < len(needed):
            return None
        limits = needed.astype(np.int64), [math.inf] * len(needed)
        hit = Sums.of(len(part), part, np.arange(len(part)), np.ones(len(part), np.int64), *limits)
        tight = replace(model, sums=Sums.stack(len(part), [model.sums, hit]).binding())
        order = np.argsort(part, kind="stable")
        return (
            ConstrainedTree(tight, order, state.lagrangian, state.bound - 1)
            if fits(tight)
            else None
        )
