"""Finds a set near a solver's point that satisfies the constraints which a user added."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mismodels.core.run import Run
from mismodels.graphs.graph import mask_of
from mismodels.modeling.feasibility import Breach, FeasibilityCheck
from mismodels.modeling.objective_bound import ObjectiveBound
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint, watched
from mismodels.solvers.outcome import Point


@dataclass
class Acceptor:
    """Turns a solver's points into vertex sets that are feasible in a model the user changed.

    Attributes:
        own_objective: whether the model has the objective that its formulation gave it.
        objective_bound: what is proved about the objective, if it is the user's instead.
    """

    run: Run
    check: FeasibilityCheck
    own_objective: bool

    def __post_init__(self) -> None:
        self.objective_bound: ObjectiveBound | None = None
        if not self.own_objective:
            self.objective_bound = ObjectiveBound(self.run, self.check.program)

    def point_of(self, chosen: Array, rest: Array | None = None) -> Array | None:
        """Return a Pyomo model's variable values for a vertex set, or None if it is infeasible.

        The set must both solve the graph problem and satisfy the model, which the user may have
        changed.
        """
        instance = self.run.instance
        x = self.check(chosen, rest)
        if isinstance(x, Breach) or instance.fault(instance.lift(chosen, extend=False)):
            return None
        return x

    def _candidates(self, point: Array) -> Iterator[Array]:
        """Yield vertex sets near a solver's solution, to test against the user's constraints.

        First comes the rounded solution. Then come the set from the formulation's decoder, with and
        without greedy extension, and its ever smaller subsets.
        """
        instance, built = self.run.instance, self.check.built
        reading, x = built.reading, point[built.columns["x"]]
        yield reading.nearest(x)
        decoded = built.decode(point)
        if decoded is not None and (self.own_objective or reading.is_fractional(x)):
            yield instance.complete(decoded)
            yield decoded
            if not instance.dominating:  # a fractional point may only fit with fewer vertices
                share = reading.encode(decoded)["x"] - reading.encode(~decoded)["x"]
                members = np.flatnonzero(decoded)
                members = members[np.argsort(-(np.sign(share) * x)[members], kind="stable")]
                yield from (mask_of(len(x), members[:k]) for k in range(len(members))[::-1])

    def _grown(self, chosen: Array, x: Array) -> tuple[Array, Array]:
        """Extend an independent set greedily, heaviest vertex first, within a model's constraints.

        Return the set and the model's variable values for it.
        """
        graph, chosen = self.run.graph, chosen.copy()
        for v in np.argsort(-graph.weights, kind="stable").tolist():
            if graph.weights[v] >= 0 and not chosen[v] and not chosen[graph.neighbours(v)].any():
                checkpoint()
                chosen[v] = True
                larger = self.point_of(chosen, x)
                chosen[v], x = larger is not None, x if larger is None else larger
        return chosen, x

    def _keep(self, chosen: Array, x: Array, objective: float | None, point: Array | None) -> None:
        run, before, program = self.run, self.run.best, self.check.program
        if self.own_objective:
            run.offer(chosen, objective, complete=False, point=point)
        else:
            objective, sign = program.value(x), 1 if program.maximise else -1
            if before is None or sign * (objective - (before.objective or 0)) > 0:
                run.adopt(chosen, objective, point=point)
        if run.best is not before:
            run.details |= self.check.built.describe(x)
            if self.objective_bound is not None:
                self.objective_bound.update()

    def prefer(self, chosen: Array, point: Point) -> None:
        """Submit a vertex set so that it replaces even an incumbent of equal weight.

        This is for a set decoded from a solver solution with a better objective value. It is
        ignored if it violates the user's model.
        """
        run, before, x = self.run, self.run.best, self.point_of(chosen, point.x)
        if x is not None:
            run.offer(chosen, point.objective, complete=False, on_ties=True)
            if run.best is not before:
                run.details |= self.check.built.describe(x)

    def offer(
        self, chosen: Array, x: Array, objective: float | None = None, point: Array | None = None
    ) -> Array:
        """Submit a vertex set as a candidate incumbent, and then its greedy extension.

        The set must be feasible in the user's Pyomo model, with the variable values `x`. `point` is
        the solver's own solution, from which the set was decoded.
        """
        self._keep(chosen, x, objective, point)  # first: the time limit may cut the rest short
        if self.own_objective and self.run.size is None and not self.run.instance.dominating:
            chosen, x = self._grown(chosen, x)
            self._keep(chosen, x, objective, point)
        return chosen

    def __call__(self, point: Point) -> Array | None:
        """Round a solver's solution to a vertex set that satisfies the user's constraints.

        The best such set found is submitted as a candidate incumbent and returned, or else None is.
        """
        assert point.x is not None
        built = self.check.built
        candidates = watched(self._candidates(point.x))
        tried = ((chosen, self.point_of(chosen, point.x)) for chosen in candidates)
        passed = ((chosen, x) for chosen, x in tried if x is not None)
        found = list(itertools.islice(passed, 2 if self.own_objective else 1))
        if not found:
            return None
        chosen, x = max(found, key=lambda pair: self.run.instance.score(pair[0]))
        return self.offer(chosen, x, point.objective, point.x[built.columns["x"]])
