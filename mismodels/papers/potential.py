"""The potential reduction method of Karmarkar, Resende and Ramakrishnan.

It seeks y in {-1, 1}^n with y_i + y_j <= 0 on edges and e'y >= 2k - n, by descending on

    phi(y) = log sqrt(n - y'y) - mean of log(slack) over the rows

Each step minimises phi's quadratic model on an ellipsoid inside the polytope. At a local minimum
that rounds to no independent set of size k, pairs of its vertices are fixed and the rest is
searched exactly. Then it may start again with a cut, which removes that point's set but no
independent set of size k.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from mismodels.core.method import Algorithm, Option, Options
from mismodels.core.run import Run
from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph, chosen_neighbours, ends, mask_of, subgraph, unlabelled
from mismodels.papers.polytope import Polytope
from mismodels.papers.systems import Systems
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint
from mismodels.runtime.limits import enforce
from mismodels.runtime.process_settings import one_blas_thread
from mismodels.search.independent_set.exact.branch_and_bound import exact_search
from mismodels.search.independent_set.reduce.half_integral import edge_lp
from mismodels.spelling import spelled

# The paper's settings, from its section 4.
_GAMMA = 32.0
_GAMMA_FACTOR = math.sqrt(2)
_LENGTHS = 0.5, 1.0  # the acceptable lengths of a step, at first
_SHRINK = 0.25  # l_r
_EPSILON = 1e-4  # the length below which a point counts as a local minimum
_STEP = 0.5  # alpha


def _direction(
    systems: Systems, model: tuple[Array, Array, Array], gamma: float, low: float, high: float
) -> tuple[Array, float, float]:
    """Compute a trust-region step of the potential reduction method, by a search on the multiplier
    gamma of the ellipsoid constraint.

    The step's squared length in the ellipsoid's norm is to lie between `low` and `high`, and `low`
    is reduced if it cannot be reached. Return the step, and the updated gamma and `low`.
    """
    gradient, concave, convex = model
    below, above, blocked = 0.0, math.inf, False
    while True:
        checkpoint()
        step = systems.solve(convex + gamma * concave, -gamma * gradient)
        if step is None:
            gamma, blocked = gamma / _GAMMA_FACTOR, True
            if gamma < 1e-12:
                return np.zeros(len(gradient)), _GAMMA, low
            continue
        length = step @ convex @ step
        if length > high:
            above = gamma
        elif length < low and not blocked and gamma < 1e12 and above > below * (1 + 1e-6):
            below = gamma
        else:
            while low > length > 0:
                low *= _SHRINK
            return step, gamma, low
        if below and above < math.inf and not blocked:
            gamma = math.sqrt(below * above)
        else:
            gamma *= 1 / _GAMMA_FACTOR if length > high else _GAMMA_FACTOR


def descend(polytope: Polytope, y: Array) -> Iterator[Array]:
    """Yield the iterates of the interior-point potential reduction method on a polytope, from y
    until a local minimum of the potential function.
    """
    gamma, (low, high), level = _GAMMA, _LENGTHS, polytope.potential(y)
    yield y
    systems, model = Systems(), polytope.model(y)
    while high > _EPSILON:
        step, gamma, low = _direction(systems, model, gamma, min(low, high / 2), high)
        reached = polytope.potential(y + _STEP * step)
        if reached < level - 1e-12:
            y, level = y + _STEP * step, reached
            yield y
            model = polytope.model(y)
        else:
            high *= _SHRINK


def _interior(graph: Graph, k: int) -> tuple[Polytope, Array] | None:
    """Return the LP relaxation of a graph's independent sets of size k, and an interior point.

    Return None if the LP with edge constraints shows that no such set exists.
    """
    n = graph.n
    if 2 * k < n:
        return Polytope(*ends(graph), 2 * k - n), np.full(n, -(n - 2 * k) / (n + 1))
    # The paper's start is outside here. Half a vertex of slack admits no new integer point.
    doubled = edge_lp(graph, np.ones(n, np.int64))
    if doubled.sum() < 2 * k:
        return None
    pull = min(0.5, (doubled.sum() - 2 * k + 1) / (3 * n))
    return Polytope(*ends(graph), 2 * k - n - 1), (1 - pull) * (doubled - 1) - pull / 2


def _fix_pairs(run: Run, members: Array, k: int) -> Array | None:
    """Try to extend each pair of the vertices `members` to an independent set of at least k
    vertices, by branch and bound.

    Return the first such set, or None.
    """
    graph = unlabelled(run.graph)
    for pair in itertools.combinations(members.tolist(), 2):
        chosen = mask_of(graph.n, pair)
        blocked = chosen_neighbours(graph, chosen) > 0
        if not (blocked & chosen).any():
            rest = np.flatnonzero(~blocked & ~chosen)
            run.details["exact_searches"] += 1
            found = exact_search(subgraph(graph, rest), np.ones(len(rest), np.int64), k - 3)
            if found is not None:
                chosen[rest[found]] = True
                return chosen
    return None


def _seek(run: Run, k: int, options: Options) -> int:
    """Search for an independent set of k vertices by the interior-point potential reduction method.

    Return the size of the largest independent set found.
    """
    graph, largest, details = run.graph, 0, run.details
    if (start := _interior(graph, k)) is None:
        return 0
    polytope, centre = start
    while (first := polytope.inner_point(centre)) is not None:
        points = descend(polytope, first) if options["descent"] else [-graph.degrees / graph.n]
        for y in itertools.islice(points, options["steps"]):
            details["steps"] += 1
            order = np.argsort(-y, kind="stable")
            rounded = greedy.take_in_order(graph, order)
            if rounded.sum() > largest:
                largest = int(run.offer(rounded, float(y @ y)).sum())
                details["by_rounding"] = max(details["by_rounding"], largest)
                if largest >= k:
                    return largest
        # The rounded set is maximal and too small, so no k-set holds all of it.
        mask, most_members = rounded, int(rounded.sum()) - 1
        if options["pair_fixing"]:
            members = order[rounded[order] | (np.arange(graph.n) < options["pool"])]
            if (found := _fix_pairs(run, members, k)) is not None:
                return int(run.offer(found, float(y @ y)).sum())
            if len(members) > 1:  # the exact searches showed that no k-set holds two of these
                mask, most_members = mask_of(graph.n, members), 1
        if len(polytope.cuts) >= options["cuts"] or not options["descent"]:
            break
        polytope = polytope.with_cut(mask, most_members)
        details["cuts"] += 1
    return largest


def _potential_reduction(run: Run, **options: Any) -> None:
    n = run.graph.n
    advice = f"use {spelled('method', 'auto')}"
    enforce("model", n * n // 4, f"the Hessian would have {n * n:,} entries", advice)
    run.details.update(steps=0, exact_searches=0, by_rounding=0, cuts=0)
    k = run.size or math.ceil(greedy.caro_wei(run.graph) - 1e-9)
    with one_blas_thread():  # so that rounding errors, and the path, do not depend on the cores
        while (size := _seek(run, k, options)) >= k and run.size is None:
            k = size + 1


POTENTIAL_REDUCTION = Algorithm(
    name="potential-reduction",
    summary="Interior-point descent, rounding, and pair fixing",
    source="Karmarkar, Resende and Ramakrishnan, sections 2 to 4",
    options=(
        Option("pair_fixing", True, "at a local minimum, fix pairs and search the rest exactly"),
        Option("pool", 0, "also draw pairs from so many vertices of highest y", least=0),
        Option("steps", 2000, "the most steps of one descent", least=1),
        Option("cuts", 0, "start again with a cut, at most so many times for each size", least=0),
        Option("descent", True, "false is the control: rising degree stands in for the point"),
    ),
    weights="none",
    run=_potential_reduction,
)
