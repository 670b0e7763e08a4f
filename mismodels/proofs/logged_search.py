"""The bitset branch and bound of `auto`, which here writes a proof line for each node.

The state is a stack of nodes, each with its candidates and those of them still to be branched on.
Every node on the stack has had its line. The bounds are those of
search/independent_set/exact/pruning.py, and the lines are in the language of checker/replay.py.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from mismodels.kernels.kernel import Kernel, highest_bit, inline
from mismodels.proofs.checker.replay import MOST_WEIGHT, Text
from mismodels.proofs.drafts import Argument, Draft
from mismodels.proofs.parts import Part
from mismodels.proofs.sharing import ProofWriter, SharedTree
from mismodels.runtime.arrays import Array, Ints, WordGrid
from mismodels.search.independent_set.exact.bitset_search import search_order
from mismodels.search.independent_set.exact.pruning import (
    Workspace,
    partition_and_propagate,
    split_weights,
)
from mismodels.search.primitives.views import View, bit, packed, subtract, table, whole_view

NEWLINE, SPACE, _COMMA, _ZERO, _COLON = b"\n ,0:"
DEPTH, WRITTEN, FRESH = range(3)
BUFFER = 1 << 19  # bytes of text from one slice of the search
_LONGEST_NUMBER = 6  # bytes of a vertex's or a clique's number, with its separator
_MOST_NODES = 2000  # in one slice of the search


class LoggedStack(NamedTuple):
    candidates: WordGrid
    branch: WordGrid
    path: Ints
    gained: Ints
    text: Text
    counters: Ints


@inline
def write(t: LoggedStack, mark: int, number: int) -> None:
    """Append a separator byte `mark`, unless it is 0, and a decimal number to the proof's text."""
    at = t.counters[WRITTEN]
    t.text[at] = mark
    at += mark > 0
    end, rest = at + 1, number
    while rest > 9:
        end, rest = end + 1, rest // 10
    for i in range(end - 1, at - 1, -1):
        t.text[i], number = _ZERO + number % 10, number // 10
    t.counters[WRITTEN] = end


@inline
def write_conflicts(
    s: Workspace, view: View, t: LoggedStack, allowance: int, conflicts: int
) -> None:
    """Write to a proof the conflicts that unit propagation found in bounding a node of the branch
    and bound for independent sets.

    Each has the form `v:g,g,...`, and says that no independent set contains vertex v and a member
    of each clique g.
    """
    for j in range(conflicts):
        write(t, SPACE, s.absorbed[j])
        stand_in, mark = view.size + j, _COLON
        for c in range(allowance + j - 1, -1, -1):
            if s.columns[stand_in >> 6, c] & bit(stand_in):
                write(t, mark, c)
                mark = _COMMA


@inline
def next_child(view: View, t: LoggedStack, depth: int) -> int:
    """Branch at the node at `depth` of a bitset branch and bound: choose its next branching vertex,
    and compute the child's candidate vertices.

    Return that vertex, or -1 if the node has no branch left.
    """
    i = view.words - 1
    while i >= 0 and not t.branch[depth, i]:
        i -= 1
    if i < 0:
        return -1
    t.path[depth] = v = 64 * i + highest_bit(t.branch[depth, i])
    t.branch[depth, i] ^= bit(v)
    t.candidates[depth, i] ^= bit(v)
    subtract(t.candidates[depth + 1], t.candidates[depth], view.adjacent[v], view.words)
    return v


@Kernel
def _search(
    s: Workspace, view: View, t: LoggedStack, weighted: bool, best: int, nodes: int
) -> bool:
    """Run branch and bound for up to `nodes` nodes, and write a proof line for each.

    Return True, early, at an independent set that weighs more than `best`.
    """
    depth, heavy = t.counters[DEPTH], False
    while depth >= 0 and nodes and not heavy and t.counters[WRITTEN] < BUFFER:
        if not t.counters[FRESH]:
            v = next_child(view, t, depth)
            if v < 0:
                depth -= 1
                continue
            t.gained[depth + 1], depth = t.gained[depth] + view.weight[v], depth + 1
        t.counters[FRESH], nodes = 0, nodes - 1
        allowance, heavy = max(0, best - t.gained[depth]), t.gained[depth] > best
        candidates, branch = t.candidates[depth], t.branch[depth]
        write(t, 0, allowance)
        if weighted:
            split_weights(s, view, candidates, allowance, branch)
        else:
            conflicts = partition_and_propagate(s, view, candidates, allowance, branch)
            write_conflicts(s, view, t, allowance, conflicts)
        t.text[t.counters[WRITTEN]] = NEWLINE
        t.counters[WRITTEN] += 1
    t.counters[DEPTH] = depth
    return heavy


class Node(NamedTuple):
    """A unit of work in a branch-and-bound tree: the unexplored children of one node.

    If `branch` is None, it is the root.
    """

    chosen: list[int]
    candidates: Array
    branch: Array | None


class BitsetTree(SharedTree[Node], ABC):
    """A bitset branch-and-bound tree that threads share and write out as a proof.

    It shows that no set weighs more than the incumbent, or `claim` if that is more.
    """

    def __init__(self, part: Part, claim: int, order: Array, view: View) -> None:
        self.part, self._claim, self.order, self.view = part, claim, order, view
        self.roots: set[int] = set()  # the children of the root that writers were seen in
        super().__init__(Node([], packed(self.view.name, self.view.size), None))

    @property
    def claim(self) -> int:
        """The upper bound on a set's weight that this branch-and-bound tree is to prove.

        It rises to the incumbent's weight when a heavier set is found.
        """
        return max(self._claim, self.part.best)

    @property
    def moving(self) -> bool:
        """Whether this branch and bound is making progress, in that it has finished the subtree of
        some child of the root.
        """
        return len(self.roots) > self.writers

    @property
    def listed_order(self) -> str:
        return " ".join([self.part.words[v] for v in self.order.tolist()])

    @abstractmethod
    def writer(self) -> "BitsetWriter":
        """Create the depth-first stack with which one more thread searches and logs this tree."""

    @abstractmethod
    def argument(self) -> Argument:
        """Return a finished branch-and-bound tree as proof text, with the bound that it proves."""


class BitsetWriter(ProofWriter[Node]):
    """One thread's depth-first stack in a bitset branch and bound that writes a proof.

    A subclass supplies the compiled search loop.
    """

    def __init__(self, search: BitsetTree) -> None:
        super().__init__(search)
        n = search.view.size
        self._search, self._space = search, Workspace.of(n)
        path, gained = np.zeros((2, n + 1), np.int64)
        conflicts = 64 * search.view.words - n  # at most, each with a relaxation variable
        text = np.empty(BUFFER + _LONGEST_NUMBER * (conflicts + 4) * (n + 1), np.uint8)
        counters = np.zeros(FRESH + 1, np.int64)
        self._stack = LoggedStack(table(n + 1, n), table(n + 1, n), path, gained, text, counters)
        self._chosen: list[int] = []

    def take_up(self, work: Node) -> None:
        t, self._chosen = self._stack, work.chosen
        t.candidates[0], t.gained[0] = work.candidates, self._search.view.weight[work.chosen].sum()
        t.branch[0] = 0 if work.branch is None else work.branch
        t.counters[DEPTH], t.counters[FRESH] = 0, work.branch is None

    def give_away(self) -> Node | None:
        t = self._stack
        pending = t.branch[: t.counters[DEPTH]].any(axis=1)
        if not pending.any():
            return None
        depth = int(pending.argmax())
        branch, t.branch[depth] = t.branch[depth].copy(), 0
        return Node(self._chosen + t.path[:depth].tolist(), t.candidates[depth].copy(), branch)

    @abstractmethod
    def _search_on(self, cost: float, nodes: int) -> bool:
        """Continue a branch and bound for up to `nodes` nodes, and log each as a line of a proof.

        Return whether it stopped at a set that may beat the incumbent.
        """

    def go_on(self, steps: Draft) -> bool:
        search, t = self._search, self._stack
        n, t.counters[WRITTEN] = search.view.size, 0
        nodes = max(1, min(_MOST_NODES, 400_000_000 // (n * n)))
        heavy = self._search_on(8 * n * 1.1 ** min(n, 200), nodes)
        path = self._chosen + t.path[: max(0, t.counters[DEPTH])].tolist()
        if heavy:
            search.part.offer(search.order[path].tolist())
        search.roots.update(path[:1])
        steps.add(t.text[: t.counters[WRITTEN]].tobytes())
        return bool(t.counters[DEPTH] >= 0)


class LoggedSearch(BitsetTree):
    """A proof-logging branch-and-bound tree for independent sets with no further constraints."""

    def __init__(self, part: Part, claim: int = 0) -> None:
        order = search_order(part.rivals, part.rounded)
        super().__init__(part, claim, order, whole_view(part.rivals, order, part.rounded))

    def writer(self) -> "SearchWriter":
        return SearchWriter(self)

    def argument(self) -> Argument:
        steps = Draft(f"search {self.claim} {self.part.unit} {self.listed_order}")
        return Argument(self.append_to(steps), self.claim)


class SearchWriter(BitsetWriter):
    """One thread's stack in a proof-logging branch and bound without side constraints."""

    def __init__(self, search: LoggedSearch) -> None:
        super().__init__(search)
        self._weighted = bool((search.part.rounded != 1).any())

    def _search_on(self, cost: float, nodes: int) -> bool:
        search = self._search
        best = min(search.claim // search.part.unit, MOST_WEIGHT // 2 + search.view.size)
        loop = _search.sized(cost)
        return bool(loop(self._space, search.view, self._stack, self._weighted, best, nodes))
