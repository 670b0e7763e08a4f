"""Seeded starts of a local solver, spread over processes and reported in order."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mismodels.errors import MisError
from mismodels.runtime import cluster
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock
from mismodels.runtime.workers import Task
from mismodels.solvers.compile.functions import Program
from mismodels.solvers.outcome import Point, SolverInput
from mismodels.solvers.profiles import Profile
from mismodels.solvers.worker_output import Forwarding, passed_on

_LATEST = 0.3  # seconds after the limit, until which further points are passed on
_REPORT_EVERY = 0.25  # seconds


class Pace:
    """A timer that limits how often a running solver reports its current iterate."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _REPORT_EVERY

    def is_due(self) -> bool:
        due = time.monotonic() > self._due
        if due:
            self._due = time.monotonic() + _REPORT_EVERY
        return due


def start_point(
    bounds: tuple[Array, Array],
    seed: int,
    index: int,
    kind: str = "uniform",
    given: Sequence[Array] = (),
) -> Array:
    """Return a random point within the bounds that depends only on the seed and the start's number.

    The first starts take the values of the `given` points instead, wherever those are not NaN.
    """
    rng = np.random.default_rng((seed, index))
    lower, upper = bounds
    lower = np.where(np.isfinite(lower), lower, np.where(np.isfinite(upper), upper - 1, -0.5))
    upper = np.where(np.isfinite(upper), upper, lower + 1)
    share = np.full(len(lower), 0.5) if kind == "centre" else rng.random(len(lower))
    point: Array = lower + (upper - lower) * (np.round(share) if kind == "corner" else share)
    if index < len(given):
        own = np.r_[given[index], np.full(len(point) - len(given[index]), np.nan)]
        point = np.where(np.isnan(own), point, np.clip(own, *bounds))
    return point


def start_of(
    program: Program, profile: Profile, seed: int, index: int, given: Sequence[Array] = ()
) -> Array:
    """Return the starting point number `index` for a local solver.

    It is within the variables' bounds, but may violate the constraints.
    """
    return start_point(program.bounds, seed, index, profile.start, given)


def _numbered(first: int, news: Point | list[Point], starts: int) -> list[Point]:
    points = news if isinstance(news, list) else [news]
    return [replace(point, start=k) for k, point in zip(range(first, starts), points, strict=False)]


def _while_time_lasts(points: list[Point], clock: Clock, maximise: bool) -> Iterator[Point]:
    """Yield the solutions of a multistart that were not yet passed on at the time limit.

    It stops shortly after that limit. The best one comes first, in case the caller has no time to
    process them all.
    """
    ranked = [point for point in points if point.objective is not None]
    if len(ranked) > 1:
        best = (max if maximise else min)(ranked, key=lambda point: point.objective or 0.0)
        yield replace(best, start=None)
    for count, point in enumerate(points):
        if count and clock.overdue(_LATEST):
            return
        yield point


def multistart(
    task: Task, inputs: SolverInput, width: int = 1, maximise: bool = True
) -> Iterator[Point]:
    """Run a local solver from many starting points in parallel, and yield the results in order.

    The order ensures that `jobs` changes no outcome. The task takes a start's number, and returns
    the points of `width` starts from there on. A start that the time limit cuts off gives the last
    point that it reported.
    """
    latest: dict[int, list[Point]] = {}
    done, due = set(), 0
    firsts = range(0, inputs.starts, width)
    jobs = min(inputs.jobs, len(firsts))
    task = Forwarding(task, inputs.log is not None)
    events = cluster.stream(task, firsts, jobs, inputs.clock, inputs.scheduler)
    with contextlib.closing(events):
        for event in events:
            if isinstance(event.value, MisError):  # the model or an option: no start can succeed
                raise event.value
            if passed_on(event.value, inputs.log, f"start {event.item}: "):
                continue
            news = event.value
            if event.kind == "error":
                news = [Point.failed(str(event.value))] * width
            latest[event.item] = _numbered(event.item, news, inputs.starts)
            if event.kind != "report":
                done.add(event.item)
            while due in done:
                yield from latest.pop(due)
                done.remove(due)
                due += width
    left = [point for first in sorted(latest) for point in latest[first]]
    yield from _while_time_lasts(left, inputs.clock, maximise)
