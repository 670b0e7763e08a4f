"""Whether an outside solver's point is feasible in the model that was exported.

The map names the variables x, and others only if the decoder needs them. A row that holds a
variable of unknown value, such as the slack of a complementarity condition, is not checked.
"""

import math
from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from mismodels.core.validity import Fault
from mismodels.modeling.models import Built
from mismodels.modeling.origin import active
from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.compiler import variables

# Wider than any solver's default, so that no answer is refused for its last digits.
_TOLERANCE = 1e-3


def _excess(value: float, lower: float | None, upper: float | None) -> float:
    """Return how far a value lies outside its bounds, or 0 if it lies within them."""
    return max(0 if lower is None else lower - value, 0 if upper is None else value - upper, 0)


def point_fault(
    built: Built, point: Array, names: Sequence[str], relaxed: bool, check_rows: bool
) -> Fault | None:
    """Return why a point is not feasible in its model, or None if no reason is found.

    Args:
        built: a fresh copy of the model, whose variables are given the point's values.
        point: the value of each variable, or NaN where it is not known.
        names: what the exported file calls each variable.
        relaxed: whether the integer variables were exported as continuous ones.
        check_rows: false if the user changed the model, so that its rows are not known.
    """
    everything, method = variables(built.model), built.reading.method.name
    of_vertices = (id(everything[j]) for j in built.columns["x"].tolist())
    labels = dict(zip(of_vertices, built.reading.instance.core.labels, strict=True))
    tolerance, known = _TOLERANCE * max(1.0, float(np.nanmax(np.abs(point)))), set()
    for variable, value, name in zip(everything, point.tolist(), names, strict=True):
        if math.isnan(value):
            continue
        witness = [labels[id(variable)]] if id(variable) in labels else []
        if variable.is_integer() and not relaxed and abs(value - round(value)) > _TOLERANCE:
            cause = f"{name} is {value:g}, but {method} has integer variables"
            return Fault(f"the solver's point is fractional: {cause}", witness)
        if _excess(value, *variable.bounds) > tolerance:
            cause = f"{name} is {value:g}, which is outside its bounds"
            return Fault(f"the solver's point is infeasible: {cause}", witness)
        variable.set_value(value, skip_validation=True)
        known.add(id(variable))
    for row in active(built.model, pyo.Constraint) if check_rows else ():
        used = [id(variable) for variable in identify_variables(row.body)]
        # The value is None, or complex, where the point is outside a function's domain.
        body = pyo.value(row.body, exception=False) if known.issuperset(used) else None
        if isinstance(body, int | float) and (excess := _excess(body, row.lb, row.ub)) > tolerance:
            cause = f"it violates {row.name} of {method} by {excess:.3g}"
            witness = [labels[variable] for variable in used if variable in labels]
            return Fault(f"the solver's point is infeasible: {cause}", witness)
    return None
