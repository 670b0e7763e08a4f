"""Finds which conditions of an instance still hold in a model that the user has changed.

`build` turns the size and the side constraints into rows, and the forced vertices of domination
into bounds. Each of those conditions stays a part of the instance only while its rows or bounds are
unchanged. After that, only what the model says counts.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mismodels.core.instance import Instance
from mismodels.core.method import Model
from mismodels.modeling.origin import active, first_block, origin_of, statements, x_of


def _changed_conditions(block: Model) -> dict[str, list[Any]]:
    """Find the size and side constraints that the user edited or removed in a generated model.

    Return a dict with the key "size" if the cardinality constraint changed, and "rules" if a side
    constraint did. Its values are the original Pyomo expressions.
    """
    present = {id(row.expr) for row in active(block, pyo.Constraint)}
    stated = origin_of(block).condition_rows
    return {name: rows for name, rows in stated.items() if not present.issuperset(map(id, rows))}


def _held_at(x: list[Any], value: int) -> Any:
    """Return a mask of the Pyomo variables that are fixed at `value`, or have it as both bounds."""
    ranges = [(variable.value,) * 2 if variable.fixed else variable.bounds for variable in x]
    return np.array([limits == (value, value) for limits in ranges], bool)


def still_asked(model: Model) -> Instance:
    """Return the problem instance of a generated Pyomo model, less what the user has overridden.

    The required set size, the side constraints and the forced vertices are each dropped if the user
    changed their rows or bounds. If several blocks came from `mismodels.build`, the first is used.
    """
    block = first_block(model)
    reading, changed = origin_of(block).reading, _changed_conditions(block)
    instance = reading.instance
    if "size" in changed:
        instance = replace(instance, size=None)
    if "rules" in changed:
        instance = replace(instance, rules=())
    if instance.dominating and (instance.include | instance.exclude).any():
        x = x_of(block, reading)
        include, exclude = instance.include & _held_at(x, 1), instance.exclude & _held_at(x, 0)
        instance = replace(instance, include=include, exclude=exclude)
    return instance


def added_rows(model: Model) -> list[Any]:
    """Return the active constraints that the user added to a model or changed after `build`.

    If one row of the size or of the side constraints was changed, the rest of those rows count too.
    """
    block = first_block(model)
    known = set(map(id, origin_of(block).rows))
    for rows in _changed_conditions(block).values():
        known -= set(map(id, rows))
    return [row for row in active(model, pyo.Constraint) if id(row.expr) not in known]


def lacks_own_rows(model: Model) -> bool:
    """Return whether the user removed, deactivated or changed a formulation's own constraint.

    These are the constraints that make x a valid set. Only the first Pyomo block from `build`
    counts, since the result is about its set.
    """
    block = first_block(model)
    present = set(map(id, statements(block)))
    return not present.issuperset(map(id, origin_of(block).defining))
