"""Applying the local reduction rules in slices, and dropping those that remove too little."""

import numpy as np

from mismodels.graphs.graph import Graph
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock, checkpoint
from mismodels.search.independent_set.reduce.confining import (
    DOMINATED,
    MOST_CONFINED,
    UNCONFINED,
    drop_unconfined,
)
from mismodels.search.independent_set.reduce.folding import FOLDING, SIMPLICIAL, TWINS, fold_queued
from mismodels.search.independent_set.reduce.shrinking import VERTICES, Shrinking
from mismodels.search.independent_set.reduce.struction import (
    MOST_RIM,
    STRUCTION,
    Options,
    struct_along,
)

_FOLDS = SIMPLICIAL | FOLDING | TWINS
_SLICE = 20_000_000  # steps between looks at the clock
_TRIAL = 20_000  # vertices, after which a rule that has removed next to nothing is given up
_LEAST_YIELD = 0.002  # of the vertices tried
_SPARE = 3  # new vertices that structions may make, for each old one


class PresolveRound:
    """One round of presolve for an independent set problem, with the local reduction rules.

    If the clock runs out it stops early, and the reductions made so far stay valid.
    """

    def __init__(self, graph: Graph, units: Array, rules: int, clock: Clock) -> None:
        spare = _SPARE * graph.n + 256 if rules & STRUCTION else 0
        self.graph = Shrinking(graph, units, spare)
        self._rules, self._clock = rules, clock
        self._may_weigh = bool(rules & STRUCTION or units.min() != units.max())

    def _in_time(self) -> bool:
        checkpoint()
        return not self._clock.expired

    def _is_idle(self, tried: int, before: int) -> bool:
        return tried > _TRIAL and before - len(self.graph) < _LEAST_YIELD * tried

    def fold(self, rules: int, most_degree: int = 2**31) -> None:
        """Apply presolve's simplicial, twin and folding reductions until no vertex is queued."""
        graph = self.graph
        while graph.waiting and self._in_time():
            fold = fold_queued.sized(graph.steps)
            fold(graph.state, rules & self._rules, self._may_weigh, most_degree, _SLICE)

    def confine(self) -> None:
        """Remove dominated and unconfined vertices in one pass, and fold where that allows it."""
        if not self._rules & (DOMINATED | UNCONFINED):
            return
        graph, before, tried = self.graph, len(self.graph), 0
        most = MOST_CONFINED if self._rules & UNCONFINED else 1
        while tried < graph.state.counters[VERTICES] and self._in_time():
            tried = drop_unconfined.sized(graph.steps)(graph.state, most, tried, _SLICE)
            self.fold(_FOLDS)
            if self._is_idle(int(graph.state.alive[:tried].sum()), before):
                return

    def struct(self, growth: int, effort: int) -> None:
        """Try a struction at each vertex, by increasing degree.

        Each may add up to `growth` vertices and enumerate up to `effort` sets. Neighbours that
        change are tried again, for structions that shrink the graph.
        """
        graph, s, before, tried = self.graph, self.graph.state, len(self.graph), 0
        centres = np.flatnonzero(s.alive & (s.degree <= min(MOST_RIM, effort // 2)))
        centres = centres[np.argsort(s.degree[centres], kind="stable")]
        options = Options.of(int(s.weight[s.alive].sum()))
        while (tried < len(centres) or graph.waiting) and self._in_time():
            struct = struct_along.sized(10 * effort * len(centres))
            tried += struct(s, options, centres[tried:], growth, effort, _SLICE)
            if self._is_idle(tried, before):
                return

    def exhaust(self) -> None:
        """Apply all local independent set reductions except the struction, in repeated passes.

        It stops when a pass removes almost no vertices.
        """
        graph = self.graph
        graph.queue_all()
        self.fold(_FOLDS & ~TWINS, most_degree=2)
        while (before := len(graph)) and self._in_time():
            graph.queue_all()
            self.fold(_FOLDS)
            self.confine()
            if before - len(graph) <= _LEAST_YIELD * before:
                return
