"""The methods `lovasz-theta` and `schrijver-theta`.

Either bound of a graph is the sum of those of its components, so each component's program is
solved by itself, on the solver that suits its size.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.method import Algorithm, Option
from mismodels.core.run import Run
from mismodels.formulations.typesetting import statement
from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph, scale, subgraph, unlabelled
from mismodels.graphs.structure import components
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched
from mismodels.search.independent_set.bounds import conic
from mismodels.search.independent_set.bounds.eigenvalue import eigenvalue_bound, eigenvalue_seconds
from mismodels.search.independent_set.bounds.theta import (
    MOST_VERTICES,
    NAME,
    Estimate,
    ThetaProgram,
    first_order,
    theta_seconds,
)

_SCHRIJVER = "schrijver-theta"


@dataclass(frozen=True)
class ThetaSettings:
    """The options of the methods `lovasz-theta` and `schrijver-theta`, with their defaults."""

    schrijver: bool = False
    backend: str = "by-size"
    tolerance: float = 1e-7
    iterations: int = 3000


class _Part:
    """One connected component of a graph, with the best bounds so far on its Lovász theta.

    Theta lies between the weight of any independent set and the bound of any clique cover. If those
    two meet, no SDP needs to be solved.
    """

    def __init__(self, graph: Graph, units: Array, settings: ThetaSettings) -> None:
        self.graph, self.units, self._settings = graph, units, settings
        self._greedy = greedy.extend(graph)
        self._reached = int(units[self._greedy].sum())
        cover = Fraction(greedy.cover_bound(graph, units))
        self.estimate = Estimate(cover, self._reached, np.zeros(graph.n), 0)

    @property
    def converged(self) -> bool:
        return self.estimate.lower >= self.estimate.upper * (1 - self._settings.tolerance)

    def matrix(self) -> Array:
        """Return the best primal matrix X of this component's Lovász theta SDP so far.

        It is the rank-one matrix of a greedy independent set, if the bound shows that set optimal
        or the solver has no X yet.
        """
        estimate = self.estimate
        suffices = self._reached >= estimate.upper * (1 - self._settings.tolerance)
        if estimate.primal is not None and not suffices:
            return estimate.primal
        vector = np.sqrt(self.units * self._greedy / self._reached)
        return np.outer(vector, vector)

    def _solver(self) -> Iterator[Estimate]:
        settings = self._settings
        program = ThetaProgram(self.graph, self.units, settings.schrijver)
        quick = self.graph.n <= conic.MOST_QUICK and conic.installed()
        if settings.backend == "scs" or (settings.backend == "by-size" and quick):
            return conic.on_scs(program, settings.iterations)
        return first_order(program)

    def improve(self, seconds: float) -> Iterator[None]:
        """Tighten the bound on this component's Lovász theta, yielding after each solver round.

        A component that is too large for the SDP gets an eigenvalue bound, unless that would take
        more than `seconds`.
        """
        known = self.estimate
        if self.converged:
            return
        if self.graph.n > MOST_VERTICES:
            if eigenvalue_seconds(self.graph) < seconds:
                bound = eigenvalue_bound(self.graph, self.units, math.ceil(known.upper))
                self.estimate = known._replace(upper=min(known.upper, bound or known.upper))
            return
        for found in self._solver():
            upper, lower = min(found.upper, self.estimate.upper), max(self._reached, found.lower)
            self.estimate = found._replace(upper=upper, lower=lower)
            yield
            if self.converged or found.iterations >= self._settings.iterations:
                return


class Theta:
    """A certified upper bound on the theta of a graph with positive weights.

    It starts as a clique cover's bound, and `improve` lowers it.
    """

    def __init__(self, graph: Graph, settings: ThetaSettings) -> None:
        units, plain = scale(graph).units, unlabelled(graph)
        self._graph, self._isolated = graph, int(units[graph.degrees == 0].sum())
        self._members = [at for at in components(graph) if len(at) > 1]
        self._parts = [
            _Part(subgraph(plain, at), units[at], settings) for at in watched(self._members)
        ]

    @property
    def upper(self) -> Fraction:
        units = self._isolated + sum(part.estimate.upper for part in self._parts)
        return units * scale(self._graph).unit

    @property
    def converged(self) -> bool:
        return all(part.converged for part in self._parts)

    @property
    def too_large(self) -> bool:
        return any(part.graph.n > MOST_VERTICES and not part.converged for part in self._parts)

    @property
    def seconds(self) -> float:
        """An estimate of the time until each component's bound is within 10% of its theta."""
        return sum(theta_seconds(part.graph) for part in self._parts if not part.converged)

    @property
    def iterations(self) -> int:
        return sum(part.estimate.iterations for part in self._parts)

    def matrix(self) -> Array:
        """Assemble the primal matrix X of a graph's Lovász theta SDP from those of its components.

        A component with the matrix X and s = sqrt(w) has the value t = s'Xs. Let z join the vectors
        Xs of all components. The matrix with the blocks tX on its diagonal and zz' elsewhere is
        positive semidefinite. Scaled to trace 1, its value is the sum of the t.
        """
        roots = np.sqrt(self._graph.weights)
        z, blocks = roots.copy(), []  # an isolated vertex has X = 1
        for members, part in zip(self._members, self._parts, strict=True):
            own = part.matrix()
            z[members] = own @ roots[members]
            blocks.append(own * (roots[members] @ z[members]))
        whole: Array = np.outer(z, z)
        for members, block in zip(self._members, blocks, strict=True):
            whole[np.ix_(members, members)] = block
        return whole / (whole.trace() or 1)

    def shares(self) -> Array:
        """Return each vertex's fractional value in the SDP relaxation, from 0 to about 1."""
        shares = np.ones(self._graph.n)
        for at, part in zip(self._members, self._parts, strict=True):
            shares[at] = part.estimate.shares
        return shares

    def improve(self, seconds: float) -> Iterator[None]:
        """Tighten the bound on a graph's Lovász theta, until each component's SDP solver ends.

        Yield each time that every unfinished component has had one round of iterations.
        """
        busy = [part.improve(seconds) for part in self._parts]
        while busy:
            busy = [rounds for rounds in watched(busy) if next(rounds, "ended") is None]
            yield


def rounded_up(number: Fraction) -> float:
    """Return the least float that is not below a number."""
    nearest = float(number)
    return nearest if nearest >= number else math.nextafter(nearest, math.inf)


def _on_source(instance: Instance, matrix: Array) -> Array:
    """Extend the primal matrix of the Lovász theta SDP to the graph before vertices were fixed.

    `matrix` covers only the unfixed vertices. A vertex that is forced into the set counts as
    isolated.
    """
    z = np.sqrt(np.maximum(instance.source.weights, 0) * instance.taken)
    roots = np.sqrt(instance.core.weights)
    z[instance.free] = matrix @ roots
    whole: Array = np.outer(z, z)
    whole[np.ix_(instance.free, instance.free)] = matrix * (roots @ z[instance.free])
    return whole / (whole.trace() or 1)


def _solve(
    run: Run, schrijver: bool, backend: str, tolerance: float, iterations: int, name: str = NAME
) -> None:
    """Bound the optimum by Lovász's or Schrijver's theta, reporting the bound as it improves.

    Independent sets that are rounded from the SDP's solution are offered as incumbents.
    """
    graph, instance = run.graph, run.instance
    run.offer(greedy.extend(graph))
    theta = Theta(graph, ThetaSettings(schrijver, backend, tolerance, iterations))
    forced = scale(instance.source).weigh(instance.taken)
    if theta.too_large:
        run.notes.append(
            f"a component has over {MOST_VERTICES:,} vertices, so its theta is only bounded, "
            "by a clique cover or an eigenvalue"
        )

    def publish() -> None:
        upper = theta.upper
        run.details.update(
            theta=rounded_up(forced + upper), converged=theta.converged, iterations=theta.iterations
        )
        run.prove(upper, name)

    try:
        publish()
        for _ in theta.improve(run.clock.remaining):
            publish()
            run.offer(greedy.by_score(graph, theta.shares()))
    finally:
        publish()
        if instance.source.n <= MOST_VERTICES:
            run.matrix = _on_source(instance, theta.matrix())


class Semidefinite(Algorithm):
    """A method that solves the Lovász theta SDP, which `export` can write for other solvers."""


def _statement(*constraints: str) -> str:
    return statement(
        r"\max & \sum_{i, j \in V} \sqrt{w_i w_j} \, X_{ij}",
        r"\sum_{i \in V} X_{ii} = 1",
        r"X_{ij} = 0 & ij \in E",
        *constraints,
        r"X \succeq 0",
    )


_OPTIONS = (
    Option(
        "backend",
        ThetaSettings.backend,
        f"by-size is scs up to {conic.MOST_QUICK} vertices, if it is installed",
        ("by-size", "first-order", "scs"),
    ),
    Option("tolerance", ThetaSettings.tolerance, "the relative gap to stop at", least=0, most=1),
    Option("iterations", ThetaSettings.iterations, "the limit for each component", least=1),
)
LOVASZ_THETA = Semidefinite(
    name=NAME,
    summary="A certified bound from the semidefinite relaxation, and a set rounded from it",
    source='Lovász, "On the Shannon capacity of a graph"; Abello et al., section 2',
    options=(Option("schrijver", False, "true gives the bound of schrijver-theta"), *_OPTIONS),
    run=_solve,
    latex=_statement(),
)
SCHRIJVER_THETA = Semidefinite(
    name=_SCHRIJVER,
    summary="Theta with a nonnegative matrix: a certified bound that is at least as tight",
    source='Schrijver, "A comparison of the Delsarte and Lovász bounds"',
    options=_OPTIONS,
    run=partial(_solve, schrijver=True, name=_SCHRIJVER),
    latex=_statement(r"X_{ij} \ge 0 & i, j \in V"),
)
