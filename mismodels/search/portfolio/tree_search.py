"""The subsolver that searches a model's tree, with a cursor for each worker."""

import time

from mismodels.search.portfolio.subsolver import S, Steps, Subsolver
from mismodels.search.portfolio.trees import Cursor, Tree

NAME = "branch-and-bound"
# A tree's promise multiplies its share of the time. These are for a tree that cannot finish, for
# one that is expected to, and for one that would then close the gap. The last applies only after
# some seconds, since until then a better incumbent often shortens the tree.
_HOPELESS, _HOPEFUL, _CLOSING = 0.15, 6.0, 50.0
_FIRST_LOOK, _EARLY = 0.01, 3.0  # seconds
_WAIT_FOR_CLUSTER = 0.1  # seconds


class TreeSearch(Subsolver[S]):
    """A subsolver that searches branch and bound trees, one after another.

    Each exhausted tree proves its cutoff as a bound. The gap is closed when that is the incumbent's
    value.
    """

    name, proves_as = NAME, NAME

    def plant(self) -> Tree | None:
        """Create the next branch and bound tree to search, or return None if none is due.

        Its cutoff must be below the best proven upper bound.
        """
        raise NotImplementedError

    def _tree(self) -> Tree | None:
        """Return the branch-and-bound tree that this subsolver should search now, or None.

        A new one is created if there is none, or if a proven bound shows that no solution beats the
        old one's cutoff.
        """
        state = self.state
        with state.lock:
            tree = state.trees.get(self.name)
            if tree is not None and tree.cutoff >= state.bound:
                self.offer(state.trees.pop(self.name).best)
                tree = None
            if tree is None and not state.closed and (tree := self.plant()) is not None:
                state.trees[self.name] = tree
        return tree

    def _promise(self, tree: Tree) -> float:
        if tree.seconds > _FIRST_LOOK and not self.state.may_finish(tree.seconds_left):
            return _HOPELESS
        return _CLOSING if tree.cutoff <= self.state.value and tree.seconds > _EARLY else _HOPEFUL

    def steps(self) -> Steps:
        cursor: Cursor | None = None
        offered = None
        while True:
            if (tree := self._tree()) is None:
                yield 0
                continue
            tree.raise_cutoff(self.state.value)
            if self.state.remote_cores:
                # Waiting counts as work, so that this machine leaves its cores to the cluster's.
                time.sleep(_WAIT_FOR_CLUSTER * (self._promise(tree) > _HOPELESS))
                worked = self._promise(tree) > _HOPELESS
            else:
                cursor = cursor if cursor in tree.cursors else tree.cursor()
                assert cursor is not None
                worked = cursor.advance()
            exhausted = tree.exhausted  # asked first: by then its cutoff and its set are final
            if tree.best is not offered:
                self.offer(offered := tree.best)
            if exhausted:
                self.prove(tree.cutoff)
            yield self._promise(tree) if worked else 0
