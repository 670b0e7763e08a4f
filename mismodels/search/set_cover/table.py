"""The subsolvers for a covering, and when each is worth its time."""

from typing import Any

from mismodels.search.portfolio.subsolver import Row, each_worker
from mismodels.search.set_cover.branching import Deepening
from mismodels.search.set_cover.diving import Diving
from mismodels.search.set_cover.general import CoveringHighs, VertexCover
from mismodels.search.set_cover.lagrangian import LagrangianBound
from mismodels.search.set_cover.lagrangian_tree import LagrangianSearch
from mismodels.search.set_cover.local_search import CoveringLocalSearch
from mismodels.search.set_cover.maxsat import MaxSat, RestartedMaxSat
from mismodels.search.set_cover.narrow import NarrowCovering
from mismodels.search.set_cover.state import CoverState
from mismodels.search.set_cover.walk import RandomWalk

# Limits on size, in nonzero entries of the matrix.
MOST_COPIED = 30_000_000  # in all local searches together
MOST_FOR_CORES, MOST_FOR_HIGHS = 400_000, 2_000_000
# For `Deepening`: the most rows times columns, and the most columns in the incumbent.
MOST_CELLS, LONGEST_COVER = 4_000_000, 60
MOST_LAGRANGIAN_CELLS, LAGRANGIAN_GAP = 20_000_000, 10  # cells; columns between cover and LP
# Gaps to the LP that HiGHS may close. Its cuts do far more where costs or demands differ.
HIGHS_GAP, HIGHS_NEAR, HIGHS_NEAR_UNIFORM = 0.03, 30, 8  # of the cost; columns; columns
TREE_GAP = 0.12  # of the cost; from here on a tree that may finish beats HiGHS
# In seconds: the start of the first searches, the longest wait for them to calm down, and HiGHS's
# one try beside a tree that should beat it.
HEAD_START, CALM_AFTER, BRIEF_TRY = 0.05, 3.0, 2.0
# Dynamic programming: the most entries, the most for each node, and the seconds that it waits.
MOST_FOR_TABLES, MOST_PER_NODE_FOR_TABLES, TABLES_AFTER = 1_000_000, 10, 0.2
# From this many columns for each row, and this many entries, the dives do better than HiGHS. It
# then waits for some seconds.
WIDE, LEAST_WIDE, HIGHS_AFTER_IF_WIDE = 20, 50_000, 30.0
MOST_FOR_DIVING, DIVING_AFTER = 2_000_000, 0.3  # entries and seconds, if it is not wide
FORMULA_GAP = 0.01  # of the cost, between the best cover and the number of disjoint rows


def _copies(s: CoverState) -> int:
    return min(each_worker(s), 1 + MOST_COPIED // s.size)


def _fits_tree(s: CoverState) -> bool:
    p = s.covering
    fits = p.n * (p.nodes - p.n) <= MOST_CELLS and s.columns <= LONGEST_COVER
    return fits and not s.pairs_only


def _fits_lagrangian_tree(s: CoverState) -> bool:
    """Return whether to run the Lagrangian branch and bound on a set cover problem.

    It runs if costs differ, the gap is small, and the tree's stack fits in memory.
    """
    p = s.covering
    fits = p.n * (p.nodes - p.n) <= MOST_LAGRANGIAN_CELLS and not (s.uniform or s.pairs_only)
    return fits and s.cost - s.relaxed <= LAGRANGIAN_GAP * s.column_cost


def _is_wide(s: CoverState) -> bool:
    return s.size >= LEAST_WIDE and s.covering.n >= WIDE * s.covering.height


def _suits_diving(s: CoverState) -> bool:
    """Return whether to run the diving heuristic on a set cover without many columns per row.

    It is not run with equal costs, where the LP solution tells too little about good covers.
    """
    return not (s.uniform or s.pairs_only or _is_wide(s)) and s.size <= MOST_FOR_DIVING


def _is_nearly_a_formula(s: CoverState) -> bool:
    """Return whether a set cover problem is close to an encoded SAT formula.

    It is if it has almost as many pairwise disjoint rows, which act as variables, as the incumbent
    costs. The LP bound is at least that number and is already known, so it is tested first.
    """
    least = (1 - FORMULA_GAP) * s.cost
    return not s.pairs_only and s.relaxed >= least and len(s.packed) >= least


def _may_be_narrow(s: CoverState) -> bool:
    most = min(MOST_FOR_TABLES, MOST_PER_NODE_FOR_TABLES * s.covering.nodes)
    return s.size <= most and not s.pairs_only


def _fits_cores(s: CoverState) -> bool:
    return s.size <= MOST_FOR_CORES


def _highs_is_due(s: CoverState) -> bool:
    """Return whether to run HiGHS on a set cover problem now.

    The main condition is a small gap between the incumbent and the LP bound. With equal costs,
    HiGHS also waits until the MaxSAT search has stopped closing that gap.
    """
    if s.size > MOST_FOR_HIGHS or s.pairs_only or s.lp_is_slow or (s.uniform and s.cores_gain):
        return False
    if _is_wide(s) and s.seconds < HIGHS_AFTER_IF_WIDE:
        return False
    near = (HIGHS_NEAR_UNIFORM if s.uniform else HIGHS_NEAR) * s.column_cost
    return (s.calm or s.seconds > CALM_AFTER) and s.cost - s.relaxed <= max(
        near, HIGHS_GAP * s.cost
    )


def _highs_beats_tree(s: CoverState) -> bool:
    rival = s.trees.get(LagrangianSearch.name)
    if rival is not None and s.may_finish(rival.seconds_left):
        return False
    hopeful = any(s.may_finish(tree.seconds_left) for tree in list(s.trees.values()))
    return _highs_is_due(s) and not (hopeful and s.cost - s.relaxed > TREE_GAP * s.cost)


TABLE: list[Row[Any]] = [
    Row(VertexCover, copies=each_worker, probe=1),
    Row(CoveringLocalSearch, copies=_copies),
    Row(LagrangianBound),
    Row(Diving, _is_wide, share=3, copies=_copies),
    Row(Diving, _suits_diving, after=DIVING_AFTER),
    Row(RandomWalk, _is_nearly_a_formula, after=HEAD_START),
    Row(NarrowCovering, _may_be_narrow, after=TABLES_AFTER),
    Row(LagrangianSearch, _fits_lagrangian_tree, copies=each_worker),
    Row(Deepening, _fits_tree, copies=each_worker),
    Row(MaxSat, _fits_cores, share=2),
    Row(RestartedMaxSat, _fits_cores, HEAD_START, share=2, copies=lambda s: max(1, _copies(s) - 1)),
    Row(CoveringHighs, _highs_beats_tree, after=HEAD_START),
    Row(CoveringHighs, _highs_is_due, after=HEAD_START, most_seconds=BRIEF_TRY),
]
