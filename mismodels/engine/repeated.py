"""The fast path of `Solver`, which solves a small graph in some tens of microseconds.

Making an `Instance` and a `Run` would cost ten times as much as the search itself. So this file
builds the `Result` directly in the two usual cases: the optimum is proved, or the target is met. In
any other case it returns `Unfinished`, and a normal run continues from there.
"""

import math
import time
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from mismodels.core.problem_table import Problem
from mismodels.core.result import Improvement, Result, reading_notes
from mismodels.errors import CheckError
from mismodels.graphs import drawing
from mismodels.graphs.graph import Graph, bit_rows
from mismodels.graphs.rows import ChosenRows
from mismodels.runtime.arrays import Array
from mismodels.search.auto import AUTO
from mismodels.search.small.near_ties import exact_optimum
from mismodels.search.small.solve import REPEATED, slice_for
from mismodels.search.small.tree import NAME, PROVER, SmallTree

_EXACT_SUMS = 2.0**53  # below this, floats hold every whole number


@dataclass(frozen=True)
class Unfinished:
    """The incumbent and bound of a branch and bound on a small graph that stopped before its end.

    Neither counts the forced vertices. The general solver continues from them.
    """

    members: list[int]
    bound: Fraction | None
    interrupted: bool
    row: dict[str, float]


def _total(weights: list[float]) -> float:
    """Return the correctly rounded sum of a few weights, as an int if every weight is whole.

    It equals `graphs.weights.total`, without numpy's overhead.
    """
    total = math.fsum(weights)
    return int(total) if total.is_integer() and all(map(float.is_integer, weights)) else total


class KeptTree:
    """A branch-and-bound solver for one small graph, reused across solves with different weights.

    It searches for an independent set, a clique, or the complement of a vertex cover.
    """

    def __init__(self, graph: Graph, problem: Problem) -> None:
        self._graph, self._covers = graph, problem.complements_set
        self.tree = SmallTree(max(graph.n, 1))
        self.tree.load(graph, complement=problem.complements_graph)
        self._looped = graph.looped.tolist() if graph.bars_loops and problem.heeds_loops else []
        self._has_barred = False
        # Solutions are verified on separate adjacency bitsets, to catch a fault in the tree's own.
        self._everyone, self._rivals = (1 << graph.n) - 1, bit_rows(graph)
        if problem.complements_graph:
            self._rivals = [self._everyone ^ row ^ (1 << v) for v, row in enumerate(self._rivals)]
        template = Result(
            problem=problem.name,
            method=AUTO.name,
            status="unknown",
            vertices=[],
            n=graph.n,
            m=graph.m,
            seconds=0.0,
            seed=0,
            options=AUTO.settle({}),
            notes=list(map(str, reading_notes(graph))),
            drawable=drawing.if_drawable(graph),
        )
        self._template: dict[str, Any] = vars(template)

    def _force(self, taken: list[int], barred: list[int]) -> bool:
        """Apply the user's forced vertices before a branch and bound for an independent set.

        The vertices forced out, `barred`, and the neighbours of those forced in, `taken`, are
        removed from the candidates. For a clique, non-neighbours are removed. Return False if the
        forced vertices contradict each other.
        """
        tree = self.tree
        if self._has_barred:
            tree.barred[:] = False
        self._has_barred = bool(taken or barred)
        if barred:
            tree.barred[barred] = True
        for v in taken:
            if tree.barred[v]:
                return False
            tree.barred |= tree.conflicts[v]
        return True

    def _checked(self, core: list[int], barred: list[int]) -> list[int]:
        """Verify the independent set or clique that branch and bound found, and make it maximal.

        Return its sorted vertices. If the problem is vertex cover, return all the other vertices.
        """
        held = closed = 0
        for v in core:
            held |= 1 << v
            closed |= self._rivals[v]
        for v in barred:
            closed |= 1 << v
        if held & closed or held.bit_count() != len(core):
            raise CheckError(f"{NAME} gave an invalid set")
        rest = self._everyone & ~(held | closed)
        while rest:
            v = (rest & -rest).bit_length() - 1
            rest ^= 1 << v
            if self.tree.weights.item(v) >= 0:
                core.append(v)
                rest &= ~self._rivals[v]
        return sorted(set(range(self._graph.n)).difference(core) if self._covers else core)

    def _cutoff(self, target: float, taken: list[int]) -> Fraction:
        """Convert the user's target value to a cutoff at which branch and bound prunes.

        The cutoff is just under the weight that the search must add to that of the vertices forced
        in, `taken`, to meet the target.
        """
        weights = self.tree.weights
        needed = float(weights.sum()) - target if self._covers else target
        margin = 1e-12 * (abs(target) + self.tree.magnitude)
        return Fraction(needed - float(weights[taken].sum())) - Fraction(margin)

    def _meets(self, target: float, core: list[int], barred: list[int]) -> bool:
        value = _total(self.tree.weights[self._checked(core, barred)].tolist())
        return value <= target if self._covers else value >= target

    def _optimum(self, members: list[int], began: float, limit: float) -> tuple[list[int], bool]:
        """Return the best set of a finished branch and bound, and whether it is proved optimal.

        The search rounds fractional vertex weights to integers. If that could have hidden a better
        set, the graph is searched again.
        """
        tree = self.tree
        if tree.is_whole or self._graph.n * tree.unit <= 1e-4 * tree.lightest:  # see Scale.meets
            return members, True
        weights = tree.weights.copy()
        try:
            return exact_optimum(
                tree, lambda steps: REPEATED.is_spent(tree, steps, time.monotonic() - began, limit)
            )
        finally:
            tree.weights[:] = weights

    def solve(
        self, include: list[int], exclude: list[int], target: float | None, limit: float
    ) -> Result | Unfinished | None:
        """Solve a small graph by branch and bound, with its current weights and forced vertices.

        Return a `Result` if the optimum is proved or the value `target` is reached, and otherwise
        the incumbent and bound as `Unfinished`. Return None if the weights are too large or the
        forced vertices conflict, which leaves the problem to the general solver.
        """
        began, tree = time.monotonic(), self.tree
        taken, barred = (exclude, include) if self._covers else (include, exclude)
        barred = barred + self._looped
        if not self._force(taken, barred):
            return None
        tree.begin()
        if not tree.magnitude < _EXACT_SUMS:
            return None
        members, bound, interrupted = tree.members, None, False
        slices, seen, cutoff, proved, met = 0, -1, -1, False, False
        try:
            while True:
                if target is not None and tree.floor > seen:
                    if met := self._meets(target, taken + members, barred):
                        break
                    if slices:  # no cutoff at first, so that a tiny graph is solved to optimality
                        before = tree.floor
                        tree.cut_off(self._cutoff(target, taken))
                        cutoff = tree.floor if tree.floor > before else cutoff
                    seen = tree.floor if slices else -1
                slices += 1
                over = tree.advance(slice_for(tree, target is not None))
                members = tree.members
                if over and cutoff >= 0 and tree.floor == cutoff:
                    bound = tree.bound
                elif over:
                    members, proved = self._optimum(members, began, limit)
                if over or REPEATED.is_spent(tree, tree.steps, time.monotonic() - began, limit):
                    break
        except KeyboardInterrupt:
            interrupted = True
        tree.start_from(members)
        seconds = time.monotonic() - began
        row = {"seconds": seconds, "steps": slices, "solutions": 1, "bounds": int(proved)}
        if interrupted or not (proved or met):
            return Unfinished(members, bound, interrupted, row)
        answer = self._checked(taken + members, barred)
        return self._result(answer, proved, "finished" if target is None else "target", row)

    def _rows(self, members: Array, labels: Sequence[Hashable], weights: Array) -> ChosenRows:
        graph, own = self._graph, {}
        if not graph.rows:
            own = {name: column[members] for name, column in graph.attributes.items()}
            own["weight"] = weights
        return ChosenRows(members, labels, own, graph.rows)

    def _result(
        self, answer: list[int], proved: bool, stopped: str, row: dict[str, float]
    ) -> Result:
        labels, members = self._graph.labels, np.array(answer, np.int64)
        vertices, weights = [labels[v] for v in answer], self.tree.weights[members]
        value, seconds = _total(weights.tolist()), row["seconds"]
        bound = value if proved else None
        # The constructor of a frozen dataclass sets its fields one by one, which would take a
        # tenth of a small solve's time. So they are copied from a template.
        result = object.__new__(Result)
        vars(result).update(
            self._template,
            status="optimal" if proved else "feasible",
            vertices=vertices,
            value=value,
            bound=bound,
            proved_by=PROVER if proved else None,
            bound_basis="solver claim" if proved else None,
            seconds=seconds,
            stopped=stopped,
            found_at=seconds,
            options=self._template["options"].copy(),
            notes=self._template["notes"].copy(),
            details={"kernel_vertices": self.tree.size, "components": 1, "subsolvers": {NAME: row}},
            starts=[],
            versions=self._template["versions"].copy(),
            trace=[Improvement(seconds, value, bound)],
            rows=self._rows(members, tuple(vertices), weights),
        )
        return result
