"""Greedy moves under side constraints: repairing an infeasible set, and improving a feasible one.

Each move adds or drops one vertex, and the set stays independent, a clique, dominating or a cover.
"""

from typing import Protocol

import numpy as np

from mismodels.core.demands import Demands
from mismodels.core.problem_table import Problem
from mismodels.core.sums import Sums
from mismodels.graphs.graph import Graph, chosen_neighbours
from mismodels.runtime.arrays import Array

_MOST_PASSES = 6


class Constrained(Protocol):
    """The parts of a problem instance that the greedy moves under side constraints read.

    It is a typing protocol because the class `Instance` itself imports this module.
    """

    @property
    def kind(self) -> Problem: ...
    @property
    def base(self) -> Graph: ...
    @property
    def sums(self) -> Sums: ...
    @property
    def demands(self) -> Demands: ...
    @property
    def include(self) -> Array: ...
    @property
    def exclude(self) -> Array: ...


class _Draft:
    """A solution that is edited one vertex at a time, with each side constraint's activity."""

    def __init__(self, instance: Constrained, chosen: Array) -> None:
        self._instance, self._graph, sums = instance, instance.base, instance.sums
        self._padded, self._size = chosen.copy(), int(chosen.sum())
        if instance.kind.is_covering:
            self._graph, self._padded = (
                instance.demands.graph,
                instance.demands.padded(self._padded),
            )
        self.chosen = self._padded[: len(chosen)]  # a view
        self._near = chosen_neighbours(self._graph, self._padded)
        self._starts, self._rows, self._amounts = (part.tolist() for part in sums.by_vertex)
        self._totals = sums.totals(chosen).tolist()
        self._limits = list(zip(sums.least.tolist(), sums.most.tolist(), strict=True))
        self._scales = sums.largest.tolist()

    def _may_flip(self, v: int) -> bool:
        """Return whether adding or dropping vertex v keeps the current set valid in the graph.

        Valid means independent, a clique or a cover, as the problem asks, and true to the forced
        vertices. Side constraints are not checked.
        """
        instance, chosen, near = self._instance, self._padded, self._near
        if not instance.kind.is_covering:
            wanted = self._size if instance.kind.complements_graph else 0
            return bool(chosen[v] or near[v] == wanted)
        if not chosen[v]:
            return not instance.exclude[v]
        demand = instance.demands.demand
        if instance.include[v] or near[v] < demand[v]:
            return False
        others = self._graph.neighbours(v)
        return bool((chosen[others] | (near[others] > demand[others])).all())

    def _changes(self, v: int) -> list[tuple[int, int]]:
        sign, entries = -1 if self.chosen[v] else 1, range(self._starts[v], self._starts[v + 1])
        return [(self._rows[k], sign * self._amounts[k]) for k in entries]

    def _excess(self, row: int, change: int = 0) -> int:
        """Return by how much the current vertex set violates one row of the side constraints.

        `change` is first added to the row's activity, to evaluate a move without making it.
        """
        (least, most), total = self._limits[row], self._totals[row] + change
        return int(max(0, least - total, total - most))

    def _flip(self, v: int) -> None:
        for row, change in self._changes(v):
            self._totals[row] += change
        step = -1 if self.chosen[v] else 1
        self._near[self._graph.neighbours(v)] += step
        self._size += step
        self.chosen[v] = step > 0

    def flip_if_nearer(self, v: int) -> bool:
        """Add or drop vertex v if that lowers the side constraints' total scaled violation.

        The set must stay valid in the graph. Return whether it changed.
        """
        gains = (
            (self._excess(row) - self._excess(row, change)) / self._scales[row]
            for row, change in self._changes(v)
        )
        nearer = self._may_flip(v) and sum(gains) > 0
        if nearer:
            self._flip(v)
        return nearer

    def flip_if_allowed(self, v: int) -> bool:
        """Add or drop vertex v if the set stays valid and satisfies the side constraints on v.

        Return whether the set changed.
        """
        allowed = self._may_flip(v) and not any(self._excess(*c) for c in self._changes(v))
        if allowed:
            self._flip(v)
        return allowed


def mended(instance: Constrained, chosen: Array, preference: Array) -> Array | None:
    """Repair a set that violates side constraints, by adding or dropping one vertex at a time.

    Members are dropped in order of rising `preference`, and others added in the opposite order.
    Return the repaired set, or None if these moves find none.
    """
    if instance.sums.hold(chosen):
        return chosen
    draft, order = _Draft(instance, chosen), np.argsort(preference, kind="stable")
    for _ in range(_MOST_PASSES):
        steps = np.r_[order[draft.chosen[order]], order[~draft.chosen[order]][::-1]]
        moved = sum(map(draft.flip_if_nearer, steps.tolist()))
        if instance.sums.hold(draft.chosen):
            return draft.chosen
        if not moved:
            break
    return None


def completed(instance: Constrained, chosen: Array) -> Array:
    """Improve a vertex set greedily by single additions and removals, until none is possible.

    The set stays valid in the graph and satisfies the side constraints. A move gains weight, or
    adds a vertex of weight zero. For a covering problem it loses weight, or drops a vertex of
    weight zero.
    """
    draft, weights = _Draft(instance, chosen), instance.base.weights
    order = np.argsort(-np.abs(weights), kind="stable")
    wanted = (weights >= 0) != instance.kind.is_covering
    while sum(map(draft.flip_if_allowed, order[(draft.chosen != wanted)[order]].tolist())):
        pass
    return draft.chosen
