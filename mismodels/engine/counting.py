"""Counts, marginals and samples of the valid sets of an instance, by dynamic programming.

This file turns an instance into a model of `search/decomposition/`, refuses one that is too wide,
and maps the results back. It fixes the forced vertices, and applies no other reduction, since
presolve keeps only some of the sets.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np

from mismodels.core.instance import Instance
from mismodels.errors import CheckError, InputError, LimitError, UnsupportedError
from mismodels.graphs.graph import Graph, from_arrays, mask_of, scale, tails, unlabelled
from mismodels.graphs.structure import degeneracy_order
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock, supervise
from mismodels.runtime.limits import enforce, limit
from mismodels.search.decomposition import circuit as circuits
from mismodels.search.decomposition import sampling
from mismodels.search.decomposition.circuit import NO_VALUE, Circuit
from mismodels.search.decomposition.estimate import Decomposition
from mismodels.search.decomposition.model import BinaryModel, conditioned, packing_model
from mismodels.search.decomposition.planning import Aims, TooWide, finished, planning
from mismodels.search.decomposition.program import MOST_DEMAND
from mismodels.search.decomposition.runs import Runs
from mismodels.search.decomposition.steps import clique_steps
from mismodels.search.decomposition.tables import OutOfRoom
from mismodels.search.set_cover.covering import covering_of
from mismodels.spelling import spelled

T = TypeVar("T")

SPARSE = 0.25  # the density of compatible pairs up to which sets are found by branching
_WIDEST_TREE, _WIDEST_SWEEP = 64, 2000
_SECONDS_AN_ARC, _SECONDS_A_STEP = 5e-8, 1e-4
_BYTES_A_STATE, _BYTES_A_PAIR = 100, 100  # in the tables; in the steps of the branching
# A graph is refused untried if its memory estimate is this many times the limit. The factor is
# larger where only the best sets are wanted, since bounds may then prune most of the states.
_DOUBT, _DOUBT_IF_PRUNED = 1.5, 3
_LEFT_BY_BOUNDS = 0.93  # the share of log2 of a table's size that pruning by bounds leaves
_FLOAT_PRECISION = 2**49  # one part in this many is what a few operations on floats may lose


class TimeLimitError(LimitError, TimeoutError):
    """The error raised when the time limit ends the exact counting or sampling of solutions."""


def within_time(work: Callable[[], T], clock: Clock) -> T:
    """Call `work` under a time limit and return its result, or raise `TimeLimitError`.

    Ctrl-C stops it at once.
    """
    results: list[T] = []
    stopped = supervise(lambda: results.append(work()), clock, bool)
    if stopped == "interrupted":
        raise KeyboardInterrupt
    if not results:
        raise TimeLimitError(f"time ran out, so there is no answer: raise {spelled('time_limit')}")
    return results[0]


def _in_words(size: float) -> str:
    if size >= 1e15:
        return f"{size:.0e} bytes".replace("e+", "e")
    unit, name = next(((u, n) for u, n in ((1e12, "TB"), (1e9, "GB")) if size >= u), (1e6, "MB"))
    return f"{size / unit:.3g} {name}"


def _refuse(width: int, size: float, how: str) -> LimitError:
    """Return the `LimitError` for a dynamic program whose tables need `size` bytes, too many.

    `how` qualifies that figure in the message, as "about" or "at least" does.
    """
    what = f"the graph is too wide: the best decomposition found has width {width}"
    what += f", and its tables would need {how} {_in_words(size)} of memory"
    try:
        enforce("memory", int(min(size, 1e300)), what)
    except LimitError as error:
        return error
    return LimitError(f"{what}, and its tables would have too many states to index")


class SolutionSpace:
    """Counts and samples an instance's solutions by dynamic programming on a decomposition.

    Side constraints and the required size are ignored.

    Args:
        by_weight: whether a set's value is its weight, and not its size. With `terms`, it means
            that only the best sets are wanted.
        terms: the most values that are counted for one table entry, or None for all. It tells
            the search for a decomposition how expensive an entry is.
        may_branch: whether a dense graph is handled by branching on the first vertex of a set.
    """

    def __init__(
        self, instance: Instance, by_weight: bool, terms: int | None = 1, may_branch: bool = True
    ) -> None:
        source, base = instance.source, instance.base
        self.instance, self._by_weight = instance, by_weight and source.weighted
        self._units = scale(source).units if self._by_weight else np.ones(source.n, np.int64)
        self._compatible: Graph | None = None
        self._fixed, self.variables = np.zeros(base.n, bool), np.arange(base.n)
        if instance.kind.is_covering:
            self.model = self._covering()
        else:
            self.model = self._packing(may_branch)
        self._is_pruned = by_weight and terms is not None and self._compatible is None
        # Rough guesses for the widest table. Sets near the optimum are far fewer than all sets.
        sizes, digits = 1 + self.model.n // 5, 1 + self.model.n // (600 if terms else 200)
        self._digits = digits * (terms if terms and self._by_weight else min(terms or sizes, sizes))

    def _covering(self) -> BinaryModel:
        instance = self.instance
        p = covering_of(instance.demands)[0]
        whole = BinaryModel(p.indptr, p.indices, -self._units, p.demand, p.own, packing=False)
        rest = conditioned(whole, instance.include, instance.exclude)
        assert rest is not None, "an impossible instance is for the caller to answer"
        (model, self.variables), self._fixed = rest, instance.include
        if model.demand.max(initial=0) > MOST_DEMAND:
            raise UnsupportedError(f"counting and sampling take a demand of at most {MOST_DEMAND}")
        return model

    def _packing(self, may_branch: bool) -> BinaryModel:
        instance, base = self.instance, self.instance.base
        gains, pairs = self._units[instance.free], base.n * (base.n - 1) // 2
        takes_edges = instance.kind.complements_graph
        if not may_branch or (base.m if takes_edges else pairs - base.m) >= SPARSE * pairs:
            return packing_model(instance.core, gains)
        self._compatible = unlabelled(base if takes_edges else base.complement())
        no_edges = np.zeros(0, np.int64)
        return packing_model(from_arrays(range(base.n), no_edges, no_edges), gains)

    def _branching(self, graph: Graph) -> Decomposition:
        """Plan a dynamic program that counts a graph's cliques by branching in degeneracy order.

        The sizes of its tables are not estimated.
        """
        order = degeneracy_order(graph)
        rank, tail = np.argsort(order), tails(graph)
        later = np.bincount(tail[rank[graph.indices] > rank[tail]], minlength=graph.n)
        size = _BYTES_A_PAIR * float(np.square(later).sum()) / 2
        if size > limit("memory"):
            raise _refuse(int(later.max()), size, "at least")
        steps = clique_steps(graph, order)
        ones = np.ones(len(steps))
        return Decomposition(steps, np.full(len(steps), later.max() + 1), ones, ones)

    def plan(self, most_effort: float = Aims.most_effort) -> Decomposition:
        """Find, store and return a decomposition of the graph for the dynamic program.

        Raise `LimitError` if none is narrow enough.
        """
        if self._compatible is not None:
            self.decomposition = self._branching(self._compatible)
            return self.decomposition
        discount = _LEFT_BY_BOUNDS if self._is_pruned else 1
        aims = Aims(_WIDEST_TREE, _WIDEST_SWEEP, 2 + self._digits / 8, discount, most_effort)
        try:
            self.decomposition = finished(planning(self.model, aims))
        except TooWide as wide:
            size = _BYTES_A_STATE * 2.0 ** min(wide.width / 2, 900)
            raise _refuse(wide.width, size, "roughly") from None
        return self.decomposition

    @cached_property
    def decomposition(self) -> Decomposition:
        return self.plan()

    @cached_property
    def _runs(self) -> Runs:
        return Runs(self.model, self.decomposition, limit("memory"))

    @property
    def seconds(self) -> float:
        """A rough estimate of the seconds that the dynamic program needs to count the solutions."""
        arcs, steps = self.decomposition.cost, len(self.decomposition.steps)
        return arcs * _SECONDS_AN_ARC * (1 + self._digits / 16) + steps * _SECONDS_A_STEP

    def check_width(self, expected: float | None = None) -> float:
        """Raise `LimitError` if the dynamic program's tables are expected to far exceed the memory.

        Otherwise return the estimate, `expected`, in bytes. By default it is the estimate for
        counting, which stores only the latest tables.
        """
        if expected is None:
            expected = float(self.decomposition.states.max()) * (_BYTES_A_STATE + 16 * self._digits)
        if expected > (_DOUBT_IF_PRUNED if self._is_pruned else _DOUBT) * limit("memory"):
            raise _refuse(self.decomposition.width, expected, "about")
        return expected

    @contextlib.contextmanager
    def _within_memory(self, expected: float | None = None) -> Iterator[None]:
        """Guard a dynamic program: raise `LimitError` if its tables exceed the memory limit.

        The estimate is checked on entry, and an actual overflow is caught inside the context.
        """
        expected = self.check_width(expected)
        try:
            yield
        except OutOfRoom as full:
            size = max(expected, full.factor * limit("memory"))
            how = "about" if size == expected else "at least"
            raise _refuse(self.decomposition.width, size, how) from None

    def _scores(self, best: int | None) -> dict[int, int]:
        """Count the solutions at each of the `best` highest objective values, highest first."""
        with self._within_memory():
            return self._runs.counts(best)

    @cached_property
    def _blur(self) -> int:
        """The tolerance within which two solutions' weights may differ by float rounding alone.

        It is in the units of the integer-scaled vertex weights, and is 0 if ties are exact.
        """
        weights, total = self.instance.source.weights, int(np.abs(self._units).sum())
        if not self._by_weight:
            return 0
        if scale(self.instance.source).exact:
            return 0 if (weights == np.floor(weights)).all() else total // _FLOAT_PRECISION
        return total // _FLOAT_PRECISION + len(weights)

    def _distinct_scores(self, best: int | None) -> dict[int, int]:
        """Count the solutions at each of the `best` highest objective values, highest first.

        Raise an error if two of those values are so close that rounding leaves it unclear which
        sets tie.
        """
        if not self._blur or best is None:
            return self._scores(best)
        scores = self._scores(best + 1)
        if any(higher - lower <= self._blur for higher, lower in pairwise(scores)):
            raise UnsupportedError(
                "some of the best sets differ in weight by no more than the rounding of floats, "
                "so it is unclear which of them tie: round the weights to fewer digits"
            )
        return dict(list(scores.items())[:best])

    def answer(self, solution: Array) -> Array:
        """Convert a solution of the counting dynamic program to a vertex mask of the user's graph.

        `solution` lists the program's variables that are 1. The forced vertices are put back.
        """
        chosen = self._fixed | mask_of(len(self._fixed), self.variables[solution])
        return self.instance.lift(chosen, extend=False)

    def counts(self, best: int | None) -> dict[int | float, int]:
        """Return the number of solutions of each weight or size, for the `best` best values or all.

        The best value comes first.
        """
        source, sign = self.instance.source, self.instance.kind.sign
        start = int(self._units[self.answer(np.zeros(0, np.int64))].sum())
        unit = scale(source).unit if self._by_weight else 1
        whole = not self._by_weight or (source.weights == np.floor(source.weights)).all()
        if whole and self._blur:
            raise UnsupportedError(
                "the weights add up to more than 2 ** 60 times their greatest common divisor"
            )
        counts = self._distinct_scores(best).items()
        return {(int if whole else float)((start + sign * s) * unit): c for s, c in counts}

    def circuit(self, optimal: bool = False) -> Circuit:
        """Compile all solutions, or the optimal ones, into a circuit for sampling and marginals."""
        if optimal and self._blur:
            self._distinct_scores(1)
        expected = self.decomposition.cost * circuits.BYTES_AN_ARC * 2 / 3  # some arcs never occur
        with self._within_memory(expected):
            return self._runs.circuit(optimal)

    def tilt(self, fugacity: float) -> float:
        """Return the log of the factor by which choosing a variable multiplies a set's probability.

        That is log(fugacity), negated for vertex cover, whose variables are the vertices left out.
        """
        return math.log(fugacity) * (-1 if self.instance.kind.complements_set else 1)

    def samples_of_size(self, count: int, size: int, rng: np.random.Generator) -> list[Array]:
        start = int(self.answer(np.zeros(0, np.int64)).sum())
        sign = -1 if self.instance.kind.complements_set else 1
        circuit, taken = self.circuit(), sign * (size - start)
        if taken not in (possible := sampling.size_range(circuit)):
            low, high = sorted(start + sign * possible[end] for end in (0, -1))
            raise InputError(f"no valid set has {size} vertices: they have from {low} to {high}")
        steps, memory = len(self.decomposition.steps), limit("memory")
        with self._within_memory(0):
            return sampling.samples_of_size(circuit, count, taken, steps, rng, memory)


def _sets_to_draw_from(instance: Instance, optimal: bool) -> SolutionSpace:
    if instance.impossible:
        raise InputError("no valid set meets the conditions, so none can be drawn")
    return SolutionSpace(instance, by_weight=optimal)


def marginal_chances(instance: Instance, optimal: bool, fugacity: float) -> Array:
    """Return each vertex's probability of being in a random solution, or a random optimal one.

    A solution's probability is proportional to `fugacity` to the power of its size.
    """
    sets = _sets_to_draw_from(instance, optimal)
    taken = sampling.chances(sets.circuit(optimal), sets.tilt(fugacity))
    chance = sets.answer(np.zeros(0, np.int64)).astype(np.float64)
    chance[instance.free[sets.variables]] = 1 - taken if instance.kind.complements_set else taken
    return chance


def sampled_sets(
    instance: Instance, count: int, optimal: bool, fugacity: float, seed: int
) -> Iterator[Array]:
    """Yield `count` independent random solutions of an instance, as vertex masks of its graph.

    A solution's probability is proportional to `fugacity` to the power of its size. With `optimal`,
    only optimal solutions are drawn. Each is checked before it is yielded.
    """
    sets, rng = _sets_to_draw_from(instance, optimal), np.random.default_rng(seed)
    if instance.size is None:
        steps = len(sets.decomposition.steps)
        solutions = sampling.samples(sets.circuit(optimal), count, sets.tilt(fugacity), steps, rng)
    else:
        solutions = sets.samples_of_size(count, instance.size, rng)
    for solution in solutions:
        answer = sets.answer(solution)
        if fault := instance.fault(answer):
            raise CheckError(f"a sampled set is invalid: {fault.reason}")
        yield answer


def forced_optima(instance: Instance, seconds: float) -> tuple[Array, Array] | None:
    """Compute the optimum with each unfixed vertex forced in, and with it forced out.

    The two arrays hold the internal objective, which is maximised, in the integer units of
    `scale(instance.base)`, which must be exact. `NO_VALUE` means that there is no such set.

    The instance must be feasible, with no side constraints and no required size. The result is None
    if the dynamic program is not expected to end within `seconds`.
    """
    units = scale(instance.base).units * (-1 if instance.kind.is_covering else 1)
    try:
        sets = SolutionSpace(instance, by_weight=False, may_branch=False)
        sets.plan(min(seconds / _SECONDS_AN_ARC / 10, Aims.most_effort))
        if 2 * sets.seconds > seconds:
            return None
        circuit = sets.circuit()
    except UnsupportedError:
        return None
    gains, fixed = units[sets.variables], np.zeros(len(units), bool)
    if instance.kind.is_covering:
        fixed = instance.include
    offset = int(units[fixed].sum())
    optimum = offset + circuits.inside_values(circuit, gains)[circuit.root]
    forced = np.where(fixed, optimum, NO_VALUE), np.where(fixed, NO_VALUE, optimum)
    for scores, values in zip(forced, circuits.forced_values(circuit, gains), strict=True):
        scores[sets.variables] = np.where(values == NO_VALUE, NO_VALUE, values + offset)
    return forced
