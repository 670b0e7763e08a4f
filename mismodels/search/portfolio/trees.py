"""A branch and bound tree as independent subtrees, which threads and machines can share out.

A `Tree` holds the subtrees that nobody is searching, and a `Cursor` searches one of them with a
model's own kernel. The invariant is that if any set has a value above `cutoff`, then an optimal
one lies in an open subtree, or in one that a cursor or a cluster holds. So once there are none,
`cutoff` is a bound.
"""

import contextlib
import copy
import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mismodels.runtime.arrays import Array

_CALL_COST = 0.025  # of a step, for each call of a kernel from Python


@dataclass(frozen=True, eq=False)
class Subtree:
    """An open branch and bound node: all sets made of `chosen` and some `candidates`.

    Vertices are in the tree's own numbering. If `branch` is given, only the sets with one of those
    vertices are left to search.
    """

    chosen: Array
    candidates: Array
    branch: Array | None
    share: float  # of the whole tree, if all siblings were of one size

    @property
    def divisible(self) -> bool:
        return self.branch is not None and len(self.branch) > 1

    def halves(self) -> tuple["Subtree", "Subtree"]:
        """Split an open branch-and-bound node in two, by halving its list of branching vertices.

        The first part has the solutions with a vertex from the later half of the list, and the
        second has all the others.
        """
        assert self.branch is not None
        earlier, later = np.array_split(self.branch, 2)
        each = self.share / len(self.branch)
        without_later = np.setdiff1d(self.candidates, later, assume_unique=True)
        return (
            Subtree(self.chosen, self.candidates, later, each * len(later)),
            Subtree(self.chosen, without_later, earlier, each * len(earlier)),
        )


class Tree(ABC):
    """A branch and bound tree that any number of threads can search together.

    Each thread has its own depth-first stack, called a cursor.

    Attributes:
        best: the best set that it has found, if any.
        seconds: its time so far, summed over cores.
        seconds_left: an estimate for one core, which can be several times too high
            or too low.
    """

    FIRST_BRANCHES = 1.0  # divides the estimated time left, where first branches cost extra

    def __init__(self, subtrees: list[Subtree], cutoff: int) -> None:
        self.cutoff, self.nodes, self.seconds, self.seconds_left = cutoff, 0, 0.0, math.inf
        self.best: Array | None = None
        self.open = subtrees
        self.lent: set[Subtree] = set()  # to other machines, until their answer is in
        self.cursors: list[Cursor] = []
        self.lock = threading.RLock()

    @abstractmethod
    def cursor(self) -> "Cursor": ...

    def __getstate__(self) -> dict[str, Any]:
        """Return what is copied or pickled of a branch-and-bound tree: mainly the problem data.

        The open nodes, the best solution, the threads' stacks and the lock are left out. The method
        `over` makes a searchable tree of the copy.
        """
        return vars(self) | dict.fromkeys(("best", "open", "lent", "cursors", "lock"))

    def over(self, subtrees: list[Subtree], cutoff: int) -> Self:
        """Return a new branch-and-bound tree for the same problem, with only these nodes open."""
        other = copy.copy(self)
        Tree.__init__(other, subtrees, cutoff)
        return other

    def unfinished(self) -> list[Subtree]:
        """Return all open nodes of the branch-and-bound tree, including those being searched.

        This waits for the threads to end their current time slices.
        """
        with self._between_steps():
            held = [subtree for cursor in self.cursors for subtree in cursor.held()]
            return [*self.open, *self.lent, *held]

    def recall(self) -> None:
        """Move all threads' open branch-and-bound nodes from their stacks to the shared pool."""
        with self._between_steps():
            for cursor in self.cursors:
                self.open += cursor.held()
                cursor.busy, cursor.share = False, 0.0

    @contextlib.contextmanager
    def _between_steps(self) -> Iterator[None]:
        while True:
            cursors = list(self.cursors)
            with contextlib.ExitStack() as locks:
                for cursor in cursors:
                    locks.enter_context(cursor.searching)
                locks.enter_context(self.lock)
                if cursors == self.cursors:
                    yield
                    return

    @property
    def exhausted(self) -> bool:
        with self.lock:
            return not (self.open or self.lent or any(cursor.busy for cursor in self.cursors))

    def raise_cutoff(self, value: int, best: Array | None = None) -> None:
        """Make the branch and bound prune all solutions of at most this value from now on.

        If it found a solution of that value itself, `best` is that solution.
        """
        with self.lock:
            if value > self.cutoff:
                self.cutoff, self.best = value, self.best if best is None else best

    def account(self, seconds: float) -> None:
        """Add to the time spent on a branch-and-bound tree, and estimate the time left anew."""
        with self.lock:
            left = sum(item.share for item in (*self.open, *self.lent))
            left += sum(cursor.share for cursor in self.cursors)
            self.seconds += seconds
            if left < 1:
                self.seconds_left = self.seconds * left / (1 - left) / self.FIRST_BRANCHES


class Cursor(ABC):
    """One thread's depth-first stack in a branch and bound tree that threads share.

    Each node on the stack has some branches left.
    """

    def __init__(self, tree: Tree) -> None:
        self._shared = tree
        self.searching = threading.Lock()  # held while the stack changes
        self.busy, self.share = False, 0.0
        self._whole = 0.0  # the share of the subtree that it took up
        with tree.lock:
            tree.cursors.append(self)

    @abstractmethod
    def _take_up(self, subtree: Subtree) -> None:
        """Reset this thread's depth-first stack to search one open branch-and-bound node."""

    @abstractmethod
    def _search(self, budget: float) -> float:
        """Continue this thread's branch and bound for at most `budget`, a share of a time slice.

        Return the share that is left.
        """

    @abstractmethod
    def _levels(self) -> Sequence[tuple[float, float]]:
        """Return (branches left, all branches) for each node of the depth-first search's stack.

        A node that has not branched yet gives (1, 1).
        """

    @abstractmethod
    def _node(self, depth: int, share: float) -> Subtree | None:
        """Return what is left to search of the branch-and-bound node at `depth` of the stack.

        Return None if nothing is.
        """

    @abstractmethod
    def _give_away(self, depth: int, node: Subtree) -> Subtree | None:
        """Split off some branches of a branch-and-bound node, for another thread to search.

        They are removed from this thread's stack and returned. Return None if the node has none to
        spare.
        """

    @property
    def can_pause(self) -> bool:
        """Whether this thread's branch and bound can be saved as open nodes without losing work."""
        return True

    def _shares(self) -> list[float]:
        shares, each = [], self._whole
        for left, branches in self._levels():
            each /= max(branches, 1)
            shares.append(each * left)
        return shares

    def _nodes(self) -> Iterator[tuple[int, Subtree]]:
        for depth, share in enumerate(self._shares() if self.busy else ()):
            if (node := self._node(depth, share)) is not None:
                yield depth, node

    def held(self) -> list[Subtree]:
        """Return the open branch-and-bound nodes on this thread's depth-first stack.

        Call this only between time slices.
        """
        return [node for _, node in self._nodes()]

    def _has_work(self) -> bool:
        with self._shared.lock:
            if not self.busy and self._shared.open:
                subtree = self._shared.open.pop()
                self.busy, self._whole, self.share = True, subtree.share, subtree.share
                self._take_up(subtree)
            return self.busy

    def _feed_the_others(self) -> None:
        """Move some of this thread's branch-and-bound work to the shared pool, if that runs low.

        The work comes from the shallowest node on its stack that can be split.
        """
        tree = self._shared
        with tree.lock:
            self.busy = bool(self._levels())
            for depth, node in self._nodes() if len(tree.open) < len(tree.cursors) - 1 else ():
                if (spare := self._give_away(depth, node)) is not None:
                    tree.open.append(spare)
                    break
            self.share = sum(self._shares())

    def advance(self) -> bool:
        """Search a branch-and-bound tree that threads share, for some milliseconds.

        Return False if no open node was available.
        """
        budget, began = 1.0, time.thread_time()
        with self.searching:
            while budget > 0 and self._has_work():
                budget = self._search(budget) - _CALL_COST
                self._feed_the_others()
        if budget < 1:
            self._shared.account(time.thread_time() - began)
        return budget < 1
