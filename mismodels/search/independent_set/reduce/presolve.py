"""Presolve: the reduction rules in turn, cheap ones first, with postsolve."""

from dataclasses import dataclass

import numpy as np

from mismodels.graphs.graph import Graph, subgraph, unlabelled
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.search.independent_set.reduce.confining import DOMINATED, UNCONFINED
from mismodels.search.independent_set.reduce.folding import FOLDING, SIMPLICIAL, TWINS
from mismodels.search.independent_set.reduce.half_integral import edge_lp_within
from mismodels.search.independent_set.reduce.postsolve import Postsolve
from mismodels.search.independent_set.reduce.rounds import PresolveRound
from mismodels.search.independent_set.reduce.shrinking import Shrinking
from mismodels.search.independent_set.reduce.struction import STRUCTION
from mismodels.search.portfolio.budgets import for_edge_lp

LP, BLOW_UP = 64, 128
RULES = {
    "simplicial": SIMPLICIAL,
    "folding": FOLDING,
    "twins": TWINS,
    "dominated": DOMINATED,
    "unconfined": UNCONFINED,
    "struction": STRUCTION,
    "lp": LP,
    "blow-up": BLOW_UP,
}
EVERY_RULE = sum(RULES.values())
QUICK_RULES = EVERY_RULE & ~(STRUCTION | BLOW_UP)  # for callers that reduce many small graphs

_LP_FIRST = 200_000  # edges; a larger graph meets the slow LP only after the structions
# Levels of struction: the vertices that one may add, and the sets that it may look at.
_SHRINKING = ((-1, 64), (-1, 512))
_BLOWING_UP = ((0, 512), (2, 512), (4, 1024), (8, 2048), (16, 4096), (32, 8192))
_FAIR_ROUND, _GOOD_ROUND = 0.97, 0.9  # shares of the vertices that a round leaves
_MOST_MISSES = 3  # rounds in a row that are not fair
# Above these edges, rounds are expensive. They end when one fails to shrink the graph, or at the
# first miss while this share of the vertices is left.
_DEAR, _HARDLY_SHRUNK = 20_000, 0.8
_EDGES_A_VERTEX = 8  # what a vertex counts for, when graphs are compared by size
_WORTH_WEIGHTS = 0.5  # equal weights suit the searches, and are given up only for this share


@dataclass(frozen=True)
class Reduced:
    """A presolved graph. The original optimum is `offset` plus that of `graph` under `units`."""

    graph: Graph
    units: Array
    offset: int = 0
    steps: tuple[Postsolve, ...] = ()

    def lift(self, chosen: Array) -> Array:
        """Postsolve: map an independent set back to the original graph, where it gains `offset`."""
        for step in reversed(self.steps):
            chosen = step(chosen)
        return chosen

    def project(self, chosen: Array) -> Array:
        """Map a vertex set of the original graph to the presolved graph.

        The result may not be independent.
        """
        for step in self.steps:
            chosen = np.pad(chosen, (0, len(step.taken) - step.n))[step.survivors]
        return chosen

    @property
    def weighted(self) -> bool:
        return bool(self.graph.n and self.units.min() != self.units.max())

    def keeping(self, kept: Array, taken: Array) -> "Reduced":
        """Return this presolved graph reduced further, to the vertices of the mask `kept`.

        The vertices of `taken` are fixed into the independent set, and all others are fixed out of
        it.
        """
        if kept.all():
            return self
        step = Postsolve(self.graph.n, np.flatnonzero(kept), taken)
        graph = unlabelled(subgraph(self.graph, step.survivors))
        offset = self.offset + int(self.units[taken].sum())
        return Reduced(graph, self.units[kept], offset, (*self.steps, step))

    def after(self, shrinking: Shrinking) -> "Reduced":
        """Return this presolved graph after the further reductions that `shrinking` has recorded.

        The objective offset and the postsolve steps of the result cover both stages.
        """
        graph, units, step = shrinking.remainder()
        return Reduced(graph, units, self.offset + shrinking.offset, (*self.steps, step))


def _locally(reduced: Reduced, rules: int, clock: Clock) -> Reduced:
    if not reduced.graph.n:
        return reduced
    local = PresolveRound(reduced.graph, reduced.units, rules & ~STRUCTION, clock)
    local.exhaust()
    return reduced.after(local.graph)


def _with_lp(reduced: Reduced, rules: int, clock: Clock) -> Reduced:
    """Alternate the Nemhauser-Trotter LP reduction and the local reductions.

    It stops once the LP removes hardly any vertices.
    """
    while rules & LP and (before := reduced.graph.n) and not clock.expired:
        if 2 * reduced.graph.degrees.min() > before:  # each independent set has more neighbours
            break
        doubled = edge_lp_within(reduced.graph, reduced.units, for_edge_lp(clock))
        if doubled is not None:
            reduced = reduced.keeping(doubled == 1, doubled == 2)
        if reduced.graph.n > 0.99 * before:
            break
        reduced = _locally(reduced, rules, clock)
    return reduced


def _size(reduced: Reduced) -> float:
    return reduced.graph.n + reduced.graph.m / _EDGES_A_VERTEX


def _structed(start: Reduced, rules: int, clock: Clock) -> Reduced:
    """Run rounds of structions that may add ever more vertices, and return the smallest graph.

    A round that shrinks the graph well is repeated with the same settings.
    """
    levels: list[tuple[int, int]] = []
    if rules & STRUCTION:
        levels += _SHRINKING
    if rules & BLOW_UP:
        levels += _BLOWING_UP
    most = start.graph.n * (1 if start.weighted else _WORTH_WEIGHTS)  # vertices worth having
    best, latest, misses = start, start, 0
    while levels and (before := latest.graph.n) and misses < _MOST_MISSES and not clock.expired:
        local = PresolveRound(latest.graph, latest.units, rules | STRUCTION, clock)
        local.struct(*levels[0])
        local.confine()
        latest = latest.after(local.graph)
        best = min(best, latest, key=_size)
        grew = latest is not best and levels[0] in _BLOWING_UP
        if latest.graph.n > _GOOD_ROUND * before:
            levels.pop(0)
        misses = 0 if latest.graph.n < _FAIR_ROUND * before else misses + 1
        if misses and not start.weighted and best.graph.n > most:
            break
        stalled = misses and best.graph.n > _HARDLY_SHRUNK * start.graph.n
        if latest.graph.m > _DEAR and (grew or stalled):
            break
    return best if best.graph.n <= most else start


def presolve(
    graph: Graph, units: Array, rules: int = QUICK_RULES, clock: Clock | None = None
) -> Reduced:
    """Apply independent set reductions to a graph with integer weights, within a time limit.

    `rules` is a bit mask of the reductions to use. Under the default, equal weights stay equal.
    """
    clock = clock or Clock()
    reduced = Reduced(unlabelled(graph), units).keeping(units > 0, np.zeros(graph.n, bool))
    reduced = _locally(reduced, rules, clock)
    lp_first = reduced.graph.m <= _LP_FIRST
    if lp_first:
        reduced = _with_lp(reduced, rules, clock)
    structed = _structed(reduced, rules, clock)
    return reduced if lp_first and structed is reduced else _with_lp(structed, rules, clock)
