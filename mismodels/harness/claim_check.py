"""Testing on one graph that a formulation's optimum gives the weight of an optimal set.

A small model is solved exactly, by enumeration. Any other goes to a global solver, or to many
starts of a local one. A solver's point counts as a counterexample only if a feasible point near it
can be found in rational arithmetic.
"""

import contextlib
import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.expr import (
    DivisionExpression,
    NegationExpression,
    PowExpression,
    ProductExpression,
    SumExpression,
)

from mismodels.core.method import Model
from mismodels.errors import InputError, SolverError, UnsupportedError
from mismodels.harness.candidates import candidates
from mismodels.harness.rational import RationalModel, Vector
from mismodels.harness.warm_up import start_workers
from mismodels.modeling.models import Built
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock, OutOfTime
from mismodels.solvers import dispatch
from mismodels.solvers.compile.compiler import limits
from mismodels.solvers.multistart import start_point
from mismodels.solvers.outcome import Bound, Infeasible, Outcome, Point, SolverInput
from mismodels.solvers.profiles import Profile
from mismodels.solvers.screening import new_block, screened

Evidence = Literal["exact", "bound", "starts", "undecided"]

ROUNDING = 1e-9  # relative; a claim may compute in floating point
TOLERANCE = 1e-3  # relative, on the claim at a solver's point or bound
_FLOAT_SLACK = Fraction(1, 10**12)  # in a constraint, at a point that was computed in floats
_NEARLY_ALL = 0.8  # of a time limit; solvers are told to stop somewhat before it


@dataclass(frozen=True)
class Finding:
    """The outcome of testing on one graph whether a formulation, a bound or a cut is correct.

    Attributes:
        evidence: how certain the outcome is.
        failure: what is wrong on this graph, or None if the test found nothing.
        point: the values of x that show the failure, by label.
    """

    evidence: Evidence
    failure: str | None = None
    point: dict[Hashable, Fraction] | None = None


def _shown(number: Any, digits: int = 8) -> str:
    simple = isinstance(number, Fraction) and number.denominator <= 10**4
    return str(number) if simple else f"{float(number):.{digits}g}"


def shown_apart(first: Any, second: Any) -> tuple[str, str]:
    """Format two different numbers, with as many digits as it takes to tell them apart."""
    differing = (d for d in range(8, 17) if f"{float(first):.{d}g}" != f"{float(second):.{d}g}")
    digits = next(differing, 17)
    return _shown(first, digits), _shown(second, digits)


def _factors(node: Any) -> list[float]:
    """Return the constant coefficient of each argument of a node in a Pyomo expression tree.

    For example, 3 * y gives y the coefficient 3. An argument that has no constant coefficient gets
    0.
    """
    if isinstance(node, SumExpression | NegationExpression):
        return [-1 if isinstance(node, NegationExpression) else 1] * len(node.args)
    if not isinstance(node, ProductExpression | DivisionExpression):
        return [0] * len(node.args)
    left, right = (part if isinstance(part, int | float) else 0 for part in node.args)
    return [right, left] if isinstance(node, ProductExpression) else [right and 1 / right, 0]


def _with_whole_squares(model: Model) -> Model:
    """Return a copy of the model whose objective has a new variable for each sum that it squares.

    SCIP's interface would multiply the square out. That hides its convexity, and makes the tree
    thirty times as large. A square that is maximised is left alone, since there the products give
    SCIP the tighter relaxation.
    """
    model = model.clone()
    block = new_block(model, "squared")
    block.sums, block.rows = pyo.VarList(), pyo.ConstraintList()

    def rewritten(node: Any, factor: float) -> Any:
        if not getattr(node, "is_expression_type", bool)() or node.is_named_expression_type():
            return node
        if isinstance(node, PowExpression) and node.polynomial_degree() == 2 and factor <= 0:
            base = node.args[0]
            if base.is_expression_type() and base.polynomial_degree() == 1:
                total = block.sums.add()
                total.bounds = compute_bounds_on_expr(base)
                block.rows.add(total == base)
                return total**2
        factors = (factor * own for own in _factors(node))
        return node.create_node_with_local_data(tuple(map(rewritten, node.args, factors)))

    objective = next(model.component_data_objects(pyo.Objective, active=True))
    objective.expr = rewritten(objective.expr, 1 if objective.sense == pyo.maximize else -1)
    return model


class ClaimCheck:
    """Tests whether a model's optimum translates to the weight of the graph's optimal set.

    The translation is the formulation's `claim` function.

    Args:
        built: the model.
        best: the weight of the optimal set.
        size: for a decision model, the size that it asks about. The test is then whether
            the model answers yes or no correctly.

    Attributes:
        out_of_time: the names of the solvers that reached their time limit.
    """

    def __init__(self, built: Built, best: float, size: int | None) -> None:
        self._built, self._best, self._size = built, best, size
        self._model = screened(built.model)
        self._rational = RationalModel(self._model)
        self._sign = -1 if built.reading.instance.kind.is_covering else 1
        self._reached: float | None = None  # the best objective at any point so far
        self._bound: float | None = None
        self.out_of_time: list[str] = []

    def _claimed(self, objective: Any) -> Any:
        """Convert a model's objective value to a set's weight, as its formulation claims.

        Return NaN if that conversion is undefined at this value.
        """
        reading = self._built.reading
        claim = reading.method.claim or reading.method.implies
        if claim is None:
            return objective
        try:
            try:
                weight = claim(objective, reading.instance.core, reading.options)
            except TypeError:  # numpy's functions take no Fraction
                weight = claim(float(objective), reading.instance.core, reading.options)
            return weight if math.isfinite(weight) or self._size else math.nan
        except (ArithmeticError, ValueError):
            return math.nan
        except Exception as error:
            raise InputError(f"the claim of {reading.method.name} failed: {error!r}") from error

    def _excess(self, objective: Any) -> float:
        """Measure how far a model's objective value promises more than the graph's true optimum.

        The objective is converted to a set's weight, and the result is the relative amount by which
        that beats the optimum. For a model that asks whether a set of size k exists, return 1 for a
        wrong yes, -1 for a wrong no, and otherwise 0.
        """
        claimed = self._claimed(objective)
        if self._size is None or math.isnan(claimed):
            return self._sign * float(claimed - self._best) / (abs(self._best) or 1)
        return int(claimed >= self._size) - int(self._best >= self._size)

    def _refuted(self, what: str, objective: Any, x: Vector | None, by: str | None) -> Finding:
        """Report that a formulation is wrong, since its objective contradicts a graph's optimum.

        Return a `Finding` with the explanation and any point x that shows it. `by` names the solver
        that the conclusion relies on, if any.
        """
        claimed, best = self._claimed(objective), _shown(self._best)
        reached = _shown(objective)
        if self._size is None:
            weight, best = shown_apart(claimed, self._best)
            meaning = f"stands for {weight}"
            reached = weight if claimed == objective else reached
        else:
            meaning = (
                f"says that {'a' if claimed >= self._size else 'no'} set of {self._size} exists"
            )
        exact = by is None and self._rational.exact
        basis = by or ("checked in exact arithmetic" if exact else "checked in floating point")
        failure = f"{what} {reached}, which {meaning}, but the best set weighs {best} ({basis})"
        labels, columns = self._built.reading.instance.core.labels, self._built.columns["x"]
        point = None if x is None else {v: x[j] for v, j in zip(labels, columns, strict=True)}
        return Finding("exact" if exact else "bound", failure, point)

    def _infeasible(self, evidence: Evidence, basis: str) -> Finding:
        if self._size is not None and self._size > self._best:
            return Finding(evidence)
        return Finding(evidence, f"the model has no feasible point ({basis})")

    def _enumerated(self, points: Iterator[Vector]) -> Finding:
        feasible = ((value, x) for x in points if (value := self._rational.value(x)) is not None)
        top = max(feasible, key=lambda pair: self._rational.sense * pair[0], default=None)
        if top is None:
            return self._infeasible("exact", "checked in exact arithmetic")
        if abs(excess := self._excess(top[0])) > ROUNDING:
            return self._refuted("the optimum is", *top, None)
        return Finding("undecided" if math.isnan(excess) else "exact")

    def _note(self, objective: float) -> None:
        if self._reached is None or self._rational.sense * (objective - self._reached) > 0:
            self._reached = objective

    def _check_direction(self, objective: Any) -> None:
        """Raise an error if a formulation maps a better objective value to a worse set weight.

        The map is probed just beyond `objective`. Feasible points and bounds can test a
        formulation's correctness only if it is monotone.
        """
        better = objective + self._rational.sense * Fraction(1, 10**6) * (1 + abs(objective))
        if self._excess(better) < self._excess(objective) - ROUNDING:
            name = self._built.reading.method.name
            raise InputError(
                f"by the claim of {name}, a better objective stands for a worse set: check the "
                "objective's sense, and the claim"
            )

    def _try(self, point: Array) -> Finding | None:
        """Try to turn a solver's floating-point solution into a counterexample to a formulation.

        That is a nearby rational feasible point whose objective implies a set better than the
        graph's true optimum. Return a `Finding` that reports it, or None.
        """
        for value, x in self._rational.near(point[: len(self._rational.variables)].tolist()):
            if self._excess(value) > ROUNDING:
                self._check_direction(value)
                return self._refuted("a feasible point has the objective", value, x, None)
            self._note(float(value))
        return None

    def _note_if_nearly_feasible(self, point: Array) -> None:
        """Record the objective at a point as attained, if the point is feasible up to rounding.

        An optimal set's point may be irrational, such as x = 1 / sqrt(k), and local solvers may
        never find it.
        """
        if len(point) == len(self._rational.variables) and np.isfinite(point).all():
            value = self._rational.value(list(map(Fraction, point.tolist())), _FLOAT_SLACK)
            if value is not None:
                self._note(float(value))

    def _take(self, outcome: Outcome, solver: str) -> Finding | None:
        if isinstance(outcome, Infeasible) and self._reached is None:
            return self._infeasible("bound", f"by {solver}")
        if isinstance(outcome, Bound):
            self._bound = outcome.value
            if self._excess(outcome.value) < -TOLERANCE:
                self._check_direction(outcome.value)
                return self._refuted(
                    "the optimum is no better than", outcome.value, None, f"by {solver}"
                )
        elif isinstance(outcome, Point) and outcome.x is not None and outcome.objective is not None:
            if self._excess(outcome.objective) > ROUNDING and (found := self._try(outcome.x)):
                return found
            if outcome.converged:
                self._note(outcome.objective)
        return None

    def _solve(self, profile: Profile, inputs: SolverInput) -> Finding | None:
        model = _with_whole_squares(self._model) if profile.kind.through_pyomo else self._model
        outcomes: Any = dispatch.solve(model, profile, inputs)
        with contextlib.closing(outcomes), contextlib.suppress(OutOfTime):
            for outcome in outcomes:
                if found := self._take(outcome, profile.name):
                    return found
        return None

    def _holds_at(self, objective: float | None) -> bool:
        return objective is not None and abs(self._excess(objective)) <= TOLERANCE

    def run(
        self, best_set: Array, solvers: list[Profile], inputs: SolverInput, seconds: float
    ) -> Finding:
        """Test whether a formulation's optimum on one graph gives the weight of an optimal set.

        A small model is solved exactly, by enumeration. Otherwise the solvers run in turn, for
        `seconds` each, until one confirms or refutes it. Return the outcome as a `Finding`.
        """
        if (points := candidates(self._rational)) is not None:
            return self._enumerated(points)
        centre = start_point(limits(self._rational.variables), 0, 0, "centre")
        at_best_set = self._built.point(best_set)
        for point in (at_best_set, centre):
            if len(point) == len(centre) and (found := self._try(point)):
                return found
        if self._size is not None and self._size <= self._best and self._holds_at(self._reached):
            return Finding("exact")  # a yes needs no bound
        self._note_if_nearly_feasible(at_best_set)
        errors: list[Exception] = []
        for profile in solvers:
            start_workers(1, profile.library)
            clock = Clock(seconds)
            try:
                if found := self._solve(profile, replace(inputs, clock=clock)):
                    return found
            except (UnsupportedError, SolverError) as error:  # such as HiGHS on a nonlinear row
                errors.append(error)
            if self._holds_at(self._bound) and (self._holds_at(self._reached) or self._is_no):
                return Finding("bound")
            if clock.elapsed > _NEARLY_ALL * seconds:
                self.out_of_time.append(profile.name)
        if len(errors) == len(solvers):
            raise errors[-1]
        unmet = self._is_no and self._reached is None
        return Finding("starts" if unmet or self._holds_at(self._reached) else "undecided")

    @property
    def _is_no(self) -> bool:
        return self._size is not None and self._size > self._best
