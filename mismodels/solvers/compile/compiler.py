"""From a Pyomo model to arrays, once, so that no start evaluates a Pyomo expression."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from mismodels.core.method import Model
from mismodels.errors import UnsupportedError
from mismodels.runtime.clock import watched
from mismodels.solvers.compile.functions import Program
from mismodels.solvers.compile.quadratics import Squares, enforce_expansion
from mismodels.solvers.compile.reader import read
from mismodels.solvers.compile.reformulate import PRODUCTS, complementarities, sides


def variables(model: Model) -> list[Any]:
    """Return a Pyomo model's variables, in the order that all solution vectors use."""
    return list(model.component_data_objects(pyo.Var))


def limits(components: list[Any]) -> tuple[Any, Any]:
    """Return the lower and the upper bounds of Pyomo variables or constraints, as two arrays."""
    lower = [-math.inf if c.lb is None else c.lb for c in components]
    upper = [math.inf if c.ub is None else c.ub for c in components]
    return np.array(lower, np.float64), np.array(upper, np.float64)


def check_expansion(model: Model) -> None:
    """Raise an error if expanding the model's squared sums would give too many terms.

    The writers of model files expand them.
    """
    parts = model.component_data_objects((pyo.Objective, pyo.Constraint), active=True)
    bodies = (part.expr if part.ctype is pyo.Objective else part.body for part in watched(parts))
    functions = read([body for body in bodies if body.polynomial_degree() == 2], variables(model))
    enforce_expansion(sum(p.expanded_terms for p in functions.parts if isinstance(p, Squares)))


def _is_nonnegative(side: Any) -> bool:
    is_variable = hasattr(side, "is_variable_type") and side.is_variable_type()
    return is_variable and not side.fixed and side.lb is not None and side.lb >= 0


def compile_model(model: Model) -> Program:
    """Compile a Pyomo model to arrays.

    Each complementarity condition 0 <= a _|_ b >= 0 becomes the rows a >= 0, b >= 0 and ab <= 0,
    which follow the model's own.
    """
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise UnsupportedError(f"the model needs one active objective, not {len(objectives)}")
    unknowns = variables(model)
    lower, upper = limits(unknowns)
    for j, variable in enumerate(unknowns):
        if variable.fixed:
            lower[j] = upper[j] = pyo.value(variable)
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    bodies, (least, most) = [row.body for row in watched(rows)], limits(rows)
    complementary = [row.parent_component().local_name == PRODUCTS for row in watched(rows)]
    pairs = [sides(pair) for pair in watched(complementarities(model))]
    signs = [side for pair in pairs for side in pair if not _is_nonnegative(side)]
    bodies += signs + [a * b for a, b in pairs]
    added = [len(signs), len(pairs)]
    with PauseGC():  # scanning the model's million objects again and again would double the time
        objective, constraints = read([objectives[0].expr], unknowns), read(bodies, unknowns)
    return Program(
        objective,
        constraints,
        objectives[0].sense == pyo.maximize,
        (lower, upper),
        (np.r_[least, np.repeat([0, -np.inf], added)], np.r_[most, np.repeat([np.inf, 0], added)]),
        np.array([v.is_integer() and not v.fixed for v in unknowns], bool),
        np.r_[np.array(complementary, bool), np.repeat([False, True], added)],
    )
