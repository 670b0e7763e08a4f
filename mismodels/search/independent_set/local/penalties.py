"""Vertex-penalty search, which finds sets that are hidden among vertices of high degree.

A round grows a set from one vertex, and makes one-for-one swaps when it cannot grow. It always
takes the least penalised vertex, never looks at degrees, and takes no vertex twice. The members of
the round's last set then gain a penalty, and every few rounds all penalties fade. So the search
visits all vertices about equally often, where a greedy one is lured by the same few.

Invariant: `members` is an independent set, `once` holds the vertices with a neighbour in it,
and `twice` those with several. Read Pullan and Hoos, "Dynamic local search for the maximum clique
problem". The delay between fadings adapts as in Pullan, "Phased local search for the maximum clique
problem".
"""

from typing import NamedTuple

import numpy as np

from mismodels.graphs.graph import Graph, mask_of
from mismodels.kernels.kernel import ONE, Kernel, draw, inline, lowest_bit
from mismodels.kernels.lanes import LANES, load, store
from mismodels.runtime.arrays import Array, Ints, WordGrid, Words
from mismodels.search.primitives.views import (
    adjacency,
    bit,
    clear,
    fill,
    subtract,
    table,
    words_for,
)

_LAST, _DELAY, _SINCE_FADING, _BEST, _BEST_SIZE = range(5)
_PENALISED_SHARE = 0.75  # of the vertices, which the delay is steered to
MOST_VERTICES = 4096  # a power of two, so that a rank holds a penalty and a shuffled vertex
_NO_RANK = 1 << 62


class _State(NamedTuple):
    adjacent: WordGrid
    weight: Ints
    penalty: Ints
    members: Ints
    best: Ints
    once: Words
    twice: Words
    unused: Words  # vertices that this round has not taken
    options: Words
    counters: Ints
    random: Words


@inline
def _count_in(s: _State, v: int, words: int) -> None:
    for i in range(0, words, LANES):
        near, once = load(s.adjacent[np.uint64(v)], i), load(s.once, i)
        store(s.twice, i, load(s.twice, i) | (once & near))
        store(s.once, i, once | near)


@inline
def _least_penalised(s: _State, barred: Words, words: int) -> int:
    """Return the next vertex that the penalty-based local search adds to its independent set.

    It is the one of least penalty that is not in the bitset `barred` and has not been added since
    the last restart. Ties are broken at random, and -1 means that there is none.
    """
    subtract(s.options, s.unused, barred, words)
    shuffle, least = draw(s.random, MOST_VERTICES), _NO_RANK
    for i in range(words):
        rest = s.options[i]
        while rest:
            v = 64 * i + lowest_bit(rest)
            rest &= rest - ONE
            least = min(least, s.penalty[np.uint64(v)] * MOST_VERTICES + (v ^ shuffle))
    return -1 if least == _NO_RANK else (least % MOST_VERTICES) ^ shuffle


@inline
def _round(s: _State, words: int) -> tuple[int, int]:
    """Build one independent set in the local search that penalises often-chosen vertices.

    It adds the least penalised vertex that fits, or else swaps one in, until no move is left.
    Return the set's size and the number of moves made.
    """
    fill(s.unused, len(s.weight), words)
    clear(s.once, words)
    clear(s.twice, words)
    v, size, weight, moves = s.counters[_LAST], 0, 0, 0
    while v >= 0:
        if s.once[v >> 6] & bit(v):  # a swap: count the members again, but for v's neighbour
            clear(s.once, words)
            clear(s.twice, words)
            leaving = 0
            for i in range(size):
                u = s.members[i]
                if s.adjacent[v, u >> 6] & bit(u):
                    leaving = i
                else:
                    _count_in(s, u, words)
            size, weight = size - 1, weight - s.weight[s.members[leaving]]
            s.members[leaving] = s.members[size]
        s.members[size] = s.counters[_LAST] = v
        s.unused[v >> 6] ^= bit(v)
        _count_in(s, v, words)
        size, weight, moves = size + 1, weight + s.weight[v], moves + 1
        if weight > s.counters[_BEST]:
            s.counters[_BEST], s.counters[_BEST_SIZE] = weight, size
            for i in range(size):
                s.best[i] = s.members[i]
        v = _least_penalised(s, s.once, words)
        if v < 0:
            v = _least_penalised(s, s.twice, words)
    return size, moves


@inline
def _fade(s: _State) -> None:
    """Lower each positive vertex penalty by one, in the local search for independent sets.

    The interval until the next such decrease is adapted, so that about three quarters of the
    vertices have a penalty.
    """
    penalised = 0
    for v in range(len(s.penalty)):
        s.penalty[v] = max(s.penalty[v] - 1, 0)
        penalised += s.penalty[v] > 0
    too_few = penalised < _PENALISED_SHARE * len(s.penalty)
    s.counters[_DELAY] = max(2, s.counters[_DELAY] + (1 if too_few else -1))
    s.counters[_SINCE_FADING] = 0


@Kernel
def _search(s: _State, budget: int) -> None:
    words = words_for(len(s.weight))
    while budget > 0:
        size, moves = _round(s, words)
        budget -= moves * (size + 16) * (words + 4) // 8
        for i in range(size):
            s.penalty[s.members[i]] += 1
        s.counters[_SINCE_FADING] += 1
        if s.counters[_SINCE_FADING] >= s.counters[_DELAY]:
            _fade(s)


class PenaltySearch:
    """A local search for independent sets that penalises the vertices it has often chosen.

    The graph must have a vertex. `best` is the heaviest independent set found so far.
    """

    kernel = _search

    def __init__(self, graph: Graph, units: Array, random: Array) -> None:
        n, counters = graph.n, np.zeros(_BEST_SIZE + 1, np.int64)
        counters[_DELAY] = 2
        penalty, members, best = np.zeros((3, n), np.int64)
        once, twice, unused, options = table(4, n)
        self._state = _State(
            adjacency(graph, np.arange(n)), units.astype(np.int64), penalty, members, best,
            once, twice, unused, options, counters, random,
        )  # fmt: skip

    @property
    def best(self) -> Array:
        s = self._state
        return mask_of(len(s.weight), s.best[: s.counters[_BEST_SIZE]])

    def advance(self, steps: int) -> None:
        _search.sized(steps)(self._state, steps)
