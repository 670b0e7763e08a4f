"""A model restated for an outside solver: a scaled minimisation in plain variables and rows.

Pyomo's interfaces differ over suffixes, parameters, fixed and unused variables, and the sign of a
bound when maximising. The restated model has none of these.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, replace_expressions
from pyomo.core.expr.calculus.derivatives import Modes, differentiate
from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables
from pyomo.repn import generate_standard_repn

from mismodels.core.method import Model
from mismodels.errors import InputError, UnsupportedError
from mismodels.graphs.graph import offsets
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import watched
from mismodels.solvers.compile.compiler import check_expansion, limits, variables
from mismodels.solvers.compile.functions import degenerate_rows
from mismodels.solvers.compile.reformulate import PRODUCTS
from mismodels.solvers.linear import LinearProgram, Rows
from mismodels.solvers.multistart import start_point
from mismodels.solvers.scaling import Scaling, scaling_of

_CURVED_TOP = 4  # a nonlinear objective is a row to its solver, so a large one converges slowly


@dataclass(frozen=True)
class Restated:
    """A copy of a Pyomo model as a scaled minimisation, for an outside solver.

    The variable `model.v[j]` is the original's variable j, in the unit `scaling.columns[j]`.

    Attributes:
        sign: 1 if the original maximises, and else -1.
        slopes: the scaled model's coefficients, as a maximisation. If it is not `linear`, they are
            typical values of its derivatives.
        degenerate: the rows of `model` that leave no interior, each with its limits.
        originals: for each row of `model`, its position among the original's active rows.
    """

    model: Model
    sign: int
    scaling: Scaling
    slopes: LinearProgram
    linear: bool
    degenerate: list[tuple[Any, float, float]]
    originals: list[int]

    def ask_for_duals(self) -> None:
        self.model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

    def duals(self) -> Array | None:
        """Return a solver's dual values, mapped from a scaled Pyomo model to the original one.

        Return None if the solver gave none.
        """
        suffix, rows = self.model.component("dual"), list(self.model.rows.values())
        if suffix is None or (rows and not len(suffix)):
            return None
        scaled = np.zeros(len(self.scaling.rows))
        scaled[self.originals] = [suffix.get(row, 0.0) for row in rows]
        duals: Array = -self.sign * scaled * self.scaling.rows / self.scaling.objective
        return duals

    def relax(self, slack: float) -> None:
        """Widen by `slack` the limits of a model's degenerate constraints, such as xy <= 0.

        They leave the feasible set no interior, which an interior-point solver needs.
        """
        for row, lower, upper in self.degenerate:
            row.set_value((_finite(lower - slack), row.body, _finite(upper + slack)))


@dataclass(frozen=True)
class _Function:
    """An objective or constraint body: constant + slopes'x[columns] if it is linear.

    Otherwise `curve` is the nonlinear expression, and `slopes` holds typical sizes of its partial
    derivatives.
    """

    columns: list[int]
    slopes: list[float]
    constant: float = 0.0
    curve: Any = None


class _Copier:
    """Copies a Pyomo model's expressions, putting a new model's variables in place of its own."""

    def __init__(self, unknowns: list[Any], new: list[Any], bounds: tuple[Array, Array]) -> None:
        self.new = new
        self.column = {id(variable): j for j, variable in enumerate(unknowns)}
        inside = start_point(bounds, 0, 0)
        self.samples = [inside, *(np.where(np.isfinite(end), end, inside) for end in bounds)]

    def columns(self, used: Any) -> list[int]:
        for variable in used:
            if id(variable) not in self.column:
                raise UnsupportedError(f"the variable {variable.name} belongs to another model")
        return [self.column[id(variable)] for variable in used]

    def read(self, expression: Any, name: Any) -> _Function:
        if pyo.polynomial_degree(expression) not in (0, 1):
            return self._curved(expression)
        form = generate_standard_repn(expression, quadratic=False)
        slopes, constant = list(map(float, form.linear_coefs)), float(form.constant)
        if not math.isfinite(sum(slopes, constant)):
            raise InputError(f"{name} has a coefficient that is not a finite number")
        return _Function(self.columns(form.linear_vars), slopes, constant)

    def _curved(self, expression: Any) -> _Function:
        used = list(identify_variables(expression))
        free = [variable for variable in used if not variable.fixed]
        known = [*(v for v in used if v.fixed), *identify_mutable_parameters(expression)]
        columns = self.columns(free)
        swaps = {id(part): pyo.value(part) for part in known}
        swaps |= {id(variable): self.new[j] for variable, j in zip(free, columns, strict=True)}
        curve = replace_expressions(expression, swaps)
        return _Function(columns, self._steepest(curve, columns).tolist(), 0.0, curve)

    def _steepest(self, curve: Any, columns: list[int]) -> Array:
        """Estimate the largest absolute value of each partial derivative of a Pyomo expression.

        It samples a point inside the variables' bounds, the lower bounds, and the upper bounds.
        """
        steepest, new = np.zeros(len(columns)), [self.new[j] for j in columns]
        for sample in self.samples:
            for variable, value in zip(new, sample[columns].tolist(), strict=True):
                variable.set_value(value, skip_validation=True)
            try:
                sizes = np.abs(differentiate(curve, wrt_list=new, mode=Modes.reverse_numeric))
            except Exception:  # undefined here, or not differentiable: the other samples may do
                continue
            steepest = np.maximum(steepest, np.where(np.isfinite(sizes), sizes, 0))
        return steepest

    def write(self, function: _Function, factor: float, units: Array) -> Any:
        new = [self.new[j] for j in function.columns]
        own = units[function.columns].tolist()
        if function.curve is None:
            slopes = [factor * s * unit for s, unit in zip(function.slopes, own, strict=True)]
            constant = factor * function.constant
            return LinearExpression(constant=constant, linear_coefs=slopes, linear_vars=new)
        swaps = {id(v): unit * v for v, unit in zip(new, own, strict=True) if unit != 1}
        return factor * (replace_expressions(function.curve, swaps) if swaps else function.curve)


def _domain(unknowns: list[Any]) -> tuple[tuple[Array, Array], Array]:
    """Return the bounds of Pyomo variables as arrays, and a mask of the integer variables.

    Their bounds are rounded inwards, since GLPK refuses an integer variable with a fractional
    bound.
    """
    lower, upper = limits(unknowns)
    integer = np.array([v.is_integer() and not v.fixed for v in unknowns], bool)
    lower[integer], upper[integer] = np.ceil(lower[integer]), np.floor(upper[integer])
    for j, variable in enumerate(unknowns):
        if variable.fixed:
            lower[j] = upper[j] = variable.value
    return (lower, upper), integer


def _as_rows(functions: list[_Function], ranges: tuple[Array, Array]) -> Rows:
    indptr = offsets(np.array([len(function.columns) for function in functions], np.int64))
    columns = np.array([j for function in functions for j in function.columns], np.int64)
    slopes = np.array([slope for function in functions for slope in function.slopes], np.float64)
    return Rows(indptr, columns, slopes, *ranges)


def _finite(limit: float) -> float | None:
    return float(limit) if math.isfinite(limit) else None


def _copy_sos(model: Model, new: Model, copier: _Copier) -> None:
    for k, sos in enumerate(model.component_data_objects(pyo.SOSConstraint, active=True)):
        used, weights = zip(*sos.get_items(), strict=True)
        places = dict(zip(copier.columns(used), weights, strict=True))
        copy = pyo.SOSConstraint(var=new.v, index=list(places), weights=places, sos=sos.level)
        new.add_component(f"sos_{k}", copy)


def _is_product(row: Any) -> bool:
    """Return whether a Pyomo constraint is of product form, like xy <= 0 or xy + uv = 0.

    That is one made from a complementarity condition, or one that sets only nonlinear terms to
    zero.
    """
    if row.parent_component().local_name == PRODUCTS:
        return True
    if not row.equality or row.ub != 0:
        return False
    form = generate_standard_repn(row.body, quadratic=True)
    return not (form.is_linear() or form.linear_vars or form.constant)


def restated(model: Model, top: int | None) -> Restated | None:
    """Copy a Pyomo model as a scaled minimisation, for an external solver.

    Return None if variable bounds or constant constraints show it to be infeasible. The largest
    cost is scaled to about 2^top. If `top` is None, nothing is scaled.
    """
    unknowns, new = variables(model), pyo.ConcreteModel()
    bounds, integer = _domain(unknowns)
    if (bounds[0] > bounds[1]).any():
        return None
    n = len(unknowns)
    new.v = pyo.Var(range(n), domain=lambda _, j: pyo.Integers if integer[j] else pyo.Reals)
    copier = _Copier(unknowns, list(new.v.values()), bounds)
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    goal, sign = (
        copier.read(objective.expr, objective),
        1 if objective.sense == pyo.maximize else -1,
    )
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    functions = [copier.read(row.body, row) for row in watched(rows)]

    costs, curved = np.zeros(n), np.zeros(n, bool)
    costs[goal.columns] = sign * np.array(goal.slopes)
    for function in (goal, *functions):
        if function.curve is not None:
            curved[function.columns] = True
    if curved.any():
        check_expansion(model)
    slopes = LinearProgram(costs, bounds, [_as_rows(functions, limits(rows))], integer)
    scaling = Scaling(np.ones(n), np.ones(len(rows)), 1.0)
    if top is not None:
        scaling = scaling_of(slopes, _CURVED_TOP if curved.any() else top, curved)
    slopes = scaling.apply(slopes)

    for variable, lower, upper in zip(copier.new, *slopes.bounds, strict=True):
        variable.value, variable.bounds = None, (_finite(lower), _finite(upper))
    new.objective = pyo.Objective(
        expr=copier.write(goal, -sign * scaling.objective, scaling.columns)
    )
    new.rows = pyo.ConstraintList()
    ranges, degenerate = (slopes.rows[0].lower, slopes.rows[0].upper), []
    is_curved = np.array([function.curve is not None for function in functions], bool)
    products = np.array([_is_product(row) for row in watched(rows)], bool)
    loose = degenerate_rows(bounds, ranges, is_curved, products)
    scaled = zip(functions, scaling.rows.tolist(), *ranges, loose, strict=True)
    originals = []
    for i, (function, factor, lower, upper, is_degenerate) in watched(enumerate(scaled)):
        if not function.columns:
            noise = 1e-9 * max(1.0, abs(function.constant))
            if not lower - noise <= function.constant <= upper + noise:
                return None
        elif math.isfinite(lower) or math.isfinite(upper):
            body = copier.write(function, factor, scaling.columns)
            row = new.rows.add(
                body == float(lower) if lower == upper else (_finite(lower), body, _finite(upper))
            )
            originals.append(i)
            if is_degenerate:
                degenerate.append((row, lower, upper))
    _copy_sos(model, new, copier)
    return Restated(new, sign, scaling, slopes, not curved.any(), degenerate, originals)
