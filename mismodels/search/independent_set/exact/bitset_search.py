"""The branch and bound tree of an independent set problem, on the kernel of descent.py."""

import numpy as np

from mismodels.graphs.graph import Graph, mask_of, tails
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched
from mismodels.search.independent_set.exact.descent import (
    BRANCHES,
    BRANCHING,
    CHOSEN,
    DEPTH,
    GOAL,
    NODES,
    PENDING,
    SIZE,
    SPLITS,
    STATE,
    VIEW,
    WEIGHT,
    Stack,
    descend,
    start_search,
    view_at,
)
from mismodels.search.independent_set.exact.pruning import Workspace
from mismodels.search.portfolio import trees
from mismodels.search.portfolio.trees import Subtree
from mismodels.search.primitives.views import packed, unpacked, whole_view, words_for

_STEP = 400_000  # of the kernel's budget; some milliseconds
_INTERPRETED_STEP = 1000  # about as long, while the kernel is being compiled
_SHORT_JOB = 20_000  # steps, for which nobody waits for a compiler
_SPARSE_DEGREE = 16  # the mean degree up to which nodes try reductions and splits
# Those repay their cost only if they split this share of the nodes. If not, they are suspended.
_SPLIT_SHARE, _LONGEST_REST = 0.003, 31  # steps


def search_order(graph: Graph, units: Array) -> Array:
    """Return a vertex order for branch and bound, like a weighted degeneracy order.

    It is filled from its end, each time with the vertex whose remaining neighbours outweigh it by
    the most.
    """
    order = np.zeros(graph.n, np.int64)
    load = np.bincount(tails(graph), units[graph.indices], graph.n).astype(np.float64)
    key = load - units
    for place in watched(range(graph.n - 1, -1, -1)):
        order[place] = v = int(key.argmax())
        key[graph.neighbours(v)] -= units[v]
        key[v] = -np.inf
    return order


class PackingTree(trees.Tree):
    """A branch-and-bound tree over the independent sets that weigh more than `cutoff`.

    Its subtrees number the vertices by their place in `order`.
    """

    MOST_VERTICES = 20_000

    def __init__(self, graph: Graph, units: Array, cutoff: int) -> None:
        self.order = search_order(graph, units)
        self.view = whole_view(graph, self.order, units)
        self.weighted = bool((units != 1).any())
        self.sparse = 2 * graph.m <= _SPARSE_DEGREE * graph.n
        useful = np.flatnonzero(self.view.weight > 0)
        super().__init__([Subtree(useful[:0], useful, None, 1.0)], cutoff)

    def cursor(self) -> "PackingCursor":
        return PackingCursor(self)


class PackingCursor(trees.Cursor):
    def __init__(self, tree: PackingTree) -> None:
        self._tree, self._space = tree, Workspace.of(tree.view.size)
        self._stack = Stack.of(tree.view)
        self._resting = self._last_rest = 0  # in steps without reductions and splits
        super().__init__(tree)

    @property
    def can_pause(self) -> bool:
        """Whether this thread's branch and bound can be saved as open nodes without losing work.

        It cannot while it is solving a connected component of some node's subgraph separately.
        """
        return not self._stack.counters[GOAL]

    def _take_up(self, subtree: Subtree) -> None:
        t, n = self._stack, self._tree.view.size
        start_search(t, n)
        t.node[0, CHOSEN] = len(subtree.chosen)
        t.node[0, WEIGHT] = self._tree.view.weight[subtree.chosen].sum()
        t.path[: len(subtree.chosen)] = subtree.chosen
        t.candidates[0] = packed(subtree.candidates, n)
        if subtree.branch is not None:
            t.node[0, STATE] = BRANCHING
            t.node[0, [BRANCHES, PENDING]] = len(subtree.branch)
            t.branch[0] = packed(subtree.branch, n)

    def _levels(self) -> list[tuple[int, int]]:
        levels: list[tuple[int, int]] = []
        for node in self._stack.node[: self._stack.counters[DEPTH] + 1].tolist():
            if node[STATE] != BRANCHING:
                return [*levels, (1, 1)]
            levels.append((node[PENDING], node[BRANCHES]))
        return levels

    def _node(self, depth: int, share: float) -> Subtree | None:
        t, node = self._stack, self._stack.node[depth]
        if node[STATE] == BRANCHING and not node[PENDING]:
            return None
        view = view_at(t, node[VIEW], node[SIZE])
        candidates = view.name[unpacked(t.candidates[depth, : view.words])]
        branch = view.name[unpacked(t.branch[depth, : view.words])]
        chosen = t.path[: node[CHOSEN]].copy()
        return Subtree(chosen, candidates, branch if node[STATE] == BRANCHING else None, share)

    def _give_away(self, depth: int, node: Subtree) -> Subtree | None:
        if not node.divisible:
            return None
        t, row = self._stack, self._stack.node[depth]
        row[PENDING] //= 2
        kept = unpacked(t.branch[depth, : words_for(row[SIZE])])[-row[PENDING] :]
        t.branch[depth] = packed(kept, self._tree.view.size)
        return node.halves()[1]

    def _search(self, budget: float) -> float:
        tree, t, n = self._tree, self._stack, self._tree.view.size
        likely_steps = min(40 * n * 1.1 ** min(n, 200), _SHORT_JOB)
        whole = _STEP if likely_steps < _SHORT_JOB or descend.ready() else _INTERPRETED_STEP
        t.best[0] = cutoff = tree.cutoff
        t.counters[[NODES, SPLITS]] = 0
        sparse, steps = tree.sparse and not self._resting, 1 + int(budget * whole)
        left = descend.sized(likely_steps)(self._space, t, tree.weighted, sparse, steps)
        tree.nodes += int(t.counters[NODES])
        if t.best[0] > cutoff:
            path = t.found[0, 1 : 1 + t.found[0, 0]]
            tree.raise_cutoff(int(t.best[0]), mask_of(n, tree.order[path]))
        self._rest_if_few_splits()
        return left / whole

    def _rest_if_few_splits(self) -> None:
        """Suspend reductions and component detection at branch-and-bound nodes if they rarely pay.

        They pay if enough nodes' subgraphs split into connected components. Each suspension in a
        row is longer than the last, up to a limit.
        """
        counters = self._stack.counters
        if self._resting:
            self._resting -= 1
        elif counters[DEPTH] >= 0 and counters[SPLITS] < _SPLIT_SHARE * counters[NODES]:
            self._resting = self._last_rest = min(2 * self._last_rest + 1, _LONGEST_REST)
        else:
            self._last_rest = 0
