"""Covers that need no search: the greedy cover, and the crossover of two covers."""

import numpy as np

from mismodels.kernels.kernel import Kernel
from mismodels.runtime.arrays import Array, Flags, Floats, Ids, Ints
from mismodels.runtime.clock import checkpoint
from mismodels.search.set_cover.covering import Covering, gain

_NEARLY = 0.9  # of the best gain per cost; a column this good is taken without a search for better


@Kernel
def _take_above(p: Covering, least: float, worth: Floats, missing: Ints, chosen: Flags) -> None:
    """Make one pass of the greedy algorithm for set cover.

    It chooses each column that covers at least `least` unmet demand per unit of cost. `worth` holds
    an upper bound on that ratio for each column, and is updated.
    """
    for c in range(len(p.costs)):
        if worth[c] >= least:
            total = 0
            for e in range(p.indptr[c], p.indptr[c + 1]):
                r = p.indices[e]
                if missing[r]:
                    total += min(missing[r], gain(p, r, c))
            worth[c] = total / p.costs[c]
            if worth[c] >= least:
                chosen[c], worth[c] = True, 0.0
                for e in range(p.indptr[c], p.indptr[c + 1]):
                    r = p.indices[e]
                    missing[r] = max(missing[r] - gain(p, r, c), 0)


def greedy_cover(covering: Covering, start: Array | None = None) -> Array:
    """Return a set cover found by Chvátal's greedy algorithm. Costs must be positive.

    If the mask `start` is given, the cover extends those columns.
    """
    chosen, missing = np.zeros(covering.n, bool), covering.demand.copy()
    if start is not None:
        chosen, missing = start.copy(), np.maximum(missing - covering.supply(start), 0)
    worth, least = np.where(chosen, 0, np.inf), np.inf
    while least > 0:
        checkpoint()
        _take_above.sized(5 * covering.entries)(covering, least, worth, missing, chosen)
        least = _NEARLY * float(worth.max(initial=0))
    return chosen


@Kernel
def _adopt(p: Covering, cover: Flags, other: Flags, seen: Flags, piece: Ids) -> None:
    for root in range(len(p.costs)):
        if seen[root] or cover[root] == other[root]:
            continue
        piece[0], seen[root] = root, True
        done, size, saving, valid = 0, 1, 0, True
        while done < size:
            c = piece[done]
            done += 1
            saving += p.costs[c] if cover[c] else -p.costs[c]
            for e in range(p.indptr[c], p.indptr[c + 1]):
                r = p.indices[e]
                if seen[r]:
                    continue
                seen[r], shared, offered = True, 0, 0
                for f in range(p.indptr[r], p.indptr[r + 1]):
                    d = p.indices[f]
                    if other[d]:
                        offered += gain(p, r, d)
                        shared += gain(p, r, d) if cover[d] else 0
                if shared < p.demand[r]:
                    valid = valid and offered >= p.demand[r]
                    for f in range(p.indptr[r], p.indptr[r + 1]):
                        d = p.indices[f]
                        if cover[d] != other[d] and not seen[d]:
                            piece[size], seen[d] = d, True
                            size += 1
        if valid and saving >= 0:
            for i in range(size):
                cover[piece[i]] = other[piece[i]]


def crossed(covering: Covering, cover: Array, other: Array) -> Array:
    """Combine a set cover with another set of columns by partition crossover.

    The columns on which the two differ fall into connected components, linked by the rows that the
    common columns do not satisfy. Each component follows `other` if that is feasible and costs no
    more. If `other` is a cover too, the result is at least as good as both.

    The method's name is from Whitley, Hains and Howe.
    """
    cover, seen = cover.copy(), np.zeros(covering.nodes, bool)
    _adopt.sized(3 * covering.entries)(covering, cover, other, seen, np.empty(covering.n, np.int32))
    return cover


@Kernel
def _pack_rows(p: Covering, order: Ints, group: Ids) -> None:
    """Greedily select rows of a set cover problem that share no column, in the given order.

    `group[c]` is set to the selected row that contains column c.
    """
    for r in order:
        is_free = True
        for e in range(p.indptr[r], p.indptr[r + 1]):
            is_free = is_free and group[p.indices[e]] < 0
        if is_free:
            for e in range(p.indptr[r], p.indptr[r + 1]):
                group[p.indices[e]] = r


def disjoint_rows(p: Covering) -> Array:
    """Choose rows of a set cover problem that share no column, greedily and shortest first.

    Return for each column the chosen row that contains it, or -1.
    """
    group = np.full(p.n, -1, np.int32)
    _pack_rows.sized(p.entries)(p, p.n + np.argsort(p.sizes[p.n :], kind="stable"), group)
    return group
