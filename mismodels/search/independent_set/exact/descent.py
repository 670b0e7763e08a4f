"""The kernel of the branch and bound: a depth-first search on a stack that can be paused and read.

Row d of the stack is a node: the vertices chosen on the way to it, the candidates that may still
join them, and those candidates that it has yet to branch on. A branch takes a vertex; once made,
the vertex stops being a candidate. Invariant: any set heavier than `best[0]` lies under a
branch that some row still holds, or under the last row.

A search may be abandoned after any node, and its stack used again for another graph. So the rows
below the last may hold anything, and `start_search` and `_push` set every column of a new row.

A node with many branches first moves to a view of its own (views.py), sorted anew, which makes the
bitsets shorter and mostly the bounds tighter. A node whose candidates fall apart waits while the
rows below solve the smaller part as a goal of its own, and then adds that answer to its choice.
For search on bitsets, read San Segundo, Furini, Alvarez and Pardalos, "CliSAT: a new exact
algorithm for hard maximum clique problems".
"""

from typing import NamedTuple

import numpy as np

from mismodels.kernels.kernel import Kernel, highest_bit, inline
from mismodels.runtime.arrays import IntGrid, Ints, WordGrid, Words
from mismodels.search.independent_set.exact.ordering import Sorting, sort_by_load
from mismodels.search.independent_set.exact.pruning import (
    Workspace,
    partition_and_propagate,
    split_weights,
)
from mismodels.search.independent_set.exact.simplifying import drop_dominated, split_off
from mismodels.search.primitives.views import (
    View,
    bit,
    copy,
    count_common,
    fill,
    list_members,
    meet,
    renumber,
    subtract,
    table,
    words_for,
)

# Columns of a node: its state, the weight and number of its chosen vertices, the first row and the
# size of its view, the number of branches that it began with and that are left, and, just after it
# was sorted, the number that it had before.
STATE, WEIGHT, CHOSEN, VIEW, SIZE, BRANCHES, PENDING, UNSORTED = range(8)
FRESH, BRANCHING, WAITING = range(3)
DEPTH, GOAL, NODES, SPLITS = range(4)  # counters; goal 0 is the tree's own

_BRANCHES_FOR_VIEW = 12  # with fewer, a new view does not repay its making
_SHRINKAGE_FOR_VIEW = 0.9
_SORTING_FAILED = 1.25  # if it multiplies the branches by more, the old order is kept
_MOST_VIEW_ROWS = 16_000  # beyond those of the whole graph
_NODE_COST = 16  # in candidates; the budget counts the words of their adjacency rows


class Stack(NamedTuple):
    node: IntGrid
    candidates: WordGrid
    branch: WordGrid  # of a waiting node: the part that it split off
    path: Ints  # the chosen vertices, by name; each node owns a prefix
    best: Ints  # for each goal, the weight to beat
    found: IntGrid  # and the path that reached it: its length, then its vertices
    counters: Ints
    # The views, one after another, and scratch space for making them.
    adjacent: WordGrid
    weight: Ints
    name: Ints
    square: WordGrid
    order: Ints
    sorting: Sorting

    @staticmethod
    def of(whole: View) -> "Stack":
        n = whole.size
        rows = len(whole.adjacent) + min(12 * n, _MOST_VIEW_ROWS)
        goals = n.bit_length() + 1  # each is at most half as large as the one before
        views, (weight, name) = table(rows, n), np.zeros((2, rows), np.int64)
        views[: len(whole.adjacent)], weight[:n], name[:n] = (
            whole.adjacent,
            whole.weight,
            whole.name,
        )
        path, order = np.zeros((2, n + 1), np.int64)
        return Stack(
            np.zeros((n + 2, UNSORTED + 1), np.int64), table(n + 2, n), table(n + 2, n), path,
            np.zeros(goals, np.int64), np.zeros((goals, n + 1), np.int64),
            np.zeros(SPLITS + 1, np.int64), views, weight, name, table(64, n), order,
            Sorting.of(n),
        )  # fmt: skip


@inline
def view_at(t: Stack, first: int, size: int) -> View:
    return View(t.adjacent[first:], t.weight[first:], t.name[first:], size, words_for(size))


@inline
def start_search(t: Stack, size: int) -> None:
    """Reset the branch-and-bound stack for a new search of a graph with `size` vertices.

    The root becomes the only node, with no vertex chosen. No set has been found, and the weight to
    beat is 0. The caller sets the root's candidates.
    """
    for counter in range(len(t.counters)):
        t.counters[counter] = 0
    for column in range(t.node.shape[1]):
        t.node[0, column] = 0
    t.node[0, STATE], t.node[0, SIZE] = FRESH, size
    t.best[0], t.found[0, 0] = 0, 0


@inline
def _choose(t: Stack, node: Ints, view: View, v: int) -> None:
    t.path[node[CHOSEN]] = view.name[v]
    node[CHOSEN] += 1
    node[WEIGHT] += view.weight[v]


@inline
def _push(t: Stack, depth: int) -> None:
    """Push a child of the branch-and-bound node at `depth` onto the depth-first stack.

    It inherits its parent's partial solution and vertex numbering. The caller sets its candidate
    vertices.
    """
    for column in (WEIGHT, CHOSEN, VIEW, SIZE):
        t.node[depth + 1, column] = t.node[depth, column]
    for column in (BRANCHES, PENDING, UNSORTED):
        t.node[depth + 1, column] = 0
    t.node[depth + 1, STATE] = FRESH


@inline
def _branch(t: Stack, view: View, depth: int) -> bool:
    """Create the next child of a node in the branch and bound for independent sets.

    The child adds the highest-numbered vertex that is still to be branched on. Return False if none
    is left.
    """
    for i in range(view.words - 1, -1, -1):
        if t.branch[depth, i]:
            v = 64 * i + highest_bit(t.branch[depth, i])
            subtract(t.candidates[depth + 1], t.candidates[depth], view.adjacent[v], view.words)
            t.branch[depth, i] ^= bit(v)
            t.candidates[depth, i] ^= bit(v)
            t.candidates[depth + 1, i] ^= bit(v)
            t.node[depth, PENDING] -= 1
            _push(t, depth)
            _choose(t, t.node[depth + 1], view, v)
            return True
    return False


@inline
def _record(t: Stack, node: Ints) -> None:
    """Save a branch-and-bound node's independent set as the incumbent.

    While a connected component is being solved separately, it becomes that subproblem's incumbent.
    """
    goal = t.counters[GOAL]
    t.best[goal], t.found[goal, 0] = node[WEIGHT], node[CHOSEN]
    for i in range(node[CHOSEN]):
        t.found[goal, i + 1] = t.path[i]


@inline
def _adopt(t: Stack, node: Ints) -> None:
    """Resume a branch-and-bound node after one connected component of its subgraph is solved.

    That component's best independent set is added to the node's partial solution.
    """
    goal = t.counters[GOAL]
    node[STATE], node[WEIGHT], node[CHOSEN] = FRESH, t.best[goal], t.found[goal, 0]
    for i in range(node[CHOSEN]):
        t.path[i] = t.found[goal, i + 1]
    t.counters[GOAL] -= 1


@inline
def _reduce(s: Workspace, t: Stack, node: Ints, view: View, candidates: Words) -> bool:
    """Apply one pass of independent set reductions to the subgraph of a branch-and-bound node.

    Dominated vertices are removed, and isolated ones join the partial solution. Return whether
    anything changed.
    """
    changed = False
    for i in range(list_members(candidates, view.words, t.order)):
        v = t.order[i]
        if candidates[v >> 6] & bit(v):
            changed |= drop_dominated(view, candidates, v, s.scratch, s.listed)
            if not meet(candidates, view.adjacent[v], view.words):
                _choose(t, node, view, v)
                candidates[v >> 6] ^= bit(v)
                changed = True
    return changed


@inline
def _open_goal(t: Stack, view: View, depth: int, part: Words) -> None:
    """Push a branch-and-bound node that solves a disconnected `part` of its parent's subgraph.

    The parent, at `depth`, waits on the stack for that part's best independent set.
    """
    t.node[depth, STATE] = WAITING
    copy(t.branch[depth], part, view.words)
    copy(t.candidates[depth + 1], part, view.words)
    _push(t, depth)
    t.counters[GOAL] += 1
    t.counters[SPLITS] += 1
    _record(t, t.node[depth])


@inline
def _keep_unsorted(t: Stack, view: View, depth: int) -> None:
    """Back up a branch-and-bound node in the next stack slot, before its vertices are reordered.

    The new order may turn out to need more branches, and is then undone.
    """
    _push(t, depth)
    copy(t.candidates[depth + 1], t.candidates[depth], view.words)
    t.node[depth, UNSORTED] = t.node[depth, BRANCHES]


@inline
def _back_to_unsorted(t: Stack, depth: int) -> View:
    """Restore the vertex order that a branch-and-bound node had before it was sorted anew.

    Return the node's graph, as adjacency bitsets in that earlier numbering.
    """
    node = t.node[depth]
    node[VIEW], node[SIZE] = t.node[depth + 1, VIEW], t.node[depth + 1, SIZE]
    view = view_at(t, node[VIEW], node[SIZE])
    copy(t.candidates[depth], t.candidates[depth + 1], view.words)
    return view


@inline
def _move_to_view(t: Stack, node: Ints, view: View, candidates: Words, size: int) -> None:
    """Give a branch-and-bound node its own compact copy of its subgraph, as adjacency bitsets.

    The copy has only the node's candidate vertices, renumbered in the order `t.order`.
    """
    node[VIEW] += 64 * view.words
    node[SIZE] = size
    renumber(view, t.order, view_at(t, node[VIEW], size), t.square)
    fill(candidates, size, view.words)


@inline
def _wants_view(t: Stack, node: Ints, view: View, size: int) -> bool:
    has_room = node[VIEW] + 64 * (view.words + words_for(size)) <= len(t.adjacent)
    has_shrunk = size <= _SHRINKAGE_FOR_VIEW * view.size
    return bool(node[BRANCHES] >= _BRANCHES_FOR_VIEW and has_shrunk and has_room)


@Kernel
def descend(s: Workspace, t: Stack, weighted: bool, sparse: bool, budget: int) -> int:
    """Run depth-first branch and bound for a heaviest independent set, within a work budget.

    It stops when the stack is empty or the budget is spent. Return the budget that is left.
    """
    depth = t.counters[DEPTH]
    while depth >= 0 and budget > 0:
        node, candidates, branch = t.node[depth], t.candidates[depth], t.branch[depth]
        view = view_at(t, node[VIEW], node[SIZE])
        if node[STATE] == BRANCHING:
            depth += 1 if _branch(t, view, depth) else -1
            continue
        if node[STATE] == WAITING:
            subtract(candidates, candidates, branch, view.words)
            _adopt(t, node)

        if node[WEIGHT] > t.best[t.counters[GOAL]]:
            _record(t, node)
        allowance = t.best[t.counters[GOAL]] - node[WEIGHT]
        if weighted:
            split_weights(s, view, candidates, allowance, branch)
        else:
            partition_and_propagate(s, view, candidates, allowance, branch)
        size = count_common(candidates, candidates, view.words)
        node[BRANCHES] = count_common(branch, branch, view.words)
        t.counters[NODES] += 1
        budget -= (size + _NODE_COST) * view.words

        sorting_failed = 0 < _SORTING_FAILED * node[UNSORTED] < node[BRANCHES]
        node[UNSORTED] = 0
        if not node[BRANCHES]:
            depth -= 1
        elif sorting_failed or _wants_view(t, node, view, size):
            if sorting_failed:
                view = _back_to_unsorted(t, depth)
                list_members(candidates, view.words, t.order)
            else:
                _keep_unsorted(t, view, depth)
                list_members(candidates, view.words, s.listed)
                sort_by_load(t.sorting, view, candidates, s.listed[:size], weighted, t.order)
            _move_to_view(t, node, view, candidates, size)
        elif sparse and _reduce(s, t, node, view, candidates):
            continue
        elif sparse and split_off(view, candidates, s.covered, s.scratch, s.listed):
            _open_goal(t, view, depth, s.covered)
            depth += 1
        else:
            node[STATE], node[PENDING] = BRANCHING, node[BRANCHES]
    t.counters[DEPTH] = depth
    return budget
