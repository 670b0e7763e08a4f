"""The LP relaxation of a linear model."""

import pyomo.environ as pyo

from mismodels.core.method import Model
from mismodels.errors import UnsupportedError
from mismodels.modeling.origin import active
from mismodels.runtime.clock import watched
from mismodels.solvers.compile.compiler import variables
from mismodels.solvers.compile.reformulate import complementarities


def _is_linear(model: Model) -> bool:
    if complementarities(model) or active(model, pyo.SOSConstraint):
        return False
    parts = [objective.expr for objective in active(model, pyo.Objective)]
    parts += (row.expr for row in active(model, pyo.Constraint))
    return all(pyo.polynomial_degree(part) in (0, 1) for part in watched(parts))


def is_lp(model: Model) -> bool:
    """Whether a model is linear, and has no integer variable that is free to change."""
    return not any(v.is_integer() and not v.fixed for v in variables(model)) and _is_linear(model)


def relax(model: Model, name: str) -> None:
    """Make the model's integer variables continuous, within the same bounds.

    Raises:
        UnsupportedError: if it has none, or is not linear. `name` is the formulation's.
    """
    integers = [variable for variable in variables(model) if variable.is_integer()]
    advice = "name an ILP, such as edge-ilp"
    if not integers:
        raise UnsupportedError(f"{name} has no integer variable, so nothing to relax: {advice}")
    if not _is_linear(model):
        raise UnsupportedError(f"{name} is not linear, so it has no LP to relax to: {advice}")
    for variable in watched(integers):
        if variable.is_binary():
            variable.domain = pyo.UnitInterval
        else:
            variable.domain, variable.bounds = pyo.Reals, variable.bounds
