"""Evaluating a Pyomo model in rational arithmetic, so that a counterexample is exact."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from mismodels.core.method import Model
from mismodels.core.sums import as_written
from mismodels.solvers.compile.compiler import variables
from mismodels.solvers.compile.reformulate import complementarities, sides

Vector = Sequence[Fraction]
Function = Callable[[Vector], Fraction]
Equation = tuple[dict[int, Fraction], Fraction]  # the coefficients by variable, and the right side
Limits = tuple[Fraction | None, Fraction | None]

_DENOMINATORS = (2, 12, 100, 10**4, 10**6)  # tried in turn, so that a simple point is preferred
_ACTIVE = 1e-5  # a solver's point this near to a limit is taken to be on it


def _limits(lower: float | None, upper: float | None) -> Limits:
    return (
        None if lower is None else as_written(lower),
        None if upper is None else as_written(upper),
    )


def _within(value: Fraction, limits: Limits, slack: Fraction) -> bool:
    lower, upper = limits
    return (lower is None or lower - slack <= value) and (upper is None or value <= upper + slack)


def _touched(value: Fraction, limits: Limits) -> Fraction | None:
    return next((end for end in limits if end is not None and abs(value - end) < _ACTIVE), None)


def meet_equations(equations: list[Equation], x: list[Fraction]) -> None:
    """Change x in place to satisfy linear equations, by Gaussian elimination.

    Only one entry changes for each equation. An equation that contradicts earlier ones is skipped.
    """
    pivots: list[tuple[int, dict[int, Fraction], Fraction]] = []
    for row, total in equations:
        for j, earlier, its_total in pivots:
            if factor := row.get(j):
                row = {k: row.get(k, 0) - factor * earlier.get(k, 0) for k in row | earlier}
                total -= factor * its_total
        if (pivot := next((k for k, slope in row.items() if slope), None)) is not None:
            scaled = {k: Fraction(slope) / row[pivot] for k, slope in row.items() if slope}
            pivots.append((pivot, scaled, total / row[pivot]))
    for j, row, total in reversed(pivots):
        x[j] += total - sum(slope * x[k] for k, slope in row.items())


class RationalModel:
    """A model whose objective and constraints can be evaluated exactly at rational points.

    A coefficient is read as the decimal that was written, so 0.1 is a tenth.

    Attributes:
        exact: whether every evaluation so far was exact. Roots and logarithms are not.
    """

    def __init__(self, model: Model) -> None:
        self.exact, self.variables = True, variables(model)
        self._column = {id(variable): j for j, variable in enumerate(self.variables)}
        objective = next(model.component_data_objects(pyo.Objective, active=True))
        self.sense = 1 if objective.sense == pyo.maximize else -1
        self.objective = self._function(objective.expr)
        self._degree = objective.polynomial_degree()
        self.bounds = [_limits(*((v.value,) * 2 if v.fixed else v.bounds)) for v in self.variables]
        self._whole = [j for j, variable in enumerate(self.variables) if variable.is_integer()]
        self._constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        self._rows = [(self._function(r.body), _limits(r.lb, r.ub)) for r in self._constraints]
        self._pairs = [list(map(self._function, sides(pair))) for pair in complementarities(model)]

    def _function(self, node: Any) -> Function:
        if id(node) in self._column and not node.fixed:
            j = self._column[id(node)]
            return lambda x: x[j]
        if not getattr(node, "is_expression_type", bool)():
            constant = as_written(pyo.value(node))
            return lambda x: constant
        arguments, apply = list(map(self._function, node.args)), node._apply_operation

        def value(x: Vector) -> Fraction:
            result = apply([argument(x) for argument in arguments])
            if isinstance(result, Fraction):
                return result
            self.exact &= isinstance(result, int)
            return Fraction(result)

        return value

    def value(self, x: Vector, slack: Fraction = Fraction(0)) -> Fraction | None:
        """Return a model's objective at a point, or None if the point violates a bound or a
        constraint by more than `slack`.
        """
        try:
            feasible = (
                all(_within(v, limits, slack) for v, limits in zip(x, self.bounds, strict=True))
                and all(x[j].denominator == 1 for j in self._whole)
                and all(_within(row(x), limits, slack) for row, limits in self._rows)
                and all(abs(min(a(x), b(x))) <= slack for a, b in self._pairs)
            )
            return self.objective(x) if feasible else None
        except (ArithmeticError, ValueError, TypeError):  # outside the domain of a function
            return None

    def _equation(self, row: Any, total: Fraction) -> Equation | None:
        """Convert "a Pyomo constraint's body equals `total`" to a rational linear equation.

        Return its coefficients by variable index and its right-hand side, or None if the body is
        nonlinear.
        """
        form = generate_standard_repn(row.body, quadratic=False)
        if not form.is_linear():
            return None
        terms = zip(form.linear_vars, form.linear_coefs, strict=True)
        slopes = {self._column[id(variable)]: as_written(c) for variable, c in terms}
        return slopes, total - as_written(form.constant)

    def linear_equations(self) -> list[Equation] | None:
        """Return the constraints of an equality-constrained QP as rational linear equations.

        Variable bounds are allowed, and are left out. Return None if the model has integer
        variables, any other kind of constraint, or an objective that is not at most quadratic.
        """
        if self._degree not in (0, 1, 2) or self._whole or self._pairs:
            return None
        equations = []
        for row in self._constraints:
            equation = self._equation(row, as_written(row.lb)) if row.equality else None
            if equation is None:
                return None
            equations.append(equation)
        return equations

    def _active_equations(self, x: Vector) -> Iterator[Equation]:
        """Yield the equations that snap a solver's point onto its nearly active constraints.

        They cover the model's variable bounds and linear constraints, and also fix each integer
        variable at its nearest integer.
        """
        for j, limits in enumerate(self.bounds):
            if (end := _touched(x[j], limits)) is not None:
                yield {j: Fraction(1)}, end
        for j in self._whole:
            yield {j: Fraction(1)}, Fraction(round(x[j]))
        for row, (body, limits) in zip(self._constraints, self._rows, strict=True):
            end = _touched(body(x), limits) if row.body.polynomial_degree() == 1 else None
            if end is not None and (equation := self._equation(row, end)):
                yield equation

    def near(self, point: Sequence[float]) -> Iterator[tuple[Fraction, Vector]]:
        """Round a solver's floating-point solution to rational points that are exactly feasible.

        Yield (objective, point) for each, with small denominators first. Plain rounding is tried
        first, and then rounding that keeps the nearly active linear constraints tight.
        """
        if not all(map(math.isfinite, point)):
            return
        given = list(map(Fraction, point))
        for repair in (False, True):
            equations = list(self._active_equations(given)) if repair else []
            for denominator in _DENOMINATORS:
                x = [entry.limit_denominator(denominator) for entry in given]
                meet_equations(equations, x)
                if (value := self.value(x)) is not None:
                    yield value, x
