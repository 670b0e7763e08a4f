"""The subsolvers for an independent set, and when each is worth its time."""

from typing import Any

from mismodels.search.independent_set.bounds import clusters
from mismodels.search.independent_set.bounds.clique_dual import CliqueDual
from mismodels.search.independent_set.bounds.eigenvalue import EigenvalueBound, eigenvalue_seconds
from mismodels.search.independent_set.bounds.linear import Lp, PackingHighs
from mismodels.search.independent_set.bounds.partitions import CliqueCover
from mismodels.search.independent_set.bounds.theta import ThetaBound, theta_seconds
from mismodels.search.independent_set.exact.branch_and_bound import BranchAndBound
from mismodels.search.independent_set.exact.objective_probing import ObjectiveProbing
from mismodels.search.independent_set.local.gradient import Gradient
from mismodels.search.independent_set.local.lns import Lns, RestartedSearch
from mismodels.search.independent_set.local.local_search import LocalSubsolver
from mismodels.search.independent_set.local.rens import Rens
from mismodels.search.independent_set.narrow import NarrowPacking
from mismodels.search.independent_set.state import GraphState
from mismodels.search.independent_set.transversal.subsolver import Transversal
from mismodels.search.portfolio.subsolver import Row, each_worker

TINY = 30  # vertices, for which the tree alone is quickest
MOST_FOR_TREE = 4000  # vertices; the tree's table of bits grows with their square
LEAST_FOR_GRADIENT, MOST_FOR_GRADIENT = 1000, 3_000_000  # vertices; edges
GRADIENT_GAP = 1.4  # the ratio of bound to incumbent from which it is tried
MOST_FOR_TABLES, MOST_DEGREE_FOR_TABLES = 2_000_000, 30  # edges; mean degree
MOST_FOR_LP = 1_000_000  # edges
MOST_FOR_LATE_LP, LATE_GAP = 200_000, 0.01  # edges and relative gap of a large graph
# Ratios of bound to incumbent beyond which cliques, and then cuts, hardly ever lead to a proof.
DUAL_MAY_CLOSE, LP_MAY_CLOSE = 2.1, 1.4
RENS_GAP = 0.02  # beyond it the LP's point says little about the best set
MIP_GAP = 0.12  # a root gap beyond which HiGHS hardly ever closes
# A transversal is plausible if the incumbent misses this few cliques, or this share of them.
FEW_MISSED, SHARE_MISSED = 3, 0.12
# Head starts in seconds: of the searches over the bounds, of the other searches over the gradient
# search, and of the search for a transversal over the bounds.
HEAD_START, GRADIENT_START, TRANSVERSAL_START = 0.2, 1.0, 1.5
# Each bound is skipped if branch and bound is expected to finish within so many seconds.
TREE_BEATS_LP, TREE_BEATS_CLUSTERS, TREE_BEATS_HIGHS = 1.0, 10.0, 15.0
# A tree's early estimate is poor, so the searches first get this many times what a bound costs.
PATIENCE = 4
DUAL_SECONDS = 3e-6  # for each edge
THETA_SLOT, EIGENVALUE_SLOT, THETA_SECONDS = 0.2, 0.7, 120.0  # shares of the time left; seconds


def _fits_tree(s: GraphState) -> bool:
    return s.graph.n <= MOST_FOR_TREE


def _may_be_narrow(s: GraphState) -> bool:
    """Return whether to look for a tree decomposition. A dense graph has no narrow one."""
    return s.graph.m <= min(MOST_FOR_TABLES, MOST_DEGREE_FOR_TABLES * s.graph.n / 2)


def _near_transversal(s: GraphState) -> bool:
    few = s.cliques - s.value <= max(FEW_MISSED, SHARE_MISSED * s.cliques)
    return few and s.cliques <= s.bound and not s.weighted


def _takes_simplex(s: GraphState) -> bool:
    """Return whether a component's size allows HiGHS to be run on its independent set LP.

    A large graph qualifies only once its local searches have stalled with a small gap.
    """
    stuck = list(s.gain_rates.values()) == [0, 0]
    near = s.bound - s.value < LATE_GAP * s.value and s.graph.m <= MOST_FOR_LATE_LP
    return not s.large or (near and stuck)


def _tree_needs(s: GraphState, seconds: float) -> bool:
    """Return whether to compute an expensive bound.

    It is skipped if the branch-and-bound tree is expected to finish within `seconds`.
    """
    seeks_transversal = s.seconds < TRANSVERSAL_START and _near_transversal(s)
    return s.seconds_to_prove() >= seconds and not seeks_transversal


def _tree_is_hopeless(s: GraphState, cost: float) -> bool:
    """Return whether branch and bound is so unlikely to finish that a weak bound is worthwhile.

    That bound takes `cost` seconds and is unlikely to close the gap. In the first half of the time
    limit, branch and bound must have no real chance. In the second half, it is enough that it is
    not expected to finish.
    """
    seconds = s.seconds_to_prove()
    if s.clock.elapsed > s.clock.remaining:
        return seconds > s.seconds_left * each_worker(s) and _tree_needs(s, 0)
    waited = s.seconds > PATIENCE * cost or not _fits_tree(s)
    return waited and not s.may_finish(seconds) and _tree_needs(s, 0)


def _wants_gradient(s: GraphState) -> bool:
    """Return whether to run the gradient search.

    It is the best search on large graphs with no structure, where every bound is far too high.
    """
    fits = s.graph.n >= LEAST_FOR_GRADIENT and s.graph.m <= MOST_FOR_GRADIENT
    return fits and s.bound > GRADIENT_GAP * s.value and not s.may_finish(s.seconds_to_prove())


def _wants_clusters(s: GraphState) -> bool:
    fits = s.graph.m <= clusters.MOST_EDGES and _fits_tree(s)
    return fits and _tree_needs(s, TREE_BEATS_CLUSTERS)


def _wants_dual(s: GraphState) -> bool:
    """Return whether to compute the clique LP's dual bound.

    It runs early if the LP may lead to a proof, and otherwise only once branch and bound is not
    expected to finish.
    """
    early = s.bound <= DUAL_MAY_CLOSE * s.value and _tree_needs(s, TREE_BEATS_LP)
    return not s.large and (early or _tree_is_hopeless(s, DUAL_SECONDS * s.graph.m))


def _lp_is_tight(s: GraphState) -> bool:
    return len(s.point) > 0 and s.bound - s.value <= RENS_GAP * s.value


def _lp_may_close(s: GraphState) -> bool:
    fits = s.relaxation is None and s.graph.m <= MOST_FOR_LP and _takes_simplex(s)
    return fits and s.bound <= LP_MAY_CLOSE * s.value and _tree_needs(s, TREE_BEATS_LP)


def _highs_may_close(s: GraphState) -> bool:
    if s.relaxation is None or s.bound - s.value > max(2 * s.units.max(), MIP_GAP * s.value):
        return False
    return s.seconds_to_prove() >= min(s.seconds_left, TREE_BEATS_HIGHS)


def _theta_fits(s: GraphState) -> bool:
    return theta_seconds(s.graph) < min(THETA_SLOT * s.seconds_left, THETA_SECONDS)


def _wants_theta(s: GraphState) -> bool:
    return _theta_fits(s) and _tree_is_hopeless(s, theta_seconds(s.graph))


def _wants_eigenvalue(s: GraphState) -> bool:
    """Return whether to compute the eigenvalue bound, which stands in where theta is too slow.

    Its expensive part, the certificate, is skipped unless an estimate beats the current bound.
    """
    cost = eigenvalue_seconds(s.graph)
    fits = cost < EIGENVALUE_SLOT * s.seconds_left and not (s.has_theta or _theta_fits(s))
    return fits and _tree_is_hopeless(s, cost)


TABLE: list[Row[Any]] = [
    Row(LocalSubsolver, lambda s: s.graph.n > TINY, copies=each_worker, probe=6),
    Row(BranchAndBound, _fits_tree, copies=each_worker, probe=3),
    Row(ObjectiveProbing, lambda s: s.trees, after=HEAD_START, share=0.15),
    Row(Transversal, _near_transversal, share=4),
    Row(NarrowPacking, _may_be_narrow, after=HEAD_START),
    Row(Gradient, _wants_gradient, after=GRADIENT_START, copies=each_worker),
    Row(RestartedSearch, lambda s: s.large, copies=each_worker),
    Row(Lns, lambda s: s.large, copies=each_worker),
    Row(CliqueDual, lambda s: s.large, slot=0.3),
    Row(CliqueCover, lambda s: not s.large),
    Row(CliqueDual, _wants_dual, after=HEAD_START, slot=0.3),
    Row(Rens, _lp_is_tight),
    Row(Lp, _lp_may_close, after=HEAD_START, slot=0.25),
    Row(clusters.Clusters, _wants_clusters, after=HEAD_START),
    Row(PackingHighs, _highs_may_close),
    Row(ThetaBound, _wants_theta, HEAD_START, slot=THETA_SLOT, most_seconds=THETA_SECONDS),
    Row(EigenvalueBound, _wants_eigenvalue, after=HEAD_START),
]
