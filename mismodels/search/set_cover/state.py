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
        calm: whether the first local search has ever gone half its time without improving.
        cores_gain: whether MaxSAT has started, and has kept closing the gap ever since.
        cores_hope: from 0 to 1, how likely MaxSAT seems to close the gap.
        cores_stalled: whether MaxSAT's bound has stopped rising.
        lp_is_slow: whether HiGHS has given up on the root LP.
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
        self.lp_is_slow = False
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
        """The mean cost of a column in the incumbent set cover. Gaps are measured in this unit."""
        return self.cost / self.columns

    @cached_property
    def disjoint(self) -> Array:
        """For each column of a set cover, the row of `packed` that contains it, or -1.

        `packed` is a greedily chosen set of rows of which no two share a column.
        """
        return disjoint_rows(self.covering)

    @cached_property
    def packed(self) -> Array:
        """A greedily chosen set of rows of a set cover problem, no two of which share a column."""
        return np.unique(self.disjoint[self.disjoint >= 0]).astype(np.int64)

    def next_limit(self, last_leap: float) -> int:
        """Return the cost limit for the next branch and bound of a set cover's iterative deepening.

        The limit rises from the lower bound by the mean cost of one column. That makes each tree
        several times larger than the last, so the earlier ones cost little. If the gap is at most
        `last_leap` such columns, the limit is just below the incumbent's cost.
        """
        least, stride = -self.bound, max(1, round(self.column_cost))
        return self.cost - 1 if self.cost - least <= last_leap * stride else least + stride - 1
