"""The state of one solve: what a method is given, and where it puts what it finds."""

import threading
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any, Protocol

import numpy as np

from mismodels.core.control import Control, random_greedy
from mismodels.core.instance import Instance
from mismodels.core.observer import Incumbent, Observer
from mismodels.core.records import Attempt, Best, Milestone
from mismodels.core.target import Target
from mismodels.errors import CheckError
from mismodels.graphs.graph import Graph, labels_of, scale
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock


class Relay(Protocol):
    """The postsolve of a nested solve, which maps its solutions and bounds to the outer solve."""

    def relay(self, inner: "Run", by: str) -> None:
        """Postsolve a subproblem's incumbent and bound, and report them to the parent solve.

        It is called whenever one of them improves. `by` names the method that improved it.
        """

    def finish(self, inner: "Run") -> None:
        """Report a subproblem's final results to the parent solve, once its own solve has ended."""


@dataclass
class Run:
    """The incumbent, the bound and the clock of one solve.

    A method searches `graph`, calls `offer` with each good set that it finds, and calls `prove`
    with each bound. Whatever it has offered survives a time limit or Ctrl-C. Every improvement
    passes through here, so the trace, the log, the callback and the target work for all methods.

    Attributes:
        examined: whether a comparison or a study will compute the controls afterwards: the
            baseline sets that the start points give with no solver.
        name: the method's name. It is credited with an offer that names no finder.
        extends: whether postsolve adds vertices of weight zero, which `graph` may lack.
        start_points: the user's start points for a local solver, in `graph`'s vertex order.
        point: the solver's x, in that order, for the best set that was offered with one.
        point_labels: the vertex of each of those values, if they are in another order.
        objective: the model's objective at `point`, once a solver has reported its final point.
        relax: whether a linear model's integer variables are made continuous.
        stopped: why the work ended, as `Result.stopped` says it.
        has_open_ties: whether a set of equal weight may be better by a tie-breaking objective.
        duals, reduced_costs, objective_status, objective_bound, matrix: as in `Result`.
    """

    instance: Instance
    clock: Clock
    seed: int = 0
    jobs: int = 1
    starts: int = 1
    cluster: str | None = None  # the address of a Dask scheduler
    best: Best | None = None
    bound: Fraction | None = None
    proved_by: str | None = None
    infeasible: bool = False
    solver: str | None = None
    attempts: list[Attempt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    examined: bool = False
    name: str = ""
    extends: bool = True
    start_points: list[Array] = field(default_factory=list)
    point: Array | None = None
    target: Target | None = None
    observer: Observer = field(default_factory=Observer)
    steps: list[Milestone] = field(default_factory=list)
    objective: float | None = None
    point_labels: Sequence[Hashable] | None = None
    options: dict[str, Any] = field(default_factory=dict)
    relax: bool = False
    stopped: str = "finished"
    seconds: float | None = None  # how long the whole solve took, once it is over
    bound_basis: str = "solver claim"
    has_open_ties: bool = False
    duals: dict[str, float] | None = None
    reduced_costs: dict[Hashable, float] | None = None
    objective_status: str | None = None
    objective_bound: float | None = None
    matrix: Array | None = None
    parent: "Run | None" = field(default=None, repr=False)
    postsolve: Relay | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        parent = self.parent
        self._lock: threading.RLock = parent._lock if parent else threading.RLock()
        self._whole_clock: Clock = parent._whole_clock if parent else self.clock
        self._children: list[Run] = []
        self._value: float | None = None
        self._point_score: Fraction | None = None
        self._closed = False

    def child(self, instance: Instance, clock: Clock, postsolve: Relay) -> "Run":
        """Create the state for a nested solve of a subproblem, such as a presolved instance.

        Its solutions and bounds reach this solve, and so the user, only through `postsolve`. The
        caller closes the nested solve when its work ends. Closing this solve closes it too.
        """
        inner = Run(
            instance,
            clock,
            self.seed,
            self.jobs,
            self.starts,
            self.cluster,
            examined=self.examined,
            name=self.name,
            observer=self.observer,
            relax=self.relax,
            parent=self,
            postsolve=postsolve,
        )
        with self._lock:
            inner._closed = self._closed
            self._children.append(inner)
        return inner

    @property
    def graph(self) -> Graph:
        """The graph on which this solve's method works: the user's, less any fixed vertices.

        The clique problem is solved as independent set, so there it is the complement graph.
        """
        return self.instance.core

    @property
    def size(self) -> int | None:
        """The number of unfixed vertices that a solution must choose, if the user set a size.

        Otherwise it is None.
        """
        return self.instance.core_size

    @property
    def logging(self) -> bool:
        return self.observer.logging

    @property
    def watched(self) -> bool:
        """Whether the solve must report each new incumbent at once, and not only at its end.

        That is so if the user asked for a log, a callback, or a stop at a target value.
        """
        if self.parent is not None:
            return self.parent.watched
        observer = self.observer
        return observer.logging or observer.callback is not None or self.target is not None

    def log(self, text: str) -> None:
        """Write text to the solve's progress log, if logging is on and the solve has not ended."""
        if self.observer.logging and not self._closed:
            self.observer.log(text)

    def offer(
        self,
        chosen: Array,
        objective: float | None = None,
        *,
        complete: bool = True,
        on_ties: bool = False,
        by: str | None = None,
        point: Array | None = None,
    ) -> Array:
        """Make a valid solution the incumbent, if it is better than the present one.

        Args:
            chosen: the solution, as a mask over the vertices of `graph`.
            objective: the model's objective at the point that gave the set.
            complete: whether to make the set maximal first (minimal, for a covering problem).
            on_ties: whether it also replaces an incumbent of equal score.
            by: the method, solver or subsolver that found it.
            point: the solver's x that the set was decoded from.

        Returns:
            The set after it was completed, whether or not it became the incumbent.
        """
        chosen = self.instance.complete(chosen) if complete else chosen
        if not self.instance.admits(chosen):
            return chosen
        score = self.instance.score(chosen)
        with self._lock:
            if self._closed or self.observer.stopped:
                return chosen
            if point is not None and (self._point_score is None or score > self._point_score):
                self.point, self._point_score = np.array(point, np.float64), score
            if self.best is None or score > self.best.score:
                self._improve(chosen, score, objective, by)
            elif on_ties and score == self.best.score:
                self.best = replace(self.best, chosen=chosen.copy())
        return chosen

    def adopt(
        self,
        chosen: Array,
        objective: float | None,
        *,
        by: str | None = None,
        point: Array | None = None,
    ) -> None:
        """Replace the solve's incumbent with a feasible set, even if its weight is no better.

        This is for a set that is better by another objective: a tie-breaking one, or one that the
        user put into the Pyomo model.
        """
        with self._lock:
            if not (self._closed or self.observer.stopped):
                self.point = None if point is None else np.array(point, np.float64)
                self.objective = self.duals = self.reduced_costs = None
                self._improve(chosen, self.instance.score(chosen), objective, by)

    def report_point(self, point: Array, objective: float | None) -> None:
        """Store a solver's x and objective for the result, even if its set is not the incumbent."""
        with self._lock:
            if not (self._closed or self.observer.stopped):
                self.point, self.objective = np.array(point, np.float64), objective

    def _improve(
        self, chosen: Array, score: Fraction, objective: float | None, by: str | None
    ) -> None:
        value = self.instance.value(self.instance.lift(chosen, extend=False))
        at, finder = self._whole_clock.elapsed, by or self.solver or self.name
        self.best, self._value = Best(chosen.copy(), score, objective, at), value
        step = self._note(at, "set", finder)

        def incumbent() -> Incumbent:
            members, weight = self.checked(chosen, finder)
            labels = labels_of(self.instance.source, members)
            return Incumbent(labels, weight, self.shown_bound(step), at, finder)

        if self.parent is None:
            self.observer.call_back(incumbent)
        if self.observer.stopped or self.target_met:
            self.stop()

    def _note(self, at: float, event: str, by: str) -> Milestone:
        step = Milestone(
            at, self._value, None if self.best is None else self.best.score, self.bound
        )
        self.steps.append(step)
        if self.postsolve is not None:
            self.postsolve.relay(self, by)
        elif self.observer.logging:
            self.observer.log_step(at, event, step.value, self.shown_bound(step), by)
        return step

    def checked(self, chosen: Array, by: str) -> tuple[Array, float]:
        """Map a method's solution back to the user's graph and check it.

        Return its vertices and its weight.
        """
        instance = self.instance
        answer = instance.lift(chosen, self.extends)
        if fault := instance.fault(answer):
            raise CheckError(f"{by} gave an invalid set: {fault.reason}")
        return np.flatnonzero(answer), instance.value(answer)

    def shown_bound(self, step: Milestone) -> float | None:
        """Return the dual bound at one point of a solve's history, in the user's objective.

        It is rounded so that it equals the incumbent's value only if it proves optimality. It is
        None if there was no bound yet.
        """
        if step.bound is None:
            return None
        if step.score is not None and scale(self.instance.base).meets(step.score, step.bound):
            return step.value
        return self.instance.outward(self.instance.value_at(step.bound), step.value)

    def record(
        self,
        index: int,
        chosen: Array | None,
        objective: float | None = None,
        status: str = "done",
        fractional: bool = False,
        seconds: float = 0.0,
        control: Control | None = None,
    ) -> None:
        """Record how one start of a multistart ended.

        `control` computes the baseline set that the start is compared with. By default that is a
        random greedy set.
        """
        at = self._whole_clock.elapsed
        control = control or partial(random_greedy, self.instance, self.seed, index)
        self.attempts.append(
            Attempt(index, chosen, objective, status, fractional, seconds, at, control)
        )

    def prove(self, bound: Fraction, by: str, finder: str | None = None) -> None:
        """Update the solve's dual bound, if `bound` is tighter than the present one.

        `bound` is an upper bound on the objective in its internal maximisation form. `by` names
        what proved it, for the result, and `finder` names the subsolver, for the log.
        """
        bound = scale(self.instance.base).tighten(bound)
        if self.size is not None and not self.instance.base.weighted:
            asked = Fraction(-self.size if self.instance.dominating else self.size)
            if bound < asked:
                self.refute(by)
            bound = min(bound, asked)
        with self._lock:
            if not self._closed and (self.bound is None or bound < self.bound):
                self.bound, self.proved_by = bound, by
                self._note(self._whole_clock.elapsed, "bound", finder or by)

    def prove_units(self, bound: int, by: str, finder: str | None = None) -> None:
        """Update the solve's dual bound from a bound on the integer-scaled vertex weights.

        `bound` is an upper bound in maximisation form. It is unscaled, and kept if it is tighter.
        """
        self.prove(bound * scale(self.instance.base).unit, by, finder)

    def refute(self, by: str) -> None:
        """Mark the instance of this solve as infeasible. `by` names the method that proved it."""
        with self._lock:
            if not self._closed:
                self.infeasible, self.proved_by = True, by

    def certify(self, better: Array | None, bound: Fraction | None) -> None:
        """Replace the solve's dual bound with the bound that a checked proof file establishes.

        A bound of None means that the instance is infeasible. `better` is a better solution that
        was found while the proof was written, or None. It becomes the incumbent.
        """
        with self._lock:
            self.bound, self.infeasible = bound, bound is None
            self.proved_by, self.bound_basis = "proof", "checked proof"
            if better is not None:
                self._improve(better, self.instance.score(better), None, "prover")
            self._note(self._whole_clock.elapsed, "proof", "prover")

    def withdraw_beyond(self, bound: Fraction | None) -> None:
        """Retract the solve's dual bound if it is tighter than `bound`, or if `bound` is None.

        This undoes a solver's interim claim that its final bound does not support. A verdict of
        infeasibility is retracted with it.
        """
        with self._lock:
            if self._closed or self.bound is None:
                return
            if bound is None or scale(self.instance.base).tighten(bound) > self.bound:
                self.bound, self.proved_by, self.infeasible = None, None, False

    def fix_answer(self) -> None:
        """Extend the incumbent by vertices of weight zero now, and not during postsolve.

        Postsolve normally adds such vertices to an independent set wherever they fit. From now on
        it adds none, so later incumbents are reported as they are.
        """
        with self._lock:
            if self.best is not None:
                answer = self.instance.lift(self.best.chosen, self.extends)
                self.best = replace(self.best, chosen=self.instance.to_core(answer))
            self.extends = False

    def rules_out(self, score: Fraction) -> bool:
        """Return whether a solution with objective `score` would contradict this solve's proofs.

        It would if it beat the dual bound, or if the instance was proved infeasible. `score` is in
        the internal maximisation form.
        """
        bound = self.bound
        beaten = bound is not None and not scale(self.instance.base).meets(bound, score)
        return self.infeasible or beaten

    def stop(self) -> None:
        """Ask the running method to stop the next time that it checks the clock."""
        self.clock.cancel()

    def close(self) -> None:
        """End this solve, so that sets and bounds from threads that are still running are ignored.

        It first closes any nested solves, and waits for a callback that is in progress.
        """
        with self._lock:
            if self._closed:
                return
            for inner in self._children:
                inner.close()
            self._closed = True
            self._children.clear()
            if self.postsolve is not None:
                self.postsolve.finish(self)

    @property
    def optimal(self) -> bool:
        """Whether the bound proves the incumbent optimal."""
        best, bound = self.best, self.bound
        if best is None or bound is None:
            return False
        return scale(self.instance.base).meets(best.score, bound)

    @property
    def target_met(self) -> bool:
        """Whether the incumbent reaches the objective value at which the user asked to stop."""
        target, best, value = self.target, self.best, self._value
        if target is None or best is None or value is None:
            return False
        return target.is_met(best.score, value)

    @property
    def target_decided(self) -> bool:
        """Whether it is known if a solution reaches the value at which the user asked to stop.

        It is known once the incumbent reaches that value or is optimal, or the dual bound rules the
        value out. Without such a target value it is false.
        """
        target, bound = self.target, self.bound
        if target is None:
            return False
        return self.target_met or self.optimal or (bound is not None and target.is_beyond(bound))

    @property
    def settled(self) -> bool:
        """Whether the solve has met a stopping criterion other than its time limit.

        The criteria are proven optimality or infeasibility, an unweighted set of the required size,
        a stop by the callback, and a target value that is reached or ruled out. So the incumbent
        need not be optimal.
        """
        has_size = self.size is not None and not self.instance.base.weighted
        if self.infeasible or self.optimal or (has_size and self.best is not None):
            return True
        return self.observer.stopped or self.target_decided
