"""Checks a model before any solver gets it: each component is honoured or refused by name."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables
from pyomo.mpec import Complementarity

from mismodels.core.method import Model
from mismodels.errors import InputError, UnsupportedError
from mismodels.runtime.clock import watched
from mismodels.solvers.compile.compiler import variables

_MOST_MEMBERS = 10_000  # of a domain with gaps, which costs a binary variable for each
_SAY_NOTHING = (
    pyo.Expression, pyo.Param, pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Block, pyo.Suffix,
    pyo.BuildAction, pyo.BuildCheck, pyo.BooleanVar, pyo.ExternalFunction,
)  # fmt: skip
_HONOURED = (pyo.Var, pyo.Constraint, pyo.Objective, Complementarity)
_TRANSFORMATIONS = {
    "LogicalConstraint": "core.logical_to_linear",
    "Disjunct": "gdp.bigm",
    "Disjunction": "gdp.bigm",
    "Arc": "network.expand_arcs",
}


def new_block(model: Model, name: str) -> Any:
    """Add an empty block to a Pyomo model, under a unique name based on `name`, and return it.

    Variables that are put in it come last in the model's order, so the others keep their indices.
    """
    block = pyo.Block()
    model.add_component(unique_component_name(model, name), block)
    return block


def members(variable: Any) -> list[float] | None:
    """Return the values of a variable whose domain has gaps, and None for any other variable."""
    domain = variable.domain
    try:
        if variable.is_continuous() or variable.is_integer():
            return None
        if domain.isfinite() and len(domain) <= _MOST_MEMBERS:
            return sorted(map(float, domain))
    except (TypeError, ValueError, AttributeError):
        pass
    raise UnsupportedError(
        f"the domain of {variable.name}, {domain}, cannot be honoured: use an interval, a range "
        f"of integers, or a set of at most {_MOST_MEMBERS:,} numbers"
    )


def _refuse_components(model: Model, allowed: tuple[Any, ...]) -> None:
    for component in model.component_objects(active=True):
        kind = component.ctype.__name__
        if component.ctype is pyo.Suffix and component.local_name == "sosno" and len(component):
            raise UnsupportedError(f"the suffix {component.name} states SOS conditions: use rows")
        if component.ctype in allowed or kind == "Port":
            continue
        if any(getattr(part, "active", True) for part in component.values()):
            how = _TRANSFORMATIONS.get(kind)
            raise UnsupportedError(
                f"{component.name} is a {kind}, which cannot be honoured here: "
                + (f"apply the transformation {how} first" if how else "state it as constraints")
            )


def _refuse_values(variable: Any) -> None:
    try:
        lower, upper = variable.bounds
    except ValueError as error:
        raise InputError(f"the bounds of {variable.name} are not numbers: {error}") from None
    if not variable.fixed:
        return
    value = variable.value
    if value is None or not math.isfinite(value):
        raise InputError(f"{variable.name} is fixed, but at no number")
    too_low, too_high = lower is not None and value < lower, upper is not None and value > upper
    if too_low or too_high or value not in variable.domain:
        raise InputError(f"{variable.name} is fixed at {value}, outside its domain or bounds")


def refuse_expressions(model: Model) -> None:
    """Raise an error that names a row or objective which cannot be evaluated, if there is one.

    This reads every term, so it is called only after something has failed.
    """
    known = set(map(id, variables(model)))
    for part in watched(model.component_data_objects((pyo.Objective, pyo.Constraint), active=True)):
        for variable in identify_variables(part.expr, include_fixed=False):
            if id(variable) not in known:
                raise UnsupportedError(
                    f"{part.name} uses {variable.name}, which is no variable of this model"
                )
        for parameter in identify_mutable_parameters(part.expr):
            if pyo.value(parameter, exception=False) is None:
                raise InputError(f"{part.name} uses {parameter.name}, which has no value")
        try:
            if part.ctype is pyo.Constraint:
                part.to_bounded_expression(evaluate_bounds=True)
        except ValueError:
            raise UnsupportedError(
                f"the limits of {part.name} must be numbers: state a range with variable ends as "
                "two constraints"
            ) from None


def _fixed_booleans(model: Model) -> list[tuple[Any, int]]:
    """Return the binaries of fixed BooleanVars, with their values. Pyomo does not fix them too."""
    found = []
    for boolean in model.component_data_objects(pyo.BooleanVar):
        binary = boolean.get_associated_binary() if boolean.fixed else None
        if binary is not None and not (binary.fixed and binary.value == boolean.value):
            if boolean.value is None:
                raise InputError(f"{boolean.name} is fixed, but at no value")
            found.append((binary, int(boolean.value)))
    return found


def _gapped(model: Model) -> list[tuple[Any, list[float]]]:
    free = (variable for variable in watched(variables(model)) if not variable.fixed)
    return [(variable, values) for variable in free if (values := members(variable)) is not None]


def screened(model: Model, sos: bool = False) -> Model:
    """Check that solvers can honour every component of a Pyomo model, or raise an error.

    Return the model, or a copy in which domains with gaps and fixed Boolean variables are restated
    as constraints. `sos` lets SOS conditions through, for a solver that takes them.
    """
    allowed = _SAY_NOTHING + _HONOURED
    _refuse_components(model, (*allowed, pyo.SOSConstraint) if sos else allowed)
    count = sum(1 for _ in model.component_data_objects(pyo.Objective, active=True))
    if count != 1:
        raise UnsupportedError(f"the model needs one active objective, not {count}")
    for variable in watched(variables(model)):
        _refuse_values(variable)
    if not _gapped(model) and not _fixed_booleans(model):
        return model
    model = model.clone()
    gapped, booleans = _gapped(model), _fixed_booleans(model)
    block = new_block(model, "screened")
    block.rows, block.picks = pyo.ConstraintList(), pyo.VarList(domain=pyo.Binary)
    for binary, value in booleans:
        block.rows.add(binary == value)
    for variable, values in gapped:
        if not values:
            raise InputError(f"the domain of {variable.name} is empty")
        picks, bounds = [block.picks.add() for _ in values], variable.bounds
        variable.domain, variable.bounds = pyo.Reals, bounds
        block.rows.add(pyo.quicksum(picks) == 1)
        block.rows.add(variable == pyo.quicksum(v * p for v, p in zip(values, picks, strict=True)))
    return model
