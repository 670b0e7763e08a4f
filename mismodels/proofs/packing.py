"""Proof steps for independent sets and cliques: presolve, and then a bound for each component."""

from collections.abc import Iterator

import numpy as np

from mismodels.graphs.graph import Graph, from_arrays, mask_of, subgraph
from mismodels.graphs.structure import components, degeneracy_order
from mismodels.proofs.drafts import Argument, Draft
from mismodels.proofs.parts import Part
from mismodels.proofs.pools import ProofBudget, prove, prove_in_turn
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched


class Reducer:
    """Presolves a weighted independent set problem, and writes each reduction as a proof step.

    Its steps `take`, `drop`, `transfer` and `fold` preserve the optimum. The incumbent `best` is
    updated with each, and its weight falls by no more than the offset `gained` rises.
    """

    def __init__(self, rivals: dict[int, set[int]], units: list[int], best: set[int]) -> None:
        self.rivals, self.units, self.best = rivals, list(units), set(best)
        self.steps, self.gained = Draft(), 0
        self._touched = set(rivals)
        self._log: list[tuple[int, set[int], bool]] = []  # a vertex, its rivals, and if it folded

    def _remove(self, v: int) -> None:
        self.best.discard(v)
        near = self.rivals.pop(v)
        self._touched |= near
        for u in near:
            self.rivals[u].remove(v)

    def _reweigh(self, v: int, weight: int) -> None:
        self.units[v] = weight
        if weight <= 0:
            self._remove(v)
        else:
            self._touched |= self.rivals[v] | {v}

    def _transfer(self, v: int) -> None:
        near, price = set(self.rivals[v]), self.units[v]
        heavier = any(self.units[u] > price for u in near)
        self.steps.write(f"{'transfer' if heavier else 'take'} {v + 1}")
        self._log.append((v, near, False))
        self.gained += price
        for u in (v, *near):
            self._reweigh(u, self.units[u] - price)

    def _fold(self, v: int, total: int) -> None:
        near, price = set(self.rivals[v]), self.units[v]
        self.steps.write(f"fold {v + 1}")
        self._log.append((v, near, True))
        self.gained += price
        self.best.discard(v)
        if total > price:
            if near <= self.best:
                self.best.add(v)
            for u in set().union(*(self.rivals[r] for r in near)) - {v}:
                self.rivals[u].add(v)
                self.rivals[v].add(u)
        for r in near:
            self._remove(r)
        self._reweigh(v, total - price)

    def _examine(self, v: int) -> None:
        """Apply the first presolve reduction for weighted independent sets that holds at vertex v.

        It tries the simplicial vertex rule, then domination, and then folding.
        """
        rivals, units, near = self.rivals, self.units, self.rivals[v]
        enclosing = near  # the rivals of v that are rivals of all its others
        for u in near:
            enclosing = enclosing & rivals[u] | ({u} if u in enclosing else set())
            if not enclosing:
                break
        if len(enclosing) == len(near):
            self._transfer(v)
        elif dominated := [u for u in sorted(enclosing) if units[u] <= units[v]]:
            for u in dominated:
                self.steps.write(f"drop {u + 1} {v + 1}")
                if u in self.best:
                    self.best.add(v)
                self._remove(u)
        elif len(near) <= units[v] + 1:
            weights = [units[u] for u in near]
            total = sum(weights)
            if total <= units[v] or (
                total - min(weights) <= units[v] and all(near.isdisjoint(rivals[u]) for u in near)
            ):
                self._fold(v, total)

    def run(self, budget: ProofBudget) -> None:
        """Presolve an independent set problem until no reduction applies or time runs out."""
        while self._touched and not budget.clock.expired:
            waiting = sorted(self._touched & self.rivals.keys(), key=lambda v: len(self.rivals[v]))
            self._touched = set()
            for v in watched(waiting):
                if v in self.rivals:
                    self._examine(v)

    def lift(self, chosen: set[int]) -> set[int]:
        """Postsolve: map an independent set of the reduced graph back to the original graph."""
        for v, near, folded in reversed(self._log):
            if folded and v in chosen:
                chosen.remove(v)
                chosen |= near
            elif chosen.isdisjoint(near):
                chosen.add(v)
        return chosen

    def parts(self) -> Iterator[Part]:
        """Yield each connected component of the reduced graph as a subproblem for the prover."""
        left = np.array(sorted(self.rivals), np.int64)
        counts = [len(self.rivals[v]) for v in left.tolist()]
        heads = np.fromiter((u for v in left.tolist() for u in self.rivals[v]), np.int64)
        tails, heads = np.repeat(np.arange(len(left)), counts), np.searchsorted(left, heads)
        graph = from_arrays(range(len(left)), tails[tails < heads], heads[tails < heads])
        for members in components(graph):
            names = left[members].tolist()
            weight = sum(self.units[v] for v in names if v in self.best)
            yield Part(subgraph(graph, members), names, [self.units[v] for v in names], weight)


def rival_sets(rivals: Graph, pool: Array) -> dict[int, set[int]]:
    """Convert a conflict graph to a dict of neighbour sets, naming its vertex i as `pool[i]`."""
    heads, starts = pool[rivals.indices].tolist(), rivals.indptr.tolist()
    return {v: set(heads[starts[i] : starts[i + 1]]) for i, v in enumerate(watched(pool.tolist()))}


def independent(
    rivals: dict[int, set[int]], units: list[int], best: set[int], enough: int, budget: ProofBudget
) -> tuple[Argument, set[int]]:
    """Prove an upper bound on an independent set's weight: presolve, then bound each component.

    The target is the weight of the incumbent `best`, or `enough` if that is more. Return the proof
    steps with their bound, and the best set that is then known.
    """
    reducer = Reducer(rivals, units, best)
    reducer.run(budget)
    opening = Argument(reducer.steps, reducer.gained)
    argument, chosen = prove_in_turn(opening, list(reducer.parts()), reducer.best, enough, budget)
    return argument, reducer.lift(chosen)


def sparse_clique(
    graph: Graph, pool: Array, units: list[int], best: set[int], enough: int, budget: ProofBudget
) -> tuple[Argument, set[int]]:
    """Prove an upper bound on the weight of a clique among the vertices `pool` of a sparse graph.

    The target and the result are as for `independent`. It branches on every vertex in degeneracy
    order, so that only small complements are made.
    """
    steps, waiting = Draft(), mask_of(graph.n, pool)
    bound = weight = max(enough, sum(units[v] for v in best))
    for v in watched(degeneracy_order(graph).tolist()):
        if not waiting[v]:
            continue
        waiting[v] = False
        later = graph.neighbours(v)[waiting[graph.neighbours(v)]]
        steps.write(f"branch {v + 1}")
        if units[v] > weight:
            best, weight = {v}, units[v]
        weights = [units[u] for u in later.tolist()]
        argument = Argument(Draft("cover 1"), sum(weights))
        if units[v] + argument.bound > weight and not budget.clock.expired:
            rivals = subgraph(graph, later).complement()
            part = Part(rivals, later.tolist(), weights, weight - units[v])
            argument = prove(part, budget)
            if part.found:
                best, weight = {v, *part.found}, units[v] + part.best
        steps.extend(argument.steps)
        bound = max(bound, units[v] + argument.bound)
    steps.write("cover 1")
    return Argument(steps, bound), best
