"""Bounds on the optimum, and other quantities that need no search."""

import decimal
import math
from collections.abc import Callable
from fractions import Fraction
from numbers import Integral, Real
from typing import NamedTuple, Unpack

import numpy as np

from mismodels.core.problem_table import ProblemName
from mismodels.core.request import Effort, Question
from mismodels.errors import InputError, UnsupportedError
from mismodels.graphs import greedy
from mismodels.graphs.cliques import violated_cliques
from mismodels.graphs.graph import Graph, ends, from_arrays, scale
from mismodels.graphs.structure import components
from mismodels.io.options import GraphSource, OptionsBesideWeights, Weights
from mismodels.io.reading import read_graph
from mismodels.keywords import checks_keywords
from mismodels.runtime.clock import Background, Clock, supervise
from mismodels.search.independent_set.bounds.conic import MOST_QUICK
from mismodels.search.independent_set.bounds.eigenvalue import eigenvalue_bound, eigenvalue_seconds
from mismodels.search.independent_set.bounds.lovasz import Theta, ThetaSettings
from mismodels.search.independent_set.reduce.half_integral import edge_lp
from mismodels.search.primitives.cut_loop import CutLp

_NAMES = ("caro_wei", "clique_cover", "edge_lp", "clique_lp", "eigenvalue", "lovasz_theta")
_MOST_ITERATIONS = 500  # for theta; a degenerate graph would need thousands


def _spectral_bounds(core: Graph, clock: Clock, keep: Callable[[str, Fraction], None]) -> None:
    """Compute Hoffman's eigenvalue bound and Lovasz's theta bound on a graph's independent sets.

    Each is computed only if it is expected to finish in time, and is reported by a call of
    `keep(name, bound)`.
    """
    weights = scale(core)
    in_time = eigenvalue_seconds(core) < clock.remaining
    if in_time and (bound := eigenvalue_bound(core, weights.units)) is not None:
        keep("eigenvalue", bound * weights.unit)
    tolerance = 1e-10 if core.n <= MOST_QUICK else 1e-5
    theta = Theta(core, ThetaSettings(tolerance=tolerance, iterations=_MOST_ITERATIONS))
    if theta.seconds < clock.remaining:
        for _ in theta.improve(clock.remaining):
            keep("lovasz_theta", theta.upper)


@checks_keywords
def bounds(
    graph: GraphSource,
    *,
    problem: ProblemName = "mis",
    weights: Weights | None = None,
    time_limit: float | None = 60.0,
    **reading: Unpack[OptionsBesideWeights],
) -> dict[str, float | None]:
    """Compute six classic bounds on the optimum, without searching for a set.

    Args:
        graph: anything that `read_graph` takes.
        problem: "mis", "clique" or "vertex-cover".
        weights: the vertex weights, as in `read_graph`.
        time_limit: in seconds, for all the bounds together. None means no limit.
        **reading: the other keywords of `read_graph`.

    Returns:
        A dict from each bound's name to its value, or to None if there was no time for it.
        `caro_wei` is a lower bound, and the others are upper bounds. `clique_cover` comes from a
        greedy partition into cliques. `edge_lp` and `clique_lp` are the LP relaxations with a
        constraint for every edge and for every clique. `eigenvalue` is Hoffman's bound.
        `lovasz_theta` is theta, or a valid bound above it if time ran short. For vertex cover,
        the lower and upper bounds change places.

    Raises:
        InputError: if the graph cannot be read, or an argument is wrong.
        UnsupportedError: for domination and set cover.

    Examples:
        >>> import mismodels as mm
        >>> found = mm.bounds("cycle5")
        >>> found["edge_lp"], round(found["lovasz_theta"], 3)
        (2.5, 2.236)
    """
    question = Question(problem)
    if question.kind.is_covering:
        raise UnsupportedError("these bounds are for mis, clique and vertex-cover")
    instance = question.pose(read_graph(graph, weights=weights, **reading), positive=True)
    core, clock = instance.core, Clock(Effort(time_limit).seconds)
    units, unit = scale(core).units, scale(core).unit
    found: dict[str, float | None] = dict.fromkeys(_NAMES)

    def keep(name: str, score: Fraction) -> None:
        value = instance.value_at(score)
        rounds = abs(value) >= 2**53 and name != "caro_wei"  # a float may then be off by 1
        found[name] = float(instance.outward(value, None) if rounds else value)

    def work() -> None:
        keep("caro_wei", Fraction(greedy.caro_wei(core)))
        if not core.m:
            for name in found:
                keep(name, int(units.sum()) * unit)
            return
        keep("clique_cover", greedy.cover_bound(core) * unit)
        keep("edge_lp", int(edge_lp(core, units) @ units) * unit / 2)
        spectral = Background(lambda: _spectral_bounds(core, clock, keep), clock)
        relaxation = CutLp(core, units, lambda: clock.expired)
        while (bound := relaxation.solve()) is not None:
            if not relaxation.add(violated_cliques(core, relaxation.x)):
                exact = Fraction(bound) * unit
                tidy = Fraction(f"{float(exact):.11g}")  # without the LP's noise
                keep("clique_lp", max(tidy, scale(core).tighten(exact)))
                break
        spectral.wait()

    if supervise(work, clock, bool) == "interrupted":
        raise KeyboardInterrupt
    return dict(found)


@checks_keywords
def matching_number(graph: GraphSource) -> int:
    """Return the size of a maximum matching of a bipartite graph.

    By König's theorem that is the number of vertices less the size of a largest independent set.
    It is computed from the edge LP, which is exact on a bipartite graph. This is Corollary 3 of
    Abello et al.

    Args:
        graph: anything that `read_graph` takes. Weights are ignored.

    Returns:
        The number of edges in a maximum matching.

    Raises:
        UnsupportedError: if the graph is not bipartite.

    Examples:
        >>> import mismodels as mm
        >>> mm.matching_number("cycle6")
        3
    """
    graph = read_graph(graph, weights=False)
    n, (u, v) = graph.n, ends(graph)
    doubled = from_arrays(range(2 * n), np.r_[u, v], np.r_[v, u] + n)
    if len(components(doubled)) != 2 * len(components(graph)):
        raise UnsupportedError(f"{graph.name} has an odd cycle, so it is not bipartite")
    return int(n - edge_lp(graph, np.ones(n, np.int64)).sum() // 2) if graph.m else 0


class SetCount(NamedTuple):
    """The mean and variance of a random count, and a bound on the probability that it is zero.

    Attributes:
        expected: the mean number of sets.
        variance: the variance of that number.
        chance_of_none: Chebyshev's upper bound on the probability of no set. It may exceed 1.
    """

    expected: float
    variance: float
    chance_of_none: float


@checks_keywords
def expected_sets(n: int, p: float, k: int) -> SetCount:
    """Return the expected number of independent sets of k vertices in the random graph G(n, p).

    It tells you whether a set of that size is likely to exist. The formulas are (21) to (23) of
    Karmarkar, Resende and Ramakrishnan.

    Args:
        n: the number of vertices.
        p: the probability of each edge.
        k: the size of the sets.

    Returns:
        A named tuple. `expected` and `variance` are the mean and variance of the number of sets.
        `chance_of_none` is Chebyshev's upper bound on the probability that there is no such set,
        which may exceed 1.

    Raises:
        InputError: if n or k is not a whole number of 0 or more, or p is not between 0 and 1.

    Examples:
        >>> import mismodels as mm
        >>> mm.expected_sets(4, 0.5, 2).expected
        3.0
    """
    whole = isinstance(n, Integral) and isinstance(k, Integral) and n >= 0 and k >= 0
    if not (whole and isinstance(p, Real) and 0 <= float(p) <= 1):
        raise InputError("n and k must be whole numbers, 0 or more, and p must be from 0 to 1")
    if k > n or (p == 1 and k > 1):
        return SetCount(0.0, 0.0, 1.0)
    with decimal.localcontext(prec=60, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX):
        absent, pairs = 1 - decimal.Decimal(float(p)) or decimal.Decimal(1), math.comb(k, 2)
        mean = math.comb(n, k) * absent**pairs
        overlaps = sum(
            math.comb(k, r) * math.comb(n - k, k - r) * absent ** (2 * pairs - math.comb(r, 2))
            for r in range(k + 1)
        )
        variance = max(math.comb(n, k) * overlaps - mean**2, decimal.Decimal(0))
        return SetCount(float(mean), float(variance), float(variance / mean**2))
