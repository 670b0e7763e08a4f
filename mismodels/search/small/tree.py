"""A branch and bound on one small graph that keeps its bitsets and buffers between searches."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from mismodels.graphs.graph import Graph
from mismodels.kernels.native import loader
from mismodels.runtime.arrays import Array
from mismodels.search.independent_set.exact.descent import (
    BRANCHES,
    BRANCHING,
    DEPTH,
    PENDING,
    SIZE,
    STATE,
    Stack,
    descend,
)
from mismodels.search.independent_set.exact.pruning import Workspace
from mismodels.search.primitives.views import View, table, words_for
from mismodels.search.small.root import MEAN_DEGREE, RootInput, load_rows, set_up

NAME = "small-tree"
PROVER = "branch-and-bound"
# Slices of the search, in the steps of `descend`, of which a hundred take about a microsecond.
SHORT_SLICE, LONG_SLICE = 4_000, 100_000
_SPARSE_DEGREE = 16  # the mean degree up to which nodes try reductions and splits
_MOST_INTERPRETED = 30  # vertices
KERNELS = load_rows, set_up, descend
_calls = itertools.count()


def is_compiled() -> bool:
    """Return whether the small-graph branch and bound is loaded as machine code.

    If it is not, start compiling it.
    """
    ready = [kernel.ready() for kernel in KERNELS]
    return all(ready)


def is_quick(n: int) -> bool:
    """Return whether a branch and bound on n vertices can start without waiting for compilation.

    A tiny graph always can, in plain Python. The first one does not repay loading machine code. A
    second suggests that the caller is in a loop, so loading starts.
    """
    tiny = n <= _MOST_INTERPRETED
    if tiny and not next(_calls) and not loader.started():
        return True
    return is_compiled() or tiny


class SmallTree:
    """A reusable branch and bound for a maximum weight independent set of a small graph.

    It ignores the vertices that are marked in `barred` or have no positive weight.

    Load a graph, write to `weights`, call `begin`, and then `advance` until that says it is over.
    The search runs on weights that are rounded up to multiples of `unit`, so its bound is valid.

    Attributes:
        total, lightest: the sum and the least of the weights that are not ignored.
        is_whole: whether those weights are all integers.
        magnitude: the sum of the absolute values of all weights.
        is_sparse: whether presolve is likely to do better on this graph, should it be hard.
        is_native: whether its calls go straight to machine code, so that it is worth keeping.
        steps: the number of search steps made since `begin`.
    """

    def __init__(self, capacity: int) -> None:
        words, positions = words_for(capacity), np.arange(capacity)
        adjacent, (units, key) = table(64 * words, capacity), np.zeros((2, capacity), np.int64)
        self._root = RootInput(
            size=np.zeros(1, np.int64),
            adjacent=adjacent,
            weights=np.zeros(capacity),
            barred=np.zeros(capacity, bool),
            units=units,
            positions=positions,
            start=np.zeros(capacity + 1, np.int64),
            facts=np.zeros(MEAN_DEGREE + 1),
            key=key,
            pool=table(1, capacity)[0],
        )
        self._stack = Stack.of(View(adjacent, units, positions, capacity, words))
        self._space = Workspace.of(capacity)
        self._found = self._stack.found[0]
        self.is_native = loader.started() and is_compiled()
        self._set_up = set_up.bind(self._root, self._stack)
        self._slices: dict[tuple[bool, bool, int], Callable[[], int]] = {}
        self.steps = 0

    def load(self, graph: Graph, complement: bool) -> None:
        root = self._root
        root.size[0], root.start[0] = graph.n, 0
        self.weights, self.barred = root.weights[: graph.n], root.barred[: graph.n]
        load_rows.sized(graph.m)(graph.indptr, graph.indices, complement, root.adjacent)
        vars(self).pop("conflicts", None)

    @functools.cached_property
    def conflicts(self) -> Array:
        """The graph's boolean adjacency matrix, with a true diagonal."""
        n = len(self.weights)
        octets = self._root.adjacent[:n].astype("<u8").view(np.uint8)
        adjacent = np.unpackbits(octets, axis=1, count=n, bitorder="little")
        np.fill_diagonal(adjacent, 1)
        return adjacent.astype(bool)

    def start_from(self, members: Sequence[int]) -> None:
        """Give the branch and bound an independent set as a warm start for its later searches.

        They use it unless a greedy set is heavier.
        """
        self._root.start[: len(members) + 1] = [len(members), *members]

    def begin(self) -> None:
        """Start a branch and bound for a heaviest independent set, with the current `weights`.

        It may be continued only if `magnitude`, the sum of the absolute weights, is finite.
        """
        self._set_up()
        facts = self._root.facts.tolist()
        self.unit, self.total, self.magnitude, self.lightest, weighted, whole, degree = facts
        self._is_weighted, self.is_whole = bool(weighted), bool(whole)
        self.is_sparse, self.steps = degree <= _SPARSE_DEGREE, 0

    def advance(self, steps: int) -> bool:
        """Run the branch and bound for about `steps` steps, and return whether it has finished.

        It does not hold the GIL meanwhile.
        """
        kind = self._is_weighted, self.is_sparse, steps
        if kind not in self._slices:
            self._slices[kind] = descend.bind(self._space, self._stack, *kind)
        self.steps += steps - self._slices[kind]()
        return bool(self._stack.counters.item(DEPTH) < 0)

    def cut_off(self, weight: Fraction) -> None:
        """Make the branch and bound prune all independent sets that weigh at most `weight`."""
        if self.total:
            units = min(weight, Fraction(2 * self.total)) // Fraction(self.unit)
            self._stack.best[0] = max(self.floor, units)

    @property
    def floor(self) -> int:
        """The branch and bound's cutoff: the scaled integer weight that a new solution must beat.

        It is in multiples of `unit`, and is an upper bound on the optimum once the search is over.
        """
        return int(self._stack.best.item(0))

    @property
    def bound(self) -> Fraction:
        return self.floor * Fraction(self.unit)

    @property
    def size(self) -> int:
        """The number of vertices at the branch and bound's root: allowed, of positive weight."""
        return int(self._stack.node.item(0, SIZE))

    @property
    def share_done(self) -> float:
        """The fraction of the branch-and-bound root's children that the search has entered."""
        root = self._stack.node[0].tolist()
        return float(1 - root[PENDING] / root[BRANCHES]) if root[STATE] == BRANCHING else 0.0

    @property
    def members(self) -> list[int]:
        """The vertices of the heaviest independent set that the branch and bound has found."""
        members: list[int] = self._found[1 : 1 + self._found.item(0)].tolist()
        return members


_spare: dict[int, list[SmallTree]] = {}


@contextlib.contextmanager
def borrowed(graph: Graph, complement: bool) -> Iterator[SmallTree]:
    """Yield a branch and bound solver for small graphs, with this graph loaded.

    It reuses the buffers of an earlier solve if possible.
    """
    capacity = max(64, 1 << (graph.n - 1).bit_length())
    spare = _spare.setdefault(capacity, [])
    try:
        tree = spare.pop()
    except IndexError:
        tree = SmallTree(capacity)
    tree.load(graph, complement)
    yield tree
    if tree.is_native:
        spare.append(tree)
