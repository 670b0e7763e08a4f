"""Interval graphs: counting, listing and solving by sorting, with no edges made."""

from dataclasses import dataclass

import numpy as np

from mismodels.graphs.indexing import mask_of, offsets, spans
from mismodels.graphs.size import check_size
from mismodels.runtime.arrays import Array
from mismodels.runtime.limits import enforce


@dataclass(frozen=True, eq=False)
class Intervals:
    """The intervals of an interval graph, with each endpoint stored as its rank among all.

    No two ranks are equal, and each start is below its end. Separate groups of intervals take
    separate ranges of ranks, so they never overlap.
    """

    start: Array
    end: Array

    @staticmethod
    def of(start: Array, end: Array, group: Array | None = None) -> "Intervals":
        """Make `Intervals` from arrays of starts and ends, by ranking all the endpoints.

        Two intervals overlap if they have the same `group` and each starts before the other ends.
        """
        times = np.column_stack((start, end)).ravel()
        # At one time the ends come first, then each empty interval whole, and then the starts.
        turn = np.where((start == end)[:, None], np.int8(1), np.array([2, 0], np.int8)).ravel()
        order = np.lexsort((turn, times) if group is None else (turn, times, np.repeat(group, 2)))
        rank = np.empty(len(order), np.int64)
        rank[order] = np.arange(len(order))
        return Intervals(rank[::2].copy(), rank[1::2].copy())

    def restricted(self, kept: Array) -> "Intervals":
        return Intervals(self.start[kept], self.end[kept])

    def _below(self, ranks: Array) -> Array:
        """Return a table whose entry r counts the given interval endpoints that lie below r.

        Endpoints are given as `ranks`: their positions in the sorted list of all endpoints.
        """
        return offsets(mask_of(self.end.max(initial=0) + 1, ranks))

    def chosen_neighbours(self, chosen: Array) -> Array:
        begun, over = self._below(self.start[chosen]), self._below(self.end[chosen])
        return np.asarray(begun[self.end] - over[self.start] - chosen)

    def degrees(self) -> Array:
        return self.chosen_neighbours(np.ones(len(self.start), bool))

    def neighbours(self, i: int) -> Array:
        near = np.flatnonzero((self.start < self.end[i]) & (self.start[i] < self.end))
        return np.asarray(near[near != i], np.int32)

    def sweep(self) -> tuple[Array, Array]:
        """Sort the intervals by their starts, and count for each how many later ones it overlaps.

        Return the intervals' indices in that order, and the counts in the same order.
        """
        order = np.argsort(self.start)
        return order, self._below(self.start)[self.end[order]] - np.arange(1, len(order) + 1)

    def edges(self) -> tuple[Array, Array]:
        order, later = self.sweep()
        check_size(len(order), int(later.sum()), "the graph of these intervals")
        return np.repeat(order, later), order[spans(np.arange(1, len(order) + 1), later)]

    def cliques(self) -> tuple[Array, Array]:
        """Return the interval graph's maximal cliques in CSR form: offsets, and members.

        Each consists of the intervals that are open between a start and an end that comes right
        after it.
        """
        ranks = np.sort(np.concatenate((self.start, self.end)))
        is_end = np.isin(ranks, self.end)
        before = self._below(ranks[:-1][is_end[1:] & ~is_end[:-1]])
        first, counts = before[self.start], before[self.end] - before[self.start]
        enforce("edges", int(counts.sum()), f"the cliques have {counts.sum():,} members in all")
        clique = spans(first, counts)
        members = np.repeat(np.arange(len(counts)), counts)[np.argsort(clique, kind="stable")]
        return offsets(np.bincount(clique)), members


def heaviest_disjoint(intervals: Intervals, units: Array) -> Array:
    """Return a maximum weight independent set as a mask, for integer weights.

    This is weighted interval scheduling, as in Kleinberg and Tardos, "Algorithm Design". The best
    set among the k intervals that end first either lacks the last of them, or adds it to the best
    set among those that end before it starts. No interval of weight 0 or less is taken.
    """
    order = np.argsort(intervals.end)
    earlier = np.searchsorted(intervals.end[order], intervals.start[order]).tolist()
    best, top = [0], 0
    for weight, before in zip(units[order].tolist(), earlier, strict=True):
        top = max(top, best[before] + weight)
        best.append(top)
    taken, k = [], len(order)
    while k:
        if best[k] == best[k - 1]:
            k -= 1
        else:
            taken.append(k - 1)
            k = earlier[k - 1]
    return mask_of(len(order), order[taken])


def extended(intervals: Intervals, chosen: Array, allowed: Array) -> Array:
    """Extend an independent set of an interval graph by as many `allowed` intervals as possible."""
    fits = np.flatnonzero(allowed & ~chosen & (intervals.chosen_neighbours(chosen) == 0))
    more = heaviest_disjoint(intervals.restricted(fits), np.ones(len(fits), np.int64))
    return np.asarray(chosen | mask_of(len(chosen), fits[more]))


def heaviest_clique(intervals: Intervals, units: Array) -> Array:
    """Return a maximum weight clique of an interval graph as a mask, for integer weights.

    It consists of the intervals of positive weight that contain the point where their total weight
    is greatest.
    """
    change = np.zeros(intervals.end.max(initial=0) + 1, np.int64)
    change[intervals.start] = np.maximum(units, 0)
    change[intervals.end] = -np.maximum(units, 0)
    busiest = np.cumsum(change).argmax()
    return np.asarray((intervals.start <= busiest) & (busiest < intervals.end) & (units > 0))
