"""The shared state of one component of a covering."""

from functools import cached_property

import numpy as np

from mismodels.runtime.arrays import Array
from mismodels.search.portfolio.context import Context
from mismodels.search.portfolio.state import State
from mismodels.search.portfolio.workers import Nested
from mismodels.search.set_cover.covering import Covering
from mismodels.search.set_cover.covers import crossed, disjoint_rows


class CoverState(State):
    """The incumbent and bound of one component of a set cover problem, as negated costs.

    Each new cover is combined with the incumbent by partition crossover, so it helps wherever a
    part of it is better.

    Attributes:
        relaxed: the best Lagrangian lower bound on the cost, which approaches the LP's.
        calm: whether the first local search has ever gone half its time without
            improving.
        cores_gain: whether MaxSAT has started, and has kept closing the gap ever since.
        cores_hope: from 0 to 1, how likely MaxSAT seems to close the gap.
        cores_stalled: whether MaxSAT's bound has stopped rising.
        nested: the portfolio for the vertex cover problem, if each row has two columns.
        uniform: whether all costs are equal and all demands are 1.
    """

    best: Array

    def __init__(
        self, context: Context, covering: Covering, cover: Array, tolerance: float = 0
    ) -> None:
        self.divisor, self.tolerance = int(np.gcd.reduce(covering.costs)), tolerance
        self.covering, self.start = covering._replace(costs=covering.costs // self.divisor), cover
        super().__init__(
            context, covering.entries, cover, -self.covering.cost(cover), 0, "presolve"
        )
        self.relaxed, self.calm, self.cores_gain = 0, False, False
        self.cores_hope, self.cores_stalled = 1.0, False
        self.nested: Nested | None = None
        self.pairs_only = covering.plain and bool((covering.sizes[covering.n :] == 2).all())
        self.uniform = covering.plain and bool(self.covering.costs.max() == 1)

    def candidate(self, chosen: Array) -> tuple[Array, int]:
        cover = crossed(self.covering, self.best, chosen)
        return cover, -self.covering.cost(cover)

    @property
    def cost(self) -> int:
        return -self.value

    @property
    def columns(self) -> int:
        return int(np.count_nonzero(self.best))

    @property
    def column_cost(self) -> float:
        """The mean cost of a chosen column, which is the natural measure of a gap."""
        return self.cost / self.columns

    @cached_property
    def disjoint(self) -> Array:
        """For each column, the row that contains it in a greedy set of disjoint rows, or -1."""
        return disjoint_rows(self.covering)

    @cached_property
    def packed(self) -> Array:
        """A greedily chosen set of rows of which no two share a column."""
        return np.unique(self.disjoint[self.disjoint >= 0]).astype(np.int64)

    def next_limit(self, last_leap: float) -> int:
        """Return the most that a cover may cost in the next tree of an iterative deepening.

        Each tree allows one column more than the bound. That makes it several times larger, so
        the earlier trees cost little. A gap of up to `last_leap` columns is closed by one tree.
        """
        least, stride = -self.bound, max(1, round(self.column_cost))
        return self.cost - 1 if self.cost - least <= last_leap * stride else least + stride - 1
