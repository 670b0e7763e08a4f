"""The subsolvers under side constraints, and when each is worth its time."""

from typing import Any

from mismodels.search.constrained.knapsack import Knapsack
from mismodels.search.constrained.lagrangian import (
    AtLpMultipliers,
    ColumnGeneration,
    UnconstrainedBound,
)
from mismodels.search.constrained.linear import (
    WIDE_GAP,
    ConstrainedHighs,
    ConstrainedLp,
    Recombination,
)
from mismodels.search.constrained.local_search import ConstrainedLocalSearch, RepairSubsolver
from mismodels.search.constrained.state import ConstrainedState
from mismodels.search.constrained.tree import ConstrainedBranchAndBound, ConstrainedTransversal
from mismodels.search.portfolio.subsolver import Row, each_worker

TINY = 30  # vertices, for which the tree alone is quickest
# Vertices up to which the LP gives multipliers sooner than unconstrained solves do.
LP_FIRST, LP_FIRST_IF_COVERING = 1000, 5000
MOST_FOR_LP, TOO_MANY_FOR_LP = 1_000_000, 10_000  # edges; and vertices, for it to end in time
MOST_RELAXED, SOLVES_A_ROW = 40, 8  # rows; the master LP needs so many solves for each
NARROW_GAP = 0.12  # a root gap that HiGHS often closes
# A tree with an estimate below these seconds ends before that subsolver would help.
TREE_BEATS_UNCONSTRAINED, TREE_BEATS_HIGHS, TREE_BEATS_WIDE_GAP = 1.0, 6.0, 300.0
BRIEF_TRY = 2.0  # seconds
COLUMNS_SLOT, COLUMNS_SECONDS = 0.3, 18.0


def _is_large(s: ConstrainedState) -> bool:
    return s.model.graph.n > (LP_FIRST_IF_COVERING if s.instance.dominating else LP_FIRST)


def _wants_lp(s: ConstrainedState) -> bool:
    return s.relaxation is None and s.model.graph.m <= MOST_FOR_LP


def _wants_unconstrained(s: ConstrainedState) -> bool:
    return s.unconstrained is None and s.seconds_to_prove() >= TREE_BEATS_UNCONSTRAINED


def _wants_columns(s: ConstrainedState) -> bool:
    """Return whether to bound a problem with few side constraints by column generation.

    Each round solves the problem without them, so there must be time for enough such solves. With
    one or two side constraints, it also runs if the model is too large for the LP relaxation.
    """
    first = s.unconstrained
    if first is None or (s.relaxation and s.instance.dominating):  # it hardly beats that LP
        return False
    rows, seconds = len(s.side_rows), min(COLUMNS_SLOT * s.seconds_left, COLUMNS_SECONDS)
    quick = first.optimal and first.seconds * SOLVES_A_ROW * rows < seconds
    return 0 < rows <= MOST_RELAXED and (quick or (rows <= 2 and s.model.graph.n > TOO_MANY_FOR_LP))


def _wants_lp_multipliers(s: ConstrainedState) -> bool:
    packing = not s.instance.dominating
    return packing and _is_large(s) and s.mix is None and s.lagrangian is not None


def _constraints_seem_free(s: ConstrainedState) -> bool:
    """Return whether to spend more time on solving the problem without its side constraints.

    That is the likeliest way to a proof if they seem not to bind, and the first such solve did not
    reach optimality.
    """
    found = s.unconstrained
    if found is None or found.optimal or s.value < s.model.units[found.chosen].sum():
        return False
    loose = (s.relaxation is not None and s.lagrangian is None) or s.model.sums.hold(found.chosen)
    return loose and s.seconds_to_prove() > s.seconds_left / 4


def _highs_may_close(s: ConstrainedState) -> bool:
    if s.relaxation is None:
        return False
    seconds, gap = s.seconds_to_prove(), s.gap
    if gap <= NARROW_GAP:
        return seconds >= min(s.seconds_left / 4, TREE_BEATS_HIGHS)
    # In a covering, a wide gap is as often due to a poor incumbent, which HiGHS improves.
    hopeless = gap > WIDE_GAP and not s.instance.dominating
    return not hopeless and seconds >= min(5 * s.seconds_left, TREE_BEATS_WIDE_GAP)


def _highs_may_surprise(s: ConstrainedState) -> bool:
    """Return whether to give HiGHS's MIP solver a brief try on a problem with side constraints.

    It gets one on a small domination or set cover problem, which it often solves at once.
    """
    return s.instance.dominating and s.relaxation is not None and not _is_large(s)


TABLE: list[Row[Any]] = [
    Row(Knapsack, probe=1),
    Row(ConstrainedLocalSearch, lambda s: s.model.graph.n > TINY, copies=each_worker, probe=2),
    Row(RepairSubsolver, share=3),
    Row(ConstrainedBranchAndBound, share=2, copies=each_worker, probe=2),
    Row(ConstrainedTransversal, share=2, copies=each_worker),
    Row(ConstrainedLp, lambda s: _wants_lp(s) and not _is_large(s), slot=0.3, most_seconds=18),
    Row(ConstrainedHighs, _highs_may_surprise, most_seconds=BRIEF_TRY),
    Row(UnconstrainedBound, _wants_unconstrained, slot=0.1, most_seconds=6),
    Row(ColumnGeneration, _wants_columns, slot=COLUMNS_SLOT, most_seconds=COLUMNS_SECONDS),
    Row(Recombination, lambda s: s.mix, slot=0.15, most_seconds=9),
    Row(ConstrainedLp, _wants_lp, slot=0.6),
    Row(AtLpMultipliers, _wants_lp_multipliers, slot=0.12, most_seconds=7),
    Row(UnconstrainedBound, _constraints_seem_free, slot=0.6),
    Row(ConstrainedHighs, _highs_may_close),
]
