"""The order in which a branch-and-bound node renumbers its candidate vertices.

Cliques are grown from the lowest vertices and branching starts from the highest. So the lowest
should be those that rule out little, and that are light enough for one clique to cover their
weight.
"""

from typing import NamedTuple

import numpy as np

from mismodels.kernels.kernel import ONE, inline, lowest_bit
from mismodels.runtime.arrays import Floats, Ints, Words
from mismodels.search.primitives.views import View, count_common

_OWN_WEIGHT = 0.2  # a vertex's own weight counts as if it were this share of its neighbours


class Sorting(NamedTuple):
    """Scratch arrays for a counting sort of n vertices, each of length n + 1."""

    key: Floats
    tally: Ints

    @staticmethod
    def of(size: int) -> "Sorting":
        return Sorting(np.zeros(size + 1), np.zeros(size + 1, np.int64))


@inline
def _load(view: View, candidates: Words, v: int, weighted: bool) -> int:
    """Return the total weight of vertex v's neighbours that are in the bitset `candidates`."""
    if not weighted:
        return count_common(candidates, view.adjacent[v], view.words)
    load = 0
    for i in range(view.words):
        rest = candidates[i] & view.adjacent[v, i]
        while rest:
            load += view.weight[np.uint64(64 * i + lowest_bit(rest))]
            rest &= rest - ONE
    return load


@inline
def sort_by_load(
    s: Sorting, view: View, candidates: Words, listed: Ints, weighted: bool, order: Ints
) -> None:
    """Sort a branch-and-bound node's vertices by increasing weighted degree in its subgraph.

    It reads `listed` and writes `order`. The key is the total weight of a vertex's neighbours, plus
    a little for its own. It is a counting sort, so near ties keep their order.
    """
    size, loads, weights = len(listed), 0.0, 0.0
    for i in range(size):
        s.key[i] = _load(view, candidates, listed[i], weighted)
        loads += s.key[i]
        weights += view.weight[listed[i]]
    mean_degree, largest = loads / weights, 1.0
    for i in range(size):
        s.key[i] += _OWN_WEIGHT * mean_degree * view.weight[listed[i]]
        largest = max(largest, s.key[i])
    for bucket in range(size + 1):
        s.tally[bucket] = 0
    for i in range(size):
        s.key[i] *= (size - 1) / largest
        s.tally[int(s.key[i]) + 1] += 1
    for bucket in range(size):
        s.tally[bucket + 1] += s.tally[bucket]
    for i in range(size):
        order[s.tally[int(s.key[i])]] = listed[i]
        s.tally[int(s.key[i])] += 1
