"""Builds a formulation's model, and finds the formulation's variables in it."""

import logging
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mismodels.core.instance import Instance
from mismodels.core.method import Formulation, Model, Options
from mismodels.errors import InputError, MisError, UnsupportedError
from mismodels.formulations.values import Values
from mismodels.modeling.changes import still_asked
from mismodels.modeling.origin import built_blocks, origin_of, x_of
from mismodels.modeling.reading import ModelReading as ModelReading
from mismodels.modeling.reading import indexable
from mismodels.modeling.relaxing import relax
from mismodels.modeling.rule_rows import add_rules
from mismodels.runtime.arrays import Array
from mismodels.solvers.compile.compiler import variables
from mismodels.spelling import spelled

_UNWINDING = ("Constructing component", "Rule failed")  # logged when a time limit ends a builder


@dataclass(frozen=True)
class Built:
    """A Pyomo model, with the positions of a formulation's variables among all its variables.

    The formulation's variables are in the model itself, or in its first block that came from
    `build`.
    """

    model: Model
    reading: ModelReading
    columns: dict[str, Array] = field(init=False)
    count: int = field(init=False)

    def __post_init__(self) -> None:
        place = {id(variable): j for j, variable in enumerate(variables(self.model))}
        block = next(iter(built_blocks(self.model)), self.model)
        columns = {"x": np.array([place[id(v)] for v in x_of(block, self.reading)], np.int64)}
        for name in self.reading.encode(np.zeros(len(columns["x"]), bool)):
            if name != "x" and isinstance(component := block.component(name), pyo.Var):
                columns[name] = np.array([place[id(v)] for v in component.values()], np.int64)
        object.__setattr__(self, "columns", columns)
        object.__setattr__(self, "count", len(place))

    def decode(self, point: Array) -> Array | None:
        """Decode the values of all the model's variables to a valid vertex set, or return None."""
        values = None
        if self.reading.method.sees_values:
            block = next(iter(built_blocks(self.model)), self.model)
            values = Values(block, variables(self.model), point)
        return self.reading.decode(point[self.columns["x"]], values)

    def point(self, chosen: Array, rest: Array | None = None) -> Array:
        """Convert a vertex set to a vector with a value for each variable of the Pyomo model.

        Variables that the set does not determine keep their values in `rest`, or are NaN.
        """
        x = np.full(self.count, np.nan) if rest is None else rest[: self.count].copy()
        for name, values in self.reading.encode(chosen).items():
            if name in self.columns:
                x[self.columns[name]] = values
        return x

    def describe(self, x: Array) -> dict[str, Any]:
        """Return, by name, the values in a solution x of the variables that the user added.

        They go into a result's details. If the Pyomo model has several blocks from
        `mismodels.build`, the vertex set of each is included.
        """
        blocks, everything = built_blocks(self.model), variables(self.model)
        value = dict(zip(map(id, everything), x.tolist(), strict=False))
        sets, members = {}, set[int]()
        for block in blocks:
            reading = origin_of(block).reading
            own = list(map(id, x_of(block, reading)))
            if len(blocks) > 1:
                reading = replace(reading, instance=still_asked(block))
                sets[block.name] = reading.answer(np.array([value[v] for v in own]))
            members.update(own)
        members.update(id(everything[j]) for place in self.columns.values() for j in place.tolist())
        values = {v.name: value[id(v)] for v in everything if id(v) not in members}
        found = {"values": values, "sets": sets}
        return {key: content for key, content in found.items() if content}


def construct(
    instance: Instance,
    method: Formulation,
    options: Options,
    size: int | None,
    relaxed: bool = False,
) -> Built:
    """Build a formulation's Pyomo model, with an instance's side constraints and forced vertices.

    `relaxed` asks for its LP relaxation. The rows of the option `cuts` are added later, by
    `root_cuts.py`.
    """
    arguments: dict[str, Any] = dict(options)
    if size is not None:
        arguments["size"] = size
    elif method.needs_size:
        raise UnsupportedError(
            f"the model of {method.name} asks if a set of k vertices exists: "
            f"give k with {spelled('size')}"
        )
    if instance.dominating and method.takes("demand"):
        arguments["demand"] = instance.demand
    elif (instance.demand != 1).any():
        raise UnsupportedError(f"{method.name} cannot honour demand")
    graph = indexable(instance.core)
    if not graph.n:
        raise UnsupportedError("no vertex is left to choose, so there is no model")
    for_builder = dict(arguments)
    if method.takes_cuts:
        del for_builder["cuts"]  # `root_cuts` adds them to the finished model
    logger = logging.getLogger("pyomo.core")
    logger.addFilter(quiet := lambda record: not str(record.msg).startswith(_UNWINDING))
    try:
        model = method.build(graph, **for_builder)
    except MisError:
        raise
    except Exception as error:
        raise InputError(f"the builder of {method.name} failed: {error!r}") from error
    finally:
        logger.removeFilter(quiet)
    x = getattr(model, "x", None)
    if not isinstance(x, pyo.Var) or not all(label in x for label in graph.labels):
        raise InputError(f"the builder of {method.name} must return a model with x[label]")
    if instance.dominating:
        for i in np.flatnonzero(instance.include | instance.exclude).tolist():
            x[graph.labels[i]].bounds = (float(instance.include[i]),) * 2
    if relaxed:
        relax(model, method.name)
    reading = ModelReading(instance, method, arguments, relaxed)
    if instance.rules:
        add_rules(model, [x[v] for v in graph.labels], reading)
    return Built(model, reading)
