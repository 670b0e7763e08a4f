"""The optimum with each vertex forced in and forced out, within one time limit."""

import time
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.request import Request
from mismodels.core.run import Run
from mismodels.core.sums import in_units
from mismodels.engine.flipping import Flips
from mismodels.engine.independent_parts import independent_parts
from mismodels.engine.solve import carry_out, start_run
from mismodels.graphs.graph import mask_of
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock

_LEAST_SECONDS = 0.5  # per re-solve in the first round; each later round allows four times as long
_BEFORE_DECOMPOSITION = 0.05  # seconds of re-solves, which finish most small components
_DECOMPOSITION_SHARE = 0.4
_MOST_FOR_INT64 = 2**61


class Sensitivity(NamedTuple):
    """The result of a sensitivity analysis: the optimum with each vertex forced the other way.

    Attributes:
        run: the finished solve that found the best set, `chosen`.
        flipped: the best value found for a set that differs from `chosen` in the vertex, or NaN.
        ties: a mask of the vertices for which that value is exactly that of `chosen`.
        proved: a mask of the vertices for which both values are proved optimal.
        stopped: "finished", "time-limit" or "interrupted".
    """

    run: Run
    chosen: Array
    flipped: Array
    ties: Array
    proved: Array
    stopped: str


def _flip_in_turn(part: Flips, vertices: list[int], seconds: float, clock: Clock) -> None:
    for v in vertices:
        if clock.expired:
            return
        part.flip(v, Clock(seconds, clock))


def _try_all_at_once(part: Flips, seconds: float, clock: Clock) -> None:
    """Try to find the optimum with each vertex forced in or out by a single dynamic program.

    A few vertices are first forced and re-solved one by one, and timed. The dynamic program, on a
    tree decomposition, gets a share of the time that the rest would take that way.
    """
    began, count = time.process_time(), int(part.waiting.sum())
    for v in part.in_order():
        _flip_in_turn(part, [v], seconds, clock)
        spent, left = time.process_time() - began, int(part.waiting.sum())
        if clock.expired or not left:
            return
        if spent > _BEFORE_DECOMPOSITION:
            expected = spent * left / max(count - left, 1)
            part.flip_all(min(expected, clock.remaining) * _DECOMPOSITION_SHARE, clock)
            return


def _in_rounds(parts: list[Flips], clock: Clock, seconds: float) -> None:
    """Re-solve with each pending vertex forced the other way, for a sensitivity analysis.

    A vertex of the optimal set is forced out, and any other is forced in. The solves run in rounds
    with growing time limits, so that no hard one starves the rest.
    """
    for part in parts:
        _try_all_at_once(part, seconds, clock)
    while not clock.expired and (left := sum(int(part.waiting.sum()) for part in parts)):
        seconds = max(seconds, 2 * clock.remaining / left)
        for part in parts:
            _flip_in_turn(part, part.in_order(), seconds, clock)
        seconds *= 4


def _gains(instance: Instance) -> tuple[Array, Fraction]:
    """Return the vertex weights as exact integer multiples of one unit, and that unit.

    They are negated if the problem minimises, so that more is always better.
    """
    units, unit = in_units(instance.source.weights)
    fits = sum(map(abs, units.tolist())) < _MOST_FOR_INT64
    return instance.kind.sign * units.astype(np.int64 if fits else object), unit


def analyse(instance: Instance, request: Request, wanted: Array) -> Sensitivity:
    """Solve an instance, and find the best set with each `wanted` vertex forced the other way.

    A vertex of the optimal set is forced out, and any other is forced in.
    """
    run, n = carry_out(start_run(instance, request), request), instance.source.n
    flipped, ties = np.full(n, np.nan), np.zeros(n, bool)
    if run.best is None:
        return Sensitivity(run, ties, flipped, ties, np.full(n, run.infeasible), run.stopped)
    chosen = mask_of(n, run.checked(run.best.chosen, run.name)[0])
    if not run.optimal or run.stopped == "interrupted":
        return Sensitivity(run, chosen, flipped, ties, ties, run.stopped)

    clock = run.clock
    (gains, unit), parts, stopped = _gains(instance), list[tuple[Array, Flips]](), "finished"
    proved = ~mask_of(n, instance.free)  # no feasible set changes the fixed vertices
    try:
        for part, at in independent_parts(instance, wanted):
            if clock.expired:
                break
            parts.append((at, Flips(part, chosen[at], gains[at], unit, wanted[at], run)))
        first = max(_LEAST_SECONDS, 2 * run.clock.elapsed)
        _in_rounds([flips for _, flips in parts], clock, first)
    except KeyboardInterrupt:
        stopped = "interrupted"

    score = int(gains[chosen].sum())
    for at, flips in parts:
        found = flips.loss < flips.never
        values = (instance.kind.sign * (score - x) * unit for x in flips.loss[found].tolist())
        flipped[at[found]] = list(map(float, values))
        ties[at], proved[at] = flips.loss <= 0, flips.proved
    if stopped == "finished" and clock.expired and not proved[wanted].all():
        stopped = "time-limit"
    return Sensitivity(run, chosen, flipped, ties, proved, stopped)
