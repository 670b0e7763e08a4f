"""What a caller asked for. Every entry point makes one `Request`, and passes it on.

Each field of the four parts has the name of a public keyword. A part checks its values when it is
made, and copies any iterator, so that a request can be used more than once.
"""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from mismodels.core.forced import Mask, read_forced
from mismodels.core.instance import Instance, pose
from mismodels.core.method import Formulation, Method, Options
from mismodels.core.observer import Callback
from mismodels.core.priorities import read_priorities
from mismodels.core.problem_table import Problem, problem_named
from mismodels.core.rules import Require
from mismodels.errors import InputError, KeywordError, UnsupportedError
from mismodels.graphs.graph import Graph, labels_of
from mismodels.runtime.arrays import Array
from mismodels.runtime.files import PathLike
from mismodels.spelling import spelled

Demand: TypeAlias = int | str | Sequence[int] | Mapping[Any, int] | Array | None
Then: TypeAlias = str | Iterable[str] | None


def check_whole(name: str, value: Any, least: int) -> None:
    """Raise `InputError` unless `value` is an integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")


def _as_tuple(given: Any) -> tuple[Any, ...]:
    """Normalise an argument that is one item, an iterable or None to a tuple of its items.

    A string counts as one item, and None as no items.
    """
    if given is None:
        return ()
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return (given,)
    return tuple(given)


def _reusable(given: Any) -> Any:
    return list(given) if isinstance(given, Iterator) and not hasattr(given, "read") else given


@dataclass(frozen=True)
class Question:
    """The problem to solve, without its graph: its type, constraints and tie-breaking objectives.

    Once it is made, `require` and `then` are tuples, and so are `include` and `exclude` unless they
    were given as masks.
    """

    problem: str = "mis"
    size: int | None = None
    include: Iterable[Hashable] | Mask | None = ()
    exclude: Iterable[Hashable] | Mask | None = ()
    demand: Demand = None
    require: Require = ()
    then: Then = ()

    def __post_init__(self) -> None:
        problem_named(self.problem)
        vars(self).update(
            include=read_forced(self.include, "include"),
            exclude=read_forced(self.exclude, "exclude"),
            demand=_reusable(self.demand),
            require=_as_tuple(self.require),
            then=_as_tuple(self.then),
        )

    @property
    def kind(self) -> Problem:
        """The properties of the requested problem type (clique, vertex cover and so on)."""
        return problem_named(self.problem)

    def pose(self, graph: Graph, positive: bool = False) -> Instance:
        """Apply this problem and its constraints to a graph, and return the `Instance`.

        `positive` leaves out vertices that cannot improve a set.
        """
        instance = pose(
            graph,
            self.problem,
            size=self.size,
            include=self.include,
            exclude=self.exclude,
            demand=self.demand,
            require=self.require,
            positive=positive,
        )
        if self.then:
            return replace(instance, priorities=read_priorities(graph, _as_tuple(self.then)))
        return instance

    @staticmethod
    def of(instance: Instance) -> "Question":
        """Extract an instance's problem type, constraints and tie-breakers, without its graph.

        The forced vertices are given as labels.
        """
        return Question(
            instance.problem,
            instance.size,
            labels_of(instance.source, np.flatnonzero(instance.include)),
            labels_of(instance.source, np.flatnonzero(instance.exclude)),
            instance.demand.tolist() if instance.kind.takes_demand else None,
            instance.rules,
            [priority.text for priority in instance.priorities],
        )


@dataclass(frozen=True)
class Strategy:
    """How to solve a problem: the method, its solver, and settings such as presolve.

    Attributes:
        options: the method's options, as they were given.
        solver: a solver profile, its name or path, or a dimod sampler.
        initial: a valid set to start from, in any form that `verify` reads.
        settled: every option of the method, checked, with the defaults filled in.
    """

    method: Method
    options: Options = field(default_factory=dict)
    solver: Any = None
    presolve: bool = False
    polish: bool = False
    warm_start: bool = False
    relax: bool = False
    initial: Any = None
    start_points: Any = None
    proof: PathLike | None = None
    settled: dict[str, Any] = field(init=False)

    def __post_init__(self) -> None:
        vars(self).update(
            settled=self.method.settle(self.options),
            initial=_reusable(self.initial),
            start_points=_reusable(self.start_points),
        )
        if not isinstance(self.method, Formulation):
            self._refuse_what_needs_a_model()
        if self.presolve and self.start_points is not None:
            raise UnsupportedError("presolve cannot honour start_points, since it merges vertices")
        if self.presolve and self.relax:
            raise UnsupportedError("presolve cannot honour relax, since it changes the relaxation")

    def _refuse_what_needs_a_model(self) -> None:
        name = self.method.name
        if self.solver is not None:
            raise UnsupportedError(f"{name} takes no solver: name a formulation as the method")
        if self.start_points is not None:
            raise UnsupportedError(f"{name} takes no start_points: give it a set as initial")
        if self.relax:
            raise UnsupportedError(f"{name} has no model to relax: name an ILP, such as edge-ilp")


@dataclass(frozen=True)
class Effort:
    """How long to search, on how many cores, and from which seed."""

    time_limit: float | None = 60.0
    seed: int = 0
    starts: int | None = None
    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        limit = self.seconds
        if isinstance(limit, bool) or not isinstance(limit, Real) or not limit > 0:
            raise InputError(f"the time limit must be above 0 seconds, or inf, not {limit!r}")
        check_whole("seed", self.seed, 0)
        if self.starts is not None:
            check_whole("starts", self.starts, 1)
        if self.jobs is not None:
            check_whole("jobs", self.jobs, 1)

    @property
    def seconds(self) -> float:
        return math.inf if self.time_limit is None else self.time_limit


@dataclass(frozen=True)
class Monitor:
    """The settings that report on a solve or stop it early: progress, log, target and callback."""

    progress: bool = False
    log: bool = False
    target: float | None = None
    callback: Callback | None = None

    def __post_init__(self) -> None:
        target: Any = self.target
        if target is not None:
            is_number = isinstance(target, Real) and not isinstance(target, bool)
            if not (is_number and abs(target) < math.inf):
                raise InputError(f"the target must be a finite number, not {target!r}")
        if self.callback is not None and not callable(self.callback):
            raise InputError(
                f"the callback must be a function of one argument, not {self.callback!r}"
            )


def keywords_of(part: type) -> tuple[str, ...]:
    """Return the field names of a dataclass of solve settings that are keywords of `solve`."""
    named = (entry.name for entry in fields(part) if entry.init)
    return tuple(name for name in named if name not in ("method", "options"))


_PARTS: dict[type, tuple[str, ...]] = {
    part: keywords_of(part) for part in (Question, Strategy, Effort, Monitor)
}
KEYWORDS = tuple(name for names in _PARTS.values() for name in names)


@dataclass(frozen=True)
class Request:
    """All the arguments of one solve except the graph: problem, method, limits and monitoring."""

    question: Question
    strategy: Strategy
    effort: Effort = field(default_factory=Effort)
    monitor: Monitor = field(default_factory=Monitor)

    def __post_init__(self) -> None:
        if self.question.then and self.strategy.proof is not None:
            raise UnsupportedError(f"a proof cannot honour {spelled('then')}")
        if self.question.then and self.strategy.relax:
            raise UnsupportedError(f"a relaxation cannot honour {spelled('then')}")

    @staticmethod
    def from_keywords(method: Method, options: Options, /, **keywords: Any) -> "Request":
        """Bundle a method, its options and other keywords of `solve` into a `Request`.

        A keyword that is not in `KEYWORDS` raises an error.
        """
        for name in sorted(keywords.keys() - set(KEYWORDS)):
            raise KeywordError("a request", name, KEYWORDS)

        def given(part: type) -> dict[str, Any]:
            return {name: keywords[name] for name in _PARTS[part] if name in keywords}

        return Request(
            Question(**given(Question)),
            Strategy(method, options, **given(Strategy)),
            Effort(**given(Effort)),
            Monitor(**given(Monitor)),
        )
