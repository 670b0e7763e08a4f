"""Complementarity conditions rewritten for solvers that lack them."""

from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.expr import InequalityExpression
from pyomo.mpec import Complementarity

from mismodels.core.method import Model
from mismodels.errors import UnsupportedError
from mismodels.runtime.clock import watched

PRODUCTS = "complementarity_products"


def complementarities(model: Model) -> list[Any]:
    return list(model.component_data_objects(Complementarity, active=True))


def sides(pair: Any) -> list[Any]:
    """Return the expressions a and b of a complementarity condition 0 <= a _|_ b >= 0."""
    if not all(isinstance(side, InequalityExpression) for side in pair._args):
        raise UnsupportedError(f"{pair.name} must pair two inequalities, as in x >= 0 and y >= 0")
    return [side.args[1] - side.args[0] for side in pair._args]


def without_complementarity(model: Model, form: str) -> Model:
    """Return a copy with each condition 0 <= a _|_ b >= 0 replaced. New variables come last.

    "smooth" states ab <= 0. "big-m" states a <= M z and b <= M (1 - z) with z binary, and takes
    each M from the bounds of the variables. A model with no such condition is returned as it is.
    """
    if not complementarities(model):
        return model
    model = model.clone()
    pairs = complementarities(model)
    block = pyo.Block()
    model.add_component(unique_component_name(model, "rewritten"), block)
    block.signs, block.switches = pyo.ConstraintList(), pyo.ConstraintList()
    block.add_component(PRODUCTS, pyo.ConstraintList())
    block.z = pyo.Var(range(len(pairs) if form == "big-m" else 0), domain=pyo.Binary)
    for i, pair in watched(enumerate(pairs)):
        a, b = sides(pair)
        ranges = [compute_bounds_on_expr(side) for side in (a, b)]
        for side, (least, _) in zip((a, b), ranges, strict=True):
            if least is None or least < 0:
                block.signs.add(side >= 0)
        if form == "smooth":
            block.component(PRODUCTS).add(a * b <= 0)
        elif any(most is None for _, most in ranges):
            raise UnsupportedError(f"{pair.name} needs upper bounds on both sides for a big-M form")
        else:
            block.switches.add(a <= ranges[0][1] * block.z[i])
            block.switches.add(b <= ranges[1][1] * (1 - block.z[i]))
    for component in list(model.component_objects(Complementarity)):
        component.parent_block().del_component(component)
    return model
