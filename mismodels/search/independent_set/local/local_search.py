"""Local search for an independent set: swaps, edge weighting and vertex penalties, in turn."""

from functools import cached_property

from mismodels.graphs.graph import Graph
from mismodels.kernels.kernel import random_state
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint
from mismodels.search.independent_set.local import penalties
from mismodels.search.independent_set.local.penalties import PenaltySearch
from mismodels.search.independent_set.local.swap_search import SwapSearch
from mismodels.search.independent_set.state import GraphState, greedy_start
from mismodels.search.portfolio.subsolver import Steps, Subsolver
from mismodels.search.primitives.edge_weighting import EdgeWeighting

LONGEST_TURN = 4_000_000  # steps; some milliseconds
_INTERPRETED_TURN = 20_000  # about as long, while a kernel is being compiled
_SHORT_TURN = 100_000  # which is interpreted in any case rather than waited for
_SPARSE_DEGREE = 6  # the mean degree below which swaps do best
_DENSE = 0.08  # the density from which penalties help
_CROWDED = 0.6  # and from which edge weighting takes longer to set up than the others to finish
REPLAY_TURNS, _REPLAY_TURNS_IF_UNLIKELY = 40, 12  # in all, if a local search found the set or not

Engine = SwapSearch | EdgeWeighting | PenaltySearch
_SWAPS, _EDGES, _PENALTIES = range(3)


def _rota(graph: Graph, units: Array) -> list[int]:
    """Return the cyclic order in which three local searches for an independent set take turns.

    They use swaps, edge weights and vertex penalties. How often each appears depends on the graph's
    density and weights.
    """
    is_dense = graph.n <= penalties.MOST_VERTICES and 2 * graph.m >= _DENSE * graph.n**2
    if not graph.m:
        return [_SWAPS]
    if units.min() != units.max():  # edge weighting knows no vertex weights
        return [_SWAPS, _SWAPS, _SWAPS, _PENALTIES] if is_dense else [_SWAPS]
    if 2 * graph.m < _SPARSE_DEGREE * graph.n:
        return [_EDGES, _SWAPS, _SWAPS, _SWAPS]
    if is_dense and 2 * graph.m > _CROWDED * graph.n**2:
        return [_SWAPS, *[_PENALTIES] * 4]
    return [_SWAPS, *[_EDGES, _PENALTIES] * 4] if is_dense else [_SWAPS, *[_EDGES] * 7]


class LocalSearch:
    """A local search for a heavy independent set, which runs some milliseconds at a time.

    Its course depends only on the seed, unless `waits=False`. It then runs shorter, interpreted
    slices while its inner loops are being compiled, instead of waiting.
    """

    def __init__(
        self, graph: Graph, units: Array, *seed: int, start: Array | None = None, waits: bool = True
    ) -> None:
        self.graph, self.units, self._seed, self._waits = graph, units, seed, waits
        start = greedy_start(graph, units) if start is None else start
        self.best, self.value = start, int(units[start].sum())
        self.steps = self.improved_at = self.turns = 0
        self._rota, self._engines = _rota(graph, units), dict[int, Engine]()
        self._swaps_lead = True  # for as long as they gain

    def _engine(self, kind: int) -> Engine:
        if kind not in self._engines:
            random = random_state(*self._seed, kind)
            if kind == _SWAPS:
                self._engines[kind] = SwapSearch(self.graph, self.units, self.best, random)
            elif kind == _EDGES:
                self._engines[kind] = EdgeWeighting(self.graph, self.best, random)
            else:
                self._engines[kind] = PenaltySearch(self.graph, self.units, random)
        return self._engines[kind]

    def turn(self) -> bool:
        """Run the independent set local search for some milliseconds.

        Return whether it improved its best set.
        """
        checkpoint()
        kind = _SWAPS if self._swaps_lead else self._rota[self.turns % len(self._rota)]
        n, engine = self.graph.n, self._engine(kind)
        steps = max(min(LONGEST_TURN, n**3 // 16 + 200), 10 * n)
        if not self._waits and steps > _SHORT_TURN and not engine.kernel.ready():
            steps = _INTERPRETED_TURN
        engine.advance(steps)
        self.steps, self.turns = self.steps + steps, self.turns + 1
        weight = int(self.units[engine.best].sum())
        improved = weight > self.value
        self._swaps_lead = improved and kind == _SWAPS
        if improved:
            self.best, self.value, self.improved_at = engine.best.copy(), weight, self.steps
        return improved

    def reaches(self, weight: int, turns: int) -> bool:
        """Run the local search until it has an independent set of at least `weight`.

        It gives up once it has run `turns` time slices since it was created. Return whether it
        succeeded.
        """
        while self.value < weight and self.turns < turns:
            self.turn()
        return self.value >= weight


class LocalSubsolver(Subsolver[GraphState]):
    name = "local-search"

    @staticmethod
    def applies(state: GraphState) -> bool:
        return not state.large

    @cached_property
    def _search(self) -> LocalSearch:
        return LocalSearch(self.state.graph, self.state.units, self.seed, self.copy, waits=False)

    def steps(self) -> Steps:
        while True:
            if self._search.turn():
                self.state.local_value = max(self.state.local_value, self._search.value)
                self.offer(self._search.best)
            yield 1

    def replay(self) -> Array | None:
        state = self.state
        turns = REPLAY_TURNS if state.local_value >= state.value else _REPLAY_TURNS_IF_UNLIKELY
        return self._search.best if self._search.reaches(state.value, turns) else None
