"""A request to solve, checked before any work begins, and its supervised execution."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from mismodels.core.method import Algorithm, Method
from mismodels.core.observer import Callback, Observer
from mismodels.core.problems import Instance
from mismodels.core.request import Monitor, Question, Request, Strategy
from mismodels.core.result import Result
from mismodels.core.run import Run
from mismodels.core.target import Target
from mismodels.engine import catalogue, posing
from mismodels.engine.posing import formulation as formulation
from mismodels.engine.solve import carry_out, conclude
from mismodels.errors import InputError
from mismodels.graphs.graph import Graph
from mismodels.runtime.clock import Clock
from mismodels.runtime.cores import cores

Work = Callable[[Run], None]


def check_whole(name: str, value: Any, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")


def check_steering(target: Any, callback: Any) -> None:
    is_number = isinstance(target, Real) and not isinstance(target, bool)
    if target is not None and not (is_number and abs(target) < math.inf):
        raise InputError(f"the target must be a finite number, not {target!r}")
    if callback is not None and not callable(callback):
        raise InputError(f"the callback must be a function of one argument, not {callback!r}")


@dataclass(frozen=True)
class Effort:
    """How long, how widely and from which seed to search, and who is watching."""

    time_limit: float | None = 60.0
    seed: int = 0
    starts: int | None = None
    jobs: int | None = None
    scheduler: str | None = None
    progress: bool = False
    log: bool = False
    target: float | None = None
    callback: Callback | None = None

    def __post_init__(self) -> None:
        limit = self.seconds
        if isinstance(limit, bool) or not isinstance(limit, Real) or not limit > 0:
            raise InputError(f"the time limit must be above 0 seconds, or inf, not {limit!r}")
        check_whole("seed", self.seed, 0)
        for name in ("starts", "jobs"):
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name), 1)
        check_steering(self.target, self.callback)

    @property
    def seconds(self) -> float:
        return math.inf if self.time_limit is None else self.time_limit

    def begin(self, instance: Instance, method: Method, clock: Clock | None = None) -> Run:
        if isinstance(method, Algorithm) and method.weights == "positive":
            instance = instance.positive()  # a formulation's free vertices are its model's already
        clock = clock or Clock(self.seconds)
        starts, jobs = self.starts or method.starts or 1, self.jobs or cores()
        return Run(
            instance,
            clock,
            int(self.seed),
            int(jobs),
            int(starts),
            self.scheduler,
            name=method.name,
            target=None if self.target is None else Target.of(instance, self.target),
            observer=Observer(bool(self.log), self.callback),
        )


def pose_for(method: Method, graph: Graph, problem: str, **demands: Any) -> Instance:
    return posing.pose_for(method, graph, Question(problem, **demands))


def execute(
    run: Run,
    work: Callable[[], None],
    name: str,
    options: dict[str, Any],
    progress: bool,
    extend: bool = True,
    explains: bool = True,
    first: Work | None = None,
) -> Result:
    """Do the work within the run's time limit, and return the checked result.

    With `explains`, a proof that there is no set is taken to be about the instance alone.
    `first` is a short try in the calling thread. If it settles the run, no thread is started.
    """
    run.extends, run.name, run.options = extend, name, options
    request = Request(Question(), Strategy(catalogue.lookup("auto")), monitor=Monitor(progress))
    return conclude(carry_out(run, request, lambda run: work(), explains))
