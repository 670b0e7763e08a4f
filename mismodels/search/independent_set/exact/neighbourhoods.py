"""Cliques of a sparse graph, sought among the later neighbours of one vertex at a time.

Every clique lies among the later neighbours of its first vertex in degeneracy order, and no vertex
has many of those. Read Eppstein, Löffler and Strash, "Listing all maximal cliques in sparse graphs
in near-optimal time". Most such lists are easy, and a plain colouring search settles them without
leaving the kernel. It stops at one that is not.

Invariant: no clique whose first vertex the kernel has passed outweighs the counter _BEST.
"""

from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import Graph, mask_of, offsets, tails
from mismodels.graphs.structure import degeneracy_order
from mismodels.kernels.kernel import Kernel, highest_bit, inline
from mismodels.runtime.arrays import Array, Ids, Ints, WordGrid, Words
from mismodels.search.independent_set.exact.pruning import Workspace, split_weights
from mismodels.search.primitives.views import (
    View,
    bit,
    copy,
    count_common,
    fill,
    subtract,
    table,
    words_for,
)

_BEST, _FOUND, _PASSED, _STEPS = range(4)
_SLICE, _INTERPRETED_SLICE = 2_000_000, 20_000  # steps between looks at the clock
_EFFORT, _LEAST_EFFORT = 2, 20_000  # steps for one list: times its length squared, and at least


class _State(NamedTuple):
    indptr: Ints
    later: Ids
    units: Ints
    order: Ints  # the last vertex first
    place: Ints  # of a vertex in the list at hand, or -1
    room: View  # for the complement of that list
    # A row for each depth of the search in it.
    candidates: WordGrid
    branch: WordGrid
    path: Ints  # the vertex that led there
    weight: Ints  # of the path
    found: Ints  # the path of the latest gain, whose length is the counter _FOUND
    counters: Ints


@inline
def _complement(g: _State, near: Ids) -> View:
    """Build the complement of the subgraph induced by the vertices `near`, as bitsets."""
    view = View(g.room.adjacent, g.room.weight, g.room.name, len(near), words_for(len(near)))
    fill(g.candidates[0], view.size, view.words)
    for i in range(view.size):
        g.place[near[i]], view.weight[i] = i, g.units[near[i]]
        copy(view.adjacent[i], g.candidates[0], view.words)
        view.adjacent[i, i >> 6] ^= bit(i)
    for i in range(view.size):
        g.counters[_STEPS] += g.indptr[near[i] + 1] - g.indptr[near[i]]
        for e in range(g.indptr[near[i]], g.indptr[near[i] + 1]):
            j = g.place[g.later[e]]
            if j >= 0:
                view.adjacent[i, j >> 6] ^= bit(j)
                view.adjacent[j, i >> 6] ^= bit(i)
    for i in range(view.size):
        g.place[near[i]] = -1
    return view


@inline
def _highest(members: Words, words: int) -> int:
    for i in range(words - 1, -1, -1):
        if members[i]:
            return 64 * i + highest_bit(members[i])
    return -1


@inline
def _enter(g: _State, s: Workspace, view: View, depth: int) -> None:
    """Enter a node of the branch and bound for a maximum weight clique.

    Save its clique if that is the best so far, and choose the vertices to branch on.
    """
    if g.weight[depth] > g.counters[_BEST]:
        g.counters[_BEST], g.counters[_FOUND] = g.weight[depth], depth + 1
        for i in range(depth + 1):
            g.found[i] = g.path[i]
    candidates = g.candidates[depth]
    split_weights(s, view, candidates, g.counters[_BEST] - g.weight[depth], g.branch[depth])
    g.counters[_STEPS] += 1 + count_common(candidates, candidates, view.words)


@inline
def _settles(g: _State, s: Workspace, first: int, near: Ids) -> bool:
    """Search for a clique that beats the incumbent, made of `first` and its neighbours in `near`.

    Return False if the search did not finish within a fixed amount of work.
    """
    view = _complement(g, near)
    most = g.counters[_STEPS] + max(_EFFORT * view.size**2, _LEAST_EFFORT)
    g.path[0], g.weight[0] = first, g.units[first]
    depth, fresh = 0, True
    while depth >= 0 and g.counters[_STEPS] < most:
        if fresh:
            _enter(g, s, view, depth)
        v = _highest(g.branch[depth], view.words)
        fresh = v >= 0
        if fresh:
            g.branch[depth, v >> 6] ^= bit(v)
            g.candidates[depth, v >> 6] ^= bit(v)
            subtract(g.candidates[depth + 1], g.candidates[depth], view.adjacent[v], view.words)
            g.path[depth + 1], g.weight[depth + 1] = near[v], g.weight[depth] + view.weight[v]
        depth += 1 if fresh else -1
    return depth < 0


@Kernel
def _pass_easy(g: _State, s: Workspace, steps: int) -> bool:
    """Continue a maximum weight clique search that takes one vertex's neighbourhood at a time.

    It searches each vertex's later neighbours in degeneracy order, until `steps` units of work are
    spent. Return True if it stopped sooner, at a neighbourhood that exceeded its own work limit.
    """
    g.counters[_STEPS] = 0
    while g.counters[_PASSED] < len(g.order) and g.counters[_STEPS] < steps:
        v = g.order[g.counters[_PASSED]]
        near, reach = g.later[g.indptr[v] : g.indptr[v + 1]], g.units[v]
        for u in near:
            reach += g.units[u]
        if reach > g.counters[_BEST] and not _settles(g, s, v, near):
            return True
        g.counters[_PASSED] += 1
        g.counters[_STEPS] += 1 + len(near)
    return False


class Neighbourhoods:
    """A maximum weight clique search that takes one vertex's neighbourhood at a time.

    Only the neighbours later in degeneracy order count, and `order` is the reverse of that order.
    Weights must be positive.
    """

    def __init__(self, graph: Graph, units: Array) -> None:
        self.order = degeneracy_order(graph)[::-1].copy()
        place = np.argsort(self.order)
        forward = place[tails(graph)] > place[graph.indices]
        later, indptr = graph.indices[forward], offsets(forward)[graph.indptr]
        self.lengths = np.diff(indptr)[self.order]  # of the lists, in that order
        loads = np.bincount(tails(graph)[forward], units[later], graph.n) * (1 + 1e-12)
        self._reach = (units + loads)[self.order]
        most = int(self.lengths.max()) + 1
        room = View(table(most, most), np.zeros(most, np.int64), np.arange(most), most, 0)
        path, weight, found = np.zeros((3, most), np.int64)
        self._space, self._size = Workspace.of(most), 10 * graph.m
        self._state = _State(
            indptr, later, units, self.order, np.full(graph.n, -1), room,
            table(most, most), table(most, most), path, weight, found, np.zeros(4, np.int64),
        )  # fmt: skip

    @property
    def cutoff(self) -> int:
        """The weight that a clique must exceed to be of interest to the maximum clique search."""
        return int(self._state.counters[_BEST])

    def raise_cutoff(self, weight: int) -> None:
        self._state.counters[_BEST] = max(self.cutoff, weight)

    @property
    def passed(self) -> int:
        return int(self._state.counters[_PASSED])

    def skip_to(self, place: int) -> None:
        """Move the vertex-by-vertex maximum clique search to position `place` of its order.

        The caller must search the neighbourhoods of the skipped vertices.
        """
        self._state.counters[_PASSED] = place

    @property
    def bound(self) -> int:
        """An upper bound on the weight of a clique, from a search of one neighbourhood at a time.

        It does not cover the neighbourhoods that the caller skipped in order to search them itself.
        """
        return max(self.cutoff, int(self._reach[self.passed :].max(initial=0)))

    def next_list(self) -> tuple[int, Array]:
        """Return the next subproblem of the maximum clique search in a sparse graph.

        It is a vertex, and the array of its neighbours that come later in degeneracy order.
        """
        s, v = self._state, int(self.order[self.passed])
        return v, s.later[s.indptr[v] : s.indptr[v + 1]]

    def advance(self) -> tuple[Array | None, bool]:
        """Continue the maximum weight clique search in a sparse graph for some milliseconds.

        Return an improving clique or None, and whether the search stopped at a vertex whose
        neighbourhood exceeded its work limit.
        """
        s = self._state
        s.counters[_FOUND] = 0
        steps = _SLICE if _pass_easy.ready() else _INTERPRETED_SLICE
        is_hard = _pass_easy.sized(self._size)(s, self._space, steps)
        found = s.found[: s.counters[_FOUND]]
        return mask_of(len(s.order), found) if len(found) else None, is_hard
