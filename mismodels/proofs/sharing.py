"""One proof tree, written by several threads.

A proof lists its nodes depth first. So a thread gives away only the end of its work, and the text
for that goes right after its own.
"""

import threading
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from mismodels.proofs.drafts import Draft

Work = TypeVar("Work")


@dataclass
class Stretch(Generic[Work]):
    """A run of nodes in a proof's branch-and-bound tree, which one thread searches and writes."""

    work: Work
    after: "Stretch[Work] | None" = None
    steps: Draft = field(default_factory=Draft)


class SharedTree(Generic[Work]):
    """A branch-and-bound tree whose proof several threads write, each a segment at a time.

    It holds the segments in depth-first order, and a list of those that no thread has started.
    """

    def __init__(self, root: Work) -> None:
        self._first = Stretch(root)
        self.open, self.unfinished = [self._first], 1
        self.writers = self.size = 0
        self.lock = threading.Lock()

    def append_to(self, steps: Draft) -> Draft:
        """Append a finished branch-and-bound tree's proof lines to `steps`, and return `steps`."""
        stretch: Stretch[Work] | None = self._first
        while stretch:
            steps.extend(stretch.steps)
            stretch = stretch.after
        return steps


class ProofWriter(ABC, Generic[Work]):
    """One thread's share of a parallel branch and bound, whose nodes it writes out as a proof."""

    def __init__(self, tree: SharedTree[Work]) -> None:
        self._shared = tree
        self._stretch: Stretch[Work] | None = None
        with tree.lock:
            tree.writers += 1

    @abstractmethod
    def take_up(self, work: Work) -> None:
        """Give this thread the open nodes in `work` to search, in a parallel branch and bound."""

    @abstractmethod
    def go_on(self, steps: Draft) -> bool:
        """Search this thread's part of a parallel branch-and-bound tree for some milliseconds.

        The proof lines of the nodes go to `steps`. Return False once that part is finished.
        """

    @abstractmethod
    def give_away(self) -> Work | None:
        """Split off the open nodes that this thread would visit last, for another thread.

        Return None if there are none to spare.
        """

    def advance(self) -> bool:
        """Search and log the shared branch-and-bound tree for some milliseconds.

        An idle thread first takes an unstarted segment, and a busy one splits off work for idle
        ones. Return False if there was no work.
        """
        tree = self._shared
        with tree.lock:
            if self._stretch is None and tree.open:
                self._stretch = tree.open.pop()
                self.take_up(self._stretch.work)
        if (own := self._stretch) is None:
            return False
        before, more = own.steps.size, self.go_on(own.steps)
        with tree.lock:
            tree.size += own.steps.size - before
            if not more:
                self._stretch, tree.unfinished = None, tree.unfinished - 1
            elif len(tree.open) < tree.writers - 1 and (work := self.give_away()) is not None:
                own.after = Stretch(work, own.after)
                tree.open.append(own.after)
                tree.unfinished += 1
        return True
