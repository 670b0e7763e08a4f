"""Proof steps for domination and set cover: presolve, and then a bound for each component.

The kept vertices are those outside the answer. The reductions are those of Weihe, "Covering
trains by stations or the power of data reduction". A component whose demands are all pairs is a
vertex cover problem, and goes on as one.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from mismodels.graphs.graph import Graph, chosen_neighbours, from_arrays
from mismodels.proofs.drafts import Argument, Draft
from mismodels.proofs.packing import independent
from mismodels.proofs.parts import Inequality, Part
from mismodels.proofs.pools import ProofBudget, prove_in_turn
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched


class OpenDemands:
    """Presolves a domination or set cover problem, and writes each reduction as a proof step.

    It tracks the unmet covering constraints (demands), and the undecided vertices that can serve
    each. Its steps `need`, `spare` and `waive` preserve the optimum. `best`, the vertices outside
    the incumbent, is updated with each.
    """

    def __init__(
        self,
        graph: Graph,
        demand: Array,
        pool: Array,
        inside: Array,
        units: list[int],
        on_sets: bool = False,
    ) -> None:
        """Set up the presolve of a domination or set cover problem: list the unmet covering
        constraints, and the undecided vertices (`pool`) that occur in each.

        `inside` marks the vertices that are known to be in the solution. With `on_sets`, the graph
        joins each set to its elements, which are numbered after the sets.
        """
        self._on_sets, self._first = on_sets, len(units) if on_sets else 0
        missing = np.where(inside, 0, demand - chosen_neighbours(graph, inside))
        self.units, self._demand, self.missing = units, demand.tolist(), missing.tolist()
        self.serves: dict[int, set[int]] = {v: set() for v in np.flatnonzero(pool).tolist()}
        self.servers: dict[int, set[int]] = {}
        for r in watched(np.flatnonzero(missing > 0).tolist()):
            self.servers[r] = {v for v in (r, *graph.neighbours(r).tolist()) if v in self.serves}
            for v in self.servers[r]:
                self.serves[v].add(r)
        self.steps, self.best, self.spared = Draft(), set[int](), set[int]()
        self._demands, self._vertices = set(self.servers), set(self.serves)  # to be looked at

    def _number(self, r: int) -> int:
        """Return the number, from 1, by which a proof file names the constraint that vertex or
        element r must be covered.
        """
        return r - self._first + 1

    def _times(self, r: int, v: int) -> int:
        """Return the coefficient of vertex v in the constraint that vertex r must be dominated.

        It is 1, except for r itself, whose coefficient is the number of dominators that r demands.
        """
        return int(self._demand[r]) if v == r else 1

    def _slack(self, r: int) -> int:
        """Return by how much the constraint that vertex or element r must be covered is exceeded if
        every undecided vertex joins the solution.
        """
        own = self._demand[r] - 1 if r in self.servers[r] else 0
        return int(len(self.servers[r]) + own - self.missing[r])

    def _forget(self, r: int) -> None:
        for v in self.servers.pop(r):
            self.serves[v].remove(r)
            self._vertices.add(v)

    def _settle(self, v: int, inside: bool) -> None:
        """Fix vertex v in or out of a dominating set or set cover during presolve, as `inside`
        says, and update the covering constraints.
        """
        self.best.discard(v)
        for r in self.serves.pop(v):
            self.servers[r].remove(v)
            self._demands.add(r)
            if inside:
                self.missing[r] -= self._times(r, v)
                self._vertices |= self.servers[r]
                if self.missing[r] <= 0:
                    self._forget(r)

    def _examine_demand(self, r: int) -> None:
        """Presolve with constraint r of a domination or set cover problem: fix a vertex that it
        forces into the solution, or else drop the constraints that it implies.

        These reductions are written to the proof as `need` and `waive` steps.
        """
        slack = self._slack(r)
        if needed := [v for v in self.servers[r] if self._times(r, v) > slack]:
            self.steps.write(f"need {needed[0] + 1} {self._number(r)}")
            self._settle(needed[0], inside=True)
            return
        wider = _common(self.serves[v] for v in self.servers[r])
        for q in sorted(wider - {r}):
            if self.missing[q] == 1:
                self.steps.write(f"waive {self._number(q)}")
                self._forget(q)

    def _examine_vertex(self, v: int) -> None:
        """Presolve a domination or set cover problem by excluding vertex v, if it covers nothing
        that is still uncovered or a vertex of no greater weight can replace it.

        This is written to the proof as a `spare` step.
        """
        served, step = self.serves[v], f"spare {v + 1}"
        if served:
            for u in sorted(_common(self.servers[r] for r in served) - {v}):
                suffices = all(self._times(r, u) >= self.missing[r] for r in served)
                if suffices and self.units[u] <= self.units[v]:
                    break
            else:
                return
            step += f" {u + 1}"
            if v not in self.best:
                self.best.discard(u)
        self.steps.write(step)
        self.spared.add(v)
        self._settle(v, inside=False)

    def reduce(self, budget: ProofBudget) -> None:
        """Presolve a domination or set cover problem until no reduction applies or time is up."""
        while (self._demands or self._vertices) and not budget.clock.expired:
            waiting, self._demands = self._demands & self.servers.keys(), set()
            for r in watched(sorted(waiting, key=lambda r: len(self.servers[r]))):
                if r in self.servers:
                    self._examine_demand(r)
            waiting, self._vertices = self._vertices & self.serves.keys(), set()
            for v in watched(sorted(waiting)):
                self._examine_vertex(v)

    def part(
        self,
        names: list[int],
        best: int,
        size: int | None = None,
        rules: list[Inequality] | None = None,
    ) -> Part:
        """Return a domination or set cover problem restricted to the vertices `names`, as a
        subproblem whose bound is to be proved.

        Its objective is the weight left out of the solution, and `best` is the incumbent's value.
        """
        place, rows = {v: i for i, v in enumerate(names)}, []
        for r in sorted(set().union(*(self.serves[v] for v in names))):
            times = {place[v]: self._times(r, v) for v in self.servers[r]}
            rows.append(Inequality(f"@{self._number(r)}", times, self._slack(r)))
        nobody = np.zeros(0, np.int64)
        rivals, units = (
            from_arrays(range(len(names)), nobody, nobody),
            [self.units[v] for v in names],
        )
        may_fix = self._on_sets or rules is not None
        return Part(rivals, names, units, best, rows, size, rules, may_fix)

    def rivals(self, names: list[int]) -> dict[int, set[int]] | None:
        """Return adjacency sets if the covering problem on these vertices is a vertex cover.

        That is so if every constraint asks for one of two vertices. Otherwise return None.
        """
        for r in set().union(*(self.serves[v] for v in names)):
            pair, missing = self.servers[r], self.missing[r]
            if len(pair) != 2 or any(self._times(r, v) < missing for v in pair):
                return None
        return {v: {u for r in self.serves[v] for u in self.servers[r]} - {v} for v in names}

    def components(self) -> Iterator[list[int]]:
        """Yield the connected components of a presolved domination or set cover problem, as vertex
        lists. Two undecided vertices are connected if they share an unmet covering constraint.
        """
        unseen, unvisited = set(self.serves), set(self.servers)
        while unseen:
            members = [unseen.pop()]
            for v in members:
                for r in self.serves[v] & unvisited:
                    unvisited.remove(r)
                    members += self.servers[r] & unseen
                    unseen -= self.servers[r]
            yield sorted(members)


def _common(sets: Iterable[set[int]]) -> set[int]:
    return set.intersection(*sorted(sets, key=len))


def undominating(
    demands: OpenDemands, best: set[int], enough: int, budget: ProofBudget
) -> tuple[Argument, set[int]]:
    """Prove a lower bound for domination or set cover, as an upper bound on the weight of the
    vertices outside the solution.

    It aims at the weight of `best`, the vertices outside the incumbent, or at `enough` if that is
    more. Return the proof steps with their bound, and `best` or a heavier such set that turned up.
    """
    demands.best, units = set(best), demands.units
    demands.reduce(budget)
    parts, paired = list[Part](), dict[int, set[int]]()
    for names in sorted(demands.components(), key=len):
        if rivals := demands.rivals(names):
            paired |= rivals
        else:
            parts.append(demands.part(names, sum(units[v] for v in names if v in demands.best)))
    opening = Argument(demands.steps, sum(units[v] for v in demands.spared))
    (steps, bound), chosen = prove_in_turn(
        opening, parts, demands.best, None if paired else enough, budget
    )
    if paired:
        rest, more = independent(
            paired, units, demands.best & paired.keys(), enough - bound, budget
        )
        steps.write("pairs")
        steps.extend(rest.steps)
        bound, chosen = bound + rest.bound, chosen | more
    return Argument(steps, bound), chosen | demands.spared
