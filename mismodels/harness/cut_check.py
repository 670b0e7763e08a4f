"""Testing a family of cuts on one graph: does every cut hold for every independent set?

A separator shows only the cuts that some point violates. So it is called on the points of the real
cutting-plane loop, and on many other points of the edge relaxation. Among those are the
independent sets themselves, at which a valid family has nothing to cut.
"""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from mismodels.api.solve import solve
from mismodels.core.request import Effort
from mismodels.graphs import greedy
from mismodels.graphs.graph import Graph, altered, ends, labels_of, unlabelled
from mismodels.graphs.labels import as_mask
from mismodels.harness.claim_check import ROUNDING, Finding, shown_apart
from mismodels.modeling.cut_families import Cut
from mismodels.modeling.models import Built
from mismodels.modeling.root_cuts import RootCuts, families_of
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock, checkpoint, supervise

_MOST_TO_ENUMERATE = 14  # vertices; a larger graph needs a solve for each cut
_SETS_AS_POINTS = 32
_RANDOM_POINTS = 12  # of each of two kinds
_MOST_CUTS = 1000  # from one call of a separator, which may never stop
_SHOWN_TERMS = 12


def _written(graph: Graph, cut: Cut, limit: str) -> str:
    """Return a cut as an inequality on x, such as `x[1] + 2 x[3] <= 2`."""
    terms = [
        f"x[{graph.labels[v]}]" if coefficient == 1 else f"{coefficient:g} x[{graph.labels[v]}]"
        for v, coefficient in zip(cut.vertices, cut.coefficients, strict=True)
    ]
    if len(terms) > _SHOWN_TERMS:
        terms[_SHOWN_TERMS:] = ["..."]
    return f"{' + '.join(terms).replace('+ -', '- ') or 0} <= {limit}"


class CutCheck:
    """Tests whether the cuts that a model's separators generate hold for every independent set.

    The model's option `cuts` names the separators.

    Attributes:
        tested: the distinct cuts that it has tested.
    """

    def __init__(self, built: Built, effort: Effort) -> None:
        self._built, self._effort = built, effort
        self._graph = built.reading.instance.core
        self.tested: set[Cut] = set()

    @cached_property
    def _all_sets(self) -> Array:
        """Every independent set of a small graph, as the rows of a matrix, smallest first."""
        n, (u, v) = self._graph.n, ends(self._graph)
        subsets = (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(bool)
        sets = subsets[~(subsets[:, u] & subsets[:, v]).any(axis=1)]
        ordered: Array = sets[np.argsort(sets.sum(axis=1), kind="stable")]
        return ordered

    def _points(self) -> Iterator[Array]:
        """Yield sample points at which to call a cut separator, to test that its cuts are valid.

        They satisfy x_i + x_j <= 1 on every edge, as a separator may assume.
        """
        graph, rng = self._graph, np.random.default_rng(self._effort.seed)
        u, v = ends(graph)
        yield np.full(graph.n, 0.5)
        yield np.zeros(graph.n)
        orders = (rng.permutation(graph.n) for _ in range(_SETS_AS_POINTS))
        sets = np.unique([greedy.take_in_order(graph, order) for order in orders], axis=0)
        yield from sets.astype(np.float64)
        for _ in range(_RANDOM_POINTS):
            yield 0.5 * (rng.random(graph.n) < 0.75)
            x = rng.uniform(0.3, 1, graph.n)
            yield x / (x[u] + x[v]).max(initial=1)

    def _heaviest_set(self, coefficients: Array) -> tuple[Array, float]:
        """Maximise a cut's left-hand side over the graph's independent sets, to test the cut.

        Return the best set found, as a mask, and an upper bound on the maximum.
        """
        if self._graph.n <= _MOST_TO_ENUMERATE:
            sides = self._all_sets @ coefficients
            return self._all_sets[sides.argmax()], float(sides.max())
        graph, effort = altered(unlabelled(self._graph), weights=coefficients), self._effort
        best = solve(graph, jobs=effort.jobs, time_limit=effort.time_limit)
        bound = math.inf if best.bound is None else best.bound
        return as_mask(graph, best.vertices) & (coefficients > 0), bound

    def _failure(self, family: str, cut: Cut, chosen: Array, side: float) -> Finding:
        graph = self._graph
        reached, limit = shown_apart(side, cut.limit)
        members = ", ".join(map(str, labels_of(graph, np.flatnonzero(chosen))))
        failure = (
            f"the cut {_written(graph, cut, limit)} of {family} is invalid: its left side is "
            f"{reached} at the independent set {{{members}}}"
        )
        point = dict(zip(graph.labels, map(Fraction, chosen.astype(int).tolist()), strict=True))
        return Finding("exact", failure, point)

    def _cuts(self, clock: Clock) -> Iterator[tuple[str, Cut]]:
        """Yield the cuts whose validity is to be tested, each with the name of its family.

        They are what a model's separators generate at sample points and in the root cutting-plane
        loop. A cut may come more than once.
        """
        for x in self._points():
            for family in families_of(self._built.reading):
                cuts = itertools.islice(family.separate(self._graph, x), _MOST_CUTS)
                yield from ((family.name, cut) for cut in cuts)
        loop = RootCuts(self._built)
        for _ in itertools.chain(loop.run(clock), [None]):
            yield from ((family.name, cut) for cut, family in loop.cuts.items())

    def _finding(self, clock: Clock) -> Finding:
        finding = Finding("exact")
        for family, cut in self._cuts(clock):
            checkpoint()
            if cut in self.tested:
                continue
            self.tested.add(cut)
            coefficients = np.zeros(self._graph.n)
            coefficients[list(cut.vertices)] = cut.coefficients
            limit = cut.limit + ROUNDING * np.abs(coefficients).max()
            chosen, bound = self._heaviest_set(coefficients)
            if (side := math.fsum(coefficients[chosen])) > limit:
                return self._failure(family, cut, chosen, side)
            if bound > limit:
                finding = Finding("undecided")
        return finding

    def run(self) -> Finding:
        """Test that no independent set of a graph violates a cut that the separators generate.

        Return a `Finding`, which reports the first invalid cut, if any. If time runs out first, it
        is "undecided".
        """
        findings, clock = [Finding("undecided")], Clock(self._effort.seconds)
        if supervise(lambda: findings.append(self._finding(clock)), clock, bool) == "interrupted":
            raise KeyboardInterrupt
        return findings[-1]
