"""Writing a solver's point and duals into the user's model, as Pyomo's own solvers do."""

import math
from typing import Any

import pyomo.environ as pyo

from mismodels.core.method import Model
from mismodels.modeling.origin import active
from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.compiler import variables
from mismodels.solvers.outcome import Point


def import_suffix(model: Model, name: str) -> Any:
    """Return a Pyomo model's active import `Suffix` of this name, such as "dual", or None."""
    suffix = model.component(name)
    wanted = isinstance(suffix, pyo.Suffix) and suffix.active and suffix.import_enabled()
    return suffix if wanted else None


def _fill(suffix: Any, parts: list[Any], values: Array | None) -> None:
    if suffix is None:
        return
    suffix.clear()  # values from an earlier solve would pass for this one's
    if values is not None:
        for part, value in zip(parts, (values + 0.0).tolist(), strict=False):
            if not getattr(part, "fixed", False):
                suffix[part] = value


def load_point(model: Model, point: Point) -> None:
    """Load a solver's solution into a Pyomo model's variables and its suffixes `dual` and `rc`.

    The suffixes get the duals and reduced costs. A fixed variable keeps its value, and so does one
    for which the solution has NaN.
    """
    assert point.x is not None
    unknowns = variables(model)
    for variable, value in zip(unknowns, (point.x + 0.0).tolist(), strict=False):
        if not variable.fixed and not math.isnan(value):
            variable.set_value(value, skip_validation=True)
    _fill(import_suffix(model, "dual"), active(model, pyo.Constraint), point.duals)
    _fill(import_suffix(model, "rc"), unknowns, point.reduced_costs)
