"""What `build` leaves on a model, so that a later call knows its graph and formulation."""

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from mismodels.core.method import Model
from mismodels.errors import InputError
from mismodels.modeling.reading import ModelReading, indexable
from mismodels.solvers.compile.reformulate import complementarities


@dataclass
class Origin:
    """A record of a Pyomo model as `build` made it, by which a user's changes are detected.

    It is stored on the model. A clone of the model gets a copy that refers to the clone.

    Attributes:
        objective: the formulation's expression and sense.
        rows: the expression of each constraint. A row that was changed has another.
        condition_rows: the rows of the "size" constraint, and of the side constraints
            ("rules").
        defining: the formulation's own rows and complementarity conditions, which make x a
            valid set.
    """

    reading: ModelReading
    objective: tuple[Any, Any]
    rows: list[Any]
    condition_rows: dict[str, list[Any]]
    defining: list[Any]


def active(model: Model, kind: type) -> list[Any]:
    """Return the model's active components of a kind, in the order that solvers get them."""
    return list(model.component_data_objects(kind, active=True))


def active_objective(model: Model) -> tuple[Any, Any]:
    """Return the expression and the sense of the model's first active objective."""
    for objective in active(model, pyo.Objective):
        expression = objective.expr
        while getattr(expression, "is_named_expression_type", bool)():  # a block's, passed on
            expression = expression.expr
        return expression, objective.sense
    return None, None


def statements(model: Model) -> list[Any]:
    """List a Pyomo model's active constraint expressions and complementarity conditions."""
    return [row.expr for row in active(model, pyo.Constraint)] + complementarities(model)


def mark(model: Model, reading: ModelReading) -> None:
    """Store a record of its instance, objective and constraints on a newly built Pyomo model.

    Later calls use this `Origin` to detect what the user has changed.
    """
    rows = [row.expr for row in active(model, pyo.Constraint)]
    conditions = {}
    if reading.instance.size is not None:
        named = isinstance(model.component("size"), pyo.Constraint)  # or else it may be any row
        conditions["size"] = [row.expr for row in model.size.values()] if named else rows
    if reading.instance.rules:
        conditions["rules"] = [row.expr for row in model.rules.values()]
    added = [model.component(name) for name in conditions]
    if reading.method.takes_cuts:
        added.append(model.component("cuts"))
    optional = {
        id(r.expr) for part in added if isinstance(part, pyo.Constraint) for r in part.values()
    }
    defining = [each for each in statements(model) if id(each) not in optional]
    model._mismodels = Origin(reading, active_objective(model), rows, conditions, defining)


def built_blocks(model: Model) -> list[Model]:
    """Return the active blocks of a Pyomo model that `mismodels.build` made, itself included."""
    blocks = model.block_data_objects(active=True) if hasattr(model, "block_data_objects") else ()
    return [block for block in blocks if isinstance(getattr(block, "_mismodels", None), Origin)]


def origin_of(block: Model) -> Origin:
    origin: Origin = block._mismodels
    return origin


def first_block(model: Model) -> Model:
    """Return the first block of a Pyomo model that `mismodels.build` made, or raise an error.

    A solve's result reports the vertex set of that block.
    """
    for block in built_blocks(model):
        return block
    raise InputError(
        "this model did not come from mismodels.build, and holds no block that did, so its graph "
        "is unknown"
    )


def reading_of(model: Model) -> ModelReading:
    return origin_of(first_block(model)).reading


def x_of(block: Model, reading: ModelReading) -> list[Any]:
    """Return a Pyomo block's vertex variables x, in the vertex order of the graph it models."""
    return [block.x[label] for label in indexable(reading.instance.core).labels]


def has_own_objective(model: Model) -> bool:
    """Return whether a Pyomo model still has the objective that `mismodels.build` gave it.

    If several of its blocks were built that way, the first one's objective is meant.
    """
    (expression, sense), built = active_objective(model), origin_of(first_block(model)).objective
    return expression is built[0] and sense == built[1]


def _as_built(model: Model) -> list[Any]:
    """Return the active, unmodified objectives of the sub-blocks that `mismodels.build` made.

    These are Pyomo blocks that the user has embedded in a larger model.
    """
    inner = (block for block in built_blocks(model) if block is not model)
    return [
        objective
        for block in inner
        for objective in active(block, pyo.Objective)
        if objective.expr is origin_of(block).objective[0]
    ]


def with_one_objective(model: Model) -> Model:
    """Return a copy of a Pyomo model in which only the objective that the user wrote is active.

    The objectives of embedded blocks from `mismodels.build` are deactivated. The model itself is
    returned if there are no such objectives, or if the user did not write exactly one.
    """
    spare = len(_as_built(model))
    if not spare or len(active(model, pyo.Objective)) != spare + 1:
        return model
    model = model.clone()
    for objective in _as_built(model):
        objective.deactivate()
    return model
