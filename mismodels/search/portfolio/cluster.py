"""Searching the branch-and-bound trees of all open components on a Dask cluster.

A task gets some subtrees and the incumbent's value, and searches for a fraction of a second. It
returns any better set, and the subtrees that it did not finish. In this way the incumbent's value
reaches every worker, and large subtrees come back in pieces.

A subtree counts as unfinished, in `Tree.lent`, until a task's answer about it has arrived. So a
lost worker costs only time, and never makes a bound wrong.
"""

import contextlib
import pickle
import queue
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Background, Clock
from mismodels.runtime.dask_client import connect, submit
from mismodels.search.portfolio.context import Context
from mismodels.search.portfolio.state import State
from mismodels.search.portfolio.trees import Subtree, Tree

_TASKS_PER_CORE = 2  # one runs while the other travels
# In seconds.
_LONG_TASK, _SHORT_TASK = 0.8, 0.15  # short while there is room for more tasks
_POLL, _COUNT_CORES_EVERY, _WIND_UP = 0.05, 2.0, 1.0


@dataclass(frozen=True)
class _Answer:
    unfinished: list[Subtree]
    cutoff: int
    best: Array | None
    nodes: int
    seconds: float


def _search_for(model: Tree, subtrees: list[Subtree], cutoff: int, seconds: float) -> _Answer:
    """Search some subtrees of a branch-and-bound tree on a Dask worker, for about `seconds`.

    Return any better solution and the subtrees that are left. The small ones go first, so that few
    have to be sent back.
    """
    tree = model.over(sorted(subtrees, key=lambda subtree: -subtree.share), cutoff)
    cursor, clock = tree.cursor(), Clock(seconds)
    while cursor.advance() and not (clock.expired and cursor.can_pause):
        pass
    return _Answer(tree.unfinished(), tree.cutoff, tree.best, tree.nodes, tree.seconds)


def _batches(subtrees: list[Subtree], count: int) -> list[list[Subtree]]:
    """Deal branch-and-bound subtrees into at most `count` lists, one for each parallel task.

    The largest subtrees are split first.
    """
    for _ in range(count - 1):
        divisible = [subtree for subtree in subtrees if subtree.divisible]
        if divisible:
            largest = max(divisible, key=lambda subtree: subtree.share)
            subtrees = [*(other for other in subtrees if other is not largest), *largest.halves()]
    ranked = sorted(subtrees, key=lambda subtree: -subtree.share)
    return [ranked[first::count] for first in range(min(count, len(ranked)))]


class _Dispatcher:
    """Sends branch-and-bound subtrees to every core of a Dask cluster, and merges the results."""

    def __init__(self, client: Any, context: Context, states: Sequence[State]) -> None:
        self._client, self._context, self._states = client, context, states
        self._sent: dict[Tree, Any] = {}  # each tree's model, on the cluster
        self._running: dict[Any, tuple[Tree, list[Subtree]]] = {}  # by future
        self._finished: queue.Queue[Any] = queue.Queue()
        self._count_cores()

    def _count_cores(self) -> None:
        self._recount = Clock(_COUNT_CORES_EVERY)
        self._set_cores(sum(self._client.nthreads().values()))

    def _set_cores(self, cores: int) -> None:
        """Record how many cores the Dask cluster has.

        With none, the subtrees that were sent to it return to the local threads.
        """
        self._cores = cores
        for state in self._states:
            state.remote_cores = cores
        while self._running and not cores:
            self._give_back(*self._running.popitem()[1])

    @staticmethod
    def _give_back(tree: Tree, batch: list[Subtree], left: list[Subtree] | None = None) -> None:
        """Take back a batch of branch-and-bound subtrees that was sent to the Dask cluster.

        The unfinished ones, `left`, rejoin the tree's open nodes. By default the whole batch does.
        """
        with tree.lock:
            tree.open += batch if left is None else left
            tree.lent.difference_update(batch)

    def _send(self, tree: Tree, count: int) -> None:
        """Submit a branch-and-bound tree's open nodes to Dask, as at most `count` tasks."""
        if tree not in self._sent:  # a task and not scattered data, so that it outlives a worker
            self._sent[tree] = self._client.submit(pickle.loads, pickle.dumps(tree), pure=False)
        tree.recall()
        seconds = _SHORT_TASK if count > 1 else _LONG_TASK
        with tree.lock:
            batches = _batches(tree.open, count)
            order = [(self._sent[tree], batch, tree.cutoff, seconds) for batch in batches]
            futures = [submit(self._client, _search_for, *task) for task in order]
            tree.open = []
            tree.lent.update(*batches)
        for future, batch in zip(futures, batches, strict=True):
            self._running[future] = tree, batch
            future.add_done_callback(self._finished.put)

    def _send_all(self) -> None:
        """Submit branch-and-bound tasks to the Dask cluster until each core has its quota.

        The search trees with the fewest running tasks are served first.
        """
        states = [state for state in self._states if not state.closed]
        trees = [tree for state in states for tree in list(state.trees.values())]
        self._sent = {tree: self._sent[tree] for tree in trees if tree in self._sent}
        tasks = [tree for tree, _ in self._running.values()]
        trees.sort(key=lambda tree: (tasks.count(tree), tree.seconds))
        for place, tree in enumerate(trees):
            if (room := _TASKS_PER_CORE * self._cores - len(self._running)) > 0:
                later = sum(bool(other.open) for other in trees[place + 1 :])
                self._send(tree, max(1, room - later))

    def _receive(self, future: Any) -> None:
        """Merge the result of a finished Dask task into its branch-and-bound tree.

        The result has any better solution, statistics, and the subtrees that are still open.
        """
        from distributed import KilledWorker

        if future not in self._running:
            return
        tree, batch = self._running[future]
        try:
            answer = future.result()
        except KilledWorker:  # Dask gives up on a task after it has lost a few workers
            answer = _Answer(batch, tree.cutoff, None, 0, 0.0)
            self._sent.pop(tree, None)
        del self._running[future]
        tree.raise_cutoff(answer.cutoff, answer.best)
        self._give_back(tree, batch, answer.unfinished)
        tree.nodes += answer.nodes
        tree.account(answer.seconds)
        details = self._context.details
        details["cluster_nodes"] = details.get("cluster_nodes", 0) + answer.nodes

    def work(self, clock: Clock) -> None:
        """Exchange branch-and-bound tasks with the cluster until the clock runs out.

        If the cluster fails, the local threads carry on the search.
        """
        try:
            while not clock.expired:
                if self._recount.expired:
                    self._count_cores()
                self._send_all()
                with contextlib.suppress(queue.Empty):
                    self._receive(self._finished.get(timeout=_POLL))
        except (Exception, CancelledError) as error:
            if not clock.expired:
                note = f"the cluster failed, so the search went on here: {error!r}"
                self._context.notes.append(note)
        finally:
            self._set_cores(0)


@contextlib.contextmanager
def on_cluster(context: Context, states: Sequence[State]) -> Iterator[None]:
    """Run these components' branch and bound on the Dask cluster while the block is active.

    It does nothing if the solve has no cluster.
    """
    if context.cluster is None:
        yield
        return
    with connect(context.cluster) as client:
        clock, dispatcher = Clock(parent=context.clock), _Dispatcher(client, context, states)
        thread = Background(lambda: dispatcher.work(clock), clock)
        try:
            yield
        finally:
            clock.cancel()
            thread.wait(_WIND_UP)
