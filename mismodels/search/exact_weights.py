"""Closing the gap that is left when weights have more digits than the searches' integers hold.

The searches then work on rounded weights. Their bound stays a little above the best set, and a very
light vertex could hide in that gap. So the other sets are partitioned as in Lawler, "A procedure
for computing the K best solutions to discrete optimization problems": part i holds the first i
vertices of the best set and lacks the next one. Each part is solved with its undecided weights on a
scale of their own, and sets are compared in exact arithmetic. `small/near_ties.py` does the same
inside one tree.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mismodels.core.instance import Instance, compatible
from mismodels.core.run import Run
from mismodels.graphs.graph import altered, mask_of, scale
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock, checkpoint
from mismodels.search.portfolio import budgets
from mismodels.search.portfolio.assembly import least_trusted

_MOST_PARTS = 500  # sets that tie in their heavy vertices can be exponentially many
# Weights are multiplied by a power of two until their sum has this many bits. That loses nothing,
# and keeps `scale` from reading a weight such as 0.1 as a decimal in one part but not in the whole.
_BITS = 62


class _Part(NamedTuple):
    """A subproblem with fixed vertices, given by two boolean masks.

    Its solutions contain all of `inside`, and otherwise only `undecided` vertices.
    """

    inside: Array
    undecided: Array


def _score(instance: Instance, chosen: Array) -> Fraction:
    weight = sum(map(Fraction, instance.base.weights[chosen].tolist()), Fraction(0))
    return -weight if instance.dominating else weight


def _with_vertex(instance: Instance, part: _Part, v: int) -> _Part:
    vertex = mask_of(len(part.inside), [v])
    undecided = part.undecided & ~vertex
    if not instance.dominating:
        undecided &= compatible(instance.base, vertex, instance.problem)
    return _Part(part.inside | vertex, undecided)


def _split(instance: Instance, part: _Part, chosen: Array) -> Iterator[_Part]:
    """Yield subproblems that partition a subproblem's vertex sets, by Lawler's K-best method.

    Child i includes the first i unfixed vertices of the solution `chosen`, and excludes the next.
    Heavy vertices are fixed first.
    """
    heaviest_first = np.argsort(-np.abs(instance.base.weights), kind="stable")
    members = heaviest_first[(chosen & part.undecided)[heaviest_first]]
    if not len(members):
        members = heaviest_first[part.undecided[heaviest_first]][:1]
    for v in members.tolist():
        yield _Part(part.inside, part.undecided & ~mask_of(len(chosen), [v]))
        part = _with_vertex(instance, part, v)
    yield part


def _posed(instance: Instance, part: _Part) -> tuple[Instance, int]:
    """Build the problem instance in which a subproblem's vertices are fixed in or out.

    Fixed vertices get weight 0, and the other weights are multiplied by 2 ** p, so that rounding
    them to integers loses less. Return the instance and p.
    """
    free, weights = instance.free[part.undecided], np.zeros(instance.source.n)
    weights[free] = instance.source.weights[free]
    power = max(0, _BITS - math.frexp(np.abs(weights).sum())[1])
    source = altered(instance.source, weights=np.ldexp(weights, power))
    if instance.dominating:
        barred = ~part.inside & ~part.undecided
        return replace(instance, source=source, include=part.inside, exclude=barred), power
    taken = instance.taken | mask_of(source.n, instance.free[part.inside])
    return replace(instance, source=source, free=free, taken=taken), power


def _solve_part(inner: Run, part: _Part, solve: Callable[[Run], object]) -> None:
    """Solve a graph problem with some vertices fixed, by calling `solve` unless it is trivial.

    It is trivial if no choice is left or it is plainly infeasible. The solvers do not expect those
    cases, so they are answered here.
    """
    posed = inner.instance
    uncovered = posed.dominating and posed.demands.greedy(posed.include, ~posed.exclude) is None
    if uncovered or (inner.size or 0) < 0:
        inner.refute("inspection")
    elif part.undecided.any() and inner.size != 0:
        solve(inner)
    else:
        only = posed.include if posed.dominating else mask_of(len(posed.free), [])
        if posed.fault(posed.lift(only, extend=False)) is None:
            inner.offer(only, complete=False)
            inner.prove(Fraction(0), "inspection")
        else:
            inner.refute("inspection")


def _search(run: Run, best: Array, solve: Callable[[Run], object], clock: Clock) -> None:
    instance, prover = run.instance, str(run.proved_by)
    whole = _Part(mask_of(len(best), []), ~mask_of(len(best), []))
    if instance.dominating:
        whole = _Part(instance.include, ~instance.include & ~instance.exclude)
    highest, parts = _score(instance, best), list(_split(instance, whole, best))
    for _ in range(_MOST_PARTS):
        checkpoint()
        part = parts.pop()
        posed, power = _posed(instance, part)
        _solve_part(inner := Run(posed, clock, run.seed, run.jobs), part, solve)
        if not inner.infeasible:
            if inner.best is None or inner.bound is None or not _is_only_rounding(inner):
                return
            chosen = mask_of(len(instance.source.weights), posed.free[inner.best.chosen])
            chosen = chosen[instance.free] | part.inside
            if _score(instance, chosen) > highest:
                highest = _score(instance, run.offer(chosen, on_ties=True, by="exact-weights"))
            bound = _score(instance, part.inside) + inner.bound / 2**power
            if not scale(instance.base).meets(highest, bound):
                parts += _split(instance, part, chosen)
        if inner.proved_by != "inspection":
            prover = least_trusted(prover, str(inner.proved_by))
        if not parts and run.best is not None:
            run.prove(run.best.score, prover)
        if not parts or run.settled:
            return


def _is_only_rounding(run: Run) -> bool:
    """Return whether a solve's optimality gap may be due just to rounding weights to integers.

    It is False if the solve ran out of time.
    """
    if run.best is None or run.bound is None or run.clock.expired:
        return False
    rounding = 2 * run.instance.base.n * scale(run.instance.base).unit
    return run.bound - run.best.score <= rounding + abs(run.bound) / 10**10


def close_rounding_gap(run: Run, solve: Callable[[Run], object]) -> None:
    """Close an optimality gap that is due only to the rounding of weights to integers.

    The incumbent is proved optimal or replaced by a better set. `solve` is the solver that left the
    gap. The gap stays if very many sets nearly tie.
    """
    if run.settled or scale(run.instance.base).exact or not _is_only_rounding(run):
        return
    assert run.best is not None
    best, clock = run.best.chosen, budgets.for_near_ties(run.clock)
    budgets.within(clock, lambda: _search(run, best, solve, clock))
    if not run.settled and not run.clock.expired:
        run.notes.append("the weights span too many digits to close the last, tiny gap")
