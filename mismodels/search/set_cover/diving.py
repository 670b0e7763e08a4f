"""A diving heuristic for a covering, guided by its LP relaxation.

A dive solves the LP approximately, builds a greedy cover that favours the LP's columns, and
improves it by row weighting on the core columns. It then fixes the columns of highest LP value, and
repeats this on the rows that they leave, until the Lagrangian bound shows that no better cover is
left. Most dives begin with a part of the best cover fixed: the part that wastes least against the
LP's dual values.

That is the scheme of Caprara, Fischetti and Toth, "A heuristic method for the set covering
problem". They choose the columns to fix by a greedy score, as they have no primal LP point.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mismodels.graphs.graph import mask_of, spans
from mismodels.runtime.arrays import Array
from mismodels.search.portfolio.subsolver import Steps, Subsolver
from mismodels.search.set_cover.covering import Covering, restricted
from mismodels.search.set_cover.lagrangian import ApproximateLp, loads
from mismodels.search.set_cover.local_search import FROM_A_GOOD_COVER, CoverSearch, greedy_near
from mismodels.search.set_cover.pricing import core_columns, on_columns
from mismodels.search.set_cover.state import CoverState

_ROOT_STEPS, _SWEEPS = 8, 30  # of the LP: steps before the first dive, and sweeps in each step
_POOL = 40  # columns for each row; the dives ignore those of higher reduced cost
_SEARCH_STEPS = 60  # of row weighting at each depth, for each entry of the core columns
_LONGEST_SEARCH = 20_000_000  # steps
_FIXED_SHARE = 0.04  # of a cover's columns, at each depth
_INTEGRAL = 0.95  # one more column is fixed for each whose LP value is above this
_KEPT_SHARES = (0.0, 0.2, 0.3, 0.4)  # of the best cover, at the start of a dive
_NOISE = 0.6  # in the choice of the columns to fix, so that dives differ
_SLACK = 1e-6  # a dive goes on while it may tie with the best cover, as ties lead to gains


@dataclass(frozen=True)
class _Node:
    """A node of the diving heuristic for set cover: the subproblem left by fixing some columns.

    Attributes:
        columns: for each column of `covering`, its number in the problem before any fixing.
        fixed: the fixed columns, in that same numbering.
    """

    covering: Covering
    dual: ApproximateLp
    columns: Array
    fixed: Array

    def with_fixed(self, chosen: Array, allowed: Array) -> "_Node | None":
        """Fix the `chosen` columns of a set cover problem to 1, and return the subproblem left.

        It has the uncovered rows, and the `allowed` columns that cover one of them. Returns None if
        no row is uncovered, or if one of them is left with no column.
        """
        p = self.covering
        is_open = np.arange(p.nodes) >= p.n
        is_open[p.indices[spans(p.indptr[chosen], p.indptr[chosen + 1] - p.indptr[chosen])]] = False
        useful = np.flatnonzero(allowed & (loads(p, is_open.astype(np.float64)) > 0))
        kept = np.concatenate((useful, np.flatnonzero(is_open)))
        rest = restricted(p, kept)
        if not len(useful) or not rest.sizes.all():
            return None
        dual = ApproximateLp(rest, self.dual.multipliers[kept], self.dual.x[useful])
        fixed = np.concatenate((self.fixed, self.columns[chosen]))
        return _Node(rest, dual, self.columns[useful], fixed)


class Diving(Subsolver[CoverState]):
    """A subsolver that repeats an LP-guided diving heuristic for set cover.

    Its share of the time falls while its dives find nothing better.
    """

    name = "diving"
    _best: Array  # its own best cover, which may be worse than the incumbent
    _cost: int
    _gained: bool  # whether the present dive has improved on that

    @staticmethod
    def applies(state: CoverState) -> bool:
        return state.covering.plain

    def _start(self, dual: ApproximateLp, share: float) -> _Node | None:
        """Return the subproblem at which a run of the diving heuristic for set cover begins.

        The fraction `share` of the columns of the heuristic's best cover is fixed to 1.
        """
        p, y = self.state.covering, dual.multipliers
        reduced_costs = dual.reduced_costs()
        members, supply = np.flatnonzero(self._best), np.maximum(p.supply(self._best), 1)
        # The gap between the cover and the bound, shared out among the cover's columns.
        waste = np.maximum(reduced_costs, 0) + loads(p, y * (supply - 1) / supply)
        score = waste[members] / p.costs[members] + _NOISE * self._rng.random(len(members))
        kept = members[np.argsort(score)[: int(share * len(members))]]
        root = _Node(p, dual, np.arange(p.n), members[:0])
        return root.with_fixed(kept, core_columns(p, reduced_costs, _POOL) | self._best)

    def _search(self, node: _Node) -> Array:
        """Return the columns of a cover of a set cover subproblem, found by short local search."""
        p, x = node.covering, node.dual.x
        columns = np.flatnonzero(core_columns(p, node.dual.reduced_costs()) | (x > 0))
        core = on_columns(p, columns)
        seed = int(self._rng.integers(2**31))
        search = CoverSearch(core, greedy_near(core, x[columns]), seed, 0, FROM_A_GOOD_COVER)
        while search.steps < min(_SEARCH_STEPS * core.entries, _LONGEST_SEARCH):
            search.turn()
        return np.asarray(columns[search.best])

    def _dive(self, node: _Node | None) -> Iterator[None]:
        """Run the diving heuristic for set cover once, and yield after each depth.

        At each depth it solves the LP approximately, finds a cover by local search, and fixes
        columns of high LP value. It ends when the lower bound rules out a better cover.
        """
        whole = self.state.covering
        while node is not None:
            node.dual.improve(_SWEEPS)
            spent, bound = int(whole.costs[node.fixed].sum()), node.dual.estimate()
            if spent + bound > self._cost + _SLACK:
                return
            found = self._search(node)
            cost = spent + int(node.covering.costs[found].sum())
            if cost <= self._cost:
                self._gained |= cost < self._cost
                members = np.concatenate((node.fixed, node.columns[found]))
                self._best, self._cost = mask_of(whole.n, members), cost
                self.offer(self._best)
            yield
            if spent + bound > cost - 1 + _SLACK:  # that cover is optimal for this node
                return
            x = node.dual.x
            count = max(1, int(_FIXED_SHARE * len(found))) + int((x > _INTEGRAL).sum())
            chosen = np.argsort(-x * (1 + _NOISE * self._rng.random(len(x))))[:count]
            node = node.with_fixed(chosen, np.ones(len(x), bool))

    def steps(self) -> Steps:
        state, dual = self.state, ApproximateLp(self.state.covering)
        self._rng = np.random.default_rng([self.seed, self.copy])
        self._best, self._cost, self._gained = state.start, state.covering.cost(state.start), False
        for _ in range(_ROOT_STEPS):
            dual.improve(_SWEEPS)
            yield 1
        share, dives, gained_at = 0.0, 0, 0
        while True:
            dives += 1
            leads = self._cost <= state.cost
            promise = min(1.0, (10 if leads else 1) * (gained_at + 1) / dives)
            for _ in self._dive(self._start(dual, share)):
                yield promise
            if self._gained and self._cost <= state.cost:
                gained_at = dives
            self._gained, share = False, float(self._rng.choice(_KEPT_SHARES))
            yield promise
