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
    """Nodes that follow each other in the proof."""

    work: Work
    after: "Stretch[Work] | None" = None
    steps: Draft = field(default_factory=Draft)


class SharedTree(Generic[Work]):
    """The stretches of a tree in the proof's order, and those that no thread has taken up."""

    def __init__(self, root: Work) -> None:
        self._first = Stretch(root)
        self.open, self.unfinished = [self._first], 1
        self.writers = self.size = 0
        self.lock = threading.Lock()

    def append_to(self, steps: Draft) -> Draft:
        """Add the whole tree's lines, once nothing is unfinished."""
        stretch: Stretch[Work] | None = self._first
        while stretch:
            steps.extend(stretch.steps)
            stretch = stretch.after
        return steps


class Writer(ABC, Generic[Work]):
    """One thread's place in a shared tree."""

    def __init__(self, tree: SharedTree[Work]) -> None:
        self._shared = tree
        self._stretch: Stretch[Work] | None = None
        with tree.lock:
            tree.writers += 1

    @abstractmethod
    def take_up(self, work: Work) -> None:
        """Begin a stretch."""

    @abstractmethod
    def go_on(self, steps: Draft) -> bool:
        """Write for some milliseconds. False once the stretch is done."""

    @abstractmethod
    def give_away(self) -> Work | None:
        """Remove and return the last part of the work in hand, if some can be spared."""

    def advance(self) -> bool:
        """Work for some milliseconds. False if there was nothing to take up."""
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
